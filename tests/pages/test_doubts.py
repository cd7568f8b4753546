"""The form asks about a column whose kind is in doubt, before it shows any result."""

import pytest
from pytest import approx

from tabs import Tab, labelled

pytestmark = pytest.mark.usefixtures("quick_start")


@pytest.mark.parametrize(("answer", "marks"), [("count", [40, 120]), ("mean", [25, 60]), ("none", None)])
def test_the_answer_is_used_and_not_asked_for_again(files, answer, marks):
    tab = Tab().form().drop(*files).fill("Title", "Another edit settles nothing")
    assert "not sure of 1 column" in tab.words and labelled(tab.page.button, "Show the results").disabled
    assert tab.fill("Kind of mark", answer).results().get("mark") == (marks and approx(marks))
    assert "The kinds of the columns were guessed. Summed: 'pop'." in tab.words.replace(" and 'mark'", "")
    assert "not sure" not in tab.form().drop(files[1]).words


def test_a_table_that_leaves_no_doubt_asks_nothing_and_names_what_is_left_out(files):
    files[1].write_text(
        "code,year,pop,pct_old\nA1,2021,100,10\nA2,2021,300,30\nA3,2021,200,50\nA4,2021,200,70\n"
    )
    tab = Tab().form().drop(*files)
    assert "not sure" not in tab.words and "Left out: 'year' (a year or a date)" in tab.words
    assert tab.press("Show the results").estimates["pct_old"] == approx([25, 60])
