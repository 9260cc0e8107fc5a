"""Steps that draw decisions from the failure records of repairable types."""

from fleetlife.core.analyses.repairable import acceptance, ageing, service_life
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import LOG_TABLES
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.repairable import (
    Acceptance,
    AcceptanceLines,
    AcceptancePath,
    AcceptanceRisks,
    Mcf,
    MtbfBand,
    MtbfByAge,
    ServiceLife,
    Trend,
)
from fleetlife.tasks.step import step


@step(
    "Judge acceptance",
    reads={"operation": LOG_TABLES},
    writes=(Acceptance, AcceptanceLines, AcceptancePath, AcceptanceRisks),
)
def judge_acceptance(context: Context, operation: Tables) -> Tables:
    return acceptance.judge_types(context, operation)


@step(
    "Measure ageing", reads={"operation": LOG_TABLES}, writes=(Trend, Mcf, MtbfByAge), by_type=True
)
def measure_ageing(context: Context, operation: Tables) -> Tables:
    return ageing.measure_types(context, operation)


@step(
    "Estimate service life",
    reads={"operation": LOG_TABLES},
    writes=(ServiceLife, MtbfBand, LifeEstimates),
    by_type=True,
)
def estimate_service_life(context: Context, operation: Tables) -> Tables:
    return service_life.estimate_types(context, operation)
