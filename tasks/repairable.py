"""Steps that draw decisions from the failure records of repairable types."""

from fleetlife.core.analyses import acceptance, ageing, repair_forecast, service_life
from fleetlife.core.analyses.failure_logs import LOG_TABLES
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Judge acceptance")
def judge_acceptance(basis: Basis, operation: Tables) -> Tables:
    return acceptance.judge_types(basis, operation)


@step("Measure ageing", heavy_on=LOG_TABLES)
def measure_ageing(basis: Basis, operation: Tables) -> Tables:
    return ageing.measure_types(basis, operation)


@step("Estimate service life", heavy_on=LOG_TABLES)
def estimate_service_life(basis: Basis, operation: Tables) -> Tables:
    return service_life.estimate_types(basis, operation)


@step("Forecast repairs", heavy_on=LOG_TABLES)
def forecast_repairs(basis: Basis, operation: Tables) -> Tables:
    return repair_forecast.forecast_types(basis, operation)
