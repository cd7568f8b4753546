"""Where area is the better guide, and where an ancillary count is."""

import streamlit as st

from pages.state import session
from pages.widgets import frame, text
from pages.widgets.maps import panes
from rezone import RezoneError
from rezone.ancillary.measure import Measure
from rezone.ancillary.measuring import measure_layer
from rezone.assessment import imbalance
from rezone.assessment.imbalance import ExpectedErrors
from rezone.common.arrays import Floats
from rezone.drawing.imbalance_maps import imbalance_view
from rezone.variables.values import source_values, true_values
from rezone.variables.variable import Variable
from rezone.words import imbalance as words

THE_IDEA = """\
A source's count can be shared out **by area**, or by following **a related count**, such as homes or addresses.
Neither is always better, and a high correlation does not tell which is.

This page fits *count = α × area + β × layer* to the sources. Where the layer's part of a source is the larger,
following it should win; where area's is, plain area should. The **imbalance Δ**, from −1 to 1, is area's part less
the layer's.
"""


def given_rates() -> tuple[float, float] | None:
    with st.popover("Set the rates myself", icon=":material/edit:"):
        st.caption("Leave either empty to fit both to the sources.")
        alpha, beta = (
            st.number_input(
                label, 0.0, value=None, format="%g", key=session.key(name), persist_state="session"
            )
            for name, label in (("alpha", "Count per km² (α)"), ("beta", "Count per ancillary unit (β)"))
        )
    return None if alpha is None or beta is None else (alpha, beta)


def measures() -> dict[str, Measure]:
    """The study's counting layers or, once they are asked for, the built-in places."""
    overlay, choices = session.study().overlay, session.study().choices
    found = [measure_layer(overlay, layer) for layer in choices.counting_layers]
    if not found and st.session_state.get(session.key("try-places")):
        found = list(filter(None, [imbalance.places_measure(overlay)]))
    return {measure.label: measure for measure in found}


def offer_places() -> None:
    st.markdown(THE_IDEA)
    st.info("This study has no such layer. Add one on the Data page.", icon=":material/info:")
    if imbalance.places_measure(session.study().overlay):
        ask = {session.key("try-places"): True}
        st.button(
            "Try it with the built-in places", type="primary", on_click=st.session_state.update, args=(ask,)
        )
        st.caption("They are the world's towns and villages, with their populations.")


def truth_of(variable: Variable) -> Floats | None:
    names = session.study().choices.truths.get(variable.name)
    return true_values(session.study().overlay, variable, names).own if names else None


def all_layers(layers: dict[str, Measure], values: Floats, truth: Floats | None) -> None:
    found, true = {}, {}
    for label, measure in layers.items():
        try:
            found[label] = imbalance.analyse(session.study().overlay, values, measure)
        except RezoneError as error:
            text.caption(f"{label}: {error}")
            continue
        if truth is not None:
            true[label] = imbalance.true_errors(found[label], values, measure, truth)
    if found:
        text.table(words.by_layer(found, true), "All layers", ["Likely error", "True error"], words.MEANINGS)


def in_detail(found: ExpectedErrors, measure: Measure) -> None:
    overlay = session.study().overlay
    rates, by_source, by_piece = st.tabs(
        ["The fit", "By source", "By piece"], key="imbalance-tab", on_change="rerun"
    )
    with rates:
        text.table(words.summary(found, measure), "Fitted rates", meanings=words.MEANINGS)
        st.markdown(THE_IDEA)
    if by_source.open:
        with by_source:
            sources = words.by_source(found, overlay).sort_values("At stake", ascending=False)
            text.long_table(sources.reset_index(), words.MEANINGS)
            text.glossary(words.MEANINGS, sources.columns)
    if by_piece.open:
        with by_piece:
            text.long_table(words.by_piece(found, overlay), words.MEANINGS)


def analysis() -> None:
    overlay, layers = session.study().overlay, measures()
    with (toolbar := st.container(horizontal=True, vertical_alignment="bottom")):
        st.title("Imbalance")
        variable = session.pick_variable()
    if variable.kind != "count":
        st.markdown(THE_IDEA)
        st.info("Choose a figure that is a count.", icon=":material/info:")
        return
    if not layers:
        offer_places()
        return
    with toolbar:
        explanation = "The related count that is weighed against plain area."
        key = session.key("imbalance")
        label = st.selectbox(
            "Ancillary layer", layers, key=key, persist_state="session", help=explanation, width=240
        )
        rates = given_rates()
    values, measure, truth = source_values(overlay, variable).own, layers[label], truth_of(variable)
    found = imbalance.analyse(overlay, values, measure, rates)
    text.headline(words.verdict(found, label))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        panes.show(imbalance_view(overlay, found, label), "imbalance", 470)
    with right:
        true = None if truth is None else imbalance.true_errors(found, values, measure, truth)
        errors = words.regional_errors(found, true)
        text.table(errors, "Errors over the region", ["Likely error", "True error"], words.MEANINGS)
        st.caption(
            "Each is the root of the summed squared errors. The likely error is usually right within a factor of two. "
            "The last column is the paper's, which takes counts to vary by chance alone; real ones vary far more."
        )
        text.notices(measure.notices)
    if len(layers) > 1:
        st.subheader("All layers")
        all_layers(layers, values, truth)
    in_detail(found, measure)


with frame.page("imbalance"):
    with frame.explained():
        analysis()
    frame.next_step("export", "take the results away")
