"""Which rows of a sheet a feed reads: those that `keep` selects, if their cells are in place."""

import polars as pl

from fleetlife.core.intake.cells.orders import without_other_work
from fleetlife.core.intake.cells.words import cell_keys, is_missing
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.kinds import DATE_FIELDS, NUMBER_FIELDS
from fleetlife.core.intake.layout.contents import is_blank
from fleetlife.core.intake.layout.merged import without_continuations
from fleetlife.core.intake.sheets import ERROR_CELL
from fleetlife.core.language.phrases import Phrase

_SHOWN_VALUES = 10

MISSHAPEN = Phrase(
    "The row does not have the {count} cells of the table, so its values may have shifted; it "
    "was set aside. Put quotes around any cell that holds the separator.",
    "Число ячеек в строке не равно {count}, значения могли сдвинуться; строка исключена. "
    "Возьмите в кавычки ячейки, содержащие разделитель.",
)
LONG_REMARK = Phrase(
    "The row has more cells than the header. It was read, and the extra cells were taken for the "
    "rest of its last one.",
    "В строке больше ячеек, чем в заголовке. Она прочитана, лишние ячейки приняты за продолжение "
    "последней.",
)
NOTHING_KEPT = Phrase(
    "`keep` asks for this value, but no row has it. The column holds: {found}.",
    "`keep` отбирает это значение, но его нет ни в одной строке. В столбце есть: {found}.",
)
NO_ROW_KEPT = Phrase(
    "No row meets all the conditions of `keep`, so the file gave no {kind}.",
    "Ни одна строка не отвечает всем условиям `keep`, из файла не взято данных вида {kind}.",
)


def select_rows(feed: Feed, findings: Findings) -> pl.DataFrame:
    """The cells of the rows to read. The others are no concern of this feed, and no fault."""
    cells = without_continuations(feed, feed.sheet.cells, findings)
    for position in feed.keep:
        is_kept = pl.nth(position + 1).fill_null("").is_in(_matches(feed, position, findings))
        # In a shifted row the cell may be another's; it and an error must still be reported.
        cells = cells.filter(
            is_kept | _is_shifted(feed) | pl.nth(position + 1).str.contains(ERROR_CELL)
        )
    if len(feed.keep) > 1 and cells.is_empty():
        findings.note("warning", NO_ROW_KEPT, file=feed.sheet.file, kind=feed.kind)
    cells = without_other_work(feed, cells, findings)
    if feed.spread and feed.kind == "lifetimes":
        counts = cells.to_series(feed.columns["count"] + 1)
        return cells.filter(~(is_missing(counts) | counts.str.contains(r"^\s*0([.,]0*)?\s*$")))
    # With a column for each parameter or date, an empty cell is one that was not measured.
    if "value" in feed.columns:
        siblings = [each.columns for each in findings.feeds if each.sheet is feed.sheet]
        if len({columns["value"] for columns in siblings if "value" in columns}) > 1:
            cells = cells.filter(~is_missing(cells.to_series(feed.columns["value"] + 1)))
    return cells


def _matches(feed: Feed, position: int, findings: Findings) -> list[str]:
    """The texts in a column that stand for the values which `keep` asks of it."""
    sheet, wanted = feed.sheet, pl.Series(feed.keep[position])
    found = sheet.column(position).fill_null("").unique(maintain_order=True)
    found_keys, wanted_keys = cell_keys(found), cell_keys(wanted)
    if "*" in feed.keep[position]:
        return found.filter(~is_blank(found) | found_keys.is_in(wanted_keys.implode())).to_list()
    for value in wanted.filter(~wanted_keys.is_in(found_keys.implode())):
        findings.note(
            "warning",
            NOTHING_KEPT,
            file=sheet.file,
            column=sheet.title(position),
            value=value,
            found=", ".join(found.head(_SHOWN_VALUES)),
        )
    return found.filter(found_keys.is_in(wanted_keys.implode())).to_list()


def reject_shifted(feed: Feed, records: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    sheet = feed.sheet
    if sheet.misshapen.is_empty():
        return records
    count = pl.lit(len(sheet.header))
    records = findings.reject(records, _is_shifted(feed), MISSHAPEN, count=count)
    longer = records.filter(pl.col("row").is_in(sheet.misshapen.implode()))
    findings.report("warning", LONG_REMARK, longer)
    return records


def _is_shifted(feed: Feed) -> pl.Expr:
    """A separator within the last cell is harmless, if that is free text among no numbers."""
    read = {at: name for name, at in (feed.columns | feed.channels | feed.clocks).items()}
    last = len(feed.sheet.header) - 1
    ends_in_remark = read.get(last, "mode") == "mode" and last not in feed.keep
    has_numbers = bool(feed.channels or feed.attributes) or any(
        name in NUMBER_FIELDS for name in feed.columns
    )
    # A date that parses shows that nothing before it has moved.
    checked = max((at for at, name in read.items() if name in DATE_FIELDS), default=-1)
    is_anchored = all(at <= checked + 1 for at in (*read, *feed.keep, *feed.left_out) if at != last)
    is_harmless = ends_in_remark and is_anchored and not has_numbers
    return pl.col("row").is_in(feed.sheet.misshapen.implode()) & (not is_harmless)
