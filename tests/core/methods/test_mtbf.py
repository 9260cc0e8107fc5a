import numpy as np
import pytest

from fleetlife.core.methods.mtbf import estimate_mtbf, quiet_spell_probability


def test_nist_handbook_example():
    assert np.round(estimate_mtbf(800, 2, 0.9)).tolist() == [400, 127, 2251]


def test_no_failure_gives_only_a_lower_bound():
    estimate = estimate_mtbf([800, 5000], [0, 0])
    assert estimate.lower == pytest.approx([267.05, 1669.04], abs=0.01)
    assert np.isnan([estimate.mtbf, estimate.upper]).all()


def test_no_exposure_gives_nothing():
    assert np.isnan(estimate_mtbf(0, 1)).all()


@pytest.mark.parametrize("confidence", [0.8, 0.9, 0.99])
@pytest.mark.parametrize("expected_failures", [0.5, 3, 20, 400])
def test_bounds_cover_the_truth(confidence, expected_failures):
    failures = np.random.default_rng(1).poisson(expected_failures, 40_000)
    _, lower, upper = estimate_mtbf(1000 * expected_failures, failures, confidence)
    too_high, too_low = np.mean(lower > 1000), np.mean(upper < 1000)
    assert max(too_high, too_low) <= (1 - confidence) / 2 + 0.003
    if expected_failures == 400:  # counts are then fine enough to show that nothing is wasted
        assert 1 - too_high - too_low == pytest.approx(confidence, abs=0.02)


def test_a_running_log_is_seldom_taken_for_an_ended_one():
    last_failure = np.random.default_rng(2).random((100_000, 5)).max(axis=1)
    alarms = quiet_spell_probability(1 - last_failure, 1, 5) < 0.001
    assert alarms.mean() == pytest.approx(0.001, abs=0.0004)
