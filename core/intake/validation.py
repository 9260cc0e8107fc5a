"""From raw text to the validated input tables, with an account of every file."""

import copy

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.intake import account, drafts
from fleetlife.core.intake.cells.channels import read_sensors
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.checks import (
    advice,
    ages,
    collisions,
    identity,
    outliers,
    plausibility,
    repeats,
    unused,
)
from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.files import cmapss
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS, TRUE_LIVES
from fleetlife.core.intake.loading import RawInputs
from fleetlife.core.intake.questions import listed
from fleetlife.core.intake.tolerance import enforce_tolerance
from fleetlife.core.tables import Tables, column_types
from fleetlife.schemas.inputs import ATTRIBUTE, InputColumns, InputFiles, InputProblems


def validate_inputs(context: Context, raw: RawInputs) -> Tables:
    _require_input(context, raw)
    findings = Findings(context.language, [copy.copy(feed) for feed in raw.feeds])
    findings.include(raw.findings)
    readers = [FeedReader(number, findings) for number in range(len(raw.feeds))]
    records = _reconcile(context, _parse(context, readers, findings), findings)
    advice.advise_on_settings(context, records, findings)
    problems = findings.problems()
    enforce_tolerance(context, readers, problems)
    tables = {
        ALL_KINDS[kind].table: frame.select(
            findings.file_of(pl.col(FEED)).alias("file"), pl.exclude("^_.*$")
        )
        for kind, frame in records.items()
    }
    accounts = {
        InputFiles: account.list_files(readers, raw),
        InputColumns: account.list_columns(list(findings.feeds), raw.unread),
    }
    return Tables(tables | accounts | {InputProblems: problems})


def _require_input(context: Context, raw: RawInputs) -> None:
    if raw.feeds or context.settings.wearout or context.settings.accelerated:
        return
    names = list(raw.unused)
    found = f" Not understood: {listed(names)}." if names else ""
    if guesses := [draft.text() for draft in drafts.guess(raw.unread, []) if draft.is_sure]:
        raise InputError(
            f"{context.folder} holds no input that is understood by its headers.{found} By their "
            "content, the files need the entries below in fleet.toml; check them. Where there is "
            "no fleet.toml yet, `fleetlife init` writes it.\n\n" + "\n".join(guesses)
        )
    raise InputError(
        f"{context.folder} holds no input.{found} `fleetlife init` writes a fleet.toml in which to "
        "describe your files, or templates to fill in."
    )


def _parse(context: Context, readers: list[FeedReader], findings: Findings) -> Records:
    parts: dict[str, list[pl.DataFrame]] = {kind: [] for kind in ("assets", *ALL_KINDS)}
    spellings: dict[str, str] = {}
    attributes: dict[str, str] = {}
    # C-MAPSS first: its channels' names must stay as the implied settings have them.
    for reader in sorted(readers, key=lambda reader: not reader.feed.is_cmapss):
        kind = reader.feed.kind
        if kind == "sensors":
            records = read_sensors(reader, spellings, context.settings.limits.columns)
        else:
            records = reader.records(reader.attributes(attributes))
        parts[kind].append(records)
    advice.advise_on_columns(findings)
    return {
        kind: plausibility.check_values(kind, _with_defaults(kind, _stacked(frames)), findings)
        if frames
        else _no_records(kind)
        for kind, frames in parts.items()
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

    def unified(frame: pl.DataFrame) -> pl.DataFrame:
        names = [name for name in frame.columns if name.startswith(ATTRIBUTE)]
        return frame.with_columns(map(alike, names)) if names else frame

    return pl.concat(map(unified, frames), how="diagonal")


def _with_defaults(kind: str, records: pl.DataFrame) -> pl.DataFrame:
    defaults = ALL_KINDS[kind].defaults.items()
    return records.with_columns(pl.col(name).fill_null(pl.lit(value)) for name, value in defaults)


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
    collisions.check_ids(records, findings)
    records["assets"] = repeats.merge_register(records["assets"], findings)
    records = identity.match_padded_ids(records, findings)
    identity.report_mangled_ids(records, findings)
    records = identity.resolve_types(records, findings)
    records[TRUE_LIVES] = cmapss.match_true_lives(records[TRUE_LIVES], records["sensors"], findings)
    records = outliers.check_outliers(records, context.as_of, findings)
    for kind, frame in records.items():
        if kind == "sensors":  # whose restarts would pass for repeats
            frame = ages.count_from_new(kind, frame, records["assets"], findings)
            collisions.check_readings(frame, findings)
        frame = repeats.settle_repeats(kind, frame, findings)
        if kind == "failures":
            frame = ages.count_from_new(kind, frame, records["assets"], findings)
        elif kind == "lifetimes":
            frame = ages.join_lives(frame, findings)
        elif kind == "sensors":
            frame = plausibility.mark_last_readings(frame)
        records[kind] = plausibility.cut_at(kind, frame, context.as_of, findings)
    unused.check_unused(records, findings)
    return plausibility.check_against_register(records, context.as_of, findings)
