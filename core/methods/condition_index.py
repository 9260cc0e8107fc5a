"""The modified index of technical condition (ITS) of Hieu (2025), formulas 1 to 3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.histories import Histories, ratio, spaced, trailing_mean

_NEARLY_SPENT = 0.9  # a unit that starts so near the worst has no range left to scale by
_CLEAR_CORRELATION, _CLEAR_Z = 0.4, 2.5  # a drift must be both large and beyond chance
_MIN_NEW_UNITS = 5  # fewer do not show how new units scatter
_PLAIN_WEAR, _SLIGHT_WEAR = 0.25, 0.1  # worn by any measure; too little to change the index
_MAJORITY = 2 / 3  # by weight; more than one channel of two
_MAD_TO_SD = 1.4826  # under a normal law
_SDS_IF_AGED, _SDS_IF_UNAGED = 3.5, 2  # beyond any new unit; beyond most
_EARLY = 0.1  # of a typical life: a record that starts later does not show a new unit


@dataclass(frozen=True)
class ChannelScales:
    """What the index of each channel rests on. A channel with no `worst` has no index."""

    healthy: Floats
    """The type's healthy level."""
    worst: Floats
    correlation: Floats
    """Spearman's correlation with remaining life among failed units; NaN if flat or none failed."""
    own_best: Flags
    """For each unit and channel, whether `best` is the unit's own first level, not `healthy`."""
    starts_late: Flags
    """For each unit, whether its record starts after the first tenth of a typical life."""
    starts_worn: Flags
    """For each unit, whether its first readings are worse than a new unit's can be."""


def scale_channels(
    histories: Histories,
    *,
    smoothing: int = 10,
    best: ArrayLike = np.nan,
    worst: ArrayLike = np.nan,
    age_from_new: ArrayLike = True,
) -> ChannelScales:
    """Find each channel's best and worst reading, where the passport gives none (NaN).

    The worst is the most degraded reading among failed units. The best is a unit's own level over
    its first `smoothing` readings, unless it was already worn then: it would read 100 at the end
    of its life, so it takes the median first level of the units that were seen new.
    """
    channels, failed = histories.values.shape[1], histories.failed
    best, worst = (np.broadcast_to(np.asarray(each, float), channels) for each in (best, worst))
    start = _first_levels(histories, smoothing)
    ends = histories.age[histories.last]
    typical_life = np.median(ends[failed]) if failed.any() else ends.max()
    # Sparse records of new units start one step after age 0, however long that step is.
    steps = np.diff(histories.age)[histories.position[1:] == 1]
    early = max(_EARLY * typical_life, min(np.median(steps), typical_life / 4) if steps.size else 0)
    late = histories.age[histories.first] > early

    correlation = _correlate_with_life(histories)
    if failed.any():
        ended = histories.values[failed[histories.unit]]
        extreme = np.where(correlation < 0, np.fmax.reduce(ended), np.fmin.reduce(ended))
        worst = np.where(np.isnan(worst) & ~np.isnan(correlation), extreme, worst)

    # Units in service may all have been worn when monitoring began, so failed ones come first.
    new = ~late & failed if (~late & failed).any() else ~late
    if new.any():
        healthy = _median(start[new])
    else:
        furthest = np.nan_to_num(np.abs(start - worst)).argmax(axis=0)
        healthy = start[furthest, np.arange(channels)]
    healthy = np.where(np.isnan(best), np.where(np.isnan(healthy), _median(start), healthy), best)
    worst = np.where(np.abs(healthy - worst) > 1e-9 * np.abs(worst), worst, np.nan)

    wear = np.clip(ratio(start - healthy, worst - healthy), -1, 1)
    weight = np.abs(np.nan_to_num(correlation)) if failed.any() else np.ones(channels)
    aged = np.asarray(age_from_new, bool)
    worn = _is_worn(_weighted_mean(wear, weight), new, aged)
    # Sensors have offsets, so a stated age falls only to plain wear that most channels show.
    showing = _weighted_mean(np.where(np.isnan(wear), np.nan, wear > _PLAIN_WEAR), weight)
    worn &= ~aged | (showing > _MAJORITY)
    own_best = ~(late | worn)[:, None] & np.isnan(best) & (wear < _NEARLY_SPENT)
    return ChannelScales(healthy, worst, correlation, own_best, late, worn)


