"""A repairable type's past and future operation, in the forms that the forecasts take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.core.analyses.repairable.failure_logs import FailureLog
from fleetlife.core.analyses.risk.description import Description
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._rival_forecasts import Ahead
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.repair_forecast import RepairForecast, forecast_failures
from fleetlife.core.methods.unit_records import Record, Timeline, burst_size


@dataclass(frozen=True)
class Fleet:
    """Arrays of units cover all that the log has, in service or not."""

    log: FailureLog
    description: Description

    @cached_property
    def serving(self) -> Flags:
        return self.log.units("in_service")

    @cached_property
    def is_aged(self) -> Flags:
        """In service, and of known age."""
        return self.serving & ~np.isnan(self.log.units("age"))

    @property
    def spells(self) -> Exposure:
        return self.log.by_operating_age

    @cached_property
    def record(self) -> Record:
        log, counts = self.log, self.log.units("failures")
        spells, units, _ = log.stretches
        record = Record.of(counts.size, units, spells, log.failure_units, log.failures("age"))
        return replace(record, counts=counts.astype(float))  # totals have counts, but no ages

    @cached_property
    def timeline(self) -> Timeline | None:
        if not self.log.dated:
            return None
        log, (start, end, failed) = self.log, self._clock
        return Timeline(
            *(self.serving.size, log.spell_units, self.spells, start, end),
            *(log.failure_units, log.failures("age"), failed),
        )

    @cached_property
    def burst(self) -> float:
        start, end, failed = self._clock
        return burst_size(self.log.failure_units, failed, self.log.per_unit(end - start))

    @cached_property
    def horizon_hours(self) -> float:
        """Of the calendar, if the log is dated."""
        return float(self.log.horizon[1][0] / self.log.units("duty")[0])

    @cached_property
    def exposure_ahead(self) -> Floats:
        return self.log.horizon[1] * self.serving

    @cached_property
    def is_horizon_far(self) -> bool:
        return bool(self.log.horizon[0] > self._reach)

    @cached_property
    def ages(self) -> Floats:
        """Each unit's age now, but not so far past the log that no trend can be followed there.

        A unit of unknown age takes the mean of the others.
        """
        ages = self.log.units("age")
        known = np.where(self.is_aged, ages, ages[self.is_aged].mean())
        return np.minimum(known, self._oldest_followed)

    @cached_property
    def logged_ages(self) -> Floats:
        """Each unit's age where its log ends, or where its type's does if it has no spell."""
        log, ages = self.log, self.ages.copy()
        if log.dated:
            now = log.as_of_hours
            idle = np.where(np.isfinite(self._log_ends), now - self._log_ends, log.idle_hours)
            ages = np.maximum(log.units("age") - log.units("duty") * idle, 0)
        # A unit of unknown start has several last spells, and none of them has its age.
        is_last = self._clock[1] == self._log_ends[log.spell_units]
        is_last &= log.per_unit(is_last.astype(float))[log.spell_units] == 1
        ages[log.spell_units[is_last]] = self.spells.end[is_last]
        # The same age, reached by two sums, must not pass for time without records.
        return np.where(self.is_aged & (ages < self.ages - 1e-9 * self._reach), ages, self.ages)

    @cached_property
    def ahead(self) -> Ahead:
        return Ahead.of(self.logged_ages, self.ages, self.exposure_ahead, self._oldest_followed)

    def forecast_by_age(
        self, spells: Exposure | None = None, confidence: float | None = None
    ) -> RepairForecast:
        """By a rate that knows only age: over the horizon, or over other `spells`."""
        exposure = self.exposure_ahead[self.is_aged]
        standing_for = self.exposure_ahead.sum() / exposure.sum()

        def starting(ages: Floats) -> Exposure:
            return Exposure.of(ages[self.is_aged], ages[self.is_aged] + exposure, standing_for)

        return forecast_failures(
            self.log.failures("age"),
            self.log.units("failures"),
            self.log.stretches.ages,
            spells or starting(self.ages),
            confidence or self.log.settings.confidence,
            trends=not self.is_horizon_far,
            spell_units=self.log.stretches.units,
            if_falling=spells or starting(self.logged_ages),
        )

    def last_horizon(self) -> tuple[int, Exposure]:
        """The running units' failures and spells, over the last horizon of each one's log."""
        (start, end, failed), spells = self._clock, self.spells
        horizon = self.horizon_hours if self.log.dated else self.log.horizon[1]
        since = np.where(self.serving & self.log.has_run, self._log_ends - horizon, np.inf)
        share = np.clip((end - since[self.log.spell_units]) / np.maximum(end - start, 1e-300), 0, 1)
        first = spells.end - share * (spells.end - spells.start)
        kept = first < spells.end
        recent = Exposure(
            np.maximum(first, spells.start)[kept], spells.end[kept], spells.duty[kept]
        )
        return int((failed > since[self.log.failure_units]).sum()), recent

    @cached_property
    def _clock(self) -> tuple[Floats, Floats, Floats]:
        """The spells' starts and ends and the failures: by date, or else by life and age."""
        log = self.log
        if log.dated:
            return log.spells("from_on"), log.spells("to_on"), log.failures("failed_on")
        apart = self.spells.end.max() + log.horizon[1].max()
        born = apart * log.spells("life")
        failed = apart * log.failures("life") + log.failures("age")
        return born + self.spells.start, born + self.spells.end, failed

    @cached_property
    def _log_ends(self) -> Floats:
        """By the `_clock`, for each unit; minus infinity if it has no spell."""
        ends = np.full(self.serving.size, -np.inf)
        np.maximum.at(ends, self.log.spell_units, self._clock[1])
        return ends

    @cached_property
    def _reach(self) -> float:
        """How far past the ages observed a trend is followed."""
        span = self.spells.end.max() - self.spells.start.min()
        return float(self.log.settings.max_extrapolation * span)

    @cached_property
    def _oldest_followed(self) -> float:
        return float(self.spells.end.max()) + self._reach
