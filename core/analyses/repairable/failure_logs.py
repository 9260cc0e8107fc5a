"""Each logged type's units, spells and failures as plain arrays.

Each type is analysed on its own rows, so that its figures cannot depend on the other types, even
by rounding.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.exposure.fleet_records import MICROSECONDS_PER_HOUR
from fleetlife.core.batches import rows_of_types, split_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods._age_bins import joined_spells
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import CountedFailures, LoggedTypes, LoggedUnits, Spells
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.table import Table

_EPOCH = datetime(1970, 1, 1)
BLOCK_ROWS = 800_000

TOO_FEW_FAILURES = Phrase(
    "This needs at least {least} failures, and the record has {failures}.",
    "Нужно не менее {least} отказов, а зарегистрировано {failures}.",
)
ONLY_TOTALS = Phrase(
    "This needs the date or age of each failure, and only totals are known.",
    "Нужна дата или наработка каждого отказа, а известны только итоги.",
)
UNIT_MISMATCH = Phrase(
    "{setting} is in {stated}, but these records give {unit}, and one cannot be turned into the "
    "other. Give the records ages, or set unit to a unit of time.",
    "{setting} задан в единицах «{stated}», а записи дают «{unit}», и пересчёт невозможен. "
    "Укажите в записях наработку или задайте в unit единицу времени.",
)
AGES_FROM_LOG = Phrase(
    "{count} unit(s) have no commissioning date, so their ages count from the start of the log.",
    "У {count} изд. нет даты ввода, поэтому их возраст отсчитан от начала журнала.",
)


class _Arrays:
    """The rows of a few types in turn. Each column is read as an array when it is first needed."""

    def __init__(self, frame: pl.DataFrame, names: pl.Series) -> None:
        self._frame, self._arrays = frame, dict[str, NDArray]()
        self.parts = rows_of_types(frame, names, names)

    def column(self, number: int, name: str) -> NDArray:
        """Of one of the types. Dates become hours since 1970, and NULL becomes NaN."""
        if name not in self._arrays:
            values = self._frame[name]
            wide = values.cast(pl.Int64) if values.dtype == pl.Int32 else values
            plain, is_date = wide.to_physical().to_numpy(), values.dtype == pl.Datetime
            self._arrays[name] = plain / MICROSECONDS_PER_HOUR if is_date else plain
        return self._arrays[name][self.parts[number]]


class Stretches(NamedTuple):
    """A type's operation by age. A stop does not age a unit, so the spells around it are one."""

    ages: Exposure
    units: NDArray[np.intp]
    lives: NDArray[np.intp]


