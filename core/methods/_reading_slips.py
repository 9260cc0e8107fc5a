"""Readings that cannot be right: typing slips, and numbers written where nothing was measured."""

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.inspection_series import Series

# A slip is many usual steps away from its neighbours, and large beside their size; or, as when two
# digits change places, so many steps away that size does not matter.
_MANY_STEPS, _LARGE_SHARE, _VERY_MANY_STEPS = 6, 0.25, 20
_END_FACTOR = 3  # at the end of a record nothing shows a return, so a real change must be ruled out
_CODES = [0, 999, 9999, 99999]
_FILLER_SHARE, _FEWEST_FILLERS = 1 / 3, 3


def find_slips(
    series: Series,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    kind: ArrayLike = 0,
    only_falls: ArrayLike = False,
) -> Flags:
    """Whether each reading is a slip.

    Within a record, a slip is a spike: the readings on both sides agree with each other and not
    with it. The first or last reading must differ threefold from all the others, or be a quarter
    above them where the parameter `only_falls`, as a wall does. A last reading that moves toward a
    limit may be a real failure, so it must also look like a slip. A value that is a slip time and
    again in its `kind`, such as 0 for "not rated", is one wherever it stands.
    """
    value, owner, place = series.value, series.owner, np.arange(series.value.size)
    kinds, falls = series.each(kind).astype(np.intp), series.each(only_falls)[owner] > 0
    is_first, is_last = place == series.first[owner], place == series.last[owner]
    before, after = np.roll(value, 1), np.roll(value, -1)
    step = _usual_step(series, kinds)[owner]

    is_end = is_first | is_last
    low, high = _range_of_others(series)
    low = np.where(is_end, low, np.minimum(before, after))
    high = np.where(is_end, high, np.maximum(before, after))
    nearest = np.clip(value, low, high)
    away, size = np.abs(value - nearest), np.abs(nearest)
    is_large = away > _LARGE_SHARE * size
    spike = (away > 2 * (high - low)) & (is_large | (away > _VERY_MANY_STEPS * step))
    manifold = away > (_END_FACTOR - 1) * np.minimum(size, np.abs(value))
    slip = np.where(is_end, manifold, spike) & (away > _MANY_STEPS * step)
    # Wear that is counted from nothing often starts with a leap, as a part runs in.
    slip &= ~(is_first & (np.abs(value) < size) & np.isinf(series.each(lower))[owner])
    margin = series.margin(lower, upper)
    worsens = (series.age == series.age[series.last][owner]) & (margin < np.roll(margin, 1))
    slip &= ~worsens | _looks_mistyped(value, before, step)

    # Of two readings that disagree, the slip is the one that is less like the rest of the kind.
    usual = _lower_medians(value, kinds[owner], kinds.max() + 1)[kinds[owner]]
    slip &= (series.sizes[owner] > 2) | (np.abs(value - usual) > np.abs(nearest - usual))
    slip |= falls & is_last & (value > high) & is_large & ~np.roll(slip, 1)

    suspect = np.flatnonzero(np.isin(value, value[slip]))
    _, same = np.unique(kinds[owner[suspect]] + 1j * value[suspect], return_inverse=True)
    needed = np.maximum(_FILLER_SHARE * np.bincount(same), _FEWEST_FILLERS)
    filler = np.zeros(value.size, bool)
    filler[suspect] = (np.bincount(same, (slip & manifold & ~is_end)[suspect]) >= needed)[same]
    # Beside a filler, it is the true reading that looks like a spike.
    return filler | slip & ~(np.roll(filler, 1) & ~is_first | np.roll(filler, -1) & ~is_last)


def _looks_mistyped(value: Floats, before: Floats, step: Floats) -> Flags:
    """Whether a reading is a code for "none", or the one before with its decimal point moved."""
    with np.errstate(divide="ignore", invalid="ignore"):
        moved = 10 ** np.rint(np.log10(value / before))
        fits = np.abs(value / moved - before) < np.minimum(3 * step, _LARGE_SHARE * np.abs(before))
    return fits & (moved != 1) | np.isin(np.abs(value), _CODES) | (value == -1)


def _usual_step(series: Series, kinds: Indices) -> Floats:
    """The size of each series' ordinary step, which one wild reading does not change.

    It is never less than the kind's, nor than the last decimal place of the readings.
    """
    count, owner = len(series), series.owner
    inner = np.flatnonzero(np.diff(owner) == 0)
    steps = np.abs(np.diff(series.value))[inner]
    deviations = np.abs(series.value - _lower_medians(series.value, owner, count)[owner])
    # A spike makes two steps but one deviation; a long trend makes its deviations large.
    own = np.fmin(
        _lower_medians(steps, owner[inner], count), _lower_medians(deviations, owner, count)
    )
    of_kind = _lower_medians(steps, kinds[owner[inner]], kinds.max() + 1)[kinds]
    has_company = np.bincount(kinds, series.sizes > 1)[kinds] > 2
    floor = np.where(has_company, of_kind, np.where(series.sizes > 2, 0, np.inf))
    return np.fmax(np.fmax(own, floor), np.sqrt(12 * series.rounding_variance()))


def _range_of_others(series: Series) -> tuple[Floats, Floats]:
    """For each reading, the least and the greatest of its series' others; itself if it is alone."""
    value, first, last = series.value, series.first[series.owner], series.last[series.owner]
    ordered = value[np.lexsort((value, series.owner))]
    low = np.where(value == ordered[first], ordered[np.minimum(first + 1, last)], ordered[first])
    high = np.where(value == ordered[last], ordered[np.maximum(last - 1, first)], ordered[last])
    return low, high


def _lower_medians(values: Floats, group: Indices, groups: int) -> Floats:
    """The lesser middle value of each group; NaN for an empty one."""
    sizes = np.bincount(group, minlength=groups)
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return ordered[np.where(sizes > 0, np.cumsum(sizes) - sizes + (sizes - 1) // 2, -1)]
