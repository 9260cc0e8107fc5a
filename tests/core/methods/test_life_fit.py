import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from fleetlife.core.methods.life_fit import Draws, fit_life_law, survival_band, weigh_laws
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.methods.life_misfit import lack_of_fit
from fleetlife.core.methods.life_sample import LifeSample

SCIPY = {
    "exponential": lambda shape, scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda shape, scale: stats.lognorm(shape, scale=scale),
    "normal": lambda shape, scale: stats.norm(scale, shape * scale),
    "dn": lambda shape, scale: stats.invgauss(shape**2, scale=scale / shape**2),
}
SHAPES = {"exponential": 1.0, "weibull": 2.5, "lognormal": 0.5, "normal": 0.25, "dn": 0.6}
TWO_PARAMETERS = list(LAWS)[1:]


def records(law, size, seed=0):
    """Simulated ages with censoring, late entry and counts."""
    random = np.random.default_rng(seed)
    life = SCIPY[law](SHAPES[law], 1000).rvs(size, random_state=random)
    entry = random.uniform(0, 600, size) * (random.uniform(size=size) < 0.5)
    end, seen = entry + random.uniform(0, 1800, size), life > entry
    columns = np.minimum(life, end), life <= end, entry, random.integers(1, 4, size)
    return [each[seen] for each in columns]


def figures(fit):
    return np.array([fit.shape, fit.scale, fit.mean, fit.b10])


@pytest.mark.parametrize("name", LAWS)
def test_formulas_agree_with_scipy(name):
    law, shape, ages = LAWS[name], SHAPES[name], np.array([50.0, 900, 2200])
    truth = SCIPY[name](shape, 1000)
    assert law.log_sf(ages, shape, 1000) == pytest.approx(truth.logsf(ages), rel=1e-6)
    assert law.hazard(ages, shape, 1000) == pytest.approx(truth.pdf(ages) / truth.sf(ages))
    assert law.quantile([0.1, 0.9], shape, 1000) == pytest.approx(truth.ppf([0.1, 0.9]))
    assert law.mean(shape, 1000) == pytest.approx(truth.mean())
    left = integrate.quad(truth.sf, 900, 40000, points=[2000, 5000])[0] / truth.sf(900)
    assert law.mean_residual_life(900, shape, 1000) == pytest.approx(left)


def test_weibull_residual_life_far_in_the_tail():
    left = integrate.quad(lambda x: np.exp(30**2 - (30 + x) ** 2), 0, 1)[0]
    assert LAWS["weibull"].mean_residual_life(30, 2, 1) == pytest.approx(left)


@pytest.mark.parametrize("size", [60, 3000])
@pytest.mark.parametrize("law", TWO_PARAMETERS)
def test_the_maximum_is_that_of_a_likelihood_written_with_scipy(law, size):
    age, failed, entry, count = records(law, size)

    def cost(logs):
        model = SCIPY[law](*np.exp(logs))
        terms = np.where(failed, model.logpdf(age), model.logsf(age))
        return -count @ (terms - np.where(entry > 0, model.logsf(entry), 0))

    start = np.log([SHAPES[law], 1000])
    best = optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-7})
    fit = fit_life_law(law, LifeSample.of(age, failed, entry, count))
    assert [fit.shape.value[0], fit.scale.value[0]] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert fit.log_likelihood[0] == pytest.approx(-best.fun)
    assert fit.aicc[0] == pytest.approx(2 * best.fun + 4 + 12 / (count.sum() - 3))

    steps = 1e-3 * np.eye(2)
    curvature = [
        [
            sum(i * j * cost(best.x + i * one + j * other) for i in (1, -1) for j in (1, -1)) / 4e-6
            for one in steps
        ]
        for other in steps
    ]
    if size > 100:
        wald = np.exp(best.x + 1.644854 * np.sqrt(np.diag(np.linalg.inv(curvature))))
        assert [fit.shape.upper[0], fit.scale.upper[0]] == pytest.approx(wald, rel=1e-4)


@pytest.mark.parametrize("size", [4, 12, 40])
def test_bounds_of_a_complete_lognormal_sample_are_students_and_chi_squares(size):
    logs = np.random.default_rng(size).normal(7, 0.4, size)
    fit, deviation = fit_life_law("lognormal", LifeSample.of(np.exp(logs), True)), logs.std(ddof=1)
    error = deviation / np.sqrt(size)
    median = stats.t(size - 1, logs.mean(), error).interval(0.9)
    spread = deviation * np.sqrt((size - 1) / stats.chi2(size - 1).ppf([0.95, 0.05]))
    b10 = logs.mean() - error * stats.nct(size - 1, 1.281552 * np.sqrt(size)).ppf([0.95, 0.05])
    assert np.log(fit.scale[1:]).ravel() == pytest.approx(median, abs=0.04 * np.ptp(median))
    assert np.ravel(fit.shape[1:]) == pytest.approx(spread, rel=0.2 / size)
    assert np.log(fit.b10[1:]).ravel() == pytest.approx(b10, abs=0.04 * np.ptp(b10))


