"""Steps that read the condition and remaining life of units from their sensors."""

from fleetlife.core.analyses.its_threshold import assess_condition
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import Assets, GivenIts, Sensors
from fleetlife.schemas.service import MonitoredUnits
from fleetlife.tasks.step import step


@step("Index condition", heavy_on=(Assets, GivenIts, Sensors, MonitoredUnits))
def index_condition(basis: Basis, inputs: Tables, readings: Tables) -> Tables:
    return assess_condition(basis, inputs, readings)


@step("Predict life from sensors")
def predict_from_sensors(basis: Basis, readings: Tables, index: Tables) -> Tables:
    return Tables()


@step("Score against supplied truth")
def score_against_truth(basis: Basis, inputs: Tables, paths: Tables) -> Tables:
    return Tables()
