"""Steps that read the condition and remaining life of units from their sensors."""

from fleetlife.core.analyses.sensors.its_threshold import assess_condition
from fleetlife.core.analyses.sensors.lives import predict_lives, score_lives
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import MonitoredUnits
from fleetlife.schemas.inputs import Assets, GivenIts, Sensors
from fleetlife.schemas.sensors import Condition, ItsReadings, ItsWeights
from fleetlife.tasks.step import step


@step("Index condition", heavy_on=(Assets, GivenIts, Sensors, MonitoredUnits))
def index_condition(context: Context, inputs: Tables, readings: Tables) -> Tables:
    return assess_condition(context, inputs, readings)


@step(
    "Predict life from sensors",
    heavy_on=(Sensors, MonitoredUnits, Condition, ItsWeights, ItsReadings),
)
def predict_from_sensors(context: Context, readings: Tables, index: Tables) -> Tables:
    return predict_lives(context, readings, index)


@step("Score against supplied truth")
def score_against_truth(context: Context, inputs: Tables, paths: Tables) -> Tables:
    return score_lives(context, inputs, paths)
