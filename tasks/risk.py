"""The step that says which repairable units will fail, and how often."""

from fleetlife.core.analyses.risk import tables
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import LOG_TABLES
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.risk import Effects, Modes, TrackRecord, UnitRisk
from fleetlife.tasks.step import step


@step(
    "Forecast repairs",
    reads={"operation": LOG_TABLES},
    writes=(Forecast, UnitRisk, Effects, TrackRecord, Modes, InputProblems),
    by_type=True,
)
def forecast_repairs(context: Context, operation: Tables) -> Tables:
    return tables.forecast_types(context, operation)
