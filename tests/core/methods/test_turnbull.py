import numpy as np
import pytest
from scipy import optimize, stats

from fleetlife.core.methods.kaplan_meier import kaplan_meier
from fleetlife.core.methods.turnbull import turnbull


@pytest.mark.parametrize("seed", range(3))
def test_one_inspection_each_gives_the_isotonic_regression(seed):
    random = np.random.default_rng(seed)
    age = np.sort(random.uniform(0, 2, 300))
    failed = random.weibull(2, 300) < age
    curve, truth = turnbull(age, failed, 0), optimize.isotonic_regression(1.0 * failed).x
    assert 1 - curve.survival == pytest.approx(truth[np.searchsorted(age, curve.age)], abs=1e-6)
    assert curve.failures.sum() == pytest.approx(failed.sum())


def test_common_inspections_give_the_life_table_and_binomial_bounds():
    curve = turnbull([1, 2, 3, 3], [1, 1, 1, 0], [0, 1, 2, 3], count=[12, 9, 7, 72])
    assert curve.survival == pytest.approx([0.88, 0.79, 0.72])
    assert curve.at_risk == pytest.approx([100, 88, 79])
    exact = stats.binomtest(79, 100).proportion_ci(0.9)
    assert (curve.lower[1], curve.upper[1]) == pytest.approx(exact, rel=1e-5)


def test_narrow_intervals_with_late_entry_give_kaplan_meier():
    random = np.random.default_rng(0)
    entry = random.uniform(0, 0.5, 150) * (np.arange(150) % 2)
    age, failed = entry + random.weibull(2, 150), random.uniform(size=150) < 0.7
    sound = np.where(np.arange(150) % 3, age - 1e-6, np.nan)
    found, truth = turnbull(age, failed, sound, entry), kaplan_meier(age, failed, entry)
    for name in "age", "survival", "at_risk", "standard_error":
        assert getattr(found, name) == pytest.approx(getattr(truth, name), abs=1e-6), name


def test_many_distinct_intervals_follow_the_true_curve():
    random = np.random.default_rng(0)
    life, step = random.weibull(2, 20000), random.uniform(0.05, 0.5, 20000)
    curve = turnbull((life // step + 1) * step, True, life // step * step)
    assert curve.age.size <= 201
    assert curve.survival == pytest.approx(np.exp(-(curve.age**2)), abs=0.03)


def test_when_all_are_found_failed_the_curve_ends_at_0():
    curve = turnbull([5], [1], [0], count=10)
    assert (curve.survival[0], curve.lower[0]) == (0, 0)
    assert curve.upper[0] == pytest.approx(stats.binomtest(0, 10).proportion_ci(0.9).high)
