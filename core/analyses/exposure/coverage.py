"""Which part of the service the log covers. Where that is in doubt, the safe reading is taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import (
    FleetRecords,
    as_date,
    in_hours,
    of_unit,
)
from fleetlife.core.analyses.exposure.service import Service
from fleetlife.core.methods import _log_coverage as tests
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods._log_coverage import Log
from fleetlife.core.units import HOURS_PER_YEAR
from fleetlife.schemas.exposure import EdgeSource

IMPROBABLE = 0.01
"""The level of each test. A type's sites share it, and so do the warranties that are tried."""
USUAL_WARRANTIES = (12, 18, 24, 36, 48, 60)
_CHANGES_BY_ITSELF = 0.05
"""The chance that one unit falls quiet, or begins to fail, for reasons of its own: a cure, or a new
fault. So a site of one or two units seldom shows that its log has stopped."""
_MONTH, _DAY = HOURS_PER_YEAR / 12, 24.0


class Coverage(NamedTuple):
    types: pl.DataFrame
    """With `moved_from`, `moved_to`, `found_months` and `doubtful_from`, where a test found so."""
    sites: pl.DataFrame
    """`type_row` and `site`, with its own `moved_from` and `moved_to`."""
    units: pl.DataFrame
    """With `log_from` and `log_to`; NULL is no bound."""


def find_coverage(records: FleetRecords, service: Service) -> Coverage:
    """Test the warranty, the start, the end and the sites, each on what the earlier tests left."""
    of_type, types = records.of_type, records.types
    is_listed = of_type("units_dated") & pl.col("registered")
    units = service.units.with_columns(
        log_from=pl.coalesce("stated_from", pl.when(~is_listed).then(of_type("log_from"))),
        log_to=pl.coalesce("stated_to", of_type("log_to")),
        months=of_type("warranty_months"),
        from_shipment=of_type("warranty_from") == "shipment",
        open_start=pl.col("stated_from").is_null(),
        open_end=pl.col("stated_to").is_null() & (of_type("end_source") != EdgeSource.STATED),
    ).with_columns(
        pl.when("dated").then(pl.col("log_to", "months")),
        log_from=pl.when("dated").then("log_from").otherwise("stated_from"),
    )
    seen = _Seen(service, units, types.height)

    months = _find_warranty(units, seen.of_types)
    seen = seen.with_moved("months", months, seen.type_row)
    starts, doubtful = _type_starts(types, seen.among("open_start"), seen.of_types)
    seen = seen.with_moved("log_from", starts, seen.type_row, "open_start")
    ends = _type_ends(types, seen.among("open_end"))
    seen = seen.with_moved("log_to", ends, seen.type_row, "open_end")
    found = _columns(moved_from=starts, moved_to=ends, found_months=months, doubtful_from=doubtful)
    return Coverage(types.with_columns(found), *_test_sites(types, seen))


@dataclass(frozen=True)
class _Seen:
    """The units with their windows so far, and the dated records that lie within those."""

    service: Service
    units: pl.DataFrame
    types: int

    @cached_property
    def type_row(self) -> Indices:
        return self.units["type_row"].to_numpy().astype(np.intp)

    @cached_property
    def of_units(self) -> Log:
        return _log(self.service, self.units)

    @cached_property
    def of_types(self) -> Log:
        return self.of_units.merged(self.type_row, self.types)

    def among(self, flag: str, group: Indices | None = None, groups: int = 0) -> Log:
        """The records of the units with this flag, by type or by another group; -1 is none."""
        kept = self.units[flag].to_numpy()
        if group is None and kept.all():
            return self.of_types
        log, group = self.of_units, self.type_row if group is None else group
        kept = kept & (group >= 0)
        return log.only(kept[log.group], kept[log.failure_group]).merged(
            group, groups or self.types
        )

    def with_moved(self, column: str, values: Floats, group: Indices, flag: str = "dated") -> Self:
        """Give the units with this flag their group's value, unless that is NaN."""
        if np.isnan(values).all():
            return self
        moved = pl.lit(pl.Series(np.append(values, np.nan)[group], nan_to_null=True))
        value = pl.coalesce(pl.when(flag).then(moved), column).alias(column)
        return replace(self, units=self.units.with_columns(value))


