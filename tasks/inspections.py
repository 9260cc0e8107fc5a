"""Steps that follow inspected parameters to their tolerances."""

from fleetlife.core.analyses.inspections import drift
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import InputProblems, Measurements
from fleetlife.schemas.inspections import (
    CorrosionRates,
    DriftCurves,
    DriftLimits,
    DriftModels,
    DriftReadings,
    DriftSurvival,
)
from fleetlife.schemas.readings import MonitoredUnits, ReadingRuns
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates
from fleetlife.tasks.step import step


@step(
    "Predict life from inspections",
    reads={"readings": (Measurements, MonitoredUnits, ReadingRuns)},
    writes=(
        *(LifeEstimates, Accuracy, InputProblems, CorrosionRates),
        *(DriftLimits, DriftModels, DriftReadings, DriftCurves, DriftSurvival),
    ),
    needs=[Measurements],
    by_type=True,
)
def predict_from_inspections(context: Context, readings: Tables) -> Tables:
    return drift.predict_from_inspections(context, readings)
