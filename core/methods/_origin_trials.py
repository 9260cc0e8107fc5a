"""The rival forecasts from one origin in a fleet's past, against what came."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from fleetlife.core.methods._age_bins import floored
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._rival_forecasts import rival_forecasts, shared_by
from fleetlife.core.methods._unit_likelihood import Estimate
from fleetlife.core.methods.unit_rates import Expected, OwnPast, UnitRates
from fleetlife.core.methods.unit_records import Covariates, Record, Timeline

FIRST_SHARE = 0.05
MEMORIES = (1.0, 0.6, 0.25)  # the weight of a unit's failures for each horizon that has passed


@dataclass(frozen=True)
class _Window:
    """What the log covers between two records, of the units that had run by the first."""

    before: Record
    after: Record

    @property
    def ages(self) -> Floats:
        return self.before.spells.bins.middles

    @cached_property
    def exposure(self) -> Floats:
        added = np.maximum(self.after.exposure - self.before.exposure, 0)
        return added * (self.before.exposure > 0)

    @cached_property
    def is_covered(self) -> Flags:
        return self.exposure > 0

    @cached_property
    def counts(self) -> Floats:
        return (self.after.counts - self.before.counts) * self.is_covered

    def misplaced(self, expected: Floats) -> Floats:
        """-2 x the log-likelihood of which units had the failures, for each row of forecasts."""
        failed = np.flatnonzero(self.counts)
        shares = expected[:, failed] / expected.sum(axis=1, keepdims=True)
        return -2 * np.log(np.maximum(shares, 1e-300)) @ self.counts[failed]

    def integrals(self, rates: Floats) -> Floats:
        added = self.after.spells.integrals(rates) - self.before.spells.integrals(rates)
        return floored(added * self.is_covered, rates, self.exposure)


class Trial(NamedTuple):
    """One method's forecast from one origin, against what came."""

    expected: float
    evidence: float
    actual: int
    caught: float
    """The share of the failures in the 5% of units ranked first; NaN if there were none."""
    misplaced: float
    """The less, the better it foresaw which units would have them."""
    scatter: float
    """The sum of the units' squared errors."""
    scatter_by_chance: float

    @property
    def deviance(self) -> float:
        expected = max(self.expected, 1e-9)
        return 2 * float(xlogy(self.actual, self.actual / expected) - self.actual + expected)


class Origin(NamedTuple):
    at: int
    """Its place among the moments of the `Past`."""
    estimate: Estimate
    remembered: int
    """Which of the `MEMORIES` its forecasts have."""

    @classmethod
    def of(cls, at: int, fit: UnitRates, remembered: int) -> Self:
        estimate = Estimate(fit.coefficients, fit.covariance, fit.prior_variances, fit.shape)
        return cls(at, estimate, remembered)


class Tested(NamedTuple):
    origin: Origin
    trials: dict[str, Trial]
    misplaced: Floats
    """As in `Trial`, for `unit_level` with each of the `MEMORIES`."""


@dataclass(frozen=True)
class Past:
    """A log, and moments a horizon apart at which it is cut."""

    log: Timeline
    moments: list[float]
    duty: Floats
    trend: str
    burst: float
    _records: list[Record] = field(default_factory=list)

    def records(self, count: int) -> list[Record]:
        """The log as it stood at each of the first moments."""
        known = self._records[:count]
        known += map(self.log.until, self.moments[len(known) : count])
        self._records[:count] = known  # in one step, since a worker's threads may share the list
        return known

    def forecast_from(self, covariates: Covariates, origin: Origin) -> Tested | None:
        """None where the log has a gap, which tests nothing."""
        *earlier, before, after = self.records(origin.at + 2)
        window = _Window(before, after)
        if not window.is_covered.any():
            return None
        fit = UnitRates(covariates, before, *origin.estimate, self.burst)
        rivals = rival_forecasts(fit, window, self.trend, earlier[-1])
        owns = [fit.own_faded(earlier, memory) for memory in MEMORIES]
        own = owns[origin.remembered].with_outliers(self.burst)
        like = rivals["unit_level"].by_unit / fit.own.factor
        misplaced = window.misplaced(np.array([like * each.factor for each in owns]))
        return Tested(
            origin, _trials(window, shared_by(own, fit, rivals), own, self.duty), misplaced
        )

    def __getstate__(self) -> dict[str, Any]:
        # The records are several times the log's size, and quicker to cut than to send.
        return vars(self) | {"_records": []}


def _trials(
    window: _Window, rivals: dict[str, Expected], own: OwnPast, duty: Floats
) -> dict[str, Trial]:
    expected, actual = np.array([each.by_unit for each in rivals.values()]), window.counts
    totals, squares, covered = expected.sum(axis=1), expected**2, np.flatnonzero(window.is_covered)
    # Units are ranked as at the origin, when nobody knew how long each would stay.
    risks = expected.take(covered, axis=1) * (duty[covered] / window.exposure[covered])
    figures = zip(
        totals.tolist(),
        [each.evidence for each in rivals.values()],
        [int(actual.sum())] * len(rivals),
        _caught(risks, actual[covered]).tolist(),
        window.misplaced(expected).tolist(),
        (squares.sum(axis=1) - 2 * (expected @ actual) + actual @ actual).tolist(),
        (totals + squares @ (1 / own.shape)).tolist(),
        strict=True,
    )
    return dict(zip(rivals, map(Trial._make, figures), strict=True))


def caught(risk: ArrayLike, failures: ArrayLike) -> float:
    """The share of `failures` in the 5% of units with most `risk`. Tied units count in part."""
    return float(_caught(np.asarray(risk, float)[None], np.asarray(failures, float))[0])


def _caught(risks: Floats, counts: Floats) -> Floats:
    if not counts.any():
        return np.full(len(risks), np.nan)
    places = FIRST_SHARE * counts.size
    last = counts.size - math.ceil(places)
    bar = np.partition(risks, last)[:, last, None]
    margin = 1e-9 * np.abs(bar)  # rounding must not break a tie
    above, reached = risks > bar + margin, risks >= bar - margin
    failed = np.flatnonzero(counts)
    fewer, more = ([*map(np.count_nonzero, each)] for each in (above, reached))
    least, most = (each[:, failed] @ counts[failed] for each in (above, reached))
    share_of_tied = (places - np.array(fewer)) / np.subtract(more, fewer)
    return np.minimum((least + share_of_tied * (most - least)) / counts.sum(), 1)
