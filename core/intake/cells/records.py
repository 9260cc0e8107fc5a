"""The cells of a feed as typed records. Rows that cannot be read are set aside."""

import re
from functools import cache, lru_cache
from typing import Any

import polars as pl

from fleetlife.core.errors import InputError, SettingNeededError
from fleetlife.core.intake.cells import codes, dates, numbers, outcomes, words
from fleetlife.core.intake.cells.bad_cells import BadCells
from fleetlife.core.intake.cells.selection import reject_shifted, select_rows
from fleetlife.core.intake.feeds import ID_JOINT
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS, DATE_FIELDS, NUMBER_FIELDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.sheets import ERROR_CELL, SAMPLE_ROWS
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.tables import column_types
from fleetlife.core.units import hours_in
from fleetlife.schemas.inputs import ATTRIBUTE

_SPANS = ("age", "entry_age", "last_good_age", "exposure", "downtime")
_STATUSES = {"retired": (codes.UNIT_STATUS, "retired"), "still_open": (codes.ORDER_STATUS, "open")}

NO_LAST_GOOD = Phrase(
    "The failure lies in an interval whose start is not given, so the row was set aside. Add the "
    "age at the last good inspection, as last_good_age.",
    "Отказ лежит в интервале, начало которого не указано; строка исключена. Добавьте наработку при "
    "последнем осмотре без отказа как last_good_age.",
)
DOWNTIME_IN_HOURS = Phrase(
    "The header gives no unit, so downtime was read as hours. Set `downtime_unit` in the file's "
    "[[source]] to correct or confirm this.",
    "В заголовке нет единицы, простой прочитан в часах. Задайте `downtime_unit` в [[source]] этого "
    "файла, чтобы исправить или подтвердить это.",
)
BY_CUSTOM = Phrase(
    "Read as {number}, as is usual in such files; no cell shows whether the mark groups thousands. "
    "Set `decimal` in the file's [[source]] to correct or confirm this.",
    "Прочитано как {number}, как принято в таких файлах; по ячейкам не видно, отделяет ли знак "
    "тысячи. Задайте `decimal` в [[source]] этого файла, чтобы исправить или подтвердить это.",
)
ITS_AS_SHARES = Phrase(
    "No index exceeds 1, so they were read as shares: 0.85 is 85%.",
    "Ни один индекс не больше 1, поэтому они прочитаны как доли: 0,85 — это 85%.",
)


@lru_cache(maxsize=256)
def _no_values(dtype: Any, height: int) -> pl.Series:
    """It takes no memory, and a folder of small files needs the same few again and again."""
    return pl.Series(dtype=dtype).clear(height)


