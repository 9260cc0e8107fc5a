"""The age of each sensor reading and inspection, and of each monitored unit today."""

import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import hours_between
from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.inputs import Assets, InputProblems, Measurements, Sensors
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.table import UNIT_KEY, Table

UNDATED_READINGS = Phrase(
    "By their dates, {count} unit(s) have run well past the age of their last reading, which has "
    "no date. Their remaining life counts from that reading and may be too long: add measured_on.",
    "Судя по датам, {count} изд. проработали намного дольше наработки последнего замера, а даты у "
    "него нет. Ресурс отсчитан от этого замера и может быть завышен: добавьте measured_on.",
)
OUTRUN = 1.1
_PLACING = [*UNIT_KEY, "file", "row", "measured_on", "age"]


def age_readings(context: Context, inputs: Tables, operation: Tables) -> Tables:
    """Fill in `age`, and sort the readings by type, unit and age.

    A dated reading's age is duty x the hours since commissioning, or since the unit's first
    reading if that is earlier or nothing else dates it.
    """
    frames: dict[type[Table], pl.DataFrame] = {}
    monitored = []
    for table, kind in ((Sensors, "sensors"), (Measurements, "measurements")):
        readings = inputs[table]
        if readings.is_empty():
            continue
        # Channels bear the user's names, so the working columns stay in a frame of their own.
        placing = readings.select(_PLACING)
        units = _monitored_units(context, placing, _register(context, inputs, operation))
        placed = _place(placing, units)
        order = placed.select(pl.arg_sort_by("unit_row", "age", maintain_order=True)).to_series()
        readings = readings.with_columns(placed["age"])
        frames[table] = readings if order.is_sorted() else readings[order]
        monitored.append(_age_today(context, units, placed[order]).with_columns(kind=pl.lit(kind)))
    if not monitored:
        return Tables()
    spent = inputs[Sensors].select(UNIT_KEY).filter(inputs[Sensors]["failed"]).unique()
    units = pl.concat(monitored).join(
        spent.with_columns(spent=True), on=UNIT_KEY, how="left", maintain_order="left"
    )
    units = units.with_columns(in_service=pl.coalesce("spent", "withdrawn", False).not_())
    found = Tables({MonitoredUnits: units, InputProblems: _outrun_readings(context, units)})
    return Tables.merge([Tables.already_valid(frames), found])


def _outrun_readings(context: Context, units: pl.DataFrame) -> pl.DataFrame:
    """A warning for each type whose undated readings the register shows to be old."""
    is_outrun = pl.col("hours_run") > OUTRUN * pl.col("age") * pl.col("unit_hours")
    return (
        units.filter("in_service", ~pl.col("dated"), is_outrun)
        .group_by("asset_type", maintain_order=True)
        .agg(count=pl.col("asset_id").n_unique())
        .with_columns(
            severity=pl.lit(Severity.WARNING),
            message=UNDATED_READINGS.expr(context.language, count=pl.col("count")),
        )
    )


def _register(context: Context, inputs: Tables, operation: Tables) -> pl.DataFrame:
    stated = inputs[Assets].select(*UNIT_KEY, "retired_on", stated_age="age")
    has_ended = (pl.col("retired_on") <= context.as_of) | (pl.col("failures") > 0)
    return (
        operation[OperatingTime]
        .join(stated, on=UNIT_KEY, how="left")
        .select(
            *UNIT_KEY,
            "commissioned_on",
            "duty",
            "stated_age",
            hours_run=pl.when(pl.col("observed_to").is_not_null()).then("age"),
            withdrawn=~pl.col("in_service") & has_ended,
        )
    )


def _monitored_units(
    context: Context, placing: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    units = placing.group_by(UNIT_KEY).agg(
        first_read=pl.min("measured_on"), unaged=pl.col("age").null_count()
    )
    types = context.settings_frame(units["asset_type"].unique(), "unit", "duty")
    types = types.rename({"duty": "usual_duty"}).with_columns(
        unit_hours=pl.Series(map(hours_in, types["unit"]), dtype=pl.Float64)
    )
    by_date = pl.sum("unaged").over("asset_type") > 0
    return (
        units.join(register, on=UNIT_KEY, how="left")
        .join(types, on="asset_type")
        .sort(UNIT_KEY)
        .with_row_index("unit_row")
        .with_columns(
            duty=pl.coalesce("duty", "usual_duty"),
            origin=pl.min_horizontal("commissioned_on", "first_read"),
            age_from_new=(pl.col("unaged") == 0) | pl.col("commissioned_on").is_not_null(),
            unit=pl.when(by_date).then(pl.lit("hours")).otherwise("unit"),
            to_unit=pl.when(by_date).then("unit_hours").otherwise(1.0),
            unit_hours=pl.when(by_date).then(1.0).otherwise("unit_hours"),
        )
    )


def _place(placing: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    known = units.select(*UNIT_KEY, "unit_row", "duty", "origin", "to_unit", "age_from_new")
    # Stated ages count from new, so they cannot be mixed with ages from the first reading.
    stated = pl.when("age_from_new").then(pl.col("age") * pl.col("to_unit"))
    from_date = pl.col("duty") * hours_between(pl.col("origin"), pl.col("measured_on"))
    placed = placing.join(known, on=UNIT_KEY, how="left", maintain_order="left").with_columns(
        age=pl.coalesce(stated, from_date)
    )
    if placed["age"].has_nulls():
        first = placed.filter(pl.col("age").is_null()).row(0, named=True)
        raise InputError(
            f"{first['file']}, row {first['row']}: this reading has only an age, while others of "
            f"type {first['asset_type']} have only a date, and one cannot be turned into the "
            "other. Give every reading of the type a date, or every one an age."
        )
    return placed.select("unit_row", "measured_on", "age")


def _age_today(context: Context, units: pl.DataFrame, placed: pl.DataFrame) -> pl.DataFrame:
    last = placed.filter(pl.col("unit_row").is_last_distinct()).select("measured_on", "age")
    unread = hours_between(pl.col("measured_on"), pl.lit(context.as_of)).clip(0)
    since = pl.col("duty") * unread / pl.col("unit_hours")
    stated = pl.when("age_from_new").then(pl.col("stated_age") * pl.col("to_unit"))
    return units.hstack(last).with_columns(
        dated=since.is_not_null(),
        age=pl.coalesce(pl.col("age") + since, pl.max_horizontal("age", stated)),
    )
