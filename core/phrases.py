"""Sentences for people, in each language of the report."""

import math
from dataclasses import dataclass
from string import Formatter

import polars as pl

from fleetlife.schemas.settings.workspace import Language


@dataclass(frozen=True)
class Phrase:
    """One sentence in English and Russian, with the same `{named}` gaps in both."""

    en: str
    ru: str

    def text(self, language: Language, **values: object) -> str:
        """The sentence for one case. Floats are shown to three significant digits."""
        shown = {
            name: readable(value) if isinstance(value, float) else value
            for name, value in values.items()
        }
        return self._template(language).format(**shown)

    def expr(self, language: Language, **values: pl.Expr) -> pl.Expr:
        """The sentence for every row of a frame. Wrap floats in `readable_expr`."""
        parts: list[pl.Expr] = []
        for literal, name, _, _ in Formatter().parse(self._template(language)):
            parts.append(pl.lit(literal))
            if name:
                parts.append(values[name].cast(pl.String).fill_null("?"))
        return parts[0] if len(parts) == 1 else pl.concat_str(parts)

    def _template(self, language: Language) -> str:
        return self.ru if language == "ru" else self.en


def readable(value: float) -> str:
    """A number to three significant digits, but with every digit before the point."""
    if math.isfinite(value) and 100 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.3g}"


def readable_expr(value: pl.Expr) -> pl.Expr:
    """`readable` for a column."""
    rounded = pl.when(value.abs() >= 100).then(value.round()).otherwise(value.round_sig_figs(3))
    return rounded.cast(pl.String).str.strip_suffix(".0")


def sentences(*notes: pl.Expr) -> pl.Expr:
    """The notes that apply to a row, joined; NULL if none does."""
    joined = pl.concat_str(notes, separator=" ", ignore_nulls=True)
    return pl.when(joined != "").then(joined)


_RUSSIAN_UNITS = {"hours": "ч", "days": "сут", "years": "г.", "cycles": "цикл.", "km": "км"}


def unit_name(language: Language, unit: str) -> str:
    """A unit of age as it follows a number."""
    return _RUSSIAN_UNITS.get(unit, unit) if language == "ru" else unit


def unit_expr(language: Language) -> pl.Expr:
    """`unit_name` for the column `unit`."""
    return pl.col("unit").replace(_RUSSIAN_UNITS) if language == "ru" else pl.col("unit")
