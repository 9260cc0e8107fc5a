"""A run in a few lines, for the terminal and for the Prefect UI."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from fleetlife.core.language.phrases import readable
from fleetlife.core.outcome import Outcome
from fleetlife.core.report.text.markdown import escaped
from fleetlife.core.report.text.plain import printable
from fleetlife.core.tables import Tables
from fleetlife.schemas.decisions import Actions, Changes
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import InputFiles, InputProblems
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.remaining_life import RemainingLife
from fleetlife.schemas.repairable import Acceptance, ServiceLife
from fleetlife.schemas.sensors import ItsThreshold
from fleetlife.schemas.wearout import AcceleratedTests, Wearout

MAX_TYPES, MAX_ACTIONS = 12, 5
Row = dict[str, Any]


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

    findings = _findings(tables)
    pressing = actions["asset_type"].unique(maintain_order=True).to_list()
    shown = sorted([*dict.fromkeys([*pressing, *sorted(findings)])][:MAX_TYPES])
    if findings:
        more = f" ({len(shown)} of {len(findings)})" if len(findings) > len(shown) else ""
        items = [
            ("" if number else name, line)
            for name in shown
            for number, line in enumerate(findings.get(name, []))
        ]
        yield f"Types{more}, with intervals in brackets:", items

    worst_cases = (
        tables[Wearout].sort("max_life").unique("component", keep="first", maintain_order=True)
    )
    parts = [(row["component"], _wearout(row)) for row in worst_cases.head(MAX_TYPES).to_dicts()]
    parts += [
        (row["test"], _forced(row)) for row in tables[AcceleratedTests].head(MAX_TYPES).to_dicts()
    ]
    if parts:
        yield "Parts with no failure history:", parts

    yield (
        f"Units that need attention: {actions.height} ({actions['urgent'].sum()} urgent). "
        f"Figures that moved since the run before: {tables[Changes].height}.",
        [(row["asset_id"], _action(row)) for row in actions.head(MAX_ACTIONS).to_dicts()],
    )


def _inputs(tables: Tables) -> str:
    files = tables[InputFiles].drop_nulls("kind")
    warnings = (tables[InputProblems]["severity"] == "warning").sum()
    return (
        f"Files: {files['file'].n_unique()}. Rows: {files['rows'].sum()}, of which "
        f"{files['rejected'].sum()} rejected and {files['after_as_of'].sum()} after that date. "
        f"Warnings: {warnings}."
    )


def _findings(tables: Tables) -> dict[str, list[str]]:
    lives = tables[RemainingLife].select(
        "asset_type", "asset_id", "unit", "rul", "rul_lower", "rul_upper"
    )
    is_own = tables[RemainingLife].select(
        pl.col("recommended") & (pl.col("parameter") != "failures")
    )
    shortest = lives.filter(is_own.to_series()).sort("rul", "asset_id", nulls_last=True)
    laws = tables[LifeFits].filter("recommended")
    sources: list[tuple[pl.DataFrame, Callable[[Row], str]]] = [
        # Beside a life law, an MTBF would be taken for the life of a unit.
        (tables[Mtbf].join(laws, on="asset_type", how="anti"), _mtbf),
        (tables[Acceptance].drop_nulls("verdict"), _verdict),
        (tables[ServiceLife].filter("recommended").drop_nulls("term_years"), _term),
        (laws, _law),
        (tables[Forecast].drop_nulls("expected"), _forecast),
        (tables[ItsThreshold].filter("recommended"), _threshold),
        (shortest.unique("asset_type", keep="first"), _shortest_life),
    ]
    findings: dict[str, list[str]] = {}
    for rows, describe in sources:
        for row in rows.iter_rows(named=True):
            findings.setdefault(row["asset_type"], []).append(describe(row))
    return findings


def _interval(row: Row, name: str, unit: str = "", prefix: str | None = None) -> str:
    prefix = f"{name}_" if prefix is None else prefix
    if row[name] is None:
        return "unknown"
    lower, upper = (row[f"{prefix}{side}"] for side in ("lower", "upper"))
    bounds = " to ".join("?" if each is None else readable(each) for each in (lower, upper))
    brackets = "" if lower is None and upper is None else f"[{bounds}]"
    return " ".join(filter(None, [readable(row[name]), unit, brackets]))


def _mtbf(row: Row) -> str:
    if row["mtbf"] is not None:
        return f"MTBF {_interval(row, 'mtbf', row['unit'])}; failures: {row['failures']}"
    if row["mtbf_lower"] is not None:
        return f"MTBF at least {readable(row['mtbf_lower'])} {row['unit']}; no failure"
    return f"MTBF unknown ({row['status'].replace('_', ' ')})"


def _verdict(row: Row) -> str:
    when = f", on {row['decided_on']:%Y-%m-%d}" if row["decided_on"] else ""
    return f"acceptance test: {row['verdict']}{when}"


def _term(row: Row) -> str:
    caveat = "" if row["status"] == "ok" else f" ({row['status'].replace('_', ' ')})"
    return f"service term {readable(row['term_years'])} years at {row['guarantee']:.0%}{caveat}"


def _law(row: Row) -> str:
    mean, b10 = (_interval(row, name, row["unit"]) for name in ("mean", "b10"))
    return f"{row['distribution']} law: mean life {mean}, B10 {b10}"


def _forecast(row: Row) -> str:
    expected = _interval(row, "expected", prefix="")
    return f"failures in the next {readable(row['horizon'])} {row['unit']}: {expected}"


def _threshold(row: Row) -> str:
    return f"ITS threshold {_interval(row, 'threshold', prefix='')}"


def _shortest_life(row: Row) -> str:
    unit = "" if row["rul"] is None else f", unit {row['asset_id']}"
    return f"shortest remaining life {_interval(row, 'rul', row['unit'])}{unit}"


def _wearout(row: Row) -> str:
    if row["max_life"] is None:
        return f"life unknown ({row['status'].replace('_', ' ')})"
    guaranteed, longest = readable(row["guaranteed_life"]), readable(row["max_life"])
    return f"in the worst case, {guaranteed} load steps guaranteed and {longest} at most"


def _forced(row: Row) -> str:
    return f"forced test: reliability at least {row['reliability_lower']:.4f}"


def _action(row: Row) -> str:
    due = f"by {row['due_on']}" if row["due_on"] else f"in {readable(row['due_in'])} {row['unit']}"
    return f"{row['action']} {due} ({row['asset_type']}). {row['reason']}"
