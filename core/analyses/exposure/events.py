"""All that stops or renews a unit, in order of time: claims, maintenance and gaps in service.

Time, here and in the modules that follow, is hours since 1970 for a dated type, else the age.
"""

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import FleetRecords, in_hours, of_unit
from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.methods._timeline import latest_before

EVENT = pl.Enum(["claim", "replacement", "overhaul", "gap"])
IS_CLAIM, IS_GAP = pl.col("event") == "claim", pl.col("event") == "gap"


def gather_events(context: Context, records: FleetRecords, units: pl.DataFrame) -> pl.DataFrame:
    """Each event with `at` and its recorded end, `until`. `is_failure` marks distinct failures."""
    dated, as_of = records.of_type("dated"), in_hours(pl.lit(context.as_of))
    shared = ["unit_row", "type_row", "file", "row"]
    claims = _placed(records, units, records.failures, "failed_on").select(
        *shared,
        *("at", "acknowledged", "mode", "count"),
        # An order that was closed after `as_of` was open then.
        still_open=pl.col("still_open") | (pl.col("restored_on") > context.as_of).fill_null(False),
        event=pl.lit("claim", EVENT),
        reported=pl.when(dated).then(in_hours("reported_on")),
        outage=pl.coalesce("downtime", in_hours("restored_on") - in_hours("failed_on")).clip(0),
    )
    renewals = _placed(records, units, records.renewals, "done_on").select(
        *shared, "at", event=pl.col("work").cast(EVENT)
    )
    gaps = records.spells.filter(dated, pl.col("next_on") >= pl.col("retired_on")).select(
        *shared,
        at=in_hours("retired_on"),
        event=pl.lit("gap", EVENT),
        outage=in_hours("next_on") - in_hours("retired_on"),
    )
    events = pl.concat([claims, renewals, gaps], how="diagonal").drop_nulls("at")
    latest = pl.when(dated).then(as_of).otherwise(of_unit(units, "age_by_as_of"))
    events = _in_order(events.filter((pl.col("at") <= latest).fill_null(True)))
    return _merge_outages(
        records,
        events.with_columns(
            pl.col("acknowledged", "still_open").fill_null(False),
            dated,
            until=pl.when(dated).then(pl.col("at") + pl.col("outage")),
        ),
    )


def before(events: pl.DataFrame, value: pl.Expr) -> pl.Expr:
    """The greatest `value` among the unit's earlier events; minus infinity if there is none."""
    values = events.with_columns(value=value)["value"]
    if values.null_count() == events.height:
        return pl.lit(-np.inf)
    return pl.lit(pl.Series(latest_before(unit_rows(events), values.to_numpy())))


def unit_rows(frame: pl.DataFrame) -> np.ndarray:
    return frame["unit_row"].to_numpy().astype(np.intp)


def _placed(
    records: FleetRecords, units: pl.DataFrame, rows: pl.DataFrame, date: str
) -> pl.DataFrame:
    """In a dated type, an event known only by its age falls age / duty after commissioning."""
    calendar = pl.col("age") * records.of_type("unit_hours") / of_unit(units, "duty")
    by_date = pl.coalesce(in_hours(date), in_hours(of_unit(units, "commissioned_on")) + calendar)
    rows = rows.with_columns(at=pl.when(records.of_type("dated")).then(by_date).otherwise("age"))
    matters = pl.col("acknowledged") if date == "failed_on" else records.of_type("timed")
    if (unplaced := rows.filter(pl.col("at").is_null(), matters)).height:
        first, what = unplaced.row(0, named=True), "failure" if date == "failed_on" else "renewal"
        has, lacks = ("a date", "age") if first["age"] is None else ("an age", "date")
        raise InputError(
            f"{first['file']}, row {first['row']}: this {what} has {has} but no {lacks}, while "
            f"the other records of type {first['asset_type']} go by {lacks}, and one cannot be "
            f"turned into the other. Give every {what} of the type a date, or every one an age."
        )
    return rows


def _in_order(events: pl.DataFrame) -> pl.DataFrame:
    """By unit and time. At one moment, failures come first."""
    in_time = np.argsort(events["at"].to_numpy(), kind="stable")
    # Two sorts of plain numbers are far quicker than one by two keys.
    keys = unit_rows(events)[in_time] << 32 | np.arange(in_time.size)
    return events[in_time[np.sort(keys) & 0xFFFFFFFF]]


def _merge_outages(records: FleetRecords, events: pl.DataFrame) -> pl.DataFrame:
    """Recorded outages that overlap or touch are one failure, as are entries declared too close.

    The first entry stands for the failure, with the whole `outage` and the most parts.
    """
    at, upheld, near = pl.col("at"), pl.col("acknowledged"), records.of_type("same_failure_hours")
    has_end = pl.col("until").is_not_null()
    reach = pl.when(upheld).then(pl.max_horizontal("until", pl.when("dated").then(at + near)))
    repeats = upheld & (has_end | near.is_not_null()) & (at <= before(events, reach))
    events = events.with_columns(is_failure=upheld & ~repeats, repeats=repeats)
    if not events["repeats"].any():
        return events
    # An entry with no end may lie among the notices of an outage, and is a failure by itself.
    joins = upheld & (has_end | near.is_not_null())
    numbered = events.select(
        *("at", "until", "count", "still_open", "repeats"),
        place=pl.int_range(pl.len()),
        failure=pl.when(joins).then((joins & ~pl.col("repeats")).cum_sum()),
    )
    merged = (
        numbered.filter(pl.col("failure").is_in(numbered.filter("repeats")["failure"].implode()))
        .group_by("failure")
        .agg(pl.min("place"), pl.max("count", "still_open"), outage=pl.max("until") - pl.min("at"))
    )
    return events.with_columns(
        events[name].clone().scatter(merged["place"], merged[name])
        for name in ("outage", "count", "still_open")
    )
