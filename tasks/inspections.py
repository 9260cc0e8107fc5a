"""Steps that follow inspected parameters to their tolerances."""

from fleetlife.core.analyses.inspections import drift
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import MonitoredUnits
from fleetlife.schemas.inputs import Measurements
from fleetlife.tasks.step import step


@step("Predict life from inspections", heavy_on=(Measurements, MonitoredUnits))
def predict_from_inspections(context: Context, readings: Tables) -> Tables:
    return drift.predict_from_inspections(context, readings)
