"""Inspections as plants keep them: survivors, ratings, slips and renewals."""

import numpy as np
import polars as pl
import pytest

from benchmarks import real_inspections
from benchmarks.drift_accuracy import score_recommended
from fleetlife.core.context import Request
from fleetlife.core.report.html.page import report_html
from fleetlife.core.tables import Tables
from fleetlife.flows.direct import run_directly
from fleetlife.tasks.store import PAST
from tests.core.analyses.inspections.fleets import YEARS, chosen, fleet, readings
from tests.support import only_row, write_workspace

WALL = YEARS + "parameter.x = { lower = 6, thickness = true }"


def units(values, ages, prefix="U"):
    ages = np.broadcast_to(ages, np.shape(values))
    return [
        readings(each, ages=age, asset=f"{prefix}{number}")
        for number, (each, age) in enumerate(zip(values, ages, strict=True))
    ]


def recommended(results, prefix=""):
    return results["remaining_life"].filter(
        "recommended", pl.col("asset_id").str.starts_with(prefix)
    )


def test_the_slow_majority_does_not_get_the_lives_of_the_fast_few(assess):
    generator, since = np.random.default_rng(0), 2.0 * np.arange(5)

    def group(count, start, pace, prefix):
        values = start + generator.uniform(0, 4, (count, 1)) - pace * since
        values += generator.normal(0, 0.4, values.shape)
        return units(values.round(2), generator.integers(20, 40, (count, 1)) + since, prefix)

    frames = group(90, 74, 0.08, "slow") + group(10, 76, 1.5, "fast")
    results = assess(frames, YEARS + "horizon = 6\nparameter.x.lower = 70")
    assert recommended(results, "slow")["rul"].fill_null(99).min() > 20
    assert results["actions"].filter(pl.col("asset_id").str.starts_with("slow")).is_empty()
    assert "have not reached the limit" in only_row(results["accuracy"], chosen=True)["note"]


def test_a_unit_with_no_drift_does_not_get_the_life_of_those_that_wore_out(assess):
    calm = readings([0.501, 0.499, 0.5, 0.502, 0.5, 0.499], ages=np.arange(6) / 5)
    results = assess([fleet("line", 6), calm], YEARS + "parameter.x.lower = 0")
    assert chosen(results, asset_id="A")["status"] == "beyond_reach"


def test_a_plateau_is_read_by_the_fleet_and_not_by_a_method_that_failed(assess):
    generator, age = np.random.default_rng(0), np.arange(50.0, 1201, 50)
    life, start = generator.normal(1000, 40, (30, 1)), generator.normal(1.1, 0.012, (30, 1))
    values = start - (start - 0.88) * (age / life) ** 4 + generator.normal(0, 0.001, (30, 24))
    frames = units(values[:20], age, "old") + units(values[20:, :6], age[:6], "young")
    results = assess(frames, '[defaults]\nunit = "cycles"\nparameter.x.lower = 0.88')
    assert recommended(results, "young")["rul"].to_numpy() == pytest.approx(700, rel=0.2)
    assert only_row(results["accuracy"], method="gmdh")["status"] == "poor_fit"
    assert only_row(results["accuracy"], method="age")["units"] == 20


def test_age_is_chosen_where_the_readings_give_no_warning(assess):
    generator = np.random.default_rng(0)
    ends, age = generator.normal(20, 1.5, (40, 1)), np.arange(26.0)
    values = np.where(age < ends, generator.normal(10, 1, (40, 26)), -age / 100)
    frames = [*units(values, age), readings(values[0, :13], asset="young")]
    results = assess(frames, YEARS + "parameter.x.lower = 0")
    assert chosen(results, asset_id="young")["rul"] == pytest.approx(8.5, abs=1)
    assert "better than age alone" in only_row(results["accuracy"], chosen=True)["note"]


