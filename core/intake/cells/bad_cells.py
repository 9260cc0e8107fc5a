"""Cells that cannot be read, and what becomes of their rows."""

import polars as pl

from fleetlife.core.intake.cells import dates, words
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.kinds import ALL_KINDS, DATE_FIELDS, NUMBER_FIELDS
from fleetlife.core.intake.sheets import ERROR_CELL
from fleetlife.core.language.phrases import Phrase

MISSING = Phrase(
    "There is no {field_name}, so the row was set aside. Fill it in; or set `fill_down` if it is "
    'the same as above. Only if such rows are no records, use keep = {{ "its header" = "*" }}.',
    "Нет значения {field_name}, строка исключена. Заполните его или задайте `fill_down`, если оно "
    'то же, что выше. Только если такие строки — не записи: keep = {{ "заголовок" = "*" }}.',
)
NO_FAILURE = Phrase(
    "There is no {field_name}, so the row was set aside. Fill it in. If such rows are units that "
    'have not failed, give the file two [[source]]s: kind = "assets", and kind = "failures" with '
    'keep = {{ failed_on = "*" }}.',
    "Нет значения {field_name}, строка исключена. Заполните его. Если такие строки — единицы без "
    'отказа, опишите файл в двух [[source]]: kind = "assets" и kind = "failures" с '
    'keep = {{ failed_on = "*" }}.',
)
NO_OUTCOME = Phrase(
    "The row does not say whether the unit failed, so it was set aside. Fill it in; if empty "
    'means still running, set values = {{ failed = {{ "" = false }} }}.',
    "В строке не сказано, был ли отказ; она исключена. Заполните ячейку, а если пустая означает "
    '«работает», задайте values = {{ failed = {{ "" = false }} }}.',
)
NO_DAY = Phrase(
    "The date has no day, so the row was set aside. To take the first day of its year or month, "
    'set date_format = "%Y" or "%m.%Y".',
    "В дате нет дня, строка исключена. Чтобы принять первый день года или месяца, задайте "
    'date_format = "%Y" или "%m.%Y".',
)
NOT_A_DATE = Phrase(
    "This is not a date, so the row was set aside. Correct it, or set `date_format`.",
    "Это не дата, строка исключена. Исправьте значение или задайте `date_format`.",
)
NOT_A_RESTORATION = Phrase(
    "This is not a date. The failure counts, with its restoration unknown.",
    "Это не дата. Отказ учтён, дата восстановления считается неизвестной.",
)
NOT_A_DETAIL = Phrase(
    "The cell cannot be read. The row counts, as if the cell were empty.",
    "Ячейку не удалось прочитать. Строка учтена так, как если бы ячейка была пуста.",
)
SHEET_ERROR = Phrase(
    "The cell holds a spreadsheet's error, or a formula saved without its value (#FORMULA!), so "
    "the row was set aside. Open the file in a spreadsheet program, recalculate it (in "
    "LibreOffice: Ctrl+Shift+F9), mend any formula that shows an error, and save it.",
    "В ячейке ошибка электронной таблицы или формула, сохранённая без значения (#FORMULA!); строка "
    "исключена. Откройте файл в табличном редакторе, пересчитайте его (в LibreOffice: "
    "Ctrl+Shift+F9), исправьте формулы с ошибками и сохраните.",
)
NOT_A_NUMBER = Phrase(
    "This is not a number, so the row was set aside. Correct it, or set `decimal`.",
    "Это не число, строка исключена. Исправьте значение или задайте `decimal`.",
)
NOT_A_FLAG = Phrase(
    "This is neither yes nor no, so the row was set aside. Correct it, or say what it means in "
    "`values`.",
    "Это не «да» и не «нет», строка исключена. Исправьте значение или поясните его в `values`.",
)
NOT_A_REPORTER = Phrase(
    "This is not notification, inquiry or claim, so the row was set aside. Correct it, or say "
    "what it means in `values`.",
    "Это не уведомление, запрос или рекламация, строка исключена. Исправьте значение или поясните "
    "его в `values`.",
)