@pytest.mark.parametrize("law", LAWS)
def test_a_count_is_so_many_equal_rows(law):
    age, failed, entry, count = records("weibull", 25)
    counted = fit_life_law(law, LifeSample.of(age, failed, entry, count))
    listed = fit_life_law(law, LifeSample.of(*(np.repeat(x, count) for x in (age, failed, entry))))
    assert figures(counted) == pytest.approx(figures(listed), rel=1e-6)
    assert counted.aicc == pytest.approx(listed.aicc)


@given(
    law=st.sampled_from(list(LAWS)),
    size=st.sampled_from([8, 40, 400]),
    seed=st.integers(0, 1000),
    factor=st.sampled_from([1e-6, 1 / 8760, 24.0, 1e9]),
)
def test_neither_row_order_nor_unit_nor_other_groups_matter(law, size, seed, factor):
    own, other = records("weibull", size, seed), records("lognormal", 150, seed)
    alone = fit_life_law(law, LifeSample.of(*own))
    group = np.repeat([2, 0], [own[0].size, other[0].size])
    order = np.random.default_rng(seed).permutation(group.size)
    age, failed, entry, count = (np.r_[a, b][order] for a, b in zip(own, other, strict=True))
    mixed = fit_life_law(
        law, LifeSample.of(age * factor, failed, entry * factor, count, group[order])
    )
    rescaled = figures(alone)[..., 0] * np.array([1, factor, factor, factor])[:, None]
    assert figures(mixed)[..., 2] == pytest.approx(rescaled, rel=1e-5, nan_ok=True)
    assert list(mixed.status[1:]) == ["no_failures", alone.status[0]]


@pytest.mark.parametrize("law", TWO_PARAMETERS)
def test_a_narrow_law_is_fitted(law):
    ages = 1000 + np.random.default_rng(0).normal(0, 0.5, 30)
    fit = fit_life_law(law, LifeSample.of(ages, True))
    assert fit.mean.lower[0] < ages.mean() < fit.mean.upper[0] < fit.mean.lower[0] + 1


def test_late_entry_can_leave_no_maximum():
    # A failure rate that falls faster than 1 / age is beyond any Weibull law.
    sample = LifeSample.of([1.01, 1.02, 1.05, 50, 80, 100], [1, 1, 1, 0, 0, 0], entry_age=1)
    fit = fit_life_law("weibull", sample)
    assert fit.status[0] == "no_maximum"
    assert np.isnan(figures(fit)).all()


def test_a_normal_law_with_negative_lives_is_never_the_best():
    sample = LifeSample.of(np.random.default_rng(0).exponential(100, 200), True)
    fits = [fit_life_law(law, sample) for law in ("normal", "lognormal")]
    assert fits[0].status[0] == "negative_lives"
    assert np.isnan(fits[0].b10.value[0])
    assert weigh_laws(fits)[0].ravel().tolist() == [False, True]


@pytest.mark.parametrize("law", TWO_PARAMETERS)
def test_aicc_finds_the_true_law(law):
    sample = LifeSample.of(*records(law, 20000)[:3])
    best, weight = weigh_laws([fit_life_law(each, sample) for each in LAWS])
    assert list(LAWS)[best.argmax()] == law
    assert weight.sum() == pytest.approx(1)


def test_lack_of_fit_spares_the_true_law_and_catches_a_wrong_one():
    p_values = {"weibull": [], "exponential": []}
    for seed in range(100):
        lives = records("weibull", 150, seed)[:3]
        for law, found in p_values.items():
            fit = fit_life_law(law, LifeSample.of(*lives))
            found.append(lack_of_fit(law, fit.shape.value[0], fit.scale.value[0], *lives).p_value)
    assert np.mean(np.less(p_values["weibull"], 0.05)) <= 0.07
    assert np.mean(np.less(p_values["exponential"], 0.05)) > 0.9


def test_no_bounds_are_given_where_the_likelihood_runs_on_for_ever():
    # Each unit was seen only in the last hundredth of its life.
    age = np.array([0.96, 0.98, 0.99, 1.0, 1.01, 1.012])
    fit = fit_life_law("lognormal", LifeSample.of(age, True, entry_age=0.99 * age))
    assert np.isnan(fit.mean.lower[0])


@pytest.mark.parametrize(
    "arguments",
    [([5, -24], 1), ([5, 0], 1), ([5, np.nan], 0), ([5, 3], 0, [0, 4]), ([5, 3], 1, 0, [1, 0])],
)
def test_an_impossible_record_is_named(arguments):
    with pytest.raises(ValueError, match="Record 1 is impossible"):
        LifeSample.of(*arguments)


def test_an_unknown_law_or_confidence_is_refused():
    sample = LifeSample.of([1, 2, 3], True)
    with pytest.raises(ValueError, match="Choose from exponential"):
        fit_life_law("gamma", sample)
    with pytest.raises(ValueError, match="between 0 and 1"):
        fit_life_law("weibull", sample, confidence=90)


def test_a_draw_that_is_no_law_of_life_does_not_touch_the_band():
    drawn = np.array([[0.2, 900, 0.5], [0.3, 1100, 0.5], [-0.25, -40, 0]]).T[..., None]
    ages = np.array([[500.0, 1000.0]])
    band = survival_band("normal", Draws(*drawn), ages)
    assert band == pytest.approx(survival_band("normal", Draws(*drawn[:, :2]), ages))
