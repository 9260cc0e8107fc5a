"""What it costs to renew a unit, and what its failure costs."""

import polars as pl

from fleetlife.core.context import Context
from fleetlife.schemas.table import UNIT_KEY

COSTS = ("planned_cost", "failure_cost")


def with_costs(context: Context, units: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The register's costs, else the type's. A type's `planned_cost` is per unit of size.

    A unit with no size, among units that have one, takes their median.
    """
    given = ["size", *COSTS]
    own = assets.select(*UNIT_KEY, *given).filter(pl.any_horizontal(pl.col(given).is_not_null()))
    own = own.unique(UNIT_KEY, keep="last")
    usual = context.settings_frame(units["asset_type"].unique(), *COSTS).join(
        own.group_by("asset_type").agg(pl.median("size")), on="asset_type", how="left"
    )
    size = pl.coalesce("size", "size_of_type", 1.0)
    return (
        units.join(own, on=UNIT_KEY, how="left", maintain_order="left")
        .join(usual, on="asset_type", how="left", suffix="_of_type", maintain_order="left")
        .with_columns(
            pl.coalesce("planned_cost", pl.col("planned_cost_of_type") * size),
            pl.coalesce("failure_cost", "failure_cost_of_type"),
        )
        .drop("size", pl.selectors.ends_with("_of_type"))
    )


def loss_of_failure() -> pl.Expr:
    """A failure of unknown cost is not a cheap one: it counts as the dearest that is known.

    Within a type that gives some costs, it counts as their median.
    """
    cost = pl.col("failure_cost")
    return pl.coalesce(cost, cost.median().over("asset_type"), cost.max(), 1.0)
