import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.gmdh_speed import noisy_series, select_by_lstsq
from fleetlife.core.methods.gmdh import age_at_limit, fit_gmdh, published_lives
from fleetlife.core.methods.gmdh_candidates import CANDIDATES, POWERS
from fleetlife.core.methods.inspection_series import Series

YEARS = np.array([0, 0.6, 1.6, 2.8, 4.0, 6.0, 10.3, 13.6, 16.1, 17.7])
PRESSURE = np.array([285, 287, 278, 287, 281, 285, 270, 270, 270, 265.0])
TABLE_1 = Series.of(YEARS, PRESSURE)


def lstsq_curve(age, value, terms, part):
    design = (age[:, None] / age[-1]) ** POWERS[terms]
    return design @ np.linalg.lstsq(design[part], value[part])[0]


@pytest.mark.parametrize("per_year", [1, 8760, 1e-3])
def test_table_1_selects_the_papers_model_in_any_unit_of_age(per_year):
    series = Series.of(YEARS * per_year, PRESSURE)
    fit = fit_gmdh(series)
    assert list(POWERS[fit.mean.terms[0]]) == [0, 0.5]
    constant, slope = fit.mean.coefficients[fit.mean.terms]
    assert (constant, slope * per_year**0.5) == pytest.approx((284.684, -0.6252), abs=3e-4)
    assert fit.check_error[0] == pytest.approx(0.002606, abs=1e-6)
    assert fit.mean.at([[17.7 * per_year]])[0, 0] / 265 == pytest.approx(1.064, abs=1e-3)
    assert age_at_limit(series, fit.mean, lower=270)[0] / per_year == pytest.approx(551.6, abs=0.2)


def test_series_of_mixed_lengths_agree_with_a_loop_of_least_squares():
    pairs = [pair for n in (4, 5, 7, 11, 19, 70) for pair in zip(*noisy_series(8, n), strict=True)]
    age, value = (np.concatenate(each) for each in zip(*pairs, strict=True))
    group = np.repeat(np.arange(len(pairs)), [ages.size for ages, _ in pairs])
    fit = fit_gmdh(Series.of(age[::-1], value[::-1], group[::-1]))
    for row, pair in enumerate(pairs):
        index, coefficients, error = select_by_lstsq(*pair)
        assert list(fit.mean.terms[row]) == list(CANDIDATES[index])
        assert fit.mean.coefficients[row, CANDIDATES[index]] == pytest.approx(coefficients, 1e-5)
        assert fit.check_error[row] == pytest.approx(error, 1e-5)


def test_minimum_bias_takes_the_model_whose_two_fits_agree_best():
    early, late = slice(6), slice(6, None)
    usable = CANDIDATES[CANDIDATES.sum(axis=1) <= 4]
    gaps = [
        lstsq_curve(YEARS, PRESSURE, terms, early) - lstsq_curve(YEARS, PRESSURE, terms, late)
        for terms in usable
    ]
    biases = np.square(gaps).sum(axis=1) / (PRESSURE @ PRESSURE)
    fit, best = fit_gmdh(TABLE_1, criterion="minimum_bias"), usable[biases.argmin()]
    assert list(fit.mean.terms[0]) == list(best)
    assert fit.bias[0] == pytest.approx(biases.min())
    assert fit.mean.at([YEARS])[0] == pytest.approx(lstsq_curve(YEARS, PRESSURE, best, slice(None)))


def test_the_examination_part_judges_the_choice_and_has_no_say_in_it():
    examined = fit_gmdh(TABLE_1, examination_share=0.2)
    blind = fit_gmdh(Series.of(YEARS[:8], PRESSURE[:8]))
    assert examined.mean.coefficients == pytest.approx(blind.mean.coefficients)
    misses = blind.mean.at([YEARS[8:]])[0] - PRESSURE[8:]
    assert examined.examination_error[0] == pytest.approx(misses @ misses / (270**2 + 265**2))


def test_the_variance_model_is_selected_from_the_squared_residuals():
    fit = fit_gmdh(TABLE_1)
    index, coefficients, _ = select_by_lstsq(YEARS, (fit.mean.at([YEARS])[0] - PRESSURE) ** 2)
    assert fit.variance.coefficients[0, CANDIDATES[index]] == pytest.approx(coefficients)


@pytest.mark.parametrize(("lower", "upper"), [(255, np.inf), (-np.inf, 300), (255, 315)])
def test_survival_is_the_papers_ratio_of_normal_probabilities(lower, upper):
    fit = fit_gmdh(TABLE_1)
    lives = published_lives(TABLE_1, fit, lower=lower, upper=upper, reach=50, draws=4001)[0]
    ages = 17.7 + np.array([[0, 1, 5, 20]])
    law = norm(fit.mean.at(ages)[0], np.sqrt(fit.variance.at(ages)[0]))
    within = law.cdf(upper) - law.cdf(lower)
    survival = [np.mean(lives > span) for span in (1, 5, 20)]
    assert survival == pytest.approx(within[1:] / within[0], abs=0.002)


def test_exact_readings_give_the_shortest_true_model_and_its_life():
    age = np.linspace(0, 1e5, 12)
    series = Series.of(age, 3 + 2e-10 * age**2)
    fit = fit_gmdh(series)
    assert list(POWERS[fit.mean.terms[0]]) == [0, 2]
    assert published_lives(series, fit, upper=11, reach=5e5) == pytest.approx(1e5, rel=2e-3)


def test_repeated_ages_count_as_one_visit():
    fit = fit_gmdh(Series.of([0, 0, 1, 1, 2, 2, 0, 1, 2, 3, 3], np.arange(11), [0] * 6 + [1] * 5))
    assert list(np.isnan(fit.check_error)) == [True, False]


@pytest.mark.parametrize("readings", [([0, 1], [1]), ([0, -1], [1, 2]), ([0, 1], [1, np.nan])])
def test_bad_readings_are_refused(readings):
    with pytest.raises(ValueError, match="must be"):
        Series.of(*readings)
