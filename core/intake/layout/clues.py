"""Which columns hold the ids and dates of a table whose headers do not say so."""

import math
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.intake.cells import words
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.sheets import Sheet

_ROWS, _COLUMNS = 200_000, 100
"""How much of a table is looked at."""
_NOT_ACTUAL = r"(?i)estim|expect|plan|sched|target|due|next|план|ожид|срок|следующ"
_LONGEST_REPAIR = timedelta(days=60)
_THIN = 0.2
"""Before it began in earnest, a log has less than this share of its later rate."""


class Clues:
    """A table, with what each of its columns holds."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.name_of = Feed(sheet, "failures").name_of
        width = min(len(sheet.header), _COLUMNS)
        self.held = {at: contents.content_of(sheet, at) for at in range(width)}

    def holding(self, *sorts: str) -> list[int]:
        return [at for at, held in self.held.items() if held in sorts]

    @cached_property
    def names(self) -> dict[int, pl.Series]:
        """The columns that may be ids: nearly full, of words or whole numbers."""
        found = {}
        for at in self.holding("text", "numbers"):
            texts = words.cell_keys(self.sheet.column(at).drop_nulls().head(_ROWS))
            is_full = self.sheet.column(at).count() >= 0.8 * self.sheet.cells.height
            if is_full and not texts.str.contains(r"^-?\d*[.,]\d+$").mean() > 0.2:  # type: ignore[operator]
                found[at] = texts.str.replace(r"^0+(\d+)$", "$1")
        return found

    @cached_property
    def dates(self) -> dict[int, pl.Series]:
        actual = [
            at for at in self.holding("dates") if not re.search(_NOT_ACTUAL, self.sheet.header[at])
        ]
        return {at: contents.moments(self.sheet.column(at).head(_ROWS)) for at in actual}

    def own_id(self) -> int | None:
        """The column that its header names as the id, else the first that holds short words."""
        ranks = {
            at: headers.rank(self.sheet.header[at], "asset_id", vague=True) for at in self.names
        }
        named = sorted((rank, at) for at, rank in ranks.items() if rank is not None)
        worded = [
            at
            for at, texts in self.names.items()
            if self.held[at] == "text" and texts.str.len_chars().max() <= 40  # type: ignore[operator]
        ]
        return next(iter([*(at for _, at in named), *worded]), None)

    def event_dates(self) -> tuple[int | None, int | None]:
        """When each event began and ended: the fullest, most varied date, and one soon after."""

        def ends_of(start: int) -> Iterator[int]:
            for at, ends in self.dates.items():
                spans = (ends - self.dates[start]).drop_nulls()
                is_after = len(spans) and (spans >= timedelta(0)).sum() >= 0.9 * len(spans)
                if is_after and timedelta(0) < spans.median() <= _LONGEST_REPAIR:  # type: ignore[operator]
                    yield at

        def merit(at: int) -> tuple[bool, bool, bool, int]:
            dates = self.dates[at]
            is_named = headers.rank(self.sheet.header[at], "failed_on", vague=False) is not None
            is_end = any(at in ends_of(other) for other in self.dates)
            return (
                is_named,
                dates.count() >= 0.9 * len(dates),
                not is_end,
                dates.dt.date().n_unique(),
            )

        if (start := max(self.dates, key=merit, default=None)) is None:
            return None, None
        ends = [
            at
            for at in ends_of(start)
            if headers.rank(self.sheet.header[at], "reported_on", vague=False) is None
        ]
        return start, max(ends, key=lambda at: self.dates[at].count(), default=None)

    def start_of_service(self) -> int | None:
        """The earliest of the dates that most units have, else of such years."""
        full = {at: dates for at, dates in self.dates.items() if dates.count() > len(dates) / 2}
        if full:
            return min(full, key=lambda at: full[at].dt.epoch("d").median())  # type: ignore[arg-type, return-value]
        years = [at for at in self.holding("numbers") if contents.holds_years(self.sheet, at)]
        return max(years, key=lambda at: self.sheet.column(at).count(), default=None)


class Link(NamedTuple):
    """A column of one table, most of whose values are in a column of distinct ones of another."""

    log: Clues
    log_at: int
    register: Clues
    register_at: int
    share: float
    merit: float


def find_links(tables: list[Clues], wanted: list[Clues]) -> list[Link]:
    """The links that involve a `wanted` table, the likeliest first."""
    links = []
    for log, register in permutations(tables, 2):
        if log not in wanted and register not in wanted:
            continue
        for register_at, units in register.names.items():
            if units.n_unique() < 0.95 * len(units):
                continue
            for log_at, ids in log.names.items():
                known = ids.filter(ids.is_in(units.implode()))
                share, distinct = len(known) / len(ids), known.n_unique()
                if share < 0.5 or distinct < 2 or contents.counts_rows(log.sheet, log_at):
                    continue
                # Small whole numbers, such as priorities, are among the ids by chance.
                merit = share * math.log(distinct) * (1 if ids.is_duplicated().any() else 0.5)
                links.append(Link(log, log_at, register, register_at, share, merit))
    return sorted(links, key=lambda link: -link.merit)


def start_in_earnest(moments: pl.Series) -> date | None:
    """The day from which a log is thick: the likeliest step up in its rate, else its first day."""
    days = moments.drop_nulls().dt.epoch("d").sort().to_numpy()
    if not len(days):
        return None
    first = days[0]
    if len(steps := np.flatnonzero(np.diff(days)) + 1):
        before = steps / (days[steps] - days[0])
        after = (len(days) - steps) / (days[-1] - days[steps] + 1)
        gain = steps * np.log(before) + (len(days) - steps) * np.log(after)
        gain -= len(days) * np.log(len(days) / (days[-1] - days[0] + 1))
        # A gain of 7 in log likelihood comes by chance in about one steady log in a hundred.
        is_step = (before < _THIN * after) & (steps < len(days) / 4) & (gain > 7)
        if is_step.any():
            first = days[steps[np.where(is_step, gain, -np.inf).argmax()]]
    return date(1970, 1, 1) + timedelta(days=int(first))
