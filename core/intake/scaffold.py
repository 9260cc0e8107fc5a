"""A first `fleet.toml` for the files in a folder, or templates for a folder that has none."""

from contextlib import suppress
from pathlib import Path

from fleetlife.core.context import Context, Request
from fleetlife.core.errors import FleetlifeError, InputError, PassingError
from fleetlife.core.intake import drafts
from fleetlife.core.intake.drafts import Draft, commented
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files.discovery import find_files
from fleetlife.core.intake.files.parts import Contents
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.layout.mapping import map_columns
from fleetlife.core.intake.loading import feed_by_itself
from fleetlife.core.intake.sheets import Sheet
from fleetlife.core.workspace import now, open_workspace, settings_path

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
{opening}
# unit = "hours"                # of every `age`: hours, days, years, cycles, km or any other
# confidence = 0.9
# repairable = true             # false if a unit's first failure ends its life
{start}

# [type.pump.parameter.pressure]    # the tolerance of an inspected parameter
# lower = 2.5
"""


def write_scaffold(folder: Path) -> list[Path]:
    """Write `fleet.toml`, and templates if the folder holds no table. Nothing is overwritten."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if (path := settings_path(folder)).exists():
            _refuse_existing(path, _missing_entries(folder))
        context = Context(folder, now())
        entries, guesses = _entries(context)
        entries += [draft.text() for draft in guesses]
        top = _TOP.format(today=context.as_of.date())
        files = {path: "\n".join([top, *(entries or [_TEMPLATES]), _defaults(guesses)])}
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


def _refuse_existing(path: Path, remedy: str = "") -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already. Edit it, or move it away and try again.{remedy}")


def _missing_entries(folder: Path) -> str:
    with suppress(FleetlifeError):
        if guesses := _entries(open_workspace(Request(folder)))[1]:
            entries = "\n".join(draft.text() for draft in guesses)
            return f" For the tables that are not understood, add to it:\n\n{entries}"
    return ""


def _defaults(guesses: list[Draft]) -> str:
    starts = [draft.observed_from for draft in guesses if draft.is_sure and draft.observed_from]
    opening = "[defaults]                      # for all types; [type.NAME] takes the same keys"
    if len(starts) != 1:
        start = "# observed_from = 2016-01-01    # since when failures are logged"
        return _TYPES.format(opening=f"# {opening.replace('  #', '#')}", start=start)
    start = f"observed_from = {starts[0]}      # CHECK: where the failure log becomes thick"
    return _TYPES.format(opening=opening, start=start)


def _template(kind: str) -> str:
    channels = ["temperature", "vibration"] if kind == "sensors" else []
    fields = [name for name in KINDS[kind].fields if name != "size"]  # read only if it is named
    return ",".join(fields + channels) + "\n"


def _entries(context: Context) -> tuple[list[str], list[Draft]]:
    """Entries for the tables that are understood as they are, and guesses for the others."""
    entries: list[str] = []
    feeds: list[Feed] = []
    unread: list[Sheet] = []
    for file in find_files(context).files:
        try:
            contents = Contents(context, file)
        except (InputError, PassingError) as error:
            passed_over = {"kind": "ignore", "path": file.label}
            entries.append(Draft(passed_over, [str(error)], is_sure=False).text())
            continue
        for known in contents.cmapss:
            entries.append(
                commented([f"{known.sheet.file} is a C-MAPSS file and needs no settings."])
            )
        for part in contents.parts:
            feed = None
            with suppress(InputError):
                if not part.sources:
                    feed = feed_by_itself(part, contents)
                elif (source := part.sources[0]).kind != "ignore":
                    feed = map_columns(part.sheet, source.kind, source, part.tab)
            if feed:
                feeds.append(feed)
                entries.append(_restated(feed))
            elif part.sheet.header and not part.sources:
                unread.append(part.sheet)
    return entries, drafts.guess(unread, feeds)


def _restated(feed: Feed) -> str:
    # One `sheet` cannot name both a workbook in a zip and a sheet of that workbook.
    if ".zip/" in feed.sheet.file.casefold() and feed.sheet.is_worksheet:
        return commented([f"{feed.sheet.file} is read as {feed.kind} and needs no settings."])
    return drafts.restate(feed).text()
