"""Reading the files as text, and deciding what each table in them is."""

import hashlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from fleetlife.core.basis import Basis
from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.intake import cmapss, workbooks
from fleetlife.core.intake.archives import Member
from fleetlife.core.intake.delimited import read_delimited
from fleetlife.core.intake.discovery import FoundFile, FoundFiles
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout import find_table
from fleetlife.core.intake.mapping import MisfitError, check_names, map_columns, suggestion
from fleetlife.core.intake.recognition import (
    kind_hinted,
    kind_named,
    looks_like_failures,
    recognise,
)
from fleetlife.core.intake.sheets import Feed, Sheet
from fleetlife.core.phrases import Phrase
from fleetlife.schemas.settings.sources import Source

_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *workbooks.WORKBOOK_SUFFIXES)
_TEXT_SUFFIXES = (".txt", ".dat", ".tab", ".prn", "")
_DOCUMENT_SUFFIXES = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".jpeg", ".pptx", ".bak")
_QUIET_SECONDS = 0.25

OTHER_FORMAT = Phrase(
    "The file was not used: it is not a table in a format that is read (CSV, .xlsx, .xls, .ods, "
    "Parquet).",
    "Файл не использован: это не таблица в поддерживаемом формате (CSV, .xlsx, .xls, .ods, "
    "Parquet).",
)
UNKNOWN_KIND = Phrase(
    "The table was not used: neither its name nor its headers show what it holds. If it holds "
    "input, describe it in a [[source]] (`fleetlife init` drafts one); else give it "
    'kind = "ignore".',
    "Таблица не использована: ни имя, ни заголовки не говорят, что в ней. Если это исходные "
    "данные, опишите её в [[source]] (черновик создаёт `fleetlife init`), иначе задайте "
    'kind = "ignore".',
)
HIDDEN = Phrase(
    "The sheet is hidden and was not used. To read it, unhide it or name it in a [[source]].",
    "Лист скрыт и не использован. Чтобы прочитать его, покажите лист или укажите его в [[source]].",
)


