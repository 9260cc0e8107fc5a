"""Steps that read the condition and remaining life of units from their sensors."""

from fleetlife.core.analyses.its_threshold import assess_condition
from fleetlife.core.analyses.sensor_life import predict_lives, score_lives
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.condition import Condition, ItsReadings, ItsWeights
from fleetlife.schemas.inputs import Assets, GivenIts, Sensors
from fleetlife.schemas.service import MonitoredUnits
from fleetlife.tasks.step import step


@step("Index condition", heavy_on=(Assets, GivenIts, Sensors, MonitoredUnits))
def index_condition(basis: Basis, inputs: Tables, readings: Tables) -> Tables:
    return assess_condition(basis, inputs, readings)


@step(
    "Predict life from sensors",
    heavy_on=(Sensors, MonitoredUnits, Condition, ItsWeights, ItsReadings),
)
def predict_from_sensors(basis: Basis, readings: Tables, index: Tables) -> Tables:
    return predict_lives(basis, readings, index)


@step("Score against supplied truth")
def score_against_truth(basis: Basis, inputs: Tables, paths: Tables) -> Tables:
    return score_lives(basis, inputs, paths)
