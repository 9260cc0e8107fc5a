"""The tables that a file holds: all of it, its worksheets, or the files in its archive."""

import hashlib
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath

from fleetlife.core.context import Context
from fleetlife.core.errors import FleetlifeError, InputError, PassingError
from fleetlife.core.intake import workbooks
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files import cmapss, databases, parquet
from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.files.delimited import read_delimited
from fleetlife.core.intake.files.discovery import FoundFile
from fleetlife.core.intake.files.encodings import head_text
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout.headers import is_plain
from fleetlife.core.intake.layout.non_data_rows import as_rows
from fleetlife.core.intake.layout.recognition import kind_hinted, kind_named
from fleetlife.core.intake.layout.table_finding import find_table
from fleetlife.core.intake.sheets import Grid, Reading, Sheet
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.settings.sources import Source

_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *workbooks.SUFFIXES)
_TEXT_SUFFIXES = (".txt", ".dat", ".tab", ".prn", ".xml", "")
_PAGE_SUFFIXES = (".htm", ".html")
_TOP_ROWS = 30
_UNREAD_DATA = (
    *(".json", ".jsonl", ".mdb", ".accdb", ".dbf", ".sqlite", ".db", ".numbers"),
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
UNREADABLE = Phrase(
    "Passed over, since nothing says that it is input. ",
    "Пропущено: ничто не указывает, что это исходные данные. ",
)
NO_ROWS = Phrase(
    "The query gave no rows. If that is not so in the plant, check its conditions and the "
    "account's rights.",
    "Запрос не вернул ни одной строки. Если записи должны быть, проверьте его условия и права "
    "учётной записи.",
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
    """All that one file on disk, or one query, was found to hold.

    What may be input must be read without fault. Anything else is only named, with the cause.
    """

    def __init__(self, context: Context, file: FoundFile) -> None:
        self.file = file
        self.parts: list[Part] = []
        self.cmapss: list[Feed] = []
        self.passed_over: dict[str, Phrase] = {}
        self.damage: FleetlifeError | None = None
        """Why the file, or a table in it, could not be read and was passed over."""
        self._basis = context
        self._is_claimed = any(source.kind != "ignore" for source in file.sources)
        self._stops: list[FleetlifeError] = []
        if file.query:
            self._query(file.query)
            return
        try:
            self._read_all()
        except InputError as error:
            self._fail(file.label, error, is_input=self._is_claimed or _is_named(file.label))
        except OSError as error:
            locked = PassingError(
                f"{file.label} cannot be read: {error.strerror}. If another program holds it, "
                "close it there."
            )
            self._fail(file.label, locked, is_input=self._is_claimed or _is_named(file.label))
        if self._stops:
            raise self._stops[0]

    def _fail(self, label: str, error: FleetlifeError, *, is_input: bool) -> None:
        if is_input:
            self._stops.append(error)
            return
        self.damage = error
        cause = str(error).replace("{", "{{").replace("}", "}}")
        self.passed_over[label] = Phrase(UNREADABLE.en + cause, UNREADABLE.ru + cause)

    def _query(self, source: Source) -> None:
        label, notes = self.file.label, Findings(self._basis.language)
        limits = self._basis.settings.limits
        grid = databases.read_query(label, source, self._basis.folder, limits)
        member = Member(label, label, io.BytesIO, 0, limits)
        self.parts.append(part := _part(label, grid, member, None, self.file.sources, notes))
        part.sheet.is_live = True
        part.sheet.sha256 = hashlib.sha256(grid.cells.write_csv().encode()).hexdigest()
        if part.sheet.cells.is_empty():
            notes.note("warning", NO_ROWS, file=label)

    def _read_all(self) -> None:
        path, label = self.file.path, self.file.label
        if path.is_dir():
            next(path.iterdir(), None)  # a folder is listed only if this fails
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
        is_claimed = self._is_claimed and member.label == self.file.label
        is_named = bool(kind_named(member.stem)) or kind_hinted(member.stem) == "failures"
        if member.suffix in _UNREAD_DATA and (is_claimed or is_named):
            error = InputError(
                f"{member.label} is in a format that is not read. Save it as CSV or .xlsx, read "
                'a database with `query`, or pass it over with a [[source]] of kind = "ignore".'
            )
            self._stops.append(error)
            return
        # A source may give any file by its own name, but its folder or `*` takes tables only.
        is_singled_out = is_claimed and any(
            source.path.casefold().endswith(member.suffix) for source in self.file.sources
        )
        is_table = member.suffix in _TABLE_SUFFIXES or is_singled_out
        # A page with no such name may be a copy of our own report.
        is_page = member.suffix in _PAGE_SUFFIXES and is_named
        if not (is_table or is_page or member.suffix in _TEXT_SUFFIXES):
            self.passed_over[member.label] = OTHER_FORMAT
            return
        is_input = is_claimed or is_named or cmapss.is_cmapss(member)
        is_input |= is_table and (self._is_claimed or _is_named(member.label))
        try:
            self.parts += self._parts(member, is_input=is_input)
        except InputError as error:
            is_input = is_input or _starts_as_input(member)
            if is_table or is_input:
                self._fail(member.label, error, is_input=is_input)
            else:
                self.passed_over[member.label] = OTHER_FORMAT

    def _parts(self, member: Member, *, is_input: bool) -> Iterator[Part]:
        label, notes = member.label, Findings(self._basis.language)
        if workbooks.is_workbook(member):
            yield from self._worksheets(member, is_input=is_input)
            return
        sources = self._sources_of(member.name)
        is_described = any(source.model_fields_set - {"kind", "path"} for source in sources)
        if cmapss.is_cmapss(member) and not is_described:
            self.cmapss.append(cmapss.read_cmapss(member, notes))
        elif parquet.is_parquet(member):
            yield _part(label, parquet.read_parquet(member), member, None, sources, notes)
        else:
            grid = read_delimited(member, _reading(label, sources), notes)
            yield _part(label, grid, member, None, sources, notes)

    def _worksheets(self, member: Member, *, is_input: bool) -> Iterator[Part]:
        encoding = next((each.encoding for each in self.file.sources if each.encoding), None)
        grids = workbooks.read_workbook(member, encoding)
        for number, (tab, grid) in enumerate(grids.items(), start=1):
            name = f"{member.label}[{tab}]" if len(grids) > 1 else member.label
            sources = self._sources_of(
                member.name, tab, number=None if str(number) in grids else number
            )
            if grid.is_hidden and all(source.sheet is None for source in sources):
                self.passed_over[name] = HIDDEN
                continue
            try:
                yield _part(name, grid, member, tab, sources, Findings(self._basis.language))
            except InputError as error:
                if any(source.kind == "ignore" for source in sources):
                    continue
                top = (texts for _, texts in as_rows(grid.cells.head(_TOP_ROWS)))
                is_meant = bool(sources) or _is_named(tab) or any(map(_has_our_headers, top))
                self._fail(name, error, is_input=is_meant or (is_input and len(grids) == 1))

    def _sources_of(self, *names: str, number: int | None = None) -> list[Source]:
        keys = {name.strip().casefold() for name in names}
        return [
            source
            for source in self.file.sources
            if source.sheet in (None, number) or str(source.sheet).strip().casefold() in keys
        ]


def check_series(unread: dict[str, FleetlifeError], used: set[str]) -> None:
    """A file that cannot be read is input after all, if its name differs from one by its digits.

    Without log_2024.xlsx beside log_2023.xlsx, a year would seem to have had no failures.
    """

    def series(label: str) -> str:
        return re.sub(r"\d+", "0", label).casefold()

    for label, error in unread.items():
        if any(series(label) == series(other) for other in used if other != label):
            raise error


def _is_named(label: str) -> bool:
    """Whether the name of a table, or of its folder, says that it is input."""
    path = PurePosixPath(label)
    return bool(kind_named(path.stem) or kind_hinted(path.stem, path.parent.name))


def _starts_as_input(member: Member) -> bool:
    """Whether a text that cannot be read whole has our headers in its first lines."""
    try:
        head = head_text(member)
    except InputError:
        return False
    return any(_has_our_headers([line]) for line in head.splitlines()[:_TOP_ROWS])


def _has_our_headers(texts: list[str]) -> bool:
    headers = {text.strip('" ') for cell in texts for text in re.split("[,;|\t<>]", cell)[:100]}
    return sum(len(text) < 100 and is_plain(text) for text in headers) > 1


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