def fit_smoothing(histories: Histories, most: int = 10) -> int:
    """`most` readings, or a quarter of the median record of a failed unit (else any) if fewer.

    Over a record no longer than the window, the index is 100 by its making, even at failure.
    """
    counts = histories.counts[histories.failed] if histories.failed.any() else histories.counts
    return int(np.clip(np.median(counts) // 4, 1, most))


def moves_from_worst(histories: Histories, scales: ChannelScales, channel: int) -> bool:
    """Whether a channel clearly drifts away from its worst as the failed units (else all) age.

    Either the limit is on the wrong side, or the units had passed it when first seen.
    """
    values = histories.values[:, channel]
    used = ~np.isnan(values) & (histories.failed | ~histories.failed.any())[histories.unit]
    unit = histories.unit[used]
    x, y = (
        each - ratio(np.bincount(unit, each), np.bincount(unit))[unit]
        for each in (values[used], histories.age[used])
    )
    side = np.sign(scales.worst[channel] - scales.healthy[channel])
    away = -side * ratio(x @ y, np.sqrt((x @ x) * (y @ y)))
    return bool(away > _CLEAR_CORRELATION and away * np.sqrt(unit.size) > _CLEAR_Z)


def index_channels(
    histories: Histories, scales: ChannelScales, smoothing: int = 10
) -> NDArray[np.float32]:
    """100 (x - worst) / (best - worst) within 0..100, for each reading and channel (3a, 3b).

    x is the trailing mean of `smoothing` readings. A unit's own best is the mean of its first
    `smoothing` readings, or of those so far, so that the index does not look ahead.
    """
    index = np.full(histories.values.shape, np.nan, np.float32, order="F")
    unit = histories.unit
    opening = histories.first[unit] + np.minimum(histories.position, smoothing - 1)
    for channel in np.flatnonzero(~np.isnan(scales.worst)):
        level = trailing_mean(histories, histories.values[:, channel], smoothing)
        best = np.where(scales.own_best[unit, channel], level[opening], scales.healthy[channel])
        worst = scales.worst[channel]
        index[:, channel] = np.clip(100 * ratio(level - worst, best - worst), 0, 100)
    return index


def index_unit(
    channel_index: ArrayLike, node: ArrayLike, channel_weight: ArrayLike, node_weight: ArrayLike
) -> tuple[Floats, Floats]:
    """The index of the unit (formula 1) and of its nodes (formula 2) at each reading.

    `node` numbers each channel's node from 0. Weights need not sum to 1: they are rescaled over
    the channels, and then the nodes, that have an index at that reading.
    """
    node_weight = np.asarray(node_weight, float)
    member = np.asarray(node)[:, None] == np.arange(node_weight.size)
    weights = member * np.asarray(channel_weight, float)[:, None]
    nodes = _weighted_mean(np.asarray(channel_index), weights)
    return np.clip(_weighted_mean(nodes, node_weight), 0, 100), np.clip(nodes, 0, 100)


def _weighted_mean(values: NDArray, weights: Floats) -> Floats:
    present = ~np.isnan(values)
    if present.all():
        return ratio(values @ weights, weights.sum(axis=0))
    return ratio(np.where(present, values, 0) @ weights, present @ weights)


def _first_levels(histories: Histories, smoothing: int) -> Floats:
    units = np.arange(histories.counts.size)
    opening = histories.take(units, np.minimum(histories.counts, smoothing))
    present = ~np.isnan(opening.values)
    return ratio(opening.total(np.nan_to_num(opening.values)), opening.total(present.astype(int)))


def _median(values: Floats) -> Floats:
    """Each column's median of the values present."""
    empty = np.isnan(values).all(axis=0)
    return np.where(empty, np.nan, np.nanmedian(np.where(empty, 0, values), axis=0))


def _is_worn(wear: Floats, new: Flags, age_from_new: Flags) -> Flags:
    """Whether first readings lie further towards the worst than those of new units scatter."""
    usual = wear[new & ~np.isnan(wear)]
    if usual.size < _MIN_NEW_UNITS:
        return wear > _PLAIN_WEAR
    centre = np.median(usual)
    scatter = _MAD_TO_SD * np.median(np.abs(usual - centre))
    # It takes less to suspect a unit of unknown age than to doubt a stated one.
    limit = centre + np.where(age_from_new, _SDS_IF_AGED, _SDS_IF_UNAGED) * scatter
    # Initial wear is often bounded, and then the worst of many new units is the sharper limit.
    limit = np.minimum(limit, usual.max() + 5 * scatter / np.sqrt(usual.size))
    return wear > np.maximum(limit, _SLIGHT_WEAR)


def _correlate_with_life(histories: Histories) -> Floats:
    rows = np.flatnonzero(histories.failed[histories.unit])
    rows = rows[spaced(rows.size, 100_000)]
    remaining = histories.age[histories.last][histories.unit[rows]] - histories.age[rows]
    all_ranks = _centred_ranks(remaining)
    correlation = np.full(histories.values.shape[1], np.nan)
    for channel, values in enumerate(histories.values[rows].T):
        present = ~np.isnan(values)
        x = _centred_ranks(values[present])
        y = all_ranks if present.all() else _centred_ranks(remaining[present])
        correlation[channel] = ratio(x @ y, np.sqrt((x @ x) * (y @ y)))
    return np.clip(correlation, -1, 1)


def _centred_ranks(values: Floats) -> Floats:
    level: Indices
    _, level, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - (ties + values.size) / 2)[level]
