from streamlit.testing.v1 import AppTest


def form():
    from types import SimpleNamespace

    import streamlit as st

    from pages.widgets.form import layer_form
    from rezone.variables.declaring import declare
    from worlds import strips

    side = SimpleNamespace(frame=strips(0, 1, 2, pop_2010=[3, 4], pop_2020=[5, 6], cars=[1, 2]), saved=None)
    figures = {"variables": declare(["pop"]), "earlier": {}, "truths": {"pop": ("pop_2020",)}}
    st.session_state["layers"] = layer_form.ancillary_layers([], side, side, figures)


def test_an_earlier_figure_is_selected_but_never_the_truth():
    page = AppTest.from_function(form, default_timeout=60).run()
    assert [(each.kind, each.column) for each in page.session_state["layers"]] == [("covariate", "pop_2010")]
    assert page.multiselect[0].options == ["pop_2010", "cars"]
    assert "OpenStreetMap extract" in page.expander[0].markdown[0].value
