"""The step that places each reading in its unit's time of service."""

from fleetlife.core.analyses.readings import ages
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import LoggedTypes, OperatingTime
from fleetlife.schemas.inputs import (
    Assets,
    Failures,
    InputFiles,
    InputProblems,
    Maintenance,
    Measurements,
    Sensors,
)
from fleetlife.schemas.readings import MonitoredUnits, ReadingRuns
from fleetlife.tasks.step import step


@step(
    "Give readings their ages",
    reads={
        "inputs": (Assets, Failures, Maintenance, Sensors, Measurements, InputFiles),
        "operation": (OperatingTime, LoggedTypes),
    },
    writes=(Sensors, Measurements, MonitoredUnits, ReadingRuns, InputProblems),
    needs=(Sensors, Measurements),
)
def age_readings(context: Context, inputs: Tables, operation: Tables) -> Tables:
    return ages.age_readings(context, inputs, operation)
