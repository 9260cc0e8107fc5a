"""Remaining life from inspections: follow each parameter to its tolerance, by every method."""

from dataclasses import replace

import polars as pl

from fleetlife.core.analyses.inspections.backtest import backtest, failed_bounds
from fleetlife.core.analyses.inspections.forecasts import fit_models, forecast
from fleetlife.core.analyses.inspections.lives import estimate_lives
from fleetlife.core.analyses.inspections.series import gather_inspections, unused_tolerances
from fleetlife.core.analyses.inspections.tables import (
    chart_worst,
    describe_limits,
    describe_models,
    describe_walls,
)
from fleetlife.core.context import Context
from fleetlife.core.methods.peers import learn_peers
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import InputProblems, Measurements
from fleetlife.schemas.inspections import (
    CorrosionRates,
    DriftCurves,
    DriftLimits,
    DriftModels,
    DriftReadings,
)
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates


def predict_from_inspections(context: Context, readings: Tables) -> Tables:
    if readings[Measurements].is_empty():
        return Tables()
    language, inspections = context.language, gather_inspections(context, readings)
    peers = learn_peers(
        inspections.series,
        **inspections.limits,
        kind=inspections["kind"],
        from_new=inspections["age_from_new"],
    )
    accuracy, picks = backtest(context, inspections, peers)
    table = inspections.table.join(picks, on="kind", maintain_order="left")
    inspections, distrusted = replace(inspections, table=table), failed_bounds(accuracy)

    estimates, models = [], []
    for rows in inspections.batches():
        batch = inspections.take(rows)
        fits = fit_models(batch)
        estimates.append(estimate_lives(language, batch, forecast(batch, fits, peers), distrusted))
        models.append(describe_models(language, batch, fits))
    lives = pl.concat(estimates).sort("source", "order")
    charted, curves = chart_worst(inspections, lives)
    return Tables(
        {
            LifeEstimates: lives,
            Accuracy: accuracy,
            DriftLimits: describe_limits(language, inspections),
            DriftModels: pl.concat(models).sort("source", "order"),
            CorrosionRates: describe_walls(language, inspections),
            DriftReadings: charted,
            DriftCurves: curves,
            InputProblems: unused_tolerances(context, inspections),
        }
    )
