"""The `observation` table: each type's window, and what was assumed of its records."""

import polars as pl

from fleetlife.core.analyses.exposure.coverage import IMPROBABLE
from fleetlife.core.analyses.exposure.fleet_records import FleetRecords, as_date, in_hours, of_unit
from fleetlife.core.analyses.exposure.windows import Windows
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import EdgeSource, ExposureStatus
from fleetlife.schemas.inputs import InputFiles

USUAL_EXPORT_HOURS = 45 * 24
"""A log that is exported monthly is no older than this."""


def type_facts(
    context: Context, inputs: Tables, records: FleetRecords, windows: Windows
) -> pl.DataFrame:
    """The types of these units, with all that `observation`, `LoggedTypes` and the caveats need."""
    types = records.types.drop("unit", "duty", "mttr")
    types = types.join(_of_units(windows.units), on="type_row", maintain_order="left")
    for part in (_of_events(inputs, windows), _repairs(context, windows)):
        types = types.join(part, on="type_row", how="left", maintain_order="left")
    is_moved = pl.col("moved_from").is_not_null()
    repairs = pl.coalesce("mttr", pl.col("repair_days") * 24)
    down = pl.when("dated").then("downtime").otherwise(repairs * pl.col("failures"))
    up = pl.col("calendar") * pl.when("dated").then(1.0).otherwise("unit_hours")
    # A log that ends at its last entry loses nothing by being old, but its owner should know.
    idle = in_hours(pl.lit(context.as_of)) - pl.col("log_end")
    missed = pl.col("failures") * idle / (pl.col("log_end") - pl.col("since"))
    is_old = (pl.col("end_source") == EdgeSource.LAST_ENTRY) & (idle > USUAL_EXPORT_HOURS)
    is_old &= (pl.col("log_end") > pl.col("since")) & ((-missed).exp() < IMPROBABLE)
    return types.with_columns(
        stopped_on=pl.coalesce("moved_to", pl.when(is_old).then("log_end")),
        start_source=pl.when(~pl.col("dated"))
        .then(pl.lit(EdgeSource.AGES))
        .when(is_moved)
        .then(pl.lit(EdgeSource.TEST))
        .when(pl.col("stated_starts") > 0.5)
        .then(pl.lit(EdgeSource.STATED))
        .when("units_dated", "registered")
        .then(pl.lit(EdgeSource.COMMISSIONING))
        .otherwise(pl.lit(EdgeSource.FIRST_ENTRY)),
        end_source=pl.when(~pl.col("dated"))
        .then(pl.lit(EdgeSource.AGES))
        .when(pl.col("moved_to").is_not_null())
        .then(pl.lit(EdgeSource.TEST))
        .when(pl.col("stated_ends") > 0.5)
        .then(pl.lit(EdgeSource.STATED))
        .otherwise("end_source"),
        observed_from=pl.when("dated").then(as_date("since")),
        observed_to=pl.when("dated").then(as_date("log_end")),
        warranty_months=pl.coalesce("warranty_months", "found_months"),
        stated_lag=pl.when(pl.col("reporting_lag_days") > 0).then("reporting_lag_days"),
        reporting_lag_days=pl.col("lag") / 24,
        repair_days=pl.col("repair_hours") / 24,
        availability=pl.when(repairs.is_not_null(), "repairable").then(up / (up + down)),
        commissioning_delay_days=pl.coalesce("commissioning_delay_days", pl.col("delay") / 24),
        # A log that `as_of` emptied leaves no trace of its types.
        is_cut=pl.col("after_as_of").fill_null(
            inputs[InputFiles].filter(kind="failures")["after_as_of"].sum()
        )
        > 0,
        by_shipment=pl.col("dated") & (pl.col("imputed") > 0.5),
        doubtful_start=pl.col("doubtful_from").is_not_null(),
    )


