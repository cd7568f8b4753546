"""What programs may rely on. Entries are added here when released, and never changed or removed."""

import inspect
import subprocess
import sys

import pytest

import rezone
from pages.widgets.frame import PAGES
from rezone.cli.parser import parser_of
from rezone.common.locations import APP
from rezone.comparison import Comparison
from rezone.exports.formats import FORMATS
from rezone.imbalance import Imbalance
from rezone.specification import choices
from rezone.trend import Trend
from worlds import strips

MOVING = (
    "counts=(), means=(), ratios=None, categories=(), totals=None, medians=None, margins=None, earlier=None, "
    "labels=None, formats=None, method='auto', options=None, formulas=None"
)
RULES = "uncovered='report', missing='blank', seed=0"
LAYER = "layer, column=None, *, name=None, crs=None"
SIGNATURES = {
    "interpolate": f"source, target, *, {MOVING}, contests=None, ancillary=(), {RULES}, crs=None, progress=None",
    "Study": "source, target, *, ancillary=(), source_id=None, target_id=None, crs=None, progress=None",
    "Study.interpolate": f"self, *, {MOVING}, contests=None, ancillary=None, {RULES}",
    "Study.compare": "self, variable, methods=None, truth=None, *, kind=None, base=None, options=None, "
    "uncovered=None, missing=None, seed=None",
    "Study.imbalance": "self, variable, layer=None, *, alpha=None, beta=None",
    "Study.run": "self",
    "open_study": "file",
    "Crosswalk": "file, *, source=None, target=None, weight=None, zones=None",
    "harmonize": f"sources, target=None, *, same=None, {MOVING.replace('earlier=None, ', '')}, contests=None, "
    f"ancillary=(), {RULES}, crs=None, progress=None",
    "Trend.change": "self, variable, start=None, end=None, level=0.9",
    "Trend.plot": "self, variable=None, start=None",
    "Trend.save": "self, path, *, level=0.9, whole_numbers=False, subtotals=None, title=None, credit=None, "
    "variable=None",
    "Result.interval": "self, variable, level=0.9",
    "Result.margin": "self, variable",
    "Result.change": "self, variable, level=0.9",
    "Result.explain": "self, variable",
    "Result.crosswalk": "self, variable",
    "Result.coefficients": "self, variable",
    "Result.save_surface": "self, variable, path",
    "Result.save": "self, path, *, level=0.9, whole_numbers=False, subtotals=None, title=None, credit=None, "
    "variable=None",
    "Result.draws": "self, variable, n=200",
    "Result.chance": "self, variable, *, above=None, below=None",
    "Result.contest": "self, variable=None, level=0.9",
    "Result.combine": "self, groups",
    "Result.plot": "self, variable=None, *, density=False, dots=False",
    "Result.explore": "self, variable=None, *, density=False, dots=False",
    "Comparison.plot": "self, *, density=None",
    "Comparison.explore": "self, *, density=None",
    "Imbalance.plot": "self",
    "Imbalance.explore": "self",
    **dict.fromkeys(["Classes", "Lines", "Points", "Covariate", "Indicator", "Buildings"], LAYER),
    "fetch_layers": "source, layers=None, *, year=None, crs=None, progress=None",
    "osm_layers": "file, source",
    "read_layer": "file, *, layer=None, crs=None, encoding=None, decimal=None, missing_codes=None, "
    "dash_is_zero=False, real_values=None",
    "read_table": "file, *, sheet=None, encoding=None, decimal=None, header_rows=None, missing_codes=None, "
    "dash_is_zero=False, real_values=None",
    "join_table": "zones, table, *, on=None, table_on=None, where=None, spread=None, suffix=''",
    "square_grid": "source, size, *, crs=None",
    "hexagon_grid": "source, size, *, crs=None",
    "h3_grid": "source, resolution, *, crs=None",
    "distance_bands": "layer, distances, *, by_site=False, crs=None",
}
EM = {"iterations": 200}
OPTIONS = {
    **{name: {} for name in ("area", "centroid", "dasymetric", "poisson", "scaled_poisson")},
    **dict.fromkeys(["em_poisson", "em_binomial", "em_gaussian"], EM),
    "auto": {"places": True, "target_sizes": True},
    "surface": {"power": 2, "nearest": 12, "cell_size": None},
    "pycnophylactic": {
        "neighbours": 4,
        "edge": "reflecting",
        "passes": "converge",
        "iterations": 2000,
        "cell_size": None,
    },
    "binary": {"inhabited": None},
    "class_regression": {"densities": None},
    "network": {"class_weights": None, "houses": False},
    "kriging": {"nearest": 12},
    "kernel": {"use_points": True, "nearest": 6, "decay": 1, "cell_size": None},
    "sampled_classes": {"sampling": "cover", "cover": 70, "presets": None},
    "forest": {"trees": 100},
    "point_based": {"form": "linear", "q": 2, "direction": "attract", "window": 1, "cell_size": None},
    "composite": {"alpha": None, "beta": None},
}
CHOICES = {
    "sampling": {"cover", "containment", "centroid"},
    "neighbours": {4, 8},
    "edge": {"reflecting", "zero"},
    "passes": {"converge", "one"},
    "form": {"linear", "exponential"},
    "direction": {"attract", "repel"},
    "window": {1, 3, 5, 7, 9, 15, 25},
}
FLAGS = (
    "--count a --mean a --ratio a/b --category a --truth a --method area --option a=1 --classes a --lines a "
    "--points a --covariate a --indicator a --uncovered reallocate --missing skip --seed 1 --crs a --encoding a "
    "--decimal , --table a --on a --source-id a --target-table a --target-on a --target-id a --out a.csv "
    "--level 0.5 --no-intervals --round --missing-code 9 --dash-is-zero --header-rows 1 --where a=b --spread a "
    "--target-header-rows 1 --target-where a=b --target-spread a --all --median a --total a --margin a "
    "--earlier a --label a --format a --buildings a --osm a "
    "--crosswalk-source a --crosswalk-target a --weight a --zones a --subtotals a --fetch osm "
    "--title a --credit a --slide a --formula a --contest a"
)
ENDINGS = ".html .png .svg .csv .xlsx crosswalk.csv .gpkg .geojson .parquet .tif .rezone .py"
ROUTES = "start data results methods maps accuracy imbalance export lab"


