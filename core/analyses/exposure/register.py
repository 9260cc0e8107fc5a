"""One row for each unit, from a register of spells and from bare totals."""

import polars as pl

from fleetlife.core.lookup import may_repeat
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.inputs import Assets, Failures, Totals
from fleetlife.schemas.table import UNIT_KEY

_FROM_FIRST_SPELL = ["shipped_on", "commissioned_on", "observed_from"]


def join_spells(assets: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each unit as its last spell has it, but from its first; and the spells of those with many.

    A spell runs from `since` to `retired_on`, and `next_on` is the start of the one after it.
    """
    assets = assets.select(list(column_types(Assets))).with_row_index("place")
    repeats = may_repeat(assets, UNIT_KEY) if assets.height else pl.Series([], dtype=pl.Boolean)
    start = pl.coalesce("commissioned_on", "shipped_on", "observed_from")
    spells = assets.filter(repeats).sort(start, maintain_order=True)
    if spells.height:
        joined = spells.group_by(UNIT_KEY).agg(
            pl.col("place", *_FROM_FIRST_SPELL).first(),
            pl.exclude("place", *_FROM_FIRST_SPELL).last(),
            has_moved=pl.col("site").n_unique() > 1,
        )
        assets = pl.concat([assets.filter(~repeats), joined], how="diagonal").sort("place")
    spells = spells.filter(pl.len().over(UNIT_KEY) > 1).select(
        *(*UNIT_KEY, "file", "row", "site", "duty", "observed_from", "observed_to", "retired_on"),
        since=start,
        next_on=start.shift(-1).over(UNIT_KEY),
    )
    has_moved = pl.col("has_moved") if "has_moved" in assets.columns else pl.lit(False)
    return assets.drop("place").with_columns(has_moved=has_moved), spells


def usable_totals(inputs: Tables) -> pl.Expr:
    """Totals beside a type's failure log may hold the same failures, so the log alone counts."""
    return ~pl.col("asset_type").is_in(inputs[Failures]["asset_type"].unique().implode())


def with_totals(units: pl.DataFrame, inputs: Tables) -> pl.DataFrame:
    """Give a unit with totals its exposure as `age`, and `total_failures`; add those not listed."""
    if inputs[Totals].is_empty():
        return units.with_columns(total_failures=pl.lit(None, pl.Int64))
    totals = (
        inputs[Totals]
        .filter(usable_totals(inputs))
        .with_columns(is_sum=pl.col("asset_id").is_null())
        .with_columns(pl.coalesce("asset_id", pl.concat_str("file", "row", separator=":")))
        .group_by(UNIT_KEY, maintain_order=True)
        .agg(pl.sum("exposure"), pl.any("is_sum"), total_failures=pl.sum("failures"))
    )
    is_summed = pl.col("asset_type").is_in(totals["asset_type"].unique().implode())
    # A row with no id adds to the record of the units listed, and is not one more of them.
    is_extra = pl.col("is_sum") & pl.col("registered").any().over("asset_type")
    return (
        units.join(totals, on=UNIT_KEY, how="full", coalesce=True, maintain_order="left_right")
        .with_columns(
            pl.col("registered").fill_null(True),
            pl.coalesce("retired", is_extra),
            age=pl.when(is_summed).then(pl.col("exposure").fill_null(0)).otherwise("age"),
        )
        .drop("exposure", "is_sum")
    )
