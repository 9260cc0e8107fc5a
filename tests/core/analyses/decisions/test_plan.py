"""What a budget renews, and what it buys."""

import numpy as np
import polars as pl
import pytest

import fleetlife
from benchmarks import simulated_records as simulated
from benchmarks.advice import water_mains
from benchmarks.repairable import AGEING, CONSTANT
from fleetlife.core.methods._renewal_plan import NEVER, Rates, spend
from tests.core.analyses.decisions.test_decisions import LINES, walls
from tests.support import only_row, write_workspace


def test_a_unit_too_dear_for_what_is_left_is_passed_over_until_next_year():
    cost = np.array([6.0, 5, 3, 11, 1])
    renewed_in, order = spend(cost, 10, 2, lambda _: np.arange(5))
    assert renewed_in.tolist() == [0, 1, 0, NEVER, 0]
    assert order.tolist() == [0, 2, 4, 1]


def test_the_rates_of_a_part_that_fails_once_agree_with_a_simulation():
    rng, now, new, growth = np.random.default_rng(0), 0.3, 0.05, 1.4
    hazards = np.append(0, np.cumsum(now * growth ** np.arange(40)))
    first = np.interp(rng.exponential(size=400_000), hazards, np.arange(41))
    rates = Rates(*(np.array([each]) for each in (now, new, growth, True)))
    for year in range(5):
        spare_time = np.clip(year + 1 - first, 0, 1)
        failures = (first // 1 == year) + rng.poisson(new * spare_time)
        assert rates.in_year(year)[0] == pytest.approx(failures.mean(), abs=0.004)


def test_the_plan_finds_the_weak_units_that_age_does_not(tmp_path):
    rng, ages = np.random.default_rng(1), np.linspace(5, 30, 200)
    is_weak = (ages > 12) & (ages < 14.5)
    records = simulated.complete(rng, CONSTANT, 200, ages, np.where(is_weak, 8, 1))
    costs = "planned_cost = 10\nfailure_cost = 4\n[plan]\nbudget = 95\nyears = 2"
    results = simulated.assess(records._replace(settings=costs), tmp_path)

    plan = results["plan"]
    assert plan.group_by("year").agg(pl.sum("cost")).sort("year").rows() == [(1, 90), (2, 90)]
    assert is_weak[plan["asset_id"].str.slice(1).cast(int)].all()
    # In truth 7 / 3.5 a year. With no attribute to mark them, each is shrunk toward the fleet.
    assert 1 < plan["failures_avoided"].mean() < 7 / 3.5
    first = plan.row(0, named=True)
    assert first["payback_years"] == pytest.approx(10 / (4 * first["failures_avoided"]))

    outlook = results["plan_outlook"].filter(year=1)
    none, oldest, planned = (only_row(outlook, policy=p) for p in ("none", "oldest_first", "plan"))
    assert none["failures"] == pytest.approx(only_row(results["forecast"])["expected"])
    avoided = plan.filter(year=1)["failures_avoided"].sum()
    assert none["failures"] - planned["failures"] == pytest.approx(avoided)
    assert none["failures"] - oldest["failures"] < avoided / 5
    assert planned["cost"] == pytest.approx(90 + 4 * planned["failures"])


def test_those_that_must_go_come_first_and_a_short_budget_is_said(tmp_path):
    settings = "[plan]\nbudget = 10\n[type.all]\nplanned_cost = 8\n"
    results = walls(tmp_path, "2020-01-01", settings, **LINES)
    assert results["plan"].select("asset_id", "year", "must_go").rows() == [
        ("spent", 1, True),
        ("thin", 2, True),
    ]
    assert only_row(results["type_actions"], action="raise budget")["units"] == 1


@pytest.mark.slow
def test_a_plan_with_no_costs_says_what_it_lacks(tmp_path):
    results = walls(tmp_path, "2020-01-01", "[plan]\nbudget = 10\n", **LINES)
    assert results["plan"].is_empty()
    assert "planned_cost" in only_row(results["type_actions"])["reason"]


@pytest.mark.slow
def test_water_mains(tmp_path, shared_data):
    outcome = water_mains(shared_data, tmp_path, 2014)
    assert outcome.urgent < 100
    assert outcome.first_action == "review"
    assert outcome.held > 2 * outcome.held_by_oldest


def test_a_budget_renews_a_part_of_a_group(tmp_path):
    files = {
        "lifetimes.csv": "age,failed,count\n"
        "8,true,3\n10,true,9\n11,true,14\n11,false,100\n2,false,3\n",
        "fleet.toml": '[defaults]\nunit = "years"\nplanned_cost = 10\n'
        "[plan]\nbudget = 500\nyears = 1",
    }
    renewed = only_row(fleetlife.assess(write_workspace(tmp_path, files))["plan"])
    assert (renewed["asset_id"], renewed["units"], renewed["cost"]) == ("lifetimes.csv:5", 50, 500)


def test_with_no_renewal_the_outlook_adds_up_to_a_forecast_of_any_horizon(tmp_path):
    records = simulated.complete(np.random.default_rng(0), AGEING, 300, np.full(300, 8.0))
    records.units["planned_cost"] = np.where(np.arange(300) < 10, "5", "")
    settings = "horizon = 43800\n[plan]\nbudget = 5"
    results = simulated.assess(records._replace(settings=settings), tmp_path)
    failures = results["plan_outlook"].filter(policy="none")["failures"]
    assert failures.sum() == pytest.approx(only_row(results["forecast"])["expected"], rel=0.02)
    assert failures[-1] > 1.1 * failures[0]
