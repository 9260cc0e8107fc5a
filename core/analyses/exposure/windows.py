"""Each unit's window of observation, and the failures and downtime that fall inside it."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import (
    FleetRecords,
    hours_after,
    hours_between,
    of_unit,
    per_unit,
)
from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.methods.downtime import merge_downtime
from fleetlife.schemas.table import UNIT_KEY


class Windows(NamedTuple):
    units: pl.DataFrame
    claims: pl.DataFrame
    """All claims, with `counted`, and `age` as the operating age."""
    outages: pl.DataFrame


def place_in_service(context: Context, records: FleetRecords, units: pl.DataFrame) -> Windows:
    """Exposure = duty x (end - start - downtime) for dated types, and the final age for others."""
    units = units.with_columns(
        *map(records.of_type, ["dated", "repairable"]),
        duty=pl.coalesce("duty", records.of_type("duty")),
        unit=pl.lit(records.types.select(_unit_of_age()).to_series()).gather(pl.col("type_row")),
        stated_age="age",
    )
    claims = records.failures.with_columns(*map(records.of_type, ["dated", "repairable"]))
    if (records.types["dated"] & (records.types["undated"] > 0)).any():
        claims = _date_from_age(records, units, claims)
        failed_on = pl.when("acknowledged").then("failed_on")
        units = units.with_columns(first_failure=per_unit(units, claims, failed_on, np.fmin))
    units = _bound_windows(context, records, units)
    claims = _count_downtime(context, records, _in_order(units, claims))
    units = units.with_columns(
        failures=np.bincount(claims["unit_row"].filter(claims["counted"]), minlength=units.height),
        downtime=np.bincount(claims["unit_row"], claims["down_hours"], minlength=units.height),
    )
    units = _age_units(context, units, claims)
    lowest, highest = of_unit(units, "entry_age"), of_unit(units, "age")
    calendar = hours_between(of_unit(units, "origin"), pl.col("failed_on"))
    operating = (of_unit(units, "duty") * (calendar - pl.col("down_before"))).clip(lowest, highest)
    claims = claims.with_columns(age=pl.when("dated").then(operating).otherwise("age"))
    outages = claims.filter(pl.col("down_hours") > 0).select(
        "asset_id",
        "asset_type",
        of_unit(units, "duty"),
        of_unit(units, "origin"),
        "down_from",
        down_to=hours_after(pl.col("down_from"), pl.col("down_hours")),
    )
    return Windows(units, claims, outages)


def repair_hours(context: Context, records: FleetRecords) -> pl.Series:
    """Each type's usual repair: `repair_days`, else the mean of those completed, else 0."""
    took = hours_between(pl.col("failed_on"), pl.col("restored_on"))
    is_complete = pl.col("acknowledged") & (pl.col("restored_on") <= context.as_of) & (took >= 0)
    means = records.failures.group_by("type_row").agg(took=pl.when(is_complete).then(took).mean())
    types = records.types.join(means, on="type_row", how="left", maintain_order="left")
    return types.select(pl.coalesce(pl.col("repair_days") * 24, "took", 0.0)).to_series()


def _unit_of_age() -> pl.Expr:
    return pl.when("dated").then(pl.lit("hours")).otherwise("unit")


def _date_from_age(
    records: FleetRecords, units: pl.DataFrame, claims: pl.DataFrame
) -> pl.DataFrame:
    """In a dated type, a failure known only by its age falls age / duty after commissioning."""
    calendar = pl.col("age") * records.of_type("unit_hours") / of_unit(units, "duty")
    born = of_unit(units, "commissioned_on")
    claims = claims.with_columns(
        failed_on=pl.coalesce("failed_on", pl.when("dated").then(hours_after(born, calendar)))
    )
    unplaced = claims.filter("dated", "acknowledged", pl.col("failed_on").is_null())
    if unplaced.height:
        first = unplaced.row(0, named=True)
        raise InputError(
            f"{first['file']}, row {first['row']}: this failure has an age but no date, while "
            f"other records of type {first['asset_type']} are dated, and the age cannot be turned "
            "into a date. Give every failure of the type a date, or every one an age."
        )
    return claims


