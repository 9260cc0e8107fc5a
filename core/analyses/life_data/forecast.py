"""The remaining life of each non-repairable unit in service, and the failures to expect of them.

Figures come from the recommended law, averaged over its plausible parameters. Bounds also cover
all the laws by their weights, because a few failures seldom tell the laws apart.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.fits import FittedLaw, fitted_laws
from fleetlife.core.analyses.life_data.lifetimes import lives_by_type
from fleetlife.core.analyses.notes import NONE_IN_SERVICE
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined, sentences
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.methods.life_prediction import AgeGrid, failure_count_bounds
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.life_data import LifeMethod, LifeTypes, Lives
from fleetlife.schemas.remaining_life import LifeEstimates

_FIGURES = (
    "rul",
    "rul_lower",
    "rul_upper",
    "rul_mean",
    "rul_gamma",
    "rul_within_horizon",
    "p_fail",
)
_SPARE_RISK = 0.05
_MAX_HORIZONS = 12


@dataclass(frozen=True)
class _Outlook:
    """One type's settings and law."""

    kind: dict[str, Any]
    law: FittedLaw | None
    horizon: float
    """That of a unit of mean duty."""
    horizons: np.ndarray
    """Each running unit's own, in proportion to its duty."""
    oldest: float
    status: str
    note: str | None


def forecast_lives(context: Context, lives: Tables, laws: Tables) -> Tables:
    if lives[LifeTypes].is_empty():
        return Tables()
    fitted = fitted_laws(laws)
    outlooks, figures, forecasts = [], [], []
    for kind, units in lives_by_type(lives):
        outlook = _outlook(context, kind, units, fitted.get(kind["asset_type"]))
        running = units["in_service"].to_numpy()
        age, count = (units[name].to_numpy()[running] for name in ("age", "count"))
        known = ~np.isnan(age)
        of_units = np.full((len(_FIGURES), age.size), np.nan)
        forecast = _forecast_labels(context, outlook, count, known)
        if outlook.law and known.any():
            grid = AgeGrid.over(age[known])
            ahead = AgeGrid.over(outlook.horizons[known], _MAX_HORIZONS)
            found = _remaining_life(context, outlook, outlook.law, grid, ahead)
            of_units[:, slice(None) if known.all() else known] = found
            forecast |= _failures(context, outlook, outlook.law, grid, ahead, count[known])
        outlooks.append(outlook)
        figures.append(of_units)
        if not kind["repaired"]:
            forecasts.append(forecast)
    return Tables(
        {
            LifeEstimates: _estimates(context, lives[Lives], outlooks, figures),
            Forecast: pl.DataFrame(forecasts, infer_schema_length=None),
        }
    )


def _outlook(
    context: Context, kind: dict[str, Any], units: pl.DataFrame, law: FittedLaw | None
) -> _Outlook:
    age, count = units["age"].to_numpy(), units["count"].to_numpy()
    age, count = age[~np.isnan(age)], count[~np.isnan(age)]
    median = _median(age, count) if age.size else 0.0
    horizon = context.horizon(kind["asset_type"], kind["unit"], median, kind["duty"])
    if law:
        status, note = law.weakness(context)
    else:
        status, note = (
            Status.NO_FAILURES,
            notes.FIT_STATUS[Status.NO_FAILURES].text(context.language),
        )
    oldest = float(age.max(initial=0))
    duty = units["duty"].filter(units["in_service"]).fill_null(kind["duty"] or 1).to_numpy()
    is_alike = (duty == duty[:1]).all()
    horizons = np.full(duty.size, horizon) if is_alike else horizon * duty / kind["duty"]
    return _Outlook(kind, law, horizon, horizons, oldest, status, joined(note, kind["note"]))


def _median(age: np.ndarray, count: np.ndarray) -> float:
    if (count == 1).all():
        return float(np.median(age))
    middle = np.quantile(age, [0.5, 0.5 + 1e-12], method="inverted_cdf", weights=count)
    return float(middle.mean())


def _remaining_life(
    context: Context, outlook: _Outlook, law: FittedLaw, grid: AgeGrid, ahead: AgeGrid
) -> np.ndarray:
    """A row for each of `_FIGURES`, and a column for each unit, from grids of age and horizon."""
    settings, ages = context.of_type(outlook.kind["asset_type"]), grid.ages
    tail = (1 - settings.confidence) / 2
    own, rivals = law.own.thinned(law.points), law.rivals.thinned(law.points)
    shares = [1 - settings.survival, tail, 1 - tail, 0.02, 0.5, 0.995]
    gamma, own_lower, own_upper, *breaks = own.residual_quantile(ages, shares).T
    lower, upper = rivals.residual_quantile(ages, [tail, 1 - tail]).T
    lives = [
        breaks[1],
        np.minimum(lower, own_lower),
        np.maximum(upper, own_upper),
        LAWS[law.name].mean_residual_life(ages, law.shape, law.scale).clip(0),
        gamma,
    ]
    within, p_fail = np.zeros((2, grid.below.size))
    for horizon, share in zip(ahead.ages, ahead.shares(), strict=True):
        within += share * grid.to_units(own.mean_within(ages, horizon, np.transpose(breaks)))
        p_fail += share * grid.to_units(law.own.failing(ages, horizon) @ law.own.weight)
    return np.vstack([grid.to_units(np.array(lives)), within, p_fail.clip(0, 1)])


