"""The fitted model of one method: its terms, and whatever else it has to show."""

import numpy as np
import streamlit as st

from pages.widgets import text
from rezone.comparison import Scores
from rezone.drawing import charts
from rezone.methods.base import Fit, Variogram
from rezone.words import fits, score_tables

BARS = {"forest": "Importance", "sampled_classes": "Count per km²"}


def show(scores: Scores, title: str) -> None:
    """Nothing is shown for a run that failed or fits no model."""
    estimate = scores.estimates.get(title)
    if estimate is None or estimate.fit is None:
        return
    fit, method = estimate.fit, estimate.method.name
    with st.expander("The fitted model"):
        if method in BARS:
            text.chart(charts.bars(fit.coefficients["estimate"].to_dict(), BARS[method]), f"terms-{title}")
        text.table(fit.coefficients, "Coefficients")
        text.caption(fits.COEFFICIENTS.get(method, ""))
        if not np.isnan(fit.source_deviance):
            _deviances(scores, title)
        if fit.trace:
            _iterations(fit, title)
        if fit.variogram:
            _variogram(fit.variogram, title)
            _kriging_errors(scores, title)


def _deviances(scores: Scores, title: str) -> None:
    deviances = score_tables.scoreboard(scores).filter(like="deviance").loc[[title]]
    text.errors(scores, deviances[deviances.columns[::-1]], "Deviances", every_measure=True)
    st.caption("A good fit to the sources is a poor guide to the error on the targets.")


def _iterations(fit: Fit, title: str) -> None:
    st.caption(
        "EM's coefficients are logarithms of a count per km², log-odds of a share, or levels of a mean. "
        f"It {'converged' if fit.converged else 'was stopped'} after {len(fit.trace) - 1} iterations."
    )
    curve = {"likelihood": np.array(fit.trace)}
    text.chart(
        charts.lines(np.arange(len(fit.trace)), curve, "Iteration", "Log-likelihood"), f"trace-{title}"
    )


def _variogram(variogram: Variogram, title: str) -> None:
    st.markdown("**The variogram**")
    curves = {"Between sources": variogram.fitted, "Between points, without the nugget": variogram.of_points}
    dots = {"Between sources": variogram.empirical}
    text.chart(
        charts.lines(variogram.lags, curves, "Distance, km", "Semivariance", dots), f"variogram-{title}"
    )
    text.caption(fits.VARIOGRAM)


def _kriging_errors(scores: Scores, title: str) -> None:
    errors = fits.kriging_errors(scores.estimates[title])
    if errors is not None:
        st.markdown("**Kriging errors**")
        text.long_table(text.with_zones(errors), key=f"kriging-errors-{title}")
        text.caption(fits.KRIGING_ERRORS)