def _test_sites(types: pl.DataFrame, seen: _Seen) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sites of the types that have several, and the units with their final windows."""
    # A unit that has moved speaks for no one site. Its spells take their sites' windows later.
    places = seen.units.select("type_row", pl.when(~pl.col("has_moved")).then("site"))
    sites = places.drop_nulls().unique().sort(pl.all()).filter(pl.len().over("type_row") > 1)
    starts = ends = np.zeros(0)
    if sites.height:
        placed = places.join(sites.with_row_index(), sites.columns, "left", maintain_order="left")
        site_row = placed["index"].cast(pl.Int64).fill_null(-1).to_numpy()
        type_of = sites["type_row"].to_numpy().astype(np.intp)
        units = np.bincount(site_row[site_row >= 0], minlength=sites.height)
        level = IMPROBABLE / np.bincount(type_of)[type_of] - _CHANGES_BY_ITSELF**units
        ending, starting = (
            seen.among(flag, site_row, sites.height) for flag in ("open_end", "open_start")
        )
        lag = types["lag"].fill_null(0).to_numpy()[type_of]
        ends = _site_ends(ending, seen.of_types, type_of, level, lag)
        starts = _moved_starts(starting, tests.late_start(starting), seen.of_types, type_of, level)
        seen = seen.with_moved("log_to", ends, site_row, "open_end")
        seen = seen.with_moved("log_from", starts, site_row, "open_start")
    return sites.with_columns(_columns(moved_from=starts, moved_to=ends)), seen.units


def covered_to(units: pl.DataFrame, commissioned: pl.Expr) -> pl.Expr:
    """For rows with `unit_row`: the earlier of the log's end and the warranty's."""
    if units["months"].null_count() == units.height:
        return of_unit(units, "log_to")
    months, shipped = of_unit(units, "months"), in_hours(of_unit(units, "shipped_on"))
    start = pl.coalesce(pl.when(of_unit(units, "from_shipment")).then(shipped), commissioned)
    whole = as_date(start).dt.offset_by(pl.format("{}mo", months.floor().cast(pl.Int64)))
    return pl.min_horizontal(of_unit(units, "log_to"), in_hours(whole) + months % 1 * _MONTH)


def commissioned_of_run(units: pl.DataFrame) -> pl.Expr:
    """A unit of unknown start has another date in each of its likely runs."""
    return pl.when(pl.col("life") == 0).then("born").otherwise(of_unit(units, "first"))


def _columns(**values: Floats) -> list[pl.Series]:
    return [pl.Series(name, each, pl.Float64, nan_to_null=True) for name, each in values.items()]


def _log(service: Service, units: pl.DataFrame) -> Log:
    """The dated units' operation and failures within their windows so far, grouped by unit."""
    since, dated = of_unit(units, "log_from"), of_unit(units, "dated")
    spells = service.likely_runs.select(
        pl.col("unit_row").cast(pl.Int64),
        start=pl.max_horizontal("start", since),
        end=pl.min_horizontal("end", covered_to(units, commissioned_of_run(units))),
        duty=of_unit(units, "duty") * pl.col("weight"),
        born="born",
    ).filter(dated, pl.col("end") > pl.col("start"))
    at, until = pl.col("at"), covered_to(units, of_unit(units, "first"))
    failures = (
        service.events.select(
            "unit_row", "at", "run", kept=pl.col("is_failure") & pl.col("in_service")
        )
        .filter("kept", dated, (at >= since).fill_null(True), at <= until)
        .select(pl.col("unit_row").cast(pl.Int64), at, pl.lit(service.runs["born"]).gather("run"))
    )
    return Log(units.height, *(each.to_numpy() for each in (*spells, *failures)))


