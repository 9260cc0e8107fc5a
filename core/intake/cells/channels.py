"""The channels of sensor exports: which columns they are, and what they are called."""

import re
from collections.abc import Container

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.findings import FEED
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.contents import holds_numbers
from fleetlife.core.intake.layout.shapes import guess_tag_pattern
from fleetlife.core.intake.questions import Answer, ask
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import column_types
from fleetlife.schemas.inputs import Sensors

_SETTING = re.compile(r"(?:op(?:erational|erating)?[ _]?)?(?:setting|режим)(?:[ _]+(.+)|(\d+))")
_ANSWERS = ("RUL", "REMAININGLIFE", "REMAININGUSEFULLIFE")

NOT_A_CHANNEL = Phrase(
    "The column holds text, a row counter or the remaining life itself, so it is no channel and "
    "was not used.",
    "В столбце текст, номер строки или сам остаточный ресурс; это не канал, он не использован.",
)
NOT_A_READING = Phrase(
    "This is not a number. The reading was taken as missing, and the rest of the row was kept.",
    "Это не число. Показание считается пропущенным, остальная часть строки сохранена.",
)
RENAMED = Phrase(
    "The channel is called {name} in the results and settings: its header clashes with another.",
    "В результатах и настройках канал называется {name}: его заголовок совпадает с другим.",
)
NO_CHANNEL = Phrase(
    "The row names no channel, or `tag_pattern` does not fit its tag, so it was set aside.",
    "В строке нет канала или к её тегу не подходит `tag_pattern`; строка исключена.",
)


def read_sensors(reader: FeedReader, spellings: dict[str, str], most: int) -> pl.DataFrame:
    """Records with a column for each of at `most` so many channels.

    `spellings` holds the names that other files have given.
    """
    feed = reader.feed
    if feed.numbered and reader.cells.height > 1:
        raise ask(
            feed,
            'with asset_id = "@row" each reading would be a unit of its own. Name the column of '
            "ids instead, if there is one.",
            {"the whole file is about one unit": {"columns": {"asset_id": "@file"}}},
        )
    if feed.is_long:
        return _read_long(reader, spellings, most)
    records = reader.records(_read_channels(reader, spellings))
    if len(feed.channels) == 1 and "asset_id" in feed.columns:
        _check_not_long(reader)
    return records


def _read_long(reader: FeedReader, spellings: dict[str, str], most: int) -> pl.DataFrame:
    """A unit's readings at one time become one row, which has the number of the first."""
    feed, findings, at = reader.feed, reader.findings, reader.feed.columns["value"]
    tags, values = reader.tag_part("channel"), reader.readings(at)
    _report_unreadable(reader, "value", at, values)
    names: dict[str, str] = {}
    for tag in tags.drop_nulls().unique(maintain_order=True).head(most + 1):
        names[tag] = _free_name(_setting_name(tag), set(names.values()), spellings)
    if len(names) > most:
        raise InputError(
            f"{feed.sheet.file} has more than {most} channels. If each tag names its unit too, "
            "split it with `tag_pattern`; else raise `columns` under [limits] in fleet.toml."
        )
    feed.channels = dict.fromkeys(names.values(), at)
    channels = tags.replace_strict(names, default=None, return_dtype=pl.String)
    records = reader.records({"_channel": channels, "_value": values})
    records = findings.reject(records, pl.col("_channel").is_null(), NO_CHANNEL, "channel")
    moment = [FEED, "asset_id", "asset_type", "measured_on", "age", "_nth"]
    return (
        records.with_columns(_nth=pl.int_range(pl.len()).over(*moment[:-1], "_channel"))
        .with_columns(pl.col("row").min().over(moment), pl.col("failed").any().over(moment))
        .pivot("_channel", on_columns=list(feed.channels), values="_value")
        .drop("_nth")
        .sort("row")
    )


