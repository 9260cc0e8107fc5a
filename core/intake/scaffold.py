"""A first `fleet.toml` for the files in a folder, or templates for a folder that has none."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError, PassingError, SettingNeededError
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files.discovery import FoundFile, find_files
from fleetlife.core.intake.files.parts import Contents, Part
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.loading import feed_by_itself
from fleetlife.core.workspace import SETTINGS_FILE, now

_TOP = """\
# Settings of this workspace. All are optional: remove the # before those that you need.
# `fleetlife check` shows how each file is understood.

# as_of = {today}    # the date that the results speak for; default: the moment of the run
# language = "ru"       # of the report and its notes
# max_rejected = 0.05   # the share of a file's rows that may be bad before the run stops
"""
_TEMPLATES = """\
# Fill in the templates that you have data for, and delete the others. Write dates as 2024-03-15.
# A file of your own needs no template. Name it after its kind, or describe it:
#
# [[source]]
# kind = "failures"
# path = "logs/*.csv"
# columns = { asset_id = "Turbine_ID", failed_on = "Timestamp", mode = "Component" }
# constants = { asset_type = "turbine" }
# keep = { Component = ["GEARBOX", "GENERATOR"] }
"""
_TYPES = """\
# [defaults]                    # for all types; [type.NAME] takes the same keys for one
# unit = "hours"                # of every `age`: hours, days, years, cycles, km or any other
# confidence = 0.9
# repairable = true             # false if a unit's first failure ends its life
# observed_from = 2016-01-01    # since when failures are logged

# [type.pump.parameter.pressure]    # the tolerance of an inspected parameter
# lower = 2.5
"""


def write_scaffold(folder: Path) -> list[Path]:
    """Write `fleet.toml`, and templates if the folder holds no table. Nothing is overwritten."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_existing(folder / SETTINGS_FILE)
        context = Context(folder, now())
        entries = [entry for file in find_files(context).files for entry in _entries(context, file)]
        sections = [_TOP.format(today=context.as_of.date()), *(entries or [_TEMPLATES]), _TYPES]
        files = {folder / SETTINGS_FILE: "\n".join(sections)}
        if not entries:
            files |= {folder / f"{kind}.csv": _template(kind) for kind in sorted(KINDS)}
        for path in files:
            _refuse_existing(path)
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as stream:
                stream.write(text)
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}.") from None
    return list(files)


def _refuse_existing(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already. Edit it, or move it away and try again.")


def _template(kind: str) -> str:
    channels = ["temperature", "vibration"] if kind == "sensors" else []
    fields = [name for name in KINDS[kind].fields if name != "size"]  # read only if it is named
    return ",".join(fields + channels) + "\n"


def _entries(context: Context, file: FoundFile) -> Iterator[str]:
    try:
        contents = Contents(context, file)
    except (InputError, PassingError) as error:
        lines = [str(error), "[[source]]", 'kind = "ignore"', f"path = {_quoted(file.label)}"]
        yield _commented(lines)
        return
    for known in contents.cmapss:
        yield _commented([f"{known.sheet.file} is a C-MAPSS file and needs no settings."])
    for part in contents.parts:
        if not part.sheet.header:
            continue
        try:
            feed = feed_by_itself(part, contents)
        except InputError:
            feed = None
        yield _entry(feed, part, contents) if feed else _draft(part, contents)


def _place(part: Part, contents: Contents) -> list[str]:
    lines = [f"path = {_quoted(contents.file.label)}"]
    if len(contents.parts) > 1:
        lines.append(f"sheet = {_quoted(part.tab or part.member.name)}")
    return lines


def _entry(feed: Feed, part: Part, contents: Contents) -> str:
    sheet = feed.sheet
    columns = {}
    for field, at in sorted(feed.columns.items(), key=lambda column: column[1]):
        columns[field] = _header(part, at)
        if field in feed.clocks:
            columns[field] = f"[{columns[field]}, {_header(part, feed.clocks[field])}]"
    lines = ["[[source]]", f'kind = "{feed.kind}"', *_place(part, contents)]
    lines.append(f"columns = {_inline(columns)}")
    remarks = [] if feed.has("asset_type") else ['constants = { asset_type = "pump" }']
    if unused := [sheet.title(at) for at in feed.unused()]:
        remarks.append(f"Not used: {', '.join(unused)}.")
    try:
        FeedReader(0, Findings("en", [feed])).records({})
    except SettingNeededError as error:
        remarks += [f"TO DO: {error.question}:", error.example]
    # One `sheet` cannot tell apart like sheets of several workbooks in a zip.
    if sum(_place(each, contents) == _place(part, contents) for each in contents.parts) > 1:
        return _commented([f"{sheet.file} is read as {feed.kind} and needs no settings."])
    return _commented([sheet.account]) + "\n".join(lines) + "\n" + _commented(remarks)


def _draft(part: Part, contents: Contents) -> str:
    """An entry to complete, for a table that was not understood."""
    sheet, kind = part.sheet, part.hint or "failures"
    columns = {}
    for field, *_ in KINDS[kind].required:
        ranks = {at: headers.rank(text, field, vague=True) for at, text in enumerate(sheet.header)}
        found = [at for at, rank in ranks.items() if rank is not None]
        columns[field] = _header(part, found[0]) if found else '"?"'
    titles = ", ".join(sheet.title(at) for at in range(len(sheet.header)))
    return _commented(
        [
            f"TO DO: {sheet.file} was not understood. Its headers: {titles}.",
            f"Give its kind ({', '.join(KINDS)} or ignore) and name its columns.",
            *("[[source]]", f'kind = "{kind}"', *_place(part, contents)),
            f"columns = {_inline(columns)}",
        ]
    )


def _header(part: Part, at: int) -> str:
    header = part.sheet.header[at]
    return _quoted(header if part.sheet.header.count(header) == 1 else part.sheet.address(at))


def _inline(values: Mapping[str, str]) -> str:
    return "{ " + ", ".join(f"{name} = {value}" for name, value in values.items()) + " }"


def _quoted(text: str) -> str:
    """A JSON string is a TOML string too, but for the delete character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _commented(lines: list[str]) -> str:
    controls = re.compile("[\x00-\x1f\x7f]+")
    return "".join(f"# {controls.sub(' ', line)}\n" for line in lines)
