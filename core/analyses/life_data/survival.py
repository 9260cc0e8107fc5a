"""The `survival` table."""

import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.records import TypeLives, lives_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import Estimator, LifeStatus, LifeTypes, Survival

_MAX_ROWS = 1000


def survival_curves(context: Context, lives: Tables) -> Tables:
    if lives[LifeTypes].is_empty():
        return Tables()
    curves = pl.concat(_curve(context, kind) for kind in lives_by_type(context, lives))
    unseen, given_age, language = pl.col("age").is_null(), pl.col("given_age"), context.language
    rows = curves.join(lives[LifeTypes], on="asset_type", maintain_order="left").with_columns(
        pl.col("at_risk", "failures").fill_null(0).round().cast(pl.Int64),
        survival_lower="lower",
        survival_upper="upper",
        status=pl.when("mean_only")
        .then(pl.lit(LifeStatus.MEAN_ONLY))
        .when(unseen)
        .then(pl.lit(Status.NO_EXPOSURE))
        .when(~pl.col("registered"))
        .then(pl.lit(Status.NO_REGISTER))
        .when("thin")
        .then(pl.lit(LifeStatus.THIN_RISK_SET))
        .otherwise(pl.lit(Status.OK)),
        note=sentences(
            pl.when(unseen, ~pl.col("mean_only")).then(notes.NO_EXPOSURE.expr(language)),
            pl.when("thin").then(notes.THIN_RISK_SET.expr(language)),
            pl.when(given_age > 0).then(
                notes.GIVEN_AGE.expr(language, age=readable_expr(given_age))
            ),
            pl.col("note"),
        ),
    )
    return Tables({Survival: rows})


def _curve(context: Context, kind: TypeLives) -> pl.DataFrame:
    """The type's points, or one row of NULLs if it has none."""
    records = kind.records
    points = pl.DataFrame(vars(records.curve(context.of_type(kind.name).confidence, _MAX_ROWS)))
    is_known = points.height and not kind.facts["mean_only"]
    return (points if is_known else points.clear(1)).with_columns(
        asset_type=pl.lit(kind.name),
        estimator=pl.lit(Estimator.KAPLAN_MEIER if records.is_exact else Estimator.TURNBULL),
    )
