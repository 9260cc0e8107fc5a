"""How each of the rival forecasts did on the fleet's own past, and what follows for the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri, stdtrit

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._origin_trials import MEMORIES, Origin, Past, Trial
from fleetlife.core.methods._pieces import each_piece
from fleetlife.core.methods._rival_forecasts import (
    UNIT_METHODS,
    Operation,
    rival_forecasts,
    shared_by,
)
from fleetlife.core.methods.repair_forecast import prediction_interval
from fleetlife.core.methods.unit_rates import Expected, OwnPast, UnitRates, fit_unit_rates
from fleetlife.core.methods.unit_records import Covariates, Record, Timeline

MAX_ORIGINS = 5
LEAST_FAILURES = 10  # before an origin; with fewer, every rival would only guess

# Scores are deviances, in which 2 is the worth of one parameter.
_HANDICAP = 2.0  # what a rival must gain to oust the usual model; twice that for the recent rate
_STILL_PLAUSIBLE = 4.0
_CLEARLY_BETTER = 6.0
_BY_CHANCE = 0.1  # the level of the tests that widen bounds; lenient, as they have little to go on
_MAX_PERIODS = 20


@dataclass(frozen=True)
class TrackRecord:
    fit: UnitRates
    """To the whole log."""
    horizon_before: Record
    """The record as it stood a horizon before the log's end."""
    own: OwnPast
    """Faded, if units' recent failures foretold their next ones clearly better than old ones."""
    origins: Floats
    trials: dict[str, list[Trial]]
    """For each method, one from each origin."""
    swings: Floats
    """At each origin and at the end: the `_swing` of the fleet's counts until then."""

    def forecasts(self, ahead: Operation) -> dict[str, Expected]:
        """By each of the methods tried, from the whole log."""
        (trend,) = set(self.trials) - {"constant", *UNIT_METHODS}
        rivals = rival_forecasts(self.fit, ahead, trend, self.horizon_before)
        return shared_by(self.own, self.fit, rivals)

    def widening(self, method: str, confidence: float, known: int | None = None) -> float:
        """The factor on the variance of a method's forecast, once `known` trials have ended.

        While its errors are what chance allows, they widen nothing. Else the factor is their mean
        square in standard errors, raised as by Student's t for resting on so few. Two causes of
        error can be measured before they have made a forecast miss, and it is never below theirs:
        failures that come in clusters, and good and bad years for the whole fleet.
        """
        trials = self.trials[method][:known]
        clustering = max(_clustering(self.trials["unit_level"][:known]), self.fit.burst)
        least = max(float(self.swings[len(trials)]), clustering)
        squares = sum(each.deviance / (1 + each.expected / each.evidence) for each in trials)
        if not trials or squares / least <= chdtri(len(trials), _BY_CHANCE):
            return least
        return squares / len(trials) * _for_few(len(trials) + 1, confidence)

    def plausible(self, usual: str) -> list[str]:
        """The method that did best, and then those that the record cannot tell from it.

        Methods are scored by the Poisson deviance of their totals, over the best one's mean
        deviance where that exceeds 1. The `usual` model has a start, so that chance seldom changes
        the method. But where the others clearly foresaw better which units would fail, those that
        know only age must clearly foresee better how many, or are left out.
        """
        misplaced = {name: sum(each.misplaced for each in own) for name, own in self.trials.items()}
        by_unit = min(misplaced[name] for name in misplaced if name in UNIT_METHODS)
        by_age = min(misplaced[name] for name in misplaced if name not in UNIT_METHODS)
        units_differ = by_age - by_unit > _CLEARLY_BETTER * _clustering(self.trials["unit_level"])
        blind = set(self.trials) - set(UNIT_METHODS) if units_differ else set()
        deviances = {name: sum(each.deviance for each in own) for name, own in self.trials.items()}
        noise = max(min(deviances.values()) / self.origins.size, 1)

        def score(name: str) -> float:
            if name in blind:
                return deviances[name] / noise + _HANDICAP + _CLEARLY_BETTER
            return deviances[name] / noise + _HANDICAP * ((name != usual) + (name == "recent_rate"))

        best, *others = sorted(deviances, key=score)
        close = (name for name in others if score(name) <= score(best) + _STILL_PLAUSIBLE)
        # The recent rate rests on few failures, and would widen every interval.
        return [best, *(name for name in close if name not in {"recent_rate", *blind})]


