"""The limiting life, the action list and the changes, through whole runs and at the edges."""

from datetime import date, timedelta

import polars as pl
import pytest

import fleetlife
from fleetlife.core.analyses.decisions.limiting_life import mark_limiting
from fleetlife.core.tables import conform
from fleetlife.schemas.remaining_life import LifeEstimates
from tests.support import only_row, query, write_workspace


@pytest.mark.parametrize(
    ("rows", "limiting"),
    [
        ([("a", 9, "hours", True), ("a", 1, "hours", False), ("b", 5, "hours", True)], 2),
        ([("a", None, "hours", True), ("b", 5, "hours", True)], 1),
        ([("a", 0, "hours", True), ("all", 0, "hours", True)], 1),
        ([("a", 1, "years", True), ("b", 500, "hours", True)], 1),
        ([("a", 50, "cycles", True), ("b", 900, "hours", True)], 1),
        ([("a", None, "hours", True)], 0),
    ],
    ids=["chosen", "unknown last", "combined", "time units", "share of horizon", "alone"],
)
def test_one_row_of_a_unit_is_recommended(rows, limiting):
    estimates = pl.DataFrame(rows, ["parameter", "rul", "unit", "chosen"], orient="row")
    estimates = estimates.with_columns(
        asset_id=pl.lit("u"),
        method=pl.col("parameter").replace_strict({"all": "combined"}, default="gmdh"),
        asset_type=pl.lit("t"),
        horizon=pl.when(pl.col("unit") == "cycles").then(100).otherwise(8760),
    )
    marked = mark_limiting(conform(LifeEstimates, estimates))
    assert marked["recommended"].arg_true().to_list() == [limiting]


@pytest.mark.slow
def test_every_demo_unit_has_one_recommended_life_and_at_most_one_action(demo):
    counts = (
        "SELECT DISTINCT count_if(recommended) FROM remaining_life GROUP BY asset_type, asset_id"
    )
    assert query(demo, counts) == [(1,)]
    actions = query(demo, "SELECT rank, action, (asset_type, asset_id) FROM actions ORDER BY rank")
    ranks, kinds, units = zip(*actions, strict=True)
    assert ranks == tuple(range(1, len(set(units)) + 1))
    assert set(kinds) == {"withdraw", "plan replacement", "review", "inspect"}
    assert set(kinds[: kinds.count("withdraw")]) == {"withdraw"}


WALLS = """
[defaults]
duty = 0.5
[defaults.parameter.wall]
lower = 10
thickness = true
"""


def walls(folder, as_of, settings="", **lines):
    """Assess walls that are gauged each 1 January from 2015, and publish."""
    readings = [
        f"{name},wall,{2015 + year}-01-01,{value}"
        for name, values in lines.items()
        for year, value in enumerate(values)
    ]
    files = {
        "measurements.csv": "\n".join(["asset_id,parameter,measured_on,value", *readings]),
        "fleet.toml": settings + WALLS,
    }
    return fleetlife.assess(write_workspace(folder, files), as_of, out=folder / "results")


LINES = {
    "sound": [20, 19.9, 19.81, 19.7, 19.6, 19.49],
    "thin": [15.7, 14.69, 13.7, 12.71, 11.7, 10.7],
    "spent": [14, 13, 12.1, 11, 10.2, 9.5],
}


def test_actions_are_ranked_and_dated_in_calendar_time(tmp_path):
    results = walls(tmp_path, "2020-01-01", **LINES)
    spent, thin = results["actions"].to_dicts()
    assert (spent["asset_id"], spent["action"], spent["urgent"]) == ("spent", "withdraw", True)
    assert spent["due_on"] == date(2020, 1, 1)
    assert "out of tolerance" in spent["reason"]
    assert (thin["asset_id"], thin["action"], thin["urgent"]) == ("thin", "plan replacement", False)
    assert thin["due_on"] == date(2020, 1, 1) + timedelta(hours=thin["due_in"] / 0.5)
    assert date(2020, 2, 1) < thin["due_on"] < date(2020, 9, 20)  # 0.7 mm at 1 mm a year
    assert results["changes"].is_empty()


