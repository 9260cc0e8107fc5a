"""What a table of raw text is taken to mean."""

from fleetlife.core.intake.sheets import Sheet
from fleetlife.schemas.settings.sources import Source

ID_JOINT = "/"
"""What stands between the parts of an id."""


class Feed:
    """A sheet read as one kind of input. One sheet may be read in several ways."""

    def __init__(self, sheet: Sheet, kind: str, source: Source | None = None) -> None:
        self.sheet = sheet
        self.kind = kind
        self.source = source or Source(kind="ignore", path=sheet.file)
        self.is_described = source is not None
        self.columns: dict[str, int] = {}
        """Our columns, each with its position in the sheet."""
        self.clocks: dict[str, int] = {}
        """Our date columns whose time of day stands apart, with its position."""
        self.channels: dict[str, int] = {}
        self.attributes: dict[str, int] = {}
        self.constants = dict(self.source.constants)
        self.keep: dict[int, list[str]] = {}
        self.left_out: dict[int, list[str]] = {}
        """Columns of known codes, each with the values that mark a row as no concern of ours."""
        self.spread: dict[int, dict[str, str]] = {}
        """Columns that each hold `spread_field`, with the constants that their headers give."""
        self.id_parts: list[int | str] = []
        """For an id of several parts, the position or the text of each."""
        self.ignored: set[int] = set()
        self.filled: set[int] = set()
        """The columns whose empty cells mean the same as above."""
        self.numbered = False
        """Whether the row's number serves as the id."""
        self.id_prefix = ""
        self.is_cmapss = False

    @property
    def spread_field(self) -> str:
        return "count" if self.kind == "lifetimes" else "value"

    @property
    def is_long(self) -> bool:
        """Whether it has a row for each reading of a sensor channel."""
        return "channel" in self.columns

    def has(self, field: str) -> bool:
        if field == "asset_id" and self.numbered:
            return True
        if self.spread and field in (self.spread_field, *next(iter(self.spread.values()))):
            return True
        return field in self.columns or field in self.constants

    def uses(self) -> list[tuple[int, str]]:
        """The position of each column that is read, with what it serves as."""
        return [
            *((at, field) for field, at in (*self.columns.items(), *self.clocks.items())),
            *((at, "asset_id") for at in self.id_parts if isinstance(at, int)),
            *((at, self.spread_field) for at in self.spread),
            *((at, "channel") for at in self.channels.values() if not self.is_long),
            *((at, "attribute") for at in self.attributes.values()),
            *((at, "filter") for at in (*self.keep, *self.left_out)),
        ]

    def unused(self) -> list[int]:
        used = {at for at, _ in self.uses()}
        return [position for position in range(len(self.sheet.header)) if position not in used]

    def name_of(self, position: int) -> str:
        """What the settings must call a column."""
        header = self.sheet.header[position]
        is_clear = header and self.sheet.header.count(header) == 1 and header[0] != "@"
        return header if is_clear else self.sheet.address(position)
