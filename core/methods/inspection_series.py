"""Many series of readings, held end to end so that all are worked on at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Flags, Floats, Indices

_PANEL_WIDTH = 256  # small enough for the candidate models of a panel to stay in the cache
_PANEL_CELLS = 250_000


@dataclass(frozen=True)
class Panel:
    """Series of like length side by side: a row per reading and a column per series.

    A short column repeats its last reading, where `real` is false.
    """

    series: Indices
    age: Floats
    value: Floats
    real: Flags


@dataclass(frozen=True)
class Series:
    """Readings sorted by series and age. Every series has at least one; ages may repeat."""

    age: Floats
    value: Floats
    sizes: Indices

    @classmethod
    def of(cls, age: ArrayLike, value: ArrayLike, group: ArrayLike | None = None) -> Self:
        """Gather readings given in any order. Series come in the sorted order of `group`."""
        ages, values = np.asarray(age, float), np.asarray(value, float)
        labels = np.zeros(ages.shape, int) if group is None else np.asarray(group)
        if ages.ndim != 1 or not ages.shape == values.shape == labels.shape:
            raise ValueError("age, value and group must be flat and of one length")
        if not (np.isfinite(ages).all() and np.isfinite(values).all() and (ages >= 0).all()):
            raise ValueError("ages and values must be finite, and ages not negative")
        _, index, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        order = np.lexsort((values, ages, index))
        return cls(ages[order], values[order], sizes)

    def __len__(self) -> int:
        return self.sizes.size

    @cached_property
    def first(self) -> Indices:
        """The position of each series' first reading."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def last(self) -> Indices:
        return self.first + self.sizes - 1

    @cached_property
    def owner(self) -> Indices:
        """The series of each reading."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def opens_visit(self) -> Flags:
        """Whether a reading is the first of its series at its age."""
        opens = np.diff(self.age, prepend=np.nan) != 0
        opens[self.first] = True
        return opens

    def total(self, per_reading: ArrayLike) -> Floats:
        return np.bincount(self.owner, np.asarray(per_reading, float), len(self)).astype(float)

    def each(self, given: ArrayLike) -> Floats:
        """One number for all series, or one for each, as an array with one for each."""
        return np.broadcast_to(np.asarray(given, float), len(self))

    def take(self, series: Indices, sizes: Indices | None = None) -> Self:
        """The given series, or the first `sizes` readings of each."""
        sizes = self.sizes[series] if sizes is None else sizes
        rows = np.repeat(self.first[series] - (np.cumsum(sizes) - sizes), sizes)
        rows += np.arange(rows.size)
        return type(self)(self.age[rows], self.value[rows], sizes)

    def by_visit(self, *, least: bool = False) -> Self:
        """One reading for each age: the mean of those taken then, or the least."""
        opens = np.flatnonzero(self.opens_visit)
        if least:
            value = np.minimum.reduceat(self.value, opens)
        else:
            value = np.add.reduceat(self.value, opens) / np.diff(opens, append=self.age.size)
        return type(self)(self.age[opens], value, self.total(self.opens_visit).astype(np.intp))

    def outside(self, lower: ArrayLike, upper: ArrayLike) -> Flags:
        """Whether each reading lies beyond its series' limits. A reading at a limit is within."""
        return (self.value < self.each(lower)[self.owner]) | (
            self.value > self.each(upper)[self.owner]
        )

    def margin(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Each reading's distance to its series' nearer limit; negative beyond it."""
        low, high = self.each(lower)[self.owner], self.each(upper)[self.owner]
        return np.minimum(self.value - low, high - self.value)

    def is_steady(self) -> Flags:
        """Whether each series' net change is more than half of all its moves, up and down."""
        moves = np.abs(np.diff(self.value, prepend=0))
        moves[self.first] = 0
        return np.abs(self.value[self.last] - self.value[self.first]) > self.total(moves) / 2

    def life_ends(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Flags]:
        """The age at which each series reached a limit or was last seen, and whether it reached it.

        One that began beyond a limit ends at its first reading, and shows no life.
        """
        end, _ = self.limit_reached(lower, upper)
        began_within, reached = self.margin(lower, upper)[self.first] > 0, ~np.isnan(end)
        last_seen = self.age[np.where(began_within, self.last, self.first)]
        return np.where(reached, end, last_seen), reached

    def limit_reached(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        """The age at which each series first met a limit, interpolated, and that limit.

        Both are NaN for a series that never did, or that began there.
        """
        low, high = self.each(lower), self.each(upper)
        met = (self.value <= low[self.owner]) | (self.value >= high[self.owner])
        rows = np.where(met, np.arange(met.size), met.size)
        row = np.minimum.reduceat(rows, self.first)
        seen = (row > self.first) & (row <= self.last)
        row = np.where(seen, row, self.first)
        limit = np.where(seen, np.where(self.value[row] >= high, high, low), np.nan)
        share = (limit - self.value[row - 1]) / (self.value[row] - self.value[row - 1])
        return self.age[row - 1] + share * (self.age[row] - self.age[row - 1]), limit

    def rounding_variance(self) -> Floats:
        """The variance step^2 / 12 of rounding to the last decimal place that a series uses."""
        step = np.zeros(len(self))
        for decimals in range(6, -1, -1):
            scaled = self.value * 10.0**decimals
            whole = np.abs(scaled - np.rint(scaled)) <= 1e-12 * np.abs(scaled)
            step[self.total(~whole) == 0] = 10.0**-decimals
        return step**2 / 12

    def panels(self, wanted: Flags) -> Iterator[Panel]:
        """The wanted series in panels. A panel's height depends on no series but its own."""
        grain = 2 ** np.maximum(np.log2(self.sizes).astype(int) - 2, 1)
        heights = -(-self.sizes // grain) * grain
        for height in np.unique(heights[wanted]):
            alike = np.flatnonzero(wanted & (heights == height))
            position = np.arange(height)[:, None]
            for block in blocks(alike.size, min(_PANEL_WIDTH, _PANEL_CELLS // height)):
                series = alike[block]
                rows = np.minimum(self.first[series] + position, self.last[series])
                yield Panel(series, self.age[rows], self.value[rows], position < self.sizes[series])


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` items, `size` at a time."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))
