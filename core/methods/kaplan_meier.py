"""The Kaplan-Meier survival curve, with late entry, counts and bounds that suit few units."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv

from fleetlife.core.methods._arguments import (
    CONFIDENCE,
    amount,
    checked,
    positive,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_sample import checked_lifetimes

_FEW_AT_RISK = 5


@dataclass(frozen=True)
class SurvivalCurve:
    """A point at each age of failure, and one at the greatest age seen."""

    age: Floats
    at_risk: Floats
    failures: Floats
    """Since the point before."""
    survival: Floats
    lower: Floats
    upper: Floats
    standard_error: Floats
    """Greenwood's."""
    hazard: Floats
    """Failures divided by the time under observation, both since the point before."""
    cumulative_hazard: Floats
    """Nelson and Aalen's."""
    given_age: Floats
    """Survival is that of units which reached this age."""
    thin: NDArray[np.bool_]
    """Whether it rests on an early age at which late entry had left few units, or none, in view."""


@checked(
    age=amount("Age at failure, or when last seen running."),
    failed="Whether each failed.",
    entry_age=amount("Age when observation began."),
    count=amount("Units that each record stands for."),
    confidence=CONFIDENCE,
    most_points=positive("Thin the curve to about this many points."),
)
def kaplan_meier(
    age: ArrayLike,
    failed: ArrayLike,
    entry_age: ArrayLike = 0.0,
    count: ArrayLike = 1,
    confidence: float = 0.9,
    most_points: int | None = None,
) -> SurvivalCurve:
    """S(t) = product of (1 - d / n) over failure ages to t, with d failures among n at risk.

    A unit is at risk after its entry age, up to and including its last age. If all at risk fail
    before others enter, the product would stay 0 for ever: it starts afresh, with a new
    `given_age`. A curve longer than `most_points` keeps a quarter as many, each still exact.

    The bounds treat S as a product of beta variables, matched by one beta law in mean and
    variance. Without censoring they are Clopper and Pearson's exact binomial bounds.
    """
    ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
    watched = ages > entries
    left, entered = _Tally(ages, counts, watched), _Tally(entries, counts, watched)
    dead = _Tally(ages, counts, failures)
    points = np.unique(np.concatenate([dead.ages, left.ages[-1:]]))
    at_risk = entered.before(points) - left.before(points)
    so_far = dead.before(points, side="right")
    died = _rises(so_far)
    spared = at_risk - died

    fresh = _from_zero(spared)[:-1] == 0
    first = np.maximum.accumulate(np.arange(points.size) * fresh)
    shown = np.arange(points.size)
    if most_points and points.size > most_points:
        shown = _telling_points(points, most_points // 4)

    def running_sum(terms: Floats) -> Floats:
        total = terms.cumsum()
        return (total - (total - terms)[first])[shown]

    def running_product(factors: Floats) -> Floats:
        logs = np.log(np.where(factors > 0, factors, 1))
        return np.exp(running_sum(logs)) * (factors[shown] > 0)

    # The upper bound multiplies Beta(n - d + 1, d). The lower lets one more of the spared fail.
    mean = running_product((spared + 1) / (at_risk + 1))
    square = mean * running_product((spared + 2) / (at_risk + 2))
    alive, tail = spared[shown], (1 - confidence) / 2
    survival = running_product(spared / at_risk)
    lower = _beta_quantile(mean * alive / (alive + 1), square * alive / (alive + 2), tail)
    greenwood = running_sum(died / (at_risk * np.maximum(spared, 1)))

    previous = _from_zero(points)[first[shown]]
    given_age = entered.ages[np.searchsorted(entered.ages, previous)]
    exposure = entered.time_since(points[shown]) - left.time_since(points[shown])
    new_failures = _rises(so_far[shown])
    to_come = np.maximum.accumulate(at_risk[::-1])[::-1]
    sparse = (at_risk < _FEW_AT_RISK) & (to_come >= 2 * np.maximum(at_risk, _FEW_AT_RISK))
    sparse[:-1] |= spared[:-1] == 0
    unseen = _follows_gap(points, entered, left) & ~fresh
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = new_failures / np.maximum(_rises(exposure), 0)
    return SurvivalCurve(
        age=points[shown],
        at_risk=at_risk[shown],
        failures=new_failures,
        survival=survival,
        lower=np.minimum(lower, survival),
        upper=np.maximum(_beta_quantile(mean, square, 1 - tail), survival),
        standard_error=survival * np.sqrt(greenwood),
        hazard=hazard,
        cumulative_hazard=running_sum(died / at_risk),
        given_age=given_age,
        thin=running_sum(1.0 * (sparse | unseen)) > 0,
    )


class _Tally:
    """Units in order of age, with running totals."""

    def __init__(self, ages: Floats, counts: Floats, chosen: NDArray[np.bool_]) -> None:
        ages, counts = ages.compress(chosen), counts.compress(chosen)
        if (counts == 1).all():
            self.ages = np.sort(ages)
        else:
            order = np.argsort(ages)
            self.ages, counts = ages[order], counts[order]
        self._counts = counts
        self._units = _from_zero(counts.cumsum())

    def before(self, ages: Floats, side: Literal["left", "right"] = "left") -> Floats:
        return self._units[self.ages.searchsorted(ages, side)]

    def time_since(self, ages: Floats) -> Floats:
        """The total by which each of `ages` exceeds the units' ages below it."""
        below = np.searchsorted(self.ages, ages)
        return ages * self._units[below] - _from_zero((self.ages * self._counts).cumsum())[below]


def _from_zero(values: NDArray) -> NDArray:
    return np.concatenate([[0], values])


def _rises(totals: NDArray) -> NDArray:
    return totals - _from_zero(totals)[:-1]


def _follows_gap(points: Floats, entered: _Tally, left: _Tally) -> NDArray[np.bool_]:
    """Whether, since the point before, there was a span of age at which no unit was watched."""
    late = entered.ages[entered.ages > left.ages[:1].sum()]
    gaps = late[entered.before(late) == left.before(late)]
    return _rises(gaps.searchsorted(points)) > 0


def _telling_points(points: Floats, number: int) -> NDArray[np.intp]:
    """Points spread evenly in rank and in age, and the early ones, for probability plots."""
    by_rank = np.linspace(0, points.size - 1, number * 2 // 5)
    by_age = np.searchsorted(points, np.linspace(points[0], points[-1], number * 2 // 5))
    early = np.geomspace(1, points.size, number // 5) - 1
    return np.unique(np.rint(np.r_[by_rank, by_age, early, points.size - 1]).astype(np.intp))


def _beta_quantile(mean: Floats, square: Floats, share: float) -> Floats:
    """Of the beta law with these first two moments; the mean itself if that is 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        size = (mean - square) / (square - mean**2)
        return np.where(size > 0, betaincinv(mean * size, (1 - mean) * size, share), mean)
