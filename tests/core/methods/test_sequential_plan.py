import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods.sequential_plan import (
    acceptance_probability,
    sequential_plan,
    true_risks,
)

PLAN = sequential_plan(1000, 500)


def test_the_usual_plan():
    assert PLAN.max_failures == 15
    assert PLAN.max_exposure == pytest.approx(10300, abs=1)
    assert PLAN.accept_at(0) == pytest.approx(2197, abs=0.5)
    assert np.isnan(PLAN.reject_by(3))
    assert PLAN.reject_by(4) == pytest.approx(1000 * np.log(16 / 9))


@pytest.mark.parametrize(
    ("ratio", "time", "rejecting", "consumer_risk"),
    [(1.5, 32.168, 40, 0.1009), (2, 9.475, 14, 0.1003)],
)
def test_single_stage_plans_of_gost_27_402(ratio, time, rejecting, consumer_risk):
    lines = np.full(rejecting, time), np.zeros(rejecting)
    assert 1 - acceptance_probability(*lines, 1) == pytest.approx(consumer_risk, abs=5e-5)
    assert acceptance_probability(*lines, 1 / ratio) == pytest.approx(
        stats.poisson.cdf(rejecting - 1, time * ratio)
    )


def test_a_tabulated_sequential_plan():
    accept = [3.75, 5.40, 7.05, 8.70, 10.35, 10.35, 10.35]
    reject = [np.nan, np.nan, 0.57, 2.22, 3.87, 5.52, 7.17]
    assert 1 - acceptance_probability(accept, reject, 3) == pytest.approx(0.1111, abs=5e-5)
    assert acceptance_probability(accept, reject, 1) == pytest.approx(0.1094, abs=5e-5)


@pytest.mark.parametrize("levels", [(1000, 500, 0.1, 0.1), (9, 6, 0.2, 0.05), (50, 1, 0.3, 0.4)])
def test_true_risks_are_the_rates_of_wrong_verdicts(levels):
    plan, rng = sequential_plan(*levels), np.random.default_rng(1)
    for mtbf, wrong, risk in zip(levels[:2], ["reject", "accept"], true_risks(plan), strict=True):
        paths = rng.exponential(mtbf, (4000, plan.max_failures)).cumsum(axis=1)
        share = np.mean([plan.decide(path, path[-1]).verdict == wrong for path in paths])
        assert share == pytest.approx(risk, abs=3.5 * np.sqrt(risk / 4000))


def test_the_first_crossing_decides():
    assert PLAN.decide([], 2000) == ("continue", 2000, 0)
    assert PLAN.decide([2300, 2301, 2302, 2303], 9000) == ("accept", PLAN.accept_at(0), 0)
    assert PLAN.decide([10, 20, 30, 40], 1e6) == ("reject", 40, 4)


def test_a_path_between_the_lines_is_cut_off():
    between = PLAN.slope * np.arange(1, 16) - 300
    assert PLAN.decide(between, 1e6) == ("reject", between[-1], 15)
    assert PLAN.decide(between[:-1], 1e6) == ("accept", PLAN.max_exposure, 14)


def test_levels_that_nearly_coincide():
    long = sequential_plan(1.0001, 1)
    assert long.max_failures == pytest.approx((2 * 1.28155 / 1e-4) ** 2, rel=1e-3)
    assert np.isnan(true_risks(long)).all()
    assert true_risks(sequential_plan(1.05, 1)) == pytest.approx((0.125, 0.125), abs=0.02)
    assert sequential_plan(1 + 1e-9, 1) is None
