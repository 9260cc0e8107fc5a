"""Each logged type's units, spells and failures as plain arrays.

The tables are put in order of type once. Each type is then analysed on its own slices, so that
its figures cannot depend on the other types, even by rounding.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.exposure.fleet_records import MICROSECONDS_PER_HOUR, hours_after
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import CountedFailures, LoggedTypes, OperatingTime, Spells
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.table import Table

_EPOCH = datetime(1970, 1, 1)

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


class _ByType:
    """A table whose columns are read as arrays in order of type, each when first needed."""

    def __init__(self, frame: pl.DataFrame, names: pl.Series) -> None:
        self.frame, self._columns = frame, dict[str, NDArray]()
        codes = frame["asset_type"].cast(pl.Enum(names), strict=False).to_physical()
        types = codes.cast(pl.UInt32).fill_null(names.len()).to_numpy()
        # A stable sort of small integers is a radix sort.
        self.order = np.argsort(types.astype(np.min_scalar_type(names.len())), kind="stable")
        self.edges = np.append(0, np.cumsum(np.bincount(types, minlength=names.len())))

    def part(self, index: int) -> slice:
        return slice(self.edges[index], self.edges[index + 1])

    def column(self, name: str) -> NDArray:
        """Dates become hours since 1970, and NULL becomes NaN."""
        if name not in self._columns:
            values = self.frame[name]
            plain = values.to_physical().to_numpy()[self.order]
            is_date = values.dtype == pl.Datetime
            self._columns[name] = plain / MICROSECONDS_PER_HOUR if is_date else plain
        return self._columns[name]


class _Records:
    def __init__(self, operation: Tables, names: pl.Series) -> None:
        self._operation, self._names = operation, names

    @cached_property
    def units(self) -> _ByType:
        born = pl.coalesce("renewed_on", "commissioned_on", "observed_from")
        units = self._operation[OperatingTime].with_columns(
            origin=hours_after(born, pl.col("between_spells")),
            undated=pl.col("commissioning_source") == "unknown",
        )
        return _ByType(units, self._names)

    @cached_property
    def failures(self) -> _ByType:
        return _ByType(self._operation[CountedFailures], self._names)

    @cached_property
    def spells(self) -> _ByType:
        return _ByType(self._operation[Spells], self._names)


# Steps that run side by side on the same tables share the work of ordering them.
_IN_USE = WeakValueDictionary[int, _Records]()


@dataclass(frozen=True)
class FailureLog:
    """One type's records, and what `logged_types` says of them."""

    context: Context
    _records: _Records
    _index: int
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
    def unit_rows(self) -> NDArray[np.intp]:
        """The rows of `operating_time` that `units` reads."""
        return self._records.units.order[self._records.units.part(self._index)]

    def units(self, name: str) -> NDArray:
        return self._slice(self._records.units, name)

    def failures(self, name: str) -> NDArray:
        return self._slice(self._records.failures, name)

    def spells(self, name: str) -> NDArray:
        return self._slice(self._records.spells, name)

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

    def by_calendar(self, origins: Floats | float = 0.0) -> Exposure:
        """A dated type's spells, in hours since their `origins`."""
        start, end = self.spells("from_on"), self.spells("to_on")
        ran = self.spells("to_age") - self.spells("from_age")
        duty = self.spells("weight") * ran / np.maximum(end - start, 1e-9)
        return Exposure(start - origins, end - origins, duty)

    def per_unit(self, of_spells: Floats) -> Floats:
        """Each unit's sum of a value of its spells."""
        return np.bincount(self.spell_units, of_spells, self.has_run.size).astype(float, copy=False)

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

    def _slice(self, table: _ByType, name: str) -> NDArray:
        return table.column(name)[table.part(self._index)]


def failure_logs(context: Context, operation: Tables) -> list[FailureLog]:
    """The logged types, by name."""
    types = operation[LoggedTypes].sort("asset_type")
    records = _IN_USE.setdefault(
        id(operation[OperatingTime]), _Records(operation, types["asset_type"])
    )
    return [
        FailureLog(context, records, index, **facts)
        for index, facts in enumerate(types.iter_rows(named=True))
    ]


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
