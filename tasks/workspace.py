"""The step that opens the workspace."""

from fleetlife.core.context import Context, Request
from fleetlife.core.workspace import open_workspace
from fleetlife.tasks.step import step


@step("Read settings", retried=True)
def read_settings(request: Request) -> Context:
    return open_workspace(request)
