"""What is known of a fleet's repairable units, as the fits of their failure rates take it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._age_bins import AgeBins, BinnedSpells, joined_spells
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.exposure import Exposure

_CLOSE, _BURST_Z = 0.05, 2.33  # of a unit's mean gap between failures; a one-sided test at 1%


@dataclass(frozen=True)
class Record:
    """What is known of each unit's operation and failures."""

    spells: BinnedSpells
    counts: Floats
    failure_units: Indices
    failure_ages: Floats
    """Empty if only the counts are known. The rate is then level."""

    @classmethod
    def of(
        cls,
        units: int,
        spell_units: ArrayLike,
        spells: Exposure,
        failure_units: ArrayLike,
        failure_ages: ArrayLike,
    ) -> Self:
        """From spells of operating age and failures, each with its unit's number, from 0.

        A spell's `duty` is the chance that a failure in it is on record.
        """
        owners, failed = (np.asarray(each, np.intp) for each in (spell_units, failure_units))
        order = np.argsort(owners, kind="stable")
        binned = BinnedSpells.of(
            AgeBins(float(spells.start.min()), float(spells.end.max())),
            Exposure(spells.start[order], spells.end[order], spells.duty[order]),
            np.bincount(owners, minlength=units),
        )
        counts = np.bincount(failed, minlength=units).astype(float)
        return cls(binned, counts, failed, np.asarray(failure_ages, dtype=float))

    @cached_property
    def exposure(self) -> Floats:
        return self.spells.integrals(np.ones((1, self.spells.bins.widths.size)))[0]

    @cached_property
    def evidence(self) -> Floats:
        """The counts, but for units that never ran: their failures can show no rate."""
        return self.counts * (self.exposure > 0)


class Covariates(NamedTuple):
    """What describes the units."""

    columns: Floats
    """[column, unit]: a number in standard deviations, or 0 and 1 for each level of a text."""
    attributes: Indices
    """For each column, the number of its attribute, from 0."""
    log_size: Floats | None = None
    """Centred on a usual unit."""

    @classmethod
    def none(cls, units: int) -> Self:
        return cls(np.empty((0, units)), np.empty(0, np.intp))


@dataclass(frozen=True)
class Timeline:
    """A dated log. Spells are in order of unit, and age grows evenly with time within each."""

    units: int
    spell_units: Indices
    spells: Exposure
    """In operating age. `duty` is the chance that a failure is on record."""
    spell_from: Floats
    spell_to: Floats
    failure_units: Indices
    failure_ages: Floats
    failure_times: Floats

    def until(self, moment: float) -> Record:
        """The record as it stood at a moment."""
        whole, first, per_unit = self._stretches
        # A stretch has the age that the last of its spells to begin had reached.
        reached = self.spells.end - np.maximum(self.spell_to - moment, 0) * self._pace
        end = np.maximum.reduceat(reached * (self.spell_from < moment), first)
        cut = Exposure(whole.start, np.maximum(end, whole.start), whole.duty)
        past = np.flatnonzero(self.failure_times <= moment)
        failed = self.failure_units[past]
        counts = np.bincount(failed, minlength=self.units).astype(float)
        binned = BinnedSpells.of(self._bins, cut, per_unit)
        return Record(binned, counts, failed, self.failure_ages[past])

    def by_period(self, period: float, most: int) -> tuple[Floats, Floats, Floats]:
        """The ends of the log's last whole periods, with the failures and exposure of each."""
        end = self.spell_to.max()
        whole = min(int((end - self.spell_from.min()) / period + 0.01), most)
        edges = end - period * np.arange(whole, -1, -1)
        counts = np.bincount(np.searchsorted(edges, self.failure_times), minlength=whole + 2)
        running = Exposure(self.spell_from, self.spell_to, self._pace * self.spells.duty)
        return edges[1:], counts[1:-1].astype(float), np.diff([*map(running.until, edges)])

    @cached_property
    def _stretches(self) -> tuple[Exposure, Indices, Indices]:
        """The spells joined across stops, the first spell of each, and their number by unit."""
        whole, first = joined_spells(self.spells, self.spell_units)
        return whole, first, np.bincount(self.spell_units[first], minlength=self.units)

    @cached_property
    def _pace(self) -> Floats:
        took = np.maximum(self.spell_to - self.spell_from, 1e-9)
        return (self.spells.end - self.spells.start) / took

    @cached_property
    def _bins(self) -> AgeBins:
        return AgeBins(float(self.spells.start.min()), float(self.spells.end.max()))


def burst_size(failure_units: ArrayLike, moments: ArrayLike, spans: ArrayLike) -> float:
    """The mean number of failures that come together, from their moments and each unit's span.

    A failed repair or a second notice follows its failure at once. By chance, only 5% of a unit's
    gaps between failures are under 5% of their mean. Those beyond that share join bursts, if
    there are significantly many.
    """
    units, times = np.asarray(failure_units, np.intp), np.asarray(moments, dtype=float)
    if not ((np.diff(units) > 0) | (np.diff(units) == 0) & (np.diff(times) >= 0)).all():
        order = np.lexsort((times, units))
        units, times = units[order], times[order]
    is_repeat = np.diff(units) == 0
    again, gaps = units[1:][is_repeat], np.diff(times)[is_repeat]
    close = np.count_nonzero(gaps * np.bincount(units)[again] < _CLOSE * np.asarray(spans)[again])
    surplus = close - _CLOSE * gaps.size
    if surplus <= max(_BURST_Z * np.sqrt(_CLOSE * gaps.size), 2):
        return 1.0
    return float(units.size / (units.size - surplus / (1 - _CLOSE)))