def _find_warranty(units: pl.DataFrame, log: Log) -> Floats:
    """The usual warranty after which claims drop, for types that are known by their shipments."""
    is_shipped = pl.col("shipped_on").is_not_null() & pl.col("months").is_null()
    is_shipped &= pl.col("commissioning_source") != "register"
    type_row, shipped = units.select("type_row", is_shipped)
    is_tried = np.bincount(type_row, shipped.to_numpy() - 0.5, log.groups) > 0
    log = log.only(is_tried[log.group], is_tried[log.failure_group])
    p_values = tests.drops_at_ages(log, [months * _MONTH for months in USUAL_WARRANTIES])
    likeliest = np.array(USUAL_WARRANTIES, float)[p_values.argmin(axis=0)]
    return np.where(p_values.min(axis=0) < IMPROBABLE / len(USUAL_WARRANTIES), likeliest, np.nan)


def _type_starts(types: pl.DataFrame, log: Log, whole: Log) -> tuple[Floats, Floats]:
    """Where a log began late, and where that cannot be told from the onset of wear."""
    step = tests.late_start(log)
    moved = _moved_starts(log, step, whole, np.arange(types.height), IMPROBABLE)
    doubtful = np.full(types.height, np.nan)
    has_ages = (types["units_dated"] | types["units_aged"]).to_numpy()
    # Parts that fail once are expected to begin quietly.
    is_unexplained = (step.p_value < IMPROBABLE) & np.isnan(moved) & types["repairable"].to_numpy()
    log = log.only(is_unexplained[log.group], is_unexplained[log.failure_group])
    for row in np.flatnonzero(is_unexplained):
        own, at = log.only(log.group == row, log.failure_group == row), step.at[row]
        if not tests.is_ramp(
            own.between(until=_just_before(at)), own.between(at, log.last_failure)
        ):
            # With no dates, the first entry was all that spoke for the earlier operation.
            (doubtful if has_ages[row] else moved)[row] = at
    return moved, doubtful


def _moved_starts(
    log: Log, step: tests.Step, whole: Log, type_of: Indices, level: Floats | float
) -> Floats:
    is_late = step.p_value < level
    if is_late.any():
        quiet = log.between(until=np.where(is_late, _just_before(step.at), -np.inf))
        whole = whole.between(until=whole.last_failure)
        is_late &= tests.too_few_for_age(quiet, whole, type_of) < IMPROBABLE
    return np.where(is_late, step.at, np.nan)


def _type_ends(types: pl.DataFrame, log: Log) -> Floats:
    """The last entry, where the quiet since then is improbable."""
    last, lag = types["last_entry"].to_numpy(), types["lag"].fill_null(0).to_numpy()
    reportable = types["log_to"].to_numpy() - lag
    is_stale = tests.quiet_end(log, _end_of_entry(last), reportable) < IMPROBABLE
    return np.where(is_stale & (types["end_source"] != EdgeSource.LIVE).to_numpy(), last, np.nan)


def _site_ends(log: Log, whole: Log, type_of: Indices, level: Floats, lag: Floats) -> Floats:
    """The last failure of each site that has stopped logging; minus infinity if it never began."""
    is_quiet = tests.quiet_site(log, whole, type_of, _end_of_entry(log.last_failure) + lag) < level
    is_silent = is_quiet & (log.failures == 0)
    if is_silent.any():  # its units may only be too young to fail
        silent = log.only(is_silent[log.group], is_silent[log.failure_group])
        is_quiet &= ~is_silent | (tests.too_few_for_age(silent, whole, type_of) < level)
    return np.where(is_quiet, np.nan_to_num(log.last_failure, nan=-np.inf), np.nan)


def _end_of_entry(moment: Floats) -> Floats:
    """An entry with a date and no time may have been made at the end of that day."""
    return np.where(moment % _DAY == 0, moment + _DAY, moment)


def _just_before(moment: Floats) -> Floats:
    return moment - 1e-6
