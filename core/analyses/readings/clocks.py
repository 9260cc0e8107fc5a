"""The age of a unit at a failure or renewal that has only a date, from the readings around it."""

import polars as pl


def with_ages(units: pl.DataFrame, placed: pl.DataFrame, breaks: pl.DataFrame) -> pl.DataFrame:
    """Add `end_age`, at which each break began, and `start_age`, from which the next run counts.

    Between readings a unit ages at its mean pace. A meter that falls back was set to 0.
    `ran_before` is the age gained since the break before, for a run that has no reading.
    """
    same_unit = pl.col("unit_row") == pl.col("unit_row").shift()
    gain, span = pl.col("age").diff(), pl.col("clock").diff()
    paces = (
        placed.select("unit_row", gain=gain, span=span, counts=same_unit & (gain >= 0))
        .filter("counts")
        .group_by("unit_row")
        .agg(pace=(pl.sum("gain") / pl.sum("span")))
        .filter(pl.col("pace").is_finite())
    )
    usual = (pl.col("duty") / pl.col("unit_hours")).fill_null(0)
    known = units.select("unit_row", "by_date", "limit", "age_from_new", usual=usual, own="first")

    def read(name: str, row: pl.Expr) -> pl.Expr:
        is_own = (row >= pl.col("own")) & (row < pl.col("limit"))
        return pl.lit(placed[name]).gather(pl.when(is_own).then(row))

    before, after = pl.col("stop") - 1, pl.col("first")
    pace = pl.coalesce("pace", "usual")
    was_reset = read("age", after) < read("age", before)
    end = pl.min_horizontal(
        read("age", before) + pace * (pl.col("ends") - read("clock", before)).clip(0),
        pl.when(~was_reset).then(read("age", after)),
    )
    start = read("age", after) - pace * (read("clock", after) - pl.col("resumes")).clip(0)
    least = pl.when(before >= pl.col("own")).then(end).when("age_from_new").then(0)
    start = pl.when(was_reset).then(0).otherwise(pl.max_horizontal(start, least))
    since_last = pl.col("ends") - pl.col("resumes").shift().over("unit_row")
    return (
        breaks.join(known, "unit_row", "left", maintain_order="left")
        .join(paces, "unit_row", "left", maintain_order="left")
        .with_columns(
            end_age=pl.when("by_date").then(end.fill_null(0)).otherwise("ends"),
            start_age=pl.when("by_date").then(start.fill_null(0)).otherwise("ends"),
            ran_before=since_last * pl.when("by_date").then(pace).otherwise(1),
        )
    )
