"""The `operating_time` table, and the tables that the analyses of failures build on."""

import polars as pl

from fleetlife.core.analyses.exposure.caveats import doubtful_failures, type_caveats
from fleetlife.core.analyses.exposure.commissioning import conflicting_reports, date_commissioning
from fleetlife.core.analyses.exposure.fleet_records import FleetRecords, gather_records
from fleetlife.core.analyses.exposure.windows import Windows, place_in_service, repair_hours
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.exposure import (
    CountedFailures,
    ExposureStatus,
    LoggedLives,
    LoggedTypes,
    OperatingTime,
    Outages,
    Spells,
)
from fleetlife.schemas.inputs import InputFiles, InputProblems
from fleetlife.schemas.table import UNIT_KEY

NO_START = Phrase(
    "No date or age is on record for this unit.",
    "Для этого изделия нет ни даты, ни наработки.",
)


def count_operation(context: Context, inputs: Tables) -> Tables:
    records = gather_records(context, inputs)
    if records.units.is_empty():
        return Tables()
    windows = place_in_service(context, records, date_commissioning(context, records))
    # A register alone must not read as a fleet that never failed.
    logs = inputs[InputFiles].filter(kind="failures")
    has_log = bool(records.failures.height or logs.height)
    caveats = type_caveats(context, records, windows, logs["after_as_of"].sum() > 0).filter(has_log)
    problems = [
        conflicting_reports(context, records.reports, windows.units),
        doubtful_failures(context, windows),
        caveats.sort("asset_type", maintain_order=True).with_columns(
            severity=pl.lit(Severity.WARNING)
        ),
    ]
    is_unknown = pl.col("exposure").is_null()
    return Tables(
        {
            OperatingTime: windows.units.with_columns(
                status=pl.when(is_unknown)
                .then(pl.lit(ExposureStatus.NO_START))
                .otherwise(pl.lit(Status.OK)),
                note=pl.when(is_unknown).then(NO_START.expr(context.language)),
            ),
            LoggedTypes: _logged_types(context, records, windows, caveats).filter(has_log),
            CountedFailures: windows.claims.select(
                "asset_id", "asset_type", "age", "mode", pl.when("dated").then("failed_on")
            ).filter(windows.claims["counted"]),
            Outages: windows.outages,
            Spells: windows.units.filter(pl.col("exposure") > 0).select(
                *UNIT_KEY,
                from_on="observed_from",
                to_on="observed_to",
                from_age="entry_age",
                to_age="age",
            ),
            LoggedLives: windows.units.filter(~pl.col("repairable"), has_log)
            .join(
                windows.claims.filter("counted").select(*UNIT_KEY, "mode"),
                on=UNIT_KEY,
                how="left",
                maintain_order="left",
            )
            .with_columns(
                failed=pl.col("failures") > 0,
                age_now=pl.when("in_service").then("age"),
                undated=(pl.col("commissioning_source") == "unknown")
                & pl.col("observed_from").is_not_null(),
            ),
            InputProblems: pl.concat(problems, how="diagonal"),
        }
    )


def _logged_types(
    context: Context, records: FleetRecords, windows: Windows, caveats: pl.DataFrame
) -> pl.DataFrame:
    fleet = windows.units.group_by("type_row").agg(pl.mean("delay"), pl.first("unit"))
    notes = caveats.group_by("asset_type").agg(note=pl.col("message").str.join(" "))
    return (
        records.types.drop("unit")
        .with_columns(repair_days=repair_hours(context, records) / 24)
        .join(fleet, on="type_row", how="left", maintain_order="left")
        .join(notes, on="asset_type", how="left", maintain_order="left")
        .with_columns(pl.coalesce("commissioning_delay_days", pl.col("delay") / 24))
    )
