"""Readings that tell of the plant or the logger, and not of wear.

Spikes, frozen sensors and counters are in `histories`.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.histories import Histories, ratio, spaced

_SAMPLE = 20_000  # readings: enough for a quantile, and quick on any fleet
_LOGGER_CODES = [999, 999.9, 3276.7, 3276.8, 9999, 9999.9, 32767, 32768, 65535, 99999, 999999]
_FEWEST = 20  # readings; fewer do not show what is usual
_APART = 8  # usual steps: noise does not carry a reading across such a gap
_MAX_STOPPED = 0.8  # of the readings: a day shift on weekdays leaves three quarters
_NEAR_ZERO, _FAR_LOWER = 0.1, 0.6  # of the running level; a cooled machine is not at zero
_FOLLOWS = 4  # usual steps: about three standard deviations
_STEP_WINDOW = 3  # readings on each side that must agree on a step
_LASTING = 10  # readings through which a new level must hold, or to the end of the record
_WITNESS = 0.7  # the correlation at which one channel can vouch for another
_EXACT = 0.999  # R squared; no sensor follows the life left so closely


@dataclass(frozen=True)
class _Level:
    """Readings that lie apart from the rest of their channel, below it."""

    marked: Flags
    entries: Indices
    """The row before each fall to this level."""
    returns: int
    share: float
    """Its height, as a share of the lowest running level."""
    is_exact: bool
    """One value, read more than once, on a channel that otherwise varies."""
    is_coarse: bool


def find_codes(values: Floats) -> Flags:
    """A logger's usual codes, such as -9999, and negative readings of a quantity that has none.

    Each must lie outside the other readings by more than their whole range.
    """
    is_code = np.isin(np.abs(values), _LOGGER_CODES)
    others = values[spaced(values.size, _SAMPLE)]
    others = others[~np.isnan(others) & ~np.isin(np.abs(others), _LOGGER_CODES)]
    if others.size < _FEWEST:
        return np.zeros(values.size, bool)
    low, high = np.quantile(others, [0.01, 0.99])
    is_far = (values < 2 * low - high) | (values > 2 * high - low)
    return is_far & (is_code | (values < 0) & (low > 0))


def find_standstills(histories: Histories, *, has_settings: bool = False) -> tuple[Flags, Flags]:
    """The rows at which a machine stood, and the readings at which only a sensor did.

    Both show as a level apart from a channel's others, to which readings fall at once. It is a
    standstill if a third of the other channels fall with it, and if the level is near zero, or far
    lower and known to be left again. Where `has_settings`, they may explain all but zero.
    A level in one channel alone is a dropout if it is zero or less, or one exact value; an exact
    value may also lie above the rest.
    """
    values = histories.values
    stopped, dropped = np.zeros(len(values), bool), np.zeros(values.shape, bool, order="F")
    pairs = np.flatnonzero(histories.position > 0)
    pairs = pairs[spaced(pairs.size, _SAMPLE)]
    for channel, sign in np.ndindex(values.shape[1], 2):
        column = np.where(stopped | dropped[:, channel], np.nan, values[:, channel])
        if not (level := _level_apart(histories, -column if sign else column, pairs)):
            continue
        is_zero = not sign and abs(level.share) < _NEAR_ZERO
        is_low = not (sign or has_settings or level.is_coarse) and level.share < _FAR_LOWER
        if (is_zero or (is_low and level.returns > 1)) and _others_fall(
            values, channel, level, pairs
        ):
            stopped |= level.marked
        elif not level.is_coarse:
            is_dead = not sign and level.share <= 0
            dropped[:, channel] |= level.marked & (is_dead or (level.is_exact and not has_settings))
    return stopped, dropped & ~stopped[:, None]


def _level_apart(histories: Histories, values: Floats, pairs: Indices) -> _Level | None:
    ordered = np.sort(np.append(values[spaced(values.size, _SAMPLE)], np.fmin.reduce(values)))
    ordered = ordered[~np.isnan(ordered)][values.size <= _SAMPLE :]
    if ordered.size < _FEWEST:
        return None
    # A tenth as many readings may lie in the gap, taken while the machine ran up or down.
    below = np.arange(1, int(_MAX_STOPPED * ordered.size))
    best = below[np.argmax(ordered[below + below // 10] - ordered[below - 1])]
    low, high = ordered[(best - 1) // 2], ordered[best + best // 10]
    middle, gap = (ordered[best - 1] + high) / 2, high - ordered[best - 1]
    both_run = np.minimum(values[pairs], values[pairs - 1]) > middle
    steps = np.abs(values[pairs] - values[pairs - 1])[both_run]
    if not steps.size or gap <= max(_APART * np.median(steps), ordered[best - 1] - low):
        return None
    marked = (values < middle) & (histories.total(values > middle) > 0)[histories.unit]
    rows = np.flatnonzero(~np.isnan(values))
    change = np.diff(1 * marked[rows]) * (np.diff(histories.unit[rows]) == 0)
    entries, returns = rows[:-1][change > 0], int(np.sum(change < 0))
    # A level at which most records begin, or that is left but not entered, is that of health.
    opening = histories.position <= histories.counts[histories.unit] // 10
    if 2 * entries.size < max(returns, 1) or 2 * marked[opening].mean() > 1 + marked.mean():
        return None
    is_exact = marked.sum() > 1 and np.ptp(values[marked]) == 0
    share = low / high if high > 0 else np.inf
    return _Level(marked, entries, returns, share, is_exact, np.median(steps) == 0)


def _others_fall(values: Floats, channel: int, level: _Level, pairs: Indices) -> bool:
    running = pairs[~level.marked[pairs] & ~level.marked[pairs - 1]]
    usual = _median(np.abs(values[running] - values[running - 1]))
    fall = _median(values[level.entries] - values[level.entries + 1])
    others = (np.arange(usual.size) != channel) & ((usual > 0) | (fall > 0))
    if not others.any():
        return level.returns > 1 and not level.is_coarse
    return bool(3 * np.sum(others & (fall > _FOLLOWS * usual)) >= others.sum())


def find_steps(histories: Histories) -> list[tuple[Indices, Floats]]:
    """For each channel, the rows at which it alone jumped to a new level, and by how much.

    A sensor that is moved or replaced does so. The jump is 8 times the step that a third of steps
    exceed, and 4 times its neighbours. Channels that move with this one, and would have shown it,
    must show under a third. If a quarter of the failed units have such a step, it is part of wear.
    """
    values, reach = histories.values, np.arange(_STEP_WINDOW)
    left = histories.counts[histories.unit] - histories.position
    inner = np.flatnonzero((histories.position >= _STEP_WINDOW) & (left >= _STEP_WINDOW))
    found = [(inner[:0], np.empty(0))] * values.shape[1]
    if inner.size < _FEWEST:
        return found
    sample = inner[spaced(inner.size, _SAMPLE)]
    usual = _median(np.abs(values[sample] - values[sample - 1])) * 1.48  # a step's sd, if normal
    centred = np.nan_to_num(values[sample] - _median(values[sample]))
    products = np.atleast_2d(np.cov(centred.T))
    variance = np.diag(products)
    related = products**2 > _WITNESS**2 * np.outer(variance, variance)
    np.fill_diagonal(related, False)
    for channel in np.flatnonzero(related.any(axis=1) & (usual > 0)):
        rows = inner[np.abs(np.diff(values[:, channel]))[inner - 1] > _APART * usual[channel]]
        before, after = values[rows[:, None] - 1 - reach], values[rows[:, None] + reach]
        jump = after.mean(axis=1) - before.mean(axis=1)
        scatter = np.maximum(np.ptp(before[..., channel], 1), np.ptp(after[..., channel], 1))
        expected = jump[:, [channel]] * products[channel] / variance[channel]
        can_tell = related[channel] & (np.abs(expected) > 3 * usual) & ~np.isnan(jump)
        shows = can_tell & (3 * ratio(jump, expected) > 1)
        alone = (np.abs(jump[:, channel]) > 4 * scatter) & can_tell.any(1) & ~shows.any(1)
        ahead = np.minimum(
            rows[:, None] + np.arange(_LASTING), histories.last[histories.unit[rows], None]
        )
        stays = (values[ahead, channel] - before[:, :1, channel]) * np.sign(
            jump[:, [channel]]
        ) > np.abs(jump[:, [channel]]) / 2
        alone &= stays.mean(axis=1) > 0.8
        failed = histories.failed[np.unique(histories.unit[rows[alone]])].sum()
        if failed < max(2, histories.failed.sum() / 4):
            found[channel] = rows[alone], jump[alone, channel]
    return found


def find_countdowns(histories: Histories) -> Flags:
    """The channels that, in the failed units, give away the life left: no sensor can do that.

    Such a channel never turns back as the life left falls, in all units at once, or is a straight
    line in it. A label such as "fails within 30 days" is one. It takes three different lives.
    """
    ends = histories.age[histories.last]
    if np.unique(ends[histories.failed]).size < 3:
        return np.zeros(histories.values.shape[1], bool)
    rows = np.flatnonzero(histories.failed[histories.unit])
    rows = rows[spaced(rows.size, _SAMPLE)]
    left = ends[histories.unit[rows]] - histories.age[rows]
    rows, left = rows[np.argsort(left, kind="stable")], np.sort(left)

    def gives_away(values: Floats) -> bool:
        seen = ~np.isnan(values)
        if seen.sum() < _FEWEST or not (extent := np.ptp(values[seen])):
            return False
        series = [values[seen] / extent, left[seen], histories.age[rows][seen]]
        _, of_life, of_age = np.atleast_2d(np.corrcoef(series))[0] ** 2
        # Where all lives are nearly equal, whatever follows age follows the life left too.
        is_line = of_life > _EXACT and 1 - of_life < (1 - of_age) / 100
        return bool(is_line or np.abs(np.diff(values[seen])).sum() < 1.01 * extent)

    with np.errstate(invalid="ignore", divide="ignore"):
        return np.array([gives_away(values) for values in histories.values[rows].T], bool)


def _median(values: Floats) -> Floats:
    """Each column's median of the values present; 0 if there is none."""
    empty = np.isnan(values).all(axis=0)
    if not len(values):
        return np.zeros(values.shape[1])
    return np.nanmedian(np.where(empty, 0, values), axis=0)
