"""A contest: each zone's winner, its lead, the chances and the seats."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.drawing.answer_map import answer_view
from rezone.errors import InputError
from rezone.result import scores_of
from worlds import random_world, squares, strips

# The first district has a small town of Democrats and wide Republican country. The last is a tie.
PRECINCTS = strips(0, 1, 5, 6, 7, dem=[900, 10, 30, 50], rep=[100, 90, 70, 50], green=[0, 0, 25, 0])
DISTRICTS = strips(0, 5, 6, 7, name=["Town", "Hills", "Edge"])


def held(parties=("dem", "rep", "green"), source=PRECINCTS, target=DISTRICTS, **more):
    return rezone.interpolate(source, target, contests={"winner": parties}, **more)


def test_each_year_has_its_own_contest():
    earlier = PRECINCTS.assign(dem=PRECINCTS["rep"], rep=PRECINCTS["dem"])
    trend = rezone.harmonize({2020: earlier, 2024: PRECINCTS}, DISTRICTS, contests={"winner": ["dem", "rep"]})
    winners = {year: list(trend[year].contest().zones["winner"][:2]) for year in (2020, 2024)}
    assert winners == {2020: ["rep", "dem"], 2024: ["dem", "rep"]}


def test_whole_precincts_give_an_exact_count_and_a_tie_is_nobodys_seat():
    result = held()
    contest = result.contest()
    assert list(result.estimates["winner"].fillna("")) == ["dem", "rep", ""]
    for column in ("lead", "low", "high"):
        assert list(contest.zones[column]) == approx([720 / 1100, 40 / 125, 0], abs=1e-9)
    assert list(contest.zones["too_close"]) == [False, False, True]
    assert contest.chances.to_numpy().tolist() == [[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0]]
    assert contest.seats.to_numpy().tolist() == [[1, 1, 2], [1, 1, 2], [0, 0, 0]]
    assert list(result.estimates["dem"]) == approx([910, 30, 50])


def test_the_map_has_each_partys_colour():
    def legend(parties):
        scale = answer_view(scores_of(held(parties), "winner")).panes[0].scale
        return dict(zip(scale.names, scale.colours, strict=True))

    assert legend(["dem", "rep"]) == {"Dem": "#2166ac", "Rep": "#d6302b", "a tie": "#e4e7ea"}
    assert legend({"dem": "black", "rep": None})["Dem"] == "#000000"


def test_a_crosswalk_calls_only_what_its_bounds_allow():
    votes = pd.DataFrame({"precinct": ["A", "B", "C"], "dem": [90, 10, 40], "rep": [10, 20, 40]})
    rows = {"precinct": ["A", "B", "C", "C"], "district": ["1", "2", "1", "2"], "weight": [1, 1, 0.5, 0.5]}
    contest = held(["dem", "rep"], votes, rezone.Crosswalk(pd.DataFrame(rows))).contest()
    # District 1 is 90 to 50 at worst, and 130 to 10 at best.
    assert list(contest.zones.iloc[0][["low", "high"]]) == approx([40 / 140, 120 / 140])
    assert list(contest.zones["too_close"]) == [False, True]
    assert contest.seats.to_numpy().tolist() == [[1, 1, 2], [1, 0, 1]]
    assert contest.chances.isna().all(axis=None)


def test_a_missing_count_leaves_its_zone_uncalled():
    contest = held(source=PRECINCTS.assign(rep=[100, np.nan, 70, 50])).contest()
    assert contest.zones["lead"].isna().tolist() == [True, False, False]
    assert list(contest.seats["seats"]) == [0, 1, 0]


def test_ranges_and_chances_hold_in_a_simulated_election():
    rng = np.random.default_rng(1)
    cells = squares(24)
    x, y = cells.centroid.x.rank(method="dense") - 1, cells.centroid.y.rank(method="dense") - 1
    share = 0.5 + 0.1 * np.sin(x / 3) * np.cos(y / 4) + rng.normal(0, 0.05, len(cells))
    cells = cells.assign(dem=(400 * share).round(), rep=(400 * (1 - share)).round(), green=20)
    source, target = (cells.dissolve(x // n * 100 + y // n, aggfunc="sum") for n in (3, 2))
    contest = held(source=source, target=target[["geometry"]]).contest()
    winner = contest.zones["winner"]
    true_lead = (target["dem"] - target["rep"]) / 1680 * np.where(winner == "dem", 1, -1)
    assert 0.8 < true_lead.between(contest.zones["low"] - 1e-9, contest.zones["high"] + 1e-9).mean() < 0.98
    assert list(contest.chances.sum(axis=1)) == approx([1] * len(target))
    assert contest.chances.max(axis=1).mean() == approx((true_lead > 0).mean(), abs=0.08)
    assert (
        contest.seats.loc["dem", "low"]
        <= (target["dem"] > target["rep"]).sum()
        <= contest.seats.loc["dem", "high"]
    )


def test_a_party_that_trails_everywhere_is_not_kept_inside_its_rival():
    source, target, *_ = random_world(2)
    rep = np.random.default_rng(0).integers(100, 2000, len(source))
    result = held(["dem", "rep"], source.assign(rep=rep, dem=rep + 5), target)
    assert not any("was kept so" in notice for notice in result.notices)
    assert result.contest().chances["rep"].max() > 0.05


def test_groups_have_their_own_winner():
    contest = held().combine(["West", "East", "East"]).contest()
    assert contest.zones["winner"].to_dict() == {"East": "rep", "West": "dem"}


@pytest.mark.parametrize(
    ("parties", "words"),
    [(["dem"], "two or more"), ({"dem": "reddish", "rep": None}, "no colour"), (["dem", "lab"], "no column")],
)
def test_a_bad_contest_is_refused(parties, words):
    with pytest.raises(InputError, match=words):
        held(parties)


def test_what_the_command_hands_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PRECINCTS.to_file("s.gpkg")
    DISTRICTS.to_file("t.gpkg")
    run = ["run", "s.gpkg", "t.gpkg", "--contest", "dem:#000080,rep", "--label", "dem=Democrats"]
    assert main(run) == 0
    assert "Democrats wins 1 of 3 zones (likely 1 to 2) and Rep 1" in capsys.readouterr().out
    endings = ["csv", "xlsx", "html", "svg", "gpkg", "rezone", "py"]
    assert main([*run, *(f"--out=a.{each}" for each in endings), "--out=crosswalk.csv"]) == 0
    assert list(pd.read_csv("a.csv")["winner_call"]) == ["clear", "clear", "too close to call"]
    book = openpyxl.load_workbook("a.xlsx")
    assert [cell.value for cell in book["Results"][5][:3]] == ["Town", "Democrats", approx(65.5)]
    assert [cell.value for cell in book["Seats"][2][1:3]] == ["Democrats", 1]
    assert (
        "Seats: Winner" in (tmp_path / "a.html").read_text() and "#000080" in (tmp_path / "a.svg").read_text()
    )
    assert list(rezone.open_study("a.rezone").run().contest().seats["seats"]) == [1, 1]
    names = {}
    exec((tmp_path / "a.py").read_text(), names)
    assert names["result"].analysis.asked["winner"].colours == ("#000080", "")
