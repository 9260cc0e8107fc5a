import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.wear_signs import jumps_back, speeds_up

AGES = np.array([0, 1, 2.5, 3, 5, 6, 7.5, 9])


def noisy(path, units=1000):
    values = path + np.random.default_rng(0).normal(0, 0.1, (units, AGES.size))
    return values, Series.of(np.tile(AGES, units), values.ravel(), np.arange(units).repeat(8))


def test_speeding_up_is_students_test_of_a_parabola():
    values, series = noisy(10 - 0.3 * AGES - 0.005 * AGES**2, 100)
    fits, covariance = np.polyfit(AGES, values.T, 2, cov=True)
    expected = stats.t.cdf(fits[0] / np.sqrt(covariance[0, 0]), 5) < 0.1
    assert 20 < expected.sum() < 80
    assert speeds_up(series, lower=5).tolist() == expected.tolist()
    assert not speeds_up(series, upper=15).any()


def test_steady_wear_seldom_raises_an_alarm():
    _, series = noisy(10 - 0.3 * AGES)
    assert speeds_up(series, lower=5).mean() == pytest.approx(0.1, abs=0.03)
    assert not jumps_back(series, lower=5).any()


@pytest.mark.parametrize("values", [[9], [9, 6], [7] * 6, 10 - np.arange(9) / 7, [9, 7, 6, 5.5]])
def test_short_flat_straight_and_slowing_series_show_no_sign(values):
    series = Series.of(np.arange(len(values)), values)
    assert not (speeds_up(series, 5, 15) | jumps_back(series, 5, 15) | jumps_back(series)).any()


def test_a_repair_shows_against_either_limit():
    ages, wear = np.arange(8), np.array([0, 1, 2, 3, 4, 0, 1, 2])
    assert jumps_back(Series.of([0, 4, 5, 10], [20, 15, 20, 19]), lower=10).all()
    assert jumps_back(Series.of(ages, wear), upper=5).all()
    assert jumps_back(Series.of(ages, -wear), lower=-5, upper=8).all()
