"""What lies ahead of units still running, allowing for the doubt about their law.

A unit of age t outlives a further x with probability sum over k of w_k S_k(t + x) / S_k(t), where
k runs over plausible laws and w_k is their weight. That the unit reached t is already in the
weights, being part of the data.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, ndtr, ndtri

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods._counts import least_count
from fleetlife.core.methods.life_draws import levels
from fleetlife.core.methods.life_fit import Draws, FullDraws
from fleetlife.core.methods.life_laws import _log_survival

_NORMAL_FROM = 15  # a count with so large a standard deviation is as good as normal
_GRID_AGES = 48
_MAX_COUNT = 10**18
_ABOVE_ANY_LOG = 2048
_FAR = 600  # in ln(life): as good as for ever, and no overflow
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(5)


class _Prospects(ABC):
    """Weighted draws of a survival curve, and what follows from them for a unit of any age."""

    @property
    @abstractmethod
    def weight(self) -> Floats:
        """Of each draw. They sum to 1."""

    @property
    @abstractmethod
    def _views(self) -> Floats:
        """`weight`, and below it the same for each law alone that has a third of the best's."""

    @property
    @abstractmethod
    def _typical(self) -> float:
        """A life of about the right size, from which to search."""

    @abstractmethod
    def log_sf(self, age: ArrayLike) -> Floats:
        """ln S at each age under each draw, which adds a last axis."""

    def _of(self, rows: Indices) -> Self:
        """The same for these of the units, if each has a curve of its own."""
        return self

    def failing(self, age: ArrayLike, span: ArrayLike) -> Floats:
        """The probability of failing within `span` of `age` under each draw: the last axis."""
        return _failing(self.log_sf(age), self.log_sf(np.add(age, span)))

    def residual_quantile(
        self, age: ArrayLike, share: ArrayLike, near: Floats | None = None
    ) -> Floats:
        """The further life within which each `share` of units fails: a row per age.

        ln(cumulative hazard) is nearly straight in ln(life), so secants find it in a few steps,
        fewer from an answer that is `near`; a bracket keeps them safe. Infinity means more than a
        million million typical lives.
        """
        ages, shares = np.atleast_1d(age).astype(float), np.atleast_1d(share)
        row, column = np.indices((ages.size, shares.size)).reshape(2, -1)
        so_far, target, weight = self.log_sf(ages), np.log(-np.log1p(-shares)), self.weight
        typical = self._typical
        x = np.log(np.maximum(typical - ages, typical / 4))[row] + target[column] / 1.5
        if near is not None:
            x = np.where(np.isfinite(near.ravel()), np.log(near.ravel()), x)
        limit = np.log(1e12 * (typical + ages))[row]
        low, high = np.full(x.size, -np.inf), np.full(x.size, np.inf)
        last_x, last_miss = np.full((2, x.size), np.nan)
        at = np.arange(x.size)
        with np.errstate(all="ignore"):
            for attempt in range(80):
                now, units = x[at], row[at]
                failing = _failing(so_far[units], self._of(units).log_sf(ages[units] + np.exp(now)))
                miss = np.log(-np.log1p(-np.minimum(failing @ weight, 1))) - target[column[at]]
                low[at] = below = np.where(miss < 0, now, low[at])
                high[at] = above = np.where(miss < 0, high[at], now)
                slope = (miss - last_miss[at]) / (now - last_x[at])
                # Where some units never fail, the share levels off and the slope is 0.
                slope = np.where(np.isfinite(slope) & (slope >= 0), slope + 1e-9, 1.5)
                new = now - np.clip(miss / slope, -3, 3)
                astray = (new <= below) | (new >= above) | (attempt > 12 and attempt % 2 == 1)
                # A secant's error is about the product of the two before it.
                done = (abs(miss) < 1e-4) | (~astray & (abs(miss * last_miss[at]) < 1e-4))
                halfway = np.where(done, now, (below + above) / 2)
                new = np.where(astray & np.isfinite(halfway), halfway, new)
                last_x[at], last_miss[at], x[at] = now, miss, new
                at = at[~done & (new < limit[at])]
                if not at.size:
                    break
        return np.where(x < limit, np.exp(x), np.inf).reshape(ages.size, shares.size)

    def mean_within(self, age: Floats, horizon: ArrayLike, breaks: Floats) -> Floats:
        """The mean of the lesser of further life and horizon: the area under its survival.

        `breaks` has a row of rising spans for each age, between which survival is smooth.
        """
        last = np.broadcast_to(horizon, age.shape)
        ends = np.minimum(np.column_stack([np.zeros(age.size), breaks, last]), last[:, None])
        row, piece = np.nonzero(np.diff(ends) > 0)
        start, end = ends[row, piece, None], ends[row, piece + 1, None]
        # A piece may be many times longer than the life in it, so nodes crowd towards its start.
        knee = np.where(start > 0, start, end)
        width = np.log1p((end - start) / knee)
        steps = knee * np.exp(width * (1 + _NODES) / 2)
        alive = 1 - self._of(row).failing(age[row, None], start + steps - knee) @ self.weight
        mean = (alive * steps) @ _NODE_WEIGHTS / (steps @ _NODE_WEIGHTS)
        return np.clip(np.bincount(row, mean * (end - start)[:, 0], age.size), 0, last)


