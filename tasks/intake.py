"""Steps from the user's files to validated inputs."""

from fleetlife.core.basis import Basis
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Find files")
def find_files(basis: Basis) -> Tables:
    return Tables()


@step("Load files")
def load_files(basis: Basis, found: Tables) -> Tables:
    return Tables()


@step("Validate inputs")
def validate_inputs(basis: Basis, raw: Tables) -> Tables:
    return Tables()


@step("Complete settings")
def complete_settings(basis: Basis, raw: Tables) -> Basis:
    return basis
