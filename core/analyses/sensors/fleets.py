"""The `sensors` table as arrays, one type at a time, cleaned and freed of operating conditions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.condition_index import fit_smoothing
from fleetlife.core.methods.histories import Histories, find_absurd, find_spikes, find_stuck, ratio
from fleetlife.core.methods.regimes import correct_for_conditions, find_unseen_conditions
from fleetlife.core.tables import Tables, column_types, conform
from fleetlife.schemas.inputs import Sensors
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.table import Table

Frames = dict[type[Table], pl.DataFrame]
"""One type's rows of some tables."""


@dataclass(frozen=True)
class SensorFleet:
    asset_type: str
    units: pl.DataFrame
    """The rows of `MonitoredUnits`, in the order of `histories`."""
    channels: list[str]
    histories: Histories
    regime: Indices
    stuck: Flags
    """For each unit and channel, whether readings were dropped because the sensor froze."""
    spikes: Indices
    """For each channel, the wild readings that were dropped."""
    unseen_conditions: Flags
    """For each unit, whether it now runs at settings at which no failed unit did."""

    @property
    def unit(self) -> str:
        return str(self.units["unit"][0])

    @property
    def unread_for(self) -> Floats:
        """How long each unit in service has gone unread; NaN unless that is unusually long.

        It is after three of the unit's usual intervals, and 1% of its age.
        """
        histories, now = self.histories, self.units["age"].to_numpy()
        end = histories.age[histories.last]
        usual = ratio(end - histories.age[histories.first], histories.counts - 1)
        stale = self.units["in_service"].to_numpy() & (now - end > np.fmax(3 * usual, now / 100))
        return np.where(stale, now - end, np.nan)

    def smoothing(self, settings: TypeSettings) -> int:
        """The readings in the trailing mean: as set, or the default cut to suit short records."""
        if "smoothing" in settings.model_fields_set:
            return settings.smoothing
        return fit_smoothing(self.histories, settings.smoothing)


def sensor_fleets(readings: Tables) -> Iterator[SensorFleet]:
    monitored = readings[MonitoredUnits].filter(kind="sensors")
    units = monitored.partition_by("asset_type", as_dict=True)
    for asset_type, rows in slices_by_type(readings[Sensors]).items():
        yield _prepare(asset_type, rows, units[asset_type,])


def slices_by_type(frame: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each type's rows of a frame in which they lie together, without copying."""
    runs = frame["asset_type"].rle().struct.unnest()
    return {
        asset_type: frame.slice(end - length, length)
        for (length, asset_type), end in zip(runs.rows(), runs["len"].cum_sum(), strict=True)
    }


def gather_types(found: Iterable[tuple[str, Frames]]) -> Tables:
    """Put together the frames of each type, which lack `asset_type`."""
    stacks: dict[type[Table], list[pl.DataFrame]] = {}
    for asset_type, frames in found:
        for table, frame in frames.items():
            typed = frame.with_columns(asset_type=pl.lit(asset_type))
            stacks.setdefault(table, []).append(conform(table, typed))
    return Tables({table: pl.concat(stack) for table, stack in stacks.items()})


def _prepare(asset_type: str, rows: pl.DataFrame, units: pl.DataFrame) -> SensorFleet:
    filled = sorted(
        name
        for name in rows.columns
        if name not in column_types(Sensors) and rows[name].null_count() < rows.height
    )
    settings = [name for name in filled if name.startswith("setting_")]
    channels = [name for name in filled if name not in settings]
    runs = rows["asset_id"].rle().struct.unnest()
    counts = runs["len"].to_numpy().astype(np.intp)
    failed = np.logical_or.reduceat(rows["failed"].to_numpy(), np.cumsum(counts) - counts)
    rows = _order_ties(rows, np.repeat(np.arange(counts.size), counts), filled)
    histories = Histories(counts, rows["age"].to_numpy(), _matrix(rows, channels), failed)
    conditions = _matrix(rows, settings)
    absurd = [_drop_absurd(values) for values in histories.values.T]
    for values in conditions.T:
        _drop_absurd(values)

    stuck = np.zeros((counts.size, len(channels)), bool)
    for channel, values in enumerate(histories.values.T):
        frozen = find_stuck(histories, values)
        values[frozen] = np.nan
        stuck[histories.unit[frozen], channel] = True
    # A spike would bend the fit to the settings, and a rare regime can pass for a spike.
    corrected = correct_for_conditions(histories, conditions)
    spikes = [np.flatnonzero(find_spikes(histories, values)) for values in corrected.values.T]
    if any(found.size for found in spikes):
        for values, found in zip(histories.values.T, spikes, strict=True):
            values[found] = np.nan
        corrected = correct_for_conditions(histories, conditions)
    return SensorFleet(
        asset_type,
        runs.select(asset_id="value").join(units, "asset_id", "left", maintain_order="left"),
        channels,
        histories.with_values(corrected.values),
        corrected.regime,
        stuck,
        np.array([found.size for found in spikes], np.intp) + np.array(absurd, np.intp),
        find_unseen_conditions(histories, conditions, corrected.regime),
    )


def _order_ties(rows: pl.DataFrame, unit: Indices, names: list[str]) -> pl.DataFrame:
    """Put a unit's readings of one age in an order that does not depend on the file's."""
    age = rows["age"].to_numpy()
    if not names or not np.any((np.diff(age) == 0) & (np.diff(unit) == 0)):
        return rows
    # Sorting by value would make a trend out of noise.
    return rows.sort(pl.Series(unit), "age", "measured_on", pl.struct(names).hash())


def _drop_absurd(values: Floats) -> int:
    absurd = find_absurd(values)
    values[absurd] = np.nan
    return int(absurd.sum())


def _matrix(rows: pl.DataFrame, names: list[str]) -> np.ndarray:
    if not names:
        return np.empty((rows.height, 0))
    return rows.select(names).to_numpy(order="fortran", writable=True)
