"""Each unit's service from its start to `as_of`, whether or not a log was watching."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.commissioning import spread_delays
from fleetlife.core.analyses.exposure.events import IS_CLAIM, IS_GAP, before, unit_rows
from fleetlife.core.analyses.exposure.fleet_records import (
    FleetRecords,
    as_date,
    hours_between,
    in_hours,
    of_unit,
    per_unit,
)
from fleetlife.core.context import Context
from fleetlife.core.methods._timeline import cut_service

_ROUNDED_AGE = 1.02  # ages are rounded, and years are taken as 365 days


class Service(NamedTuple):
    units: pl.DataFrame
    """With `first` and `last`, the ends of service, and `stated_from` and `stated_to`."""
    events: pl.DataFrame
    """With `run`, `stop_from`, `stop_hours`, and `in_service`: whether it fell within service."""
    runs: pl.DataFrame
    """The stretches of operation: `start`, `end`, `life`, `born` and `served`."""
    likely_runs: pl.DataFrame
    """The same with a `weight`, and a unit of unknown start in several runs that share it."""


def trace_service(
    context: Context, records: FleetRecords, units: pl.DataFrame, events: pl.DataFrame
) -> Service:
    as_of, at = in_hours(pl.lit(context.as_of)), pl.col("at")
    failed_at, dated = pl.when("is_failure").then(at), pl.when(records.of_type("dated"))
    watched_from = in_hours(pl.coalesce("observed_from", records.of_type("observed_from")))
    units = units.with_columns(
        *map(records.of_type, ["dated", "repairable", "renewed"]),
        stated_from=dated.then(watched_from).otherwise(_age_on(watched_from, as_of)),
        stated_to=dated.then(in_hours("observed_to").clip(upper_bound=as_of)),
        start_ignored=~records.of_type("dated")
        & watched_from.is_not_null()
        & _age_on(watched_from, as_of).is_null(),
        first_failure=per_unit(units, events, failed_at, np.fmin),
        last_failure=per_unit(units, events, failed_at, np.fmax),
        last_event=per_unit(
            units, events, pl.when(~IS_CLAIM).then(at).otherwise(failed_at), np.fmax
        ),
    )
    units = _bound_service(as_of, records, _date_by_age(records, units))

    first, last = (of_unit(units, name) for name in ("first", "last"))
    is_between = ~IS_GAP & (at < before(events, pl.when(IS_GAP).then("until")))
    is_between &= at > before(events, pl.when(IS_GAP).then(at))
    events = events.with_columns(
        in_service=(at.is_between(first, last) & ~is_between).fill_null(False)
    )
    # An order left open on a unit that failed again was only never closed.
    is_down = pl.col("still_open") & (at >= of_unit(units, "last_event"))
    usual = pl.when("is_failure", "dated").then(at + records.of_type("repair_hours"))
    until = pl.coalesce("until", pl.when(is_down, "dated").then(as_of), usual, at)
    # Outages before the log began are not all on record, so none of them counts.
    since = pl.when(IS_CLAIM, "dated").then(of_unit(units, "stated_from"))
    is_new_part = pl.col("is_failure") & records.of_type("renewed")
    stops = events.select(
        since=pl.max_horizontal(at, since),
        until=pl.max_horizontal(until, since),
        renews=pl.col("in_service") & (is_new_part | ~(IS_CLAIM | IS_GAP)),
        parts=IS_GAP,
    )
    begins, ends = (units[name].fill_null(0).to_numpy() for name in ("first", "last"))
    runs, stopped = cut_service(
        begins, ends, unit_rows(events), *(each.to_numpy() for each in stops)
    )
    events = events.with_columns(
        run=stopped.run, stop_from=stopped.start, stop_hours=stopped.length
    )
    frame = pl.DataFrame(runs._asdict()).rename({"unit": "unit_row"})
    frame = frame.with_columns(pl.col("unit_row").cast(pl.UInt32))
    return Service(units, events, frame, _spread(as_of, records, units, events, frame))


def cut_ages(context: Context, records: FleetRecords, units: pl.DataFrame) -> pl.DataFrame:
    """Take the final ages of a log of ages back to a past `as_of`, and add `age_by_as_of`.

    An age that the calendar does not allow shows that its type's records go on beyond `as_of`.
    """
    calendar = hours_between(pl.col("commissioned_on"), pl.lit(context.as_of)).clip(0)
    goes_by_age = ~records.of_type("dated") & records.of_type("timed")
    most = pl.when(goes_by_age).then(calendar / records.of_type("unit_hours"))
    highest = pl.max_horizontal("age", per_unit(units, records.failures, pl.col("age"), np.fmax))
    units = units.with_columns(is_beyond=highest > _ROUNDED_AGE * most + 1)
    is_past = pl.col("is_beyond").any().over("type_row") & (not context.as_of_is_now)
    cut = pl.when(is_past).then(most * pl.col("duty"))
    return units.with_columns(
        age=pl.when(pl.col("age") > cut).then(cut).otherwise("age"), age_by_as_of=cut
    )


def _age_on(moment: pl.Expr, as_of: pl.Expr) -> pl.Expr:
    """In a log of ages: a unit's age at a moment, if it ran evenly from new to its final age."""
    start, end = in_hours("commissioned_on"), pl.min_horizontal(as_of, in_hours("retired_on"))
    share = pl.when(end > start).then(((moment - start) / (end - start)).clip(0, 1))
    return pl.when(pl.col("total_failures").is_null()).then(pl.col("age") * share)


