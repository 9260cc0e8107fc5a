"""Leave out the readings that cannot be right, and name them."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.language.phrases import Readable, sentences
from fleetlife.core.methods._reading_slips import find_slips
from fleetlife.core.methods.inspection_series import Series
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.settings.workspace import Language


def mark_slips(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the flag `slip` to readings sorted by `series`, age and value, beside their limits.

    A wall is as good as its thinnest point, so of its sound readings at one age only that is kept.
    """
    value, age = pl.col("value"), pl.col("age")
    # A wall last read as 0 may be holed, unless a trend of earlier readings speaks against it.
    may_be_holed = ((age == age.max()) & ((value > 0).sum() < 2)).over("series")
    impossible = pl.col("thickness") & ((value < 0) | (value == 0) & ~may_be_holed)
    rows = rows.with_columns(slip=impossible)
    is_thinnest = pl.struct("series", "age", "slip").is_first_distinct()
    rows = rows.filter(~pl.col("thickness") | is_thinnest)
    possible = np.flatnonzero(~rows["slip"])
    if possible.size:
        readings = rows[possible]
        first = np.flatnonzero(readings["series"].is_first_distinct())
        sizes = np.diff(first, append=readings.height)
        series = Series(readings["age"].to_numpy(), readings["value"].to_numpy(), sizes)
        about = readings[first].select("lower", "upper", "kind", only_falls="thickness")
        slips = find_slips(series, **{each.name: each.to_numpy() for each in about})
        rows = rows.with_columns(rows["slip"].scatter(possible, slips))
    # With no other reading, the unit would drop out of sight; its one reading then stands.
    return rows.with_columns(slip=pl.col("slip") & ~pl.all("slip").over("series"))


def as_written(value: pl.Expr) -> Readable:
    """A reading with all its digits, so that it can be found in its file."""
    return Readable(value.cast(pl.String).str.strip_suffix(".0"))


def name_slips(language: Language, slips: pl.DataFrame) -> pl.DataFrame:
    """Rows of `input_problems`: one for each wrong value of a type and parameter."""
    others = pl.col("others")
    return (
        slips.sort("file", "row")
        .group_by("kind", "value", maintain_order=True)
        .agg(pl.all().first(), others=pl.len() - 1)
        .select(
            *("file", "row", "asset_type"),
            value=as_written(pl.col("value")).text,
            severity=pl.lit(Severity.WARNING),
            message=sentences(
                notes.SLIP.expr(
                    language,
                    value=as_written(pl.col("value")),
                    parameter=pl.col("parameter"),
                    asset_id=pl.col("asset_id"),
                ),
                pl.when(others > 0).then(notes.SAME_SLIP.expr(language, count=others)),
            ),
        )
    )
