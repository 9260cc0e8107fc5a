"""The `survival` table."""

from collections.abc import Sequence

import numpy as np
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
    curves = _curves(list(lives_by_type(context, lives)))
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


def _curves(kinds: Sequence[TypeLives]) -> pl.DataFrame:
    """Each type's points, or one row of NULLs if it has none."""
    curves = [vars(kind.records.curve(kind.settings.confidence, _MAX_ROWS)) for kind in kinds]
    points = pl.DataFrame(
        {name: np.concatenate([each[name] for each in curves]) for name in curves[0]}
    )
    owner = np.repeat(np.arange(len(kinds)), [each["age"].size for each in curves])
    is_known = ~np.array([kind.facts["mean_only"] for kind in kinds])
    types = pl.DataFrame(
        {
            "asset_type": [kind.name for kind in kinds],
            "estimator": [
                str(Estimator.KAPLAN_MEIER if kind.records.is_exact else Estimator.TURNBULL)
                for kind in kinds
            ],
        }
    )
    points = points.with_columns(types["asset_type"][owner]).filter(is_known[owner])
    return types.join(points, on="asset_type", how="left", maintain_order="left_right")
