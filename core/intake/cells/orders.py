"""Work orders that are no failures: planned work and cancelled orders, by their known codes."""

import polars as pl

from fleetlife.core.intake.cells import codes, words
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.language.phrases import Phrase

PLANNED = Phrase(
    "This is a type of work. {count} rows of planned work were left out: {left}. The others count "
    "as failures: {kept}. To choose otherwise, list the values that count in `keep`.",
    "Это вид работ. Строки плановых работ ({count}) не учтены: {left}. Остальные считаются "
    "отказами: {kept}. Чтобы выбрать иначе, перечислите нужные значения в `keep`.",
)
NOT_DONE = Phrase(
    "{count} orders that were cancelled or not carried out were left out: {left}. The others "
    "count: {kept}. To choose otherwise, list the values that count in `keep`.",
    "Отменённые или невыполненные заказы ({count}) не учтены: {left}. Остальные учтены: {kept}. "
    "Чтобы выбрать иначе, перечислите нужные значения в `keep`.",
)


def find_codes(feed: Feed) -> None:
    """Note the columns, and their values, by which rows of a log are left out."""
    if feed.kind not in ("failures", "maintenance"):
        return
    sheet = feed.sheet
    for at, header in enumerate(sheet.header):
        if at in feed.ignored or at in feed.keep:
            continue
        is_type = headers.names_type(header) and feed.kind == "failures"
        if not (is_type or headers.names_status(header) or headers.names_deletion(header)):
            continue
        texts = sheet.column(at).drop_nulls().unique().sort()
        if is_type and codes.are_work_types(texts):
            is_out = codes.meanings(texts, codes.WORK_TYPE).is_in(["planned", "routine"])
        elif headers.names_deletion(header):
            is_out = words.parse_flags(texts, "deleted")
        elif headers.names_status(header):
            undone = ["cancelled", "open"] if feed.kind == "maintenance" else ["cancelled"]
            is_out = codes.meanings(texts, codes.ORDER_STATUS).is_in(undone)
        else:
            continue
        if is_out.any():
            feed.left_out[at] = texts.filter(is_out.fill_null(False)).to_list()


def without_other_work(feed: Feed, cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    sheet = feed.sheet
    for at, values in feed.left_out.items():
        texts = cells.to_series(at + 1)
        # In a shifted row the cell may be another's.
        is_whole = ~cells["row"].is_in(sheet.misshapen.implode())
        is_out = texts.is_in(values).fill_null(False) & is_whole
        if is_out.any():
            is_type = codes.meanings(pl.Series(values), codes.WORK_TYPE).count()
            findings.note(
                "warning",
                PLANNED if is_type else NOT_DONE,
                file=sheet.file,
                column=sheet.title(at),
                count=is_out.sum(),
                left=contents.tally(contents.levels_of(texts.filter(is_out))) or "…",
                kept=contents.tally(contents.levels_of(texts.filter(~is_out))) or "…",
            )
            cells = cells.filter(~is_out)
    return cells
