"""Which part of the service the log covers. Where that is in doubt, the safe reading is taken."""

from typing import NamedTuple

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
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._log_coverage import Log
from fleetlife.core.units import HOURS_PER_YEAR
from fleetlife.schemas.exposure import EdgeSource

IMPROBABLE = 0.01
"""The level of each test. A type's sites share it, and so do the warranties that are tried."""
USUAL_WARRANTIES = (12, 18, 24, 36, 48, 60)
_MONTH, _DAY = HOURS_PER_YEAR / 12, 24.0


class Coverage(NamedTuple):
    types: pl.DataFrame
    """With `moved_from`, `moved_to`, `found_months` and `doubtful_from`, where a test found so."""
    sites: pl.DataFrame
    """`type_row` and `site`, with its own `moved_from` and `moved_to`."""
    units: pl.DataFrame
    """With `log_from` and `log_to`; NULL is no bound."""


def find_coverage(records: FleetRecords, service: Service) -> Coverage:
    """Test the warranty, the start and the end in turn, each on what the earlier tests left."""
    of_type = records.of_type
    is_listed = of_type("units_dated") & pl.col("registered")
    units = service.units.with_columns(
        log_from=pl.coalesce("stated_from", pl.when(~is_listed).then(of_type("log_from"))),
        log_to=pl.coalesce("stated_to", of_type("log_to")),
        months=of_type("warranty_months"),
        from_shipment=of_type("warranty_from") == "shipment",
    ).with_columns(pl.when("dated").then(pl.col("log_from", "log_to", "months")))
    type_row, types = units["type_row"].to_numpy().astype(np.intp), records.types
    sites = units.select("type_row", "site").drop_nulls().unique().sort("type_row", "site")
    sites = sites.filter(pl.len().over("type_row") > 1)
    rows = sites.with_row_index("site_row")
    placed = units.select("type_row", "site").join(
        rows, sites.columns, "left", maintain_order="left"
    )
    site_row = placed["site_row"].cast(pl.Int64).fill_null(-1).to_numpy()
    type_of_site = sites["type_row"].to_numpy().astype(np.intp)
    site_level = IMPROBABLE / np.bincount(type_of_site)[type_of_site]

    def narrowed(column: str, moments: Floats, row: Indices) -> pl.DataFrame:
        moved = pl.lit(pl.Series(np.append(moments, np.nan)[row], nan_to_null=True))
        stated = "stated_from" if column == "log_from" else "stated_to"
        return units.with_columns(pl.coalesce(stated, moved, column).alias(column))

    def grouped(log: Log, row: Indices, groups: int, free: Flags | bool = True) -> Log:
        kept = (row >= 0) & free
        return log.only(kept[log.group], kept[log.failure_group]).merged(row, groups)

    log = _log(service, units)
    months = _find_warranty(units, grouped(log, type_row, types.height))
    if np.isfinite(months).any():
        found = pl.lit(pl.Series(months[type_row], nan_to_null=True))
        units = units.with_columns(pl.coalesce("months", found))
        log = _log(service, units)

    is_free = units["stated_from"].is_null().to_numpy()
    whole = grouped(log, type_row, types.height)
    type_from, doubtful = _type_starts(types, grouped(log, type_row, types.height, is_free), whole)
    units = narrowed("log_from", type_from, type_row)
    log = log.between(units["log_from"].to_numpy())

    is_open = units.select(
        pl.col("stated_to").is_null() & (of_type("end_source") != EdgeSource.STATED)
    ).to_series()
    type_to = _type_ends(types, grouped(log, type_row, types.height, is_open.to_numpy()))
    units = narrowed("log_to", type_to, type_row)

    site_from = site_to = np.zeros(0)
    if sites.height:
        log = log.between(until=units["log_to"].to_numpy())
        whole = grouped(log, type_row, types.height)
        by_site = grouped(log, site_row, sites.height, is_open.to_numpy())
        lag = types["lag"].fill_null(0).to_numpy()[type_of_site]
        site_to = _site_ends(by_site, whole, type_of_site, site_level, lag)
        by_site = grouped(log, site_row, sites.height, is_free)
        site_from = _moved_starts(
            by_site, tests.late_start(by_site), whole, type_of_site, site_level
        )
        units = narrowed("log_to", site_to, site_row)
        units = narrowed("log_from", site_from, site_row)
    return Coverage(
        types.with_columns(
            _columns(
                moved_from=type_from, moved_to=type_to, found_months=months, doubtful_from=doubtful
            )
        ),
        sites.with_columns(_columns(moved_from=site_from, moved_to=site_to)),
        units,
    )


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
    shares = units.group_by("type_row").agg(is_shipped.mean()).sort("type_row")
    is_tried = shares.to_series(1).to_numpy() > 0.5
    log = log.only(is_tried[log.group], is_tried[log.failure_group])
    p_values = np.array([tests.drop_at_age(log, months * _MONTH) for months in USUAL_WARRANTIES])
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
    reportable = log.between(until=types["log_to"].to_numpy() - lag)
    is_stale = tests.quiet_end(reportable, _end_of_entry(last)) < IMPROBABLE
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