def site_facts(sites: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    return (
        units.select("type_row", "site", "log_from", "log_to", "first", "duty")
        .drop_nulls("site")
        .group_by("type_row", "site")
        .agg(pl.min("log_from", "first"), pl.max("log_to"), pl.mean("duty"), units=pl.len())
        .join(sites, on=["type_row", "site"], maintain_order="right")
    )


def observation_table(
    types: pl.DataFrame, sites: pl.DataFrame, caveats: pl.DataFrame
) -> pl.DataFrame:
    """A row for each type, followed by its sites that have another window."""
    has_ended, began_late = (pl.col(name).is_not_null() for name in ("moved_to", "moved_from"))
    status = (
        pl.when("doubtful_start", pl.col("site").is_null())
        .then(pl.lit(Status.DOUBTFUL_START))
        .when(has_ended)
        .then(pl.lit(ExposureStatus.STALE_LOG))
        .when(began_late)
        .then(pl.lit(ExposureStatus.LATE_LOG))
        .when(pl.col("found_months").is_not_null())
        .then(pl.lit(ExposureStatus.CLAIMS_DROP))
        .otherwise(pl.lit(Status.OK))
    )
    whole = types.with_columns(moved_to="stopped_on", site=pl.lit(None, pl.String)).with_columns(
        status=status
    )
    apart = sites.join(
        whole.drop(
            "site", "duty", "units", "log_from", "log_to", "moved_from", "moved_to", "uncounted"
        ),
        on="type_row",
    ).with_columns(
        starts=(pl.col("log_from") > pl.col("since")).fill_null(False),
        ends=(pl.col("log_to") < pl.col("log_end")).fill_null(False),
    )
    since = pl.max_horizontal("first", "log_from")
    apart = apart.filter(pl.col("starts") | pl.col("ends")).with_columns(
        observed_from=as_date(since),
        observed_to=as_date(pl.max_horizontal(since, "log_to")),
        start_source=_source(began_late, "starts", "start_source"),
        end_source=_source(has_ended, "ends", "end_source"),
        status=status,
    )
    said = caveats.group_by("asset_type", "site").agg(note=pl.col("message").str.join(" "))
    return (
        pl.concat([whole, apart], how="diagonal_relaxed")
        .drop("note")
        .join(said, on=["asset_type", "site"], how="left", nulls_equal=True)
        .sort("asset_type", "site")
    )


def _source(is_tested: pl.Expr, differs: str, of_type: str) -> pl.Expr:
    stated = pl.when(differs).then(pl.lit(EdgeSource.STATED)).otherwise(of_type)
    return pl.when(is_tested).then(pl.lit(EdgeSource.TEST)).otherwise(stated)


def _of_units(units: pl.DataFrame) -> pl.DataFrame:
    source, has_age = pl.col("commissioning_source"), pl.col("stated_age").is_not_null()
    is_spent = ~pl.col("repairable") & ~pl.col("renewed") & pl.col("has_failed")
    is_unaged = ~pl.col("dated") & ~has_age & pl.col("registered") & ~is_spent
    is_unstarted = pl.col("dated") & (source == "unknown") & pl.col("stated_from").is_null()
    is_comparable = has_age & (source != "age") & pl.col("renewed_on").is_null()
    return (
        units.select(
            *("type_row", "unit", "duty", "delay", "since", "failures", "parts", "downtime"),
            log_end="log_to",
            calendar=pl.col("exposure") / pl.col("duty"),
            stated_starts=pl.col("stated_from").is_not_null(),
            stated_ends=pl.col("stated_to").is_not_null(),
            stated_age=pl.when(is_comparable, pl.col("age").is_not_null()).then("stated_age"),
            dated_age=pl.when(is_comparable).then("age"),
            guessed=is_unstarted | is_unaged,
            imputed=source == "imputed",
            by_age=source == "age",
            lost="is_lost",
            start_ignored="start_ignored",
            warranty_unknown=pl.col("months").is_not_null()
            & pl.when("from_shipment")
            .then(pl.col("shipped_on").is_null())
            .otherwise(source == "unknown"),
            meters="is_meter",
        )
        .group_by("type_row")
        .agg(
            pl.first("unit"),
            pl.min("since"),
            pl.max("log_end"),
            pl.mean("duty", "delay", "stated_starts", "stated_ends", "imputed"),
            pl.sum("failures", "parts", "downtime", "calendar", "stated_age", "dated_age"),
            pl.sum("guessed", "by_age", "lost", "meters", "start_ignored", "warranty_unknown"),
            units=pl.len(),
        )
    )


def _repairs(context: Context, windows: Windows) -> pl.DataFrame:
    is_over = ~pl.col("dated") | (
        pl.col("at") + pl.col("outage") <= in_hours(pl.lit(context.as_of))
    )
    outages = windows.events.select("type_row", mttr=pl.when("counted", is_over).then("outage"))
    return outages.group_by("type_row").mean()


def _of_events(inputs: Tables, windows: Windows) -> pl.DataFrame:
    at, units = pl.col("at"), windows.units
    is_missed = pl.col("is_failure") & ~pl.col("counted")
    is_born = (at >= of_unit(units, "first")) | (
        of_unit(units, "commissioning_source") == "unknown"
    )
    by_file = (
        windows.events.select(
            "type_row",
            "file",
            merged="repeats",
            uncounted=is_missed,
            early=is_missed & is_born & (at < of_unit(units, "since")),
            late=is_missed & pl.col("in_service") & (at > of_unit(units, "covered_to")),
        )
        .group_by("type_row", "file")
        .sum()
    )
    files = (
        inputs[InputFiles]
        .filter(kind="failures")
        .group_by("file")
        .agg(pl.sum("rows", "unregistered", "after_as_of"))
    )
    return (
        by_file.join(files, on="file", how="left")
        .group_by("type_row")
        .agg(pl.exclude("file").sum())
    )
