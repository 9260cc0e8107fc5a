"""Steps from the user's files to validated inputs."""

from fleetlife.core.context import Context
from fleetlife.core.intake import loading, validation
from fleetlife.core.intake.files import cmapss, discovery
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import input_tables
from fleetlife.schemas.inputs import InputColumns, InputFiles, InputProblems
from fleetlife.tasks.step import step


@step("Find files", retried=True)
def find_files(context: Context) -> discovery.FoundFiles:
    return discovery.find_files(context)


@step("Load files", retried=True)
def load_files(context: Context, found: discovery.FoundFiles) -> loading.RawInputs:
    return loading.load_files(context, found)


@step("Complete settings")
def complete_settings(context: Context, raw: loading.RawInputs) -> Context:
    return context.with_implied(cmapss.implied_settings(raw.feeds))


@step("Validate inputs", writes=(*input_tables(), InputFiles, InputColumns, InputProblems))
def validate_inputs(context: Context, raw: loading.RawInputs) -> Tables:
    return validation.validate_inputs(context, raw)
