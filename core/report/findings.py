"""How a figure is stated, with its interval and its status."""

from collections.abc import Callable
from typing import Any

import polars as pl

from fleetlife.core.language.phrases import in_years_if_long, readable, to_precision
from fleetlife.core.language.wording import Wording, english_unit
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


def window_sentence(say: Wording, row: Row) -> str | None:
    """A row of `observation` in words, if it is dated."""
    if not row["observed_from"]:
        return None
    return say(
        "The log counts from {a} ({start}) to {b} ({end}), at a duty of {duty}.",
        "Журнал учтён с {a} ({start}) по {b} ({end}) при загрузке {duty}.",
        a=say.day(row["observed_from"]),
        b=say.day(row["observed_to"]),
        start=say.term("start_source", row["start_source"]),
        end=say.term("end_source", row["end_source"]),
        duty=say.share(row["duty"]),
    )


def estimated(
    say: Wording,
    row: Row,
    name: str,
    confidence: float,
    unit: str | None,
    prefix: str | None = None,
) -> tuple[str | None, str]:
    """The value and the interval of a finding. Its bounds' columns start with `prefix`."""
    figure, lower, upper = _with_bounds(row, name, prefix)
    value, bounds = say.estimate(figure, lower, upper, unit)
    level = say.share(confidence)
    bounds = bounds and say("{c} interval: {b}", "интервал {c}: {b}", c=level, b=bounds)
    return None if row[name] is None else value, bounds


def bracketed(row: Row, name: str, unit: str = "", prefix: str | None = None) -> str:
    """A figure with its interval, for the summary."""
    if row[name] is None:
        return "unknown"
    figures, shown_unit = in_years_if_long(_with_bounds(row, name, prefix), unit)
    rounded = (to_precision(each, *figures[1:]) for each in figures)
    value, lower, upper = ("?" if each is None else readable(each) for each in rounded)
    brackets = "" if lower == upper == "?" else f"[{lower} to {upper}]"
    return " ".join(filter(None, [value, shown_unit and english_unit(value, shown_unit), brackets]))


def lines(
    rows: pl.DataFrame, describe: Callable[[Row], str], name: str = "asset_type"
) -> list[Line]:
    """A line of the summary for each row, with the row's status if that is weak."""

    def line(row: Row) -> str:
        text, status = describe(row), (row.get("status") or Status.OK).replace("_", " ")
        return text if status == Status.OK or status in text else f"{text} ({status})"

    return [(row[name], line(row)) for row in rows.iter_rows(named=True)]


def _with_bounds(row: Row, name: str, prefix: str | None) -> list[Any]:
    prefix = f"{name}_" if prefix is None else prefix
    return [row[name], row[f"{prefix}lower"], row[f"{prefix}upper"]]
