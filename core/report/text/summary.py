"""A run in a few lines, for the terminal and for the Prefect UI."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.phrases import to_precision
from fleetlife.core.language.wording import Wording
from fleetlife.core.outcome import Outcome
from fleetlife.core.report.blocks import Row
from fleetlife.core.report.text.markdown import escaped
from fleetlife.core.report.text.plain import printable
from fleetlife.core.report.topics import SUBJECTS
from fleetlife.core.report.topics.plan import plan_line
from fleetlife.core.tables import Tables
from fleetlife.schemas.decisions import Actions, Changes, TypeActions
from fleetlife.schemas.inputs import InputFiles, InputProblems

MAX_TYPES, MAX_ACTIONS = 12, 5


def summary_text(outcome: Outcome) -> str:
    lines = []
    for title, items in _sections(outcome):
        width = min(max((len(name) for name, _ in items), default=0), 24)
        lines += [title, *(f"  {name:{width}}  {text}" for name, text in items), ""]
    lines += [f"Report:   {outcome.report}", f"Database: {outcome.database}"]
    return "\n".join(map(printable, lines))


def summary_markdown(outcome: Outcome) -> str:
    lines = []
    for title, items in _sections(outcome):
        named = (
            f"- **{escaped(name)}**: {escaped(text)}" if name else f"  - {escaped(text)}"
            for name, text in items
        )
        lines += [escaped(title), "", *named, ""]
    return "\n".join([*lines, f"Report: {escaped(str(outcome.report))}"])


def _sections(outcome: Outcome) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    tables, actions = outcome.tables, outcome.tables[Actions]
    yield f"As of {outcome.context.as_of:%Y-%m-%d %H:%M} UTC. {_inputs(tables)}", []

    yield (
        f"Units that need attention: {actions.height} ({actions['urgent'].sum()} urgent). "
        f"Figures that moved since the run before: {tables[Changes].height}.",
        [(row["asset_id"], _action(row)) for row in actions.head(MAX_ACTIONS).to_dicts()],
    )
    matters = tables[TypeActions]
    if matters.height:
        said = matters.head(MAX_ACTIONS).select("asset_type", "action", "reason").rows()
        items = [(name, f"{action}. {reason}") for name, action, reason in said]
        yield f"Matters for whole types: {matters.height}.", items
    if plan := plan_line(tables):
        yield plan, []

    findings = _lines_by_type(tables)
    pressing = pl.concat(each["asset_type"] for each in (actions, matters))
    shown = sorted(
        [*dict.fromkeys([*pressing.unique(maintain_order=True), *sorted(findings)])][:MAX_TYPES]
    )
    if findings:
        more = f" ({len(shown)} of {len(findings)})" if len(findings) > len(shown) else ""
        items = [
            ("" if number else name, line)
            for name in shown
            for number, line in enumerate(findings.get(name, []))
        ]
        yield f"Types{more}, with intervals in brackets:", items

    parts = [line for each in SUBJECTS for line in [*each.part_lines(tables)][: 2 * MAX_TYPES]]
    if parts:
        yield "Parts with no failure history:", parts


def _inputs(tables: Tables) -> str:
    files = tables[InputFiles].drop_nulls("kind")
    warnings = (tables[InputProblems]["severity"] == "warning").sum()
    return (
        f"Files: {files['file'].n_unique()}. Rows: {files['rows'].sum()}, of which "
        f"{files['rejected'].sum()} rejected and {files['after_as_of'].sum()} after that date. "
        f"Warnings: {warnings}."
    )


def _lines_by_type(tables: Tables) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for subject in SUBJECTS:
        for name, line in subject.type_lines(tables):
            found.setdefault(name, []).append(line)
    return found


def _action(row: Row) -> str:
    left = (
        Wording("en").span(to_precision(row["due_in"], 0, None), row["unit"]).replace("\xa0", " ")
    )
    due = "now" if row["due_in"] == 0 else f"by {row['due_on']}" if row["due_on"] else f"in {left}"
    return f"{row['action']} {due} ({row['asset_type']}). {row['reason']}"
