import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetlife.core.methods.mcf import mean_cumulative


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_agrees_with_the_table_of_units_by_ages(seed, size):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 6, size)
    end = start + rng.integers(0, 9, size)
    units = rng.integers(0, size, 25)
    ages = rng.integers(start[units], end[units] + 1)  # whole numbers, for ties of every kind

    grid = np.unique(ages)
    at_risk = (start[:, None] <= grid) & (grid <= end[:, None])
    events = np.zeros(at_risk.shape)
    np.add.at(events, (units, np.searchsorted(grid, ages)), 1)
    rise = events.sum(axis=0) / at_risk.sum(axis=0)
    influence = np.cumsum(at_risk * (events - rise) / at_risk.sum(axis=0), axis=1)

    curve = mean_cumulative(ages, units, start, end)
    assert curve.mcf == pytest.approx(rise.cumsum())
    assert np.nan_to_num(curve.standard_error) ** 2 == pytest.approx((influence**2).sum(axis=0))


def test_one_unit_shows_no_scatter():
    curve = mean_cumulative([3, 1, 2], [0, 0, 0], 0, 5)
    assert curve.mcf.tolist() == [1, 2, 3]
    assert np.isnan(curve.bounds(0.9)).all()


def test_a_unit_is_at_risk_at_its_own_failures():
    assert mean_cumulative([1, 9], [0, 0], [2, 0], [5, 5]).mcf.tolist() == [0.5, 1.5]


def test_bounds_hold_when_units_differ():
    rng, held = np.random.default_rng(5), []
    for _ in range(1000):
        end = rng.uniform(4, 10, 100)
        units = np.repeat(np.arange(100), rng.poisson(rng.gamma(2, 0.25, 100) * end))
        curve = mean_cumulative(rng.uniform(0, end[units]), units, 0, end)
        lower, upper = np.array(curve.bounds(0.9))[:, np.searchsorted(curve.age, 6) - 1]
        held.append(lower <= 3 <= upper)
    assert np.mean(held) == pytest.approx(0.9, abs=0.025)
