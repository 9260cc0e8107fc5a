"""What lies ahead of units still running, allowing for the doubt about their law.

A unit of age t outlives a further x with probability sum over k of w_k S_k(t + x) / S_k(t), where
k runs over plausible laws and w_k is their weight. That the unit reached t is already in the
weights, being part of the data.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, ndtr

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_fit import Draws
from fleetlife.core.methods.life_laws import life_law

_NORMAL_FROM = 15  # a count with so large a standard deviation is as good as normal
_GRID_AGES = 48
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class PlausibleLaws:
    """The draws of one group by name of law, as flat arrays. All their weights sum to 1."""

    draws: Mapping[str, Draws]

    @property
    def weight(self) -> Floats:
        return np.concatenate([each.weight for each in self.draws.values()])

    def thinned(self, points: int) -> Self:
        """About so many draws in place of all, each standing for a run of its neighbours."""
        kept = {}
        for law, (shape, scale, weight) in self.draws.items():
            reached = np.cumsum(weight)
            number = int(np.ceil(points * reached[-1] - 1e-6)) or 1
            # Sorted by shape and then by scale in strips, the draws are thinned evenly in both.
            strip = np.floor((reached - weight / 2) / reached[-1] * np.sqrt(number) + 1e-6)
            order = np.lexsort((scale, strip if life_law(law).parameters > 1 else shape))
            shares = (np.arange(number) + 0.5) / number * reached[-1]
            rows = order[np.searchsorted(np.cumsum(weight[order]), shares)]
            kept[law] = Draws(shape[rows], scale[rows], np.full(number, reached[-1] / number))
        return type(self)(kept)

    def log_sf(self, age: ArrayLike) -> Floats:
        """ln S at each age under each draw, which adds a last axis."""
        ages = np.asarray(age, dtype=float)[..., None]
        return np.concatenate(
            [life_law(law).log_sf(ages, *each[:2]) for law, each in self.draws.items()], axis=-1
        )

    def failing(self, age: ArrayLike, span: ArrayLike) -> Floats:
        """The probability of failing within `span` of `age` under each draw: the last axis."""
        return _failing(self.log_sf(age), self.log_sf(np.add(age, span)))

    def residual_quantile(self, age: ArrayLike, share: ArrayLike) -> Floats:
        """The further life within which each `share` of units fails: a row per age.

        ln(cumulative hazard) is nearly straight in ln(life), so secants find it in a few steps;
        a bracket keeps them safe. Infinity means more than a million million typical lives.
        """
        ages, shares = np.atleast_1d(age).astype(float), np.atleast_1d(share)
        row, column = np.indices((ages.size, shares.size)).reshape(2, -1)
        so_far, target, weight = self.log_sf(ages), np.log(-np.log1p(-shares)), self.weight
        typical = np.median(np.concatenate([each.scale for each in self.draws.values()]))
        x = np.log(np.maximum(typical - ages, typical / 10))[row]
        limit = np.log(1e12 * (typical + ages))[row]
        low, high = np.full(x.size, -np.inf), np.full(x.size, np.inf)
        last_x, last_miss = np.full((2, x.size), np.nan)
        at = np.arange(x.size)
        with np.errstate(all="ignore"):
            for attempt in range(80):
                failing = _failing(so_far[row[at]], self.log_sf(ages[row[at]] + np.exp(x[at])))
                miss = np.log(-np.log1p(-np.minimum(failing @ weight, 1))) - target[column[at]]
                low[at] = np.where(miss < 0, x[at], low[at])
                high[at] = np.where(miss < 0, high[at], x[at])
                slope = (miss - last_miss[at]) / (x[at] - last_x[at])
                slope = np.where(np.isfinite(slope) & (slope > 0), slope, 1.5)
                new = x[at] - np.clip(miss / slope, -3, 3)
                astray = (new < low[at]) | (new > high[at]) | (attempt > 12 and attempt % 2 == 1)
                halfway = (low[at] + high[at]) / 2
                new = np.where(astray & np.isfinite(halfway), halfway, new)
                last_x[at], last_miss[at], x[at] = x[at], miss, new
                at = at[(abs(miss) > 1e-4) & (new < limit[at])]
                if not at.size:
                    break
        return np.where(x < limit, np.exp(x), np.inf).reshape(ages.size, shares.size)

    def mean_within(self, age: Floats, horizon: float, breaks: Floats) -> Floats:
        """The mean of the lesser of further life and horizon: the area under its survival.

        `breaks` has a row of rising spans for each age, between which survival is smooth.
        """
        ends = np.minimum(np.c_[np.zeros(age.size), breaks, np.full(age.size, horizon)], horizon)
        row, piece = np.nonzero(np.diff(ends) > 0)
        start, half = ends[row, piece], np.diff(ends)[row, piece] / 2
        spans = start[:, None] + half[:, None] * (1 + _NODES)
        alive = 1 - self.failing(age[row, None], spans) @ self.weight
        return np.clip(np.bincount(row, half * (alive @ _NODE_WEIGHTS), age.size), 0, horizon)


def _failing(log_sf_now: Floats, log_sf_then: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        # A law under which the unit could not have lived so long has it fail at once.
        return np.nan_to_num(-np.expm1(np.minimum(log_sf_then - log_sf_now, 0)), nan=1.0)


class AgeGrid(NamedTuple):
    """A few ages at which to predict, and where each unit lies among them."""

    ages: Floats
    below: NDArray[np.intp]
    part: Floats

    @classmethod
    def over(cls, age: ArrayLike, most: int = _GRID_AGES) -> Self:
        """The ages themselves if they are few, else a grid that is finest where they crowd."""
        units = np.asarray(age, dtype=float)
        ages = np.unique(units)
        if ages.size > most:
            steps = np.linspace(0, 1, most // 2)
            crowded = ages[np.rint(steps**2 * (ages.size - 1)).astype(int)]
            ages = np.unique(np.r_[crowded, np.linspace(ages[0], ages[-1], steps.size)])
        place = np.interp(units, ages, np.arange(ages.size))
        below = place.astype(np.intp)
        return cls(ages, below, place - below)

    def to_units(self, values: Floats) -> Floats:
        """Interpolate figures, along their last axis, from the grid to the units."""
        with np.errstate(invalid="ignore"):
            rise = np.diff(values, append=values[..., -1:])
            rise[np.isnan(rise)] = np.inf
            between = np.where(self.part > 0, self.part * rise.take(self.below, axis=-1), 0)
            return values.take(self.below, axis=-1) + between

    def shares(self) -> Iterator[Floats]:
        """For each of the grid's ages, the part that it has in each unit."""
        place = self.below + self.part
        return (np.maximum(1 - np.abs(place - each), 0) for each in range(self.ages.size))

    def gather(self, count: ArrayLike) -> Floats:
        """Share the units out among the grid's ages."""
        size, counts = self.ages.size, np.asarray(count, dtype=float)
        lower = np.bincount(self.below, (1 - self.part) * counts, size)
        return np.add(lower, np.bincount(self.below + 1, self.part * counts, size + 1)[:size])


