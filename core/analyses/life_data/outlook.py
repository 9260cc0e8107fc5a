"""What lies ahead of one type's units in service.

Figures come from the recommended law, averaged over its plausible parameters. Bounds also cover
all the laws by their weights, because a few failures seldom tell the laws apart.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.laws import FittedLaw, no_law
from fleetlife.core.analyses.life_data.records import TypeLives
from fleetlife.core.analyses.notes import NONE_IN_SERVICE
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods._life_units import UnitGrid, Units, fleet_count_bounds
from fleetlife.core.methods._ranking import coarse_key, riskiest_first
from fleetlife.core.units import HOURS_PER_YEAR, hours_in
from fleetlife.schemas.codes import Status

LIVES = "rul", "rul_lower", "rul_upper", "rul_mean", "rul_gamma", "rul_within_horizon"
FIGURES = (
    *LIVES,
    "p_fail",
    "expected",
    "p_if_new",
    "expected_if_new",
    "mode",
    "rank",
    "yearly_growth",
)
_BY_SHAPE = *LIVES, "p_fail", "p_if_new", "expected_if_new"
_SPARE_RISK = 0.05
_YEARS_OF_GROWTH = 5


@dataclass(frozen=True)
class Outlook:
    kind: TypeLives
    law: FittedLaw | None
    status: str
    note: str | None
    running: Indices
    """The rows of its lives that are in service."""
    horizons: Floats
    """Each one's own, in proportion to its duty."""
    figures: Floats
    """A row for each of `FIGURES`, and a column for each of them."""
    forecast: dict[str, Any]

    @property
    def has_shape(self) -> bool:
        """Whether anything is known of how age bears on a unit's risk."""
        return self.law is not None and not self.kind.facts["mean_only"]


def outlook_of(context: Context, kind: TypeLives, law: FittedLaw | None) -> Outlook:
    status, note = law.weakness(context) if law else no_law(context, kind.records.failures)
    note = joined(note, kind.facts["note"])
    running = np.flatnonzero(kind.column("in_service"))
    age, count = kind.column("age_now")[running], kind.column("count")[running].astype(float)
    horizon, horizons = _horizons(context, kind, running)
    known = np.flatnonzero(~np.isnan(age))
    figures = np.full((len(FIGURES), age.size), np.nan)
    forecast = {
        "asset_type": kind.name,
        "method": law.name if law else None,
        "units": int(count[known].sum()),
        "horizon": horizon,
        "unit": kind.facts["unit"],
        "status": str(status),
        "note": note,
    }
    if not known.size:
        forecast |= _nothing_to_forecast(context, kind, int(count.sum()))
    elif law:
        attributes = kind.design.matrix[running[known]] if law.is_scaled else None
        units = Units(age[known], horizons[known], attributes)
        found, totals = _predicted(context, kind, law, units, count[known], horizon)
        figures[:, slice(None) if known.size == age.size else known] = found
        forecast |= totals | {"note": joined(note, totals["note"])}
    return Outlook(kind, law, status, note, running, horizons, figures, forecast)


def _horizons(context: Context, kind: TypeLives, running: Indices) -> tuple[float, Floats]:
    """The horizon of a unit of mean duty, and that of each unit in service."""
    age, count, mean_duty = kind.column("age"), kind.column("count"), kind.facts["duty"]
    age, count = age[~np.isnan(age)], count[~np.isnan(age)]
    median = _median(age, count) if age.size and not hours_in(kind.facts["unit"]) else 0.0
    horizon = context.horizon(kind.name, kind.facts["unit"], median, mean_duty)
    duty = kind.column("duty")[running]
    duty = np.where(np.isnan(duty), mean_duty or 1, duty)
    is_alike = (duty == duty[:1]).all()
    return horizon, np.full(duty.size, horizon) if is_alike else horizon * duty / mean_duty


def _median(age: np.ndarray, count: np.ndarray) -> float:
    if (count == 1).all():
        return float(np.median(age))
    middle = np.quantile(age, [0.5, 0.5 + 1e-12], method="inverted_cdf", weights=count)
    return float(middle.mean())


def _nothing_to_forecast(context: Context, kind: TypeLives, ageless: int) -> dict[str, Any]:
    note = joined(NONE_IN_SERVICE.text(context.language), kind.facts["note"])
    if ageless:
        return {"units": ageless, "status": Status.NO_AGE.value, "note": note}
    if not kind.facts["registered"]:
        return {"status": Status.NO_REGISTER.value, "note": kind.facts["note"]}
    return {"expected": 0.0, "lower": 0, "upper": 0, "status": Status.OK.value, "note": note}


def _predicted(
    context: Context, kind: TypeLives, law: FittedLaw, units: Units, count: Floats, horizon: float
) -> tuple[Floats, dict[str, Any]]:
    """The units' `FIGURES`, and the forecast's figures and note."""
    settings, renewed = kind.settings, kind.facts["renewed"]
    grid = UnitGrid.over(law.laws, units)
    now = grid.risks(renewed)
    new = UnitGrid.over(law.laws, units._replace(age=np.zeros(count.size))).risks(renewed)
    # Under a constant rate all risks are equal, and the oldest come first.
    order = riskiest_first(now.expected, coarse_key(units.age))
    rank = np.empty(order.size)
    rank[order] = np.arange(1, order.size + 1)
    lives = grid.remaining_life(settings.survival, settings.confidence)
    growth = np.full(count.size, np.nan)
    if hours := hours_in(kind.facts["unit"]):
        year = HOURS_PER_YEAR * (kind.facts["duty"] or settings.duty) / hours
        # Renewal keeps a position's rate level.
        growth[:] = 1 if renewed else grid.growth(year / horizon, _YEARS_OF_GROWTH).clip(1)
    risks = now.p_fail, now.expected, new.p_fail, new.expected, now.mode
    figures = np.vstack([lives, *risks, rank, growth])
    if kind.facts["mean_only"]:
        figures[np.isin(FIGURES, _BY_SHAPE)] = np.nan

    lower, upper = fleet_count_bounds(
        law.laws, units, count, now.expected, order, renewed, settings.confidence
    )
    expected, of_spare = float(count @ now.expected), float(np.average(new.p_fail, weights=count))
    note = (notes.SPARES_COUNTED if renewed else notes.SPARES_FAIL_TOO).text(
        context.language, chance=of_spare
    )
    # A spare matters only where a unit is likely to need one.
    matters = renewed or (of_spare > _SPARE_RISK and expected * of_spare > _SPARE_RISK)
    return figures, {
        "expected": expected,
        "lower": min(lower, int(expected)),
        "upper": max(upper, round(expected)),
        "note": note if matters else None,
    }
