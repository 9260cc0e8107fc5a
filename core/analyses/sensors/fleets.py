"""The `sensors` table as arrays, one type at a time. Each run of a unit is a record of its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors.cleaning import Faults, clean
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.condition_index import fit_smoothing
from fleetlife.core.methods.histories import Histories, ratio
from fleetlife.core.methods.regimes import find_unseen_conditions
from fleetlife.core.tables import Tables, column_types, conform
from fleetlife.schemas.inputs import Sensors
from fleetlife.schemas.readings import RUN, MonitoredUnits, ReadingRuns
from fleetlife.schemas.settings.types import ParameterSettings, TypeSettings
from fleetlife.schemas.table import Table

Frames = dict[type[Table], pl.DataFrame]
"""One type's rows of some tables."""
_SECONDS_PER_YEAR = 365.2425 * 86400
_SAME_TROUBLE = 0.05  # of a typical run: a failure so hard on the heels of another is not a life


@dataclass(frozen=True)
class SensorFleet:
    asset_type: str
    units: pl.DataFrame
    """A row per run, in the order of `histories`. Only a unit's `latest` can be `in_service`."""
    channels: list[str]
    histories: Histories
    conditions: Floats
    """The settings at each reading."""
    regime: Indices
    year: Floats
    """The date of each reading, in years; NaN if it has none."""
    is_read: Flags
    """False for a row that only marks a failure, or a run with no reading yet."""
    faults: Faults
    unseen_conditions: Flags
    """For each run, whether it is now at settings at which no failed unit ran."""
    unseen_lives: Floats
    """The runs that failed with too few readings to teach. They are `unseen` in `units`, where
    they count as not failed; one with no reading has no row there."""

    @property
    def unit(self) -> str:
        return str(self.units["unit"][0])

    @property
    def unread_for(self) -> Floats:
        """How long each run went unread, to its end or until now; NaN unless unusually long.

        It is after three of the run's usual intervals, and 1% of its age.
        """
        histories, now = self.histories, self.units["age"].to_numpy()
        steps = (histories.total(1 * self.is_read) - 1).clip(0)
        end = histories.age[histories.first + steps]
        usual = ratio(end - histories.age[histories.first], steps)
        matters = self.units["in_service"].to_numpy() & self.is_read[histories.first]
        matters |= histories.failed
        return np.where(matters & (now - end > np.fmax(3 * usual, now / 100)), now - end, np.nan)

    def smoothing(self, settings: TypeSettings) -> int:
        """The readings in the trailing mean: as set, or the default cut to suit short records."""
        if "smoothing" in settings.model_fields_set:
            return settings.smoothing
        return fit_smoothing(self.histories, settings.smoothing)


def sensor_fleets(context: Context, readings: Tables) -> Iterator[SensorFleet]:
    units = readings[MonitoredUnits].filter(kind="sensors").drop("age_from_new")
    latest = pl.col("run") == pl.col("run_right")
    barely_read = pl.col("failed") & (pl.col("readings") < 3) & (pl.col("run") > 0)
    typical = pl.col("end_age").filter("failed").median().over("asset_type")
    runs = (
        readings[ReadingRuns]
        .filter(kind="sensors")
        .join(units, ["asset_type", "asset_id"], "left", maintain_order="left")
        .with_columns(
            latest=latest,
            in_service=latest & pl.col("in_service"),
            age=pl.coalesce("end_age", "age"),
            failed=pl.col("failed") & ~barely_read,
            unseen=barely_read & (pl.col("end_age") > _SAME_TROUBLE * typical),
        )
    )
    runs_by_type = slices_by_type(runs)
    for asset_type, rows in slices_by_type(readings[Sensors]).items():
        yield _prepare(context.of_type(asset_type), asset_type, rows, runs_by_type[asset_type])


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


