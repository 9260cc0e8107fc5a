"""Columns that were not used, but could change a figure.

Such a column gets a warning. The run stops only if its content shows that a figure would be wrong.
"""

import difflib
import re

import polars as pl

from fleetlife.core.intake.checks.column import Column
from fleetlife.core.intake.checks.ends_of_service import check_in_register
from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.checks.other_work import check_in_log, check_modes
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.questions import as_toml
from fleetlife.core.language.phrases import Phrase

# Columns of another kind that matter too much to be ignored without a word.
_FOREIGN = {
    "assets": {"failed_on": "failures", "failures": "totals"},
    "failures": {"commissioned_on": "commissioning"},
}

MISSPELT = Phrase(
    "The column was not used. If it is {name}, correct its header or name it in `columns`.",
    "Столбец не использован. Если это {name}, исправьте заголовок или укажите его в `columns`.",
)
OTHER_KIND = Phrase(
    'The column was not used. To use it, give the file two [[source]]s: kind = "{own}", and '
    'kind = "{kind}" with {keep}.',
    'Столбец не использован. Чтобы учесть его, опишите файл в двух [[source]]: kind = "{own}" и '
    'kind = "{kind}" с {keep}.',
)
MAYBE_COUNTS = Phrase(
    "These numbers were not used. If they are a load or another trait of the units, name the "
    "column in `attributes`; if numbers of units or ages at entry, as count or entry_age in "
    "`columns`; else in `ignore`.",
    "Эти числа не использованы. Если это нагрузка или иной признак единиц, укажите столбец в "
    "`attributes`; если число единиц или начальная наработка — в `columns` как count или "
    "entry_age; иначе — в `ignore`.",
)
UNUSED_QUALITY = Phrase(
    "Every reading counts, whatever this column says: {levels}. List the values of good readings "
    "in `keep`, or name the column in `ignore`.",
    "Учтено каждое показание, что бы ни стояло в этом столбце: {levels}. Перечислите в `keep` "
    "значения годных показаний или укажите столбец в `ignore`.",
)


def check_unused(records: Records, findings: Findings) -> None:
    used: dict[str, set[int]] = {}
    for feed in findings.feeds:
        used.setdefault(feed.sheet.file, set()).update(feed.ignored, dict(feed.uses()))
    for number, feed in enumerate(findings.feeds):
        unused = [at for at in range(len(feed.sheet.header)) if at not in used[feed.sheet.file]]
        has_modes = feed.kind == "failures" and "mode" in feed.columns
        if not (unused or has_modes):
            continue
        own = records[feed.kind].filter(pl.col(FEED) == number)
        if has_modes and feed.columns["mode"] not in {*feed.keep, *feed.left_out}:
            check_modes(Column(feed, feed.columns["mode"], own, findings))
        for at in unused:
            column = Column(feed, at, own, findings)
            if feed.kind == "assets":
                check_in_register(column, records["failures"])
            elif feed.kind == "failures":
                check_in_log(column)
            elif feed.kind == "lifetimes":
                _check_in_lifetimes(column)
            elif feed.is_long:
                _check_quality(column)
            _check_header(column)


def _check_header(column: Column) -> None:
    feed = column.feed
    fields = [name for name in ALL_KINDS[feed.kind].fields if name not in ("size", "retired")]
    lacking = {header_key(name): name for name in fields if not feed.has(name)}
    if near := difflib.get_close_matches(header_key(column.header), lacking, n=1, cutoff=0.8):
        column.warn(MISSPELT, name=lacking[near[0]])
    for field, kind in _FOREIGN.get(feed.kind, {}).items():
        if column.is_named(field) and feed.sheet.sample(column.at):
            (keep,) = as_toml({"keep": {column.name: "*"}})
            column.warn(OTHER_KIND, own=feed.kind, kind=kind, keep=keep)


def _check_in_lifetimes(column: Column) -> None:
    feed, sheet, at = column.feed, column.feed.sheet, column.at
    if headers.is_counter(column.header) or not contents.holds_numbers(sheet, at):
        return
    is_nameless = not (feed.has("asset_id") or feed.has("count"))
    is_start = re.search("(?i)start|entr|начал", column.header) and not feed.has("entry_age")
    if (is_nameless or is_start or column.texts.n_unique() > 1) and not contents.counts_rows(
        sheet, at
    ):
        column.warn(MAYBE_COUNTS)


def _check_quality(column: Column) -> None:
    if headers.names_status(column.header) or re.search("(?i)qual|качеств", column.header):
        levels = contents.levels_of(column.feed.sheet.column(column.at))
        if len(levels) > 1:
            column.warn(UNUSED_QUALITY, levels=contents.tally(levels))
