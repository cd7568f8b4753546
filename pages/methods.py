"""Choosing the methods to compare."""

import streamlit as st

from pages.state import session
from pages.widgets import frame, text
from pages.widgets.methods import method_details, run_editor
from rezone import METHODS
from rezone.allocation.choices import Choices, Missing, Run
from rezone.allocation.presets import all_that_can_run, run_of, suits, zhang_runs
from rezone.assessment.scores import Scores
from rezone.geometry.parts import Uncovered
from rezone.words import score_tables, sentences
from rezone.words.method_groups import method_groups
from rezone.words.notices import estimate_notices

UNCOVERED: dict[Uncovered, str] = {
    "report": "Leave it out, and show it in the ledger",
    "reallocate": "Move it into the covered part",
}
MISSING: dict[Missing, str] = {"blank": "Leave its targets missing", "skip": "Sum the part that is known"}


def set_runs(runs: tuple[Run, ...]) -> None:
    st.session_state[session.key("runs-before")] = session.study().choices.runs
    # Panes that show the old list's methods would hide the new one's best.
    for name in [name for name in session.view() if name.startswith("pane") and name != "panes"]:
        del session.view()[name]
    session.change(runs=runs)
    st.session_state["run-edits"] = st.session_state.get("run-edits", 0) + 1


def choose_method(choices: Choices) -> str | None:
    """All methods by what they need. A tick marks those that suit the open study."""
    chosen = session.key("method")

    def pick(widget: str) -> None:
        st.session_state[chosen] = st.session_state[widget]

    name = st.session_state.get(chosen)
    for need, methods in method_groups().items():
        widget, names = session.key(f"methods-{need}"), [method.name for method in methods]
        st.session_state[widget] = name if name in names else None
        heading, cell = st.columns([1, 5], vertical_alignment="center")
        heading.caption(need)
        with cell:
            st.pills(
                need,
                names,
                format_func=lambda each: f"{'✓ ' * suits(choices, each)}{METHODS[each].label}",
                key=widget,
                on_change=pick,
                args=(widget,),
                label_visibility="collapsed",
                wrap=True,
            )
    return name


def add_method() -> None:
    choices = session.study().choices
    with st.container(border=True, gap="xsmall"):
        if (name := choose_method(choices)) is None:
            st.caption(
                "✓ marks the methods that suit this study. Choose one to see what it assumes, and to add it."
            )
        else:
            run = run_of(name, choices.layers)
            with st.container(horizontal=True, vertical_alignment="center"):
                lacking = choices.lacks(run)
                st.button(
                    "Add",
                    type="primary",
                    disabled=bool(lacking),
                    on_click=set_runs,
                    args=((*choices.runs, run),),
                )
                st.markdown(f"It assumes: *{METHODS[name].assumption}*")
            if lacking:
                st.info(text.literal(lacking), icon=":material/info:")
    with st.container(horizontal=True):
        everything = all_that_can_run(choices)
        st.button(
            "Compare all that can run",
            disabled=everything == choices.runs,
            on_click=set_runs,
            args=(everything,),
        )
        st.button(
            "Load Zhang and Qiu's nine",
            help="Replaces the list with AI1 to AI9 of their 2011 paper, as far as the layers allow.",
            on_click=set_runs,
            args=(zhang_runs(choices.layers),),
        )
        if before := st.session_state.get(session.key("runs-before")):
            explanation = "Brings back the list as it was before the last addition, removal or loading."
            st.button("Undo", help=explanation, on_click=set_runs, args=(before,), icon=":material/undo:")
    if choices.runs == zhang_runs(choices.layers) and len(choices.runs) < 9:
        st.caption(
            f"These layers allow {len(choices.runs)} of the nine. AI3 and AI5 need classes of land, AI4 needs "
            "roads, and AI6 to AI9 need points."
        )


def set_rules() -> None:
    rules = session.study().choices
    with (
        st.expander("Rules for all methods", icon=":material/rule:"),
        st.container(horizontal=True, gap="large"),
    ):
        uncovered = st.radio(
            "The part of a source that no target covers",
            UNCOVERED,
            list(UNCOVERED).index(rules.uncovered),
            UNCOVERED.get,
            session.key("uncovered"),
            "Move it in if both layers mean the same region and only their outlines differ, as along a coast.",
        )
        missing = st.radio(
            "A source whose count is missing",
            MISSING,
            list(MISSING).index(rules.missing),
            MISSING.get,
            session.key("missing"),
            "Summing the known part gives a number that is too low by whatever is missing.",
        )
    if (uncovered, missing) != (rules.uncovered, rules.missing):
        session.change(uncovered=uncovered, missing=missing)


def show_outcome(scores: Scores, title: str) -> None:
    if title in scores.failures:
        st.warning(text.literal(scores.failures[title]), icon=":material/warning:")
        return
    estimate = scores.estimates[title]
    facts = [
        "Keeps each source's total." if estimate.method.keeps_totals else "Does not keep the sources' totals."
    ]
    text.caption(" ".join([*facts, *estimate_notices(estimate)]))
    method_details.show(scores, title)


with frame.page("methods", "Methods"):
    add_method()
    set_rules()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Methods being compared")
        session.pick_variable()
    scoreboard = st.container()
    choices, runs, cards = session.study().choices, [], []
    for position, run in enumerate(choices.runs):
        key = session.key(f"run-{st.session_state.get('run-edits', 0)}-{position}")
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                heading = st.empty()
                rest = choices.runs[:position] + choices.runs[position + 1 :]
                st.button(
                    "Remove",
                    f"remove-{key}",
                    on_click=set_runs,
                    args=(rest,),
                    disabled=not rest,
                    type="tertiary",
                    icon=":material/close:",
                )
            with frame.explained():
                run = run_editor.edit(session.study(), run, key)
            runs.append(run)
            cards.append((heading, st.container()))
    if tuple(runs) != choices.runs:
        session.change(runs=tuple(runs))
    titled = session.study().choices.titled_runs
    for (heading, _), (title, run) in zip(cards, titled.items(), strict=True):
        heading.markdown(f"**{text.literal(title)}.** {METHODS[run.method].assumption}", width="stretch")
    scores = session.scores(warn=False)
    with scoreboard:
        if scores.truth:
            text.errors(score_tables.scoreboard(scores), "Errors by method")
        elif scores.is_numeric and scores.estimates:
            text.errors(scores.ranking(), "Estimated ranking")
        st.caption(
            f"Lower is better; ★ marks the best. Point at a heading for its meaning. {sentences.left_out(scores)}"
            if scores.truth
            else "With no true values, methods are ranked by how well they split merged neighbouring sources back."
        )
    for (_, body), title in zip(cards, titled, strict=True):
        with body:
            show_outcome(scores, title)
    frame.next_step("maps", "compare the maps")
