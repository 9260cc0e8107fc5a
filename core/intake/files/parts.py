"""The tables that a file holds: all of it, its worksheets, or the files in its archive."""

import hashlib
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files import cmapss, workbooks
from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.files.delimited import read_delimited
from fleetlife.core.intake.files.discovery import FoundFile
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout.recognition import kind_hinted, kind_named
from fleetlife.core.intake.layout.table_finding import find_table
from fleetlife.core.intake.sheets import Grid, Reading, Sheet
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.settings.sources import Source

_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *workbooks.WORKBOOK_SUFFIXES)
_TEXT_SUFFIXES = (".txt", ".dat", ".tab", ".prn", "")
_UNREAD_DATA = (
    *(".json", ".jsonl", ".xml", ".mdb", ".accdb", ".dbf", ".sqlite", ".db", ".numbers"),
    *(".feather", ".rar", ".7z", ".tar", ".tgz", ".bz2", ".xz", ".zst"),
)

OTHER_FORMAT = Phrase(
    "The file was not used: it is not a table in a format that is read (CSV, .xlsx, .xls, .ods, "
    "Parquet).",
    "Файл не использован: это не таблица в поддерживаемом формате (CSV, .xlsx, .xls, .ods, "
    "Parquet).",
)
HIDDEN = Phrase(
    "The sheet is hidden and was not used. To read it, unhide it or name it in a [[source]].",
    "Лист скрыт и не использован. Чтобы прочитать его, покажите лист или укажите его в [[source]].",
)
EMPTY = Phrase("The file is empty and was not used.", "Файл пуст и не использован.")


class Part:
    """One table of a file, with the sources that name it."""

    def __init__(
        self, sheet: Sheet, member: Member, tab: str | None, sources: list[Source], notes: Findings
    ) -> None:
        self.sheet = sheet
        self.member = member
        self.tab = tab
        self.sources = sources
        self.notes = notes
        """What was noticed on reading it, which matters only if it is used."""

    @property
    def name(self) -> str:
        return self.member.stem if self.tab is None else self.tab

    @property
    def hint(self) -> str | None:
        folder = PurePosixPath(self.member.label).parent.name
        return kind_hinted(self.name, self.member.stem, folder)


class Contents:
    """All that one file on disk was found to hold."""

    def __init__(self, context: Context, file: FoundFile) -> None:
        self.file = file
        self.parts: list[Part] = []
        self.cmapss: list[Feed] = []
        self.passed_over: dict[str, Phrase] = {}
        self._basis = context
        try:
            self._read_all()
        except OSError as error:
            raise PassingError(
                f"{file.label} cannot be read: {error.strerror}. If another program holds it, "
                "close it there."
            ) from None

    def _read_all(self) -> None:
        path, label = self.file.path, self.file.label
        if path.exists() and not path.is_file():
            self.passed_over[label] = OTHER_FORMAT
            return
        limits = self._basis.settings.limits
        size = path.stat().st_size if path.exists() else 0
        stored = Member(label, PurePosixPath(label).name, partial(path.open, "rb"), size, limits)
        members = list(stored.unpack())
        if not members:
            self.passed_over[label] = EMPTY
        for member in members:
            self._read_member(member)
        if sheets := [each.sheet for each in self.parts] + [each.sheet for each in self.cmapss]:
            with path.open("rb") as stream:
                sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
            for sheet in sheets:
                sheet.sha256 = sha256

    def _read_member(self, member: Member) -> None:
        """What may be input must be read without fault; anything else is just named."""
        is_whole = member.label == self.file.label
        is_claimed = is_whole and any(source.kind != "ignore" for source in self.file.sources)
        is_named = kind_named(member.stem) or kind_hinted(member.stem) == "failures"
        is_table = member.suffix in _TABLE_SUFFIXES
        if member.suffix in _UNREAD_DATA and (is_claimed or is_named):
            raise InputError(
                f"{member.label} is in a format that is not read. Save it as CSV or .xlsx, or "
                'pass it over with a [[source]] of kind = "ignore".'
            )
        # A source may give any file by its own name, but its folder or `*` takes tables only.
        is_singled_out = is_claimed and any(
            source.path.casefold().endswith(member.suffix) for source in self.file.sources
        )
        if not (is_table or is_singled_out or member.suffix in _TEXT_SUFFIXES):
            self.passed_over[member.label] = OTHER_FORMAT
            return
        try:
            self.parts += self._parts(member)
        except InputError:
            if is_table or is_claimed or is_named or cmapss.is_cmapss(member):
                raise
            self.passed_over[member.label] = OTHER_FORMAT

    def _parts(self, member: Member) -> Iterator[Part]:
        language, label = self._basis.language, member.label
        if workbooks.is_workbook(member):
            grids = workbooks.read_workbook(member)
            for number, (tab, grid) in enumerate(grids.items(), start=1):
                name = f"{label}[{tab}]" if len(grids) > 1 else label
                sources = self._sources_of(
                    member.name, tab, number=None if str(number) in grids else number
                )
                if grid.is_hidden and all(source.sheet is None for source in sources):
                    self.passed_over[name] = HIDDEN
                else:
                    yield _part(name, grid, member, tab, sources, Findings(language))
            return
        sources, notes = self._sources_of(member.name), Findings(language)
        is_described = any(source.model_fields_set - {"kind", "path"} for source in sources)
        if cmapss.is_cmapss(member) and not is_described:
            self.cmapss.append(cmapss.read_cmapss(member, notes))
        elif workbooks.is_parquet(member):
            yield _part(label, workbooks.read_parquet(member), member, None, sources, notes)
        else:
            grid = read_delimited(member, _reading(label, sources), notes)
            yield _part(label, grid, member, None, sources, notes)

    def _sources_of(self, *names: str, number: int | None = None) -> list[Source]:
        keys = {name.strip().casefold() for name in names}
        return [
            source
            for source in self.file.sources
            if source.sheet in (None, number) or str(source.sheet).strip().casefold() in keys
        ]


def _part(
    label: str, grid: Grid, member: Member, tab: str | None, sources: list[Source], notes: Findings
) -> Part:
    sheet = find_table(label, grid, _reading(label, sources), notes)
    return Part(sheet, member, tab, sources, notes)


def _reading(label: str, sources: list[Source]) -> Reading:
    """A table is read once, so its sources share the settings that say how."""
    shared = {}
    for name in ("header_row", "encoding", "separator"):
        given = {getattr(source, name) for source in sources} - {None}
        if len(given) > 1:
            raise InputError(f"fleet.toml: the sources of {label} differ in `{name}`. Give one.")
        shared[name] = given.pop() if given else None
    mapped = [name for source in sources for names in source.columns.values() for name in names]
    mapped += [name for source in sources for name in (*source.keep, *source.fill_down)]
    named = frozenset(mapped)
    return Reading(shared["header_row"], shared["encoding"], shared["separator"], named)
