"""Steps that draw decisions from the failure records of repairable types."""

from fleetlife.core.analyses.repairable import acceptance, ageing, forecast, service_life
from fleetlife.core.analyses.repairable.failure_logs import LOG_TABLES
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Judge acceptance")
def judge_acceptance(context: Context, operation: Tables) -> Tables:
    return acceptance.judge_types(context, operation)


@step("Measure ageing", heavy_on=LOG_TABLES)
def measure_ageing(context: Context, operation: Tables) -> Tables:
    return ageing.measure_types(context, operation)


@step("Estimate service life", heavy_on=LOG_TABLES)
def estimate_service_life(context: Context, operation: Tables) -> Tables:
    return service_life.estimate_types(context, operation)


@step("Forecast repairs", heavy_on=LOG_TABLES)
def forecast_repairs(context: Context, operation: Tables) -> Tables:
    return forecast.forecast_types(context, operation)
