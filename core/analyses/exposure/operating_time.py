"""The `operating_time` table, and the tables that the analyses of failures build on.

One model of observation serves them all. `events` puts the records in order, `service` finds when
each unit ran, `coverage` when a log was watching, and `windows` keeps what lies in both.
"""

from dataclasses import replace

import polars as pl

from fleetlife.core.analyses.exposure import notes
from fleetlife.core.analyses.exposure.caveats import doubtful_records, type_caveats
from fleetlife.core.analyses.exposure.commissioning import conflicting_reports, date_commissioning
from fleetlife.core.analyses.exposure.coverage import find_coverage
from fleetlife.core.analyses.exposure.events import gather_events
from fleetlife.core.analyses.exposure.fleet_records import (
    as_date,
    gather_records,
    of_unit,
)
from fleetlife.core.analyses.exposure.log_extent import describe_logs
from fleetlife.core.analyses.exposure.observation import observation_table, type_facts
from fleetlife.core.analyses.exposure.service import cut_ages, trace_service
from fleetlife.core.analyses.exposure.windows import Windows, logged_lives, observe
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.exposure import (
    CountedFailures,
    ExposureStatus,
    LoggedLives,
    LoggedTypes,
    Observation,
    OperatingTime,
    Spells,
)
from fleetlife.schemas.inputs import InputFiles, InputProblems
from fleetlife.schemas.table import UNIT_KEY


def count_operation(context: Context, inputs: Tables) -> Tables:
    records = gather_records(context, inputs)
    if records.units.is_empty():
        return Tables()
    units = date_commissioning(context, records).with_columns(
        duty=pl.coalesce("duty", records.of_type("duty")),
        unit=pl.when(records.of_type("dated"))
        .then(pl.lit("hours"))
        .otherwise(records.of_type("unit")),
        unit_number=pl.int_range(pl.len()).over("type_row"),
    )
    units = cut_ages(context, records, units)
    events = gather_events(context, records, units)
    records = describe_logs(context, inputs, records, events)
    service = trace_service(context, records, units, events)
    coverage = find_coverage(records, service)
    spells = records.spells.join(coverage.sites, on=["type_row", "site"], how="left")
    records = replace(records, types=coverage.types, spells=spells)
    windows = observe(records, service, coverage.units)

    # A register alone must not read as a fleet that never failed.
    has_log = bool(records.failures.height or inputs[InputFiles].filter(kind="failures").height)
    facts = type_facts(context, inputs, records, windows).filter(has_log | ~pl.col("timed"))
    caveats = type_caveats(context, facts, coverage.sites)
    severity, message = pl.col("severity"), pl.col("message")
    said = caveats.group_by("asset_type").agg(
        note=message.filter(severity == Severity.WARNING).str.join(" ").replace("", None),
        assumed=message.filter(severity.is_null()).str.join(" ").replace("", None),
    )
    types = facts.join(said, on="asset_type", how="left", maintain_order="left")
    problems = [
        conflicting_reports(context, records.reports, windows.units),
        doubtful_records(context, inputs, windows),
        caveats.drop_nulls("severity").sort("asset_type", maintain_order=True),
    ]
    return Tables(
        {
            OperatingTime: _explained(context, windows.units),
            Observation: observation_table(types, coverage.sites, windows.units, caveats),
            LoggedTypes: types,
            CountedFailures: _counted_failures(windows),
            Spells: _spells(windows),
            LoggedLives: logged_lives(records, windows) if has_log else pl.DataFrame(),
            InputProblems: pl.concat(problems, how="diagonal"),
        }
    )


def _explained(context: Context, units: pl.DataFrame) -> pl.DataFrame:
    is_unknown = pl.col("exposure").is_null()
    return units.with_columns(
        status=pl.when(is_unknown)
        .then(pl.lit(ExposureStatus.NO_START))
        .otherwise(pl.lit(Status.OK)),
        note=pl.when(is_unknown).then(notes.NO_START.expr(context.language)),
    )


def _counted_failures(windows: Windows) -> pl.DataFrame:
    return windows.events.filter("counted").select(
        *(of_unit(windows.units, name) for name in (*UNIT_KEY, "unit_number")),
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
