"""The methods that learn from other units: peers, steps, age and pooled lines."""

import numpy as np
import pytest
from scipy import optimize, stats

from fleetlife.core.methods._age_laws import learn_age_laws
from fleetlife.core.methods._censored_regression import predict_at_origin
from fleetlife.core.methods._censored_scores import brier_losses, missed_shares
from fleetlife.core.methods._level_steps import learn_steps
from fleetlife.core.methods._pooled_lines import learn_lines
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import quantile
from fleetlife.core.methods.peers import learn_peers


def series_of(age, value):
    age, value = np.broadcast_arrays(np.asarray(age, float), np.asarray(value, float))
    return Series(age.ravel(), value.ravel(), np.full(len(value), value.shape[1]))


def test_the_regression_gives_students_prediction_interval():
    generator = np.random.default_rng(0)
    x = generator.normal(1, 1, 12)
    y = 3 + 2 * x + generator.normal(0, 1, 12)
    all_exact = np.ones((1, 12), bool)
    law = predict_at_origin(x[None, :, None], y[None], all_exact, 1.0 * all_exact, np.array([1e4]))
    line = stats.linregress(x, y)
    variance = np.sum((y - line.intercept - line.slope * x) ** 2) / 10
    expected = line.intercept, np.sqrt(variance + line.intercept_stderr**2), 10
    assert np.ravel(law) == pytest.approx(expected, rel=1e-3)


def test_the_regression_finds_the_maximum_of_the_censored_likelihood():
    generator = np.random.default_rng(0)
    x = generator.normal(0, 1, 2000)
    y = np.minimum(1 + x + generator.normal(0, 0.5, 2000), 0)  # four in five are censored

    def cost(at):
        law = stats.norm(at[0] + at[1] * x, np.exp(at[2]))
        return -np.where(y < 0, law.logpdf(y), law.logsf(y)).sum()

    best = optimize.minimize(cost, [0, 0, 0]).x
    centre, scale, _ = predict_at_origin(
        x[None, :, None], y[None], y[None] < 0, np.ones((1, 2000)), np.array([1e4])
    )
    assert (centre[0], scale[0]) == pytest.approx((best[0], np.exp(best[2])), rel=0.01)


@pytest.mark.parametrize("units", [150, 3000])
def test_survivors_keep_peers_from_taking_the_fast_units_for_all(units):
    """All look alike at age 2, and then take a lognormal time of median 12. Records end at 10."""
    left = 12 * np.random.default_rng(1).lognormal(0, 0.6, (units, 1))
    age = np.array([0, 2, 10.0])
    margin = np.where(left < 8, 1 - 8 / left, 9)
    fleet = series_of(age, np.hstack([0 * left + 2, 0 * left + 1, margin]))
    lives = learn_peers(fleet, lower=0).lives(Series.of([0, 2], [2, 1]), lower=0)
    assert quantile(lives, 0.5) == pytest.approx(12, rel=0.15)


def test_peers_are_of_one_kind_and_heading_and_never_the_unit_itself():
    ends = np.array([[14.0], [16], [20]])
    peers = learn_peers(series_of(np.hstack([0 * ends, 0 * ends + 10, ends]), [0, 1, 2]), upper=2)
    unit = Series.of([0, 10], [0, 1])
    assert quantile(peers.lives(unit, upper=2), 0.5) == pytest.approx(240 ** (1 / 3), rel=1e-3)
    assert np.isnan(peers.lives(unit, upper=2, source=2)).all()
    assert np.isnan(peers.lives(unit, upper=2, kind=1)).all()
    assert np.isnan(peers.lives(Series.of([0, 5], [0, -1]), lower=-2, upper=2)).all()
    assert np.isnan(peers.lives(Series.of([0, 10], [0.99, 1]), upper=2)).all()  # far slower


