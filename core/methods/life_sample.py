"""Lifetimes of many groups, laid out so that a likelihood is a few passes over flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetlife.core.methods._arrays import Floats


@dataclass(frozen=True)
class _Ages:
    """Ages of one kind, group after group. The last axis of an array runs over ages or groups."""

    age: Floats
    count: Floats | None
    """Units behind each age; None if each is one unit."""
    sizes: NDArray[np.intp]

    @cached_property
    def log_age(self) -> Floats:
        return np.log(self.age)

    @cached_property
    def units(self) -> Floats:
        return self.sizes.astype(float) if self.count is None else self.reduce(np.add, self.count)

    def each(self, of_group: NDArray[Any]) -> NDArray[Any]:
        """Give each age the value of its group."""
        return of_group if self.sizes.size == 1 else np.repeat(of_group, self.sizes, axis=-1)

    def total(self, values: Floats) -> Floats:
        """Each group's sum over its units."""
        return self.reduce(np.add, values if self.count is None else values * self.count)

    def reduce(self, operation: np.ufunc, values: Floats) -> Floats:
        """Each group's sum, least or greatest value; 0 for a group with none."""
        reduced = np.zeros((*values.shape[:-1], self.sizes.size))
        filled = self.sizes > 0
        starts = (np.cumsum(self.sizes) - self.sizes)[filled]
        reduced[..., filled] = operation.reduceat(values, starts, axis=-1)
        return reduced

    def take(self, groups: NDArray[np.intp]) -> "_Ages":
        sizes = self.sizes[groups]
        shift = np.cumsum(self.sizes)[groups] - np.cumsum(sizes)
        rows = np.arange(sizes.sum()) + np.repeat(shift, sizes)
        return _Ages(self.age[rows], None if self.count is None else self.count[rows], sizes)

    def pooled(self, bins: int) -> "_Ages":
        """At most 2 x `bins` ages for each group, that keep each bin's count, mean and variance.

        Half the bins are spread over age and half over its logarithm, so that both the youngest
        and the oldest are resolved.
        """
        crowded = self.sizes > 2 * bins
        if not crowded.any():
            return self
        many = self if crowded.all() else self.take(np.flatnonzero(crowded))
        young, old = many.reduce(np.minimum, many.age), many.reduce(np.maximum, many.age)
        old = np.maximum(old, young * (1 + 1e-6))
        per_age, per_log = (bins - 1) / 2 / (old - young), (bins - 1) / 2 / np.log(old / young)
        first = np.arange(young.size) * bins + 0.5 - per_age * young - per_log * np.log(young)
        place = many.age * many.each(per_age) + many.log_age * many.each(per_log)
        cell = (place + many.each(first)).astype(np.intp)
        weighted = many.log_age if many.count is None else many.log_age * many.count
        units = np.bincount(cell, many.count)
        used = np.flatnonzero(units)
        mean = np.bincount(cell, weighted)[used] / units[used]
        square = np.bincount(cell, weighted * many.log_age)[used] / units[used]
        deviation = np.sqrt(np.maximum(square - mean**2, 0))

        few = self.take(np.flatnonzero(~crowded))
        owner = np.flatnonzero(crowded)[used // bins]
        group = np.r_[np.repeat(np.flatnonzero(~crowded), few.sizes), owner, owner]
        age = np.r_[few.age, np.exp(mean - deviation), np.exp(mean + deviation)]
        kept = np.ones(few.age.size) if few.count is None else few.count
        count = np.r_[kept, units[used] / 2, units[used] / 2]
        order = np.argsort(group, kind="stable")
        return _Ages(age[order], count[order], np.bincount(group, minlength=self.sizes.size))


@dataclass(frozen=True)
class LifeSample:
    """Ages at failure, at last sight and at late entry, as multiples of each group's `typical`.

    Build one with `LifeSample.of`. Working in multiples makes every fit blind to the unit of age.
    """

    failed: _Ages
    running: _Ages
    entered: _Ages
    typical: Floats
    """Each group's mean age at failure; 1 if nothing failed."""
    listed: Floats
    """Each group's units, even those watched for no time."""

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike,
        entry_age: ArrayLike = 0.0,
        count: ArrayLike = 1,
        group: ArrayLike = 0,
        groups: int = 1,
    ) -> Self:
        """Records of `count` units each, watched from `entry_age` until they failed or last ran.

        `group` numbers the samples from 0; there are at least `groups`, even if some are empty.
        A running unit that was watched for no time adds nothing to a likelihood.
        """
        ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
        owner = np.broadcast_to(group, ages.shape)
        if owner.dtype.kind not in "iu" or owner.min(initial=0) < 0:
            raise ValueError("Groups must be numbered with whole numbers from 0.")
        if (owner[1:] < owner[:-1]).any():
            order = np.argsort(owner, kind="stable")
            ages, failures, entries = ages[order], failures[order], entries[order]
            counts, owner = counts[order], owner[order]
        edges = np.searchsorted(owner, np.arange(max(int(owner.max(initial=0)) + 1, groups) + 1))
        single, watched = (counts == 1).all(), ages > entries

        def select(values: Floats, chosen: NDArray[np.bool_]) -> _Ages:
            rows = np.flatnonzero(chosen)
            sizes = np.diff(np.searchsorted(rows, edges))
            return _Ages(values[rows], None if single else counts[rows], sizes)

        dead = select(ages, failures)
        typical = np.where(dead.sizes > 0, dead.total(dead.age) / np.maximum(dead.units, 1e-300), 1)
        kinds = dead, select(ages, watched & ~failures), select(entries, watched & (entries > 0))
        for kind in kinds:
            np.divide(kind.age, kind.each(typical), out=kind.age)
        sizes = np.diff(edges)
        return cls(*kinds, typical, _Ages(ages, None if single else counts, sizes).units)

    @property
    def failed_share(self) -> Floats:
        return self.failed.units / (self.failed.units + self.running.units)

    @cached_property
    def oldest(self) -> Floats:
        """The greatest age seen in each group, as a multiple of `typical`."""
        return np.maximum(*(each.reduce(np.maximum, each.age) for each in self._kinds[:2]))

    @cached_property
    def exposure(self) -> Floats:
        """Each group's total time under observation, in the unit of age."""
        failed, running, entered = (each.total(each.age) for each in self._kinds)
        return (failed + running - entered) * self.typical

    @cached_property
    def pooled(self) -> "LifeSample":
        """A sample of at most a few hundred ages a group, with nearly the same likelihood."""
        failed, running, entered = kinds = [each.pooled(32) for each in self._kinds]
        if all(new is old for new, old in zip(kinds, self._kinds, strict=True)):
            return self
        return LifeSample(failed, running, entered, self.typical, self.listed)

    def take(self, groups: NDArray[np.intp]) -> "LifeSample":
        """The sample of these groups alone, given in rising order."""
        if groups.size == self.typical.size:
            return self
        failed, running, entered = (each.take(groups) for each in self._kinds)
        return LifeSample(failed, running, entered, self.typical[groups], self.listed[groups])

    @property
    def _kinds(self) -> tuple[_Ages, _Ages, _Ages]:
        return self.failed, self.running, self.entered


def checked_lifetimes(
    age: ArrayLike, failed: ArrayLike, entry_age: ArrayLike = 0.0, count: ArrayLike = 1
) -> tuple[Floats, NDArray[np.bool_], Floats, Floats]:
    """The four as arrays of one length, or a ValueError that names the first impossible record."""
    ages = np.asarray(age, dtype=float).ravel()
    failures = np.broadcast_to(np.asarray(failed, dtype=bool), ages.shape)
    entries = np.broadcast_to(np.asarray(entry_age, dtype=float), ages.shape)
    counts = np.broadcast_to(np.asarray(count, dtype=float), ages.shape)
    rules = {
        "age must be finite, and 0 <= entry_age <= age": (
            (entries >= 0) & (ages >= entries) & (ages < np.inf)
        ),
        "a failure must come after its entry_age, and so after age 0": ~failures | (ages > entries),
        "count must be positive": counts > 0,
    }
    for rule, kept in rules.items():
        if not kept.all():
            raise ValueError(f"Record {kept.argmin()} is impossible: {rule}.")
    return ages, failures, entries, counts
