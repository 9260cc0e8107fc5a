"""Steps that follow inspected parameters to their tolerances."""

from fleetlife.core.analyses import drift
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import Measurements
from fleetlife.schemas.service import MonitoredUnits
from fleetlife.tasks.step import step


@step("Predict life from inspections", heavy_on=(Measurements, MonitoredUnits))
def predict_from_inspections(basis: Basis, readings: Tables) -> Tables:
    return drift.predict_from_inspections(basis, readings)