def _forecast_labels(
    context: Context, outlook: _Outlook, count: np.ndarray, known: np.ndarray
) -> dict[str, Any]:
    """The forecast's row but for its figures; whole, if there is nothing to forecast."""
    row = {
        "asset_type": outlook.kind["asset_type"],
        "method": outlook.law.name if outlook.law else None,
        "units": int(count[known].sum()),
        "horizon": outlook.horizon,
        "unit": outlook.kind["unit"],
        "status": outlook.status,
        "note": outlook.note,
    }
    if known.any():
        return row
    if count.size:
        note = joined(NONE_IN_SERVICE.text(context.language), outlook.kind["note"])
        return row | {"units": int(count.sum()), "status": Status.NO_AGE, "note": note}
    if not outlook.kind["registered"]:
        return row | {"status": Status.NO_REGISTER, "note": outlook.kind["note"]}
    note = joined(NONE_IN_SERVICE.text(context.language), outlook.kind["note"])
    return row | {"expected": 0.0, "lower": 0, "upper": 0, "status": Status.OK, "note": note}


def _failures(
    context: Context,
    outlook: _Outlook,
    law: FittedLaw,
    grid: AgeGrid,
    ahead: AgeGrid,
    count: np.ndarray,
) -> dict[str, Any]:
    units = np.concatenate([grid.gather(count * share) for share in ahead.shares()])
    ages, horizons = (each.ravel() for each in np.meshgrid(grid.ages, ahead.ages))
    confidence = context.of_type(outlook.kind["asset_type"]).confidence
    failing = law.own.failing(np.r_[0, ages], np.r_[outlook.horizon, horizons]) @ law.own.weight
    expected, of_spare = float(units @ failing[1:]), float(failing[0])
    lower, upper = failure_count_bounds(law.rivals, ages, units, horizons, confidence)
    spares = notes.SPARES_FAIL_TOO.text(context.language, chance=of_spare)
    return {
        "expected": expected,
        "lower": min(lower, int(expected)),
        "upper": max(upper, round(expected)),
        "note": joined(outlook.note, spares if of_spare > _SPARE_RISK else None),
    }


def _estimates(
    context: Context, lives: pl.DataFrame, outlooks: list[_Outlook], figures: list[np.ndarray]
) -> pl.DataFrame:
    language = context.language
    # Each type has a row for each thing that may be said of a unit, so no text is built per unit.
    cases = pl.DataFrame(
        [
            (each.law.name if each.law else LifeMethod.NONE, each.kind["unit"], status, note)
            for each in outlooks
            for status, note in [
                (each.status, each.note),
                (each.status, _beyond(context, each)),
                (
                    Status.UNBOUNDED,
                    joined(notes.FIT_STATUS[Status.UNBOUNDED].text(language), each.note),
                ),
                (Status.NO_AGE, notes.NO_AGE.text(language)),
            ]
        ],
        schema=["method", "unit", "status", "note"],
        orient="row",
        infer_schema_length=None,
    )
    units = lives.select("asset_id", "asset_type", "age", "count").filter(lives["in_service"])
    values, age = np.concatenate(figures, axis=1), units["age"].to_numpy()
    kind = np.repeat(np.arange(len(outlooks)), [each.shape[1] for each in figures])
    has_law = np.array([each.law is not None for each in outlooks])[kind]
    oldest = np.array([each.oldest for each in outlooks])[kind]
    unbounded = has_law & ~np.isfinite(values).all(axis=0)
    case = np.select([np.isnan(age), unbounded, age + values[0] > oldest], [3, 2, 1])
    units = units.hstack(cases[4 * kind + case]).with_columns(
        *(pl.Series(name, each) for name, each in zip(_FIGURES, values, strict=True)),
        horizon=np.concatenate([each.horizons for each in outlooks]),
        parameter=pl.lit("lifetimes"),
        chosen=True,
    )
    if (units["count"] > 1).any():
        group = pl.when(pl.col("count") > 1).then(
            notes.GROUP_ROW.expr(language, count=pl.col("count"))
        )
        units = units.with_columns(note=sentences(group, pl.col("note")))
    return units


def _beyond(context: Context, outlook: _Outlook) -> str | None:
    return joined(outlook.note, notes.BEYOND_RECORDS.text(context.language, age=outlook.oldest))
