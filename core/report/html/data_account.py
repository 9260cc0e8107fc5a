"""The files that the figures rest on, and what was wrong in them."""

import polars as pl

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Grid, Row, Tone, joined, shown_of
from fleetlife.core.report.text.alerts import ALIKE

MAX_FILES, MAX_ROWS_NAMED, MAX_COLUMNS = 40, 5, 12
_TONES: dict[str, Tone] = {"error": "bad", "warning": "warn", "info": "muted"}


def file_grid(say: Wording, files: pl.DataFrame) -> Grid:
    shown = files.sort("rejected", descending=True, maintain_order=True).head(MAX_FILES)
    return Grid(
        [
            say("File", "Файл"),
            say("Read as", "Прочитан как"),
            say("Rows", "Строк"),
            say("Set aside", "Отклонено"),
            say("After the date assessed", "Позже даты оценки"),
        ],
        [
            [
                row["file"],
                say.term("kind", row["kind"]) if row["kind"] else say("not used", "не использован"),
                say.number(row["rows"]),
                Cell(say.number(row["rejected"]), tone="bad" if row["rejected"] else ""),
                say.number(row["after_as_of"]),
            ]
            for row in shown.to_dicts()
        ],
        say("Files", "Файлы"),
        footer=shown_of(say, shown.height, files.height, "input_files"),
    )


def column_grid(say: Wording, columns: pl.DataFrame) -> Grid:
    """What each file's columns were taken for. Files with unused columns come first."""
    header, use = pl.col("column"), pl.col("used_as")
    is_plain = (header == use) | (use == "channel")
    named = pl.when(is_plain).then(header).otherwise(pl.format("{} → {}", header, use))
    files = columns.group_by("file", maintain_order=True).agg(
        used=named.drop_nulls(), unused=header.filter(use.is_null())
    )
    shown = files.sort(pl.col("unused").list.len() == 0, maintain_order=True).head(MAX_FILES)

    def some(names: list[str]) -> str:
        more = len(names) - MAX_COLUMNS
        rest = say(" and {n} more", " и ещё {n}", n=more) if more > 0 else ""
        return ", ".join(names[:MAX_COLUMNS]) + rest or "—"

    return Grid(
        [say("File", "Файл"), say("Used", "Использованы"), say("Not used", "Не использованы")],
        [[file, some(used), some(unused)] for file, used, unused in shown.rows()],
        say("Columns", "Столбцы"),
        footer=shown_of(say, shown.height, files.height, "input_columns"),
    )


def problem_grid(say: Wording, problems: pl.DataFrame, most: int) -> Grid:
    """Problems of a whole file or type first, then by gravity. Like ones share the first's row."""
    gravity = pl.col("severity").cast(pl.Enum(list(_TONES)))
    alike = problems.with_columns(kind=ALIKE).group_by("kind", "asset_type", maintain_order=True)
    shown = (
        alike.agg(
            pl.first("severity", "file", "column", "message"),
            pl.col("row", "value").drop_nulls().head(MAX_ROWS_NAMED),
            count=pl.len(),
        )
        .sort(gravity == "info", pl.col("row").list.len() > 0, gravity, maintain_order=True)
        .head(most)
        .to_dicts()
    )

    def cells(row: Row) -> list[str | Cell]:
        more, rows = row["count"] - len(row["row"]), ", ".join(map(str, row["row"]))
        if rows:
            rows = say("row {rows}", "строка {rows}", rows=rows)
            rows += say(" and {n} more", " и ещё {n}", n=more) * (more > 0)
        place = joined(row["file"], row["asset_type"], by=", ") or "—"
        return [
            Cell(say.term("severity", row["severity"]), tone=_TONES[row["severity"]]),
            Cell(place, joined(row["column"], rows, by="; ")),
            Cell(row["message"], joined(*row["value"], by="; ")),
        ]

    return Grid(
        [say("Gravity", "Важность"), say("Where", "Где"), say("Problem", "Замечание")],
        [cells(row) for row in shown],
        say("Problems in the data", "Замечания к данным"),
        footer=shown_of(say, sum(row["count"] for row in shown), problems.height, "input_problems"),
    )
