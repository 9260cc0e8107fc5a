"""What a subject declares of itself, for the report, the summary and the table of changes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from fleetlife.core.report.blocks import Finding, Section, Topic
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.table import Table

Line = tuple[str, str]
"""A line of the summary: the name of a type or part, and what is said of it."""


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Subject:
    topics: Callable[[Excerpt, str], Iterable[Topic]] = _nothing
    """What the report says in a type's section."""
    headlines: Callable[[Excerpt, str], Iterable[Finding]] = _nothing
    """The few figures that stand for a type in the list of types."""
    sections: Callable[[Excerpt], Iterable[Section]] = _nothing
    """Sections that belong to no type."""
    type_lines: Callable[[Tables], Iterable[Line]] = _nothing
    part_lines: Callable[[Tables], Iterable[Line]] = _nothing
    watches: Sequence[Watch] = ()
    details: Sequence[type[Table]] = ()
    """Tables that the report only names, for the reader to look up."""
