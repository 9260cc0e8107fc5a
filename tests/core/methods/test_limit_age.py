import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.repairable import SIZES, safety
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import fit_log_linear
from fleetlife.core.methods.limit_age import LimitAge


def made_up(seed):
    rng = np.random.default_rng(seed)
    ages = 8 * rng.random(rng.integers(3, 60)) ** rng.uniform(0.3, 2)
    fit = fit_log_linear(ages, Exposure.of(0, [8, 8]))
    return LimitAge(fit, 16 / ages.size * rng.uniform(0.1, 1.6), 8)


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.sampled_from([0.5, 0.7, 0.9, 0.99]))
def test_the_term_ends_where_a_scan_of_the_band_meets_the_limit(seed, guarantee):
    limit_age = made_up(seed)
    fit, ages = limit_age.fit, np.linspace(8, 108, 10001)
    band = fit.log_rate(ages) + stats.norm.ppf(guarantee) * fit.log_rate_error(ages)
    scanned = ages[band >= -np.log(limit_age.limit)].min(initial=108)
    assert np.clip(limit_age.bound(guarantee), 8, 108) == pytest.approx(scanned, abs=0.011)


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_bounds_probabilities_and_means_tell_one_story(seed):
    limit_age, guarantees = made_up(seed), np.linspace(0.01, 0.99, 99)
    ends = limit_age.bound(guarantees)
    assert (ends[1:] <= ends[:-1]).all()
    finite = np.isfinite(ends)
    assert limit_age.reached_by(ends[finite]) == pytest.approx(1 - guarantees[finite])
    for age in (0, 5, 8):
        survival = 1 - limit_age.reached_by(np.linspace(age, age + 3, 3001))
        assert limit_age.mean_within([age], 3) == pytest.approx([3 * survival.mean()], abs=0.008)


@pytest.mark.slow
@pytest.mark.parametrize("guarantee", [0.7, 0.9])
@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize("units", SIZES)
def test_the_term_keeps_its_guarantee(units, staggered, guarantee):
    safe = safety("likelihood", units, staggered, guarantee, 4000 if guarantee == 0.7 else 1500)
    assert guarantee - 0.03 <= safe <= guarantee + 0.08


def test_the_published_term_does_not():
    assert safety("published", 20, False, 0.7, fleets=300) < 0.2
