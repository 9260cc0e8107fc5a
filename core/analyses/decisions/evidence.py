"""The rows that the rules judge, each with all that is known of its unit and type."""

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.methods.bad_actors import find_bad_actors
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status, has_status
from fleetlife.schemas.exposure import OperatingTime
from fleetlife.schemas.inspections import InspectionMethod
from fleetlife.schemas.life_data import (
    LifeFits,
    LifeMethod,
    LifeStatus,
    ModeFits,
    Replacement,
    Survival,
)
from fleetlife.schemas.remaining_life import (
    IS_FROM_LIFE_LAW,
    IS_FROM_SENSORS,
    Accuracy,
    RemainingLife,
)
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.sensors import Condition, SensorMethod, SensorStatus
from fleetlife.schemas.table import UNIT_KEY

IS_BY_AGE = pl.col("method") == InspectionMethod.AGE
"""Rows of monitored units whose readings did not beat their age, of sensors or inspections."""
_MAX_YEARS = 120
_SOON = 0.1  # of the horizon: a forecast that may end sooner does not dispute a threshold


def lives(context: Context, figures: Tables) -> pl.DataFrame:
    """`remaining_life`, with each type's `has_limit`, `wears` and `replace_at`."""
    rows, is_doubtful = figures[RemainingLife], has_status(LifeStatus.MAY_NOT_PAY, Status.POOR_FIT)
    plans = figures[Replacement].filter(~is_doubtful).select("asset_type", "unit", "replace_at")
    # Where attributes matter, the best age is that of one reference unit, and of no other.
    plans = plans.join(figures[LifeFits].drop_nulls("speaks_for"), on="asset_type", how="anti")
    if plans["replace_at"].count():
        rows = rows.join(plans, on=["asset_type", "unit"], how="left")
        rows = rows.with_columns(pl.when(IS_FROM_LIFE_LAW).then("replace_at"))
    else:
        rows = rows.with_columns(replace_at=pl.lit(None, pl.Float64))
    limited = [name for name in rows["asset_type"].unique() if context.of_type(name).states_limit]
    wearing = _wearing_types(figures)
    wearing = wearing.filter(
        ~wearing.is_in(unit_in_doubt(context, figures)["asset_type"].implode())
    )
    return rows.with_columns(
        has_limit=pl.col("asset_type").is_in(pl.Series(limited, dtype=pl.String).implode()),
        wears=pl.col("asset_type").is_in(wearing.implode()),
    )


def conditions(figures: Tables) -> pl.DataFrame:
    """`condition` of the units in service, with the `rul` of a tested forecast that disputes it."""
    rows = figures[Condition].filter("in_service").drop("rul", strict=False)
    tested = figures[Accuracy].filter("chosen", pl.col("predictions") > 0)
    is_own = IS_FROM_SENSORS & ~IS_BY_AGE & (pl.col("method") != SensorMethod.ITS_TREND)
    disputes = (
        figures[RemainingLife]
        .filter(is_own, "chosen", pl.col("rul_lower") > _SOON * pl.col("horizon"))
        .filter(~has_status(SensorStatus.UNFAMILIAR, SensorStatus.UNSEEN_CONDITIONS))
        .join(tested, on=["asset_type", "parameter", "method"], how="semi")
    )
    return rows.join(disputes.select(*UNIT_KEY, "rul"), on=UNIT_KEY, how="left").with_columns(
        method=pl.lit(SensorMethod.ITS), parameter=pl.lit(None, pl.String)
    )


def bad_actors(figures: Tables) -> pl.DataFrame:
    """The rows of `unit_risk` whose failures are too many for their like."""
    risks, counts = figures[UnitRisk], ["failures", "failures_of_like"]
    is_judged = pl.all_horizontal(pl.col(*counts, "method").is_not_null())
    group = pl.col("asset_type").cast(pl.Enum(risks["asset_type"].unique())).to_physical()
    rows = risks.lazy().with_row_index().filter(is_judged).select("index", *counts, group).collect()
    found = risks[rows["index"].filter(find_bad_actors(*rows.drop("index")))]
    # A renewal may have cured it.
    cured = figures[OperatingTime].drop_nulls("renewed_on").filter(pl.col("failures_in_life") < 2)
    return found.join(cured, on=UNIT_KEY, how="anti")


def unit_in_doubt(context: Context, figures: Tables) -> pl.DataFrame:
    """The types whose lives were taken for hours by default, though they look like years."""
    oldest = figures[Survival].filter(unit="hours").group_by("asset_type").agg(pl.max("age"))
    young = oldest.filter(pl.col("age") <= _MAX_YEARS)
    is_default = [
        "unit" not in context.of_type(name).model_fields_set for name in young["asset_type"]
    ]
    return young.filter(pl.Series(is_default, dtype=pl.Boolean))


def _wearing_types(figures: Tables) -> pl.Series:
    """Age is evidence against a unit only where the hazard, or a mode's, is shown to rise."""
    rises = (pl.col("distribution") == LifeMethod.WEIBULL) & (pl.col("shape_lower") > 1)
    return pl.concat(figures[table].filter(rises)["asset_type"] for table in (LifeFits, ModeFits))
