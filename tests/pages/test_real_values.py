"""Saying on the Data page that a code is a real value."""

import pytest
from pytest import approx

from tabs import Tab

pytestmark = pytest.mark.usefixtures("quick_start")


def test_a_real_value_reaches_the_results_and_the_script(files, monkeypatch):
    files[1].write_text("code,pop\nA1,1\nA2,9999\nA3,2\nA4,3\n")
    tab = Tab().form().drop(*files)
    fields = [each for each in tab.page.text_input if each.label == "Codes that are real values"]
    next(each for each in fields if "census.csv" in each.key).set_value("9999").run()
    assert tab.results() == {"pop": approx([10_000, 5])}
    monkeypatch.chdir(files[1].parent)
    tab.visitor.study.run().save("lines.py")
    assert "real_values=['9999']" in (files[1].parent / "lines.py").read_text()
