"""Steps that draw decisions from the failure records of repairable types."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Judge acceptance")
def judge_acceptance(basis: Basis, operation: Tables) -> Tables:
    return Tables()


@step("Measure ageing")
def measure_ageing(basis: Basis, operation: Tables) -> Tables:
    return Tables()


@step("Estimate service life")
def estimate_service_life(basis: Basis, operation: Tables) -> Tables:
    return Tables()


@step("Forecast repairs")
def forecast_repairs(basis: Basis, operation: Tables) -> Tables:
    return Tables()
