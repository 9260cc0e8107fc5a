"""Remaining life from what became of other units after they stood where this one stands.

Each peer gives one inspection, that nearest to the unit's present margin, and the time from then
to the limit. A peer that has not got there gives a censored time: it lasted at least so long. The
logarithm of that time is taken as normal, and linear in the logarithms of the margin, the age and
the pace of wear, both recent and overall. The slopes start from those of units that are faster or
slower copies of each other, and move as far as the peers show that they should.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._censored_regression import predict_at_origin
from fleetlife.core.methods.inspection_series import Series, blocks
from fleetlife.core.methods.life_draws import DRAWS, levels

FEWEST_PEERS = 3
"""The units that must have reached the limit before a fleet's past is any guide."""
_MAX_PEERS = 100  # more would narrow an interval by under 1%
_MAX_VISITS = 24  # of each peer: the slope on the margin bridges the gaps between them
_NEAR = 3.0  # a peer is of no use if its margin never came within this factor of the unit's
_SLOW = 0.25  # of the peers' mean pace: below this, paces count by difference and not by ratio
_UNITS_AT_A_TIME = 200

# For the margin, the age, the recent pace and the overall pace. A copy that is twice as slow has
# twice the age and half the pace, so the last three give it about twice the time.
_SLOPES = np.array([0.7, 0.5, -0.15, -0.3])
_SLOPE_SD = np.array([0.5, 0.5, 0.3, 0.3])


@dataclass(frozen=True)
class Peers:
    """Paths toward a limit, each turned so that it rises and meets the limit at 0."""

    paths: Series
    source: Indices
    """The place of each path among the series that it was learnt from."""
    heading: Indices
    """Twice the path's kind, plus 1 if it heads for the upper limit. Paths are sorted by it."""
    life: Floats
    """The age at which it reached the limit, or for a survivor the age when last seen."""
    from_new: Flags
    """False where a path's ages count from its first reading, so its time spent is too short."""
    survivors: Floats | float = 0.0
    """How many survivors a path stands for; 0 for one that reached the limit."""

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
        """Equally likely lives after the last reading; NaN unless three peers reached the limit.

        A series that was itself learnt from names its place as `source`, and is left out. One
        whose ages count `from_new` takes only peers whose ages do: others would flatter it.
        """
        paths, rising = _toward_limit(series.by_visit(), lower, upper)
        heading = 2 * series.each(kind).astype(np.intp) + rising
        start = np.searchsorted(self.heading, heading)
        offered = np.searchsorted(self.heading, heading, side="right") - start
        state, aged = _state(paths), series.each(from_new) > 0
        asking = np.flatnonzero((offered >= FEWEST_PEERS) & (state[:, 0] > 0))
        law = np.full((3, len(series)), np.nan)
        for block in blocks(asking.size, _UNITS_AT_A_TIME):
            unit = asking[block]
            place = np.arange(offered[unit].max())
            useful = place < offered[unit, None]
            peer = start[unit, None] + place * useful
            useful &= self.source[peer] != series.each(source)[unit, None]
            useful &= self.from_new[peer] | ~aged[unit, None]
            law[:, unit] = self._log_life(state[unit], aged[unit], peer, useful)
        centre, scale, freedom = law
        # Rounding lets many units share one row of Student's quantiles, which are slow to find.
        rounded, index = np.unique(np.nan_to_num(freedom, nan=2).round(1), return_inverse=True)
        student = stdtrit(rounded[:, None], levels(draws))[index]
        with np.errstate(over="ignore"):
            return np.exp(centre[:, None] + scale[:, None] * student)

    @cached_property
    def _states(self) -> Floats:
        """The state (path, visit, figure) at some visits of each path, padded with NaN."""
        paths = self.paths
        visit = evenly_thinned(paths.owner, _MAX_VISITS)
        path = paths.owner[visit]
        states = np.full((len(paths), min(paths.sizes.max(), _MAX_VISITS), 4), np.nan)
        so_far = paths.take(path, visit - paths.first[path] + 1)
        states[path, np.arange(path.size) - np.searchsorted(path, path)] = _state(so_far)
        return states

    def _log_life(self, state: Floats, aged: Flags, peer: Indices, useful: Flags) -> Floats:
        """Student's law (centre, scale, freedom) of each unit's log life, from its row of peers."""
        # Without a pace, a peer's first visit cannot be compared with a unit that has one.
        distance = np.abs(self._states[peer, :, 0] - state[:, :1, None])
        distance[~np.isnan(state[:, 2]), :, 0] = np.nan
        distance[np.isnan(distance)] = np.inf
        then = self._states[peer, distance.argmin(axis=2)]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(then[..., :2] / state[:, None, :2])
            useful &= np.isfinite(distance.min(axis=2)) & (np.abs(ratios[..., 0]) < np.log(_NEAR))
            ratios[..., 1] *= self.from_new[peer] == aged[:, None]
            slow = _SLOW * np.sum(np.abs(then[..., 3]), 1, where=useful) / useful.sum(axis=1)
            paces = np.arcsinh(then[..., 2:] / slow[:, None, None])
            paces -= np.arcsinh(state[:, 2:] / slow[:, None])[:, None]
        x = np.nan_to_num(np.concatenate([ratios, paces], axis=2), posinf=0, neginf=0)
        y = np.log(self.life[peer] - then[..., 1]) - x @ _SLOPES
        survivors = self.paths.each(self.survivors)[peer]
        reached, weight = survivors == 0, useful * np.where(survivors > 0, survivors, 1)
        law, known = np.full((3, len(state)), np.nan), (useful & reached).sum(1) >= FEWEST_PEERS
        # No finished life says how long a unit lasts that is far slower than all which ended.
        known &= (useful & reached & (x[..., 3] < np.log(_NEAR))).any(axis=1)
        law[:, known] = predict_at_origin(
            x[known], y[known], reached[known], weight[known], _SLOPE_SD
        )
        return law