@dataclass(frozen=True)
class FailureLog:
    """One type's records, and what `logged_types` says of them."""

    context: Context
    unit_rows: NDArray[np.intp]
    """The rows of its block's `LoggedUnits` that `units` reads."""
    units: Callable[[str], NDArray]
    """A column by its name, as are the two below."""
    failures: Callable[[str], NDArray]
    spells: Callable[[str], NDArray]
    asset_type: str
    unit: str
    dated: bool
    registered: bool
    timed: bool
    doubtful_start: bool
    observed_to: datetime | None
    repairable: bool
    renewed: bool
    reported_share: float
    commissioning_delay_days: float | None
    repair_days: float
    parts: int
    unacknowledged: int
    mttr: float | None
    availability: float | None
    assumed: str | None
    note: str | None

    @property
    def settings(self) -> TypeSettings:
        return self.context.of_type(self.asset_type)

    @property
    def spell_units(self) -> NDArray[np.intp]:
        """Each spell's place in `units`."""
        return self.spells("unit_number")

    @property
    def failure_units(self) -> NDArray[np.intp]:
        """Each failure's place in `units`."""
        return self.failures("unit_number")

    @cached_property
    def has_run(self) -> NDArray[np.bool_]:
        return self.units("exposure") > 0

    @cached_property
    def by_operating_age(self) -> Exposure:
        return Exposure(self.spells("from_age"), self.spells("to_age"), self.spells("weight"))

    @cached_property
    def stretches(self) -> Stretches:
        ages, first = joined_spells(self.by_operating_age, self.spell_units, self.spells("life"))
        return Stretches(ages, self.spell_units[first], self.spells("life")[first])

    def by_calendar(self, origins: Floats | float = 0.0) -> Exposure:
        """A dated type's spells, in hours since their `origins`."""
        start, end = self.spells("from_on"), self.spells("to_on")
        ran = self.spells("to_age") - self.spells("from_age")
        duty = self.spells("weight") * ran / np.maximum(end - start, 1e-9)
        return Exposure(start - origins, end - origins, duty)

    def per_unit(self, values: Floats, units: NDArray[np.intp] | None = None) -> Floats:
        """Each unit's sum of a value of its spells, or of other rows that belong to `units`."""
        owners = self.spell_units if units is None else units
        return np.bincount(owners, values, self.has_run.size).astype(float, copy=False)

    @property
    def as_of_hours(self) -> float:
        """`as_of` in hours since 1970, as the columns give their dates."""
        return (self.context.as_of - _EPOCH) / timedelta(hours=1)

    @property
    def idle_hours(self) -> float:
        """How long before `as_of` the log ends."""
        return (self.context.as_of - (self.observed_to or self.context.as_of)) / timedelta(hours=1)

    @cached_property
    def horizon(self) -> tuple[float, Floats]:
        """The horizon of a unit of mean duty, and each unit's own, in proportion to its duty."""
        duty, ages = self.units("duty"), self.by_operating_age.end
        serving = duty[self.units("in_service")] if self.units("in_service").any() else duty
        usual = float(serving.mean().clip(serving.min(), serving.max()))  # exact if all are equal
        median_age = float(np.median(ages)) if ages.size and not self.dated else 0.0
        horizon = self.context.horizon(self.asset_type, self.unit, median_age, usual)
        return horizon, horizon * (duty / usual)

    def say(self, phrase: Phrase | None, **values: object) -> str | None:
        return phrase.text(self.context.language, **values) if phrase else None

    def say_mismatch(self, setting: str) -> str | None:
        return self.say(UNIT_MISMATCH, setting=setting, stated=self.settings.unit, unit=self.unit)

    def caveats(self) -> str | None:
        """What weakens any figure that rests on the units' ages."""
        undated = int((self.units("undated") & self.has_run).sum()) if self.dated else 0
        return joined(self.say(AGES_FROM_LOG, count=undated) if undated else None, self.note)


def analyse_logs(
    context: Context, operation: Tables, analysis: Callable[[Tables, list[FailureLog]], Tables]
) -> Tables:
    """The tables of all logged types, by name. `analysis` gets a block of a few types at a time."""
    blocks = split_by_type([operation], 1 + operation.rows // BLOCK_ROWS)
    return Tables.merge(
        analysis(block, _logs(context, block)) for [block] in blocks if block[LoggedTypes].height
    )


def _logs(context: Context, block: Tables) -> list[FailureLog]:
    types, logs = block[LoggedTypes].sort("asset_type"), []
    names = types["asset_type"]
    arrays = [_Arrays(block[table], names) for table in (LoggedUnits, CountedFailures, Spells)]
    for number, facts in enumerate(types.iter_rows(named=True)):
        units, failures, spells = (partial(each.column, number) for each in arrays)
        rows = np.r_[arrays[0].parts[number]]
        logs.append(FailureLog(context, rows, units, failures, spells, **facts))
    return logs


def moment_at(hours: float) -> datetime:
    """The moment that a `FailureLog` gives as these hours, to the second."""
    return _EPOCH + timedelta(seconds=round(hours * 3600))


def rows_frame(table: type[Table], rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    """A frame from a mapping per row. What a row leaves out is NULL, but `status` is `ok`."""
    return pl.DataFrame([{"status": Status.OK, **row} for row in rows], schema=column_types(table))


def curves_frame(curves: list[dict[str, Any]]) -> pl.DataFrame:
    """A frame from a mapping per type, with an array or a single value under each name."""
    if not curves:
        return pl.DataFrame()
    arrays = [name for name, value in curves[0].items() if isinstance(value, np.ndarray)]
    owner = np.repeat(np.arange(len(curves)), [curve[arrays[0]].size for curve in curves])
    return pl.DataFrame(
        pl.Series(name, np.concatenate([curve[name] for curve in curves]))
        if name in arrays
        else pl.Series(name, [curve[name] for curve in curves]).gather(owner)
        for name in curves[0]
    )
