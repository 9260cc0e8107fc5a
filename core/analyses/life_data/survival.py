"""The `survival` table."""

from typing import Any

import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.lifetimes import lives_by_type, usable_records
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods.kaplan_meier import kaplan_meier
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LifeStatus, LifeTypes, Survival

_MAX_ROWS = 1000


def survival_curves(context: Context, lives: Tables) -> Tables:
    if lives[LifeTypes].is_empty():
        return Tables()
    curves = pl.concat(_curve(context, kind, units) for kind, units in lives_by_type(lives))
    unseen, given_age, language = pl.col("age").is_null(), pl.col("given_age"), context.language
    rows = curves.join(lives[LifeTypes], on="asset_type", maintain_order="left").with_columns(
        pl.col("at_risk", "failures").fill_null(0).round().cast(pl.Int64),
        survival_lower="lower",
        survival_upper="upper",
        status=pl.when(unseen)
        .then(pl.lit(Status.NO_EXPOSURE))
        .when(~pl.col("registered"))
        .then(pl.lit(Status.NO_REGISTER))
        .when("thin")
        .then(pl.lit(LifeStatus.THIN_RISK_SET))
        .otherwise(pl.lit(Status.OK)),
        note=sentences(
            pl.when(unseen).then(notes.NO_EXPOSURE.expr(language)),
            pl.when("thin").then(notes.THIN_RISK_SET.expr(language)),
            pl.when(given_age > 0).then(
                notes.GIVEN_AGE.expr(language, age=readable_expr(given_age))
            ),
            pl.col("note"),
        ),
    )
    return Tables({Survival: rows})


def _curve(context: Context, kind: dict[str, Any], units: pl.DataFrame) -> pl.DataFrame:
    """The type's points, or one row of NULLs if it has none."""
    name = kind["asset_type"]
    age, failed, entry_age, count = usable_records(units)
    curve = kaplan_meier(age, failed, entry_age, count, context.of_type(name).confidence, _MAX_ROWS)
    points = pl.DataFrame(vars(curve))
    return (points if points.height else points.clear(1)).with_columns(asset_type=pl.lit(name))
