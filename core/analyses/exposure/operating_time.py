"""The `operating_time` table, and the tables that the analyses of failures build on.

One model of observation serves them all. `events` puts the records in order, `service` finds when
each unit ran, `coverage` when a log was watching, and `windows` keeps what lies in both.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from fleetlife.core.analyses.attributes import with_attributes
from fleetlife.core.analyses.exposure import notes
from fleetlife.core.analyses.exposure.caveats import doubtful_records, type_caveats, unused_totals
from fleetlife.core.analyses.exposure.commissioning import conflicting_reports, date_commissioning
from fleetlife.core.analyses.exposure.coverage import find_coverage
from fleetlife.core.analyses.exposure.events import gather_events
from fleetlife.core.analyses.exposure.fleet_records import (
    FleetRecords,
    as_date,
    gather_records,
    hours_after,
    of_unit,
)
from fleetlife.core.analyses.exposure.log_extent import describe_logs
from fleetlife.core.analyses.exposure.observation import observation_table, site_facts, type_facts
from fleetlife.core.analyses.exposure.service import cut_ages, trace_service
from fleetlife.core.analyses.exposure.type_batches import each_batch, in_place, split_records
from fleetlife.core.analyses.exposure.windows import Windows, logged_lives, observe
from fleetlife.core.context import Context
from fleetlife.core.lookup import rows_at
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.exposure import (
    CountedFailures,
    ExposureStatus,
    LoggedLives,
    LoggedTypes,
    LoggedUnits,
    Observation,
    OperatingTime,
    Spells,
)
from fleetlife.schemas.inputs import Assets, InputFiles, InputProblems


class _Ordered(NamedTuple):
    """A batch, once its records are in order of time."""

    records: FleetRecords
    events: pl.DataFrame


class _Counted(NamedTuple):
    """What is kept of a batch."""

    tables: Tables
    place: pl.Series
    """Each unit's row among all units."""
    facts: pl.DataFrame
    sites: pl.DataFrame
    problems: pl.DataFrame


def count_operation(context: Context, inputs: Tables) -> Tables:
    whole = gather_records(context, inputs)
    if whole.units.is_empty():
        return Tables()
    # A register alone must not read as a fleet that never failed.
    has_log = bool(whole.failures.height or inputs[InputFiles].filter(kind="failures").height)
    types, batches = whole.types, split_records(whole)
    del whole
    ordered = each_batch(partial(_put_in_order, context), batches)
    # One file may hold the logs of several types, so all batches must be seen first.
    types = describe_logs(context, inputs, types, [each.events for each in ordered])
    counted = each_batch(partial(_count, context, inputs, types, has_log), ordered)

    facts = pl.concat(each.facts for each in counted).filter(has_log | ~pl.col("timed"))
    sites = pl.concat(each.sites for each in counted)
    caveats = type_caveats(context, facts, sites)
    severity, message = pl.col("severity"), pl.col("message")
    said = caveats.group_by("asset_type").agg(
        note=message.filter(severity == Severity.WARNING).str.join(" ").replace("", None),
        assumed=message.filter(severity.is_null()).str.join(" ").replace("", None),
    )
    types = facts.join(said, on="asset_type", how="left", maintain_order="left")
    of_rows = [*(each.problems for each in counted), unused_totals(context, inputs)]
    problems = [
        pl.concat(of_rows, how="diagonal").sort("file", "row", maintain_order=True),
        caveats.drop_nulls("severity").sort("asset_type", maintain_order=True),
    ]
    of_types = {
        Observation: observation_table(types, sites, caveats),
        LoggedTypes: types,
        InputProblems: pl.concat(problems, how="diagonal"),
    }
    tables = Tables.merge([Tables(of_types), *(each.tables for each in counted)])
    of_units = {
        OperatingTime: in_place(tables[OperatingTime], pl.concat(each.place for each in counted)),
        LoggedUnits: with_attributes(tables[LoggedUnits], inputs[Assets]),
    }
    return Tables.already_valid({table: tables[table] for table in tables} | of_units)


def _put_in_order(context: Context, records: FleetRecords) -> _Ordered:
    units = date_commissioning(context, records).with_columns(
        duty=pl.coalesce("duty", records.of_type("duty")),
        unit=pl.when(records.of_type("dated"))
        .then(pl.lit("hours"))
        .otherwise(records.of_type("unit")),
    )
    units = cut_ages(context, records, units)
    events = gather_events(context, records, units)
    return _Ordered(replace(records, units=units, failures=records.failures.clear()), events)


def _count(
    context: Context, inputs: Tables, types: pl.DataFrame, has_log: bool, batch: _Ordered
) -> _Counted:
    records = replace(batch.records, types=types)
    service = trace_service(context, records, records.units, batch.events)
    coverage = find_coverage(records, service)
    spells = records.spells.join(coverage.sites, on=["type_row", "site"], how="left")
    records = replace(records, types=coverage.types, spells=spells)
    windows = observe(records, service, coverage.units)
    category = pl.lit(types["asset_type"].cast(pl.Categorical)).gather("type_row")
    logged = windows._replace(units=windows.units.with_columns(asset_type=category))
    tables = {
        OperatingTime: _explained(context, windows.units),
        LoggedUnits: _logged_units(logged.units),
        CountedFailures: _counted_failures(logged),
        Spells: _spells(logged),
        LoggedLives: logged_lives(records, windows) if has_log else pl.DataFrame(),
    }
    problems = [
        conflicting_reports(context, records.reports, windows.units),
        doubtful_records(context, windows),
    ]
    return _Counted(
        Tables(tables),
        windows.units["place"],
        type_facts(context, inputs, records, windows),
        site_facts(coverage.sites, windows.units),
        pl.concat(problems, how="diagonal"),
    )


def _explained(context: Context, units: pl.DataFrame) -> pl.DataFrame:
    is_unknown = pl.col("exposure").is_null()
    return units.with_columns(
        status=pl.when(is_unknown)
        .then(pl.lit(ExposureStatus.NO_START))
        .otherwise(pl.lit(Status.OK)),
        note=pl.when(is_unknown).then(notes.NO_START.expr(context.language)),
    )


def _logged_units(units: pl.DataFrame) -> pl.DataFrame:
    born = pl.coalesce("renewed_on", "commissioned_on", "observed_from")
    return units.with_columns(
        origin=hours_after(born, pl.col("between_spells")),
        undated=pl.col("commissioning_source") == "unknown",
    ).select(*column_types(LoggedUnits))


def _counted_failures(windows: Windows) -> pl.DataFrame:
    events = windows.events.select(
        "unit_row", "life", "age", "mode", "count", "outage", "dated", "at", "born"
    )
    return rows_at(events, windows.events["counted"].arg_true()).select(
        *(of_unit(windows.units, name) for name in ("asset_type", "unit_number")),
        *("life", "age", "mode", "count"),
        downtime="outage",
        failed_on=pl.when("dated").then(as_date("at")),
        born_on=pl.when("dated").then(as_date("born")),
    )


def _spells(windows: Windows) -> pl.DataFrame:
    dated = pl.when(of_unit(windows.units, "dated"))
    return windows.spells.select(
        *(of_unit(windows.units, name) for name in ("asset_type", "unit_number")),
        *("life", "from_age", "to_age", "weight"),
        from_on=dated.then(as_date("since")),
        to_on=dated.then(as_date("until")),
        born_on=dated.then(as_date("born")),
    )
