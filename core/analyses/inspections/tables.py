"""The tables that show how inspected parameters drift: models, rates, limits and curves."""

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
    record_length,
)
from fleetlife.core.methods.gmdh_candidates import POWERS
from fleetlife.core.methods.gmdh_ensemble import fit_ensemble
from fleetlife.core.methods.inspection_series import blocks
from fleetlife.core.methods.life_draws import quantile
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inspections import InspectionStatus
from fleetlife.schemas.settings.workspace import Language

_CHARTED_UNITS = 6
_CURVE_POINTS = 40
_CURVES_AT_A_TIME = 50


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
    models = pl.concat(parts, how="diagonal").sort("source", "order")
    return _flag_short(language, models, pl.col("terms").is_null(), pl.col("order"))


def describe_walls(language: Language, inspections: Inspections) -> pl.DataFrame:
    walls = inspections.where(pl.col("thickness"))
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


def describe_limits(language: Language, inspections: Inspections) -> pl.DataFrame:
    limited, untested = pl.col("limited"), pl.col("picked_by") == "default"
    return (
        inspections.table.group_by("kind")
        .agg(
            pl.all().first(),
            units=pl.len(),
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


def chart_worst(inspections: Inspections, lives: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The readings, and the curves, of the units of each kind that have the least life left."""
    left = lives.filter(pl.col("chosen") & (pl.col("order") < len(METHODS)))
    left = left.select("source", "rul", "rul_lower")
    ranked = (
        inspections.table.join(left, on="source", how="left")
        .sort("kind", "rul", "rul_lower", "source", nulls_last=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("kind"))
        .filter(pl.col("rank") <= _CHARTED_UNITS)
    )
    worst = Inspections(
        ranked, inspections.series.take(ranked["source"].to_numpy().astype(np.intp))
    )
    labels = ranked.select(*SERIES_KEY, "rank", "unit")
    series = worst.series
    readings = labels[series.owner].with_columns(age=series.age, value=series.value)
    places = np.arange(len(worst))
    bands = [_band(worst.take(places[here])) for here in blocks(len(worst), _CURVES_AT_A_TIME)]
    curves = labels[np.repeat(places, _CURVE_POINTS)].hstack(pl.concat(bands))
    return readings, curves.filter(pl.col("value").is_not_nan())


def _band(worst: Inspections) -> pl.DataFrame:
    ensemble, record = fit_ensemble(worst.series), record_length(worst.series)
    life = quantile(ensemble.lives(**worst.limits, reach=worst["reach"]), 0.5)
    ahead = np.where(np.isfinite(life), np.maximum(1.1 * life, record / 10), record / 2)
    ages = np.linspace(worst["first_age"], worst["last_age"] + ahead, _CURVE_POINTS, axis=1)
    paths = np.sort(ensemble.curves(ages).swapaxes(1, 2).reshape(ages.size, -1), axis=1)
    tail = np.repeat((1 - worst["confidence"]) / 2, _CURVE_POINTS)
    return pl.DataFrame(
        {
            "age": ages.ravel(),
            "value": quantile(paths, 0.5),
            "value_lower": quantile(paths, tail),
            "value_upper": quantile(paths, 1 - tail),
        }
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
