"""Reading the files as text, and deciding what each table in them is."""

import re
import time
from pathlib import Path

from fleetlife.core.context import Context
from fleetlife.core.errors import FleetlifeError, InputError, PassingError
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files.discovery import FoundFile, FoundFiles
from fleetlife.core.intake.files.parts import EMPTY, Contents, Part, check_series
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout.mapping import MisfitError, check_names, map_columns, suggestion
from fleetlife.core.intake.layout.merged import fill_down
from fleetlife.core.intake.layout.recognition import kind_named, looks_like_failures, recognise
from fleetlife.core.intake.layout.shapes import unfold
from fleetlife.core.intake.sheets import Sheet
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.settings.sources import Source

_QUIET_SECONDS = 0.25

UNKNOWN_KIND = Phrase(
    "The table was not used: neither its name nor its headers show what it holds. If it holds "
    "input, describe it in a [[source]] (`fleetlife init` drafts one); else give it "
    'kind = "ignore".',
    "Таблица не использована: ни имя, ни заголовки не говорят, что в ней. Если это исходные "
    "данные, опишите её в [[source]] (черновик создаёт `fleetlife init`), иначе задайте "
    'kind = "ignore".',
)
IGNORED = Phrase("Passed over, as fleet.toml asks.", "Пропущен по указанию в fleet.toml.")


class RawInputs:
    """The text of every table that feeds the run, and the names of those that do not."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.feeds: list[Feed] = []
        self.unused: dict[str, str] = {}
        """Each file or sheet that was passed over, with the reason."""
        self.unread: list[Sheet] = []
        """The tables that were not understood."""

    @property
    def sheets(self) -> list[Sheet]:
        return list({feed.sheet.file: feed.sheet for feed in self.feeds}.values())

    def pass_over(self, file: str, reason: Phrase) -> None:
        self.unused[file] = reason.text(self.findings.language)
        if reason is not IGNORED:
            self.findings.note("warning", reason, file=file)


def load_files(context: Context, found: FoundFiles) -> RawInputs:
    for source in context.settings.source:
        check_names(source)
    raw = RawInputs(Findings(context.language))
    stamps = {file: _stamp(file.path) for file in found.files}
    damaged: dict[str, FleetlifeError] = {}
    try:
        for file in found.files:
            if any(source.kind == "ignore" and source.sheet is None for source in file.sources):
                raw.pass_over(file.label, IGNORED)
                del stamps[file]
            else:
                _take(contents := Contents(context, file), raw)
                if contents.damage:
                    damaged[file.label] = contents.damage
    except InputError:
        _check_at_rest({file: stamps[file]})  # half a file is no bad file
        raise
    # A log that some program keeps writing is no matter, unless it is input.
    idle = raw.unused.keys() - damaged.keys()  # a damaged file may be half copied
    _check_at_rest({file: stamps[file] for file in stamps if file.label not in idle})
    check_series(damaged, {file.label for file in found.files} - raw.unused.keys())
    if damaged and not (raw.feeds or context.settings.wearout or context.settings.accelerated):
        raise next(iter(damaged.values()))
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


def _take(contents: Contents, raw: RawInputs) -> None:
    for label, reason in contents.passed_over.items():
        raw.pass_over(label, reason)
    feeds = [
        feed
        for source in contents.file.sources
        if source.kind != "ignore" and (contents.parts or source.sheet is not None)
        for feed in _feeds_of_source(source, contents)
    ]
    for part in contents.parts:
        if any(source.kind == "ignore" for source in part.sources):
            raw.pass_over(part.sheet.file, IGNORED)
            continue
        if all(feed.sheet is not part.sheet for feed in feeds):
            if not (feed := feed_by_itself(part, contents)):
                if part.sheet.header or part.tab is None:
                    raw.pass_over(part.sheet.file, UNKNOWN_KIND if part.sheet.header else EMPTY)
                    raw.unread.append(part.sheet)
                continue
            feeds.append(feed)
        raw.findings.include(part.notes)
    for part in contents.parts:
        # A workbook called failures may have sheets of notes, but some sheet must be its log.
        sheets = [each.sheet for each in contents.parts if each.member is part.member]
        is_used = any(feed.sheet in sheets for feed in feeds)
        if not (is_used or contents.file.sources) and (kind := kind_named(part.member.stem)):
            largest = max(sheets, key=lambda sheet: sheet.cells.height)
            if not _is_only_words(largest):
                feeds.append(map_columns(largest, kind))
                raw.unused.pop(largest.file, None)
    raw.unread = [sheet for sheet in raw.unread if sheet.file in raw.unused]
    raw.feeds += [*contents.cmapss, *(each for feed in feeds for each in unfold(feed))]


def _is_only_words(sheet: Sheet) -> bool:
    """Whether a table named as our input, such as "failures codes", has no date or age at all."""
    columns = [sheet.sample(at) for at in range(len(sheet.header))]
    is_dated = any(re.search(r"^\W?\d|\d{4}", text) for texts in columns for text in texts)
    return sum(map(bool, columns)) > 1 and not is_dated


def _feeds_of_source(source: Source, contents: Contents) -> list[Feed]:
    named = [part for part in contents.parts if source in part.sources]
    if not named:
        names = [part.tab or part.member.name for part in contents.parts]
        raise InputError(
            f'{contents.file.label} has no sheet "{source.sheet}". '
            f"{suggestion(str(source.sheet), names)}Correct `sheet` in fleet.toml; the file has: "
            f"{', '.join(names)}."
        )
    parts = [part for part in named if all(each.kind != "ignore" for each in part.sources)]
    # Among several tables, those whose names say that they are of another kind are not meant.
    parts = [part for part in parts if kind_named(part.name) in (None, source.kind)] or parts
    feeds, misfits = [], {}
    for part in parts:
        try:
            feeds.append(map_columns(part.sheet, source.kind, source, part.tab))
        except MisfitError as misfit:
            misfits[part.sheet.cells.height] = misfit
    if misfits and not feeds:
        raise misfits[max(misfits)]
    for feed in feeds:
        for position in feed.filled:
            fill_down(feed.sheet, position)
    return feeds


def feed_by_itself(part: Part, contents: Contents) -> Feed | None:
    """The part as the kind that its name states, else as the one that its headers show."""
    sheet = part.sheet
    if part.tab is not None and not sheet.header:
        return None
    tables = [each for each in contents.parts if each.member is part.member and each.sheet.header]
    kind = kind_named(part.name) or (kind_named(part.member.stem) if len(tables) <= 1 else None)
    if kind:
        try:
            return map_columns(sheet, kind)
        except MisfitError:
            if kind == "assets" or not _is_only_words(sheet):
                raise
            return None
    feed = recognise(sheet, part.hint)
    if feed is None and looks_like_failures(sheet, part.hint):
        return map_columns(sheet, "failures")  # raises, and says which column is missing
    return feed