def learn_peers(
    series: Series,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    kind: ArrayLike = 0,
    from_new: ArrayLike = True,
) -> Peers:
    """Keep each series' visits before its end. Only series of one `kind`, a number, are peers."""
    visits = series.by_visit()
    life, reached = visits.life_ends(lower, upper)
    before_end = visits.total(visits.age < life[visits.owner]).astype(np.intp)
    until_end = visits.take(np.arange(len(visits)), np.minimum(before_end + 1, visits.sizes))
    paths, rising = _toward_limit(until_end, lower, upper)
    heading = 2 * series.each(kind).astype(np.intp) + rising
    usable = (before_end > 0) & np.isfinite(paths.value[paths.first])
    source, weight = sample_by_outcome(heading, reached, usable, _MAX_PEERS)
    return Peers(
        paths.take(source, before_end[source]),
        source,
        heading[source],
        life[source],
        series.each(from_new)[source] > 0,
        np.where(reached[source], 0, weight),
    )


def evenly_thinned(groups: Indices, most: int) -> Indices:
    """Places in a sorted array that keep at most `most` of each group, evenly spaced."""
    start = np.searchsorted(groups, groups)
    size = np.searchsorted(groups, groups, side="right") - start
    return np.flatnonzero((np.arange(groups.size) - start) * most % size < most)


def sample_by_outcome(
    group: Indices, reached: Flags, usable: Flags, most: int
) -> tuple[Indices, Floats]:
    """Places, by group, of at most `most` units that reached the limit and as many survivors.

    Rare failures are thus all kept. The weights restore the share of survivors, and are 1 for the
    units that reached the limit.
    """
    stratum, places = 2 * group + reached, np.flatnonzero(usable)
    places = places[np.argsort(stratum[places], kind="stable")]
    sizes = np.bincount(stratum[places], minlength=2 * group.max(initial=0) + 2)
    stands_for = np.maximum(sizes / most, 1)
    places = places[evenly_thinned(stratum[places], most)]
    return places, stands_for[stratum[places]] / stands_for[stratum[places] | 1]


def _toward_limit(visits: Series, lower: ArrayLike, upper: ArrayLike) -> tuple[Series, Flags]:
    """The series as minus the margin to the limit that each heads for, and if that is the upper."""
    low, high = visits.each(lower), visits.each(upper)
    has_risen = visits.value[visits.last] >= visits.value[visits.first]
    rising = np.isfinite(high) & (has_risen | np.isinf(low))
    owner = visits.owner
    value = np.where(rising[owner], visits.value - high[owner], low[owner] - visits.value)
    return Series(visits.age, value, visits.sizes), rising


def _state(paths: Series) -> Floats:
    """Each path's last margin and age, and its pace over the later half of its visits and over all.

    The margin is read off the line through that later half, which damps the error of one reading.
    """
    owner = paths.owner
    age, value = paths.age[paths.last], paths.value[paths.last]
    later = np.arange(owner.size) >= (paths.first + (paths.sizes - 1) // 2)[owner]
    lines = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for used in (later, np.ones_like(later)):
            middle, mean = (
                paths.total(each * used) / paths.total(used) for each in (paths.age, paths.value)
            )
            x = (paths.age - middle[owner]) * used
            pace = paths.total(x * (paths.value - mean[owner])) / paths.total(x * x)
            lines.append((pace, mean + pace * (age - middle)))
    (recent, level), (overall, _) = lines
    margin = np.where(np.isnan(level), -value, np.maximum(-level, -value / 2))
    return np.column_stack([margin, age, recent, overall])