class RawInputs:
    """The text of every table that feeds the run, and the names of those that do not."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.feeds: list[Feed] = []
        self.unused: dict[str, str] = {}
        """Each file or sheet that was passed over, with the reason."""
        self.unknown: list[Sheet] = []

    @property
    def sheets(self) -> list[Sheet]:
        return list({feed.sheet.file: feed.sheet for feed in self.feeds}.values())

    def pass_over(self, file: str, reason: Phrase) -> None:
        self.unused[file] = reason.text(self.findings.language)
        self.findings.note("warning", reason, file=file)


@dataclass
class _Part:
    """One table of a file: all of it, a worksheet or a member of an archive."""

    sheet: Sheet
    member: Member
    tab: str | None
    sources: list[Source]
    findings: Findings


def load_files(basis: Basis, found: FoundFiles) -> RawInputs:
    for source in basis.settings.source:
        check_names(source)
    raw = RawInputs(Findings(basis.language))
    stamps = {file: _stamp(file.path) for file in found.files}
    try:
        for file in found.files:
            load_file(basis, file, raw)
    except InputError:
        _check_at_rest(stamps)  # half a file is no bad file
        raise
    _check_at_rest(stamps)
    numbered = [feed for feed in raw.feeds if feed.numbered and not feed.is_cmapss]
    if len({feed.sheet.file for feed in numbered}) > 1:
        for feed in numbered:
            feed.id_prefix = f"{feed.sheet.file}:"
    return raw


def _stamp(path: Path) -> tuple[int, float]:
    try:
        status = path.stat()
    except OSError:
        return 0, 0.0
    return status.st_size, status.st_mtime


def _check_at_rest(stamps: dict[FoundFile, tuple[int, float]]) -> None:
    """A file written a moment ago may be between two writes, so give it time to show that."""
    age = time.time() - max((written for _, written in stamps.values()), default=0)
    if 0 <= age < _QUIET_SECONDS:
        time.sleep(_QUIET_SECONDS - age)
    for file, stamp in stamps.items():
        if _stamp(file.path) != stamp:
            raise PassingError(
                f"{file.label} changed while it was read. Run again once it is saved or copied."
            )


def load_file(basis: Basis, file: FoundFile, raw: RawInputs) -> None:
    if any(source.kind == "ignore" and source.sheet is None for source in file.sources):
        raw.unused[file.label] = 'kind = "ignore"'
        return
    if file.path.exists() and not file.path.is_file():
        raw.pass_over(file.label, OTHER_FORMAT)
        return
    known = len(raw.feeds)
    opener, size = partial(file.path.open, "rb"), _stamp(file.path)[0]
    stored = Member(file.label, PurePosixPath(file.label).name, opener, size, basis.settings.limits)
    try:
        parts = [part for member in stored.unpack() for part in _read(member, file, raw)]
        _assign(file, parts, raw)
        if len(raw.feeds) > known:
            with file.path.open("rb") as stream:
                sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
            for feed in raw.feeds[known:]:
                feed.sheet.sha256 = sha256
    except OSError as error:
        raise PassingError(
            f"{file.label} cannot be read: {error.strerror}. If another program holds it, close it."
        ) from None


def _read(member: Member, file: FoundFile, raw: RawInputs) -> Iterator[_Part]:
    is_claimed = member.label == file.label and any(s.kind != "ignore" for s in file.sources)
    is_table = member.suffix in _TABLE_SUFFIXES
    is_named = kind_named(member.stem) is not None
    if not (is_table or member.suffix in _TEXT_SUFFIXES):
        if member.suffix in _DOCUMENT_SUFFIXES or not (is_claimed or is_named):
            raw.pass_over(member.label, OTHER_FORMAT)
            return
        if not is_claimed and member.suffix in (".json", ".xml", ".html", ".mdb", ".accdb", ".dbf"):
            raise InputError(
                f"{member.label} is in a format that is not read. Save it as CSV or .xlsx, or "
                'pass it over with a [[source]] of kind = "ignore".'
            )
    try:
        yield from _parts(member, file.sources, raw)
    except InputError:
        is_expected = is_claimed or is_named or kind_hinted(member.stem) or cmapss.is_cmapss(member)
        if is_table or is_expected:
            raise
        raw.pass_over(member.label, OTHER_FORMAT)


def _parts(member: Member, sources: list[Source], raw: RawInputs) -> Iterator[_Part]:
    language = raw.findings.language
    if workbooks.is_workbook(member):
        grids = workbooks.read_workbook(member)
        for number, (tab, grid) in enumerate(grids.items(), start=1):
            label = f"{member.label}[{tab}]" if len(grids) > 1 else member.label
            own = [source for source in sources if _selects(source, tab, number)]
            findings = Findings(language)
            if grid.account.startswith("hidden") and all(each.sheet is None for each in own):
                raw.pass_over(label, HIDDEN)
                continue
            sheet = find_table(label, grid, _options(label, own).header_row, _named(own), findings)
            yield _Part(sheet, member, tab, own, findings)
        return
    own = [source for source in sources if _selects(source, member.name, None)]
    options, findings = _options(member.label, own), Findings(language)
    if workbooks.is_parquet(member):
        grid = workbooks.read_parquet(member)
    else:
        grid = read_delimited(member, options, findings)
    if not own and cmapss.is_cmapss(member):
        raw.feeds.append(cmapss.read_cmapss(member, grid))
    else:
        sheet = find_table(member.label, grid, options.header_row, _named(own), findings)
        yield _Part(sheet, member, None, own, findings)


def _selects(source: Source, name: str, number: int | None) -> bool:
    wanted = source.sheet
    return wanted in (None, number) or str(wanted).strip().casefold() == name.strip().casefold()


def _named(sources: list[Source]) -> list[str]:
    mapped = [name for source in sources for names in source.columns.values() for name in names]
    return mapped + [name for source in sources for name in source.keep]


def _options(label: str, sources: list[Source]) -> Source:
    """A table is read once, so its sources share the settings that say how."""
    shared = {}
    for name in ("header_row", "encoding", "separator"):
        given = {getattr(source, name) for source in sources} - {None}
        if len(given) > 1:
            raise InputError(f"fleet.toml: the sources of {label} differ in `{name}`. Give one.")
        shared[name] = given.pop() if given else None
    columns = {"named": _named(sources)}
    return Source(kind="ignore", path=label).model_copy(update=shared | {"columns": columns})


def _assign(file: FoundFile, parts: list[_Part], raw: RawInputs) -> None:
    feeds: list[Feed] = []
    ignored = [part for part in parts if any(each.kind == "ignore" for each in part.sources)]
    raw.unused |= {part.sheet.file: 'kind = "ignore"' for part in ignored}
    parts = [part for part in parts if part not in ignored]
    for source in file.sources:
        if source.kind != "ignore" and (parts or source.sheet is not None):
            feeds += _feeds_of_source(file, source, parts)
    for part in parts:
        if all(feed.sheet is not part.sheet for feed in feeds):
            feeds += _feeds_by_itself(part, parts, raw)
    for part in parts:
        # A workbook called failures may have sheets of notes, but some sheet must be its log.
        kind = kind_named(part.member.stem)
        siblings = [each.sheet for each in parts if each.member is part.member]
        if kind and not any(feed.sheet in siblings for feed in feeds):
            map_columns(max(siblings, key=lambda sheet: sheet.cells.height), kind)
        if any(feed.sheet is part.sheet for feed in feeds):
            raw.findings.include(part.findings)
    raw.feeds += feeds


def _feeds_of_source(file: FoundFile, source: Source, parts: list[_Part]) -> list[Feed]:
    chosen = [part for part in parts if source in part.sources]
    if not chosen:
        names = [part.tab or part.member.name for part in parts]
        raise InputError(
            f'{file.label} has no sheet "{source.sheet}". {suggestion(str(source.sheet), names)}'
            f"Correct `sheet` in fleet.toml; the file has: {', '.join(names)}."
        )
    # Among several tables, those whose names say that they are of another kind are not meant.
    chosen = [
        part for part in chosen if kind_named(part.tab or part.member.stem) in (None, source.kind)
    ] or chosen
    feeds, misfits = [], []
    for part in sorted(chosen, key=lambda part: -part.sheet.cells.height):
        try:
            feeds.append(map_columns(part.sheet, source.kind, source))
        except MisfitError as misfit:
            misfits.append(misfit)
    if not feeds:
        raise misfits[0]
    return sorted(feeds, key=lambda feed: [part.sheet for part in chosen].index(feed.sheet))


def _feeds_by_itself(part: _Part, parts: list[_Part], raw: RawInputs) -> list[Feed]:
    sheet, stem = part.sheet, part.member.stem
    if part.tab is not None and not sheet.header:
        return []
    if kind := kind_named(stem if part.tab is None else part.tab):
        return [map_columns(sheet, kind)]
    is_alone = sum(each.member is part.member and bool(each.sheet.header) for each in parts) == 1
    if is_alone and (kind := kind_named(stem)):
        return [map_columns(sheet, kind)]
    hint = kind_hinted(part.tab or "", stem, PurePosixPath(part.member.label).parent.name)
    if feed := recognise(sheet, hint):
        return [feed]
    if looks_like_failures(sheet, hint):
        return [map_columns(sheet, "failures")]  # raises, and says which column is missing
    raw.pass_over(sheet.file, UNKNOWN_KIND)
    raw.unknown.append(sheet)
    return []
