"""Steps from the user's files to validated inputs."""

from fleetlife.core.basis import Basis
from fleetlife.core.intake import cmapss, discovery, loading, validation
from fleetlife.core.tables import Tables
from fleetlife.tasks.step import step


@step("Find files", retried=True)
def find_files(basis: Basis) -> discovery.FoundFiles:
    return discovery.find_files(basis)


@step("Load files", retried=True)
def load_files(basis: Basis, found: discovery.FoundFiles) -> loading.RawInputs:
    return loading.load_files(basis, found)


@step("Complete settings")
def complete_settings(basis: Basis, raw: loading.RawInputs) -> Basis:
    return basis.with_implied(cmapss.implied_settings(raw.feeds))


@step("Validate inputs")
def validate_inputs(basis: Basis, raw: loading.RawInputs) -> Tables:
    return validation.validate_inputs(basis, raw)
