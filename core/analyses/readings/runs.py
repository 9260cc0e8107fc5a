"""A unit's readings cut into runs, at its failures and renewals.

The frames here name a unit by `unit_row`, and place what befell it on a `clock`: hours of the
calendar where all its readings and events have dates, else its age.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import in_hours
from fleetlife.core.analyses.readings import clocks
from fleetlife.core.methods._arrays import Indices

_REST_OF_DAY = 24 - 1e-3  # hours; a reading at the next midnight is already of the next day


@dataclass(frozen=True)
class CutReadings:
    readings: pl.DataFrame
    """`source` (the row in the input), `run`, and `age` since the run began; in order."""
    runs: pl.DataFrame
    """The columns of `ReadingRuns`, `start_age`, `started_on`, `last_age` and `last_on`; and
    `under_repair`, if the order that began the run is still open."""
    while_down: pl.DataFrame
    """The `unit_row` of each reading left out, as taken during a repair."""


def cut_into_runs(
    units: pl.DataFrame, placed: pl.DataFrame, events: pl.DataFrame, *, keep_all: bool
) -> CutReadings:
    """Cut at the logged `events`, and after each reading marked `failed`.

    A reading at the moment of an event belongs to the run that ends. So do those during the work,
    or on its day if that has no time, with `keep_all`; otherwise they are left out.
    """
    undated = pl.concat(
        [
            placed.filter(pl.col("measured_on").is_null()).select("unit_row"),
            events.filter(pl.col("on").is_null()).select("unit_row"),
        ]
    )
    by_date = pl.repeat(True, units.height, eager=True).scatter(undated["unit_row"].unique(), False)
    dated = pl.lit(by_date).gather(pl.col("unit_row"))
    clock = pl.when(dated).then(in_hours(pl.col("measured_on"))).otherwise("age")
    placed = _in_order(placed.with_columns(clock=clock), "unit_row", "clock", "age", "failed")
    breaks = _breaks(placed, events.with_columns(dated=dated), keep_all)
    runs = _runs(units.with_columns(by_date=by_date), placed, breaks)

    counts = runs["readings"].to_numpy()
    of_run = np.repeat(np.arange(runs.height), counts)
    rows = np.arange(of_run.size) + (runs["first"].to_numpy() - np.cumsum(counts) + counts)[of_run]
    kept = (placed if rows.size == placed.height else placed[rows]).with_columns(
        run=runs["run"].gather(of_run),
        age=(pl.col("age") - runs["start_age"].gather(of_run)).clip(0),
    )
    kept = _in_order(kept, "unit_row", "run", "age")
    last = pl.when(pl.col("readings") > 0).then(pl.col("readings").cum_sum() - 1)
    runs = runs.with_columns(
        last_age=pl.lit(kept["age"]).gather(last), last_on=pl.lit(kept["measured_on"]).gather(last)
    )
    is_down = pl.repeat(True, placed.height, eager=True).scatter(rows, False)
    return CutReadings(kept, runs, placed.select("unit_row").filter(is_down))


def _in_order(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    order = rows.select(pl.arg_sort_by(*by, maintain_order=True)).to_series()
    return rows if order.is_sorted() else rows[order]


def _breaks(placed: pl.DataFrame, events: pl.DataFrame, keep_all: bool) -> pl.DataFrame:
    """Events that overlap, as one. Rows from `stop` up to `first` were read during the break."""
    on, dated = pl.col("on"), pl.col("dated")
    back_on = pl.max_horizontal(on, "back_on")
    until = in_hours(back_on) + _REST_OF_DAY * (back_on == back_on.dt.truncate("1d"))
    logged = events.with_columns(
        ends=pl.when(dated).then(in_hours(on)).otherwise("age"),
        until=pl.when(dated).then(until).otherwise("age"),
        resumes=pl.when(dated).then(in_hours(back_on)).otherwise("age"),
    )
    marked = (
        placed.with_row_index("marked_row")
        .filter("failed")
        .select(
            *("unit_row", "marked_row", "failed"),
            back_on="measured_on",
            **dict.fromkeys(["ends", "until", "resumes"], pl.col("clock")),
        )
    )
    opens = (pl.col("ends") > pl.col("until").cum_max().shift().over("unit_row")).fill_null(True)
    marked_at = pl.col("ends").filter(pl.col("marked_row").is_not_null()).max()
    breaks = (
        pl.concat([logged, marked], how="diagonal")
        .sort("unit_row", "ends")
        .group_by("unit_row", opens.cum_sum().alias("break"), maintain_order=True)
        .agg(
            pl.col("until", "resumes", "marked_row").max(),
            pl.col("failed", "restores", "under_repair").any(),
            ends=pl.coalesce(marked_at, pl.min("ends")),
            on=pl.coalesce("back_on", "on").max(),
        )
    )
    # numpy orders complex numbers by the real part, then by the imaginary one.
    readings = placed["unit_row"].to_numpy() + 1j * placed["clock"].to_numpy()

    def row_after(moment: str, side: Literal["left", "right"] = "right") -> Indices:
        key = breaks["unit_row"].to_numpy() + 1j * breaks[moment].to_numpy()
        return np.searchsorted(readings, key, side)

    after_mark = pl.col("marked_row").cast(pl.Int64) + 1
    stop = pl.coalesce(after_mark, pl.Series(row_after("until" if keep_all else "ends")))
    return breaks.with_columns(
        stop=stop, first=pl.max_horizontal(stop, pl.Series(row_after("until", "left")))
    )


def _runs(units: pl.DataFrame, placed: pl.DataFrame, breaks: pl.DataFrame) -> pl.DataFrame:
    """Each run that has readings, the present one, and those that failed between readings."""
    bounds = np.searchsorted(placed["unit_row"].to_numpy(), np.arange(units.height + 1))
    units = units.with_columns(first=bounds[:-1], limit=bounds[1:])
    breaks = clocks.with_ages(units, placed, breaks)
    starts = pl.concat(
        [
            units.select("unit_row", "first", start_age=0.0),
            breaks.select(
                *("unit_row", "first", "start_age"),
                started_on="on",
                after_failure="failed",
                is_spent=pl.col("marked_row").is_not_null() & ~pl.col("restores"),
                stop="stop",
                end_age="end_age",
                ran_before="ran_before",
                under_repair="under_repair",
            ),
        ],
        how="diagonal",
    ).sort("unit_row", maintain_order=True)

    def of_unit(name: str) -> pl.Expr:
        return pl.lit(units[name]).gather(pl.col("unit_row"))

    # A unit's first row has no break, so the shift brings NULL to the run before it.
    runs = starts.with_columns(
        run=pl.int_range(pl.len()).over("unit_row"),
        readings=(pl.col("stop").shift(-1).fill_null(of_unit("limit")) - pl.col("first")).clip(0),
        end_age=(pl.col("end_age").shift(-1) - pl.col("start_age")).clip(0),
        failed=pl.col("after_failure").shift(-1).fill_null(False),
        age_from_new=pl.col("stop").is_not_null() | of_unit("age_from_new"),
    )
    goes_on = ~pl.col("is_spent").fill_null(False) & ~of_unit("withdrawn")
    is_read = pl.col("readings") > 0
    failed_unread = ~is_read & pl.col("failed") & (pl.col("first") > of_unit("first"))
    return runs.with_columns(
        end_age=pl.when(failed_unread).then(pl.col("ran_before").shift(-1)).otherwise("end_age")
    ).filter(is_read | failed_unread | pl.col("end_age").is_null() & goes_on)
