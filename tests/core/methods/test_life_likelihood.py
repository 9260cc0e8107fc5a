"""Intervals, attributes and a weak share, against a likelihood written with scipy."""

import numpy as np
import pytest
from scipy import special, stats

from fleetlife.core.methods._life_effects import telling_effects
from fleetlife.core.methods.life_fit import SCALED_LAWS, fit_life_law
from fleetlife.core.methods.life_laws import LAWS, LIMITED
from fleetlife.core.methods.life_misfit import lack_of_fit
from fleetlife.core.methods.life_sample import LifeSample
from tests.core.methods.test_life_fit import SCIPY, SHAPES

SLOPES = np.array([0.5, -0.3])


def records(law, scaled, size=1200, seed=0):
    """Simulated lives with late entry and counts. Half the failures are found at inspections."""
    random, weak = np.random.default_rng(seed), law.removeprefix("limited_")
    x = random.normal(size=(size, 2)) * scaled
    life = SCIPY[weak](SHAPES[weak], 1000).rvs(size, random_state=random) * np.exp(x @ SLOPES)
    life[(law == LIMITED) & (random.uniform(size=size) < 0.7)] = np.inf
    entry, end = 300 * random.integers(0, 2, size), 300 * random.integers(2, 12, size)
    found = np.where(np.arange(size) % 2, np.ceil(life / 300) * 300, life)
    sound = np.where((np.arange(size) % 2) & (life <= end), found - 300, np.nan)
    columns = np.minimum(found, end), life <= end, entry, random.integers(1, 4, size), sound, x
    return [each[life > entry] for each in columns]


@pytest.mark.parametrize(
    ("law", "scaled"), [*((law, 0) for law in (*LAWS, LIMITED)), *((law, 1) for law in SCALED_LAWS)]
)
def test_the_maximum_and_its_curvature(law, scaled):
    age, failed, entry, count, sound, x = records(law, scaled)
    sample = LifeSample.of(age, failed, entry, count, 0, 1, sound, x if scaled else None)
    fit = fit_life_law(law, sample)

    def cost(point):
        shape, scale, share = *np.exp(point[:2]), special.expit(point[2]) if law == LIMITED else 1
        model = SCIPY[law.removeprefix("limited_")](shape, scale * np.exp(x @ point[3:]))
        lost = [share * model.cdf(each) * (each > 0) for each in (age, sound, entry)]
        ended = np.where(np.isnan(sound), share * model.pdf(age), lost[0] - lost[1])
        return -count @ np.log(np.where(failed, ended, 1 - lost[0]) / (1 - lost[2]))

    point = np.r_[
        np.log([fit.shape.value[0], fit.scale.value[0]]),
        special.logit(fit.weak_share.value[0]) if fit.weak_share else 0,
        np.log(fit.regression.life_ratio.value[:, 0]) if scaled else [0, 0],
    ]
    free = np.flatnonzero([law != "exponential", True, law == LIMITED, scaled, scaled])
    steps = 1e-4 * np.eye(5)[free]

    def slope(at):
        return np.array([cost(at + step) - cost(at - step) for step in steps]) / 2e-4

    covariance = np.linalg.inv(
        [(slope(point + step) - slope(point - step)) / 2e-4 for step in steps]
    )
    assert covariance @ slope(point) == pytest.approx(0, abs=1e-5)
    assert fit.log_likelihood[0] == pytest.approx(-cost(point))
    upper = dict(
        zip(free, np.exp(point[free] + 1.644854 * np.sqrt(np.diag(covariance))), strict=True)
    )
    within = 0.005 if law in (LIMITED, "exponential") else 1e-4
    assert fit.scale.upper[0] == pytest.approx(upper[1], rel=within)
    if scaled:
        assert fit.regression.life_ratio.upper[:, 0] == pytest.approx(
            [upper[3], upper[4]], rel=within
        )


def test_bounds_of_a_complete_lognormal_regression_are_students():
    random = np.random.default_rng(0)
    x = random.normal(size=(12, 2))
    logs = random.normal(7 + x @ SLOPES, 0.4)
    fit = fit_life_law("lognormal", LifeSample.of(np.exp(logs), True, attributes=x))
    design = np.c_[np.ones(12), x]
    best, (squares,), *_ = np.linalg.lstsq(design, logs)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 9)
    truth = np.array(stats.t(9, best, errors).interval(0.9))
    found = np.log(np.c_[fit.scale[1:], np.array(fit.regression.life_ratio)[1:, :, 0]])
    assert (abs(found - truth) < 0.05 * np.ptp(truth, axis=0)).all()


def test_groups_with_attributes_and_intervals_owe_nothing_to_each_other():
    first, second = records("weibull", 1, 80), records("lognormal", 1, 300, seed=1)
    *both, sound, x = map(np.concatenate, zip(first, second, strict=True))
    group = np.repeat([1, 0], [first[0].size, second[0].size])
    together = fit_life_law("weibull", LifeSample.of(*both, group, 2, sound, x))
    alone = fit_life_law("weibull", LifeSample.of(*first[:4], 0, 1, *first[4:]))
    assert np.array(together.b10)[:, 1] == pytest.approx(np.ravel(alone.b10), rel=1e-6)


def test_a_level_with_no_failure_gets_a_modest_ratio():
    age, is_new = np.r_[np.linspace(100, 900, 20), np.full(20, 900)], np.arange(40) >= 20
    fit = fit_life_law("weibull", LifeSample.of(age, ~is_new, attributes=is_new, effect_spread=1.1))
    assert 0.005 < fit.regression.rate_ratio.value[0, 0] < fit.regression.rate_ratio.upper[0, 0] < 1


def test_one_inspection_age_cannot_show_a_shape():
    sample = LifeSample.of([500, 500], [1, 0], count=[20, 80], last_good_age=0)
    assert fit_life_law("weibull", sample).status[0] == "no_spread"
    assert fit_life_law("exponential", sample).mean.value[0] == pytest.approx(-500 / np.log(0.8))


def test_lack_of_fit_allows_for_intervals():
    age, failed, entry, count, sound, _ = records("weibull", 0)
    given = {"last_good_age": sound}
    assert lack_of_fit("weibull", 2.5, 1000, age, failed, entry, **given).p_value > 0.05
    assert lack_of_fit("weibull", 1.5, 1000, age, failed, entry, count, **given).p_value < 1e-6


def test_of_two_attributes_that_say_the_same_one_stays_and_noise_goes():
    information = 50 * np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]]) + np.eye(3)
    effect, covariance, each = np.array([0.5, 0.5, 0.1]), np.linalg.inv(information), np.arange(3)
    kept = telling_effects(effect, covariance, each, np.zeros(3, bool))
    assert (kept[:2].sum(), kept[2]) == (1, False)
    assert telling_effects(effect, covariance, each, each == 2)[2]


@pytest.mark.parametrize(
    ("given", "said"),
    [({"last_good_age": [0, 9]}, "Record 1"), ({"attributes": [1, np.nan]}, "must be finite")],
)
def test_impossible_intervals_and_attributes_are_refused(given, said):
    with pytest.raises(ValueError, match=said):
        LifeSample.of([5, 8], True, **given)


def test_a_law_that_takes_no_attributes_says_so():
    with pytest.raises(ValueError, match="Only these laws"):
        fit_life_law("dn", LifeSample.of([5, 8], True, attributes=[0, 1]))
