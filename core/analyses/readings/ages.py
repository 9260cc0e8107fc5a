"""The run and age of each sensor reading and inspection, and of each monitored unit today."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import hours_after, hours_between
from fleetlife.core.analyses.exposure.register import join_spells
from fleetlife.core.analyses.readings import notes
from fleetlife.core.analyses.readings.runs import cut_into_runs
from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.exposure import LoggedTypes, OperatingTime
from fleetlife.schemas.inputs import (
    RENEWING_WORK,
    Assets,
    Failures,
    InputFiles,
    InputProblems,
    Maintenance,
    Measurements,
    Sensors,
)
from fleetlife.schemas.readings import RUN, MonitoredUnits, ReadingRuns
from fleetlife.schemas.table import UNIT_KEY, Table

OUTRUN = 1.1  # an age from dates is rough, so a tenth more than the last reading's means nothing
_PLACING = [*UNIT_KEY, "file", "row", "measured_on", "age"]


def age_readings(context: Context, inputs: Tables, operation: Tables) -> Tables:
    """Fill in `RUN` and `age`, and sort the readings by type, unit, run and age.

    A dated reading's age is duty x the hours in service since its run began. The first run begins
    at commissioning, or at the unit's first reading if that is earlier or nothing else dates it.
    """
    kinds = ((Sensors, "sensors"), (Measurements, "measurements"))
    present = [(table, kind) for table, kind in kinds if inputs[table].height]
    if not present:
        return Tables()
    register = _register(context, inputs, operation)
    return Tables.merge(
        part
        for table, kind in present
        for part in _age_kind(context, inputs, operation, register, table, kind)
    )


def _age_kind(
    context: Context,
    inputs: Tables,
    operation: Tables,
    register: pl.DataFrame,
    table: type[Table],
    kind: str,
) -> Iterator[Tables]:
    # Channels bear the user's names, so the working columns stay in a frame of their own.
    placing = inputs[table].select(*_PLACING, failed="failed" if table is Sensors else False)
    placing = placing.with_row_index("source")
    units = _monitored_units(context, placing, register)
    absences = _absences(inputs, units)
    placed = _place(placing, units, absences)
    events = _events(context, inputs, operation, units, absences, every_failure=table is Sensors)

    def problem(rows: pl.DataFrame, say: Phrase, severity: Severity = Severity.WARNING) -> Tables:
        types = units.select("asset_type")[rows["unit_row"]]
        counts = types.group_by("asset_type", maintain_order=True).len("count")
        message = say.expr(context.language, count=pl.col("count"))
        return Tables(
            {InputProblems: counts.with_columns(severity=pl.lit(severity), message=message)}
        )

    if not context.as_of_is_now and context.as_of < context.started_at - timedelta(days=1):
        run_for = _hours_run(pl.col("registered_on"), pl.lit(context.as_of), absences)
        ages = units.select(run_for / pl.col("unit_hours")).to_series()
        then, undated = pl.lit(ages).gather(pl.col("unit_row")), pl.col("measured_on").is_null()
        is_later = (pl.col("age") > then).fill_null(False)
        yield problem(placed.filter(undated & is_later), notes.AFTER_AS_OF)
        if inputs[InputFiles]["after_as_of"].sum():
            yield problem(placed.filter(undated, then.is_null()).unique("unit_row"), notes.NOT_CUT)
        placed = placed.filter(~(undated & is_later))
        events = events.filter(~(pl.col("on").is_null() & is_later))

    has_age, has_date = pl.col("age").is_not_null(), pl.col("on").is_not_null()
    by_date = pl.lit(units["undated"] == 0).gather(pl.col("unit_row"))
    can_place = has_age | by_date & has_date & (has_date | ~has_age).all().over("unit_row")
    yield problem(events.filter(~can_place), notes.UNPLACED_EVENTS)
    events = events.filter(
        can_place, pl.col("unit_row").is_in(placed["unit_row"].unique().implode())
    )
    cut = cut_into_runs(units, placed, events, keep_all=table is Measurements)
    yield problem(cut.while_down, notes.WHILE_DOWN, Severity.INFO)

    rows, readings = cut.readings["source"], inputs[table]
    readings = readings if rows.len() == readings.height and rows.is_sorted() else readings[rows]
    yield Tables.already_valid(
        {table: readings.with_columns(cut.readings["age"], cut.readings["run"].alias(RUN))}
    )
    runs = (
        cut.runs.filter(pl.col("readings").sum().over("unit_row") > 0)
        .join(units.drop("age_from_new"), "unit_row", "left", maintain_order="left")
        .with_columns(kind=pl.lit(kind))
    )
    latest = runs.filter((pl.col("readings") > 0) | pl.col("end_age").is_null())
    today = _age_today(context, latest.filter(pl.col("unit_row").is_last_distinct()), absences)
    yield Tables({ReadingRuns: runs, MonitoredUnits: today})
    since_new = (pl.col("age") + pl.col("start_age")) * pl.col("unit_hours")
    outrun = today.filter("in_service", ~pl.col("dated"), pl.col("hours_run") > OUTRUN * since_new)
    yield problem(outrun, notes.UNDATED_READINGS)


def _register(context: Context, inputs: Tables, operation: Tables) -> pl.DataFrame:
    monitored = pl.concat(
        inputs[each].select(UNIT_KEY).unique() for each in (Sensors, Measurements)
    )
    has_left = pl.col("retired") | (pl.col("retired_on") <= context.as_of)
    stated = (
        inputs[Assets]
        .join(monitored, UNIT_KEY, "semi")
        .group_by(UNIT_KEY)
        .agg(has_left=has_left.any(), stated_age=pl.max("age"))
    )
    is_reported = ~pl.col("commissioning_source").is_in(["imputed", "age", "unknown"])
    return (
        operation[OperatingTime]
        .join(monitored, UNIT_KEY, "semi")
        .join(stated, on=UNIT_KEY, how="left")
        .select(
            *UNIT_KEY,
            "commissioned_on",
            "duty",
            "stated_age",
            registered_on=pl.when(is_reported).then("commissioned_on"),
            hours_run=pl.when(pl.col("observed_to").is_not_null()).then("age"),
            withdrawn=~pl.col("in_service") & (pl.col("has_left") | (pl.col("failures") > 0)),
        )
    )


def _monitored_units(
    context: Context, placing: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    units = placing.group_by(UNIT_KEY).agg(
        first_read=pl.min("measured_on"),
        unaged=pl.col("age").null_count(),
        undated=pl.col("measured_on").null_count(),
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
            pl.col("withdrawn").fill_null(False),
            duty=pl.coalesce("duty", "usual_duty"),
            origin=pl.min_horizontal("commissioned_on", "first_read"),
            age_from_new=(pl.col("unaged") == 0) | pl.col("commissioned_on").is_not_null(),
            unit=pl.when(by_date).then(pl.lit("hours")).otherwise("unit"),
            to_unit=pl.when(by_date).then("unit_hours").otherwise(1.0),
            unit_hours=pl.when(by_date).then(1.0).otherwise("unit_hours"),
        )
        .with_columns(
            stated_age=pl.when("age_from_new").then(pl.col("stated_age") * pl.col("to_unit"))
        )
    )


def _absences(inputs: Tables, units: pl.DataFrame) -> list[pl.DataFrame]:
    """Every unit's first gap between spells, then its second, and so on; NULL where it has none."""
    monitored = inputs[Assets].join(units, UNIT_KEY, "semi")
    gaps = join_spells(monitored)[1].filter(pl.col("retired_on") < pl.col("next_on"))
    gaps = gaps.select(
        *UNIT_KEY, "retired_on", "next_on", nth=pl.int_range(pl.len()).over(UNIT_KEY)
    )
    return [
        units.select(UNIT_KEY).join(each, UNIT_KEY, "left", maintain_order="left")
        for each in gaps.partition_by("nth")
    ]


