"""What a report is made of. All text here is plain: only the template makes markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.chart import Chart

Row = dict[str, Any]
Tone = Literal["", "bad", "warn", "good", "muted"]


class Finding(NamedTuple):
    """A figure that answers a question, with its uncertainty and the evidence for it."""

    label: str
    value: str
    interval: str = ""
    evidence: str = ""
    note: str | None = None
    tone: Tone = ""
    caveat: str = ""


class Cell(NamedTuple):
    text: str
    detail: str = ""
    tone: Tone = ""
    link: str = ""


@dataclass
class Grid:
    """A table. A row's note is printed once under it, however many rows share the note."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    row_notes: Sequence[str | None] = ()
    footer: str = ""
    for_comparison: bool = False
    """Whether it is only for comparison, and must not look like the answer."""

    @property
    def notes(self) -> list[str]:
        return distinct(self.row_notes)


@dataclass
class Topic:
    title: str
    findings: list[Finding] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.charts = [chart for chart in self.charts if chart.marks]


class Section(NamedTuple):
    """All that is said of one type or part."""

    anchor: str
    title: str
    topics: list[Topic]
    badges: Sequence[Cell] = ()
    problems: Grid | None = None
    remark: str = ""


class Glance(NamedTuple):
    """A type in one line."""

    name: str
    anchor: str
    badges: list[Cell]
    findings: list[Finding]


def shown_of(say: Wording, shown: int, total: int, table: str) -> str:
    """Says that a table was cut short, if it was."""
    if shown >= total:
        return ""
    return say(
        "Shown: {shown} of {total}. All are in the table {table}.",
        "Показано: {shown} из {total}. Полный список — в таблице {table}.",
        shown=shown,
        total=total,
        table=table,
    )


def distinct(texts: Iterable[str | None]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def joined(*parts: str | None, by: str = " ") -> str:
    return by.join(distinct(parts))