def _date_by_age(records: FleetRecords, units: pl.DataFrame) -> pl.DataFrame:
    """Beside a dated log, a unit with only an age began that long before its record ends.

    If it failed earlier still, the age is an hour meter: it ran that long since the log began.
    """
    hours = pl.col("age") * records.of_type("unit_hours")
    end = pl.min_horizontal(
        in_hours("retired_on"), pl.coalesce("stated_to", records.of_type("log_to"))
    )
    began = end - hours / pl.col("duty")
    is_meter = (pl.col("first_failure") < began).fill_null(False)
    log_from = pl.min_horizontal(
        pl.coalesce("stated_from", records.of_type("log_from")), "first_failure"
    )
    is_aged = pl.col("dated") & pl.col("commissioned_on").is_null() & hours.is_not_null()
    is_aged &= (hours > 0) | ~is_meter
    return units.with_columns(
        commissioned_on=pl.when(is_aged)
        .then(as_date(pl.when(is_meter).then(log_from).otherwise(began)))
        .otherwise("commissioned_on"),
        commissioning_source=pl.when(is_aged).then(pl.lit("age")).otherwise("commissioning_source"),
        duty=pl.when(is_aged, is_meter).then(hours / (end - log_from)).otherwise("duty"),
        is_meter=is_aged & is_meter,
    )


def _bound_service(as_of: pl.Expr, records: FleetRecords, units: pl.DataFrame) -> pl.DataFrame:
    # In a dated register, a unit with no date is known to have run only from its first failure.
    is_guessable = records.of_type("units_dated") & pl.col("registered")
    guess = pl.when(is_guessable).then("first_failure").otherwise(records.of_type("log_from"))
    first = pl.coalesce(in_hours("commissioned_on"), "stated_from", guess)
    spent_at = pl.when(~pl.col("repairable"), ~pl.col("renewed")).then("first_failure")
    # One that left on an unknown day is known to have run only until its last failure.
    is_lost = pl.col("retired") & pl.col("retired_on").is_null()
    left = pl.when(is_lost).then(pl.coalesce("last_event", first)).otherwise(in_hours("retired_on"))
    last = pl.when(first.is_not_null()).then(
        pl.max_horizontal(first, pl.min_horizontal(as_of, left, spent_at))
    )
    final_age = pl.coalesce(spent_at, pl.max_horizontal("age", "last_event"))
    has_gone = is_lost | (left <= as_of).fill_null(False)
    return units.with_columns(
        first=pl.when("dated").then(first).when(final_age.is_not_null()).then(0.0),
        last=pl.when("dated").then(last).otherwise(final_age),
        is_lost=is_lost & pl.col("dated"),
        in_service=~(
            spent_at.is_not_null()
            | has_gone
            | (in_hours("commissioned_on") > as_of).fill_null(False)
        ),
    )


def _spread(
    as_of: pl.Expr,
    records: FleetRecords,
    units: pl.DataFrame,
    events: pl.DataFrame,
    runs: pl.DataFrame,
) -> pl.DataFrame:
    is_quiet = np.bincount(unit_rows(events), minlength=units.height) == 0
    delays = spread_delays(records, units, units["dated"] & ~units["is_lost"] & pl.Series(is_quiet))
    runs = runs.with_columns(weight=1.0)
    if delays.is_empty():
        return runs
    start = in_hours(of_unit(units, "shipped_on")) + pl.col("delay")
    end = pl.min_horizontal(as_of, in_hours(of_unit(units, "retired_on")))
    copies = delays.select(
        "unit_row",
        "weight",
        start=start,
        end=end,
        born=start,
        life=pl.lit(0, pl.Int64),
        served=0.0,
        away=0.0,
    )
    is_spread = np.bincount(unit_rows(delays), minlength=units.height) > 0
    both = pl.concat([runs, copies], how="diagonal", rechunk=True)
    # Both are in order of unit, and this sort merges them in one pass.
    order = np.argsort(unit_rows(both), kind="stable")
    is_kept = np.append(~is_spread[unit_rows(runs)], np.ones(copies.height, bool))
    return both[order[is_kept[order]]]
