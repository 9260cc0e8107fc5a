"""From raw text to the validated input tables, with an account of every file."""

import copy

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.channels import read_channels
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.checks import advice, identity, plausibility, repeats
from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.files import cmapss
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS, TRUE_LIVES
from fleetlife.core.intake.loading import RawInputs
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.inputs import ATTRIBUTE, InputFiles, InputProblems

_SHOWN_ROWS = 5
_SHOWN_NAMES = 30


def validate_inputs(context: Context, raw: RawInputs) -> Tables:
    _require_input(context, raw)
    findings = Findings(context.language, [copy.copy(feed) for feed in raw.feeds])
    findings.include(raw.findings)
    readers = [FeedReader(number, findings) for number in range(len(raw.feeds))]
    records = _reconcile(context, _parse(readers, findings), findings)
    advice.advise_on_settings(context, records, findings)
    problems = findings.problems()
    _enforce_tolerance(context, readers, problems)
    tables = {
        ALL_KINDS[kind].table: frame.select(
            findings.file_of(pl.col(FEED)).alias("file"), pl.exclude("^_.*$")
        )
        for kind, frame in records.items()
    }
    return Tables(tables | {InputFiles: _list_files(readers, raw), InputProblems: problems})


def _require_input(context: Context, raw: RawInputs) -> None:
    if raw.feeds or context.settings.wearout or context.settings.accelerated:
        return
    names = list(raw.unused)
    found = f" Not understood: {_some(names)}." if names else ""
    raise InputError(
        f"{context.folder} holds no input.{found} `fleetlife init` writes a fleet.toml in which to "
        "describe your files, or templates to fill in."
    )


def _parse(readers: list[FeedReader], findings: Findings) -> Records:
    parts: dict[str, list[pl.DataFrame]] = {kind: [] for kind in ("assets", *ALL_KINDS)}
    spellings: dict[str, str] = {}
    attributes: dict[str, str] = {}
    # C-MAPSS first: its channels' names must stay as the implied settings have them.
    for reader in sorted(readers, key=lambda reader: not reader.feed.is_cmapss):
        kind = reader.feed.kind
        further = read_channels(reader, spellings) if kind == "sensors" else {}
        further |= reader.attributes(attributes)
        parts[kind].append(plausibility.check_values(kind, reader.records(further), findings))
        advice.advise_on_columns(reader.feed, findings)
    return {
        kind: _stacked(frames) if frames else _no_records(kind) for kind, frames in parts.items()
    }


def _stacked(frames: list[pl.DataFrame]) -> pl.DataFrame:
    """An attribute is text in all files if it is in one, and an empty column takes either form."""
    worded = {
        column.name
        for frame in frames
        for column in frame
        if column.name.startswith(ATTRIBUTE) and column.dtype == pl.String and column.count()
    }

    def alike(name: str) -> pl.Expr:
        if name in worded:
            return pl.col(name).cast(pl.String).str.replace(r"^(-?\d+)\.0$", "$1")
        return pl.col(name).cast(pl.Float64)

    frames = [
        frame.with_columns(alike(name) for name in frame.columns if name.startswith(ATTRIBUTE))
        for frame in frames
    ]
    return pl.concat(frames, how="diagonal")


def _no_records(kind: str) -> pl.DataFrame:
    types = column_types(ALL_KINDS[kind].table) | {FEED: pl.UInt32}
    return pl.DataFrame(schema=types).drop("file")


def _reconcile(context: Context, records: Records, findings: Findings) -> Records:
    types = context.settings.type
    records = identity.unify_spellings(records, "asset_id", findings)
    records = identity.unify_spellings(records, "asset_type", findings, [*context.implied, *types])
    parameters = [
        name for each in (context.settings.defaults, *types.values()) for name in each.parameter
    ]
    readings = {"measurements": records["measurements"]}
    records |= identity.unify_spellings(readings, "parameter", findings, parameters)
    records["assets"] = repeats.merge_register(records["assets"], findings)
    records = identity.match_padded_ids(records, findings)
    identity.report_mangled_ids(records, findings)
    records = identity.resolve_types(records, findings)
    records[TRUE_LIVES] = cmapss.match_true_lives(records[TRUE_LIVES], records["sensors"], findings)
    for kind, frame in records.items():
        frame = repeats.settle_repeats(kind, frame, findings)
        if kind == "sensors":
            frame = plausibility.mark_last_readings(frame)
        records[kind] = plausibility.cut_at(kind, frame, context.as_of, findings)
    return plausibility.check_against_register(records, context.as_of, findings)


