"""The first steps of the assessment alone, for `fleetlife check`."""

from fleetlife.core.context import Request
from fleetlife.core.tables import Tables
from fleetlife.tasks import exposure, intake, readings, workspace


def check_inputs(request: Request) -> Tables:
    """The inputs, with every problem that reading and dating them brings up."""
    declared = workspace.read_settings(request)
    raw = intake.load_files(declared, intake.find_files(declared))
    context = intake.complete_settings(declared, raw)
    inputs = intake.validate_inputs(context, raw)
    operation = exposure.count_operating_time(context, inputs)
    readings.age_readings(context, inputs, operation)
    return Tables.merge([inputs, operation])
