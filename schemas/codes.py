"""The words that columns may hold. A schema refuses any other, and the reference lists them."""

from enum import StrEnum
from typing import Self

import polars as pl


class Code(StrEnum):
    """A word of the tables, with how the report says it in English and in Russian."""

    words: tuple[str, str]

    def __new__(cls, value: str, en: str, ru: str) -> Self:
        member = str.__new__(cls, value)
        member._value_, member.words = value, (en, ru)
        return member


class Status(Code):
    """The statuses that any table may have. A subject's own are beside its tables."""

    OK = "ok", "no caveat", "без оговорок"
    NO_FAILURES = "no_failures", "no failures", "отказов нет"
    FEW_FAILURES = "few_failures", "few failures", "мало отказов"
    TOO_FEW_FAILURES = "too_few_failures", "too few failures", "слишком мало отказов"
    FEW_UNITS = "few_units", "few units", "мало изделий"
    THIN_EVIDENCE = "thin_evidence", "thin evidence", "мало данных"
    NO_EXPOSURE = "no_exposure", "no operation on record", "наработка неизвестна"
    NO_AGE = "no_age", "age unknown", "наработка неизвестна"
    NO_REGISTER = "no_register", "no register", "нет реестра"
    NO_SPREAD = "no_spread", "no spread in the data", "нет разброса в данных"
    POOR_FIT = "poor_fit", "poor fit", "плохое согласие с данными"
    DOUBTFUL_START = "doubtful_start", "the log may have begun late", "журнал мог быть начат позже"
    UNBOUNDED = "unbounded", "unbounded", "границы не определены"
    NO_UPPER_BOUND = "no_upper_bound", "no upper bound", "нет верхней границы"


class Severity(Code):
    ERROR = "error", "Row set aside", "Строка отклонена"
    WARNING = "warning", "Check", "Проверьте"
    INFO = "info", "For the record", "К сведению"


def has_status(*codes: Code) -> pl.Expr:
    # polars takes the type of a list from its first member, so a list must not mix enums.
    return pl.col("status").is_in([code.value for code in codes])
