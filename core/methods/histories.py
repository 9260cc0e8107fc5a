"""The sensor records of a fleet as flat arrays, and the removal of readings that cannot be true."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetlife.core.methods._arrays import Flags, Floats, Indices

_SAMPLE = 20_000  # readings: enough for a quantile, and quick on any fleet
_STUCK_READINGS, _STUCK_TIMES = 10, 5  # a live sensor seldom repeats itself so long
_MIN_STEPS = 20  # fewer do not show the usual size of a step
_FAR = 10  # times a large step: neither noise nor wear goes so far at once
_BRIEF = 5  # readings: a longer spell at either end of a record may be real


@dataclass(frozen=True)
class Histories:
    """Readings in order of unit and age. Every unit has at least one; NaN is a missing value."""

    counts: Indices
    """The number of readings of each unit."""
    age: Floats
    values: Floats
    """A row per reading and a column per channel."""
    failed: Flags
    """For each unit, whether its last reading ended its life."""

    @classmethod
    def from_readings(
        cls, unit: ArrayLike, age: ArrayLike, values: ArrayLike, failed: ArrayLike = False
    ) -> Self:
        """Gather readings given in any order. Units come in the order of their sorted labels.

        A unit ran to failure if `failed` is true on any of its readings.
        """
        _, index, counts = np.unique(unit, return_inverse=True, return_counts=True)
        age = np.asarray(age, float)
        order = np.lexsort((age, index))
        ended = np.bincount(index, np.broadcast_to(failed, age.shape)) > 0
        return cls(
            counts, age[order], np.asarray(values, float).reshape(age.size, -1)[order], ended
        )

    @cached_property
    def first(self) -> Indices:
        """The row of each unit's first reading."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def last(self) -> Indices:
        """The row of each unit's last reading."""
        return self.first + self.counts - 1

    @cached_property
    def unit(self) -> Indices:
        """The unit of each reading."""
        return np.repeat(np.arange(self.counts.size), self.counts)

    @cached_property
    def position(self) -> Indices:
        """The place of each reading in its unit's record, from 0."""
        return np.arange(self.age.size) - self.first[self.unit]

    def take(self, units: Indices, counts: Indices | None = None) -> Self:
        """The records of `units`, which may repeat, cut after `counts` readings if given."""
        kept = self.counts[units] if counts is None else counts
        rows = self.rows_of(units, kept)
        whole = kept == self.counts[units]
        return type(self)(kept, self.age[rows], self.values[rows], self.failed[units] & whole)

    def rows_of(self, units: Indices, counts: Indices | None = None) -> Indices:
        """The rows of the readings of `units`, or of the first `counts` of them."""
        counts = self.counts[units] if counts is None else counts
        offsets = np.cumsum(counts) - counts
        return np.arange(counts.sum()) + np.repeat(self.first[units] - offsets, counts)

    def with_values(self, values: Floats) -> Self:
        return replace(self, values=values)

    def total(self, values: NDArray) -> NDArray:
        """The sum of `values` over each unit's readings."""
        return np.add.reduceat(values, self.first, axis=0)


def spaced(size: int, most: int) -> Indices:
    """At most `most` evenly spaced indices below `size`: a sample that is the same in every run."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


def trailing_mean(histories: Histories, values: Floats, window: int) -> Floats:
    """The mean of the values present among each reading and the `window` - 1 before it."""
    present = ~np.isnan(values)
    if not present.any():
        return values
    centre = values[present.argmax()]  # keeps the running sum small
    start = np.arange(values.size) - np.minimum(histories.position, window - 1)
    sums = np.concatenate([[0], np.cumsum(np.where(present, values - centre, 0))])
    counts = np.concatenate([[0], np.cumsum(present)])
    return centre + ratio(sums[1:] - sums[start], counts[1:] - counts[start])


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, or NaN where the denominator is 0."""
    return np.asarray(numerator, float) / np.where(np.equal(denominator, 0), np.nan, denominator)


