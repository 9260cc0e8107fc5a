"""Steps that place each unit in its time of service."""

from fleetlife.core.analyses.exposure.mtbf import fleet_totals, mtbf_table
from fleetlife.core.analyses.exposure.operating_time import count_operation
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import (
    LOG_TABLES,
    LoggedLives,
    LoggedTypes,
    Mtbf,
    Observation,
    OperatingTime,
)
from fleetlife.schemas.inputs import (
    Assets,
    Commissioning,
    Failures,
    InputFiles,
    InputProblems,
    Lifetimes,
    Maintenance,
    Totals,
)
from fleetlife.tasks.step import step


@step(
    "Count operating time",
    reads={"inputs": (Assets, Commissioning, Failures, Maintenance, Totals, InputFiles)},
    writes=(*LOG_TABLES, OperatingTime, LoggedLives, Observation, InputProblems),
)
def count_operating_time(context: Context, inputs: Tables) -> Tables:
    return count_operation(context, inputs)


@step(
    "Estimate MTBF",
    reads={"inputs": [Lifetimes], "operation": (OperatingTime, LoggedTypes)},
    writes=[Mtbf],
)
def estimate_mtbf(context: Context, inputs: Tables, operation: Tables) -> Tables:
    totals = fleet_totals(operation[OperatingTime], operation[LoggedTypes], inputs[Lifetimes])
    return Tables({Mtbf: mtbf_table(context, totals)})