@pytest.mark.slow
def test_only_news_is_new_and_only_material_moves_are_changes(tmp_path):
    assert walls(tmp_path, "2020-01-01", **LINES)["actions"]["new"].all()

    next_day = walls(tmp_path, "2020-01-02", **LINES)
    assert not next_day["actions"]["new"].any()
    assert set(next_day["actions"]["since"]) == {date(2020, 1, 1)}
    assert next_day["changes"].is_empty()

    later = walls(tmp_path, "2021-01-01", **LINES | {"thin": [*LINES["thin"], 9.7]})
    assert later["actions"].filter("new")["asset_id"].to_list() == ["thin"]
    since = dict(later["actions"].select("asset_id", "since").rows())
    assert since == {"spent": date(2020, 1, 1), "thin": date(2021, 1, 1)}
    action = only_row(later["changes"], asset_id="thin", figure="action")
    assert (action["before_text"], action["after_text"], action["worse"]) == (
        "plan replacement",
        "withdraw",
        True,
    )
    assert only_row(later["changes"], asset_id="thin", figure="rul")["after"] == 0


def test_reasons_follow_the_language(tmp_path):
    actions = walls(tmp_path, "2020-01-01", 'language = "ru"', **LINES)["actions"]
    assert "вне допуска" in only_row(actions, asset_id="spent")["reason"]


def test_a_unit_at_its_threshold_is_withdrawn_whatever_its_band(tmp_path):
    failed = "".join(f"f{n},{55 + n / 4},true\n" for n in range(40))
    its = f"asset_id,its,failed\n{failed}low,60,false\nhigh,80,false\n"
    actions = fleetlife.assess(write_workspace(tmp_path, {"its.csv": its}))["actions"]
    assert actions.select("asset_id", "action").rows() == [("low", "withdraw")]


@pytest.mark.slow
def test_figures_of_a_type_that_move_or_vanish(small_fleet):
    def changes(as_of):
        return fleetlife.assess(small_fleet, as_of, out=small_fleet / "results")["changes"]

    changes("2020-11-30")
    mtbf = only_row(changes("2020-12-01"), figure="mtbf")
    assert (mtbf["before"], mtbf["after"], mtbf["worse"]) == (334 * 24, 335 * 16, True)

    register = small_fleet / "assets.csv"
    register.write_text(register.read_text().replace("pump", "fan"))
    assert only_row(changes("2020-12-01"), asset_type="pump", figure="mtbf")["after"] is None


def test_an_index_that_does_not_see_failure_coming_withdraws_nothing(tmp_path):
    readings = [
        f"u{unit},{age},{unit < 20 and age == 59},"
        f"{5 + age / 20 + (unit * 7 + age * 3) % 5 / 9 + 4 * (unit == 20)}"
        for unit in range(21)
        for age in range(60 if unit < 20 else 20)
    ]
    files = {
        "sensors.csv": "\n".join(["asset_id,age,failed,heat", *readings]),
        "fleet.toml": "[defaults]\nhorizon = 1\nparameter.heat = { best = 0, worst = 100 }",
    }
    results = fleetlife.assess(write_workspace(tmp_path, files))
    index = only_row(results["condition"], asset_id="u20")
    assert index["its"] < only_row(results["its_threshold"], recommended=True)["threshold"]
    assert index["status"] == "weak_index"
    assert "withdraw" not in results["actions"]["action"]


@pytest.mark.slow
def test_an_action_that_lapses_for_want_of_data_is_no_improvement(tmp_path):
    walls(tmp_path, "2020-01-01", **LINES)
    changes = walls(tmp_path, "2020-01-01", sound=LINES["sound"], thin=LINES["sound"])["changes"]
    lapsed = changes.filter(figure="action").select("asset_id", "worse")
    assert lapsed.rows() == [("spent", None), ("thin", False)]
