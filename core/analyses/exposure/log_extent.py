"""What each type's log shows of itself: its first and last entry, its delays and its renewals."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.events import IS_CLAIM, before
from fleetlife.core.analyses.exposure.fleet_records import in_hours
from fleetlife.core.context import Context
from fleetlife.core.methods._reporting import mean_lag
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import EdgeSource
from fleetlife.schemas.inputs import InputFiles, Maintenance


def describe_logs(
    context: Context, inputs: Tables, types: pl.DataFrame, batches: Sequence[pl.DataFrame]
) -> pl.DataFrame:
    """The types, with what their events say of each. No test is made here.

    `log_to` is `observed_to`, if set. Else it is `as_of`; but if that was left to the clock, only
    a live source is known to reach it, and a file ends at its last entry of any kind.
    """
    as_of = in_hours(pl.lit(context.as_of))
    events, habits = pl.concat(batches), pl.concat(_habits(context, each) for each in batches)
    types = types.join(_entries(inputs, events), on="type_row", how="left")
    types = types.join(habits, on="type_row", how="left").sort("type_row")
    file_end = pl.coalesce("file_end", pl.col("file_end").max())  # a type that no log names
    is_live = pl.col("live").fill_null(pl.col("live").all())
    is_open = pl.lit(context.as_of_is_now) & file_end.is_not_null()
    is_set = pl.col("observed_to").is_not_null()
    is_inferred = pl.col("renewed").is_null() & ~pl.col("repairable") & pl.col("goes_on")
    types = types.with_columns(
        log_from=pl.coalesce("first_entry", pl.col("first_entry").min()),
        log_to=pl.min_horizontal(
            as_of,
            pl.when(is_set).then(in_hours("observed_to")).when(is_open, ~is_live).then(file_end),
        ),
        end_source=pl.when(is_set)
        .then(pl.lit(EdgeSource.STATED))
        .when(is_live, file_end.is_not_null())
        .then(pl.lit(EdgeSource.LIVE))
        .when(is_open)
        .then(pl.lit(EdgeSource.LAST_ENTRY))
        .otherwise(pl.lit(EdgeSource.AS_OF)),
        renewal_inferred=is_inferred.fill_null(False),
        repair_hours=pl.coalesce(pl.col("repair_days") * 24, "mttr", 0.0),
    ).with_columns(renewed=pl.coalesce("renewed", "renewal_inferred") & pl.col("timed"))
    return types.with_columns(
        repairable=pl.col("repairable") & ~pl.col("renewed") | ~pl.col("timed"),
        lag=pl.when("dated").then(
            pl.coalesce(pl.col("reporting_lag_days") * 24, _learnt_lags(types, events), 0.0)
        ),
    )


def _entries(inputs: Tables, events: pl.DataFrame) -> pl.DataFrame:
    by_file = (
        events.lazy()
        .filter(IS_CLAIM, "dated")
        .group_by("type_row", "file")
        .agg(
            first_entry=pl.min("at"), last_entry=pl.max_horizontal(pl.max("at"), pl.max("reported"))
        )
        .collect()
    )
    # Planned work in the same file shows that it was still being kept.
    planned = inputs[Maintenance].group_by("file").agg(last_work=in_hours("done_on").max())
    live = inputs[InputFiles].filter("live")["file"].implode()
    return (
        by_file.join(planned, on="file", how="left")
        .with_columns(
            file_end=pl.max_horizontal(pl.max("last_entry").over("file"), "last_work"),
            live=pl.col("file").is_in(live),
        )
        .group_by("type_row")
        .agg(pl.min("first_entry"), pl.max("last_entry", "file_end"), pl.any("live"))
    )


def _habits(context: Context, events: pl.DataFrame) -> pl.DataFrame:
    """The mean completed repair, and whether ids go on after a failure, as positions do."""
    at, is_failure = pl.col("at"), pl.col("is_failure")
    is_over = ~(pl.col("dated") & (at + pl.col("outage") > in_hours(pl.lit(context.as_of))))
    failed_before = before(events, pl.when(is_failure).then(at))
    is_work = pl.col("event").is_in(["replacement", "overhaul"])
    comes_later = failed_before.is_finite() & (is_work | is_failure & (at > failed_before))
    return (
        events.select(
            "type_row",
            mttr=pl.when(is_failure, is_over).then("outage"),
            goes_on=comes_later | (pl.col("event") == "replacement"),
        )
        .group_by("type_row")
        .agg(pl.mean("mttr"), pl.any("goes_on"))
    )


def _learnt_lags(types: pl.DataFrame, events: pl.DataFrame) -> pl.Expr:
    reports = events.select("type_row", "at", "reported", "is_failure").drop_nulls("reported")
    group, at, reported, _ = (each.to_numpy() for each in reports.filter("is_failure"))
    lag = (reported - at).clip(0)
    longest = np.maximum(types["log_to"].to_numpy()[group] - at, lag)
    lags = mean_lag(group.astype(np.intp), lag, longest, types.height)
    return pl.lit(pl.Series(lags, nan_to_null=True))
