"""A repairable type's past and future operation, in the forms that the forecasts take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.core.analyses.repairable.failure_logs import FailureLog
from fleetlife.core.analyses.risk.description import Description
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.repair_forecast import RepairForecast, forecast_failures
from fleetlife.core.methods.rival_forecasts import Ahead
from fleetlife.core.methods.track_record import Timeline
from fleetlife.core.methods.unit_rates import Record, burst_size

_EPOCH = np.datetime64(0, "us")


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

    @cached_property
    def spell_units(self) -> Indices:
        return self.log.spell_units[self._spell_rows]

    @cached_property
    def spells(self) -> Exposure:
        """In operating age, each with the chance that a failure in it is on record."""
        return Exposure(*map(self._of_spells, ("from_age", "to_age", "weight")))

    @cached_property
    def record(self) -> Record:
        log, counts = self.log, self.log.units("failures")
        record = Record.of(
            counts.size, self.spell_units, self.spells, log.failure_units, log.failures("age")
        )
        return replace(record, counts=counts.astype(float))  # totals have counts, but no ages

    @cached_property
    def timeline(self) -> Timeline | None:
        if not self.log.dated:
            return None
        log, (start, end, failed) = self.log, self._clock
        return Timeline(
            *(self.serving.size, self.spell_units, self.spells, start, end),
            *(log.failure_units, log.failures("age"), failed),
        )

    @cached_property
    def burst(self) -> float:
        start, end, failed = self._clock
        spans = np.bincount(self.spell_units, end - start, self.serving.size)
        return burst_size(self.log.failure_units, failed, spans)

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
        return np.minimum(known, self.spells.end.max() + self._reach)

    @cached_property
    def logged_ages(self) -> Floats:
        """Each unit's age where its log ends; for one that has none, where the type's log ends."""
        ages = self.ages.copy()
        if self.log.dated:
            now = (np.datetime64(self.log.context.as_of) - _EPOCH) / np.timedelta64(1, "h")
            since = self.log.units("duty") * (now - self._clock[1].max())
            ages = np.where(self.is_aged, np.maximum(self.log.units("age") - since, 0), ages)
        ages[self.spell_units[self._is_last]] = self.spells.end[self._is_last]
        # The same age, reached by two sums, must not pass for time without records.
        return np.where(self.is_aged & (ages < self.ages * (1 - 1e-9)), ages, self.ages)

    @cached_property
    def ahead(self) -> Ahead:
        return Ahead.of(self.logged_ages, self.ages, self.exposure_ahead)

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
            self.spells,
            spells or starting(self.ages),
            confidence or self.log.settings.confidence,
            trends=not self.is_horizon_far,
            spell_units=self.spell_units,
            if_falling=spells or starting(self.logged_ages),
        )

    def last_horizon(self) -> tuple[int, Exposure]:
        """The running units' failures and spells, over the last horizon of each one's log."""
        (start, end, failed), spells = self._clock, self.spells
        since = np.full(self.serving.size, np.inf)
        since[self.spell_units[self._is_last]] = end[self._is_last]
        since -= self.horizon_hours if self.log.dated else self.log.horizon[1]
        since[~self.serving] = np.inf
        share = np.clip((end - since[self.spell_units]) / np.maximum(end - start, 1e-300), 0, 1)
        first = spells.end - share * (spells.end - spells.start)
        kept = first < spells.end
        recent = Exposure(
            np.maximum(first, spells.start)[kept], spells.end[kept], spells.duty[kept]
        )
        return int((failed > since[self.log.failure_units]).sum()), recent

    @cached_property
    def _spell_rows(self) -> Indices:
        """The spells that are not empty, by unit and then in order of time."""
        log, units = self.log, self.log.spell_units
        rows = np.flatnonzero(log.spells("to_age") > log.spells("from_age"))
        if (np.diff(units[rows]) > 0).all():
            return rows
        return rows[np.lexsort((log.spells("from_on")[rows], units[rows]))]

    @cached_property
    def _is_last(self) -> Flags:
        return np.diff(self.spell_units, append=-1) != 0

    @cached_property
    def _clock(self) -> tuple[Floats, Floats, Floats]:
        """The spells' starts and ends and the failures, by date or else by age."""
        if not self.log.dated:
            return self.spells.start, self.spells.end, self.log.failures("age")
        return self._of_spells("from_on"), self._of_spells("to_on"), self.log.failures("failed_on")

    @cached_property
    def _reach(self) -> float:
        """How far past the ages observed a trend is followed."""
        span = self.spells.end.max() - self.spells.start.min()
        return float(self.log.settings.max_extrapolation * span)

    def _of_spells(self, name: str) -> Floats:
        return self.log.spells(name)[self._spell_rows]
