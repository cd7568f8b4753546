"""What `Study.imbalance` returns."""

from typing import TYPE_CHECKING

import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.ancillary.kinds import COUNT_KINDS, Ancillary
from rezone.ancillary.measure import Measure
from rezone.ancillary.measuring import measure_layer
from rezone.assessment.imbalance import analyse, places_measure, true_errors
from rezone.assessment.safer_guide import safer_guide
from rezone.common.phrases import number
from rezone.drawing import notebook
from rezone.drawing.imbalance_maps import imbalance_view
from rezone.drawing.picture import figure_of
from rezone.drawing.standalone import LinkedMaps, linked_maps
from rezone.drawing.view import View
from rezone.errors import InputError
from rezone.methods.regression import COMPOSITE
from rezone.variables.variable import Variable
from rezone.words import imbalance as words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Imbalance:
    """Area weighed against one ancillary count, under the model  count ~ Poisson(α·area + β·layer).

    Attributes
    ----------
    alpha, beta : float
        The count per km² of empty land, and per unit of the layer.
    verdict : str
        Where each is expected to win, and which is the safer guide if the data can tell.
    sources : DataFrame
        The source's index. `imbalance` is Δ, from −1 to 1; above zero, area is the better guide.
        docs/reference.md lists the other columns.
    errors : DataFrame
        For `area`, `dasymetric` and `composite`, the root of the summed squared errors: the `likely` one, which
        allows for how much real counts vary, and the paper's `poisson` one.
    notices : list of str
        Every repair and assumption.

    Examples
    --------
    The examples of the methods below use this imbalance.

    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> study = rezone.Study(demo / "source.gpkg", demo / "target.gpkg")
    >>> imbalance = study.imbalance("homes", rezone.Covariate(demo / "covariate.gpkg", "pop2011"))
    >>> bool(imbalance.sources["imbalance"].between(-1, 1).all())
    True
    """

    def __init__(
        self,
        analysis: Analysis,
        variable: Variable,
        layer: Ancillary | Measure,
        alpha: float | None,
        beta: float | None,
    ) -> None:
        if (kind := analysis.asked[variable.name].kind) != "count":
            raise InputError(f"The imbalance is for a count, and '{variable.name}' is a {kind}.")
        if isinstance(layer, Ancillary) and layer.kind not in COUNT_KINDS:
            raise InputError(
                f"{layer.label} counts nothing. Give a Covariate, Buildings, Points or Lines instead."
            )
        overlay = self._overlay = analysis.overlay
        values = analysis.data.values(variable)
        # `measure`, `found` and `true_errors` are internal.
        self.measure = layer if isinstance(layer, Measure) else measure_layer(overlay, layer)
        self.found = analyse(overlay, values.own, self.measure, _rates(alpha, beta))
        self.true_errors = None
        if columns := analysis.asked[variable.name].truth:
            truth = analysis.data.target_values(variable, columns).own
            self.true_errors = true_errors(self.found, values.own, self.measure, truth)
        self.alpha, self.beta = float(self.found.alpha), float(self.found.beta)
        safer = safer_guide(self.found, overlay, values.own, self.measure, analysis.spec.seed)
        self.verdict = words.verdict(self.found, safer, layer.label)
        self.sources = self.found.sources.set_axis(overlay.sources.given.index)
        self.errors = pd.DataFrame({"likely": self.found.likely_regional, "poisson": self.found.regional})
        self.notices = [*analysis.data.notices, *values.notices, *self.measure.notices]

    def plot(self) -> "Figure":
        """Maps of where the choice matters, and of Δ, as a matplotlib figure.

        Examples
        --------
        >>> imbalance.plot().savefig("imbalance.png")
        """
        return figure_of(self._map(), self.verdict)

    def explore(self) -> LinkedMaps:
        """The same maps, to pan and zoom in a notebook.

        Examples
        --------
        >>> imbalance.explore().save("imbalance.html")
        """
        return linked_maps(self._map(), self.verdict)

    def _map(self) -> View:
        return imbalance_view(self._overlay, self.found, self.measure.label)

    def __repr__(self) -> str:
        return f"<Imbalance: alpha {number(self.alpha)}, beta {number(self.beta)}. {self.verdict}>"

    def _repr_html_(self) -> str:
        tables = {
            "Errors over the region": words.regional_errors(self.found),
            "Fitted rates": words.summary(self.found, self.measure),
            "By source": words.by_source(self.found, self._overlay),
        }
        return notebook.summary(self.verdict, tables, self.notices, words.MEANINGS)


def counting_measures(analysis: Analysis) -> dict[str, Measure]:
    """What area can be weighed against, by name: the study's counting layers or, with none, the built-in places."""
    overlay = analysis.overlay
    found = [measure_layer(overlay, layer) for layer in analysis.counting_layers]
    return {measure.label: measure for measure in found or filter(None, [places_measure(overlay)])}


def _rates(alpha: float | None, beta: float | None) -> tuple[float, float] | None:
    if alpha is None and beta is None:
        return None
    if alpha is None or beta is None:
        raise InputError("Give both alpha and beta, or neither to have them fitted.")
    # They are the composite method's two options, and have its limits.
    rates = COMPOSITE.settings({"alpha": alpha, "beta": beta})
    return rates["alpha"], rates["beta"]
