"""The warnings of a run, for the terminal and for Prefect's log."""

import logging

import polars as pl

from fleetlife.core.outcome import Outcome
from fleetlife.schemas.inputs import InputFiles, InputProblems

MAX_SHOWN = 10
ALIKE = pl.struct(
    *("severity", "file", "column"),
    pl.col("message").str.replace_all(r"\S*\d\S*", ""),
    own=pl.when(pl.col("row").is_null()).then(pl.int_range(pl.len())),
)
"""What rows with one kind of problem share: their messages differ only in ids, dates and numbers.

A problem of a whole file or type is like no other.
"""

log = logging.getLogger("fleetlife")


def describe_problems(problems: pl.DataFrame, most: int) -> list[str]:
    """A line for each of the first problems, those of a whole file or type before single rows."""
    place = pl.concat_str(
        pl.coalesce("file", "asset_type"),
        pl.format("row {}", "row"),
        pl.format('{} "{}"', "column", "value"),
        separator=", ",
        ignore_nulls=True,
    )
    line = pl.when(place != "").then(pl.format("{}: {}", place, "message")).otherwise("message")
    first = problems.sort(
        pl.col("row").is_not_null(), pl.col("severity") != "error", maintain_order=True
    ).head(most)
    lines = first.select(line).to_series().to_list()
    if problems.height > most:
        lines.append(f"... and {problems.height - most} more, in the table input_problems.")
    return lines


def _one_of_each_kind(problems: pl.DataFrame) -> pl.DataFrame:
    """The first of a file's rows with each kind of problem, and how many follow."""
    others = pl.col("alike") - 1
    counted = pl.format("{} More rows like it: {} (see input_problems).", "message", others)
    return (
        problems.with_columns(kind=ALIKE)
        .with_columns(alike=pl.len().over("kind"))
        .unique("kind", keep="first", maintain_order=True)
        .with_columns(message=pl.when(others > 0).then(counted).otherwise("message"))
    )


def log_alerts(outcome: Outcome) -> None:
    problems = outcome.tables[InputProblems].filter(pl.col("severity") != "info")
    for line in describe_problems(_one_of_each_kind(problems), MAX_SHOWN):
        log.warning("%s", line)
    files = outcome.tables[InputFiles]
    if 0 < files["after_as_of"].sum() == files["rows"].sum():
        log.warning("Every record lies after as_of, so nothing was assessed.")
    if outcome.database and outcome.database.parent != outcome.context.results:
        log.warning(
            "A SQL client holds the usual fleet.duckdb, so it still shows an earlier run. "
            "This run is in %s.",
            outcome.database,
        )
