"""Remaining life from inspections: follow each parameter to its tolerance, by every method."""

from dataclasses import replace

import polars as pl

from fleetlife.core.analyses.inspections.backtest import (
    backtest,
    describe_accuracy,
    describe_combined,
)
from fleetlife.core.analyses.inspections.cases import finish_withdrawn, with_folds
from fleetlife.core.analyses.inspections.charts import chart_worst
from fleetlife.core.analyses.inspections.forecasts import fit_models, forecast, learn_fleet
from fleetlife.core.analyses.inspections.lives import estimate_lives
from fleetlife.core.analyses.inspections.next_inspection import with_type_paces
from fleetlife.core.analyses.inspections.series import gather_inspections, unused_tolerances
from fleetlife.core.analyses.inspections.slips import name_slips
from fleetlife.core.analyses.inspections.tables import (
    describe_limits,
    describe_models,
    describe_walls,
)
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.inputs import InputProblems, Measurements
from fleetlife.schemas.inspections import (
    CorrosionRates,
    DriftLimits,
    DriftModels,
)
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates
from fleetlife.schemas.table import Table


def predict_from_inspections(context: Context, readings: Tables) -> Tables:
    if readings[Measurements].is_empty():
        return Tables()
    language, (everything, slips) = context.language, gather_inspections(context, readings)
    past = with_folds(finish_withdrawn(with_type_paces(everything)))
    fleet, verdicts = learn_fleet(past.sample()), backtest(past)
    table = past.table.join(verdicts.kinds, on="kind", maintain_order="left")
    inspections = replace(everything, table=table).where(pl.col("present"))

    estimates, models = [], []
    for rows in inspections.batches():
        batch = inspections.take(rows)
        fits = fit_models(batch)
        forecasts = forecast(batch, fits, fleet, verdicts.proven)
        estimates.append(estimate_lives(language, batch, forecasts, verdicts))
        models.append(describe_models(language, batch, fits))
    found: dict[type[Table], pl.DataFrame] = {
        DriftLimits: describe_limits(language, table),
        InputProblems: pl.concat(
            [unused_tolerances(context, everything), name_slips(language, slips)], how="diagonal"
        ),
    }
    if not estimates:
        return Tables(found)
    lives = pl.concat(estimates).sort("source", "order")
    used = lives.filter("chosen").select("kind", "order").unique()
    scores = describe_accuracy(language, verdicts.scores, used), describe_combined(language, lives)
    found |= {
        LifeEstimates: lives,
        Accuracy: pl.concat(conform(Accuracy, each) for each in scores),
        DriftModels: pl.concat(models).sort("source", "order"),
        CorrosionRates: describe_walls(language, inspections),
    }
    return Tables(found | chart_worst(inspections, lives, fleet, verdicts.proven))
