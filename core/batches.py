"""Cutting a step's tables into batches of whole types."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from fleetlife.core.tables import Tables


def split_by_type(arguments: Sequence[Any], most: int) -> list[list[Any]]:
    """The arguments again for each batch, holding only the rows of the batch's types.

    Types go to batches in order of name, about the same number of rows to each. A type with more
    than that is a batch by itself.
    """
    bundles = [each for each in arguments if isinstance(each, Tables)]
    counts = [
        bundle[table]["asset_type"].value_counts()
        for bundle in bundles
        for table in bundle
        if bundle[table].height
    ]
    if not counts:
        return []
    rows = pl.col("count").cast(pl.Int64)
    is_large = rows * most > rows.sum()
    part = (rows.cum_sum() - rows) * most // rows.sum()
    batches = (
        pl.concat(counts)
        .drop_nulls()
        .group_by("asset_type")
        .agg(rows.sum())
        .sort("asset_type")
        .group_by(part.alias("part"), is_large.alias("is_large"), maintain_order=True)
        .agg("asset_type")
    )
    return [
        [_of_types(each, types) if isinstance(each, Tables) else each for each in arguments]
        for types in batches["asset_type"]
    ]


def rows_in(arguments: Sequence[Any]) -> int:
    return sum(each.rows for each in arguments if isinstance(each, Tables))


def _of_types(bundle: Tables, types: pl.Series) -> Tables:
    in_batch = pl.col("asset_type").is_in(types.implode())
    return Tables.already_valid({table: bundle[table].filter(in_batch) for table in bundle})