def listed(names: Iterable[str], flags: Flags) -> pl.Expr:
    """For each row of `flags`, the names that it marks."""
    marked = [
        pl.when(pl.Series(marks)).then(pl.lit(name))
        for name, marks in zip(names, flags.T, strict=True)
        if marks.any()
    ]
    return pl.concat_str(marked, separator=", ", ignore_nulls=True) if marked else pl.lit("")


def _prepare(
    settings: TypeSettings, asset_type: str, rows: pl.DataFrame, runs: pl.DataFrame
) -> SensorFleet:
    filled = sorted(
        name
        for name in rows.columns
        if name not in (*column_types(Sensors), RUN) and rows[name].null_count() < rows.height
    )
    operating = [name for name in filled if name.startswith("setting_")]
    channels = [name for name in filled if name not in operating]
    unseen_lives = runs.filter("unseen")["end_age"].to_numpy()
    runs = runs.filter((pl.col("readings") > 0) | pl.col("end_age").is_null())
    counts, failed = runs["readings"].to_numpy().astype(np.intp), runs["failed"].to_numpy()
    rows = _order_ties(rows, np.repeat(np.arange(counts.size), counts), filled)

    # A record ends at its failure, so one that came after the last reading gets an empty row.
    # So does the start of a run with no reading yet.
    ages, ends, now = rows["age"].to_numpy(), np.cumsum(counts), runs["age"].to_numpy()
    lacks_end = (counts == 0) | failed & (now > ages[ends - 1] * (1 + 1e-9))
    source = np.insert(np.arange(rows.height), ends[lacks_end], -1)
    if lacks_end.any():
        rows = rows.select(pl.all().gather(pl.Series(source).replace(-1, None)))
    ages = np.insert(ages, ends[lacks_end], (now * failed)[lacks_end])
    histories = Histories(counts + lacks_end, ages, _matrix(rows, channels), failed)
    runs, histories = _doubt_first_starts(runs, histories)

    year = (rows["measured_on"].dt.epoch("s") / _SECONDS_PER_YEAR).to_numpy()
    conditions = _matrix(rows, operating)
    worst = [settings.parameter.get(name, ParameterSettings()).worst for name in channels]
    found = clean(histories, conditions, year, np.array(worst, float))
    conditions = conditions[found.rows]
    return SensorFleet(
        asset_type,
        runs,
        channels,
        found.histories,
        conditions,
        found.regime,
        year[found.rows],
        source[found.rows] >= 0,
        found.faults,
        find_unseen_conditions(found.histories, conditions, found.regime),
        unseen_lives,
    )


def _doubt_first_starts(runs: pl.DataFrame, histories: Histories) -> tuple[pl.DataFrame, Histories]:
    """Where units are repaired, one first read late in life may have been repaired before.

    So a first run has no known start if it went unread for half of a typical later run.
    """
    is_first = runs["run"].to_numpy() == 0
    later = histories.age[histories.last][histories.failed & ~is_first]
    start = histories.age[histories.first]
    if not later.size:
        return runs, histories
    unread = start * (is_first & (start > np.median(later) / 2))
    runs = runs.with_columns(
        pl.col("age") - unread, pl.col("age_from_new") & pl.Series(unread == 0)
    )
    return runs, replace(histories, age=histories.age - unread[histories.unit])


def _order_ties(rows: pl.DataFrame, run: Indices, names: list[str]) -> pl.DataFrame:
    """Put a run's readings of one age in an order that does not depend on the file's."""
    age = rows["age"].to_numpy()
    if not names or not np.any((np.diff(age) == 0) & (np.diff(run) == 0)):
        return rows
    # Sorting by value would make a trend out of noise.
    return rows.sort(pl.Series(run), "age", "measured_on", pl.struct(names).hash())


def _matrix(rows: pl.DataFrame, names: list[str]) -> np.ndarray:
    if not names:
        return np.empty((rows.height, 0))
    return rows.select(names).to_numpy(order="fortran", writable=True)
