import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods.life_fit import Draws, fit_life_law
from fleetlife.core.methods.life_prediction import AgeGrid, PlausibleLaws, failure_count_bounds
from fleetlife.core.methods.life_sample import LifeSample


def known(law, shape, scale):
    return PlausibleLaws({law: Draws(*np.array([[shape], [scale], [1.0]]))})


def plausible(law, sample):
    return PlausibleLaws({law: Draws(*(each[:, 0] for each in fit_life_law(law, sample).draws()))})


@pytest.mark.parametrize("shape", [0.4, 2.5, 40])
def test_a_known_weibull_law_gives_its_conditional_quantiles(shape):
    ages, shares = np.array([0, 10, 900, 1200.0]), np.array([0.001, 0.5, 0.95])
    truth = 1000 * ((ages[:, None] / 1000) ** shape - np.log1p(-shares)) ** (1 / shape)
    found = known("weibull", shape, 1000).residual_quantile(ages, shares)
    assert found == pytest.approx(truth - ages[:, None], rel=1e-4)


def test_a_new_unit_after_a_complete_lognormal_sample_has_students_interval():
    logs = np.random.default_rng(0).normal(7, 0.5, 8)
    laws = plausible("lognormal", LifeSample.of(np.exp(logs), True))
    truth = stats.t(7, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 8)).interval(0.9)
    for each, within in (laws, 0.01), (laws.thinned(100), 0.03):
        found = each.residual_quantile(0, [0.05, 0.95])[0]
        assert found == pytest.approx(np.exp(truth), rel=within)


@pytest.mark.parametrize("horizon", [1, 150, 1e5])
def test_mean_within_the_horizon_of_an_exponential_life(horizon):
    laws, ages = known("exponential", 1, 100), np.array([0, 500.0])
    found = laws.mean_within(ages, horizon, laws.residual_quantile(ages, [0.02, 0.5, 0.995]))
    assert found == pytest.approx(-100 * np.expm1(-horizon / 100), rel=5e-3)


@pytest.mark.parametrize("units", [1, 12, 300, 100000])
def test_a_known_law_gives_binomial_bounds(units):
    found = failure_count_bounds(known("exponential", 1, 100), [50], [units], 30)
    assert found == pytest.approx(
        stats.binom(units, -np.expm1(-0.3)).interval(0.9), abs=units / 1e5
    )


def test_unequal_units_give_the_bounds_of_their_exact_sum():
    ages = np.linspace(0, 1500, 60)
    chances = -np.expm1((ages / 1000) ** 4 - ((ages + 200) / 1000) ** 4)
    found = failure_count_bounds(known("weibull", 4, 1000), ages, np.ones(60), 200)
    assert found == tuple(stats.poisson_binom(chances).interval(0.9))


def test_doubt_about_the_rate_gives_negative_binomial_bounds():
    laws = plausible("exponential", LifeSample.of([10, 10], [1, 0], count=[4, 99996]))
    truth = stats.nbinom(4.5, 1 / (1 + 5)).interval(0.9)
    assert failure_count_bounds(laws, [10], [100000], 50) == pytest.approx(truth, abs=1)


def test_the_grid_is_exact_for_few_ages_and_close_for_many():
    few = AgeGrid.over([7, 3, 7])
    assert few.to_units(np.array([1, np.inf])).tolist() == [np.inf, 1, np.inf]
    ages = np.random.default_rng(0).exponential(300, 5000)
    grid = AgeGrid.over(ages)
    assert grid.ages.size <= 48
    assert grid.to_units(np.sqrt(grid.ages + 100)) == pytest.approx(np.sqrt(ages + 100), rel=2e-3)
    assert grid.gather(2) @ grid.ages == pytest.approx(2 * ages.sum())


@pytest.mark.parametrize(("shape", "scale"), [(-2, 100), (2, -100)])
def test_a_negative_parameter_is_refused(shape, scale):
    laws = PlausibleLaws({"weibull": Draws(*np.array([[shape], [scale], [1.0]]))})
    with pytest.raises(ValueError, match="shape and scale of weibull must be 0 or more"):
        laws.log_sf(10)
