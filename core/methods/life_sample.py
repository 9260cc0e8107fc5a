"""Lifetimes of many groups, laid out so that a likelihood is a few passes over flat arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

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
    attributes: Floats | None = None
    """A row for each column of a regression."""
    since: Floats | None = None
    """For failures that were only found at `age`: when the unit was last seen sound."""

    @cached_property
    def log_age(self) -> Floats:
        return np.log(self.age)

    @cached_property
    def units(self) -> Floats:
        return self.sizes.astype(float) if self.count is None else self.reduce(np.add, self.count)

    @cached_property
    def middle(self) -> "_Ages":
        """Each failure at the middle of its interval."""
        return self if self.since is None else _Ages(*self._with((self.since + self.age) / 2))

    @cached_property
    def start(self) -> "_Ages":
        """The start of each interval; its end if that is 0, where no logarithm could be taken."""
        since = self.age if self.since is None else self.since
        return _Ages(*self._with(np.where(since > 0, since, self.age)))

    def _with(self, age: Floats) -> tuple[Floats, Floats | None, NDArray[np.intp]]:
        return age, self.count, self.sizes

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
        age, count, attributes, since = (
            None if each is None else each[..., rows]
            for each in (self.age, self.count, self.attributes, self.since)
        )
        return _Ages(cast(Floats, age), count, sizes, attributes, since)

    def pooled(self, bins: int) -> "_Ages":
        """At most 2 x `bins` ages for each group, that keep each bin's count, mean and variance.

        Half the bins are spread over age and half over its logarithm, so that both the youngest
        and the oldest are resolved.
        """
        crowded = self.sizes > 2 * bins
        if not crowded.any() or self.attributes is not None:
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
    found: _Ages | None = None
    """Failures known only to lie in an interval of age, if there are any."""
    effect_spread: Floats | None = None
    """With attributes: how large each one's effect may be, a row for each and a column a group."""

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike,
        entry_age: ArrayLike = 0.0,
        count: ArrayLike = 1,
        group: ArrayLike = 0,
        groups: int = 1,
        last_good_age: ArrayLike | None = None,
        attributes: ArrayLike | None = None,
        effect_spread: ArrayLike = 1e6,
    ) -> Self:
        """Records of `count` units each, watched from `entry_age` until they failed or last ran.

        `group` numbers the samples from 0; there are at least `groups`, even if some are empty.
        A running unit that was watched for no time adds nothing to a likelihood.

        A failure with a `last_good_age` below its `age` came somewhere between the two; NaN means
        exactly at `age`. `attributes` has a row per record and a column per number that scales
        life. A small `effect_spread` shrinks their effects: see `life_likelihood`.
        """
        ages, failures, entries, counts = checked_lifetimes(age, failed, entry_age, count)
        owner = np.broadcast_to(group, ages.shape)
        if owner.dtype.kind not in "iu" or owner.min(initial=0) < 0:
            raise ValueError("Groups must be numbered with whole numbers from 0.")
        since = _last_sound(ages, failures, entries, last_good_age)
        table = None if attributes is None else np.asarray(attributes, dtype=float)
        if table is not None and (len(table) != ages.size or not np.isfinite(table).all()):
            raise ValueError("The attributes must be finite numbers, in a row for each record.")
        order = np.argsort(owner, kind="stable") if (owner[1:] < owner[:-1]).any() else None
        if order is not None:
            owner = owner[order]
        edges = np.searchsorted(owner, np.arange(max(int(owner.max(initial=0)) + 1, groups) + 1))
        single, watched = (counts == 1).all(), ages > entries

        def select(values: Floats, chosen: NDArray[np.bool_], start: Floats | None = None) -> _Ages:
            places = np.flatnonzero(chosen if order is None else chosen[order])
            rows = places if order is None else order[places]
            return _Ages(
                values[rows],
                None if single else counts[rows],
                np.diff(np.searchsorted(places, edges)),
                None if table is None else table.reshape(ages.size, -1).take(rows, axis=0).T.copy(),
                None if start is None else start[rows],
            )

        dead = [select(ages, failures if since is None else failures & (since == ages))]
        dead += [] if since is None else [select(ages, since < ages, since)]
        lost = np.sum([each.units for each in dead], axis=0)
        lived = np.sum([each.total(each.middle.age) for each in dead], axis=0)
        typical = np.where(lost > 0, lived / np.maximum(lost, 1e-300), 1)

        def scaled(kind: _Ages) -> _Ages:
            unit = kind.each(typical)
            for each in kind.age, kind.since:
                if each is not None:
                    each /= unit
            return replace(kind)  # a new one, with nothing cached from the old ages

        listed = _Ages(ages, None, np.diff(edges))
        exact, *found = map(scaled, dead)
        return cls(
            exact,
            scaled(select(ages, watched & ~failures)),
            scaled(select(entries, watched & (entries > 0))),
            typical,
            listed.units if single else listed.total(counts if order is None else counts[order]),
            found[0] if found else None,
            None
            if exact.attributes is None
            else np.broadcast_to(effect_spread, (len(exact.attributes), typical.size)),
        )

    @cached_property
    def failures(self) -> Floats:
        """Each group's failures, exact or not."""
        return np.sum([each.units for each in self._failures], axis=0)

    @property
    def failed_share(self) -> Floats:
        return self.failures / (self.failures + self.running.units)

    @cached_property
    def oldest(self) -> Floats:
        """The greatest age seen in each group, as a multiple of `typical`."""
        seen = (*self._failures, self.running)
        return np.max([each.reduce(np.maximum, each.age) for each in seen], axis=0)

    @cached_property
    def exposure(self) -> Floats:
        """Each group's total time under observation, in the unit of age."""
        running, entered = (each.total(each.age) for each in (self.running, self.entered))
        return (self.failures + running - entered) * self.typical

    @cached_property
    def has_spread(self) -> NDArray[np.bool_]:
        """Whether some unit outlived a failure. If not, a law with no spread at all fits best."""
        firsts = [each.reduce(np.minimum, each.age) for each in self._failures]
        first = np.min([np.where(each > 0, each, np.inf) for each in firsts], axis=0)
        sound = [
            each.reduce(np.maximum, each.age if each.since is None else each.since)
            for each in (*self._failures, self.running)
        ]
        return np.max(sound, axis=0) > first * (1 + 1e-6)

    @cached_property
    def pooled(self) -> "LifeSample":
        """A sample with nearly the same likelihood, and a few hundred exact ages a group."""
        kinds = self.failed, self.running, self.entered
        failed, running, entered = fewer = [each.pooled(32) for each in kinds]
        if all(new is old for new, old in zip(fewer, kinds, strict=True)):
            return self
        return replace(self, failed=failed, running=running, entered=entered)

    def take(self, groups: NDArray[np.intp]) -> "LifeSample":
        """The sample of these groups alone, given in rising order."""
        if groups.size == self.typical.size:
            return self
        return LifeSample(
            self.failed.take(groups),
            self.running.take(groups),
            self.entered.take(groups),
            self.typical[groups],
            self.listed[groups],
            None if self.found is None else self.found.take(groups),
            None if self.effect_spread is None else self.effect_spread[:, groups],
        )

    @property
    def _failures(self) -> tuple[_Ages, ...]:
        return (self.failed,) if self.found is None else (self.failed, self.found)


def _last_sound(
    ages: Floats, failures: NDArray[np.bool_], entries: Floats, last_good_age: ArrayLike | None
) -> Floats | None:
    """The greatest age at which each unit is known to have been sound; None if that is `ages`."""
    if last_good_age is None:
        return None
    given = np.broadcast_to(np.asarray(last_good_age, dtype=float), ages.shape)
    if (wrong := failures & ((given < 0) | (given > ages))).any():
        raise ValueError(f"Record {wrong.argmax()} is impossible: 0 <= last_good_age <= age.")
    # The chance of a narrower interval than this would be lost to rounding.
    unsure = failures & (np.maximum(given, entries) < ages * (1 - 1e-7))
    return np.where(unsure, np.maximum(given, entries), ages) if unsure.any() else None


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
