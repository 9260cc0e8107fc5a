import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods.kaplan_meier import kaplan_meier


def test_agrees_with_scipy_on_tied_and_censored_ages():
    random = np.random.default_rng(0)
    age, failed = random.integers(1, 30, 200).astype(float), random.uniform(size=200) < 0.6
    curve = kaplan_meier(age, failed)
    truth = stats.ecdf(stats.CensoredData.right_censored(age, ~failed)).sf
    assert curve.survival == pytest.approx(truth.evaluate(curve.age))
    linear = truth.confidence_interval(0.9).high.evaluate(curve.age[3:20])
    assert (curve.survival + 1.644854 * curve.standard_error)[3:20] == pytest.approx(linear)


def test_without_censoring_the_bounds_are_exact_binomial():
    curve = kaplan_meier([1, 2, 3, 4], True, count=[1, 3, 2, 1])
    exact = [stats.binomtest(alive, 7).proportion_ci(0.9) for alive in (6, 3, 1, 0)]
    assert np.c_[curve.lower, curve.upper] == pytest.approx(np.array(exact))


def test_with_no_failure_there_is_still_a_lower_bound():
    curve = kaplan_meier([100], False, count=10)
    assert [*curve.survival, *curve.lower, *curve.upper] == pytest.approx([1, 0.05**0.1, 1])


def test_late_entry_by_hand():
    # The unit that enters at 4 is not at risk of the failure at 4.
    curve = kaplan_meier([4, 6, 7, 9], [1, 1, 0, 0], entry_age=[1, 1, 4, 5])
    assert curve.at_risk.tolist() == [2, 3, 1]
    assert curve.survival == pytest.approx([1 / 2, 1 / 3, 1 / 3])
    assert curve.hazard == pytest.approx([1 / 6, 1 / 5, 0])
    assert curve.cumulative_hazard == pytest.approx([1 / 2, 5 / 6, 5 / 6])
    assert curve.given_age.tolist() == [1, 1, 1]


def test_one_early_failure_does_not_zero_the_curve_of_later_entrants():
    curve = kaplan_meier([1, 5, 9], [1, 1, 0], entry_age=[0, 2, 2], count=[1, 1, 9])
    assert curve.survival == pytest.approx([0, 0.9, 0.9])
    assert curve.given_age.tolist() == [0, 2, 2]
    assert curve.thin.tolist() == [True, False, False]


def test_a_tiny_early_risk_set_or_a_gap_marks_all_that_follows():
    tiny = kaplan_meier([1, 5, 9, 9], [1, 1, 0, 0], [0, 2, 0, 2], [1, 1, 1, 50])
    assert tiny.thin.all()
    assert tiny.upper[-1] - tiny.lower[-1] > 0.7
    gap = kaplan_meier([1, 2, 8, 9], [1, 0, 1, 0], [0, 0, 5, 5], [1, 20, 1, 20])
    assert gap.thin.tolist() == [False, True, True]


def test_a_thinned_curve_keeps_exact_points_and_all_failures():
    random = np.random.default_rng(1)
    age, failed = random.exponential(50, 20000), random.uniform(size=20000) < 0.5
    whole, thinned = kaplan_meier(age, failed), kaplan_meier(age, failed, most_points=1000)
    assert 150 < thinned.age.size <= 250
    assert thinned.survival == pytest.approx(whole.survival[np.isin(whole.age, thinned.age)])
    assert thinned.failures.sum() == failed.sum()
    assert np.median(thinned.hazard) == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("late", [0, 0.6])
def test_bounds_hold_in_small_censored_samples(late):
    random, held = np.random.default_rng(2), []
    for _ in range(400):
        life, entry = random.weibull(2, 20), random.uniform(-late, late, 20).clip(0)
        end, seen = entry + random.uniform(0, 2, 20), life > entry
        curve = kaplan_meier(np.minimum(life, end)[seen], (life <= end)[seen], entry[seen])
        truth = np.exp(curve.given_age**2 - curve.age**2)
        held.extend((curve.lower <= truth) & (truth <= curve.upper))
    assert 0.9 <= np.mean(held) < 0.99