class BadCells:
    def __init__(self, feed: Feed, cells: pl.DataFrame, findings: Findings) -> None:
        self.feed = feed
        self.cells = cells
        self.findings = findings

    def unreadable(self, texts: pl.Series, values: pl.Series) -> pl.Series:
        """The rows whose cell gave no value, and is no mark of a missing one."""
        if values.null_count() <= texts.null_count():
            return self.cells["row"].clear()
        lost = values.is_null() & texts.is_not_null()
        is_blank = words.is_missing(texts := texts.filter(lost))
        if values.dtype == dates.MOMENT:
            is_blank |= dates.is_placeholder(texts)
        return self.cells["row"].filter(lost).filter(~is_blank)

    def without_errors(self, records: pl.DataFrame, values: dict[str, pl.Series]) -> pl.DataFrame:
        """#REF! must not become a unit or a type, nor decide which rows `keep` takes."""
        feed = self.feed
        optional = (*ALL_KINDS[feed.kind].details, "mode", "site", "retired", "still_open")
        for at, use in feed.uses():
            texts = self.cells.to_series(at + 1)
            if use == "channel" or (feed.is_long and use == "value"):
                continue
            is_typed = use in values and values[use].dtype != pl.String
            if is_typed and values[use].null_count() == texts.null_count():
                continue
            if not texts.str.contains("#|Err:|Ошибка:").any():
                continue
            rows = self.cells["row"].filter(texts.str.contains(ERROR_CELL))
            is_bad = pl.col("row").is_in(rows.implode())
            if use in ("mode", "site"):
                records = records.with_columns(pl.when(~is_bad).then(use))
            elif use not in (*optional, "attribute"):
                field = feed.sheet.title(at) if use == "filter" else use
                records = self.findings.reject(records, is_bad, SHEET_ERROR, field)
        return records

    def without_unreadable(
        self, records: pl.DataFrame, field: str, texts: pl.Series, values: pl.Series
    ) -> pl.DataFrame:
        phrase = _complaint(field)
        if phrase is None or field in self.feed.constants:
            return records
        if (rows := self.unreadable(texts, values)).is_empty():
            return records
        is_bad = pl.col("row").is_in(rows.implode())
        if field in ALL_KINDS[self.feed.kind].details:
            phrase = NOT_A_RESTORATION if field == "restored_on" else NOT_A_DETAIL
            self.findings.report("warning", phrase, records.filter(is_bad), field)
            return records
        if field in DATE_FIELDS:
            is_vague = texts.str.contains(r"^\s*(\d\d?\.)?(19|20)\d\d\s*$")
            lacks_day = pl.col("row").is_in(self.cells["row"].filter(is_vague).implode())
            records = self.findings.reject(records, is_bad & lacks_day, NO_DAY, field)
        return self.findings.reject(records, is_bad, phrase, field)

    def without_empty(self, records: pl.DataFrame) -> pl.DataFrame:
        for group in ALL_KINDS[self.feed.kind].required:
            if not all(records[each].has_nulls() for each in group):
                continue
            field = next(filter(self.feed.has, group))
            is_absent = pl.all_horizontal(pl.col(group).is_null())
            name = pl.lit(" / ".join(filter(self.feed.has, group)))
            phrase = {"failed": NO_OUTCOME, "failed_on": NO_FAILURE}.get(field, MISSING)
            records = self.findings.reject(records, is_absent, phrase, field, field_name=name)
        return records


def _complaint(field: str) -> Phrase | None:
    if field in DATE_FIELDS:
        return NOT_A_DATE
    if field in NUMBER_FIELDS:
        return NOT_A_NUMBER
    return {"failed": NOT_A_FLAG, "acknowledged": NOT_A_FLAG, "source": NOT_A_REPORTER}.get(field)
