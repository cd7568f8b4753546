"""Guessing what a column is. The tables are simulated, and each column's kind is known from how it was made."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.variables import proposals
from rezone.variables.bins import propose_bins
from rezone.variables.kinds.vocabulary import meanings_of
from rezone.variables.kinds.weighing import guesses_of
from rezone.words.guesses import left_out
from worlds import said, squares, strips, typed

ZONES = ["Z1", "Z2", "Z3", "Z4"]


@pytest.fixture
def run_all(tmp_path, capsys):
    """Runs --all on a table of four zones, of which two make each ward. Gives the estimates and the notices."""
    strips(0, 1, 2, 3, 4, zone=ZONES).to_file(tmp_path / "zones.gpkg")
    strips(0, 2, 4).to_file(tmp_path / "wards.gpkg")

    def run(columns, *flags, labels=None):
        table = pd.DataFrame({"GEO_ID": ZONES, **columns})
        if labels:
            table.columns = pd.MultiIndex.from_arrays([table.columns, ["Geography", *labels]])
        table.to_csv(tmp_path / "t.csv", index=False)
        files = [str(tmp_path / name) for name in ("zones.gpkg", "wards.gpkg", "t.csv", "out.csv")]
        assert (
            main(
                ["run", *files[:2], "--table", files[2], "--all", "--method=area", "--out", files[3], *flags]
            )
            == 0
        )
        return pd.read_csv(files[3]).to_dict("list"), capsys.readouterr().err

    return run


PEOPLE = [1000, 3000, 2000, 2000]


@pytest.mark.parametrize(
    "name",
    [
        "B19301_001E",
        "B25077_001E",
        "Renta media por persona",
        "Revenu moyen",
        "Durchschnittseinkommen",
        "Gemiddeld inkomen",
        "Reddito pro capite",
        "Średni dochód",
        "1人当たり所得",
        "meanIncome",
    ],
)
def test_a_mean_of_whole_numbers_is_known_by_its_name(run_all, name):
    estimates, notices = run_all({"B01003_001E": PEOPLE, name: [20_000, 40_000, 30_000, 50_000]})
    assert estimates[name] == approx([35_000, 40_000]) and "guess:" not in notices
    assert f"Summed: 'B01003_001E'. Averaged over 'B01003_001E': '{name}'." in notices


def test_a_profiles_percentage_is_averaged_unless_it_repeats_a_total(run_all):
    estimates, _ = run_all({"DP05_0001E": PEOPLE, "DP05_0001PE": PEOPLE, "DP05_0002PE": [4, 8, 5, 7]})
    assert (estimates["DP05_0001PE"], estimates["DP05_0002PE"]) == (approx([4000, 4000]), approx([7, 6]))


@pytest.mark.parametrize(
    "label",
    [
        "With health insurance coverage",
        "Long-distance train",
        "30 percent or more",
        "1.01 or more per room",
        "Separated",
        "Means of transport: bus",
    ],
)
def test_a_word_inside_a_counts_label_does_not_make_it_a_mean(run_all, label):
    columns = {"T1": PEOPLE, "T2": [20, 40, 60, 80]}
    estimates, notices = run_all(columns, labels=["Estimate!!Total:", f"Estimate!!Total:!!{label}"])
    assert estimates["T2"] == approx([60, 140]) and "guess:" not in notices


def test_only_whole_words_and_the_ends_of_compounds_have_meanings():
    assert not any(map(meanings_of, ["training", "operate", "meaning", "immediate", "temporary"]))
    assert all("average" in meanings_of(name) for name in ["Arbeitslosenquote", "ÍNDICE_A", "高齢化率"])


def test_codes_years_and_coordinates_are_left_out_and_named(run_all):
    others = {
        "ENTIDAD": [9, 9, 9, 9],
        "cod_barrio": [14, 14, 52, 52],
        "CENSUS_YEAR": [2021] * 4,
        "INTPTLNG": [-8123456, -8122456, -8121456, -8120456],
        "zq": [7] * 4,
    }
    estimates, notices = run_all({**others, "POBTOT": [10, 20, 30, 40]})
    assert estimates["POBTOT"] == approx([30, 70]) and not others.keys() & estimates.keys()
    assert all(f"'{name}' (" in notices.partition("Left out:")[2] for name in others)


def test_a_column_with_unknown_words_among_its_numbers_is_named(run_all):
    assert "'cars' (it has words" in run_all({"pop": PEOPLE, "cars": [5, "geheim!", 7, 8]})[1]


def test_a_mean_is_over_the_total_of_its_own_group(run_all):
    columns = {"a1": [1000] * 4, "a2": [30, 70, 10, 20], "b1": [100, 900, 100, 300], "b2": [40, 80, 10, 50]}
    labels = [f"Estimate!!{who}!!{what}" for who in ("Owners", "Renters") for what in ("Total", "Mean age")]
    estimates, _ = run_all(columns, labels=labels)
    assert (estimates["a2"], estimates["b2"]) == (approx([50, 15]), approx([76, 40]))


def test_columns_that_make_100_are_percentages_and_give_no_unweighted_median(run_all):
    columns = {"n": [100, 900, 300, 100], "a": [10, 30, 20, 60], "b": [50, 50, 35, 10], "c": [40, 20, 45, 30]}
    bins = ["Less than $20,000", "$20,000 to $59,999", "$60,000 or more"]
    estimates, _ = run_all(columns, labels=["Homes!!Total", *(f"Homes!!Total!!{each}" for each in bins)])
    assert (estimates["a"], estimates["c"]) == (approx([28, 30]), approx([22, 41.25]))
    assert not any("median" in name for name in estimates)


def test_quantiles_beside_a_median_are_averaged_with_a_warning(run_all):
    median = np.array([18, 22, 20, 26]) * 1000
    estimates, notices = run_all(
        {"POP": PEOPLE, "R_Q1": median - 6000, "R_MED": median, "R_D9": 2 * median + 100}
    )
    assert (estimates["R_Q1"], estimates["R_D9"]) == (approx([15_000, 17_000]), approx([42_100, 46_100]))
    assert "'R_D9' looks like a median or another quantile" in notices


def test_a_margin_that_never_applies_is_not_paired(run_all):
    columns = {"S1_001E": [100, 300, 200, 600], "S1_001M": [3, 4, 6, 8], "S1_002E": [10.5, 20.5, 12.5, 16.5]}
    estimates, notices = run_all({**columns, "S1_002M": ["(X)"] * 4})
    assert "margins of error: 'S1_001M'." in notices
    assert (estimates["S1_001E_moe"], estimates["S1_002E"]) == (approx([5, 10]), approx([18, 15.5]))
    assert "S1_002E_moe" not in estimates


def test_the_command_names_a_doubtful_column_and_each_flag_settles_it(run_all):
    columns = {"pop": PEOPLE, "zq": [20, 40, 30, 50]}
    assert "--count zq or --mean zq/pop, or use --leave-out zq" in run_all(columns)[1]
    for flag, expected in (("--count=zq", [60, 80]), ("--mean=zq/pop", [35, 40]), ("--leave-out=zq", None)):
        estimates, notices = run_all(columns, flag)
        assert estimates.get("zq") == (expected and approx(expected)) and "guess:" not in notices


def nameless_table(seed):
    """Its names say nothing, so that only the values can tell. Gives it, and each column's kind and base."""
    rng = np.random.default_rng(seed)
    people = np.round(rng.lognormal(8, 0.7, 60))
    homes, old = (rng.binomial(people.astype(int), rng.beta(20, b, 60)) for b in (25, 80))
    owned = rng.binomial(homes, rng.beta(6, 4, 60))
    made = [
        (people, "count", None),
        (homes, "count", None),
        (old, "count", None),
        (owned, "count", None),
        (rng.poisson(people / 900), "count", None),
        (people * rng.uniform(0.3, 0.5, 60), "count", None),
        (np.round(100 * owned / homes), "mean", 1),
        (np.round(people / homes, 2), "mean", 1),
        (np.round(1000 * old / people), "mean", 0),
        (np.round(rng.lognormal(10.5, 0.2, 60)), "mean", 0),
        (np.round(rng.normal(41, 3, 60), 1), "mean", 0),
        (rng.permutation(60) + 1, None, None),
    ]
    names = [f"q{letter}" for letter in "bcdfghjklmnz"]
    table = pd.DataFrame({name: values for name, (values, _, _) in zip(names, made, strict=True)})
    return table, {
        n: (kind, None if base is None else names[base])
        for n, (_, kind, base) in zip(names, made, strict=True)
    }


