"""The account of what each file, and each column in it, was taken for."""

from typing import Any

import polars as pl

from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.layout.contents import content_of
from fleetlife.core.intake.loading import RawInputs
from fleetlife.core.intake.questions import listed
from fleetlife.core.intake.sheets import Sheet
from fleetlife.core.tables import column_types
from fleetlife.schemas.inputs import InputColumns, InputFiles


def by_table(readers: list[FeedReader]) -> list[list[FeedReader]]:
    """The readers of one table whose records are spread over columns go together."""
    groups: dict[int, list[FeedReader]] = {}
    for reader in readers:
        groups.setdefault(id(reader.feed.spread or reader), []).append(reader)
    return list(groups.values())


def list_files(readers: list[FeedReader], raw: RawInputs) -> pl.DataFrame:
    used = []
    for group in by_table(readers):
        feed, findings = group[0].feed, group[0].findings
        numbers = [reader.number for reader in group]
        used.append(
            {
                "file": feed.sheet.file,
                "kind": feed.kind,
                "sha256": feed.sheet.sha256,
                "rows": sum(reader.cells.height for reader in group),
                "rejected": sum(findings.rejected[number] for number in numbers),
                "unregistered": sum(findings.unregistered[number] for number in numbers),
                "after_as_of": sum(findings.after_as_of[number] for number in numbers),
                "live": feed.sheet.is_live,
                "understood_as": _understood_as(group[0]),
            }
        )
    unused = [{"file": file, "understood_as": reason} for file, reason in raw.unused.items()]
    files = pl.DataFrame(used + unused, schema=column_types(InputFiles))
    return files.fill_null(False).fill_null(0)


def _understood_as(reader: FeedReader) -> str:
    feed, sheet = reader.feed, reader.feed.sheet
    columns = ["asset_id = the row's number"] if feed.numbered else []
    for field, at in sorted(feed.columns.items(), key=lambda column: column[1]):
        clock = f" + {sheet.title(feed.clocks[field])}" if field in feed.clocks else ""
        header = sheet.title(at) + clock
        if at not in feed.spread:
            columns.append(field if header == field else f"{field} = {header}")
    spread = next(iter(feed.spread.values()), {})
    kept = [f"{sheet.title(at)} is {' or '.join(values)}" for at, values in feed.keep.items()]
    kept += [f"{sheet.title(at)} is not {' or '.join(out)}" for at, out in feed.left_out.items()]
    lists = {
        "columns": columns,
        "constants": [
            f"{name} = {to}" for name, to in feed.constants.items() if name not in spread
        ],
        "channels named in it" if feed.is_long else "channels": list(feed.channels),
        "attributes": list(feed.attributes),
        "dates": list(dict.fromkeys(reader.date_forms)),
        f"{reader.cells.height} of {sheet.cells.height} rows kept where": kept,
        "ignored": [
            sheet.title(at) for at in feed.unused() if sheet.header[at] or sheet.sample(at)
        ],
    }
    lines = [f"{title}: {listed(names, longest=400)}" for title, names in lists.items() if names]
    return "\n".join([sheet.account, *lines])


def list_columns(feeds: list[Feed], unread: list[Sheet]) -> pl.DataFrame:
    tables: dict[str, tuple[Sheet, list[Feed]]] = {}
    for feed in feeds:
        tables.setdefault(feed.sheet.file, (feed.sheet, []))[1].append(feed)
    rows = [
        row
        for sheet, own in (*tables.values(), *((sheet, []) for sheet in unread))
        for row in _columns_of(sheet, own)
    ]
    return pl.DataFrame(rows, schema=column_types(InputColumns))


def _columns_of(sheet: Sheet, feeds: list[Feed]) -> list[dict[str, Any]]:
    uses: dict[int, list[tuple[str, str]]] = {}
    for feed in feeds:
        for at, use in feed.uses():
            uses.setdefault(at, []).append((feed.kind, use))
    ignored = {at for feed in feeds for at in feed.ignored}
    rows = []
    for at in range(len(sheet.header)):
        row = {"file": sheet.file, "position": sheet.margin + at + 1, "column": sheet.title(at)}
        if at in uses:
            own = [use for use in uses[at] if use[1] != "filter"] or uses[at]
            kinds, names = (", ".join(dict.fromkeys(each)) for each in zip(*own, strict=True))
            rows.append(row | {"kind": kinds, "used_as": names, "ignored": False})
        elif sheet.header[at] or sheet.sample(at):
            rows.append(row | {"holds": content_of(sheet, at), "ignored": at in ignored})
    return rows
