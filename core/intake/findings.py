"""The record of what was wrong with the input, and what was done about it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import polars as pl

from fleetlife.core.intake.feeds import Feed
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import column_types, conform
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.settings.workspace import Language

Severity = Literal["error", "warning", "info"]

FEED = "_feed"
"""The working column that holds the number of a record's feed."""
LISTED = 1000
"""How many like warnings are listed for a file. Rows set aside are all listed."""

MORE = Phrase(
    "{count} more rows are not listed: {message}",
    "Ещё строк, не показанных в списке: {count}. {message}",
)


class Findings:
    def __init__(self, language: Language, feeds: Sequence[Feed] = ()) -> None:
        self.language = language
        self.feeds = feeds
        self.rejected: Counter[int] = Counter()
        self.unregistered: Counter[int] = Counter()
        self.lost_units: set[str] = set()
        """The ids on rows of the register that were set aside."""
        self.after_as_of: Counter[int] = Counter()
        self._notes: list[dict[str, Any]] = []
        self._frames: list[pl.DataFrame] = []

    def note(
        self,
        severity: Severity,
        phrase: Phrase,
        *,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
        value: str | None = None,
        asset_type: str | None = None,
        **gaps: object,
    ) -> None:
        """Record one problem."""
        place = {"file": file, "row": row, "column": column, "value": value}
        message = phrase.text(self.language, **gaps)
        self._notes.append(
            place | {"asset_type": asset_type, "severity": severity, "message": message}
        )

    def report(
        self,
        severity: Severity,
        phrase: Phrase,
        records: pl.DataFrame,
        field: str | None = None,
        **gaps: pl.Expr,
    ) -> None:
        """Record a problem for each of `records`, quoting the cell that gave `field`."""
        for (number,), rows in records.partition_by(FEED, as_dict=True).items():
            feed, unlisted = self.feeds[number], 0
            if severity == "error":
                self.rejected[number] += rows.height
                self.lost_units.update(
                    rows["asset_id"].drop_nulls() if feed.kind == "assets" else []
                )
            else:
                rows, unlisted = rows.sort("row").head(LISTED), rows.height - LISTED
            problems = rows.select(
                "row",
                *(["asset_type"] if "asset_type" in rows.columns else []),
                file=pl.lit(feed.sheet.file),
                severity=pl.lit(severity),
                message=phrase.expr(self.language, **gaps),
                **_quote(feed, field, rows["row"]),
            )
            self._frames.append(conform(InputProblems, problems))
            if unlisted > 0:
                message = problems["message"][-1]
                self.note(severity, MORE, file=feed.sheet.file, count=unlisted, message=message)

    def reject(
        self,
        records: pl.DataFrame,
        is_bad: pl.Expr | pl.Series,
        phrase: Phrase,
        field: str | None = None,
        **gaps: pl.Expr,
    ) -> pl.DataFrame:
        """Set the bad records aside and return the others."""
        bad = records.select(is_bad.fill_null(False)).to_series()
        if not bad.any():
            return records
        self.report("error", phrase, records.filter(bad), field, **gaps)
        return records.filter(~bad)

    def leave_out(self, records: pl.DataFrame, is_late: pl.Expr) -> pl.DataFrame:
        """Count the records that lie after `as_of` and return the others."""
        late = records.select(is_late.fill_null(False)).to_series()
        if not late.any():
            return records
        self.after_as_of.update(dict(records[FEED].filter(late).value_counts().iter_rows()))
        return records.filter(~late)

    def file_of(self, feed_number: pl.Expr) -> pl.Expr:
        files = pl.Series([feed.sheet.file for feed in self.feeds], dtype=pl.String)
        return pl.lit(files).gather(feed_number)

    def include(self, other: "Findings") -> None:
        if other._notes or other._frames:
            self._frames.append(other.problems())

    def problems(self) -> pl.DataFrame:
        notes = pl.DataFrame(self._notes, schema=column_types(InputProblems))
        problems = pl.concat([notes, *self._frames]).unique(maintain_order=True)
        return problems.sort("file", "row", maintain_order=True)


def _quote(feed: Feed, field: str | None, rows: pl.Series) -> dict[str, pl.Expr]:
    position = (feed.columns | feed.channels).get(field or "")
    if position is None:
        constant = feed.constants.get(field or "")
        return {"column": pl.lit(field, pl.String), "value": pl.lit(constant, pl.String)}
    at = feed.sheet.cells["row"].search_sorted(rows)
    texts = feed.sheet.column(position).gather(at)
    if field in feed.clocks:
        texts = texts + " " + feed.sheet.column(feed.clocks[field]).gather(at).fill_null("")
    return {"column": pl.lit(feed.sheet.title(position)), "value": pl.lit(texts)}
