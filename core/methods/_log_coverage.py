"""Tests of whether a failure log covers all the operation that a register shows.

Each gives a p-value for every group of units at once, under the hypothesis of a complete log.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import bdtr, betaincinv, ndtri, pdtr, xlogy

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import expectation, fit_power_law, on_log_axis

_STRAY_SHARE, _STRAY_ROWS = 0.05, 5  # the most early rows that are still "a few"
_STRAY_RATE = 0.15  # a log that holds more than this share of the later rate had begun
_MATERIAL = 0.05  # a quiet start that is a smaller share of the exposure changes no decision
_DROP = 0.5  # early failures fade more slowly than to this share from one span to the next
_NODES = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True)
class Log:
    """Spells of operation and failures, each in one of `groups`. An age is a time less `born`."""

    groups: int
    group: Indices
    start: Floats
    end: Floats
    duty: Floats
    born: Floats
    failure_group: Indices
    failed_at: Floats
    failure_born: Floats

    def between(self, since: Floats | float = -np.inf, until: Floats | float = np.inf) -> Self:
        """What lies within each group's own two moments, both included."""
        low, high = (np.broadcast_to(each, self.groups) for each in (since, until))
        start, end = np.fmax(self.start, low[self.group]), np.fmin(self.end, high[self.group])
        at, of = self.failed_at, self.failure_group
        cut = replace(self, start=start, end=end)
        return cut.only(end > start, ~(at < low[of]) & ~(at > high[of]))

    def only(self, spells: Flags, failures: Flags) -> Self:
        if spells.all() and failures.all():
            return self
        of_spells = (self.group, self.start, self.end, self.duty, self.born)
        of_failures = (self.failure_group, self.failed_at, self.failure_born)
        kept = [each[spells] for each in of_spells] + [each[failures] for each in of_failures]
        return type(self)(self.groups, *kept)  # type: ignore[arg-type]

    def merged(self, parent: Indices, groups: int) -> Self:
        """The same records in the larger groups to which theirs belong."""
        of_spells, of_failures = parent[self.group], parent[self.failure_group]
        return replace(self, groups=groups, group=of_spells, failure_group=of_failures)

    @cached_property
    def by_age(self) -> Self:
        spells = {"start": self.start - self.born, "end": self.end - self.born}
        return replace(self, **spells, failed_at=self.failed_at - self.failure_born)  # type: ignore[arg-type]

    @cached_property
    def exposure(self) -> Floats:
        return self.exposure_until(np.inf)

    def exposure_until(self, moment: Floats | float) -> Floats:
        """Each group's operation by its own moment; NaN is no end."""
        until = moment[self.group] if isinstance(moment, np.ndarray) else moment
        operation = self.duty * np.maximum(np.fmin(self.end, until) - self.start, 0)
        return np.bincount(self.group, operation, self.groups).astype(float, copy=False)

    def failures_until(self, moment: float) -> Indices:
        return np.bincount(self.failure_group[self.failed_at <= moment], minlength=self.groups)

    @cached_property
    def failures(self) -> Indices:
        return np.bincount(self.failure_group, minlength=self.groups)

    @cached_property
    def last_failure(self) -> Floats:
        last = np.full(self.groups, np.nan)
        np.fmax.at(last, self.failure_group, self.failed_at)
        return last

    def running_by(self, group: Indices, moment: Floats) -> tuple[Floats, Floats]:
        """The duty at work just before each moment, and the operation accumulated by then."""
        edges, steps = np.append(self.start, self.end), np.append(self.duty, -self.duty)
        totals = _totals_before(np.tile(self.group, 2), edges, group, moment, steps, steps * edges)
        return totals[0], totals[0] * moment - totals[1]

    def failures_by(self, group: Indices, moment: Floats, weights: Floats | None = None) -> Floats:
        """The failures before each moment."""
        weights = np.ones(self.failed_at.size) if weights is None else weights
        return _totals_before(self.failure_group, self.failed_at, group, moment, weights)[0]


class Step(NamedTuple):
    """For each group: when its failures begin in earnest, and the chance of so quiet a start."""

    at: Floats
    p_value: Floats


def quiet_end(log: Log, since: Floats, until: Floats) -> Floats:
    """The chance (1 - q)^r that all r failures miss the share q of the exposure after `since`."""
    whole = log.exposure_until(until)
    quiet = (whole - log.exposure_until(since)).clip(0)
    return (1 - _ratio(quiet, whole)) ** log.failures


def quiet_site(sites: Log, types: Log, type_of: Indices, since: Floats) -> Floats:
    """The chance that a site is so quiet after `since`, by the other sites of its type.

    A site may have a rate of its own, which moves in time as the others' does. So q in (1 - q)^r
    is the share of the others' failures that came later, corrected for the exposures, and
    averaged over its Beta law. A site with no failure is compared with the quietest that has some.
    """
    since = np.nan_to_num(since)
    early = sites.exposure_until(since)
    late = sites.exposure - early
    others_early = types.running_by(type_of, since)[1] - early
    others_late = types.exposure[type_of] - sites.exposure - others_early
    before = (types.failures_by(type_of, since) - sites.failures).clip(0)
    after = types.failures[type_of] - sites.failures - before
    share = betaincinv(after[:, None] + 0.5, before[:, None] + 0.5, _NODES)
    is_comparable = np.minimum(others_late, others_early) > 1e-9 * types.exposure[type_of]
    odds = (_ratio(late * others_early, early * others_late) * is_comparable)[:, None]
    stopped = ((1 + odds * share / (1 - share)) ** -sites.failures[:, None]).mean(axis=1)

    rate = np.where(sites.failures > 0, _ratio(sites.failures, sites.exposure), np.inf)
    order = np.lexsort((rate, type_of))
    quietest = order[np.searchsorted(type_of[order], type_of)]
    theirs = _ratio(sites.exposure[quietest], sites.exposure[quietest] + sites.exposure)
    return np.where(sites.failures > 0, stopped, theirs ** sites.failures[quietest])


