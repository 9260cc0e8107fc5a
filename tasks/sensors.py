"""Steps that read the condition and remaining life of units from their sensors."""

from fleetlife.core.analyses.sensors.accuracy import score_lives
from fleetlife.core.analyses.sensors.its_threshold import assess_condition
from fleetlife.core.analyses.sensors.lives import predict_lives
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import Assets, GivenIts, InputProblems, Sensors, TrueLives
from fleetlife.schemas.readings import MonitoredUnits, ReadingRuns
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates
from fleetlife.schemas.sensors import (
    Condition,
    ItsNodes,
    ItsNormality,
    ItsReadings,
    ItsSurvival,
    ItsThreshold,
    ItsWeights,
    PathModels,
    RunStarts,
    SensorBacktest,
)
from fleetlife.tasks.step import step

_READINGS, _INDEX = (
    (Sensors, MonitoredUnits, ReadingRuns),
    (Condition, ItsWeights, ItsReadings, RunStarts),
)


@step(
    "Index condition",
    reads={"inputs": (Assets, GivenIts), "readings": _READINGS},
    writes=(*_INDEX, ItsNodes, ItsThreshold, ItsSurvival, ItsNormality, InputProblems),
    needs=(Sensors, GivenIts),
    by_type=True,
)
def index_condition(context: Context, inputs: Tables, readings: Tables) -> Tables:
    return assess_condition(context, inputs, readings)


@step(
    "Predict life from sensors",
    reads={"readings": _READINGS, "index": _INDEX},
    writes=(LifeEstimates, Accuracy, PathModels, SensorBacktest),
    needs=[Sensors],
    by_type=True,
)
def predict_from_sensors(context: Context, readings: Tables, index: Tables) -> Tables:
    return predict_lives(context, readings, index)


@step(
    "Score against supplied truth",
    reads={"inputs": [TrueLives], "paths": (LifeEstimates, Accuracy)},
    writes=[Accuracy],
    needs=[TrueLives],
)
def score_against_truth(context: Context, inputs: Tables, paths: Tables) -> Tables:
    return score_lives(context, inputs, paths)
