from streamlit.testing.v1 import AppTest

from worlds import declare, random_world, run_of, study_with


def page(study):
    from pages.widgets.methods import method_details
    from rezone.assessment.scores import score

    for variable in study.analysis.variables:
        scores = score(study.analysis, variable)
        for title in scores.estimates:
            method_details.show(scores, title)


def test_each_model_shows_what_it_has():
    source, target, layers = random_world(1)
    fitted = [run_of(name, layers) for name in ("sampled_classes", "em_poisson")]
    runs = [run_of("area", ()), run_of("kriging", ()), run_of("forest", layers, trees=5), *fitted]
    shown = AppTest.from_function(page, args=(study_with(source, target, declare(["pop"]), runs, layers),))
    shown.run(timeout=60)
    assert not shown.exception and len(shown.expander) == len(shown.get("plotly_chart")) == 4
    errors = shown.dataframe[0].value
    assert list(errors) == ["Target", "Estimate", "Standard error"] and len(errors) == len(target)