def _enforce_tolerance(context: Context, readers: list[FeedReader], problems: pl.DataFrame) -> None:
    """Lost failures make a fleet look better than it is, so too many bad rows stop the run."""
    allowed = 0.0 if context.strict else context.settings.max_rejected
    accounts = []
    for reader in readers:
        file, rows = reader.feed.sheet.file, reader.cells.height
        rejected = reader.findings.rejected[reader.number]
        if not rejected or rejected / rows <= allowed:
            continue
        limit = (
            "--strict allows none" if context.strict else f"max_rejected allows {allowed * 100:g}%"
        )
        accounts.append(
            f"{file}: {rejected} of {rows} rows of {reader.feed.kind} are bad "
            f"({rejected / rows:.1%}), and {limit}."
        )
        bad = problems.filter(file=file, severity="error").head(_SHOWN_ROWS)
        for row, column, value, message in bad.select("row", "column", "value", "message").rows():
            cell = (f", column {column}" if column else "") + (f', "{value[:60]}"' if value else "")
            accounts.append(f"  row {row}{cell}: {message}")
    if accounts:
        way_on = "run without --strict" if context.strict else "raise max_rejected in fleet.toml"
        raise InputError(
            "\n".join([*accounts, f"Mend the rows, or {way_on} to go on without them."])
        )


def _list_files(readers: list[FeedReader], raw: RawInputs) -> pl.DataFrame:
    used = [
        {
            "file": reader.feed.sheet.file,
            "kind": reader.feed.kind,
            "sha256": reader.feed.sheet.sha256,
            "rows": reader.cells.height,
            "rejected": reader.findings.rejected[reader.number],
            "after_as_of": reader.findings.after_as_of[reader.number],
            "live": reader.feed.sheet.is_live,
            "understood_as": _account(reader),
        }
        for reader in readers
    ]
    unused = [
        {"file": file, "rows": 0, "rejected": 0, "after_as_of": 0, "understood_as": reason}
        for file, reason in raw.unused.items()
    ]
    return pl.DataFrame(used + unused, schema=column_types(InputFiles)).fill_null(False)


def _account(reader: FeedReader) -> str:
    feed, sheet = reader.feed, reader.feed.sheet
    columns = ["asset_id = the row's number"] if feed.numbered else []
    for field, at in sorted(feed.columns.items(), key=lambda column: column[1]):
        clock = f" + {sheet.title(feed.clocks[field])}" if field in feed.clocks else ""
        header = sheet.title(at) + clock
        columns.append(field if header == field else f"{field} = {header}")
    kept = [f"{sheet.title(at)} is {' or '.join(values)}" for at, values in feed.keep.items()]
    lists = {
        "columns": columns,
        "constants": [f"{field} = {value}" for field, value in feed.constants.items()],
        "channels": list(feed.channels),
        "attributes": list(feed.attributes),
        "dates": list(dict.fromkeys(reader.date_forms)),
        f"{reader.cells.height} of {sheet.cells.height} rows kept where": kept,
        "ignored": [
            sheet.title(at) for at in feed.unused() if sheet.header[at] or sheet.sample(at)
        ],
    }
    listed = [f"{title}: {_some(names)}" for title, names in lists.items() if names]
    return "; ".join([sheet.account, *listed])


def _some(names: list[str]) -> str:
    more = len(names) - _SHOWN_NAMES
    return ", ".join(names[:_SHOWN_NAMES]) + (f" and {more} more" if more > 0 else "")
