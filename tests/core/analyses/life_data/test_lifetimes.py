"""Non-repairable types from dated records, alone and beside `lifetimes`."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.life_support import assess, lifetimes, weibull_fleet
from tests.support import only_row

ONCE = "[defaults]\nrepairable = false\n"
ASSETS = "asset_id,commissioned_on\n" + "".join(f"{each},2023-01-01\n" for each in "ABCDE")
FAILURES = "asset_id,failed_on\nA,2023-04-11\nB,2023-07-20\nC,2023-10-28\n"
FAILED_DAYS, RUNNING_DAYS = [100, 200, 300], [365, 365]


def weibull(results):
    return only_row(results["life_fits"], distribution="weibull")


def messages(results):
    return " ".join(results["input_problems"]["message"])


def test_dated_records_give_the_fit_of_the_same_lifetimes(tmp_path):
    settings = ONCE + "duty = 0.5\nobserved_from = 2023-01-31"
    dated = assess(tmp_path / "dated", None, settings, assets=ASSETS, failures=FAILURES)
    table = lifetimes(FAILED_DAYS, RUNNING_DAYS, entry_age=30)
    table = table.with_columns(pl.col("age", "entry_age") * 12)
    stated = assess(tmp_path / "stated", table, settings)
    for name in "shape", "scale", "b10_lower":
        assert weibull(dated)[name] == pytest.approx(weibull(stated)[name])
    assert only_row(dated["mtbf"])["mtbf"] == pytest.approx(only_row(stated["mtbf"])["mtbf"])
    assert dated["remaining_life"]["asset_id", "age", "horizon"].sort("asset_id").rows() == [
        ("D", 4380, 4380),
        ("E", 4380, 4380),
    ]
    assert only_row(dated["forecast"])["units"] == 2


def test_a_repairable_type_has_no_life_law(tmp_path):
    assert assess(tmp_path, assets=ASSETS, failures=FAILURES)["life_fits"].is_empty()


def test_without_a_register_the_fit_says_that_survivors_are_unseen(tmp_path):
    results = assess(tmp_path, None, ONCE + "observed_from = 2023-01-01", failures=FAILURES)
    assert weibull(results)["status"] == "no_register"
    assert "have not failed are unseen" in weibull(results)["note"]
    assert only_row(results["forecast"])["expected"] is None


def test_units_with_no_time_under_observation_are_named(tmp_path):
    assets = ASSETS + "dead,2023-05-05\nnew,2024-01-01\nlost,\n"
    results = assess(tmp_path, None, ONCE, assets=assets, failures=FAILURES + "dead,2023-05-05\n")
    assert "Unit dead" in only_row(results["input_problems"], file="failures.csv", row=5)["message"]
    assert "its life laws: lost." in messages(results)
    assert "of its life: new." in messages(results)
    assert weibull(results)["failures"] == 3
    assert "unknown age" in weibull(results)["note"]
    assert only_row(results["remaining_life"], asset_id="lost")["status"] == "no_age"
    assert only_row(results["remaining_life"], asset_id="new")["rul"] > 0


def test_a_unit_in_both_sources_counts_once_and_in_one_unit_of_age(tmp_path):
    # A is failed in both; B has failed since its row was written; D runs in both; Z is extra.
    table = lifetimes([100, 250], [150, 365], asset_id=["A", "Z", "B", "D"])
    settings = ONCE + 'unit = "days"'
    both = assess(tmp_path / "both", table, settings, assets=ASSETS, failures=FAILURES)
    plain = assess(tmp_path / "plain", lifetimes([*FAILED_DAYS, 250], RUNNING_DAYS), settings)
    assert (weibull(both)["units"], weibull(both)["unit"]) == (6, "hours")
    assert weibull(both)["scale"] == pytest.approx(24 * weibull(plain)["scale"])
    assert sorted(both["remaining_life"]["asset_id"]) == ["D", "E"]
    assert both["mtbf"].height == both["forecast"].height == 1
    assert "counts once" in messages(both)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "settings", "said"),
    [
        ({}, ONCE, "may be the very units"),
        ({"asset_id": list("VWXY")}, ONCE + 'unit = "km"', "lifetimes in km"),
        ({}, "", "is set as repairable"),
    ],
)
def test_sources_that_cannot_be_pooled_are_kept_apart(tmp_path, columns, settings, said):
    table = lifetimes([300, 520, 810], [0], **columns)
    results = assess(tmp_path, table, settings, assets=ASSETS, failures=FAILURES)
    assert weibull(results)["scale"] == pytest.approx(612.2744)
    assert said in messages(results)
    assert results["mtbf"].height == results["forecast"].height == 1


def test_running_rows_get_ids_of_their_own(tmp_path):
    ids, counts = ["P1", "P1", "P2", "P1", None, "P3", "P3"], [1, 1, 1, 1, 40, 1, 1]
    table = lifetimes([300, 520, 810], [100, 200, 250, 260], asset_id=ids, count=counts)
    results = assess(tmp_path, table)
    units = results["remaining_life"].sort("age")
    assert units["asset_id"].to_list() == [
        "P1",
        "lifetimes.csv:6",
        "P3 (lifetimes.csv:7)",
        "P3 (lifetimes.csv:8)",
    ]
    assert "stands for 40 units" in units["note"][1]
    assert only_row(results["forecast"])["units"] == 43


def test_a_retired_unit_is_not_in_service(tmp_path):
    table = lifetimes([300, 520, 810], [100, 200], asset_id=list("ABCDE"))
    results = assess(tmp_path, table, assets="asset_id,retired_on\nD,2023-06-01\nE,\n")
    assert results["remaining_life"]["asset_id"].to_list() == ["E"]


def test_a_past_as_of_cuts_the_rows_whose_unit_has_a_date(tmp_path):
    # At as_of, A to E were 365 days old.
    table = lifetimes([100, 200, 300, 500, 250], [600], asset_id=list("ABCDZE"))
    settings = '[defaults]\nunit = "days"'
    cut = assess(tmp_path / "cut", table, settings, assets=ASSETS)
    plain = assess(tmp_path / "plain", lifetimes([*FAILED_DAYS, 250], RUNNING_DAYS), settings)
    assert weibull(cut)["scale"] == pytest.approx(weibull(plain)["scale"])
    assert cut["remaining_life"]["asset_id", "age"].sort("asset_id").rows() == [
        ("D", 365),
        ("E", 365),
    ]
    assert "1 row(s) have only ages" in messages(cut)
    assert "only ages" not in messages(plain)


def test_each_life_of_a_renewed_position_counts_and_so_do_the_spares(tmp_path):
    failures = FAILURES + "A,2023-08-09\nA,2023-11-17\n"
    settings = '[defaults]\nrenewed = true\nunit = "days"\nhorizon = 1500'
    results = assess(tmp_path / "log", None, settings, assets=ASSETS, failures=failures)
    lives = lifetimes([*FAILED_DAYS, 120, 100], [45, 165, 65, *RUNNING_DAYS])
    plain = assess(tmp_path / "plain", lives, '[defaults]\nunit = "days"')
    assert weibull(results)["scale"] == pytest.approx(24 * weibull(plain)["scale"])
    assert only_row(results["forecast"])["expected"] > 3 * 5
    assert only_row(results["unit_risk"], asset_id="A")["failures"] == 3


def test_units_age_on_after_the_log_ends(tmp_path):
    settings = ONCE + "observed_to = 2023-11-01"
    results = assess(tmp_path, None, settings, assets=ASSETS, failures=FAILURES)
    assert results["survival"]["age"].max() == 304 * 24
    assert set(results["remaining_life"]["age"]) == {365 * 24}


def test_survivors_count_for_less_where_failures_go_unreported(tmp_path):
    settings = ONCE + "reported_share = 0.75"
    results = assess(tmp_path, None, settings, assets=ASSETS, failures=FAILURES)
    assert results["survival"]["survival"][-1] == pytest.approx(1 - 3 / 5 / 0.75)
    assert weibull(results)["units"] == 5


def test_the_register_describes_the_lives_of_a_log(tmp_path):
    sites = pl.Series(np.where(np.arange(200) % 3, "inland", "coast"))
    units = weibull_fleet(200).with_row_index("asset_id").with_columns(site=sites)
    units = units.with_columns(pl.col("age") / np.where(sites == "coast", 2, 1))
    files = {"assets": units.drop("failed"), "failures": units.filter("failed")["asset_id", "age"]}
    effect = only_row(assess(tmp_path, None, ONCE, **files)["effects"], level="coast")
    assert effect["life_ratio_lower"] < 0.5 < effect["life_ratio_upper"] < 0.7


def renewed_positions(positions, reported=1.0, stretch=1.0):
    """A simulated log of ages: parts of Weibull shape 3 and mean life 893 times the `stretch`."""
    random = np.random.default_rng(0)
    ends = np.cumsum(1000 * random.weibull(3, (positions, 30)), axis=1) * np.c_[stretch]
    position, life = np.nonzero((ends < 8000) & (random.uniform(size=ends.shape) < reported))
    failures = pl.DataFrame({"asset_id": position, "age": ends[position, life]})
    return pl.DataFrame({"asset_id": range(positions), "age": 8000}), failures


def test_unreported_renewals_leave_only_the_mean_life_and_the_spares(tmp_path):
    assets, failures = renewed_positions(50, reported=0.5)
    settings = "[defaults]\nrenewed = true\nreported_share = 0.5\nhorizon = 2000\n"
    settings += "planned_cost = 1\nfailure_cost = 9"
    results = assess(tmp_path, None, settings, assets=assets, failures=failures)
    best, forecast = only_row(results["life_fits"], recommended=True), only_row(results["forecast"])
    assert best["mean"] == pytest.approx(893, rel=0.15)
    assert forecast["lower"] < 50 * 2000 / 893 < forecast["upper"]
    assert results["unit_risk"]["expected"].sum() == pytest.approx(forecast["expected"])
    for table, figures in {
        "life_fits": ["shape", "shape_lower", "b10", "b10_lower"],
        "survival": ["survival"],
        "remaining_life": ["rul", "rul_lower", "p_fail"],
        "unit_risk": ["p_fail"],
        "replacement": ["replace_at", "cost_rate"],
    }.items():
        assert set(results[table]["status"]) == {"mean_only"}
        assert not any(results[table][name].count() for name in figures)


def test_a_position_counts_once_in_its_attributes_and_its_size_tells(tmp_path):
    length = np.where(np.arange(30) % 3, 10, 20)
    assets, failures = renewed_positions(30, stretch=10 / length)
    assets = assets.with_columns(length=length, tag=pl.format("T{}", "asset_id"))
    settings = '[defaults]\nrenewed = true\n[[source]]\nkind = "assets"\npath = "assets.csv"\n'
    settings += 'attributes = ["tag"]\ncolumns = { size = "length" }\n'
    settings += '[[source]]\nkind = "failures"\npath = "failures.csv"'
    results = assess(tmp_path, None, settings, assets=assets, failures=failures)
    assert "attribute tag is left out" in messages(results)
    assert only_row(results["effects"])["life_ratio"] == pytest.approx(0.5, rel=0.1)
    assert only_row(results["life_fits"], recommended=True)["speaks_for"] == "size = 10"


@pytest.mark.parametrize(("days", "status"), [(2500, "ok"), (600, "mean_only")])
def test_the_rest_of_a_life_that_began_before_the_log_is_no_early_failure(tmp_path, days, status):
    assets, failures = renewed_positions(100)
    born, since = (date(2024, 1, 1) - timedelta(each) for each in (8000, days))
    assets = assets.select("asset_id", commissioned_on=born)
    failures = failures.select("asset_id", failed_on=born + pl.duration(days=pl.col("age") // 1))
    failures = failures.filter(pl.col("failed_on") > since)
    settings = f"[defaults]\nrenewed = true\nobserved_from = {since}"
    results = assess(tmp_path, None, settings, assets=assets, failures=failures)
    best = only_row(results["life_fits"], recommended=True)
    assert best["status"] == status
    assert best["b10"] == (pytest.approx(472 * 24, rel=0.15) if status == "ok" else None)
    assert best["mean"] == pytest.approx(893 * 24, rel=0.1 if status == "ok" else 0.3)
    assert only_row(results["forecast"])["units"] == 100