def test_whole_number_ratings_go_by_the_fleet_and_may_rest_at_the_limit(assess):
    generator = np.random.default_rng(0)
    values = generator.integers(5, 9, (300, 1)) - generator.poisson(0.2, (300, 6)).cumsum(axis=1)
    frames = units(values, generator.integers(0, 60, (300, 1)) + 2.0 * np.arange(6))
    frames.append(readings([20, 17, 14, 11, 8], ages=np.arange(5) / 2, asset="plunging"))
    results = assess(frames, YEARS + "horizon = 5\nparameter.x.lower = 5")
    at_limit = chosen(results, asset_id=f"U{np.flatnonzero(values[:, -1] == 5)[0]}")
    assert at_limit["p_fail"] == pytest.approx(1 - np.exp(-0.5), abs=0.07)
    plunging = only_row(results["remaining_life"], asset_id="plunging", method="steps")
    assert plunging["inspect_in"] < 0.5
    assert "own readings point to a shorter life" in plunging["note"]


def test_a_slip_is_named_and_left_out(assess):
    ages, wall = 2 * np.arange(6), [10, 9.4, 8.8, 8.2, 7.6]
    frames = units([[*wall, 70], [*wall, 0.7], [*wall, 0], [*wall, 4.1]], ages)
    results = assess(frames, WALL)
    named = results["input_problems"].filter(severity="warning").select("row", "value").rows()
    assert named == [(7, "70"), (13, "0.7"), (19, "0")]
    too_thick = chosen(results, asset_id="U0")
    assert (too_thick["rul"], too_thick["age"]) == (pytest.approx(10 / 3), 10)
    assert "70 is left out" in too_thick["note"]
    calls = results["actions"].filter("urgent").sort("asset_id").select("asset_id", "action")
    assert calls.rows() == [("U1", "inspect"), ("U2", "inspect"), ("U3", "withdraw")]


def test_a_wall_is_read_every_ten_years_and_by_its_types_rate_if_sooner(assess):
    frames = units([[20, 18.5]] * 5, [0, 3]) + units([[9, 9.1]], [0, 3], "noisy")
    frames.append(readings([30, 29.99, 29.98], ages=[0, 20, 40], asset_type="calm"))
    results = assess(frames, WALL)
    assert 2 < chosen(results, asset_id="noisy0")["inspect_in"] < 3.1 / 0.5
    assert chosen(results, asset_type="calm")["inspect_in"] == 10


def test_a_wall_with_no_rate_of_its_own_does_not_wait_ten_years(assess):
    lone = readings([6.5], ages=[14], asset_type="lone")
    renewed = readings([9, 8, 7], asset_type="renewed")
    work = "asset_type,asset_id,age,work\nrenewed,A,3,replacement\n"
    results = assess([lone, renewed], WALL, maintenance=work)
    assert 0 < chosen(results, asset_type="lone")["inspect_in"] < 1
    assert (
        1 < chosen(results, asset_type="renewed")["inspect_in"] <= 1.5
    )  # half of 3 mm, at 1 a year


def test_finished_runs_teach_and_only_the_present_one_is_predicted(assess):
    old = fleet("exponential", 6).filter(pl.col("value") > -0.7)
    first = old.with_columns(asset_id=pl.col("asset_id").replace({"all0": "A", "all1": "B"}))
    second = readings(
        1 - np.expm1(np.arange(1, 11) / 10) / np.expm1(2), ages=2 + np.arange(1, 11) / 20
    )
    work = "asset_id,age,work\nA,2,replacement\nB,2,overhaul\n"
    results = assess([first, second], YEARS + "parameter.x.lower = 0", maintenance=work)
    renewed, unread = (chosen(results, asset_id=name) for name in "AB")
    assert (renewed["age"], renewed["rul"]) == pytest.approx((0.5, 0.5), rel=0.15)
    assert (unread["method"], unread["rul"]) == ("age", pytest.approx(1, rel=0.25))
    assert "not been measured since" in unread["note"]
    assert only_row(results["accuracy"], chosen=True)["units"] > 4  # only four were never renewed
    assert results["drift_readings"].filter(asset_id="A").height == 10
    assert results["drift_models"].filter(asset_id="B").is_empty()


