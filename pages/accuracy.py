"""How wrong each method is, and where everything went."""

import streamlit as st

from pages.widgets import frame, panes, session, text
from rezone.assessment import split_zones
from rezone.assessment.measures import LEDGER_MEANINGS, MEANINGS
from rezone.comparison import Comparison
from rezone.figures import charts, maps
from rezone.selection import explanation
from rezone.selection.intervals import has_interval


def methods_compared(comparison: Comparison) -> None:
    if comparison.truth is None:
        st.info(
            "This figure has no true target values, so its errors cannot be measured. "
            "If your targets hold them, name their column on the Data page.",
            icon=":material/info:",
        )
        ranking(comparison)
        disagreement(comparison)
        return
    st.subheader("Errors against the truth")
    scores = comparison.scoreboard()
    text.table(scores, "Errors by method", comparison.errors.columns, MEANINGS)
    text.caption(f"Lower is better; ★ marks the best in each column. {comparison.left_out}")
    text.glossary(MEANINGS, scores.columns)
    ranking(comparison)
    if comparison.is_numeric:
        st.subheader("Estimate against truth")
        st.caption(
            "Each mark is a target. Above the dotted line a method guessed too high; below it, too low."
        )
        text.chart(charts.against_truth(comparison))


def ranking(comparison: Comparison) -> None:
    if not comparison.is_numeric:
        return
    st.subheader("Which method to trust: an estimate")
    table, meanings = comparison.ranking(), MEANINGS | explanation.MEANINGS
    text.table(table, "Estimated ranking", ["Validation error", "MAE"], meanings)
    st.caption(
        "This needs no truth. Neighbouring sources are merged, each method splits them back, and the result is "
        "compared with the known figures."
        + " Automatic was chosen on these same tests, so it looks a little too good."
        * any(outcome.blend for outcome in comparison.outcomes.values())
        + " A dash means that the sources are too few to test that method on."
        * table["Validation error"].hasnans
    )


def reliability(comparison: Comparison) -> None:
    titles = [title for title, outcome in comparison.outcomes.items() if has_interval(outcome)]
    if not titles:
        st.info(
            "Ranges are for numbers, moved by a method that keeps the sources' totals.",
            icon=":material/info:",
        )
        return
    main = comparison.project.main_title
    title = st.selectbox(
        "Method",
        titles,
        titles.index(main) if main in titles else 0,
        width=320,
        help="Whose estimates to judge.",
    )
    text.caption(comparison.interval_note(title))
    shown = [maps.Content("estimate", title), maps.Content("reliability", title)]
    panes.show(maps.comparison_view(comparison, shown), "reliability")
    text.long_table(comparison.intervals(title))


def automatic_choice(comparison: Comparison) -> None:
    blends = {title: outcome.blend for title, outcome in comparison.outcomes.items() if outcome.blend}
    if not blends:
        st.info(
            "Nothing was blended: Automatic is not among the methods, or it fell back. See the notices below."
        )
    for title, blend in blends.items():
        found = blend.explain()
        st.subheader(text.literal(title))
        text.headline(found.summary)
        if not found.layers.empty:
            text.table(found.layers, "Which layers helped", meanings=explanation.MEANINGS)
        text.table(found.candidates, "Candidates", meanings=explanation.MEANINGS)
        st.caption(
            "Smoothed: what the candidate leaves unexplained is taken to run on across source borders."
        )
    if blends:
        text.glossary(explanation.MEANINGS, explanation.MEANINGS)


def disagreement(comparison: Comparison) -> None:
    st.subheader("How far the methods disagree")
    if len(comparison.outcomes) < 2:
        frame.link("methods", "Add a second method to compare with")
        return
    text.table(comparison.disagreement(), "Disagreement between methods")
    measure = "average difference between two methods' estimates for a target"
    st.caption(
        f"The {measure if comparison.is_numeric else 'percentage of targets that two methods class differently'}."
    )


def by_zone(comparison: Comparison) -> None:
    st.caption(
        "Click a heading to sort. Low and high are the 90% range. An error is the estimate less the truth."
    )
    text.long_table(comparison.by_zone())


def ledger(comparison: Comparison) -> None:
    table = comparison.ledger()
    if table.empty:
        st.info("A mean or a category does not add up, so it has no ledger.", icon=":material/info:")
        return
    st.caption("The ledger accounts for every count: what the sources gave, and where it went.")
    text.table(table, "Ledger", meanings=LEDGER_MEANINGS)
    text.glossary(LEDGER_MEANINGS, table.columns)


def hard_targets(comparison: Comparison) -> None:
    if not comparison.is_numeric:
        st.info("This analysis is for numbers, not categories.", icon=":material/info:")
        return
    runner = comparison.project.runner
    table = split_zones.split_table(next(iter(comparison.outcomes.values())), comparison.source_values)
    st.markdown("A target made of whole sources is exact. Error comes only from **sources that it splits**.")
    panes.show(maps.factor_view(runner, table, split_zones.FACTORS), "split")
    table.insert(0, "Zone", runner.targets.labels)
    text.long_table(table, split_zones.MEANINGS)
    if comparison.truth and comparison.variable.kind == "count":
        st.subheader("Do these factors explain the errors?")
        regressions = split_zones.regression_table(comparison.outcomes, comparison.truth.values)
        text.table(regressions, "Regression of error on the factors", meanings=split_zones.MEANINGS)
        st.caption(
            "APE is the error as a percentage of the estimate. For the adjusted APE, values are divided by their "
            "zones' areas before they are moved, so it also reflects how sources and targets differ in size."
        )
    text.glossary(split_zones.MEANINGS, split_zones.MEANINGS)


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
        session.pick_variable()
    comparison = session.comparison()
    if comparison.outcomes:
        for tab, section in zip(
            st.tabs(list(SECTIONS), key="accuracy-tab", on_change="rerun"), SECTIONS.values(), strict=True
        ):
            if tab.open:
                with tab, frame.explained():
                    section(comparison)
    text.notices(comparison.notices)
    frame.next_step("imbalance", "weigh area against a layer")
