"""Remaining life from the steps between inspections, pooled over a fleet's units by level.

Field ratings move by an inspector's judgement: they rest for years, then jump. One unit's trend
says little, but the fleet shows what follows each level. The margins to the limit are cut into
bands that hold equally many steps. The rate from one band to another is the number of such steps
over the time spent in the first, and life is the time that this Markov chain takes to the limit.
It assumes that a unit's future depends on its present level alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS, levels
from fleetlife.core.methods.peers import FEWEST_PEERS

_BANDS, _STEPS_PER_BAND = 24, 10
_REPAIR = 1 / 3  # of the widest margin: a step that wins back more is work done, and is not counted
# A forecast stands at the end of a record, and first ratings are often corrected by the next. So a
# record's steps gain weight evenly, up to the full one at this step.
_SETTLED = 3
_UNSEEN_STEP = 0.5  # added from each band to the next, since no level is known to hold for ever
# Time moves in ticks that double in length, from a small share of the shortest stay in a band.
_FIRST_TICK, _TICKS_PER_LENGTH, _DOUBLINGS = 1 / 32, 8, 14


@dataclass(frozen=True)
class LevelSteps:
    """For each kind with enough steps, the chance of having reached the limit from each band."""

    starts: NDArray[np.complex128]
    """Where the steps began, sorted: the kind is the real part, and the margin the imaginary."""
    band: Indices
    """The band of each start."""
    kinds: Indices
    spans: Floats
    """(kind, tick)"""
    chance: Floats
    """(kind, band, tick)"""

    def lives(
        self,
        series: Series,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        kind: ArrayLike = 0,
        draws: int = DRAWS,
    ) -> Floats:
        """Equally likely lives after the last reading; NaN for a kind that was not learnt."""
        lives, visits = np.full((len(series), draws), np.nan), series.by_visit()
        known = np.isin(series.each(kind), self.kinds)
        if not known.any():
            return lives
        own, margin = series.each(kind)[known], visits.margin(lower, upper)[visits.last][known]
        state = np.searchsorted(self.kinds, own) * _BANDS
        state += self.band[_at_or_below(self.starts, own + 1j * margin)]
        states, index = np.unique(state, return_inverse=True)
        chance = self.chance.reshape(-1, self.spans.shape[1])[states]
        # Set apart by 2, all the rows of chances rise as one, and are inverted in one call.
        apart = 2 * np.arange(states.size)[:, None]
        spans = self.spans[states // _BANDS].ravel()
        drawn = np.interp(levels(draws) + apart, (chance + apart).ravel(), spans)
        lives[known] = np.where(levels(draws) < chance[:, -1:], drawn, np.inf)[index]
        return lives


def learn_steps(
    series: Series, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, kind: ArrayLike = 0
) -> LevelSteps:
    """Pool the steps of each `kind`, a number, in which three or more units reached the limit."""
    visits, kind = series.by_visit(), series.each(kind).astype(np.intp)
    _, reached = visits.life_ends(lower, upper)
    taught = np.bincount(kind, reached) >= FEWEST_PEERS
    margin, kinds = visits.margin(lower, upper), np.flatnonzero(taught)
    widest = np.zeros(taught.size)
    np.maximum.at(widest, kind[visits.owner], margin)

    step = np.flatnonzero((np.diff(visits.owner) == 0) & taught[kind[visits.owner[1:]]])
    own, before, after = kind[visits.owner[step]], margin[step], margin[step + 1]
    counted = np.flatnonzero((before > 0) & (after - before <= _REPAIR * widest[own]))
    counted = counted[np.lexsort((before[counted], own[counted]))]
    step, own, before, after = step[counted], own[counted], before[counted], after[counted]
    time = np.diff(visits.age)[step] * before / (before - np.minimum(after, 0))
    weight = np.minimum((step - visits.first[visits.owner[step]] + 1) / _SETTLED, 1)

    starts, chain = own + 1j * before, np.searchsorted(kinds, own)
    band = _bands(starts)
    to = np.where(after > 0, band[_at_or_below(starts, own + 1j * after)], -1)
    counts, stay = np.zeros((kinds.size, _BANDS, _BANDS + 1)), np.zeros((kinds.size, _BANDS))
    np.add.at(counts, (chain, band, to), weight * (to != band))  # the last column is the limit
    np.add.at(stay, (chain, band), weight * time)
    counts[:, np.arange(_BANDS), np.arange(_BANDS) - 1] += _UNSEEN_STEP / _SETTLED
    rates = counts / np.where(stay > 0, stay, np.inf)[..., None]
    return LevelSteps(starts, band, kinds, *_chance_of_limit(rates))


def _bands(starts: NDArray[np.complex128]) -> Indices:
    """The band of each start, from 0 at the limit. Equal margins share one, and none is empty."""
    first = np.searchsorted(starts.real, starts.real)
    count = np.searchsorted(starts.real, starts.real, side="right") - first
    bands = np.clip(count // _STEPS_PER_BAND, 2, _BANDS)
    share = (np.searchsorted(starts, starts) - first) * bands // count
    opened = np.cumsum(np.diff(share, prepend=0) > 0)
    return opened - opened[first]


def _at_or_below(starts: NDArray[np.complex128], wanted: NDArray[np.complex128]) -> Indices:
    """The nearest start of the same kind with no more margin, or failing that the kind's first."""
    first = np.searchsorted(starts.real, wanted.real)
    return np.maximum(np.searchsorted(starts, wanted, side="right") - 1, first)


def _chance_of_limit(rates: Floats) -> tuple[Floats, Floats]:
    """Spans (kind, tick), and the chance (kind, band, tick) of the limit within each."""
    leaving = rates.sum(axis=2)
    tick = _FIRST_TICK / leaving.max(axis=1)
    moves = rates[..., :-1] * tick[:, None, None]
    moves[:, np.arange(_BANDS), np.arange(_BANDS)] = 1 - leaving * tick[:, None]
    within = [np.ones((len(rates), _BANDS, 1))]
    for _ in range(_DOUBLINGS):
        for _ in range(_TICKS_PER_LENGTH):
            within.append(moves @ within[-1])
        moves = moves @ moves
    ticks = np.append(0, np.repeat(2.0 ** np.arange(_DOUBLINGS), _TICKS_PER_LENGTH).cumsum())
    chance = np.maximum.accumulate(1 - np.concatenate(within, axis=2), axis=2)
    # More margin cannot be worse. Where thin counts say so, take the middle of the two envelopes.
    least = np.minimum.accumulate(chance, axis=1)
    most = np.maximum.accumulate(chance[:, ::-1], axis=1)[:, ::-1]
    return tick[:, None] * ticks, (least + most) / 2