@pytest.mark.parametrize("seed", range(8))
def test_values_alone_tell_the_kinds_and_bases_in_any_order(seed):
    table, known = nameless_table(seed)
    for frame in (table, table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)):
        guesses = guesses_of(typed(frame))
        assert {name: (g.kind, g.base if g.kind == "mean" else None) for name, g in guesses.items()} == known


def test_a_coordinate_is_known_by_the_zones_places():
    zones = squares(5, pop=np.random.default_rng(0).integers(100, 900, 25))
    assert proposals.likely_variables(typed(zones.assign(qq=zones.to_crs(4326).bounds["minx"]))) == ["pop"]


def test_a_named_count_that_looks_like_a_rate_gets_a_notice_and_the_others_none():
    table = nameless_table(0)[0]
    result = rezone.interpolate(
        strips(*range(61), **table), strips(0, 60), counts=["qb", "qh", "qj"], method="area"
    )
    assert [name for name in ("qb", "qh", "qj") if said(result, f"'{name}' looks like")] == ["qj"]


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["Under .50", ".50 to .99", "1.00 to 1.99", "2.00 and over"], [0, 0.5, 1, 2]),
        (["1 room", "2 rooms", "3 rooms", "4 or more rooms"], [0.5, 1.5, 2.5, 3.5]),
        (["1-person household", "2-person household", "3-or-more-person household"], [0.5, 1.5, 2.5]),
        (["0 years", "1 year", "2 years", "3 years and over"], [0, 1, 2, 3]),
    ],
)
def test_the_edges_of_bins(labels, edges):
    assert [list(bins.values()) for bins in propose_bins({each: each for each in labels}).values()] == [edges]


