"""Who is named, in what order, and what is said of a whole type."""

import numpy as np
import polars as pl
import pytest

import fleetlife
from benchmarks import simulated_records as simulated
from benchmarks.advice import share_with_actions
from fleetlife.core.methods.bad_actors import find_bad_actors
from tests.core.analyses.exposure.support import NO_FAILURES, assess, steady_log
from tests.support import only_row, query, write_workspace

LIFTS = [f"L{number}" for number in range(10)]
QUARTER = "[defaults]\nobserved_from = 2020-10-01\n"


def lifts(folder, register, counts, settings=QUARTER):
    log = "".join(steady_log([id_], "2020-10-02", "2020-12-30", n) for id_, n in counts.items())
    return assess(folder, settings, assets=register, failures=NO_FAILURES + log)


def test_only_the_unit_that_fails_far_more_than_its_like_is_named(tmp_path):
    counts = dict.fromkeys(LIFTS, 8) | {"L9": 33}
    results = lifts(tmp_path, "\n".join(["asset_id", *LIFTS]), counts)
    action = only_row(results["actions"])
    assert (action["asset_id"], action["action"]) == ("L9", "review")
    assert "33 times" in action["reason"]
    assert only_row(results["type_actions"])["action"] == "gather records"


def test_risk_is_chance_times_cost_and_ids_break_no_tie_while_a_figure_differs(tmp_path):
    units = [f"L{number}" for number in range(30)]
    counts = dict.fromkeys(units, 4) | {"L1": 30, "L2": 40, "L3": 25}
    rows = (f"{unit},{100 if unit == 'L3' else 10}" for unit in units)
    actions = lifts(tmp_path, "\n".join(["asset_id,failure_cost", *rows]), counts)["actions"]
    assert actions["asset_id"].to_list() == ["L3", "L2", "L1"]
    assert actions["risk"].to_list() == pytest.approx([100, 10, 10])


def test_false_discoveries_are_held_to_their_share():
    rng, shape = np.random.default_rng(0), (400, 200)
    expected, is_bad = rng.uniform(0.05, 4, shape), rng.random(shape) < 0.05
    failures = rng.poisson(expected * np.where(is_bad, 6, 1))
    fleet = np.arange(shape[0]).repeat(shape[1])
    named = find_bad_actors(failures.ravel(), expected.ravel(), fleet).reshape(shape)
    false_share = (named & ~is_bad).sum(axis=1) / named.sum(axis=1).clip(1)
    assert false_share.mean() < 0.05
    assert named[is_bad].mean() > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("repairable", [True, False])
def test_fleets_that_neither_age_nor_differ_seldom_get_an_action(tmp_path, repairable):
    assert share_with_actions(150, tmp_path, repairable) < 0.1


def test_a_limit_names_units_only_if_it_was_set(tmp_path):
    truth = simulated.Truth(lambda age: (age / 4) ** 2, lambda count: 4 * np.sqrt(count))
    ages = np.linspace(1, 20, 40)
    records = simulated.complete(np.random.default_rng(0), truth, 40, ages)
    by_default = simulated.assess(records, tmp_path)
    assert by_default["actions"].is_empty()
    matter = only_row(by_default["type_actions"], action="agree limit")

    stated = simulated.assess(records._replace(settings="mtbf_limit_ratio = 0.5"), tmp_path)
    assert set(stated["actions"]["action"]) == {"plan replacement"}
    assert stated["actions"].height == matter["units"]
    assert stated["actions"]["asset_id"][0] == "U39"
    assert "agree limit" not in stated["type_actions"]["action"]


def test_a_stale_log_is_one_matter_for_its_type_even_on_a_schedule(tmp_path):
    files = {"assets": "asset_id\na\n", "failures": NO_FAILURES}
    files["failures"] += steady_log("a", "2020-01-10", "2020-07-01", 20)
    for as_of in ("2021-01-01", None):
        matters = assess(tmp_path, as_of=as_of, **files)["type_actions"]
        assert "2020-07-01" in only_row(matters, action="update log")["reason"]


def lifetimes(folder, scale, settings=""):
    rng = np.random.default_rng(3)
    life, seen = scale * rng.weibull(4, 200), scale * rng.uniform(0.2, 1.3, 200)
    table = pl.DataFrame({"age": np.minimum(life, seen).round(2), "failed": life < seen})
    files = {"lifetimes.csv": table.with_row_index("asset_id"), "fleet.toml": settings}
    return fleetlife.assess(write_workspace(folder, files))


def test_dangers_rank_before_savings_and_a_policy_that_pays_is_said_once(tmp_path):
    costs = "[defaults]\nplanned_cost = 1\nfailure_cost = 20\nhorizon = 6000"
    results = lifetimes(tmp_path, 40_000, costs)
    danger = results["actions"]["danger"]
    assert set(danger) == {True, False}
    assert danger.is_sorted(descending=True)
    assert results["actions"].filter(~danger)["risk"].is_sorted(descending=True)
    assert only_row(results["type_actions"])["action"] == "adopt policy"


def test_ages_that_may_be_years_name_no_unit_until_their_unit_is_set(tmp_path):
    results = lifetimes(tmp_path, 40)
    assert results["actions"].is_empty()
    assert only_row(results["type_actions"])["action"] == "confirm unit"
    assert lifetimes(tmp_path, 40, '[defaults]\nunit = "hours"')["actions"].height


def test_in_the_demo_engines_near_their_end_lead_and_the_bad_breakers_are_named(demo):
    first = query(demo, "SELECT asset_type FROM actions ORDER BY rank LIMIT 2")
    assert first == [("engine",), ("engine",)]
    reviewed = query(demo, "SELECT asset_id FROM actions WHERE action = 'review' ORDER BY 1")
    assert reviewed == [("Q-011",), ("Q-051",), ("Q-091",)]  # as tools/simulate_demo.py made them
    assert query(demo, "SELECT asset_type, action FROM type_actions WHERE rank = 1") == [
        ("relay_b", "review with supplier")
    ]


def test_a_review_hides_no_replacement_and_ends_with_a_renewal(tmp_path):
    register, counts = "\n".join(["asset_id", *LIFTS]), dict.fromkeys(LIFTS, 8) | {"L9": 33}
    actions = lifts(tmp_path, register, counts, QUARTER + "mtbf_limit = 5000")["actions"]
    assert actions["must_go"].to_list() == [True] * 10

    (tmp_path / "maintenance.csv").write_text("asset_id,done_on,work\nL9,2020-12-31,replacement\n")
    assert lifts(tmp_path, register, counts)["actions"].is_empty()
