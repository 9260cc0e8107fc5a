import numpy as np
import pytest
from scipy import optimize, stats

from fleetlife.core.methods import unit_rates
from fleetlife.core.methods._rival_forecasts import Ahead, rival_forecasts
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.unit_rates import chance_of_failure, fit_unit_rates
from fleetlife.core.methods.unit_records import Covariates, Record, burst_size


def fleet(units, seed=0, rate=0.5):
    """The rate is exp(0.5 x + 0.15 age) size^0.7, and own factors have the shape 2."""
    rng = np.random.default_rng(seed)
    x, log_size, age = rng.normal(size=units), rng.normal(size=units), rng.uniform(1, 8, units)
    own = rng.gamma(2, 0.5, units) * rate * np.exp(0.5 * x + 0.7 * log_size)
    unit = np.repeat(np.arange(units), rng.poisson(own * np.expm1(0.15 * age) / 0.15))
    failed = np.log1p(rng.random(unit.size) * np.expm1(0.15 * age[unit])) / 0.15
    record = Record.of(units, np.arange(units), Exposure.of(0, age), unit, failed)
    return record, Covariates(x[None], np.array([0]), log_size), age


def test_without_ages_it_is_the_negative_binomial_regression_that_scipy_finds():
    record, covariates, age = fleet(3000)
    counts = record.counts
    (fit,) = fit_unit_rates(
        [Record(record.spells, counts, np.array([], int), np.array([]))], covariates
    )

    def misfit(guess):
        mean = age * np.exp(
            guess[0] + guess[1] * covariates.columns[0] + guess[2] * covariates.log_size
        )
        return -stats.nbinom.logpmf(counts, guess[3], guess[3] / (guess[3] + mean)).sum()

    best = optimize.minimize(misfit, [0, 0.4, 0.8, 1.5])
    assert [*fit.coefficients[:2], fit.size_power, fit.shape] == pytest.approx(best.x, abs=0.004)
    steps = 1e-3 * np.eye(4)[:3]
    bends = [
        [
            sum(i * j * misfit(best.x + i * a + j * b) for i in (1, -1) for j in (1, -1))
            for a in steps
        ]
        for b in steps
    ]
    assert np.linalg.inv(fit.covariance[:3, :3]) == pytest.approx(
        np.array(bends) / 4e-6, rel=0.03, abs=20
    )


def test_the_truth_is_recovered_and_carried_forward():
    record, covariates, age = fleet(6000)
    (fit,) = fit_unit_rates([record], covariates)
    assert [fit.coefficients[1], fit.size_power] == pytest.approx([0.5, 0.7], abs=0.03)
    assert fit.shape == pytest.approx(2, rel=0.08)
    assert np.diff(np.log(fit.curve(np.array([2.0, 7.0])))) == pytest.approx(0.75, abs=0.04)

    rivals = rival_forecasts(fit, Ahead.of(age, age, np.ones(age.size)), "log_linear")
    grown = np.exp(0.15 * age) * np.expm1(0.15) / np.expm1(0.15 * age)
    assert rivals["unit_ageing"].by_unit.sum() == pytest.approx(record.counts @ grown, rel=0.03)
    assert rivals["unit_level"].by_unit.sum() == pytest.approx(record.counts @ (1 / age), rel=0.02)


def test_a_sample_leads_to_the_same_last_fit(monkeypatch):
    record, covariates, _ = fleet(6000, rate=0.03)
    whole, _ = fit_unit_rates([record, record], covariates)
    monkeypatch.setattr(unit_rates, "_SAMPLE", 2000)
    sampled, last = fit_unit_rates([record, record], covariates)
    assert last.own.of_like == pytest.approx(whole.own.of_like, rel=0.02)
    assert 0 < abs(sampled.size_power - whole.size_power) < 0.05
    assert sampled.own.factor @ sampled.own.of_like == pytest.approx(record.counts.sum(), rel=0.005)


def test_a_record_may_be_cut_into_spells_in_any_order_and_weighted():
    record, covariates, age = fleet(300)
    owners, start, end = np.tile(np.arange(300), 2), np.r_[age / 3, 0 * age], np.r_[age, age / 3]
    halves = Record.of(
        300, owners, Exposure.of(start, end, 0.5), record.failure_units, record.failure_ages
    )
    (whole,), (cut,) = (fit_unit_rates([each], covariates) for each in (record, halves))
    assert cut.scale == pytest.approx(2 * whole.scale)
    assert cut.own.of_like == pytest.approx(whole.own.of_like)


def test_one_bad_batch_among_many_keeps_its_effect():
    rng, batch = np.random.default_rng(1), np.arange(3000) % 30
    unit = np.repeat(np.arange(3000), rng.poisson(np.where(batch == 7, 0.5, 0.1)))
    record = Record.of(
        3000, range(3000), Exposure.of(0, np.ones(3000)), unit, rng.random(unit.size)
    )
    (fit,) = fit_unit_rates([record], Covariates(np.eye(30)[batch].T, np.zeros(30, int)))
    ratios = fit.scale[:30] / np.median(fit.scale)
    assert 4 < ratios[7] < 6 and np.delete(ratios, 7) == pytest.approx(1, abs=0.4)


def test_the_chance_of_a_failure_is_negative_binomial():
    assert chance_of_failure(0.8, 3.0) == pytest.approx(stats.nbinom.sf(0, 3, 3 / 3.8))
    assert chance_of_failure(0.8, 1e9, burst=2) == pytest.approx(stats.poisson.sf(0, 0.4))


@pytest.mark.parametrize("together", [1, 2, 3])
def test_bursts_are_measured(together):
    record, _, age = fleet(500)
    units, moments = record.failure_units.repeat(together), record.failure_ages.repeat(together)
    assert burst_size(units, moments, age) == pytest.approx(together, rel=0.05)


def test_time_without_records_raises_a_rate_but_never_lowers_it():
    logged, now = np.full(4, 2.0), np.array([2.0, 3, 6, 9])
    ahead = Ahead.of(logged, now, np.ones(4))
    rising, falling, humped = (
        ahead.integrals(rate[None])[0]
        for rate in (ahead.ages, 1 / ahead.ages, np.exp(-((ahead.ages - 5) ** 2) / 9))
    )
    assert rising == pytest.approx(now + 0.5, rel=0.002)
    assert falling == pytest.approx(np.log(3 / 2), rel=0.002)
    assert (np.diff(humped) > -1e-12).all() and humped[-1] == pytest.approx(1, rel=0.01)