@pytest.mark.parametrize(("first", "medians"), [("Under 10", 1), ("Very little", 0)])
def test_no_median_is_proposed_from_only_some_of_a_totals_parts(first, medians):
    parts = {first: [50, 61, 7], "10 to 19": [5, 9, 40], "20 to 29": [8, 3, 21], "30 and over": [2, 14, 6]}
    table = pd.DataFrame({"Total": np.sum(list(parts.values()), axis=0), **parts})
    assert sum(each.kind == "median" for each in proposals.all_variables(typed(table))) == medians


def test_a_long_tables_columns_are_known_by_their_names(tmp_path):
    rows = [
        f"2021,{zone},{number},{name},{value}"
        for zone, people, age in (("Z1", 100, 40), ("Z2", 300, 44))
        for number, name, value in ((1, "Residents", people), (2, "Average age", age))
    ]
    (tmp_path / "t.csv").write_text(
        "\n".join(["CENSUS_YEAR,zone,CHARACTERISTIC_ID,CHARACTERISTIC_NAME,C1_COUNT_TOTAL", *rows])
    )
    table = typed(rezone.join_table(strips(0, 1, 2, zone=ZONES[:2]), tmp_path / "t.csv"))
    found = {
        table.about(each.name).headings[-1]: (each.kind, each.base) for each in proposals.all_variables(table)
    }
    assert found == {"Residents": ("count", None), "Average age": ("mean", "C1_COUNT_TOTAL Residents")}


def test_a_code_for_missing_can_be_called_a_real_value(run_all):
    columns = {"pop": PEOPLE, "balance": [-9999, 4, 5, 6]}
    assert "--real-value" in run_all(columns)[1]
    assert run_all(columns, "--count=balance", "--real-value=-9999")[0]["balance"] == approx([-9995, 11])


