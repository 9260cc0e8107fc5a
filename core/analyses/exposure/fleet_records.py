"""The fleet as its records show it: which units there are, and how each type is logged."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.register import join_spells, with_totals
from fleetlife.core.context import Context
from fleetlife.core.lookup import positions_of
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.inputs import RENEWING_WORK, Assets, Commissioning, Failures, Maintenance
from fleetlife.schemas.table import UNIT_KEY

MICROSECONDS_PER_HOUR = 3_600_000_000


@dataclass(frozen=True)
class FleetRecords:
    """Records tied together by row numbers, which join far faster than text.

    `unit_row` is a row of `units`, and `type_row` a row of `types`.
    """

    types: pl.DataFrame
    units: pl.DataFrame
    failures: pl.DataFrame
    reports: pl.DataFrame
    renewals: pl.DataFrame
    """The maintenance that starts a new life."""
    spells: pl.DataFrame
    """The spells of service of the units that have more than one."""

    def of_type(self, column: str) -> pl.Expr:
        return pl.lit(self.types[column]).gather(pl.col("type_row")).alias(column)

    def of_spell(self, rows: pl.DataFrame, moment: str, value: pl.Expr) -> pl.Expr:
        """For rows with `unit_row`: a `value` of the spell then, if the unit has several."""
        if self.spells.is_empty():
            return pl.lit(None, pl.Float64)
        spells = self.spells.select("unit_row", value=value, at=in_hours("since")).drop_nulls("at")
        asked = rows.select("unit_row", at=moment).with_row_index().sort("at")
        found = asked.join_asof(spells.sort("at"), on="at", by="unit_row", check_sortedness=False)
        return pl.lit(found.sort("index")["value"])


def of_unit(units: pl.DataFrame, column: str) -> pl.Expr:
    """A column of `units`, for each row of a frame that has `unit_row`."""
    return pl.lit(units[column]).gather(pl.col("unit_row")).alias(column)


def per_unit(
    units: pl.DataFrame, records: pl.DataFrame, value: pl.Expr, pick: np.ufunc
) -> pl.Series:
    """For each unit, the least (`np.fmin`) or greatest (`np.fmax`) of its records' values, or NULL.

    With nearly as many units as records, this is several times quicker than grouping.
    """
    rows, values = records.select("unit_row", value=value)
    picked = np.full(units.height, np.nan)
    pick.at(picked, rows.to_numpy(), values.to_physical().cast(pl.Float64).to_numpy())
    return pl.Series(picked, nan_to_null=True).cast(values.to_physical().dtype).cast(values.dtype)


def hours_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_microseconds() / MICROSECONDS_PER_HOUR


def hours_after(start: pl.Expr, hours: pl.Expr) -> pl.Expr:
    span = (hours * MICROSECONDS_PER_HOUR).round().cast(pl.Int64, strict=False)
    return start + span.cast(pl.Duration("us"))


def in_hours(date: str | pl.Expr) -> pl.Expr:
    """A date as hours since 1970, so that dates and ages can share one axis of time."""
    return (pl.col(date) if isinstance(date, str) else date).dt.epoch() / MICROSECONDS_PER_HOUR


def as_date(hours: str | pl.Expr) -> pl.Expr:
    hours = pl.col(hours) if isinstance(hours, str) else hours
    return (hours * MICROSECONDS_PER_HOUR).round().cast(pl.Int64, strict=False).cast(pl.Datetime)


def gather_records(context: Context, inputs: Tables) -> FleetRecords:
    """List the register's units, then those that only other records name."""
    register, spells = join_spells(inputs[Assets])
    units = with_totals(register.with_columns(registered=pl.lit(True)), inputs)
    renewals = inputs[Maintenance].filter(pl.col("work").is_in(RENEWING_WORK))
    if renewals.height:  # those of a type that has only readings do not make it a fleet with a log
        listed = pl.concat(each["asset_type"].unique() for each in (units, inputs[Failures]))
        renewals = renewals.filter(pl.col("asset_type").is_in(listed.implode()))
    given = [inputs[Failures], inputs[Commissioning], renewals, spells]
    placed = [_in_register(each, units) for each in given]
    strangers = pl.concat(
        each.filter(pl.col("unit_row").is_null()).select(UNIT_KEY) for each in placed
    )
    if strangers.height:
        unlisted = strangers.unique().join(units, on=UNIT_KEY, how="anti").sort(UNIT_KEY)
        units = pl.concat([units, unlisted.with_columns(registered=False)], how="diagonal")
        rows = units.select(UNIT_KEY).with_row_index("unit_row")
        placed = [each.join(rows, on=UNIT_KEY, how="left", maintain_order="left") for each in given]

    names = units["asset_type"].unique().sort()
    units = units.rechunk().with_columns(
        pl.col("retired", "has_moved").fill_null(False),
        type_row=pl.col("asset_type").cast(pl.Enum(names)).to_physical().cast(pl.UInt32),
    )
    failures, reports, renewals, spells = (
        each.with_columns(of_unit(units, "type_row")) for each in placed
    )
    types = _describe_types(context, names, units, failures, reports, renewals)
    return FleetRecords(types, units, failures, reports, renewals, spells)


