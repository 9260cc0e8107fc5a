"""The failures to expect of each repairable unit, by methods that compete on the fleet's past."""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from fleetlife.core.methods._age_bins import AgeBins, BinnedSpells, floored
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._unit_likelihood import age_curve
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.unit_rates import Expected, OwnPast, UnitRates
from fleetlife.core.methods.unit_records import Record

UNIT_METHODS = ("unit_level", "unit_ageing", "recent_rate")
"""The rivals that know more of a unit than its age."""
_MAX_STEPS = 40


class Operation(Protocol):
    """The operation of each unit that a forecast is for."""

    @property
    def ages(self) -> Floats: ...

    @property
    def exposure(self) -> Floats: ...

    def integrals(self, rates: Floats) -> Floats:
        """Each unit's integrals of a rate and its derivatives, which are given at `ages`."""


@dataclass(frozen=True)
class Ahead:
    """The next horizon of each unit, whose log may have ended at a lower age than it has now.

    Time without records never lowers a rate. So a rate is integrated from where the log ended,
    and then raised by all that it rises, but not lowered by what it falls, until the present age.
    """

    bins: AgeBins
    exposure: Floats
    from_log: BinnedSpells
    from_now: BinnedSpells | None

    @classmethod
    def of(cls, logged_age: Floats, age: Floats, exposure: Floats, oldest: float = 0.0) -> Self:
        """Give an `oldest` age that no unit will pass, so that the bins stay put as they age."""
        bins = AgeBins(0.0, float(max(age.max(), oldest) + exposure.max()))

        def starting(at: Floats) -> BinnedSpells:
            return BinnedSpells.of(bins, Exposure.of(at, at + exposure), np.ones(at.size, np.intp))

        is_stale = (age > logged_age).any()
        return cls(bins, exposure, starting(logged_age), starting(age) if is_stale else None)

    @property
    def ages(self) -> Floats:
        return self.bins.middles

    def integrals(self, rates: Floats) -> Floats:
        logged = floored(self.from_log.integrals(rates), rates, self.exposure)
        if self.from_now is None:
            return logged
        rising = rises_of(rates[0])
        slopes = np.vstack([rising, rates[1:] * (rising / rates[0])])
        before, now = self.from_log.integrals(slopes), self.from_now.integrals(slopes)
        before[0], now[0] = (np.maximum(each[0], 1e-300) for each in (before, now))
        raised = logged[0] * (now[0] / before[0])
        moved = now / now[0] - before / before[0]
        return logged * (now[0] / before[0]) + raised * moved


def rises_of(rate: Floats) -> Floats:
    """A curve from 1 that rises in proportion wherever `rate` does, and is level elsewhere."""
    steps = np.maximum(np.diff(np.log(rate)), 0)
    return np.exp(np.append(0, steps.cumsum()))


def rival_forecasts(
    fit: UnitRates,
    operation: Operation,
    trend: str | None = None,
    horizon_before: Record | None = None,
) -> dict[str, Expected]:
    """Each unit's failures by each method, from the record that `fit` rests on.

    `constant` and the `trend` (`log_linear` or `power_law`) know only a unit's age. `unit_ageing`
    follows the fit. `unit_level` holds each unit at the mean rate of its record, and `recent_rate`
    scales that to the fleet's failures since the record of a horizon before.
    """
    record = fit.record
    failures = float(record.evidence.sum())
    constant = Expected(operation.exposure * (failures / record.exposure.sum()), failures)
    ahead = operation.integrals(fit.curves(operation.ages))
    level = fit.expect(fit.held_level(operation.exposure, ahead))
    by_age = {trend: _by_age(record, operation, trend) or constant} if trend else {}
    rivals = {"constant": constant, **by_age, "unit_level": level, "unit_ageing": fit.expect(ahead)}
    if horizon_before is not None:
        added = np.maximum(record.exposure - horizon_before.exposure, 0)
        share = added / np.maximum(record.exposure, 1e-300)
        at_level = float((fit.own.factor * fit.own.of_like) @ share)
        # Half a failure more, so that a quiet spell does not forecast none at all.
        recent = max(failures - float(horizon_before.evidence.sum()), 0.5)
        scaled = Expected(level.by_unit * (recent / max(at_level, 1e-300)), recent)
        rivals["recent_rate"] = scaled if at_level > 0 else level
    return rivals


def shared_by(own: OwnPast, fit: UnitRates, rivals: dict[str, Expected]) -> dict[str, Expected]:
    """The same totals, shared among the units by other own factors than the fit's."""
    if own is fit.own:
        return rivals
    change = own.factor / fit.own.factor

    def shared(by_unit: Floats) -> Floats:
        return by_unit * change * (by_unit.sum() / (by_unit @ change))

    return {
        name: each._replace(by_unit=shared(each.by_unit)) if name in UNIT_METHODS else each
        for name, each in rivals.items()
    }


def _by_age(record: Record, operation: Operation, trend: str) -> Expected | None:
    """A trend in age alone, by maximum likelihood on the fleet's exposure in each bin of age.

    ln(rate) is straight in age, or in ln(age) for the power law. At the maximum, the failures that
    it expects have the same mean on that axis as those seen.
    """
    bins, exposure = record.spells.bins, record.spells.by_age()
    to_axis = np.log if trend == "power_law" else np.positive
    used, failures = exposure > 1e-9 * exposure.max(), record.failure_ages.size
    centre = to_axis(bins.middles)[bins.of(record.failure_ages)].mean()
    axis, exposure = to_axis(bins.middles[used]) - centre, exposure[used]
    if not axis[0] < -1e-9 * np.ptp(axis) < 1e-9 * np.ptp(axis) < axis[-1]:
        return None
    slope = 0.0
    for _ in range(_MAX_STEPS):
        fitted = exposure * np.exp(slope * axis)
        total = fitted.sum()
        mean = fitted @ axis / total
        spread = math.sqrt(fitted @ (axis - mean) ** 2 / total)
        if abs(mean) <= 1e-4 * spread:
            break
        slope -= math.copysign(min(abs(mean) / spread**2, 4 / np.ptp(axis)), mean)
    else:
        return None
    ahead = to_axis(operation.ages) - centre
    rate = failures / total * age_curve(slope * ahead)
    by_unit, moments = operation.integrals(np.array([rate, rate * ahead]))
    distance = moments.sum() / max(by_unit.sum(), 1e-300) / spread
    return Expected(by_unit, failures / (1 + distance**2))