def test_units_withdrawn_just_short_of_the_limit_teach_as_if_they_had_reached_it(assess):
    old = fleet("exponential", 12).filter(pl.col("value").cum_min().over("asset_id") > 0)
    young = readings(1 - np.expm1(np.arange(11) / 10) / np.expm1(2), ages=np.arange(11) / 20)
    row = chosen(assess([old, young], YEARS + "parameter.x.lower = 0"), asset_id="A")
    assert (row["method"], row["rul"]) == ("peers", pytest.approx(0.5, rel=0.1))


def test_the_curve_of_survival_agrees_with_the_units_row(assess):
    results = assess([fleet("line", 3, until=0.6)], YEARS + "parameter.x.lower = 0")
    curve = results["drift_survival"].filter("chosen")
    row = recommended(results).sort("rul").row(0, named=True)
    assert set(curve["asset_id"]) == {row["asset_id"]}
    at = np.interp([row["rul_gamma"], row["rul"]], curve["span"], curve["survival"])
    assert at == pytest.approx([0.9, 0.5], abs=0.03)
    assert "gmdh_published" in results["drift_survival"]["method"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_ragged_records_of_any_shape_keep_the_promises(assess):
    generator, frames = np.random.default_rng(0), []
    for kind in range(40):
        pace, noise, decimals = generator.choice([0, 0.3, 2]), kind % 3, kind % 2
        for unit in range(generator.choice([1, 3, 5, 14])):
            age = np.sort(generator.integers(0, 12, generator.integers(1, 9)))
            value = 10 - pace * age + generator.normal(0, noise, age.size)
            name = f"{'abcd'[kind % 4]}{kind}"
            frames.append(
                readings(
                    value.round(decimals),
                    ages=age,
                    asset=f"{name}-{unit}",
                    asset_type=name,
                    parameter=name[0],
                )
            )
    limits = "a.lower = 5\nb = { lower = 5, upper = 12 }\nc = { lower = 5, thickness = true }"
    results = assess(frames, YEARS + "[defaults.parameter]\n" + limits)
    assert recommended(results).height == len(frames)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "finished"), [("knee", 8), ("random walk", 8), ("exponential", 0), ("line", 0)]
)
def test_the_recommended_bounds_hold(law, finished):
    _, covered, lower_held = score_recommended(law, 25, finished)
    assert covered >= 0.85
    assert lower_held >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("visits", "per_type"), [(2, 50), (5, 50), (2, 1)])
def test_noisy_walls_are_seldom_inspected_too_late(visits, per_type):
    scores = real_inspections.score_walls(visits, 200, per_type)
    assert scores["too late"] <= 0.05
    assert scores["median share of life waited"] > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["HUST cells, cycles", "Lamps, hours"])
def test_real_units_are_predicted_better_than_by_their_neighbours(shared_data, name):
    lives = real_inspections.hidden_units(shared_data, real_inspections.SETS[name])
    scores = real_inspections.score_hidden(lives)
    assert scores["error"] < scores["neighbours"]
    assert scores["coverage"] >= 0.85


@pytest.mark.slow
def test_ontarios_bridges(shared_data):
    scores = real_inspections.score_bridges(shared_data)
    assert scores["AUC"] >= 0.8
    assert 0.7 <= scores["expected"] / scores["seen"] <= 3


def test_the_report_draws_the_papers_curves_in_russian(tmp_path):
    part = "random_life = 993\nweak_life = 363\ncorrosion = [{ at_step = 200, thinning = 0.1 }]"
    files = {
        "measurements.csv": readings([10, 9.4, 88, 8.2, 7.6]),
        "fleet.toml": f'language = "ru"\n{WALL}\n[wearout.pipe]\n{part}',
    }
    outcome = run_directly(Request(write_workspace(tmp_path, files)))
    page = report_html(outcome.context, outcome.tables, Tables().with_empty(PAST))
    for words in ("Вероятность P(t)", "Интенсивность отказов", "с шага 200", "Замер 88 не учтён"):
        assert words in page