@dataclass(frozen=True)
class PlausibleLaws(_Prospects):
    """The draws of one group by name of law, as flat arrays. All their weights sum to 1."""

    draws: Mapping[str, Draws | FullDraws]

    @cached_property
    def weight(self) -> Floats:
        return np.concatenate([each.weight for each in self.draws.values()])

    @property
    def _views(self) -> Floats:
        sizes = [each.weight.size for each in self.draws.values()]
        by_law = np.repeat(np.eye(len(sizes)), sizes, axis=1) * self.weight
        totals = by_law.sum(axis=1)
        return np.vstack([self.weight, (by_law / totals[:, None])[totals >= totals.max() / 3]])

    @property
    def _typical(self) -> float:
        scales = np.sort(np.concatenate([each.scale for each in self.draws.values()]))
        return float(scales[scales.size // 2])

    @cached_property
    def _checked(self) -> dict[str, FullDraws]:
        full = {law: FullDraws(*drawn) for law, drawn in self.draws.items()}
        for law, drawn in full.items():
            if (np.minimum(drawn.shape, drawn.scale) < 0).any():
                raise ValueError(f"PlausibleLaws: shape and scale of {law} must be 0 or more.")
        return full

    def thinned(self, points: int) -> Self:
        """About so many draws in place of all, each standing for a run of its neighbours."""
        kept = {}
        for law, drawn in self.draws.items():
            _, scale, weight, *_ = full = FullDraws(*drawn)
            total = float(weight.sum())
            number = math.ceil(points * total - 1e-6) or 1
            if number >= weight.size:
                kept[law] = full
                continue
            # Sorted by shape and then by scale in strips, the draws are thinned evenly in both.
            keys = np.log(scale)
            if law != "exponential":
                strip = (weight.cumsum() - weight / 2) * (math.sqrt(number) / total) + 1e-6
                keys += _ABOVE_ANY_LOG * np.floor(strip)
            order = keys.argsort()
            rows = order[weight[order].cumsum().searchsorted(total * levels(number))]
            kept[law] = full.take(rows)._replace(weight=np.full(number, total / number))
        return type(self)(kept)

    def log_sf(self, age: ArrayLike, attributes: Floats | None = None) -> Floats:
        """ln S at each age under each draw, which adds a last axis.

        `attributes` has a row for each place along the first axis of `age`.
        """
        ages, parts = np.asarray(age, dtype=float)[..., None], []
        for law, (shape, scale, _, share, slopes) in self._checked.items():
            if attributes is not None and slopes is not None:
                scales = np.exp(np.clip(np.log(scale) + attributes @ slopes, -_FAR, _FAR))
                scale = np.expand_dims(scales, tuple(range(1, ages.ndim - 1)))
            parts.append(_log_survival(law, ages, shape, scale, share))
        return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]


@np.errstate(invalid="ignore")
def _failing(log_sf_now: Floats, log_sf_then: Floats) -> Floats:
    # A law under which the unit could not have lived so long has it fail at once.
    return np.fmin(-np.expm1(np.minimum(log_sf_then - log_sf_now, 0)), 1)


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
        return cls._through(ages, units)

    @classmethod
    def _through(cls, ages: Floats, units: Floats) -> Self:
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
    laws: _Prospects,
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
    mean, variance = counts @ failing, counts @ (failing * (1 - failing))
    lower, upper = _count_bounds(laws._views, mean, variance, confidence)
    return min(lower, round(counts.sum())), min(upper, round(counts.sum()))


def _count_bounds(
    views: Floats, mean: Floats, variance: Floats, confidence: float
) -> tuple[int, int]:
    """The interval that spans those of all `views`, for a count with these moments in each draw.

    It is taken as binomial, or as negative binomial where the variance exceeds the mean.
    """
    mean = np.maximum(mean, 1e-100)
    chance = np.minimum(1 - variance / mean, 1 - 1e-12)
    chance[abs(chance) < 1e-9] = 1e-9
    trials, deviation = abs(mean / chance), np.sqrt(mean * (1 - chance))
    few = deviation < _NORMAL_FROM
    trials, chance = trials[few], chance[few]
    staying = np.where(chance > 0, 1 - chance, 1 / (1 - chance))
    known: dict[int, Floats] = {}

    def at_most(failures: int) -> Floats:
        if failures not in known:
            probability = ndtr((failures + 0.5 - mean) / deviation)
            spare = np.maximum(trials - failures * (chance > 0), 1e-300)
            probability[few] = betainc(spare, failures + 1, staying)
            known[failures] = views @ probability
        return known[failures]

    def least_reaching(share: float, in_all_views: bool) -> int:
        pick = np.min if in_all_views else np.max
        centre = views @ mean
        spread = np.sqrt(np.maximum(views @ (deviation**2 + mean**2) - centre**2, 0))
        guess = -pick(-(centre + ndtri(share) * spread))
        return least_count(lambda count: bool(pick(at_most(count)) >= share), guess, _MAX_COUNT)

    return least_reaching((1 - confidence) / 2, False), least_reaching((1 + confidence) / 2, True)