def test_a_guessed_base_that_is_corrected_to_a_mean_is_no_base_any_more(run_all):
    estimates, _ = run_all(
        {"pop": PEOPLE, "homes": [4, 8, 5, 7], "mean_rent": [4, 8, 5, 7]}, "--mean=homes/pop"
    )
    assert estimates["mean_rent"] == approx([7, 6])


@pytest.mark.parametrize(("mean", "base"), [("Mean pay of men", "Men"), ("Mean age 2011", "Population 2011")])
def test_a_base_is_of_the_means_own_year_or_group(mean, base):
    counts = {"Population 2021": [90, 70], "Population 2011": [80, 65], "Women": [50, 40], "Men": [40, 30]}
    assert guesses_of(typed(pd.DataFrame({**counts, mean: [35.5, 41.5]})))[mean].base == base


@pytest.mark.parametrize(("unit", "kind"), [("EUR_HAB", "mean"), ("Percent", "mean"), ("Persons", "count")])
def test_columns_that_are_named_by_years_go_by_their_tables_unit(unit, kind):
    table = pd.DataFrame({"unit": unit, "geo": ZONES, "2020": [31, 45, 28, 52], "2021": [33, 44, 30, 55]})
    assert {(each.kind, each.is_sure) for each in guesses_of(typed(table)).values()} == {(kind, True)}


ODD_CELLS = {
    "bytes": lambda n: [b"\xff\x00"] * n,
    "lists": lambda n: [[1, k] for k in range(n)],
    "dicts": lambda n: [{"a": k} for k in range(n)],
    "decimals": lambda n: [Decimal(k) / 8 for k in range(n)],
    "complex": lambda n: np.arange(n) * 1j,
    "classes": lambda n: pd.Categorical([k % 3 for k in range(n)]),
    "nullable": lambda n: pd.array([None, *range(1, n)], "Int64"),
    "infinite": lambda n: [np.inf, *range(1, n)],
    "huge": lambda n: np.linspace(1e30, 1e37, n),
    "tiny": lambda n: np.linspace(1e-300, 1e-290, n),
    "negative": lambda n: -np.arange(n) - 5,
    "zeros": np.zeros,
    "gaps": lambda n: np.full(n, np.nan),
    "mixed": lambda n: [(1, "2", None, b"\xff", 2.5)[k % 5] for k in range(n)],
    "dates": lambda n: pd.date_range("2020", periods=n),
    "periods": lambda n: pd.period_range("2020", periods=n, freq="Y"),
    "flags": lambda n: np.arange(n) % 2 == 0,
    "shapes": lambda n: strips(*range(n + 1)).geometry,
}


@pytest.mark.parametrize("zones", [1, 2, 12])
@pytest.mark.parametrize("odd", ODD_CELLS)
def test_no_other_column_can_stop_a_count_from_being_moved(zones, odd):
    source = strips(*range(zones + 1), pop=np.arange(zones) + 10)
    for name in ("other", "ward_code", "2020", "median", "lat", "pop_moe", 7):
        source[name] = ODD_CELLS[odd](zones)
    result = rezone.interpolate(source, strips(0, zones), counts=["pop"], method="area")
    assert result.estimates["pop"].item() == approx(source["pop"].sum())
    assert "pop" in proposals.likely_variables(typed(source)) and "'pop'" not in left_out(typed(source), [])


@pytest.mark.parametrize("zones", [40, 900])
def test_row_numbers_and_ranks_are_left_out_of_a_table_of_any_length(zones):
    rng, rows = np.random.default_rng(0), np.arange(zones)
    numbered = {"index": rows, "n": rows + 1, "zz": rows, "qq": rng.permutation(rows) + 1}
    table = pd.DataFrame({**numbered, "pop": rng.integers(500, 5000, zones)})
    assert proposals.likely_variables(typed(table)) == ["pop"]