def _bound_windows(context: Context, records: FleetRecords, units: pl.DataFrame) -> pl.DataFrame:
    watched_from = pl.coalesce("observed_from", records.of_type("observed_from"))
    # In a dated register, a unit with no date is known to have run only from its first failure.
    is_guessable = records.of_type("units_dated") & pl.col("registered")
    guess = pl.when(is_guessable).then("first_failure").otherwise(records.of_type("log_start"))
    stated = pl.max_horizontal("commissioned_on", watched_from)
    start = pl.coalesce(stated, guess)
    end = pl.min_horizontal(
        pl.lit(context.as_of), "retired_on", pl.when(~pl.col("repairable")).then("first_failure")
    )
    is_placed = pl.col("dated") & start.is_not_null()
    return units.with_columns(
        start_stated=watched_from.is_not_null(),
        start_guessed=pl.col("dated") & stated.is_null(),
        observed_from=pl.when(is_placed).then(start),
        observed_to=pl.when(is_placed).then(pl.max_horizontal(start, end)),
        ends_on=end,
        origin=pl.coalesce("commissioned_on", start),
    )


def _in_order(units: pl.DataFrame, claims: pl.DataFrame) -> pl.DataFrame:
    """The claims by unit and time, each with its unit's window."""
    moment = pl.when("dated").then(pl.col("failed_on").dt.epoch()).otherwise("age")
    in_time = claims.select(moment).to_series().arg_sort().to_numpy()
    # Two sorts of plain numbers are far quicker than one by two keys.
    unit_rows = claims["unit_row"].to_numpy()[in_time].astype(np.int64)
    order = in_time[np.sort(unit_rows << 32 | np.arange(in_time.size)) & 0xFFFFFFFF]
    # Shuffling is slow, so what the units also hold is read from them afterwards, in order.
    own = ["unit_row", "file", "row", "failed_on", "restored_on", "age", "acknowledged", "mode"]
    shared = [*UNIT_KEY, "type_row", "dated", "repairable", "observed_from", "ends_on"]
    return claims.select(own)[order].with_columns(of_unit(units, name) for name in shared)


def _count_downtime(context: Context, records: FleetRecords, claims: pl.DataFrame) -> pl.DataFrame:
    """Mark the claims that count, and give each the downtime that it adds."""
    start, end = pl.col("observed_from"), pl.col("ends_on")

    usual = pl.lit(repair_hours(context, records)).gather(pl.col("type_row"))
    restored = pl.coalesce(
        "restored_on", pl.when("acknowledged").then(hours_after(pl.col("failed_on"), usual))
    )
    span = hours_between(start, end).clip(0)
    spells = claims.select(
        down_from=hours_between(start, pl.col("failed_on")).clip(0, span),
        down_to=hours_between(start, restored).clip(0, span),
    ).fill_null(0)
    downtime = merge_downtime(claims["unit_row"].to_numpy().astype(np.int64), *spells)

    is_inside = ~pl.col("dated") | pl.col("failed_on").is_between(start, end).fill_null(False)
    claims = claims.with_columns(
        counted=pl.col("acknowledged") & is_inside,
        down_from=hours_after(start, pl.lit(pl.Series(downtime.start))),
        down_hours=downtime.added,
        down_before=downtime.before,
    )
    if records.types["repairable"].all():
        return claims
    is_first = pl.when("counted").then("unit_row").is_first_distinct()
    return claims.with_columns(pl.col("counted") & (pl.col("repairable") | is_first))


def _age_units(context: Context, units: pl.DataFrame, claims: pl.DataFrame) -> pl.DataFrame:
    failure_age = pl.when("counted").then("age")
    units = units.with_columns(last_failure_age=per_unit(units, claims, failure_age, np.fmax))
    span = hours_between(pl.col("observed_from"), pl.col("observed_to"))
    final_age = (
        pl.when("repairable")
        .then(pl.max_horizontal("stated_age", "last_failure_age"))
        .otherwise(pl.coalesce("last_failure_age", "stated_age"))
    )
    is_spent = ~pl.col("repairable") & pl.col("has_failed")
    return units.with_columns(
        exposure=pl.when("dated")
        .then(pl.col("duty") * (span - pl.col("downtime")).clip(0))
        .otherwise(final_age),
        entry_age=pl.when("dated")
        .then(pl.col("duty") * hours_between(pl.col("origin"), pl.col("observed_from")))
        .otherwise(pl.when(final_age.is_not_null()).then(0.0)),
        in_service=~(
            is_spent
            | (pl.col("retired_on") <= context.as_of).fill_null(False)
            | (pl.col("commissioned_on") > context.as_of).fill_null(False)
        ),
    ).with_columns(age=pl.col("entry_age") + pl.col("exposure"))
