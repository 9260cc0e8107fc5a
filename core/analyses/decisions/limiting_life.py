"""The `remaining_life` table: every estimate, with each unit's limiting one recommended."""

from itertools import accumulate, pairwise

import polars as pl

from fleetlife.core.lookup import may_repeat
from fleetlife.core.units import hours_in
from fleetlife.schemas.inspections import InspectionMethod
from fleetlife.schemas.table import UNIT_KEY


def mark_limiting(estimates: pl.DataFrame) -> pl.DataFrame:
    """Recommend the shortest of each unit's chosen lives; a row with no figure comes last.

    Lives in units of time are compared in hours. Where a unit also has lives in cycles or
    kilometres, which time cannot measure, each is compared as a share of its horizon.
    """
    # Most units of a large fleet have one row, and need no sorting.
    is_contested = may_repeat(estimates, ["asset_id"])
    positions = is_contested.arg_true()
    rows = estimates[positions].with_columns(position=positions)
    hours = {unit: hours_in(unit) for unit in rows["unit"].unique()}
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
        rows.with_columns(length=length)
        .sort(
            ~pl.col("chosen"),
            "length",
            pl.col("method") != InspectionMethod.COMBINED,
            "rul_lower",
            "parameter",
            "method",
            nulls_last=True,
        )
        .unique(UNIT_KEY, keep="first")
    )
    recommended = (~is_contested).scatter(limiting["position"], True)
    # Cut as the other columns are, or polars would copy them all to match it.
    edges = accumulate(estimates["rul"].chunk_lengths(), initial=0)
    pieces = [recommended[start:end] for start, end in pairwise(edges)]
    return estimates.with_columns(recommended=pl.concat(pieces, rechunk=False))
