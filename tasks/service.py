"""Steps that place each unit and reading in its time of service."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Count operating time")
def count_operating_time(basis: Basis, inputs: Tables) -> Tables:
    return Tables()


@step("Estimate MTBF")
def estimate_mtbf(basis: Basis, operation: Tables) -> Tables:
    return Tables()


@step("Give readings their ages")
def age_readings(basis: Basis, inputs: Tables, operation: Tables) -> Tables:
    return Tables()
