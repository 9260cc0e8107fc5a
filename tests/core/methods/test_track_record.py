import pickle
from dataclasses import replace

import numpy as np
import pytest

from fleetlife.core.methods._origin_trials import caught
from fleetlife.core.methods._pieces import pieces_done_by
from fleetlife.core.methods._track_record import replay
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.unit_records import Timeline


def timeline(rates, born=0.0, seed=0):
    """A log from the rate of each unit in each year: [unit, year]."""
    rng, (units, years) = np.random.default_rng(seed), rates.shape
    unit, year = np.divmod(np.repeat(np.arange(rates.size), rng.poisson(rates).ravel()), years)
    times, born = year + rng.random(year.size), np.broadcast_to(born, units)
    start = np.maximum(born, 0)
    spells = Exposure.of(start - born, years - born)
    return Timeline(
        units,
        np.arange(units),
        spells,
        start,
        np.full(units, years),
        unit,
        times - born[unit],
        times,
    )


def own_factors(units=1000):
    return np.random.default_rng(5).gamma(1, 1, (units, 1))


def test_the_first_units_share_their_place_with_those_tied():
    assert caught(np.arange(40), np.arange(40) >= 36) == 0.5
    assert caught(np.ones(40), np.arange(40)) == pytest.approx(0.05)
    assert caught([3, *[2] * 4, *[1] * 35], [1, 4, *[0] * 37, 3]) == pytest.approx(2 / 8)
    assert np.isnan(caught([1, 2], [0, 0]))


@pytest.mark.parametrize(("years", "origins"), [(1, None), (3, [1, 2]), (9, [4, 5, 6, 7, 8])])
def test_origins_lie_a_horizon_apart_with_records_either_side(years, origins):
    track = replay(timeline(np.ones((50, years))), 1, 1)
    assert (track and track.origins.tolist()) == origins


def test_a_forecast_knows_nothing_of_what_followed_it():
    log = timeline(0.3 * own_factors(300) * np.ones(8))
    moved = np.where(log.failure_times > 5, log.failure_units % 7, log.failure_units)
    tracks = [replay(each, 1, 1) for each in (log, replace(log, failure_units=moved))]
    for method in tracks[0].trials:
        true, changed = ([each.expected for each in track.trials[method][:3]] for track in tracks)
        assert changed == pytest.approx(true, rel=0.002)
    assert tracks[0].trials["unit_level"][2].caught != tracks[1].trials["unit_level"][2].caught


def test_units_that_came_after_an_origin_are_not_held_against_it():
    born = np.repeat([0.0, 7.0], 100)
    log = timeline((np.arange(8) >= born[:, None]) * 1.0, born)
    last = replay(log, 1, 1).trials["constant"][-1]
    assert last.actual == ((log.failure_times > 7) & (log.failure_units < 100)).sum()
    assert last.expected == pytest.approx((log.failure_times <= 7).sum() / 7)


@pytest.mark.parametrize(
    ("by_year", "by_cohort", "best"),
    [
        (np.exp(0.15 * np.arange(10)), 0.15, "unit_ageing"),
        (np.ones(10), 0.15, "unit_level"),
        (np.where(np.arange(10) < 3, 3.0, 1.0), 0.15, "recent_rate"),
    ],
)
def test_the_method_that_suits_the_fleet_wins(by_year, by_cohort, best):
    age = np.linspace(0, 20, 1000)
    rates = 0.05 * own_factors() * np.exp(by_cohort * age)[:, None] * by_year
    tracks = [replay(timeline(rates, -age, seed), 1, 1) for seed in range(7)]
    assert sum(each.plausible("log_linear")[0] == best for each in tracks) >= 5


def test_like_units_at_a_steady_rate_keep_the_usual_model_and_its_bounds():
    tracks = [replay(timeline(np.full((100, 8), 0.4), seed=seed), 1, 1) for seed in range(20)]
    assert np.mean([each.plausible("constant")[0] == "constant" for each in tracks]) >= 0.8
    assert np.median([each.widening("constant", 0.9) for each in tracks]) < 1.1
    assert np.mean([each.own.memory == 1 for each in tracks]) >= 0.8


def test_bounds_widen_once_they_have_missed_and_not_before():
    track = replay(timeline(np.ones((400, 1)) * np.where(np.arange(8) < 5, 1, 1.5)), 1, 1)
    assert track.widening("constant", 0.9, known=2) < 1.5
    assert track.widening("constant", 0.9) > 20


def test_old_failures_fade_where_units_change():
    rates = np.where(np.arange(10) < 4, own_factors(200), own_factors(200)[::-1]) * 3
    track = replay(timeline(rates), 1, 1)
    assert track.own.memory < 1
    now = [np.corrcoef(own.factor, rates[:, -1])[0, 1] for own in (track.own, track.fit.own)]
    assert now[0] > now[1] + 0.05


def test_origins_tried_all_at_once_and_elsewhere_give_the_same_record():
    def elsewhere(work, pieces):
        return [pickle.loads(pickle.dumps(work))(each) for each in list(pieces)]

    rates = np.where(np.arange(10) < 4, own_factors(200), own_factors(200)[::-1]) * 3
    here = replay(timeline(rates), 1, 1)
    with pieces_done_by(elsewhere):
        there = replay(timeline(rates), 1, 1)
    assert (there.trials, there.own.memory) == (here.trials, here.own.memory)