def _in_register(records: pl.DataFrame, register: pl.DataFrame) -> pl.DataFrame:
    """The records with `unit_row`, found by id alone: far quicker than a join on id and type."""
    if records.is_empty() or register.is_empty():
        return records.with_columns(unit_row=pl.lit(None, pl.UInt32))
    found = records.with_columns(unit_row=positions_of(records["asset_id"], register["asset_id"]))
    is_of_type = of_unit(register, "asset_type") == pl.col("asset_type")
    return found.with_columns(pl.when(is_of_type).then("unit_row"))


def _describe_types(
    context: Context,
    names: pl.Series,
    units: pl.DataFrame,
    failures: pl.DataFrame,
    reports: pl.DataFrame,
    renewals: pl.DataFrame,
) -> pl.DataFrame:
    settings = context.settings_frame(
        names,
        "unit",
        "repairable",
        "duty",
        "observed_from",
        "commissioning_delay_days",
        "repair_days",
        *("renewed", "same_failure_hours", "reported_share", "reporting_lag_days"),
        *("warranty_months", "warranty_from"),
    ).with_row_index("type_row")
    ends = [context.of_type(name).observed_to for name in names]
    settings = settings.with_columns(
        observed_to=pl.Series(
            [context.as_of if end == "as_of" else end for end in ends], dtype=pl.Datetime
        )
    )
    has_date = pl.coalesce("shipped_on", "commissioned_on", "observed_from").is_not_null()
    register = units.group_by("type_row").agg(
        pl.col("registered").any(),
        timed=pl.col("total_failures").is_null().all(),
        units_dated=has_date.any(),
        units_aged=pl.col("age").is_not_null().any(),
    )
    has_start = units["shipped_on"].is_not_null() | units["commissioned_on"].is_not_null()
    is_born = pl.lit(has_start.scatter(reports["unit_row"], True)).gather(pl.col("unit_row"))
    failures = failures.with_columns(unplaced=pl.col("failed_on").is_null() & ~is_born)
    log = failures.group_by("type_row").agg(
        pl.sum("unplaced"),
        claims=pl.len(),
        unacknowledged=(~pl.col("acknowledged")).sum(),
        undated=pl.col("failed_on").null_count(),
        unaged=pl.col("age").null_count(),
    )
    by_age = renewals.filter(pl.col("done_on").is_null(), ~is_born)
    types = (
        settings.join(register, on="type_row", how="left")
        .join(log, on="type_row", how="left")
        .sort("type_row")
        .with_columns(
            pl.col("claims", "unacknowledged", "undated", "unaged", "unplaced").fill_null(0),
            renewed_by_age=pl.col("type_row").is_in(by_age["type_row"].implode()),
            unit_hours=pl.Series([hours_in(unit) for unit in settings["unit"]], dtype=pl.Float64),
            units_dated=pl.col("units_dated")
            | pl.col("observed_from").is_not_null()
            | pl.col("type_row").is_in(reports["type_row"].unique().implode()),
        )
    )
    return types.with_columns(dated=pl.col("timed") & ~_goes_by_age())


def _goes_by_age() -> pl.Expr:
    """Dates are preferred. Ages serve where every failure has one and dates would not do."""
    no_dates, some_undated = ~pl.col("units_dated"), pl.col("undated") > 0
    not_time = pl.col("unit_hours").is_null()
    return (pl.col("unaged") == 0) & (
        pl.when("units_aged")
        .then(no_dates | some_undated | not_time)
        .otherwise(
            (pl.col("unplaced") > 0)
            | pl.col("renewed_by_age")
            | not_time & (some_undated | no_dates)
        )
    )
