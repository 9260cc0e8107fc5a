"""A column under suspicion."""

import polars as pl

from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.questions import Answer, ask
from fleetlife.core.language.phrases import Phrase


class Column:
    """A column's cells, beside the records that were read from their rows."""

    def __init__(self, feed: Feed, at: int, records: pl.DataFrame, findings: Findings) -> None:
        self.feed, self.at, self.records, self.findings = feed, at, records, findings
        self.header, self.title, self.name = (
            feed.sheet.header[at],
            feed.sheet.title(at),
            feed.name_of(at),
        )

    @property
    def texts(self) -> pl.Series:
        sheet = self.feed.sheet
        return sheet.column(self.at).gather(sheet.cells["row"].search_sorted(self.records["row"]))

    def is_named(self, field: str) -> bool:
        return headers.rank(self.header, field, vague=False) is not None

    def warn(self, phrase: Phrase, **gaps: object) -> None:
        file, column = self.feed.sheet.file, self.title
        self.findings.note(
            "warning",
            phrase,
            file=file,
            row=None,
            column=column,
            value=None,
            asset_type=None,
            **gaps,
        )

    def stop(self, doubt: str, answers: dict[str, Answer], otherwise: str = "not") -> None:
        raise ask(self.feed, doubt, answers | {otherwise: {"ignore": [self.name]}})
