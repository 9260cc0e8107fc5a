"""The `remaining_life` table: every estimate, with each unit's limiting one recommended."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import UNIT_KEY
from fleetlife.core.units import hours_in


def mark_limiting(estimates: pl.DataFrame) -> pl.DataFrame:
    """Recommend the shortest of each unit's chosen lives; a row with no figure comes last.

    Lives in units of time are compared in hours. Where a unit also has lives in cycles or
    kilometres, which time cannot measure, each is compared as a share of its horizon.
    """
    rows = estimates.with_row_index("position")
    # Most units of a large fleet have one row, and need no sorting.
    is_contested = _may_repeat(estimates["asset_id"])
    hours = {unit: hours_in(unit) for unit in estimates["unit"].unique()}
    in_hours = pl.col("rul") * pl.col("unit").replace_strict(hours, return_dtype=pl.Float64)
    is_timed = (in_hours.is_not_null() | pl.col("rul").is_null()).all().over(UNIT_KEY)
    is_alike = pl.col("unit").n_unique().over(UNIT_KEY) == 1
    length = (
        pl.when(is_alike)
        .then("rul")
        .when(is_timed)
        .then(in_hours)
        .otherwise(pl.col("rul") / pl.col("horizon"))
    )
    limiting = (
        rows.filter(is_contested)
        .with_columns(length=length)
        .sort(
            ~pl.col("chosen"),
            "length",
            pl.col("parameter") != "all",
            "rul_lower",
            "parameter",
            "method",
            nulls_last=True,
        )
        .unique(UNIT_KEY, keep="first")
    )
    return estimates.with_columns(recommended=(~is_contested).scatter(limiting["position"], True))


def _may_repeat(ids: pl.Series) -> pl.Series:
    """True for every id that stands twice, and for the rare one that only shares a hash."""
    hashes = ids.hash()
    ordered = np.sort(hashes.to_numpy())
    return hashes.is_in(pl.Series(ordered[1:][ordered[1:] == ordered[:-1]]).implode())
