"""The first steps of the assessment alone, for `fleetlife check`."""

from fleetlife.core.basis import Request
from fleetlife.core.tables import Tables
from fleetlife.tasks import intake, service, workspace


def check_inputs(request: Request) -> Tables:
    """The inputs, with every problem that reading and dating them brings up."""
    declared = workspace.read_settings(request)
    raw = intake.load_files(declared, intake.find_files(declared))
    basis = intake.complete_settings(declared, raw)
    inputs = intake.validate_inputs(basis, raw)
    operation = service.count_operating_time(basis, inputs)
    service.age_readings(basis, inputs, operation)
    return Tables.merge([inputs, operation])