class FeedReader:
    """Parses the columns of one feed, and remembers how they were written."""

    def __init__(self, number: int, findings: Findings) -> None:
        self.number = number
        self.findings = findings
        self.feed = findings.feeds[number]
        self.cells = select_rows(self.feed, findings)
        self.bad_cells = BadCells(self.feed, self.cells, findings)
        self.date_forms: list[str] = []
        self.failed_rows = self.cells["row"].clear()
        """The rows of lifetimes that end in a failure, whether or not they are set aside."""
        self.marks_nearby = cache(self._marks_nearby)

    def records(self, further: dict[str, pl.Series]) -> pl.DataFrame:
        """The kind's own columns, and the `further` ones: channels or attributes."""
        kind = ALL_KINDS[self.feed.kind]
        types = column_types(kind.table)
        given = {field: self._texts(field) for field in kind.fields if self.feed.has(field)}
        values = {field: self._parse(field, texts) for field, texts in given.items()}
        if self.feed.kind == "lifetimes":
            self.failed_rows = self.cells["row"].filter(values["failed"].fill_null(False))
        height = self.cells.height
        own = {
            field: values[field]
            if field in values
            else _no_values(pl.Float64 if field in NUMBER_FIELDS else types[field], height)
            for field in kind.fields
        }
        feed = pl.Series([self.number], dtype=pl.UInt32).new_from_index(0, height)
        records = pl.DataFrame({"row": self.cells["row"], FEED: feed} | own | further)
        records = reject_shifted(self.feed, records, self.findings)
        records = self.bad_cells.without_errors(records, values)
        for field, texts in given.items():
            records = self.bad_cells.without_unreadable(records, field, texts, values[field])
        if self.feed.kind == "lifetimes":
            records = self._with_intervals(records, given["failed"])
        return self.bad_cells.without_empty(records)

    def readings(self, position: int) -> pl.Series:
        return self._parse_numbers(self.cells.to_series(position + 1), position)

    def attributes(self, spellings: dict[str, str]) -> dict[str, pl.Series]:
        """`spellings` holds the names that other files have given: the database ignores case."""
        found = {}
        for name, position in self.feed.attributes.items():
            texts = self.cells.to_series(position + 1)
            texts = texts.set(texts.str.contains(ERROR_CELL).fill_null(False), None)
            values = self.readings(position) if numbers.looks_numeric(_some(texts)) else None
            if values is None or not self.bad_cells.unreadable(texts, values).is_empty():
                values = words.parse_names(texts).replace("", None)
            found[ATTRIBUTE + spellings.setdefault(name.casefold(), name)] = values
        return found

    def _with_intervals(self, lives: pl.DataFrame, states: pl.Series) -> pl.DataFrame:
        """Bring the ways of writing a failure that an inspection found to one."""

        def parse(distinct: pl.Series) -> pl.Series:
            return words.plain(distinct).replace_strict(words.FOUND_LATE, default=None)

        state = words.by_distinct(states, parse)
        if not state.count() and not self.feed.has("last_good_age"):
            return lives
        is_constant = "failed" in self.feed.constants
        at = self.cells["row"].search_sorted(lives["row"]) * int(not is_constant)
        state = state.gather(at)
        start, end, failed = pl.col("last_good_age"), pl.col("age"), pl.col("failed")
        is_first = (pl.col("_state") == "left") & (start < end).fill_null(False).not_()
        lacks_start = (pl.col("_state") == "interval") & start.is_null()
        return (
            self.findings.reject(lives.with_columns(_state=state), lacks_start, NO_LAST_GOOD)
            .with_columns(
                end.fill_null(pl.when(~failed).then(start)),  # a survivor's interval has no end
                last_good_age=pl.when(is_first).then(0.0).when(failed & (start != end)).then(start),
            )
            .drop("_state")
        )

    def _texts(self, field: str) -> pl.Series:
        feed = self.feed
        if field in feed.constants:
            return pl.Series([feed.constants[field]])
        if field not in feed.columns:
            numbers = pl.int_range(1, pl.len() + 1) if feed.is_cmapss else pl.col("row")
            return self.cells.select(numbers.cast(pl.String)).to_series()
        texts = self.cells.to_series(feed.columns[field] + 1)
        if field == "asset_id" and feed.source.tag_pattern:
            texts = self.tag_part("asset_id")
        elif field == "asset_id" and feed.id_parts:
            parts = [
                pl.lit(
                    part if isinstance(part, str) else words.parse_names(self.cells[:, part + 1])
                )
                for part in feed.id_parts
            ]
            texts = pl.select(pl.concat_str(parts, separator=ID_JOINT)).to_series()
        if field in feed.source.values:
            texts = self._meant(field, texts).fill_null(texts)
        if field in feed.clocks:
            return dates.with_clock(texts, self.cells.to_series(feed.clocks[field] + 1))
        return texts

    def _meant(self, field: str, texts: pl.Series) -> pl.Series:
        """What `values` says that each cell stands for, or NULL."""
        meanings = self.feed.source.values.get(field, {})
        keys = words.cell_keys(pl.Series(list(meanings), dtype=pl.String))
        meaning = dict(zip(keys, meanings.values(), strict=True))
        cells = words.cell_keys(texts.fill_null(""))
        return cells.replace_strict(meaning, default=None, return_dtype=pl.String)

    def tag_part(self, name: str) -> pl.Series:
        """The `asset_id` or the `channel` in each tag; NULL where `tag_pattern` does not fit."""
        tags = words.parse_names(self.cells.to_series(self.feed.columns["channel"] + 1))
        if self.feed.source.tag_pattern is None:
            return tags
        pattern = re.compile(self.feed.source.tag_pattern)
        channel = pattern.groupindex.get("channel", 2)
        group = channel if name == "channel" else pattern.groupindex.get(name, 1 + (channel == 1))

        def split(distinct: pl.Series) -> pl.Series:
            found = map(pattern.fullmatch, distinct)
            return pl.Series([match[group] if match else None for match in found], dtype=pl.String)

        return words.by_distinct(tags, split)

    def _parse_flags(self, field: str, texts: pl.Series, position: int | None) -> pl.Series:
        feed = self.feed
        if position is None:
            return words.parse_flags(texts, field)
        cells = self.cells.to_series(position + 1)
        flags = words.parse_flags(
            texts, field, negated=headers.is_negated(feed.sheet.header[position])
        )
        if field in feed.source.values:  # which says what a cell means for us, whatever the header
            flags = words.parse_flags(self._meant(field, cells), field).fill_null(flags)
        if field in _STATUSES:
            vocabulary, meaning = _STATUSES[field]
            return flags.fill_null(codes.meanings(texts, vocabulary) == meaning)
        if field == "failed":
            if position == feed.columns.get("mode"):
                flags = outcomes.with_modes(feed, texts, flags, self.findings)
            outcomes.check_outcomes(feed, cells, flags)
        return flags

    def _parse(self, field: str, texts: pl.Series) -> pl.Series:
        feed = self.feed
        position = feed.columns.get(field)
        header = "" if position is None else feed.sheet.header[position]
        if field in DATE_FIELDS:
            values = self._parse_dates(texts, position)
        elif field in NUMBER_FIELDS:
            values = self._scaled(field, texts, self._parse_numbers(texts, position), header)
            if field in _SPANS and values.null_count() > texts.null_count():
                values = values.fill_null(numbers.parse_hours(texts))
        elif field in ("failed", "acknowledged", *_STATUSES):
            values = self._parse_flags(field, texts, position)
        elif field == "work":
            values = codes.meanings(texts, codes.RENEWAL).fill_null(words.parse_names(texts))
        elif field == "source":
            values = words.parse_reporters(texts)
        else:
            values = words.parse_names(texts)
        if field == "asset_id" and feed.id_prefix:
            values = feed.id_prefix + (
                values.str.replace(r"\.0+$", "") if feed.is_cmapss else values
            )
        if field not in feed.constants:
            return values
        if values[0] is None:
            raise InputError(
                f'fleet.toml: the constant {field} = "{texts[0]}" of {feed.sheet.file} is no '
                "value that this column can hold. Correct it."
            )
        return values.new_from_index(0, self.cells.height)

    def _parse_dates(self, texts: pl.Series, position: int | None) -> pl.Series:
        if position is None and self.feed.spread:
            return dates.parse_dates(texts)[0]
        try:
            values, forms = dates.parse_dates(texts, self.feed.source.date_format, self._orders)
        except numbers.AmbiguousError as doubt:
            raise self._ask(doubt, texts, position, 'date_format = "%d/%m/%Y"') from None
        self.date_forms += forms
        return values

    def _parse_numbers(self, texts: pl.Series, position: int | None) -> pl.Series:
        if position is None:
            return numbers.parse_numbers(texts, ".")
        sheet = self.feed.sheet

        def warn(text: str, number: float) -> None:
            file, column, shown = sheet.file, sheet.title(position), f"{number:g}"
            self.findings.note(
                "warning", BY_CUSTOM, file=file, column=column, value=text, number=shown
            )

        try:
            return numbers.parse_numbers(
                texts, self.feed.source.decimal, sheet.separator, self.marks_nearby, warn
            )
        except numbers.AmbiguousError as doubt:
            raise self._ask(doubt, texts, position, 'decimal = ","') from None

    def _scaled(self, field: str, texts: pl.Series, values: pl.Series, header: str) -> pl.Series:
        if field == "downtime":
            return values * self._hours_of_downtime(header, values)
        if field not in ("duty", "its"):
            return values
        has_sign = texts.str.contains("%", literal=True).fill_null(False)
        largest = values.filter(~has_sign).max()
        exceeds_one = isinstance(largest, float) and largest > 1
        if field == "duty":
            return (values / 100).zip_with(has_sign | ("%" in header and exceeds_one), values)
        if largest and not exceeds_one and not has_sign.any():
            self.findings.note("warning", ITS_AS_SHARES, file=self.feed.sheet.file, column=header)
            return (values * 100).round(10)
        return values

    def _hours_of_downtime(self, header: str, values: pl.Series) -> float:
        """The hours in one unit of the column."""
        feed, at = self.feed, self.feed.columns.get("downtime")
        stated = [header, "" if at is None else feed.sheet.units[at]]
        named = next(filter(None, map(headers.unit_named, stated)), "")
        unit = feed.source.downtime_unit or named
        if not hours_in(unit) and header not in ("", "downtime") and values.count():
            self.findings.note("warning", DOWNTIME_IN_HOURS, file=feed.sheet.file, column=header)
        return hours_in(unit) or 1.0

    def _orders(self) -> set[str]:
        sheet, columns = self.feed.sheet, self.feed.columns
        others = [sheet.column(at) for field, at in columns.items() if field in DATE_FIELDS]
        return dates.day_orders(pl.concat(others)) if others else set()

    def _marks_nearby(self) -> set[str]:
        sheet, columns = self.feed.sheet, self.feed.columns
        positions = [at for field, at in columns.items() if field in NUMBER_FIELDS]
        positions += [
            *self.feed.channels.values(),
            *self.feed.attributes.values(),
            *self.feed.spread,
        ]
        samples = [sheet.column(at).drop_nulls().head(10 * SAMPLE_ROWS) for at in positions]
        return numbers.decimal_marks(pl.concat(samples))

    def _ask(
        self, doubt: numbers.AmbiguousError, texts: pl.Series, position: int | None, example: str
    ) -> InputError:
        sheet = self.feed.sheet
        place = f"fleet.toml, a constant of {sheet.file}"
        if position is not None:
            row = self.cells["row"].filter(texts == doubt.text)[0]
            place = f"{sheet.file}, row {row}, column {sheet.title(position)}"
        return SettingNeededError(f'{place}: "{doubt.text}" is ambiguous: {doubt}', example)


def _some(texts: pl.Series) -> list[str]:
    filled = texts.drop_nulls().head(SAMPLE_ROWS)
    return filled.filter(~words.is_missing(filled)).to_list()
