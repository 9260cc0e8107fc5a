"""Remaining life from units of the same kind that went all the way to the limit.

If a unit is a faster or slower copy of its peers, the ratio of time left to time spent is the same
for all of them at the same level of the parameter, whatever the shape of the path. The logarithms
of the peers' ratios are taken as a normal sample, which gives Student's prediction interval.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS, levels

FEWEST_PEERS = 3
_MAX_PEERS = 100  # more would narrow an interval by under 1%
# A peer's level is interpolated between two readings, which on average leaves two thirds of the
# error variance that the unit's own single reading has.
_OWN_ERROR = 1.5


@dataclass(frozen=True)
class Peers:
    """Paths that reached a limit, each turned so that it rises, and made monotone."""

    paths: Series
    source: Indices
    """The place of each path among the series that it was learnt from."""
    heading: Indices
    """Twice the path's kind, plus 1 if it met the upper limit. Paths are sorted by it."""
    life: Floats
    from_new: Flags
    """False where a path's ages count from its first reading, so its time spent is too short."""

    def lives(
        self,
        series: Series,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        kind: ArrayLike = 0,
        source: ArrayLike = -1,
        from_new: ArrayLike = True,
        draws: int = DRAWS,
    ) -> Floats:
        """Equally likely lives after the last reading; NaN with fewer than three peers.

        A series that was itself learnt from names its place as `source`, and is left out. One
        whose ages count `from_new` takes only peers whose ages do: others would flatter it.
        """
        visits = series.by_visit()
        level, age = visits.value[visits.last], visits.age[visits.last]
        two_sided = np.isfinite(series.each(lower)) & np.isfinite(series.each(upper))
        rising = np.where(
            two_sided, level >= visits.value[visits.first], np.isfinite(series.each(upper))
        )
        heading = 2 * series.each(kind).astype(np.intp) + rising
        start = np.searchsorted(self.heading, heading)
        offered = np.searchsorted(self.heading, heading, side="right") - start
        unit = np.repeat(np.arange(len(series)), offered)
        peer = np.arange(unit.size) + (start - (np.cumsum(offered) - offered))[unit]

        spent = self._age_at(peer, np.where(rising, level, -level)[unit])
        useful = (spent > 0) & (spent < self.life[peer]) & (age[unit] > 0)
        useful &= self.source[peer] != series.each(source)[unit]
        useful &= self.from_new[peer] | (series.each(from_new)[unit] == 0)
        unit, ratio = unit[useful], np.log(self.life[peer][useful] / spent[useful] - 1)

        count = np.bincount(unit, minlength=len(series))
        enough = np.where(count >= FEWEST_PEERS, count, np.nan)
        mean = np.bincount(unit, ratio, len(series)) / enough
        variance = np.bincount(unit, (ratio - mean[unit]) ** 2, len(series)) / (enough - 1)
        counts, index = np.unique(np.maximum(count, 2), return_inverse=True)
        student = stdtrit(counts[:, None] - 1, levels(draws))[index]
        spread = np.sqrt(variance * (_OWN_ERROR + 1 / enough))
        with np.errstate(over="ignore"):
            return age[:, None] * np.exp(mean[:, None] + spread[:, None] * student)

    def _age_at(self, peer: Indices, level: Floats) -> Floats:
        """When each peer passed a level; NaN if it was first seen at or beyond it."""
        age, value = self.paths.age, self.paths.value
        low, high = self.paths.first[peer], self.paths.last[peer]
        passed = (value[low] < level) & (level <= value[high])
        while (high - low > 1).any():
            middle = (low + high) // 2
            short = value[middle] < level
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        share = (level - value[low]) / np.where(passed, value[high] - value[low], np.nan)
        return age[low] + share * (age[high] - age[low])


def learn_peers(
    series: Series,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    kind: ArrayLike = 0,
    from_new: ArrayLike = True,
) -> Peers:
    """Keep the series that met a limit. Only those of one `kind`, a number, are peers."""
    visits = series.by_visit()
    life, limit = visits.limit_reached(lower, upper)
    rising = limit == series.each(upper)
    heading = 2 * series.each(kind).astype(np.intp) + rising
    source = np.flatnonzero(np.isfinite(life))
    source = source[np.argsort(heading[source], kind="stable")]
    source = source[evenly_thinned(heading[source], _MAX_PEERS)]

    until_limit = visits.total(visits.age < life[visits.owner]).astype(np.intp) + 1
    paths = visits.take(source, np.minimum(until_limit, visits.sizes)[source])
    value = paths.value * np.where(rising[source], 1, -1)[paths.owner]
    # Midway between the highest level so far and the lowest to come: monotone, and not biased
    # early by noise, as the first passage is. Ranks let one running extreme serve all paths.
    ordered, rank = np.unique(value, return_inverse=True)
    offset = paths.owner * ordered.size
    so_far = np.maximum.accumulate(rank + offset) - offset
    to_come = np.minimum.accumulate((rank + offset)[::-1])[::-1] - offset
    monotone = Series(paths.age, (ordered[so_far] + ordered[to_come]) / 2, paths.sizes)
    return Peers(monotone, source, heading[source], life[source], series.each(from_new)[source] > 0)


def evenly_thinned(groups: Indices, most: int) -> Indices:
    """Places in a sorted array that keep at most `most` of each group, evenly spaced."""
    start = np.searchsorted(groups, groups)
    size = np.searchsorted(groups, groups, side="right") - start
    return np.flatnonzero((np.arange(groups.size) - start) * most % size < most)
