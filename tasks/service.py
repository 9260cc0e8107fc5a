"""Steps that place each unit and reading in its time of service."""

from fleetlife.core.analyses import reading_ages
from fleetlife.core.analyses.mtbf import fleet_totals, mtbf_table
from fleetlife.core.analyses.operating_time import count_operation
from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.schemas.inputs import Lifetimes
from fleetlife.schemas.service import LoggedTypes, Mtbf, OperatingTime
from fleetlife.tasks.step import step


@step("Count operating time")
def count_operating_time(basis: Basis, inputs: Tables) -> Tables:
    return count_operation(basis, inputs)


@step("Estimate MTBF")
def estimate_mtbf(basis: Basis, inputs: Tables, operation: Tables) -> Tables:
    totals = fleet_totals(operation[OperatingTime], operation[LoggedTypes], inputs[Lifetimes])
    return Tables({Mtbf: mtbf_table(basis, totals)})


@step("Give readings their ages")
def age_readings(basis: Basis, inputs: Tables, operation: Tables) -> Tables:
    return reading_ages.age_readings(basis, inputs, operation)