def find_stuck(histories: Histories, values: Floats) -> Flags:
    """Readings of a sensor that froze, and would make its unit look steady.

    They repeat one value at least 10 times, and 5 times longer than the median unit ever does.
    A channel so coarse that the median unit mostly repeats itself is not judged.
    """
    fresh = np.concatenate([[True], values[1:] != values[:-1]])
    fresh[histories.first] = True
    if np.median(histories.total(1 * fresh) / histories.counts) < 0.5:
        return np.zeros(values.size, bool)
    starts = np.flatnonzero(fresh)
    lengths = np.diff(starts, append=values.size)
    longest = np.maximum.reduceat(lengths, np.searchsorted(starts, histories.first))
    return np.repeat(lengths >= max(_STUCK_READINGS, _STUCK_TIMES * np.median(longest)), lengths)


def find_spikes(histories: Histories, values: Floats) -> Flags:
    """Readings that jump far away and back, such as a logger's -9999 or a standstill.

    Far is 10 times the step that a tenth of steps exceed: 23 standard deviations of normal noise.
    The spell away must be shorter than one beside it; at the start of a record, at most five
    readings. A unit's last spell may be the start of a real fault, so it is a spike only in a unit
    that failed, as what was logged when it stopped: twice the channel's usual range away, and
    either the reading at failure alone, or up to five if most failed units show no such spell.
    """
    rows = np.flatnonzero(~np.isnan(values))
    spikes = np.zeros(values.size, bool)
    step, within = np.diff(values[rows]), np.diff(histories.unit[rows]) == 0
    sizes = np.abs(step[within & (step != 0)])
    if sizes.size < _MIN_STEPS:
        return spikes
    far = _FAR * np.quantile(sizes[spaced(sizes.size, _SAMPLE)], 0.9)
    breaks = np.flatnonzero(~within | (np.abs(step) > far))
    lengths = np.diff(breaks + 1, prepend=0, append=rows.size)
    jumps = np.pad(np.sign(step[breaks]) * within[breaks], 1)  # 0 between units
    enters, leaves, beside = jumps[:-1], jumps[1:], np.pad(lengths, 1)
    returns = (enters * leaves < 0) & (lengths <= np.maximum(beside[:-2], beside[2:]))
    opens = (enters == 0) & (leaves != 0) & (lengths <= _BRIEF) & (lengths < beside[2:])
    low, high = np.quantile(values[rows[spaced(rows.size, _SAMPLE)]], [0.05, 0.95])
    closes = np.append(False, np.abs(step[breaks]) > 2 * (high - low)) & (enters != 0)
    closes &= (leaves == 0) & (lengths <= _BRIEF) & (lengths < beside[:-2])
    closes &= histories.failed[histories.unit[rows[np.cumsum(lengths) - 1]]]
    if 2 * closes.sum() > histories.failed.sum():
        closes &= lengths == 1
    spikes[rows] = np.repeat(returns | opens | closes, lengths)
    return spikes


def find_absurd(values: Floats) -> Flags:
    """A logger's marks for no reading, such as 3.4e38: a billion times the usual size, or 1e30."""
    sizes = np.abs(values[spaced(values.size, _SAMPLE)])
    sizes = sizes[sizes > 0]
    return np.abs(values) >= 1e9 * min(np.quantile(sizes, 0.9) if sizes.size else np.inf, 1e21)


def find_counters(histories: Histories) -> Flags:
    """The channels that only repeat the age of the failed units, such as running hours."""
    rows = np.flatnonzero(histories.failed[histories.unit])
    rows = rows[spaced(rows.size, _SAMPLE)]

    def counts(values: Floats) -> bool:
        seen = ~np.isnan(values)
        if seen.sum() < 3:
            return False
        x, y = (each[seen] - each[seen].mean() for each in (values, histories.age[rows]))
        return bool(ratio((x @ y) ** 2, (x @ x) * (y @ y)) > 1 - 1e-9)

    return np.array([counts(values) for values in histories.values[rows].T], bool)
