"""The table of the normal tail, against scipy."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import special, stats

from fleetlife.core.methods._normal_tail import log_tail, log_tail_less_mirror, mills


def test_mills_ratio_has_thirteen_digits_everywhere():
    x = np.r_[np.linspace(0, 50, 100_001), np.geomspace(1e-12, 1e150, 1000)]
    assert_allclose(mills(x), np.sqrt(np.pi / 2) * special.erfcx(x / np.sqrt(2)), rtol=1e-13)


@np.errstate(all="ignore")
def test_both_tails_and_their_limits():
    z = np.r_[np.linspace(-37, 200, 10_001), 0.0, -0.0, np.inf, -np.inf, np.nan]
    assert_allclose(log_tail(z), special.log_ndtr(-z), rtol=1e-12)


@np.errstate(all="ignore")
def test_the_survival_of_a_drift_towards_a_barrier_or_away_from_it():
    age = np.geomspace(0.01, 30, 200)
    root = np.sqrt(age)
    towards = log_tail_less_mirror(2 * root - 3 / root, 2 * root + 3 / root)
    assert_allclose(towards, stats.invgauss(1 / 6, scale=9).logsf(age), rtol=1e-9, atol=1e-300)
    # Only the share exp(2ab) ever arrives, and those units do so as if drawn towards it.
    away = log_tail_less_mirror(-2 * root - 3 / root, -2 * root + 3 / root)
    assert_allclose(np.expm1(away), np.exp(-12) * np.expm1(towards), rtol=1e-9)
