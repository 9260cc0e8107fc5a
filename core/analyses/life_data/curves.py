"""The `life_curves` and `probability_plot` tables."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data.parts import Batch
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._life_modes import CompetingModes
from fleetlife.core.methods._life_units import TypeLaws
from fleetlife.core.methods.life_fit import LifeFit, survival_band
from fleetlife.core.methods.life_laws import LAWS, LIMITED, log_survival

_CURVE_AGES = np.linspace(0, 1.25, 51)
_PLOT_STEPS = np.linspace(0, 1, 12)
_MAX_PLOTTED = 160


def survival_rows(
    batches: Sequence[Batch], together: pl.DataFrame, apart: Mapping[str, TypeLaws]
) -> Iterator[pl.DataFrame]:
    """Each law of each type as a whole, and the curve of the modes `together`."""
    for batch in batches:
        labels, predicts = batch.labels, batch.labels["predicts"].to_numpy()
        ages = np.outer(labels["oldest"], _CURVE_AGES)
        for row, fit in enumerate(batch.fits):
            is_shown = (labels["part"] == 0).to_numpy() & np.isfinite(fit.scale.value)
            is_shown &= batch.plausible[row] | (fit.law != LIMITED)
            best, log_sf = batch.best[row] & predicts & is_shown, _log_sf(fit, ages)
            rows = labels.with_columns(distribution=pl.lit(fit.law), recommended=best)
            band = _band(batch, row, best, ages)
            yield _curve_rows(rows, ages, log_sf, band, _hazard(fit, ages, log_sf), is_shown)
    for number, fitted in enumerate(together.iter_rows(named=True)):
        laws = apart[fitted["asset_type"]]
        estimate, own = CompetingModes.of(laws.estimate, 1), CompetingModes.of(laws.own, 200)
        ages, tail = fitted["oldest"] * _CURVE_AGES[None], (1 - fitted["confidence"]) / 2
        log_sf, later = (estimate.log_sf(each)[..., 0] for each in (ages, ages * (1 + 1e-6)))
        band = np.quantile(np.exp(own.log_sf(ages)), [tail, 1 - tail], axis=-1)
        with np.errstate(invalid="ignore"):
            hazard = (log_sf - later) / (1e-6 * ages)
        yield _curve_rows(together[number], ages, log_sf, band, hazard, np.ones(1, bool))


def probability_rows(batch: Batch) -> pl.DataFrame:
    """For each part that predicts: its failures, and its law from before the first to the end."""
    labels = batch.labels.select("asset_type", "mode", "unit")
    is_shown = batch.labels["predicts"].to_numpy() & batch.best.any(axis=0)
    groups, ages = np.flatnonzero(is_shown), np.ones((labels.height, _PLOT_STEPS.size))
    seen = [_plotting_positions(batch, group) for group in groups.tolist()]
    for group, (age, _, oldest) in zip(groups, seen, strict=True):
        first = age.min(initial=oldest) / 1.5
        ages[group] = first * (1.25 * oldest / first) ** _PLOT_STEPS
    bands = np.array(
        [_band(batch, row, each & is_shown, ages) for row, each in enumerate(batch.plausible)]
    )
    best = batch.best.argmax(axis=0)
    fitted = -np.expm1([_log_sf(fit, ages) for fit in batch.fits])[best, np.arange(best.size)]
    labels = labels.with_columns(distribution=pl.Series([fit.law for fit in batch.fits])[best])
    curves = labels[np.repeat(groups, _PLOT_STEPS.size)].with_columns(
        age=ages[groups].ravel(),
        fitted=fitted[groups].ravel(),
        fitted_lower=np.fmin(1 - np.fmax.reduce(bands[:, 1]), fitted)[groups].ravel(),
        fitted_upper=np.fmax(1 - np.fmin.reduce(bands[:, 0]), fitted)[groups].ravel(),
    )
    points = labels[np.repeat(groups, [len(each[0]) for each in seen])].with_columns(
        age=np.concatenate([[], *(each[0] for each in seen)]),
        seen=np.concatenate([[], *(each[1] for each in seen)]),
    )
    return pl.concat([points, curves], how="diagonal")


def _plotting_positions(batch: Batch, group: int) -> tuple[Floats, Floats, float]:
    """Ages of failure, the share failed by each, and the greatest age seen."""
    records, fit = batch.records[group], batch.winner(group)
    assert fit
    curve = records.curve(0.9, _MAX_PLOTTED)
    alive = curve.survival
    if records.is_exact and records.failed.sum() < _MAX_PLOTTED:
        # An exact failure is plotted half way down its step.
        before = np.r_[1, alive[:-1]]
        alive = (alive + np.where(before > 0, before, 1)) / 2
    # After late entry, only the law can say how many reached the start of the curve.
    share = fit.weak_share.value[group] if fit.weak_share else None
    parameters = fit.shape.value[group], fit.scale.value[group], share
    reached = np.exp(log_survival(fit.law, curve.given_age, *parameters))
    alive = alive * np.where(curve.given_age > 0, reached, 1)
    is_shown = (curve.failures > 0) & (alive > 0)
    return curve.age[is_shown], 1 - alive[is_shown], records.age.max()


def _log_sf(fit: LifeFit, ages: Floats) -> Floats:
    share = fit.weak_share.value[:, None] if fit.weak_share else None
    return log_survival(fit.law, ages, fit.shape.value[:, None], fit.scale.value[:, None], share)


def _hazard(fit: LifeFit, ages: Floats, log_sf: Floats) -> Floats:
    given = ages, fit.shape.value[:, None], fit.scale.value[:, None]
    if not fit.weak_share:
        return LAWS[fit.law].hazard(*given)
    weak = LAWS["weibull"]
    with np.errstate(invalid="ignore"):
        return (
            fit.weak_share.value[:, None]
            * weak.hazard(*given)
            * np.exp(weak.log_sf(*given) - log_sf)
        )


def _band(batch: Batch, row: int, wanted: Flags, ages: Floats) -> Floats:
    """The bounds of survival under one law for the parts that are wanted; NaN for the others."""
    band = np.full((2, *ages.shape), np.nan)
    if wanted.any():
        drawn = batch.draws[row].take(wanted)
        confidence = batch.labels["confidence"].to_numpy()[wanted]
        band[:, wanted] = survival_band(batch.fits[row].law, drawn, ages[wanted], confidence)
    return band


def _curve_rows(
    labels: pl.DataFrame, ages: Floats, log_sf: Floats, band: Floats, hazard: Floats, kept: Flags
) -> pl.DataFrame:
    survival = np.exp(log_sf)
    columns = {
        "age": ages,
        "survival": survival,
        "survival_lower": np.minimum(band[0], survival),
        "survival_upper": np.maximum(band[1], survival),
        "hazard": hazard,
    }
    rows = labels.select("asset_type", "distribution", "unit", "recommended")
    return rows[np.repeat(np.flatnonzero(kept), _CURVE_AGES.size)].with_columns(
        **{name: values[kept].ravel() for name, values in columns.items()}
    )
