"""What a run leaves in Prefect for people to read."""

import base64
import hashlib
import re
from pathlib import Path

import polars as pl
from prefect import get_client
from prefect.artifacts import create_image_artifact, create_markdown_artifact, create_table_artifact
from prefect.client.schemas.filters import ArtifactFilter

from fleetlife.core.outcome import Outcome
from fleetlife.core.report.html.overview import overview_png
from fleetlife.core.report.text.markdown import inert
from fleetlife.core.report.text.summary import summary_markdown
from fleetlife.schemas.decisions import Actions
from fleetlife.schemas.inputs import InputProblems

ROWS_SHOWN = 100
ACTION_COLUMNS = ["rank", "asset_type", "asset_id", "action", "due_on", "urgent", "reason"]


def workspace_key(folder: Path) -> str:
    """The folder's name in the few characters that Prefect allows, and a mark of its path.

    Workspaces of one name, or with no Latin letter in it, may share a server.
    """
    mark = hashlib.sha256(bytes(folder.resolve())).hexdigest()[:6]
    return "-".join([*re.findall("[a-z0-9]+", folder.name.lower()), mark])


def create_artifacts(outcome: Outcome, trial: bool) -> None:
    """A trial's have keys of their own, so that the workspace's latest are always real."""
    key = workspace_key(outcome.context.folder) + "-trial" * trial
    create_markdown_artifact(summary_markdown(outcome), key=f"{key}-summary", description="Summary")
    _table(outcome.tables[Actions].select(ACTION_COLUMNS), f"{key}-actions", "Actions")
    _table(outcome.tables[InputProblems], f"{key}-input-problems", "Input problems")
    if chart := overview_png(outcome.context, outcome.tables):
        address = f"data:image/png;base64,{base64.b64encode(chart).decode()}"
        create_image_artifact(address, key=f"{key}-chart", description="The worst type")


def was_assessed_before(folder: Path) -> bool:
    """Whether this server has seen a real run of the workspace."""
    summary = ArtifactFilter.model_validate({"key": {"any_": [f"{workspace_key(folder)}-summary"]}})
    with get_client(sync_client=True) as client:
        return bool(client.read_artifacts(artifact_filter=summary, limit=1))


def _table(frame: pl.DataFrame, key: str, title: str) -> None:
    shown = (
        f"the first {ROWS_SHOWN} of {frame.height}" if frame.height > ROWS_SHOWN else frame.height
    )
    rows = [{name: inert(cell) for name, cell in row.items()} for row in as_text(frame)]
    create_table_artifact(rows, key=key, description=f"{title}: {shown}")


def as_text(frame: pl.DataFrame) -> list[dict[str, str]]:
    return frame.head(ROWS_SHOWN).select(pl.all().cast(pl.String).fill_null("")).to_dicts()
