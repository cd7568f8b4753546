"""How wrong each method is, and where everything went."""

import streamlit as st

from pages.widgets import chosen_variable, frame, text
from pages.widgets.maps import panes
from rezone.comparison import Scores
from rezone.drawing import charts, maps
from rezone.words import explanation, meanings, score_tables, sentences


def methods_compared(scores: Scores) -> None:
    if scores.truth is None:
        text.info(
            "This variable has no true target values, so its errors cannot be measured. "
            "If your targets hold them, name their column on the Data page."
        )
        ranking(scores)
        disagreement(scores)
        return
    st.subheader("Errors against the truth")
    board = score_tables.scoreboard(scores, with_coverage=True)
    table, every = (
        st.container(),
        st.toggle("Show every measure", key="every-measure", persist_state="session"),
    )
    with table:
        text.errors(scores, board, "Errors by method", every)
    text.caption(f"A lower miss is better; ★ marks the least. {sentences.left_out(scores)}")
    text.glossary(meanings.OF_ERROR_TABLES, score_tables.in_plain_words(scores, board, every).frame.columns)
    ranking(scores)
    if scores.is_numeric:
        st.subheader("Estimate against truth")
        st.caption(
            "Each mark is a target. Above the dotted line a method guessed too high; below it, too low."
        )
        text.chart(charts.against_truth(scores))


def ranking(scores: Scores) -> None:
    if not scores.is_numeric:
        return
    st.subheader("Which method to trust: an estimate")
    table = scores.ranking()
    st.markdown(text.literal(sentences.ranking_note(scores)))
    text.errors(scores, table, "Estimated ranking")
    said = [
        "This needs no truth. Neighbouring sources are merged, each method is fitted afresh and splits them back, "
        "and the result is compared with the known values."
    ]
    if table["Validation error"].hasnans:
        said.append("A dash means that the sources are too few to test that method on.")
    st.caption(" ".join(said))


def reliability(scores: Scores) -> None:
    if not (titles := scores.ranged):
        text.info("Ranges are for numbers, moved by a method that keeps the sources' totals.")
        return
    main = scores.analysis.main_title
    title = st.selectbox(
        "Method",
        titles,
        titles.index(main) if main in titles else 0,
        width=320,
        help="Whose estimates to judge.",
    )
    text.caption(sentences.interval_note(scores, title))
    shown = [maps.Content("estimate", title), maps.Content("reliability", title)]
    panes.show(maps.side_by_side(scores, shown), "reliability")
    text.long_table(score_tables.ranges(scores, title))


def automatic_choice(scores: Scores) -> None:
    blends = {
        title: found
        for title, each in scores.estimates.items()
        if (found := explanation.explain(each, scores.analysis.label_of))
    }
    if not blends:
        st.info(
            "Nothing was blended: Automatic is not among the methods, or it fell back. See the notices below."
        )
    for title, found in blends.items():
        st.subheader(text.literal(title))
        text.headline(found.summary)
        if not found.layers.empty:
            text.table(found.layers, "Which layers helped", meanings=meanings.AUTO)
        text.table(found.candidates, "Candidates", meanings=meanings.AUTO)
        st.caption(
            "Smoothed: what the candidate leaves unexplained is taken to run on across source borders. "
            "These errors chose the blend, so they flatter it; the sentence at the top does not."
        )
    if blends:
        text.glossary(meanings.AUTO, meanings.AUTO)


def disagreement(scores: Scores) -> None:
    st.subheader("How far the methods disagree")
    if len(scores.estimates) < 2:
        frame.link("methods", "Add a second method to compare with")
        return
    text.table(score_tables.disagreement(scores), "Disagreement between methods")
    measure = "average difference between two methods' estimates for a target"
    st.caption(
        f"The {measure if scores.is_numeric else 'percentage of targets that two methods class differently'}."
    )


def by_zone(scores: Scores) -> None:
    st.caption(
        "Click a heading to sort. Low and high are the 90% range. An error is the estimate less the truth."
    )
    text.long_table(score_tables.by_zone(scores))


def ledger(scores: Scores) -> None:
    table = score_tables.ledger(scores)
    if table.empty:
        text.info("A mean or a category does not add up, so it has no ledger.")
        return
    st.caption("The ledger accounts for every count: what the sources gave, and where it went.")
    text.table(table, "Ledger", meanings=meanings.LEDGER)
    text.glossary(meanings.LEDGER, table.columns)


def hard_targets(scores: Scores) -> None:
    if not scores.is_numeric:
        text.info("This analysis is for numbers, not categories.")
        return
    table = score_tables.split_zone_factors(scores)
    st.markdown("A target made of whole sources is exact. Error comes only from **sources that it splits**.")
    panes.show(maps.factor_view(scores.overlay, table), "split")
    table.insert(0, "Zone", scores.overlay.targets.labels)
    text.long_table(table, meanings.SPLIT_ZONES)
    if scores.truth and scores.variable.kind == "count":
        st.subheader("Do these factors explain the errors?")
        regressions = score_tables.split_zone_regressions(scores)
        text.table(regressions, "Regression of error on the factors", meanings=meanings.SPLIT_ZONES)
        st.caption(
            "APE is the error as a percentage of the estimate. For the adjusted APE, values are divided by their "
            "zones' areas before they are moved, so it also reflects how sources and targets differ in size."
        )
    text.glossary(meanings.SPLIT_ZONES, meanings.SPLIT_ZONES)


def without_shapes(scores: Scores) -> None:
    """What can be known of a crosswalk's estimates."""
    text.caption(sentences.why_untested(scores.main))
    if scores.truth is not None:
        text.errors(scores, scores.errors_and_coverage, "Errors by method")
    st.subheader("Ledger")
    ledger(scores)


SECTIONS = {
    "Methods compared": methods_compared,
    "Reliability": reliability,
    "How Automatic chose": automatic_choice,
    "By zone": by_zone,
    "Ledger": ledger,
    "Split zones": hard_targets,
}

with frame.page("accuracy"):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title("Accuracy")
        chosen_variable.pick()
    scores = chosen_variable.compared()
    if not frame.has_shapes("Testing methods"):
        without_shapes(scores)
    elif scores.estimates:
        for tab, section in zip(
            st.tabs(list(SECTIONS), key="accuracy-tab", on_change="rerun"), SECTIONS.values(), strict=True
        ):
            if tab.open:
                with tab, frame.explained():
                    section(scores)
    text.notices(sentences.score_notices(scores))
    frame.next_step("imbalance", "weigh area against a layer")
