"""The points to plot for the units that have the least life left: readings, paths and P(t)."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.forecasts import METHODS, Fleet, fit_models, forecast
from fleetlife.core.analyses.inspections.series import SERIES_KEY, Inspections
from fleetlife.core.methods._arrays import Flags
from fleetlife.core.methods.gmdh import record_length
from fleetlife.core.methods.gmdh_ensemble import fit_ensemble
from fleetlife.core.methods.inspection_series import blocks
from fleetlife.core.methods.life_draws import quantile
from fleetlife.schemas.inspections import DriftCurves, DriftReadings, DriftSurvival
from fleetlife.schemas.table import Table

_CHARTED_UNITS = 6
_CURVE_POINTS = 40
_CURVES_AT_A_TIME = 50
_SURVIVAL_POINTS = 81
_SURVIVAL_SPAN = 2.5  # times the median life


def chart_worst(
    inspections: Inspections, lives: pl.DataFrame, fleet: Fleet, proven: Flags
) -> dict[type[Table], pl.DataFrame]:
    left = lives.filter(pl.col("chosen") & (pl.col("order") < len(METHODS)))
    ranked = (
        inspections.table.with_row_index("position")
        .filter(pl.col("visits") > 0)
        .join(left.select("source", "rul", "rul_lower", "order"), on="source", how="left")
        .sort("kind", "rul", "rul_lower", "source", nulls_last=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("kind"))
    )
    if ranked.is_empty():
        return {}

    def among(rows: pl.DataFrame) -> Inspections:
        return Inspections(
            rows, inspections.series.take(rows["position"].to_numpy().astype(np.intp))
        )

    worst = among(ranked.filter(pl.col("rank") <= _CHARTED_UNITS))
    labels, series = worst.table.select(*SERIES_KEY, "rank", "unit"), worst.series
    places = np.arange(len(worst))
    bands = [_band(worst.take(places[here])) for here in blocks(len(worst), _CURVES_AT_A_TIME)]
    curves = labels[np.repeat(places, _CURVE_POINTS)].hstack(pl.concat(bands))
    has_life = (pl.col("rul") > 0) & pl.col("rul").is_finite()
    next_out = among(ranked.filter(has_life).unique("kind", keep="first", maintain_order=True))
    survival = [_survival(next_out.take(rows), fleet, proven) for rows in next_out.batches()]
    return {
        DriftReadings: labels[series.owner].with_columns(age=series.age, value=series.value),
        DriftCurves: curves.filter(pl.col("value").is_not_nan()),
        DriftSurvival: pl.concat(survival).sort(SERIES_KEY, maintain_order=True)
        if survival
        else pl.DataFrame(),
    }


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


def _survival(units: Inspections, fleet: Fleet, proven: Flags) -> pl.DataFrame:
    """P(t) from today by each method that has one, as far as that method reaches."""
    forecasts = forecast(units, fit_models(units), fleet, proven)
    spans = np.linspace(0, _SURVIVAL_SPAN * units["rul"], _SURVIVAL_POINTS, axis=1)
    since_read = spans + units["gap"][:, None]
    labels = units.table.select(*SERIES_KEY, "unit", "order")
    labels = labels[np.repeat(np.arange(len(units)), _SURVIVAL_POINTS)]
    parts = []
    for method, (lives, reach) in enumerate(zip(forecasts.lives, forecasts.reach, strict=True)):
        # Equal draws are a life with no known spread, which has no curve.
        has_curve = (lives[:, :1] < lives[:, -1:]) | np.isinf(lives[:, :1])
        part = labels.with_columns(
            method=pl.lit(METHODS[method]),
            chosen=pl.col("order") == method,
            span=spans.ravel(),
            survival=np.mean(lives[:, None] > since_read[..., None], axis=2).ravel(),
        )
        parts.append(part.filter((has_curve & (since_read <= reach[:, None])).ravel()))
    return pl.concat(parts)