def replay(
    log: Timeline,
    horizon: float,
    year: float,
    covariates: Covariates | None = None,
    duty: ArrayLike = 1.0,
    trend: str = "log_linear",
    burst: float = 1.0,
) -> TrackRecord | None:
    """Forecast a horizon from each origin, on the records before it. None if the log is too short.

    `horizon` and `year` are spans of the log's time. `duty` is the share of it that each unit runs.
    """
    origins = _origins(log, horizon)
    if not origins.size:
        return None
    end, duties = float(log.spell_to.max()), np.broadcast_to(np.asarray(duty, float), log.units)
    past = Past(log, [origins[0] - horizon, *origins, end], duties, trend, burst)
    records = past.records(origins.size + 2)
    *fits, fit = fit_unit_rates(records[1:], covariates, burst)
    forecast_from = partial(past.forecast_from, fit.covariates)
    trials: dict[str, list[Trial]] = {}
    tried, misplaced, remembered = [], np.zeros(len(MEMORIES)), 0
    # One at a time, each origin gets the memory that has done best so far. A cluster takes them
    # all at once, with the first memory, so those that needed another are tried again.
    starts = (Origin.of(at, then, remembered) for at, then in enumerate(fits, start=1))
    for tested in each_piece(forecast_from, starts):
        if tested and tested.origin.remembered != remembered:
            tested = forecast_from(tested.origin._replace(remembered=remembered))
        if not tested:
            continue
        tried.append(origins[tested.origin.at - 1])
        for name, trial in tested.trials.items():
            trials.setdefault(name, []).append(trial)
        misplaced += tested.misplaced
        is_clear = misplaced[0] - misplaced.min() > _STILL_PLAUSIBLE * _clustering(
            trials["unit_level"]
        )
        remembered = int(misplaced.argmin()) if is_clear else 0
    if not tried:
        return None
    ends, counts, exposure = log.by_period(min(horizon, year), _MAX_PERIODS)
    known = (ends <= moment + 1e-6 * horizon for moment in (*tried, end))
    swings = np.array([_swing(counts[each], exposure[each]) for each in known])
    own = fit.own_faded(records[:-1], MEMORIES[remembered]).with_outliers(burst)
    return TrackRecord(fit, records[-2], own, np.array(tried), trials, swings)


def bounds(
    expected: float, evidence: float, confidence: float, widening: float
) -> tuple[int, int | None]:
    """The prediction interval of a forecast that is as sure as a rate from `evidence` failures."""
    return prediction_interval(evidence, expected / evidence, confidence, widening)


def _origins(log: Timeline, horizon: float) -> Floats:
    """Moments a horizon apart, the oldest first, each with a horizon of records either side."""
    moments = log.spell_to.max() - horizon * np.arange(MAX_ORIGINS, 0, -1)
    before = np.array([np.count_nonzero(log.failure_times <= moment) for moment in moments])
    is_late = moments - log.spell_from.min() >= 0.99 * horizon  # but for leap days
    return moments[is_late & (before >= LEAST_FAILURES)]


def _clustering(trials: Sequence[Trial]) -> float:
    by_chance = sum(each.scatter_by_chance for each in trials)
    return max(sum(each.scatter for each in trials) / by_chance, 1.0) if trials else 1.0


def _swing(counts: Floats, exposure: Floats) -> float:
    """How many times the variance of the fleet's counts by period exceeds a Poisson law's.

    The rate is let drift along a parabola. The answer is 1 unless the excess is significant.
    """
    at = np.flatnonzero(exposure > 0.01 * exposure.max(initial=0))
    free = at.size - 3
    if free < 2 or not counts[at].any():
        return 1.0
    # The square root of a Poisson count has the variance 1/4, whatever its mean (Anscombe).
    roots, terms = np.sqrt(counts[at] + 3 / 8), np.vander(at, 3) * np.sqrt(exposure[at, None])
    errors = roots - terms @ np.linalg.lstsq(terms, roots)[0]
    squares = 4 * float(errors @ errors)
    return squares / free if squares > chdtri(free, _BY_CHANCE) else 1.0


def _for_few(observations: int, confidence: float) -> float:
    tail = (1 + confidence) / 2
    return float(stdtrit(observations, tail) / ndtri(tail)) ** 2
