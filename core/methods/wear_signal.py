"""Many noisy channels reduced to a few components of wear, each reading with its precision."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.histories import Histories, ratio

_BIN_POWER = 0.6  # below 1, so that bins narrow toward the latest readings, which tell most
_BLOCK_CELLS = 4_000_000  # bounds the memory of one solve
_MIN_VARIANCE = 0.05  # of the scaled noise: channels that copy each other must not look exact
_ROWS_PER_CHANNEL = 20  # the readings that a regime needs to estimate a covariance of its own
_SPARE_ROWS = 100  # added to those, so that one or two channels do not make do with a handful
_MIN_WEIGHT = 0.05  # a reading less precise than this would pass noise for a repair
_OPENING, _CLOSING = 0.3, 0.9  # shares of a record: wear is slow at first and quick at the end
_NOTABLE_VARIANCE = 1.5  # whitened noise has 1, so a direction needs clearly more
_MIN_NEIGHBOUR_WEIGHT = 0.1  # below it, the neighbours' mean is too noisy to regress on
_NOISE_FLOOR = 0.02  # of the scaled noise, in any one regime
_MAX_COMPONENTS = 4
_NEIGHBOURS = 5  # on each side of a reading, to tell its wear from its noise


@dataclass(frozen=True)
class Bins:
    """Records condensed to the same number of means each. An empty bin has no weight."""

    age: Floats
    """By record and bin."""
    level: Floats
    """By record, component and bin."""
    weight: Floats
    """The precision of `level`."""

    def take(self, records: Indices | slice, components: int | None = None) -> Self:
        part = (records, slice(components))
        return type(self)(self.age[records], self.level[part], self.weight[part])


@dataclass(frozen=True)
class Wear:
    """Histories whose values are components of wear, in units of their noise."""

    histories: Histories
    weight: Floats

    def take(self, units: Indices, counts: Indices | None = None) -> Self:
        rows = self.histories.rows_of(units, counts)
        return type(self)(self.histories.take(units, counts), self.weight[rows])

    def condense(self, bins: int, since: Indices | None = None) -> Bins:
        """Average each record, from the row `since`, in bins that narrow towards its end."""
        records = self.histories
        unit, size = records.unit, records.counts.size
        since = records.first if since is None else since
        end = records.age[records.last]
        back = np.nan_to_num(ratio(end[unit] - records.age, (end - records.age[since])[unit]))
        cell = unit * bins + np.minimum(back**_BIN_POWER * bins, bins - 1).astype(np.intp)
        kept = np.arange(unit.size) >= since[unit]

        def total(values: Floats) -> Floats:
            sums = np.bincount(cell, values * kept, size * bins)
            return np.asarray(sums, float).reshape(size, bins)

        weight = np.stack([total(each) for each in self.weight.T], axis=1)
        level = np.stack([total(each) for each in (self.weight * records.values).T], axis=1)
        share = self.weight[:, 0] + 1e-9
        age = np.nan_to_num(ratio(total(records.age * share), total(share)))
        return Bins(age, np.nan_to_num(ratio(level, weight)), weight)


@dataclass(frozen=True)
class WearSignal:
    """In each regime, channels = offset + loading x wear + normal noise."""

    centre: Floats
    scale: Floats
    offset: Floats
    loading: Floats
    noise: Floats
    drifting: int
    """How many leading components move with wear; the rest tell units apart."""

    def extract(self, histories: Histories, regime: Indices) -> Wear:
        """Estimate the components at each reading by generalised least squares."""
        shape = (regime.size, self.loading.shape[2])
        level, weight = np.zeros(shape), np.zeros(shape)
        step = max(1, _BLOCK_CELLS // self.scale.size**2)
        for each in np.unique(regime):
            all_rows = np.flatnonzero(regime == each)
            model = min(each, len(self.offset) - 1)
            for rows in np.split(all_rows, np.arange(step, all_rows.size, step)):
                values = (histories.values[rows] - self.centre) / self.scale - self.offset[model]
                level[rows], weight[rows] = _solve(values, self.loading[model], self.noise[model])
        return Wear(histories.with_values(level), weight)


def fit_signal(failed: Histories, regime: Indices, regimes: int = 1) -> WearSignal:
    """Learn the components from units that ran to failure.

    The channels are whitened by their noise, found from second differences. The first components
    are the principal directions in which units move between their start and their end. One more
    is the direction in which the rest varies most, which may tell a fault mode or initial wear
    early. Channels answer to wear differently in each regime, so each has its own loadings.
    """
    present = ~np.isnan(failed.values)
    centre = np.nan_to_num(ratio(np.nansum(failed.values, axis=0), present.sum(axis=0)))
    centred = failed.values - centre
    spread = np.sqrt(np.diag(_products(centred)))
    spread[spread == 0] = 1
    bends = np.diff(centred / spread, 2, axis=0)[failed.position[2:] >= 2]
    noise = _products(bends) / 6
    # A channel that is read less often than the others has neighbours of its own.
    for channel in np.flatnonzero(4 * np.sum(~np.isnan(bends), axis=0) < present.sum(axis=0)):
        unit = failed.unit[present[:, channel]]
        own = np.diff(centred[present[:, channel], channel] / spread[channel], 2)
        own = own[unit[2:] == unit[:-2]]
        noise[channel] = noise[:, channel] = 0
        noise[channel, channel] = own @ own / own.size / 6 if own.size else 1
    # No channel is trusted beyond a hundredth of its range, however smooth it looks.
    size = np.sqrt(np.maximum(np.diag(noise), 1e-4))
    scale, values = spread * size, centred / (spread * size)
    noise = noise / np.outer(size, size)
    np.fill_diagonal(noise, 1)
    variances, axes = np.linalg.eigh(noise)
    variances = np.maximum(variances, _MIN_VARIANCE + noise.shape[0] / max(len(bends), 1))

    directions, drifting = _directions(failed, values, axes / np.sqrt(variances))
    common = (
        np.zeros(scale.size),
        axes * np.sqrt(variances) @ directions,
        axes * variances @ axes.T,
    )

    def signal(models: list[tuple[Floats, Floats, Floats]]) -> WearSignal:
        offset, loading, covariance = map(np.array, zip(*models, strict=True))
        return WearSignal(centre, scale, offset, loading, covariance, drifting)

    found = signal([common])
    for _ in range(2 if regimes > 1 else 0):
        around = _neighbour_means(found.extract(failed, regime))
        usable = ~np.isnan(around).any(axis=1) & present.all(axis=1)
        chosen = [usable & (regime == each) for each in range(regimes)]
        enough = _ROWS_PER_CHANNEL * scale.size + _SPARE_ROWS
        found = signal(
            [_regress(values[on], around[on]) if on.sum() > enough else common for on in chosen]
        )
    return found


def find_recoveries(wear: Wear, least: float) -> Indices:
    """The row at which each record's present spell of wear begins: its first, or after a repair.

    A repair takes three readings in a row back towards the unit's start by more than `least`.
    """
    records = wear.histories
    rows = np.flatnonzero(wear.weight[:, 0] > _MIN_WEIGHT)
    since = records.first.copy()
    if rows.size < 6:
        return since
    level, unit = records.values[rows] * (wear.weight[rows] > _MIN_WEIGHT), records.unit[rows]
    before = (level[:-5] + level[1:-4] + level[2:-3]) / 3
    worn = before - level[np.searchsorted(unit, unit[:-5])]
    distance = np.linalg.norm(worn, axis=1)
    at = np.flatnonzero((unit[:-5] == unit[5:]) & (distance > least))
    undone = np.min([np.sum((before[at] - level[at + k]) * worn[at], 1) for k in (3, 4, 5)], 0)
    fall = np.zeros(rows.size)
    fall[at] = undone / distance[at]
    at = at[(fall[at] > least) & (fall[at] >= fall[at - 1]) & (fall[at] >= fall[at + 1])]
    np.maximum.at(since, unit[at], rows[at + 3])
    return since


def _products(values: Floats) -> Floats:
    """Mean products of columns, each pair over the rows that have both."""
    filled, present = np.nan_to_num(values), 1.0 - np.isnan(values)
    return filled.T @ filled / np.maximum(present.T @ present, 1)


def _directions(failed: Histories, values: Floats, whiten: Floats) -> tuple[Floats, int]:
    share = (failed.position + 0.5) / failed.counts[failed.unit]
    opening, closing = share < _OPENING, share > _CLOSING
    opening[failed.first] = closing[failed.last] = True
    present, filled = ~np.isnan(values), np.nan_to_num(values)
    first, last = (failed.total(1.0 * present * part[:, None]) for part in (opening, closing))
    moved = ratio(failed.total(filled * closing[:, None]), last)
    moved -= ratio(failed.total(filled * opening[:, None]), first)
    # Where a channel was not read, a drift of 0 would pass for a fault mode of its own.
    usual = np.nan_to_num(ratio(np.nansum(moved, axis=0), np.isfinite(moved).sum(axis=0)))
    drift = np.where(np.isnan(moved), usual, moved) @ whiten
    power, axes = np.linalg.eigh(drift.T @ drift / len(drift))
    chance = np.nan_to_num(ratio(1, first) + ratio(1, last)).mean(axis=0).max()
    chance *= 2 * (1 + np.sqrt(power.size / len(drift))) ** 2
    drifting = int(np.clip(np.sum(power > max(chance, power[-1] / 100)), 1, _MAX_COMPONENTS))
    moving, rest = np.hsplit(axes[:, ::-1], [drifting])
    variance, others = np.linalg.eigh(rest.T @ whiten.T @ _products(values) @ whiten @ rest)
    further = rest @ others[:, variance > _NOTABLE_VARIANCE][:, -1:]
    return np.hstack([moving, further]), drifting


def _solve(values: Floats, loading: Floats, noise: Floats) -> tuple[Floats, Floats]:
    present = ~np.isnan(values)
    pattern = np.zeros(len(values), np.intp)
    masks = present[:1]
    if not present.all():
        packed = np.ascontiguousarray(np.packbits(present, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, example, pattern = np.unique(keys, return_index=True, return_inverse=True)
        masks = present[example]
    seen = loading * masks[:, :, None]
    both = masks[:, :, None] & masks[:, None, :]
    gain = np.linalg.solve(np.where(both, noise, np.eye(len(noise))), seen)
    # A component that the values present cannot tell from the earlier ones is not estimated:
    # trying would cost those their precision too.
    ridge, information = 1e-9 * np.eye(loading.shape[1]), seen.mT @ gain
    own = np.diagonal(information, axis1=1, axis2=2)
    factor = np.linalg.cholesky(information + ridge * (1 + own[:, None]))
    apart = np.diagonal(factor, axis1=1, axis2=2) ** 2
    solved = ((apart > own / 4) | masks.all(axis=1, keepdims=True))[:, None]
    seen, gain = seen * solved, gain * solved
    error = np.linalg.inv(seen.mT @ gain + ridge)
    gain, weight = gain @ error, 1 / np.diagonal(error, axis1=1, axis2=2)
    weight[weight < 1e-6] = 0
    if present.all():
        return values @ gain[0], weight
    return np.einsum("rc,rck->rk", np.nan_to_num(values), gain[pattern]), weight[pattern]


def _neighbour_means(wear: Wear) -> Floats:
    records = wear.histories
    row = np.arange(records.age.size)
    reach = np.minimum(np.minimum(records.position, records.last[records.unit] - row), _NEIGHBOURS)

    def around(values: Floats) -> Floats:
        running = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
        return running[row + reach + 1] - running[row - reach] - values

    weight = around(wear.weight)
    usable = (reach[:, None] >= 2) & (weight > _MIN_NEIGHBOUR_WEIGHT)
    return ratio(around(wear.weight * records.values), weight * usable)


def _regress(values: Floats, wear: Floats) -> tuple[Floats, Floats, Floats]:
    design = np.column_stack([np.ones(len(wear)), wear])
    effect = np.linalg.lstsq(design, values)[0]
    noise = _products(values - design @ effect)
    # A coarse channel may stand still in one regime; that does not make it exact there.
    return effect[0], effect[1:].T, noise + _NOISE_FLOOR * np.eye(len(noise))
