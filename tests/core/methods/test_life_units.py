"""Modes, attributes and renewals under known laws, against formulas and simulation."""

import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods._life_modes import CompetingModes
from fleetlife.core.methods._life_renewal import renewal_moments
from fleetlife.core.methods._life_units import TypeLaws, UnitGrid, Units, fleet_count_bounds
from fleetlife.core.methods.age_replacement import best_replacement, best_replacement_on
from fleetlife.core.methods.life_fit import FullDraws
from fleetlife.core.methods.life_prediction import PlausibleLaws


def known(shape, scale, slope=None):
    """A Weibull law, as two equal draws."""
    slopes = None if slope is None else np.full((1, 2), slope)
    drawn = FullDraws(*np.full((2, 3), [shape, scale, 0.5]).T, slopes=slopes)
    return PlausibleLaws({"weibull": drawn})


@pytest.mark.parametrize("size", [20, 3000])
def test_each_unit_gets_the_risk_of_its_own_age_load_and_horizon(size):
    random, modes = np.random.default_rng(0), [known(0.7, 5000, 0.3), known(4, 1000, -0.4)]
    age, horizon, x = random.uniform([0, 50, -1], [900, 300, 1], (size, 3)).T
    grid = UnitGrid.over(TypeLaws(modes, modes, modes, 4), Units(age, horizon, x[:, None]))

    def spent(span):
        shock, wear = (
            ((age + span) / scale) ** shape - (age / scale) ** shape
            for shape, scale in [(0.7, 5000 * np.exp(0.3 * x)), (4, 1000 * np.exp(-0.4 * x))]
        )
        return shock + wear, shock < wear

    risks, (median, *_) = grid.risks(renewed=False), grid.remaining_life(0.9, 0.9)
    hazard, by_wear = spent(horizon)
    assert np.quantile(abs(risks.p_fail / -np.expm1(-hazard) - 1), 0.99) < 0.04
    assert risks.expected.sum() == pytest.approx(-np.expm1(-hazard).sum(), rel=0.005)
    assert np.exp(-spent(median)[0]) == pytest.approx(0.5, abs=0.01)
    truth = ((spent(3 * horizon)[0] - spent(2 * horizon)[0]) / hazard) ** 0.5
    assert np.median(abs(grid.growth(1, 2) / truth - 1)) < 0.01
    assert (risks.mode == by_wear).mean() > 0.9


def test_two_modes_of_one_shape_are_one_weibull_law():
    both, scale = CompetingModes.of([known(2.5, 1000), known(2.5, 1000)], 1), 1000 / 2**0.4
    truth, ages = stats.weibull_min(2.5, scale=scale), both.telling_ages(600)
    assert both.mean_left(np.zeros(1)) == pytest.approx(truth.mean(), rel=1e-5)
    assert np.ravel(both.drawn_lives()) == pytest.approx([truth.mean(), truth.ppf(0.1)], rel=2e-3)
    found = best_replacement_on(ages, both.log_sf(ages), 1, 5)
    best = best_replacement("weibull", 2.5, scale, 1, 5)
    assert np.ravel(found) == pytest.approx(np.ravel(best), rel=1e-3)


@pytest.mark.parametrize("shape", [0.7, 1, 3])
@pytest.mark.parametrize("horizon", [100, 2500, 40000])
def test_renewals_agree_with_simulation(shape, horizon):
    random, size = np.random.default_rng(0), 300_000 if horizon < 1000 else 10_000
    lives = 1000 * random.weibull(shape, (size, 6 + horizon // 400))
    lives[:, 0] = 1000 * (0.6**shape + random.exponential(size=size)) ** (1 / shape) - 600
    counts = (np.cumsum(lives, axis=1) <= horizon).sum(axis=1)
    laws = CompetingModes.of([known(shape, 1000)], 1)
    mean, variance = renewal_moments(laws, np.array([600.0]), np.array([1.0 * horizon]))
    assert mean[0, 0] == pytest.approx(counts.mean(), rel=0.025)
    assert variance[0, 0] == pytest.approx(counts.var(), rel=0.06)


def test_renewals_at_a_constant_rate_have_poisson_bounds():
    modes, units = [known(1, 1000)], Units(np.linspace(0, 900, 100), np.full(100, 1500.0))
    laws = TypeLaws(modes, modes, modes, 2)
    expected = UnitGrid.over(laws, units).risks(renewed=True).expected
    found = fleet_count_bounds(laws, units, np.ones(100), expected, np.arange(100), True, 0.9)
    assert expected == pytest.approx(1.5, rel=0.005)
    assert found == pytest.approx(stats.poisson(150).interval(0.9), abs=1)
