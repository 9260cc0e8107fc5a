"""What a table of raw text is taken to mean."""

from fleetlife.core.intake.sheets import Sheet
from fleetlife.schemas.settings.sources import Source


class Feed:
    """A sheet read as one kind of input. One sheet may be read in several ways."""

    def __init__(self, sheet: Sheet, kind: str, source: Source | None = None) -> None:
        self.sheet = sheet
        self.kind = kind
        self.source = source or Source(kind="ignore", path=sheet.file)
        self.columns: dict[str, int] = {}
        """Our columns, each with its position in the sheet."""
        self.clocks: dict[str, int] = {}
        """Our date columns whose time of day stands apart, with its position."""
        self.channels: dict[str, int] = {}
        self.attributes: dict[str, int] = {}
        self.constants = dict(self.source.constants)
        self.keep: dict[int, list[str]] = {}
        self.ignored: set[int] = set()
        self.filled: set[int] = set()
        """The columns whose empty cells mean the same as above."""
        self.numbered = False
        """Whether the row's number serves as the id."""
        self.id_prefix = ""
        self.is_cmapss = False

    def has(self, field: str) -> bool:
        numbered = field == "asset_id" and self.numbered
        return numbered or field in self.columns or field in self.constants

    def unused(self) -> list[int]:
        used = {*self.columns.values(), *self.clocks.values(), *self.channels.values(), *self.keep}
        used |= set(self.attributes.values())
        return [position for position in range(len(self.sheet.header)) if position not in used]
