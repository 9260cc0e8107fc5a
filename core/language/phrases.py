"""Sentences for people, in each language of the report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import NamedTuple

import polars as pl

from fleetlife.core.units import year_in
from fleetlife.schemas.settings.workspace import Language

LONG_YEARS = 2
"""From this many years on, a span of time is easier to read in years."""
_RUSSIAN_UNITS = {"hours": "ч", "days": "сут", "years": "г.", "cycles": "цикл.", "km": "км"}


class Readable(NamedTuple):
    """A column of numbers as text, which a phrase gives its language's decimal mark."""

    text: pl.Expr


@dataclass(frozen=True)
class Phrase:
    """One sentence in English and Russian, with the same `{named}` gaps in both.

    In Russian, numbers take a decimal comma and `{unit}` is translated, unless it is quoted as
    the value of a setting.
    """

    en: str
    ru: str

    def text(self, language: Language, **values: object) -> str:
        """The sentence for one case. Floats are shown to three significant digits."""
        parts = []
        for literal, name in self._pieces(language):
            value = values[name] if name else ""
            if isinstance(value, float):
                value = readable(value).replace(".", "," if language == "ru" else ".")
            elif _is_unit(literal, name):
                value = unit_name(language, str(value))
            parts.append(f"{literal}{value}")
        return "".join(parts)

    def expr(self, language: Language, **values: pl.Expr | Readable) -> pl.Expr:
        """The sentence for every row of a frame. Wrap floats in `readable_expr`."""
        parts: list[pl.Expr] = []
        for literal, name in self._pieces(language):
            parts.append(pl.lit(literal))
            if not name:
                continue
            if isinstance(value := values[name], Readable):
                value = value.text.str.replace(r"(\d)\.", "$1,") if language == "ru" else value.text
            elif language == "ru" and _is_unit(literal, name):
                value = value.replace(_RUSSIAN_UNITS)
            parts.append(value.cast(pl.String).fill_null("?"))
        return parts[0] if len(parts) == 1 else pl.concat_str(parts)

    def _pieces(self, language: Language) -> Iterator[tuple[str, str | None]]:
        template = self.ru if language == "ru" else self.en
        return ((literal, name) for literal, name, _, _ in Formatter().parse(template))


def _is_unit(literal: str, name: str | None) -> bool:
    return name == "unit" and not literal.endswith(("«", '"'))


def readable(value: float) -> str:
    """A number to three significant digits, but with every digit before the point."""
    if math.isfinite(value) and 100 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.3g}"


def to_precision(value: float | None, lower: float | None, upper: float | None) -> float | None:
    """Round to a tenth of the interval's order of width, but keep two digits. Counts stay exact."""
    if not value or isinstance(value, int) or not math.isfinite(value):
        return value
    if lower is None and upper is None:
        return value
    width = abs(value) if lower is None or upper is None else upper - lower
    if not 0 < width < math.inf:
        return value
    return round(value, 1 - math.floor(math.log10(min(width, abs(value)))))


def in_years_if_long(
    values: Sequence[float | None], unit: str | None
) -> tuple[Sequence[float | None], str | None]:
    """Spans and their unit; in years if the first that is known is long, or just one year."""
    first, year = next((each for each in values if each is not None), 0), year_in(unit)
    if not year or not (first >= LONG_YEARS * year or first == year):
        return values, unit
    return [None if each is None else each / year for each in values], "years"


def readable_expr(value: pl.Expr) -> Readable:
    """`readable` for a column."""
    rounded = pl.when(value.abs() >= 100).then(value.round()).otherwise(value.round_sig_figs(3))
    return Readable(rounded.cast(pl.String).str.strip_suffix(".0"))


def readable_span(language: Language, value: pl.Expr, unit: pl.Expr, units: pl.Series) -> Readable:
    """A span with its unit, to two digits, for a column. Long spans of time read in years."""
    years = {name: year_in(name) for name in units.unique().drop_nulls()}
    in_years = value / unit.replace_strict(years, default=None, return_dtype=pl.Float64)
    is_long = in_years >= LONG_YEARS
    shown = readable_expr(pl.when(is_long).then(in_years).otherwise(value).round_sig_figs(2))
    name = pl.when(is_long).then(pl.lit("years")).otherwise(unit)
    name = name.replace(_RUSSIAN_UNITS) if language == "ru" else name
    return Readable(pl.concat_str(shown.text, name, separator=" "))


def sentences(*notes: pl.Expr) -> pl.Expr:
    """The notes that apply to a row, joined; NULL if none does."""
    joined = pl.concat_str(notes, separator=" ", ignore_nulls=True)
    return pl.when(joined != "").then(joined)


def joined(*notes: str | None) -> str | None:
    """The notes that apply, as one; None if none does."""
    return " ".join(filter(None, notes)) or None


def unit_name(language: Language, unit: str) -> str:
    """A unit of age as it follows a number."""
    return _RUSSIAN_UNITS.get(unit, unit) if language == "ru" else unit
