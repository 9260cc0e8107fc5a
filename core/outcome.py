"""What a finished run hands back."""

from pathlib import Path

from fleetlife.core.context import Context
from fleetlife.core.tables import Tables


class Outcome:
    """The result tables and, if they were published, where."""

    def __init__(
        self,
        context: Context,
        tables: Tables,
        database: Path | None = None,
        report: Path | None = None,
    ) -> None:
        self.context = context
        self.tables = tables
        self.database = database
        self.report = report
