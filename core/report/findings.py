"""How a figure is stated, with its interval and its status."""

from collections.abc import Callable

import polars as pl

from fleetlife.core.language.phrases import readable
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Finding, Row, Tone
from fleetlife.core.report.subject import Line
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inspections import InspectionStatus
from fleetlife.schemas.repairable import RepairableStatus
from fleetlife.schemas.wearout import WearoutStatus

_GRAVE = (RepairableStatus.AT_LIMIT, InspectionStatus.OUT_OF_TOLERANCE, WearoutStatus.PAST_MAX_LIFE)


def stated(
    say: Wording,
    row: Row,
    label: str,
    value: str | None,
    interval: str = "",
    evidence: str = "",
    tone: Tone = "",
) -> Finding:
    """A figure with its row's note. A weak figure is marked, and a missing one is said to be."""
    status = row["status"]
    if value is None:
        return Finding(label, say.unknown, "", evidence, row["note"], "muted")
    if status in _GRAVE:
        tone = "bad"
    return Finding(label, value, interval, evidence, row["note"], tone, caveat(say, status))


def caveat(say: Wording, status: str) -> str:
    return "" if status == Status.OK else say.term("status", status)


def interval(say: Wording, row: Row, prefix: str, confidence: float) -> str:
    bounds = say.bounds(row[f"{prefix}lower"], row[f"{prefix}upper"])
    level = say.share(confidence)
    return bounds and say("{c} interval: {b}", "интервал {c}: {b}", c=level, b=bounds)


def span_or_none(say: Wording, value: float | None, unit: str | None = None) -> str | None:
    return None if value is None else say.span(value, unit)


def operation(say: Wording, row: Row) -> str:
    return say(
        "Failures: {failures} in {exposure} of operation.",
        "Отказов: {failures} при суммарной наработке {exposure}.",
        failures=row["failures"],
        exposure=say.span(row["exposure"], row["unit"]),
    )


def bracketed(row: Row, name: str, unit: str = "", prefix: str | None = None) -> str:
    """A figure with its interval, for the summary."""
    prefix = f"{name}_" if prefix is None else prefix
    if row[name] is None:
        return "unknown"
    lower, upper = (row[f"{prefix}{side}"] for side in ("lower", "upper"))
    bounds = " to ".join("?" if each is None else readable(each) for each in (lower, upper))
    brackets = "" if lower is None and upper is None else f"[{bounds}]"
    return " ".join(filter(None, [readable(row[name]), unit, brackets]))


def lines(
    rows: pl.DataFrame, describe: Callable[[Row], str], name: str = "asset_type"
) -> list[Line]:
    """A line of the summary for each row."""
    return [(row[name], describe(row)) for row in rows.iter_rows(named=True)]