def _hours_run(start: pl.Expr, end: pl.Expr, absences: list[pl.DataFrame]) -> pl.Expr:
    """Duty x the hours between two moments, less those for which the unit was out of service."""
    hours = hours_between(start, end)
    for gap in absences:
        left, back = (
            pl.lit(gap[name]).gather(pl.col("unit_row")) for name in ("retired_on", "next_on")
        )
        away = hours_between(pl.max_horizontal(start, left), pl.min_horizontal(end, back))
        hours -= pl.when(left.is_not_null()).then(away.clip(0)).otherwise(0)
    return pl.col("duty") * hours


def _place(
    placing: pl.DataFrame, units: pl.DataFrame, absences: list[pl.DataFrame]
) -> pl.DataFrame:
    known = units.select(*UNIT_KEY, "unit_row", "duty", "origin", "to_unit", "age_from_new")
    # Stated ages count from new, so they cannot be mixed with ages from the first reading.
    stated = pl.when("age_from_new").then(pl.col("age") * pl.col("to_unit"))
    from_date = _hours_run(pl.col("origin"), pl.col("measured_on"), absences)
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
    return placed.select("source", "unit_row", "measured_on", "age", "failed")


def _events(
    context: Context,
    inputs: Tables,
    operation: Tables,
    units: pl.DataFrame,
    absences: list[pl.DataFrame],
    *,
    every_failure: bool,
) -> pl.DataFrame:
    """The failures and renewals of `units`, with an age wherever one can be found."""
    failures = inputs[Failures].filter("acknowledged")
    if not every_failure:
        failures = failures.join(operation[LoggedTypes].filter("renewed"), "asset_type", "semi")
    back_on = pl.coalesce("restored_on", hours_after(pl.col("failed_on"), pl.col("downtime")))
    logged = [
        failures.select(
            *UNIT_KEY,
            "age",
            on="failed_on",
            back_on=back_on,
            failed=True,
            restores=back_on.is_not_null(),
            under_repair=pl.col("still_open") | (pl.col("restored_on") > context.as_of),
        ),
        inputs[Maintenance]
        .filter(pl.col("work").is_in(RENEWING_WORK))
        .select(*UNIT_KEY, "age", on="done_on", failed=False, restores=True),
    ]
    stated = pl.when("age_from_new").then(pl.col("age") * pl.col("to_unit"))
    from_date = _hours_run(pl.col("origin"), pl.col("on"), absences) / pl.col("unit_hours")
    is_dated = pl.col("commissioned_on").is_not_null() | ~pl.col("age_from_new")
    return (
        pl.concat(logged, how="diagonal")
        .join(units, UNIT_KEY)
        .select(
            *("unit_row", "on", "back_on", "failed", "restores", "under_repair"),
            age=pl.coalesce(stated, pl.when(is_dated).then(from_date)),
        )
    )


def _age_today(
    context: Context, latest: pl.DataFrame, absences: list[pl.DataFrame]
) -> pl.DataFrame:
    """From each unit's latest run. With no reading yet, it counts from its start."""
    is_read = pl.col("readings") > 0
    seen_on = pl.when(is_read).then("last_on").otherwise("started_on")
    unread = _hours_run(seen_on, pl.lit(context.as_of), absences).clip(0)
    since, age = unread / pl.col("unit_hours"), pl.col("last_age").fill_null(0)
    stated = pl.col("stated_age") - pl.col("start_age")
    return latest.with_columns(
        dated=since.is_not_null(),
        under_repair=pl.col("under_repair").fill_null(False) & ~is_read,
        age=pl.coalesce(age + since, pl.max_horizontal(age, stated)),
        in_service=pl.col("end_age").is_null() & ~pl.col("withdrawn"),
    )
