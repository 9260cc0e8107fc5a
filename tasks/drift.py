"""Steps that follow inspected parameters to their tolerances."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Predict life from inspections")
def predict_from_inspections(basis: Basis, readings: Tables) -> Tables:
    return Tables()
