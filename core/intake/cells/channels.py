"""The channels of sensor exports: which columns they are, and what they are called."""

import re

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells.records import FeedReader
from fleetlife.core.intake.findings import FEED
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.mapping import holds_numbers
from fleetlife.core.intake.layout.recognition import plain_fields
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


def read_channels(reader: FeedReader, spellings: dict[str, str]) -> dict[str, pl.Series]:
    """The readings of each channel. `spellings` holds the names that other files have given."""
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
        rows = reader.unreadable(reader.cells.to_series(positions[name] + 1), values)
        places = rows.to_frame().with_columns(pl.lit(reader.number).alias(FEED))
        findings.report("warning", NOT_A_READING, places, name)
    is_long = {"parameter", "value"} <= plain_fields(sheet)
    if reader.cells.height and (is_long or not channels):
        raise InputError(
            f"{sheet.file}: as sensors it needs a column of numbers for each channel. "
            'A table with a row for each reading is of kind = "measurements".'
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


def _free_name(wanted: str, taken: dict[str, pl.Series], spellings: dict[str, str]) -> str:
    """A name that is its own column in DuckDB, which ignores case, and no pattern to polars."""
    if wanted.casefold() in column_types(Sensors) or wanted.startswith(("^", "*", "_")):
        wanted = f"channel_{wanted}"
    name, copy = wanted, 1
    while spellings.setdefault(name.casefold(), name) in taken:
        copy += 1
        name = f"{wanted}_{copy}"
    return spellings[name.casefold()]
