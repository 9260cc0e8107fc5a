import numpy as np
import pytest
from scipy import stats

from benchmarks.repairable import SIZES, TRUTHS, coverage
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.repair_forecast import forecast_failures, prediction_interval


@pytest.mark.parametrize("ratio", [0.1, 1, 7])
def test_the_constant_rate_interval_covers_at_every_true_rate(ratio):
    past = np.arange(150)
    lower, upper = np.array([prediction_interval(count, ratio) for count in past]).T
    for mean in np.geomspace(0.05, 80, 40):
        future = stats.poisson(mean * ratio)
        assert stats.poisson.pmf(past, mean) @ (future.cdf(upper) - future.cdf(lower - 1)) >= 0.9


def test_much_evidence_leaves_only_poisson_scatter():
    assert prediction_interval(1e9, 1e-7) == stats.poisson.interval(0.9, 100)


def test_an_absurd_ratio_has_no_upper_bound():
    assert prediction_interval(3, 1e30)[1] is None


@pytest.mark.parametrize(
    ("inverse", "model", "expected"),
    [
        (lambda u: 10 * u, "constant", 100),
        (lambda u: 10 * u**0.5, "power_law", 210),
        (lambda u: 5 * np.log1p(u * np.expm1(2)), "log_linear", 256.06),
    ],
)
def test_the_model_that_made_the_failures_is_found(inverse, model, expected):
    ages = inverse((np.arange(1000) + 0.5) / 1000)
    forecast = forecast_failures(ages, [1000], Exposure.of(0, 10), Exposure.of(10, 11))
    assert (forecast.model, forecast.expected) == (model, pytest.approx(expected, rel=2e-3))
    assert forecast.lower < expected < forecast.upper < 1.4 * expected


@pytest.mark.slow
@pytest.mark.parametrize("truth", ["constant", "log-linear ageing", "power law, shape 2"])
@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize("units", SIZES)
def test_intervals_cover_at_their_stated_rate(units, staggered, truth):
    assert coverage(TRUTHS[truth], units, staggered, fleets=600) >= 0.9