def failure_count_bounds(
    laws: PlausibleLaws,
    age: ArrayLike,
    count: ArrayLike,
    horizon: ArrayLike,
    confidence: float = 0.9,
) -> tuple[int, int]:
    """The prediction interval of failures within the horizon among `count` units of each `age`.

    Under one law the failures are a sum of unequal Bernoulli trials, taken as the binomial with
    the same mean and variance. The interval spans that of the whole mixture and that of each law
    with a third of the best one's weight: spares must suffice whichever of those is true.
    The `horizon` is one for all, or one for each age.
    """
    failing, counts = laws.failing(age, horizon), np.asarray(count, dtype=float)
    mean = np.maximum(counts @ failing, 1e-100)
    chance = np.clip(counts @ failing**2 / mean, 1e-9, 1 - 1e-12)
    trials, deviation = mean / chance, np.sqrt(mean * (1 - chance))
    few = deviation < _NORMAL_FROM
    sizes = [each.weight.size for each in laws.draws.values()]
    by_law = np.repeat(np.eye(len(sizes)), sizes, axis=1) * laws.weight
    totals = by_law.sum(axis=1)
    views = np.vstack([laws.weight, (by_law / totals[:, None])[totals >= totals.max() / 3]])

    def at_most(failures: int) -> Floats:
        probability = ndtr((failures + 0.5 - mean) / deviation)
        spare = np.maximum(trials[few] - failures, 1e-300)
        probability[few] = betainc(spare, failures + 1, 1 - chance[few])
        return views @ probability

    def least_reaching(share: float, views_that: Callable[[NDArray[np.bool_]], object]) -> int:
        low = int(max((mean - 10 * deviation).min() - 1, 0))
        high = int(min((mean + 10 * deviation).max() + 10, np.rint(counts.sum())))
        while low < high:
            middle = (low + high) // 2
            reached = views_that(at_most(middle) >= share)
            low, high = (low, middle) if reached else (middle + 1, high)
        return low

    return least_reaching((1 - confidence) / 2, any), least_reaching((1 + confidence) / 2, all)
