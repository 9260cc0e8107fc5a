"""Cells that stand for several rows: merged in a workbook, or left empty to mean "as above"."""

from collections.abc import Sequence

import polars as pl

from fleetlife.core.intake.cells.words import DITTO, trimmed
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import LISTED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.intake.sheets import Merge, Sheet
from fleetlife.core.language.phrases import Phrase

CONTINUES = Phrase(
    "The row has its id and time from the row above, so it was taken for a part of that record. "
    "If it is a record of its own, write them out.",
    "Номер и время строки взяты из строки выше, поэтому она принята за часть той же записи. Если "
    "это отдельная запись, впишите их.",
)


def spread_merged(sheet: Sheet, merges: Sequence[Merge]) -> None:
    """Give each row under a merged cell its text, which a workbook keeps in the first only."""
    rows = sheet.cells.select("row")
    spans = pl.DataFrame(merges, schema=dict.fromkeys(Merge._fields, pl.Int64), orient="row")
    spans = spans.filter(pl.col("position") < len(sheet.header)).sort("first")
    # A cell that starts in the header or in a total holds no data.
    spans = spans.filter(pl.col("first").is_in(rows["row"].implode()))
    for (position,), own in spans.partition_by("position", as_dict=True).items():
        texts = sheet.column(position)
        own = own.with_columns(text=texts.gather(rows["row"].search_sorted(own["first"])))
        above = rows.join_asof(own, left_on="row", right_on="first")
        is_within = pl.col("row") <= pl.col("last")
        _fill(sheet, position, above.select(pl.when(is_within).then("text")).to_series())


def fill_down(sheet: Sheet, position: int) -> None:
    """Give each cell of a column that is empty, or a ditto mark, the text above it."""
    texts = sheet.column(position)
    texts = texts.set(trimmed(texts).str.to_lowercase().is_in(["", *DITTO]).fill_null(True), None)
    sheet.cells = sheet.cells.with_columns(texts)
    _fill(sheet, position, texts.forward_fill())


def _fill(sheet: Sheet, position: int, above: pl.Series) -> None:
    texts = sheet.column(position)
    is_filled = (texts.fill_null("") == "") & above.is_not_null()
    sheet.cells = sheet.cells.with_columns(above.zip_with(is_filled, texts).alias(texts.name))
    earlier = sheet.inherited.get(position, sheet.cells["row"].clear())
    sheet.inherited[position] = pl.concat([earlier, sheet.cells["row"].filter(is_filled)])


def without_continuations(feed: Feed, cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """One failure may take two rows for its two causes; with its cells spread it would be two."""
    sheet = feed.sheet
    fields = {"asset_id", *(name for group in ALL_KINDS[feed.kind].required for name in group)}
    named = [*feed.columns.items(), *feed.clocks.items()]
    positions = [at for field, at in named if field in fields] + list(feed.channels.values())
    if feed.numbered or not positions or not sheet.inherited.keys() >= set(positions):
        return cells
    continues = pl.all_horizontal(
        pl.col("row").is_in(sheet.inherited[at].implode()) for at in positions
    )
    for number in cells.filter(continues)["row"].head(LISTED):
        findings.note(
            "info" if feed.kind == "assets" else "warning", CONTINUES, file=sheet.file, row=number
        )
    return cells.filter(~continues)