def late_start(log: Log) -> Step:
    """The likeliest step from almost no failures to many, in calendar time.

    If k of n failures lie in the first share x of the exposure, the chance of so few is binomial.
    It is multiplied by (k + 1)(k + 2), which pays for trying every k. The exposure ends at the
    last failure, so that a stale log does not matter.
    """
    order = np.argsort(_keys(log.failure_group, log.failed_at, log.failed_at))
    group, at, count = log.failure_group[order], log.failed_at[order], log.failures
    rank = np.arange(group.size) - (np.cumsum(count) - count)[group]
    few = np.maximum(_STRAY_SHARE * count, np.minimum(_STRAY_ROWS, count / 4))
    tried = (rank <= few[group]) & (rank < count[group] - 1)
    group, at, k = group[tried], at[tried], rank[tried]
    latest = np.full(log.groups, -np.inf)
    latest[group] = at
    early = log.only(log.start < latest[log.group], np.zeros(order.size, bool))
    whole = log.exposure_until(log.last_failure)
    n, x = count[group] - 1, _ratio(early.running_by(group, at)[1], whole[group]).clip(0, 1)
    is_step = (k * (1 - x) <= _STRAY_RATE * (n - k) * x) & (x > _MATERIAL)
    group, at, k, n, x = (each[is_step] for each in (group, at, k, n, x))
    gain = xlogy(k, k / x) + xlogy(n - k, (n - k) / np.maximum(1 - x, 1e-12))
    best = np.argsort(gain)  # of several values for a group, the last one stays
    step = Step(np.full(log.groups, np.nan), np.ones(log.groups))
    step.at[group[best]] = at[best]
    step.p_value[group[best]] = (bdtr(k, n, x) * (k + 1) * (k + 2))[best]
    return step


def too_few_for_age(suspect: Log, types: Log, type_of: Indices) -> Floats:
    """The chance of so few failures in a part of the records, if only age sets the rate.

    This is the log-rank test: the part is expected to have the type's Nelson-Aalen hazard over its
    own ages. It has no power if nothing outside the part was seen at those ages.
    """
    part, whole = suspect.by_age, types.by_age
    hazard = _ratio(1.0, whole.running_by(whole.failure_group, whole.failed_at)[0])
    ends = whole.failures_by(
        np.tile(type_of[part.group], 2), np.append(part.start, part.end), hazard
    )
    expected = np.bincount(
        part.group, part.duty * np.diff(ends.reshape(2, -1).T)[:, 0], part.groups
    )
    seen = part.failures
    return np.where(seen <= _DROP * expected, pdtr(seen, expected) * (seen + 1) * (seen + 2), 1.0)


def is_ramp(before: Log, after: Log) -> bool:
    """Whether the rate goes on rising, as a power of age that explains the quiet `before` too."""
    early, late = before.by_age, after.by_age
    fit = fit_power_law(late.failed_at, Exposure(late.start, late.end, late.duty))
    if not fit or fit.slope - 1 < ndtri(0.95) * fit.slope_error:
        return False
    quiet = on_log_axis(Exposure(early.start, early.end, early.duty))
    expected = np.exp(fit.level + expectation(quiet, fit.slope, fit.centre).log_total)
    seen = early.failed_at.size
    return bool(seen >= expected / 4 or pdtr(seen, expected) > 0.01)


def drops_at_ages(log: Log, ages: Sequence[float]) -> Floats:
    """For each age and group: the binomial chance of so few failures from it to twice it.

    They are compared with those from half of it.
    """
    aged = replace(log, end=np.fmin(log.end, log.last_failure[log.group])).by_age
    edges, place = np.unique(np.outer([0.5, 1, 2], ages), return_inverse=True)
    (before, after), (earlier, later) = (
        np.diff(np.array([total(edge) for edge in edges])[place.reshape(3, -1)], axis=0)
        for total in (aged.exposure_until, aged.failures_until)
    )
    chance = bdtr(later, earlier + later, _ratio(after, before + after))
    return np.where(later * before < _DROP * earlier * after, chance, 1.0)


def _ratio(top: Floats | Indices | float, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(bottom.shape), where=bottom > 1e-9)


def _keys(group: Indices, moment: Floats, among: Floats) -> Floats:
    """One number that sorts by group and then by moment."""
    low, high = among.min(initial=0), among.max(initial=0)
    return group * (high - low + 4) + (np.clip(moment, low - 1, high + 1) - low)


def _totals_before(
    group: Indices, moment: Floats, asked_group: Indices, asked: Floats, *values: Floats
) -> list[Floats]:
    """For each question, the sums of the `values` of its group that lie before its moment."""
    keys = _keys(group, moment, moment)
    order = np.argsort(keys)
    keys = keys[order]
    first = np.searchsorted(keys, _keys(asked_group, np.array(-np.inf), moment))
    last = np.searchsorted(keys, _keys(asked_group, asked, moment))
    sums = (np.append(0, np.cumsum(each[order])) for each in values)
    return [each[last] - each[first] for each in sums]
