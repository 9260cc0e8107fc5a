"""Each logged type's units, spells and failures as plain arrays.

Each type is analysed on its own rows, so that its figures cannot depend on the other types, even
by rounding.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.exposure.fleet_records import MICROSECONDS_PER_HOUR, hours_after
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.lookup import order_of
from fleetlife.core.methods._age_bins import joined_spells
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import CountedFailures, LoggedTypes, OperatingTime, Spells
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.table import Table

_EPOCH = datetime(1970, 1, 1)
BLOCK_UNITS = 200_000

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


class _Block:
    """The rows of a few types in turn. Each column is read as an array when it is first needed."""

    def __init__(
        self, frame: pl.DataFrame, parts: Sequence[slice], order: NDArray | None = None
    ) -> None:
        """`parts` are the types' rows, or their places in `order`."""
        self._frame, self._arrays = frame, dict[str, NDArray]()
        rows = slice(parts[0].start, parts[-1].stop)
        self._rows = rows if order is None else pl.Series(order[rows], dtype=pl.UInt32)
        self._parts = [slice(each.start - rows.start, each.stop - rows.start) for each in parts]

    def column(self, number: int, name: str) -> NDArray:
        """Of one of the types. Dates become hours since 1970, and NULL becomes NaN."""
        if name not in self._arrays:
            values = self._frame[name][self._rows]
            wide = values.cast(pl.Int64) if values.dtype == pl.Int32 else values
            plain, is_date = wide.to_physical().to_numpy(), values.dtype == pl.Datetime
            self._arrays[name] = plain / MICROSECONDS_PER_HOUR if is_date else plain
        return self._arrays[name][self._parts[number]]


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
    """The rows of `operating_time` that `units` reads."""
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
    context: Context, operation: Tables, analysis: Callable[[list[FailureLog]], Tables]
) -> Tables:
    """The tables of all logged types, by name. Only a few types' arrays are held at a time."""
    return Tables.merge(map(analysis, _in_blocks(context, operation)))


def _in_blocks(context: Context, operation: Tables) -> Iterator[list[FailureLog]]:
    types = operation[LoggedTypes].sort("asset_type")
    names, facts = types["asset_type"], types.iter_rows(named=True)
    born = pl.coalesce("renewed_on", "commissioned_on", "observed_from")
    units = operation[OperatingTime].with_columns(
        origin=hours_after(born, pl.col("between_spells")),
        undated=pl.col("commissioning_source") == "unknown",
    )
    codes = units["asset_type"].cast(pl.Enum(names), strict=False).to_physical()
    codes = codes.cast(pl.UInt32).fill_null(names.len())
    order = order_of(codes.to_numpy(), names.len())
    edges = np.append(0, np.bincount(codes, minlength=names.len() + 1).cumsum())[:-1]
    of_units = list(starmap(slice, pairwise(edges.tolist())))
    failures, spells = operation[CountedFailures], operation[Spells]
    of_failures, of_spells = _parts(failures, names), _parts(spells, names)
    firsts = np.unique(edges[:-1] // BLOCK_UNITS, return_index=True)[1].tolist()
    for some in starmap(slice, pairwise([*firsts, names.len()])):
        blocks = (
            _Block(units, of_units[some], order),
            _Block(failures, of_failures[some]),
            _Block(spells, of_spells[some]),
        )
        logs = []
        for number, part in enumerate(of_units[some]):
            own, failed, ran = (partial(each.column, number) for each in blocks)
            logs.append(FailureLog(context, order[part], own, failed, ran, **next(facts)))
        yield logs


def _parts(frame: pl.DataFrame, names: pl.Series) -> list[slice]:
    """The rows of each type, in a table that is in order of type."""
    types = frame["asset_type"]
    return list(map(slice, types.search_sorted(names, "left"), types.search_sorted(names, "right")))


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