def test_steps_recover_the_erlang_life_of_a_rating_that_falls_grade_by_grade():
    drops = np.random.default_rng(0).poisson(0.1, (4000, 8)).cumsum(axis=1)
    start = np.arange(4000)[:, None] % 4 + 1
    steps = learn_steps(series_of(np.arange(8), start - drops), lower=0.5)
    lives = steps.lives(series_of([[0]], [[1], [3]]), lower=0.5)
    for level in (0.1, 0.5, 0.9):
        truth = stats.gamma.ppf(level, [1, 3], scale=10)
        assert quantile(lives, level) == pytest.approx(truth, rel=0.15)
    assert np.isnan(steps.lives(Series.of([0], [3]), lower=0.5, kind=1)).all()


def test_age_alone_holds_its_bounds_with_late_entry_and_survivors():
    generator, fleets = np.random.default_rng(0), 1000
    entry = generator.uniform(0, 8, (fleets, 21))
    life = 10 * ((entry / 10) ** 3 + generator.exponential(1, entry.shape)) ** (1 / 3)
    seen = np.minimum(life, entry + 5)
    age = np.stack([entry, seen], axis=2)[:, 1:].reshape(-1, 2)
    value = np.stack([0 * life + 1, 1.0 * (life > seen)], axis=2)[:, 1:].reshape(-1, 2)
    laws = learn_age_laws(series_of(age, value), lower=0, kind=np.arange(20 * fleets) // 20)
    lives, truth = laws.lives(entry[:, 0], kind=np.arange(fleets)), (life - entry)[:, 0]
    known = ~np.isnan(lives[:, 0])
    assert known.mean() > 0.95
    assert np.isnan(laws.lives(np.array([13.0]))).all()  # older than any unit seen
    for level in (0.05, 0.5, 0.95):
        assert np.mean((truth < quantile(lives, level))[known]) == pytest.approx(level, abs=0.035)


def test_pooled_lines_tell_the_slow_from_the_fast_and_follow_a_unit_unlike_any():
    generator, age = np.random.default_rng(0), 2.0 * np.arange(4)
    pace = np.where(np.arange(500) % 10, 0.1, 1)[:, None] * generator.lognormal(0, 0.2, (500, 1))
    fleet = series_of(age, 10 - pace * age + generator.normal(0, 0.4, (500, 4)))
    lines = learn_lines(fleet)
    lives, truth = lines.lives(fleet, lower=0), 10 / pace[:, 0] - 6
    assert np.mean((quantile(lives, 0.05) < truth) & (truth < quantile(lives, 0.95))) > 0.88
    assert np.median(np.abs(quantile(lives, 0.5) / truth - 1)) < 0.25  # a line alone: 0.6
    bending = series_of(age, 10 - age**2 / 30 + generator.normal(0, 0.4, (50, 4)))
    assert np.isnan(learn_lines(bending).lives(bending, lower=0)).all()
    stranger = lines.lives(Series.of(age, 50 - 5 * age), lower=0)
    assert quantile(stranger, 0.5) == pytest.approx(4, rel=0.1)


def test_the_true_law_wins_and_keeps_its_promise_however_short_the_records():
    generator, spans = np.random.default_rng(0), np.linspace(0.1, 2, 20)
    life, watched = generator.exponential([[10], [1]], (2, 40_000))
    seen, ended, weight = np.minimum(life, watched), life < watched, np.ones(life.size)
    means = np.array([5, 7.5, 10, 14])
    losses = brier_losses(-np.expm1(-spans / means[:, None, None]), spans, seen, ended, weight)
    assert means[losses.mean(axis=1).argmin()] == 10

    def missed(mean):
        law = stats.expon(scale=mean)
        return missed_shares(*law.ppf([0.05, 0.95]), law.cdf(seen), seen, ended, weight, 0.05)

    assert missed(10)[0] == pytest.approx(0.05, abs=0.005)
    assert missed(40)[0] > 0.15
    assert missed(0.5)[1] > 0.2
