"""A repairable type's rows of `unit_risk`."""

import math
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import SITE
from fleetlife.core.analyses.risk.fleet import Fleet
from fleetlife.core.analyses.risk.forecast import Outlook
from fleetlife.core.analyses.risk.reasons import reasons
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._ranking import riskiest_first
from fleetlife.core.methods._rival_forecasts import Ahead, rises_of
from fleetlife.core.methods.unit_rates import UnitRates, chance_of_failure
from fleetlife.core.units import year_in
from fleetlife.schemas.forecast import UnitModel

_NEWEST_SHARE, _NEWEST_LEAST = 0.1, 3  # the units whose attributes a new one is taken to have
_GROWTH_YEARS = 4  # from the first year of a five-year plan to the last


def unit_columns(fleet: Fleet, outlook: Outlook, ids: pl.Series) -> dict[str, Any]:
    """A value for each unit in service. `row` is its place in its block, and in `ids`."""
    log, serving, fit = fleet.log, fleet.serving, outlook.fit
    columns = {
        "row": log.unit_rows[serving],
        "horizon": log.horizon[1][serving],
        "failures": log.units("failures")[serving],
    }
    ids = ids.gather(columns["row"])
    if (total := outlook.row.get("expected")) is None:
        return columns
    if not fit or not (own := outlook.own):
        # only units that never ran have failed, which says nothing of the others
        expected = total * columns["horizon"] / columns["horizon"].sum()
        return columns | _ranked(expected, ids) | {"p_fail": -np.expm1(-expected)}
    model = UnitModel.ranking(outlook.row["method"])
    modelled = outlook.rivals[model].by_unit
    to_forecast = total / modelled.sum()
    expected = to_forecast * modelled[serving]
    return columns | {
        **_ranked(expected, ids),
        "p_fail": chance_of_failure(expected, own.shape[serving], fit.burst),
        "failures_of_like": np.where(fit.record.exposure > 0, fit.own.of_like, np.nan)[serving],
        "expected_if_new": to_forecast * _if_new(fleet, fit)[serving],
        "yearly_growth": (
            np.ones(expected.size) if model == UnitModel.LEVEL else _growth(fleet, fit)[serving]
        ),
        "reason": reasons(fleet, fit, own, modelled),
    }


def _ranked(expected: Floats, ids: pl.Series) -> dict[str, Any]:
    """Units that differ only by rounding go by id, so that the order of rows decides nothing."""
    rank, by_id = np.empty(expected.size, np.int64), ids.rank("ordinal").to_numpy().astype(np.int64)
    rank[riskiest_first(expected, -by_id)] = np.arange(1, expected.size + 1)
    return {"rank": rank, "expected": expected}


def _if_new(fleet: Fleet, fit: UnitRates) -> Floats:
    """Of a unit of age 0 with the same size and site, and otherwise like the newest units."""
    zero = np.zeros(fleet.serving.size)
    from_new = Ahead.of(zero, zero, fleet.exposure_ahead)
    expected = fit.scale * from_new.integrals(fit.curve(from_new.ages)[None])[0]
    chosen = [part for name, part in fleet.description.attributes.items() if name != SITE]
    if not chosen:
        return expected
    factor = np.exp(sum(fit.log_factor(part) for part in chosen))
    born = fleet.log.units("origin") if fleet.log.dated else -fleet.log.units("age")
    known = np.sort(born[~np.isnan(born)])
    count = min(max(math.ceil(_NEWEST_SHARE * known.size), _NEWEST_LEAST), known.size)
    return expected * factor[born >= known[-count]].mean() / factor


def _growth(fleet: Fleet, fit: UnitRates) -> Floats:
    """The mean yearly rise of the curve of age, from the middle of the horizon. A fall is held."""
    year = fleet.log.units("duty") * (year_in(fleet.log.unit) or math.nan)
    if np.isnan(year).any():
        return year
    first = fleet.ages + fleet.exposure_ahead / 2
    last = first + _GROWTH_YEARS * year
    ages = np.linspace(0, last.max(), 256)
    rises = np.log(rises_of(fit.curve(ages)))
    risen = np.interp(last, ages, rises) - np.interp(first, ages, rises)
    return np.exp(np.maximum(risen, 0) / _GROWTH_YEARS)
