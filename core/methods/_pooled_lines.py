"""Remaining life along a unit's straight line, with what the whole fleet shows of paces and error.

A few noisy readings cannot tell a slow unit from a fast one, but a fleet can: most of it may be
slow, and a few units fast. The true paces of a kind are taken as a mixture of normal laws, fitted
to the measured ones with their errors taken out (empirical Bayes). No unit need have reached the
limit. It assumes that each unit nearly keeps its pace, and that readings err independently.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, softmax

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS, even_uniforms

FEWEST_LINES = 8
"""The series with three or more visits that a kind needs."""
_FLEET_FREEDOM = 8  # the kind's scatter counts as so many of a unit's own residuals: gauges differ
_PLACES = np.array([0, 0.02, 0.07, 0.18, 0.33, 0.5, 0.67, 0.82, 0.93, 0.98, 1])
_NARROWEST = 0.1  # of a component's pace: no two units wear quite alike
_WIDE = 3  # times the typical pace: the sd of a last component, for a unit unlike any so far
_CLEAR_BEND = 2.0  # standard errors
_EM_STEPS = 150
_PACE_CHANGE = 0.15  # the sd of the log of a unit's future pace over its past one


class _Lines(NamedTuple):
    """Least squares on each series' visits."""

    middle: Floats
    mean: Floats
    pace: Floats
    spread: Floats
    """The sum of squares of the ages about their middle."""
    bend: Floats
    """The projection on a parabola of unit length: positive where the pace grows."""
    residual: Floats
    freedom: Floats


@dataclass(frozen=True)
class PooledLines:
    """What each of `kinds` shows. The mixture's arrays are (kind, component)."""

    kinds: Indices
    variance: Floats
    """Of a reading about its unit's line."""
    straight: Flags
    """False where its paths bend toward faster wear, so that a line would promise too much."""
    centre: Floats
    sd: Floats
    weight: Floats

    def scatter(self, series: Series, kind: ArrayLike = 0) -> tuple[Floats, Floats]:
        """The sd of each series' readings about its line, and its degrees of freedom.

        The series' own residuals are joined by its kind's. NaN for a kind that was not learnt.
        """
        lines, own = _fit_lines(series.by_visit()), series.each(kind)
        place = np.where(np.isin(own, self.kinds), np.searchsorted(self.kinds, own), -1)
        freedom = lines.freedom + _FLEET_FREEDOM
        pooled = np.append(self.variance, np.nan)[place]
        return np.sqrt((lines.residual + _FLEET_FREEDOM * pooled) / freedom), freedom

    def lives(
        self,
        series: Series,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        kind: ArrayLike = 0,
        draws: int = DRAWS,
    ) -> Floats:
        """Equally likely lives after the last reading; NaN for one visit, or a kind that bends."""
        scatter, freedom = self.scatter(series, kind)
        visits, lives = series.by_visit(), np.full((len(series), draws), np.nan)
        rows = np.flatnonzero(
            (visits.sizes > 1) & np.isin(series.each(kind), self.kinds[self.straight])
        )
        visits, place = visits.take(rows), np.searchsorted(self.kinds, series.each(kind)[rows])
        lines = _Lines(*(each[:, None] for each in _fit_lines(visits)))
        # Two degrees of freedom fewer give the normal law the variance of Student's.
        variance = (scatter**2 * freedom / (freedom - 2))[rows, None]
        error, centre, prior = variance / lines.spread, self.centre[place], self.sd[place] ** 2
        chances = _memberships(lines.pace, error, centre, prior, self.weight[place])
        for_component, for_pace, for_level, for_change = even_uniforms(4, draws)
        picked = (chances.cumsum(axis=1)[:, :-1, None] < for_component).sum(axis=1)
        centre, prior = (np.take_along_axis(each, picked, 1) for each in (centre, prior))
        trust = prior / (prior + error)
        pace = centre + trust * (lines.pace - centre) + np.sqrt(trust * error) * ndtri(for_pace)
        level = lines.mean + pace * (visits.age[visits.last, None] - lines.middle)
        level += np.sqrt(variance / visits.sizes[:, None]) * ndtri(for_level)
        low, high = series.each(lower)[rows, None], series.each(upper)[rows, None]
        with np.errstate(divide="ignore"):
            left = np.where(pace > 0, high - level, level - low) / np.abs(pace)
        left *= np.exp(_PACE_CHANGE * ndtri(for_change))
        lives[rows] = np.sort(np.where((low < level) & (level < high), left, 0), axis=1)
        return lives