def parameters(function):
    return inspect.signature(function).parameters


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_that_worked_still_does(name):
    names = {
        **{each: getattr(rezone, each) for each in rezone.__all__},
        "Comparison": Comparison,
        "Imbalance": Imbalance,
        "Trend": Trend,
    }
    released, now = parameters(eval(f"lambda {SIGNATURES[name]}: None")), parameters(eval(name, names))
    for each in released.values():
        assert (now[each.name].kind, now[each.name].default) == (each.kind, each.default)
    positional = [each.name for each in released.values() if each.kind != each.KEYWORD_ONLY]
    assert list(now)[: len(positional)] == positional
    assert all(each.default is not each.empty for each in now.values() if each.name not in released)


def test_every_public_name_is_pinned():
    assert set(rezone.__all__) - SIGNATURES.keys() == {"DEMO_DATA", "METHODS", "Result", "RezoneError"}
    for kind in (rezone.Study, rezone.Result, Comparison, Imbalance, Trend):
        methods = {name for name, each in vars(kind).items() if inspect.isfunction(each) and name[0] != "_"}
        assert {f"{kind.__name__}.{name}" for name in methods} <= SIGNATURES.keys()


def test_the_attributes_of_results():
    result = rezone.interpolate(strips(0, 2, pop=[4]), strips(0, 1, 2), counts=["pop"])
    assert {"estimates", "coverage", "ledger", "notices"} <= vars(result).keys()
    assert list(result.ledger) == ["given", "allocated", "outside"]
    assert list(result.interval("pop")) == ["low", "high"]
    assert (rezone.DEMO_DATA / "nyc_homes" / "source.gpkg").is_file()
    assert issubclass(rezone.RezoneError, Exception)


@pytest.mark.parametrize("name", OPTIONS)
def test_methods_and_their_options(name):
    method = rezone.METHODS[name]
    assert all(hasattr(method, fact) for fact in ("label", "assumption", "needs", "keeps_totals"))
    options = {option.name: option for option in method.options}
    for option, default in OPTIONS[name].items():
        assert options[option].default == default
        assert CHOICES.get(option, set()) <= set(options[option].choices)


@pytest.mark.parametrize("command", ["run", "compare"])
def test_flags(command):
    given = parser_of(command).parse_intermixed_args(["s", "t", *FLAGS.split()])
    assert (given.source, given.target, given.level, given.round) == ("s", "t", 0.5, True)


def test_the_flags_of_harmonize():
    words = ["t", "--year", "2000=a", "--crosswalk", "a", "--same", "a:2000=b", *FLAGS.split()]
    assert parser_of("harmonize").parse_intermixed_args(words).same == ["a:2000=b"]


def test_formats_and_routes():
    assert set(ENDINGS.split()) <= FORMATS.keys()
    for route in ROUTES.split():
        assert route in PAGES and (APP / "pages" / f"{route}.py").is_file()


@pytest.mark.parametrize(
    ("words", "shown"), [(["--help"], "rezone compare"), (["run", "--help"], "em_poisson")]
)
def test_help_loads_no_heavy_library(words, shown):
    code = f"import sys; sys.modules['numpy'] = None; from rezone.cli import main; main({words})"
    assert shown in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_help_lists_all_that_there_is():
    assert list(choices.ASSUMPTIONS) == list(rezone.METHODS) and choices.OUTPUT_ENDINGS.split() == list(
        FORMATS
    )


def test_a_layer_gives_its_data_as_a_frame():
    layer = rezone.Covariate(rezone.DEMO_DATA / "nyc_homes" / "covariate.gpkg", "pop2011")
    assert layer.data.geometry.is_valid.any() and layer.data["pop2011"].sum() > 8_000_000
