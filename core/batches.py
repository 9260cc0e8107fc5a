"""Cutting a step's tables into batches of whole types."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.tables import Tables


def split_by_type(arguments: Sequence[Any], most: int) -> list[list[Any]]:
    """The arguments again for each batch, holding only the rows of the batch's types.

    Types go to batches in order of name, about the same number of rows to each. A type with more
    than that is a batch by itself.
    """
    if not rows_in(arguments):
        return []
    if most == 1:
        return [list(arguments)]
    frames = [each[table] for each in arguments if isinstance(each, Tables) for table in each]
    counts = [_runs(frame) for frame in frames if frame.height]
    rows = pl.col("len").cast(pl.Int64)
    is_large = rows * most > rows.sum()
    part = (rows.cum_sum() - rows) * most // rows.sum()
    ends = (
        pl.concat(counts)
        .drop_nulls()
        .group_by("value")
        .agg(rows.sum())
        .sort("value")
        .group_by(part.alias("part"), is_large.alias("is_large"), maintain_order=True)
        .agg(first=pl.first("value"), last=pl.last("value"))
    )
    parts = [
        _of_types(each, ends["first"], ends["last"])
        if isinstance(each, Tables)
        else [each] * ends.height
        for each in arguments
    ]
    return [list(batch) for batch in zip(*parts, strict=True)]


def rows_in(arguments: Sequence[Any]) -> int:
    return sum(each.rows for each in arguments if isinstance(each, Tables))


def rows_of_types(frame: pl.DataFrame, first: pl.Series, last: pl.Series) -> list[slice]:
    """The rows of each range of types, in a table that is in order of type."""
    types, lengths = _runs(frame)["value", "len"]
    edges = np.append(0, np.cumsum(lengths.to_numpy(), dtype=np.int64))
    starts, ends = types.search_sorted(first, "left"), types.search_sorted(last, "right")
    return list(map(slice, edges[starts].tolist(), edges[ends].tolist()))


def _runs(frame: pl.DataFrame) -> pl.DataFrame:
    """The `value` and `len` of each run of one type. Rows mostly come by type, so runs are few."""
    return frame["asset_type"].rle().struct.unnest().cast({"value": pl.String})


def _of_types(bundle: Tables, first: pl.Series, last: pl.Series) -> list[Tables]:
    def parts(frame: pl.DataFrame) -> list[pl.DataFrame]:
        types = _runs(frame)["value"]
        if not types.has_nulls() and types.is_sorted():  # a slice copies nothing
            return [frame[rows] for rows in rows_of_types(frame, first, last)]
        ranges = zip(map(pl.lit, first), map(pl.lit, last), strict=True)
        return [frame.filter(pl.col("asset_type").is_between(*each)) for each in ranges]

    tables = {table: parts(bundle[table]) for table in bundle}
    return [
        Tables.already_valid({table: frames[number] for table, frames in tables.items()})
        for number in range(first.len())
    ]