def learn_lines(series: Series, *, kind: ArrayLike = 0) -> PooledLines:
    """Pool the scatter and the paces of each `kind`, a number."""
    visits, kind = series.by_visit(), series.each(kind).astype(np.intp)
    taught = np.bincount(kind, visits.sizes > 2) >= FEWEST_LINES
    rows, kinds = np.flatnonzero((visits.sizes > 1) & taught[kind]), np.flatnonzero(taught)
    rows = rows[np.argsort(kind[rows], kind="stable")]
    visits, place = visits.take(rows), np.searchsorted(kinds, kind[rows])
    lines, count = _fit_lines(visits), np.bincount(place)

    def mean(values: Floats | Flags) -> Floats:
        return np.bincount(place, values) / count

    variance = mean(lines.residual) / mean(lines.freedom)
    finest = np.full(kinds.size, np.inf)
    np.minimum.at(finest, place, visits.rounding_variance())
    variance = np.maximum(variance, finest + 1e-200)
    error = variance[place] / lines.spread
    straight = mean(lines.bend) < _CLEAR_BEND * np.sqrt(variance * mean(lines.freedom > 0) / count)

    # The components stand at quantiles of the measured paces, and reach halfway to each other.
    first = np.cumsum(count) - count
    ranks = first[:, None] + np.rint((count[:, None] - 1) * _PLACES)
    centre = lines.pace[np.lexsort((lines.pace, place))][ranks.astype(np.intp)]
    gaps = np.pad(np.diff(centre), [(0, 0), (1, 1)], mode="edge")
    typical = np.sqrt(mean(lines.pace**2 + error))[:, None]
    sd = np.maximum(np.minimum(gaps[:, 1:], gaps[:, :-1]) / 2, _NARROWEST * np.abs(centre))
    centre, sd = np.hstack([centre, 0 * typical]), np.hstack([sd, _WIDE * typical])
    weight = np.ones_like(centre)
    fits = _memberships(
        lines.pace[:, None], error[:, None], centre[place], sd[place] ** 2, weight[place]
    )
    for _ in range(_EM_STEPS if rows.size else 0):
        chances = fits * np.repeat(weight, count, axis=0)
        weight = np.add.reduceat(chances / chances.sum(axis=1, keepdims=True), first)
        weight[:, -1] += 1  # as if one more unit had been unlike the rest
    return PooledLines(
        kinds, variance, straight, centre, sd, weight / weight.sum(axis=1, keepdims=True)
    )


def _memberships(
    pace: Floats, error: Floats, centre: Floats, prior: Floats, weight: Floats
) -> Floats:
    """The chance of each component, for measured paces with the variances `error`."""
    total = prior + error
    return softmax(np.log(weight / np.sqrt(total) + 1e-300) - (pace - centre) ** 2 / total / 2, 1)


def _fit_lines(visits: Series) -> _Lines:
    middle, mean = (visits.total(each) / visits.sizes for each in (visits.age, visits.value))
    x, y = visits.age - middle[visits.owner], visits.value - mean[visits.owner]
    spread = visits.total(x * x)
    pace = visits.total(x * y) / np.where(spread > 0, spread, np.inf)
    residual = visits.total((y - pace[visits.owner] * x) ** 2)
    square = x * x - (spread / visits.sizes)[visits.owner]
    square -= x * (visits.total(x**3) / np.where(spread > 0, spread, np.inf))[visits.owner]
    length = np.where(visits.sizes > 2, np.sqrt(visits.total(square**2)), np.inf)
    bend = np.sign(pace) * visits.total(square * y) / length
    return _Lines(middle, mean, pace, spread, bend, residual, np.maximum(visits.sizes - 2.0, 0))
