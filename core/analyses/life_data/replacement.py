"""The `replacement` table."""

from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.fits import FittedLaw, fitted_laws
from fleetlife.core.analyses.life_data.lifetimes import lives_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods.age_replacement import best_replacement
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LifeStatus, Replacement

_COSTS = ("planned_cost", "failure_cost")


def plan_replacement(context: Context, lives: Tables, laws: Tables) -> Tables:
    """A row for each type that has lifetimes and a cost, or a cost set in its own section."""
    with_lives = {kind["asset_type"]: (kind, units) for kind, units in lives_by_type(lives)}
    asked = {name for name, own in context.settings.type.items() if _has_cost(own)}
    asked |= {name for name in with_lives if _has_cost(context.of_type(name))}
    fitted, language = fitted_laws(laws) if asked else {}, context.language
    rows = []
    for name in sorted(asked):
        settings = context.of_type(name)
        kind, units = with_lives.get(name, ({"unit": settings.unit, "note": None}, None))
        row = {cost: getattr(settings, cost) for cost in _COSTS}
        if units is None:
            row |= {"status": LifeStatus.NO_LIFETIMES, "note": notes.NO_LIFETIMES.text(language)}
        elif None in row.values():
            row |= {"status": LifeStatus.MISSING_COST, "note": notes.MISSING_COST.text(language)}
        elif name not in fitted:
            row |= {
                "status": Status.NO_FAILURES,
                "note": notes.FIT_STATUS[Status.NO_FAILURES].text(language),
            }
        else:
            row |= _policy(context, kind, fitted[name], units.select(pl.max("age")).item())
        note = joined(row["note"], kind["note"])
        rows.append(row | {"asset_type": name, "unit": kind["unit"], "note": note})
    return Tables({Replacement: pl.DataFrame(rows, infer_schema_length=None)})


def _has_cost(settings: object) -> bool:
    return any(getattr(settings, cost) for cost in _COSTS)


def _policy(
    context: Context, kind: dict[str, Any], law: FittedLaw, oldest: float
) -> dict[str, Any]:
    settings = context.of_type(kind["asset_type"])
    planned, failure = (getattr(settings, cost) for cost in _COSTS)
    age, rate, unplanned = map(
        float, best_replacement(law.name, law.shape, law.scale, planned, failure)
    )
    rivals, tail = law.rivals.thinned(law.points), (1 - settings.confidence) / 2
    ages = [
        best_replacement(name, each.shape, each.scale, planned, failure, digits=2).replace_at
        for name, each in rivals.draws.items()
    ]
    lower, upper = np.quantile(
        np.concatenate(ages), [tail, 1 - tail], method="inverted_cdf", weights=rivals.weight
    )
    pays, (status, weakness) = age < np.inf, law.weakness(context)
    said = {
        notes.FAILURE_IS_CHEAP: failure <= planned,
        notes.RUN_TO_FAILURE: failure > planned and not pays,
        notes.MAY_PAY: not pays and lower < np.inf,
        notes.MAY_NOT_PAY: pays and upper == np.inf,
        notes.BEYOND_RECORDS: pays and age > oldest,
    }
    if not kind["registered"]:
        status = Status.NO_REGISTER
    elif status == Status.OK and said[notes.MAY_NOT_PAY]:
        status = LifeStatus.MAY_NOT_PAY
    texts = [phrase.text(context.language, age=oldest) for phrase, holds in said.items() if holds]
    return {
        "distribution": law.name,
        "replace_at": age,
        "replace_at_lower": min(float(lower), age),
        "replace_at_upper": max(float(upper), age),
        "cost_rate": rate,
        "run_to_failure_rate": unplanned,
        "saving": 1 - rate / unplanned if pays else 0.0,
        "status": status,
        "note": joined(*texts, weakness),
    }