def _check_not_long(reader: FeedReader) -> None:
    """With one channel called "value", the names of the true channels stand in some column."""
    feed, sheet = reader.feed, reader.feed.sheet
    (at,) = feed.channels.values()
    if not headers.names_in_long_form(sheet.header[at], "value"):
        return
    answers: dict[str, Answer] = {}
    for other in feed.unused():
        if (
            headers.rank(sheet.header[other], "parameter", vague=False)
            and other not in feed.ignored
        ):
            long_form = {"channel": feed.name_of(other), "value": feed.name_of(at)}
            answers[f"{sheet.title(other)} names sensor channels"] = {"columns": long_form}
            answers["these are inspections against limits"] = {"kind": "measurements"}
    ids = reader.cells.to_series(feed.columns["asset_id"] + 1)
    if "asset_id" not in feed.source.confirmed and (pattern := guess_tag_pattern(ids)):
        answers[f'a tag such as "{ids.drop_nulls()[0]}" is a unit and its channel'] = {
            "tag_pattern": pattern
        }
        answers["each tag is a unit"] = {"confirmed": ["asset_id"]}
    if answers:
        raise ask(feed, "it has a row for each reading, not a column for each channel.", answers)


def _report_unreadable(reader: FeedReader, name: str, at: int, values: pl.Series) -> None:
    rows = reader.bad_cells.unreadable(reader.cells.to_series(at + 1), values)
    places = rows.to_frame().with_columns(pl.lit(reader.number).alias(FEED))
    reader.findings.report("warning", NOT_A_READING, places, name)


def _read_channels(reader: FeedReader, spellings: dict[str, str]) -> dict[str, pl.Series]:
    feed, findings, sheet = reader.feed, reader.findings, reader.feed.sheet
    channels: dict[str, pl.Series] = {}
    positions = {}
    for given, at in feed.channels.items():
        title, texts = sheet.title(at), reader.cells.to_series(at + 1)
        is_found = given == f"@{at}"
        if is_found and not _is_channel(reader, at):
            if texts.count():
                findings.note("warning", NOT_A_CHANNEL, file=sheet.file, column=title)
            continue
        wanted = _setting_name(title) if is_found else given
        name = _free_name(wanted, channels, spellings)
        if name != wanted:
            findings.note("warning", RENAMED, file=sheet.file, column=title, name=name)
        channels[name], positions[name] = reader.readings(at), at
    feed.channels = positions
    for name, values in channels.items():
        _report_unreadable(reader, name, positions[name], values)
    if reader.cells.height and not channels:
        raise InputError(
            f"{sheet.file}: as sensors it needs a column of numbers for each channel. "
            'Inspections with a row for each reading are of kind = "measurements".'
        )
    return channels


def _is_channel(reader: FeedReader, at: int) -> bool:
    sheet = reader.feed.sheet
    header = sheet.header[at]
    if headers.header_key(header) in _ANSWERS:
        return False
    if headers.is_counter(header) and (header or at == 0):
        steps = sheet.column(at).head(100).cast(pl.Float64, strict=False).diff().drop_nulls()
        if (steps > 0).all():
            return False
    # A sensor may have been out of order at first, so the start alone does not decide.
    texts = sheet.column(at)
    return (
        holds_numbers(sheet, at) or texts.str.contains(r"^[-+\d.,\seE]*\d$").sum() > len(texts) / 2
    )


def _setting_name(header: str) -> str:
    setting = _SETTING.fullmatch(header.casefold())
    if not setting or header.startswith("setting_"):
        return header
    return f"setting_{setting[1] or setting[2]}"


def _free_name(wanted: str, taken: Container[str], spellings: dict[str, str]) -> str:
    """A name that is its own column in DuckDB, which ignores case, and no pattern to polars."""
    if wanted.casefold() in column_types(Sensors) or wanted.startswith(("^", "*", "_")):
        wanted = f"channel_{wanted}"
    name, copy = wanted, 1
    while spellings.setdefault(name.casefold(), name) in taken:
        copy += 1
        name = f"{wanted}_{copy}"
    return spellings[name.casefold()]
