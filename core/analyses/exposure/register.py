"""One row for each unit, from a register of spells and from bare totals."""

import polars as pl

from fleetlife.core.lookup import may_repeat
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.inputs import Assets, Failures, Totals
from fleetlife.schemas.table import UNIT_KEY

_FROM_FIRST_SPELL = ["shipped_on", "commissioned_on", "observed_from"]


def join_spells(assets: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The units, each as its last spell has it but from its first, and the gaps between spells."""
    assets = assets.select(list(column_types(Assets))).with_row_index("place")
    repeats = may_repeat(assets, UNIT_KEY) if assets.height else pl.Series([], dtype=pl.Boolean)
    start = pl.coalesce("commissioned_on", "shipped_on", "observed_from")
    spells = assets.filter(repeats).sort(start, maintain_order=True)
    gaps = spells.select(
        *UNIT_KEY, "file", "row", since="retired_on", until=start.shift(-1).over(UNIT_KEY)
    ).filter(pl.col("until") > pl.col("since"))
    if spells.height:
        joined = spells.group_by(UNIT_KEY).agg(
            pl.col("place", *_FROM_FIRST_SPELL).first(),
            pl.exclude("place", *_FROM_FIRST_SPELL).last(),
        )
        assets = pl.concat([assets.filter(~repeats), joined], how="diagonal").sort("place")
    return assets.drop("place"), gaps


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
        .with_columns(pl.coalesce("asset_id", pl.concat_str("file", "row", separator=":")))
        .group_by(UNIT_KEY, maintain_order=True)
        .agg(pl.sum("exposure"), total_failures=pl.sum("failures"))
    )
    is_summed = pl.col("asset_type").is_in(totals["asset_type"].unique().implode())
    return (
        units.join(totals, on=UNIT_KEY, how="full", coalesce=True, maintain_order="left_right")
        .with_columns(
            pl.col("registered").fill_null(True),
            age=pl.when(is_summed).then("exposure").otherwise("age"),
        )
        .drop("exposure")
    )
