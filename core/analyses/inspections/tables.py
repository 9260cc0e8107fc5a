"""The tables that show how inspected parameters drift: models, rates and limits."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.analyses.inspections.forecasts import CORROSION, GMDH, METHODS, PUBLISHED, Fits
from fleetlife.core.analyses.inspections.lives import too_few_readings
from fleetlife.core.analyses.inspections.series import KIND_KEY, SERIES_KEY, Inspections
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.corrosion import measure_wall_loss
from fleetlife.core.methods.gmdh import (
    Polynomials,
    age_at_limit,
    check_errors,
)
from fleetlife.core.methods.gmdh_candidates import POWERS
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inspections import InspectionStatus
from fleetlife.schemas.settings.workspace import Language


def describe_models(language: Language, inspections: Inspections, fits: Fits) -> pl.DataFrame:
    likeliest, probability = fits.ensemble.likeliest()
    errors, parts = np.empty(len(inspections)), []
    for rows, fit in fits.published:
        alike = inspections.take(rows)
        share = float(alike["training_share"][0])
        errors[rows] = check_errors(alike.series, likeliest.terms[rows], share)
        parts.append(
            _model_rows(alike, fit.mean, PUBLISHED).with_columns(
                check_error=fit.check_error,
                bias=fit.bias,
                examination_error=fit.examination_error,
                variance_terms=_lists(POWERS, fit.variance.terms),
                variance_coefficients=_lists(fit.variance.coefficients, fit.variance.terms),
            )
        )
    improved = _model_rows(inspections, likeliest, GMDH)
    parts.append(improved.with_columns(check_error=errors, probability=probability))
    models = pl.concat(parts, how="diagonal").filter(pl.col("visits") > 0).sort("source", "order")
    return _flag_short(language, models, pl.col("terms").is_null(), pl.col("order"))


def describe_walls(language: Language, inspections: Inspections) -> pl.DataFrame:
    walls = inspections.where(pl.col("thickness") & (pl.col("visits") > 0))
    if not len(walls):
        return pl.DataFrame()
    loss = measure_wall_loss(walls.series)
    rates = walls.table.with_columns(
        inspections="visits",
        age="last_age",
        thickness=loss.thickness,
        long_term_rate=loss.long_term_rate,
        short_term_rate=loss.short_term_rate,
        loss_per_year=loss.rate * walls["year"] * walls["duty"],
    )
    return _flag_short(language, rates, pl.col("visits") < 2, pl.lit(CORROSION))


def describe_limits(language: Language, series: pl.DataFrame) -> pl.DataFrame:
    limited, untested = pl.col("limited"), pl.col("picked_by") == "default"
    return (
        series.group_by("kind")
        .agg(
            pl.all().first(),
            units=pl.n_unique("asset_id"),
            out_of_tolerance=(pl.col("is_out") & pl.col("in_service")).sum(),
        )
        .sort(KIND_KEY)
        .with_columns(
            method=pl.when(limited).then(
                pl.col("preferred").replace_strict(dict(enumerate(METHODS)))
            ),
            picked_by=pl.when(limited).then("picked_by"),
            status=pl.when(limited)
            .then(pl.lit(Status.OK))
            .otherwise(pl.lit(InspectionStatus.NO_TOLERANCE)),
            note=pl.when(~limited)
            .then(notes.NO_TOLERANCE.expr(language, section=pl.col("section")))
            .when(untested)
            .then(notes.NO_BACKTEST.expr(language)),
        )
    )


def _model_rows(inspections: Inspections, model: Polynomials, method: int) -> pl.DataFrame:
    return inspections.table.select(
        *(*SERIES_KEY, "unit", "source", "visits", "examination_share"),
        method=pl.lit(METHODS[method]),
        order=pl.lit(method),
        readings=inspections.series.sizes,
        terms=_lists(POWERS, model.terms),
        coefficients=_lists(model.coefficients, model.terms),
        limit_age=age_at_limit(inspections.series, model, **inspections.limits),
    )


def _lists(values: Floats, used: Flags) -> pl.Series:
    """The used values of each row as a list; NULL where there are none."""
    kept = (
        pl.Series(np.where(used, values, np.nan))
        .arr.to_list()
        .list.filter(pl.element().is_not_nan())
    )
    return pl.select(pl.when(kept.list.len() > 0).then(kept)).to_series()


def _flag_short(
    language: Language, rows: pl.DataFrame, short: pl.Expr, method: pl.Expr
) -> pl.DataFrame:
    return rows.with_columns(
        status=pl.when(short)
        .then(pl.lit(InspectionStatus.TOO_FEW_READINGS))
        .otherwise(pl.lit(Status.OK)),
        note=pl.when(short).then(too_few_readings(language, method)),
    )
