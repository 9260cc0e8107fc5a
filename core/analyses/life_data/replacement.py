"""The `replacement` table."""

from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.laws import FittedLaw, fitted_laws, no_law
from fleetlife.core.analyses.life_data.records import TypeLives, lives_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._life_modes import CompetingModes
from fleetlife.core.methods.age_replacement import Policy, best_replacement, best_replacement_on
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LifeStatus, Replacement

_COSTS = ("planned_cost", "failure_cost")
_AGES_FOR_BOUNDS, _AGES_FOR_BEST = 60, 600


def plan_replacement(context: Context, lives: Tables, laws: Tables) -> Tables:
    """A row for each type that has lifetimes and a cost, or a cost set in its own section."""
    with_lives = {kind.name: kind for kind in lives_by_type(context, lives)}
    asked = {name for name, own in context.settings.type.items() if _has_cost(own)}
    asked |= {name for name in with_lives if _has_cost(context.of_type(name))}
    fitted, language = fitted_laws(laws) if asked else {}, context.language
    fitted = {name: law for name, law in fitted.items() if not with_lives[name].facts["mean_only"]}
    best, rows = _best_ages(context, fitted), []
    for name in sorted(asked):
        settings, kind = context.of_type(name), with_lives.get(name)
        facts = kind.facts if kind else {"unit": settings.unit, "note": None}
        row = {cost: getattr(settings, cost) for cost in _COSTS}
        if kind is None:
            row |= {"status": LifeStatus.NO_LIFETIMES, "note": notes.NO_LIFETIMES.text(language)}
        elif None in row.values():
            row |= {"status": LifeStatus.MISSING_COST, "note": notes.MISSING_COST.text(language)}
        elif facts["mean_only"]:
            row |= {"status": LifeStatus.MEAN_ONLY, "note": None}
        elif name not in fitted:
            row |= zip(("status", "note"), no_law(context, kind.records.failures), strict=True)
        else:
            row |= _policy(context, kind, fitted[name], best[name])
        note = joined(row["note"], facts["note"])
        rows.append(row | {"asset_type": name, "unit": facts["unit"], "note": note})
    return Tables({Replacement: pl.DataFrame(rows, infer_schema_length=None)})


def _has_cost(settings: object) -> bool:
    return any(getattr(settings, cost) for cost in _COSTS)


def _best_ages(context: Context, fitted: dict[str, FittedLaw]) -> dict[str, Policy]:
    """Each type's policy at its fitted parameters. Those of one plain law are found at once."""
    costs = {name: [getattr(context.of_type(name), cost) for cost in _COSTS] for name in fitted}
    priced = {name: law for name, law in fitted.items() if None not in costs[name]}
    best: dict[str, Policy] = {}
    for law in LAWS:
        if names := [name for name, each in priced.items() if each.name == law]:
            given = [
                [priced[name].fit["shape"], priced[name].fit["scale"], *costs[name]]
                for name in names
            ]
            found = np.transpose(best_replacement(law, *np.transpose(given)))
            best |= dict(zip(names, map(Policy._make, found), strict=True))
    for name in priced.keys() - best.keys():
        estimate = CompetingModes.of(priced[name].laws.estimate, 1)
        ages = estimate.telling_ages(_AGES_FOR_BEST)
        best[name] = Policy(
            *np.ravel(best_replacement_on(ages, estimate.log_sf(ages), *costs[name]))
        )
        if np.isinf(estimate.mean_left(np.zeros(1))[0]):
            # Units that never fail cost nothing in the long run.
            best[name] = Policy(*np.array([np.inf, 0, 0]))
    return best


def _policy(context: Context, kind: TypeLives, law: FittedLaw, best: Policy) -> dict[str, Any]:
    planned, failure = (getattr(kind.settings, cost) for cost in _COSTS)
    (age, rate, unplanned), oldest = map(float, best), kind.oldest
    ages = CompetingModes.of(law.laws.estimate, 1).telling_ages(_AGES_FOR_BOUNDS)
    tail, bounds = (1 - kind.settings.confidence) / 2, []
    for modes in law.laws.own, law.laws.rivals:
        drawn = CompetingModes.of(modes, law.laws.points)
        found = best_replacement_on(ages, drawn.log_sf(ages), planned, failure).replace_at
        bounds += [
            *np.quantile(found, [tail, 1 - tail], method="inverted_cdf", weights=drawn.weight)
        ]
    lower, upper = min(bounds), max(bounds)
    pays, (status, weakness) = age < np.inf, law.weakness(context)
    said = {
        notes.FAILURE_IS_CHEAP: failure <= planned,
        notes.RUN_TO_FAILURE: failure > planned and not pays,
        notes.MAY_PAY: not pays and lower < np.inf,
        notes.MAY_NOT_PAY: pays and upper == np.inf,
        notes.BEYOND_RECORDS: pays and age > oldest,
    }
    if not kind.facts["registered"]:
        status = Status.NO_REGISTER
    elif status == Status.OK and said[notes.MAY_NOT_PAY]:
        status = LifeStatus.MAY_NOT_PAY
    texts = [phrase.text(context.language, age=oldest) for phrase, holds in said.items() if holds]
    if law.is_scaled:
        texts.append(notes.SAME_UNIT.text(context.language))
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
