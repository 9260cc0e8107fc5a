"""What describes the units of a type, as the columns of a regression."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods._arrays import Floats
from fleetlife.schemas.inputs import ATTRIBUTE
from fleetlife.schemas.settings.attributes import AttributeSettings
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.settings.workspace import Language
from fleetlife.schemas.table import UNIT_KEY

SITE, SIZE = "site", "size"
_MAX_LEVELS = 30  # rarer levels than these would be shrunk to nearly nothing anyway
_WILD = 1000  # no records can tell such a ratio from one ten times as large
_NARROW = 1.2  # greatest value over least: a doubling lies far beyond such numbers, as with years
_KELVIN, _PER_EV = 273.15, 11604.518  # 0 Celsius, and 1 / Boltzmann's constant in K / eV

_LEFT_OUT = Phrase(
    "The attribute {name} is left out for type {type}: {why}",
    "Признак {name} для типа {type} не учитывается: {why}",
)
_CONSTANT = Phrase("it is the same for all units.", "он одинаков у всех изделий.")
_UNIQUE = Phrase(
    "nearly every unit has a value of its own. Group the values.",
    "почти у каждого изделия своё значение. Объедините значения в группы.",
)
_MISSING = Phrase("most units have no value.", "у большинства изделий он не указан.")
_ABSENT = Phrase(
    "it has settings, but no values. Name its column in attributes, on its file's [[source]].",
    "для него есть настройки, но нет значений. Укажите его столбец в attributes в разделе "
    "[[source]] этого файла.",
)
_NOT_NUMBERS = Phrase(
    "its law or use is set, but not all its values are numbers.",
    "для него задан law или use, но не все его значения — числа.",
)
_OUT_OF_RANGE = Phrase(
    "a value or its use level is impossible under its law. Power needs numbers above 0, and "
    "arrhenius degrees Celsius.",
    "значение или уровень use невозможны при заданном law. Для power нужны числа больше 0, для "
    "arrhenius — градусы Цельсия.",
)
_STEP = Phrase(
    "The ratio is for a rise from {low} to {high}.", "Отношение дано для роста с {low} до {high}."
)
_AGAINST = Phrase("Compared with {level}.", "По сравнению с {level}.")


@dataclass(frozen=True)
class Term:
    """A column of the regression: 1 for units at a level, or a number in standard deviations."""

    attribute: str
    level: str | None = None
    """None for a number."""
    commonest: str | None = None
    """The level that it is compared with."""
    law: str | None = None
    spread: float = 1.0
    """The change in `on_scale` of the number that adds 1 to the column."""
    rise: tuple[float, float] = (0.0, 1.0)
    """The two values of a number that its ratio compares: a doubling, where that has a meaning."""
    at_use: float = 0.0
    """The column at the `use` level; if none is set, at the median or the commonest level."""
    declared: bool = False
    """Whether the user set its `law` or `use`, and so vouches that it matters."""

    @property
    def step(self) -> float:
        """The change in the column for which a ratio is quoted: exp(coefficient x step)."""
        low, high = on_scale(np.array(self.rise), self.law)
        return float(high - low) / self.spread

    def note(self, language: Language) -> str | None:
        """What the ratio compares, unless it is any doubling."""
        if self.level is not None:
            return _AGAINST.text(language, level=self.commonest)
        low, high = self.rise
        is_doubling = self.law == "power" and high == 2 * low
        return None if is_doubling else _STEP.text(language, low=low, high=high)


@dataclass(frozen=True)
class Design:
    matrix: Floats
    """A row per unit and a column per term. A unit with no value is taken as the average one."""
    terms: list[Term]
    left_out: dict[str, Phrase]
    """Why each unusable attribute is so."""

    def warnings(self, asset_type: str, language: Language) -> list[str]:
        """Messages for `input_problems` that name the attributes left out."""
        return [
            _LEFT_OUT.text(language, name=name, type=asset_type, why=why.text(language))
            for name, why in self.left_out.items()
        ]


def is_wild(ratio: float) -> bool:
    return not 1 / _WILD < ratio < _WILD


def attribute_columns(frame: pl.DataFrame) -> list[str]:
    return [name for name in frame.columns if name == SITE or name.startswith(ATTRIBUTE)]


def latest_rows(assets: pl.DataFrame) -> pl.DataFrame:
    """The register with only the last spell of each unit."""
    if assets["asset_id"].n_unique() == assets.height:
        return assets
    in_order = assets.sort("commissioned_on", maintain_order=True)
    return in_order.unique(UNIT_KEY, keep="last", maintain_order=True)


def with_attributes(units: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The units, with `size` and those of the register's attributes that some unit has."""
    names = [name for name in (*attribute_columns(assets), SIZE) if name != SITE]
    if not (given := [name for name in names if assets[name].null_count() < assets.height]):
        return units
    register = latest_rows(assets).select(*UNIT_KEY, *given).cast(units.select(UNIT_KEY).schema)
    return units.join(register, UNIT_KEY, "left", maintain_order="left")


def on_scale(values: Floats, law: str | None) -> Floats:
    """A number on the scale in which the log of life, or of the failure rate, is straight."""
    with np.errstate(all="ignore"):
        if law == "arrhenius":
            return np.where(values > -_KELVIN, _PER_EV / (values + _KELVIN), np.inf)
        return np.where(values <= 0, np.inf, np.log(values)) if law == "power" else values


def design_of(units: pl.DataFrame, settings: TypeSettings, count: Floats | None = None) -> Design:
    """The design for one type, from its `attribute_columns`. A row stands for `count` units.

    Text gives a column for each level but the commonest. A number follows its `law`: by default
    `power` if it is always positive, else `linear`. Nobody asked for `site`, nor for another
    type's attribute, so those are left out without a word.
    """
    weight = np.ones(units.height) if count is None else np.asarray(count, dtype=float)
    columns: list[tuple[Term, Floats]] = []
    left_out = dict.fromkeys(settings.attribute, _ABSENT)
    for column in attribute_columns(units):
        name, values = column.removeprefix(ATTRIBUTE), units[column]
        own = settings.attribute.get(name, AttributeSettings())
        if values.null_count() == values.len():
            continue
        left_out.pop(name, None)
        try:
            if weight @ values.is_null().to_numpy() > weight.sum() / 2:
                raise _UnusableError(_MISSING)
            if values.dtype.is_numeric() or own.law or own.use is not None:
                columns.append(_number(name, values, weight, own))
            else:
                columns += _levels(name, values, weight)
        except _UnusableError as error:
            if column != SITE:
                left_out[name] = error.args[0]
    matrix = np.array([each for _, each in columns]).reshape(len(columns), units.height).T
    return Design(matrix, [term for term, _ in columns], left_out)


class _UnusableError(Exception):
    """Its argument is the `Phrase` that says why."""


def _levels(name: str, values: pl.Series, weight: Floats) -> Iterator[tuple[Term, Floats]]:
    levels = values.drop_nulls().unique().sort()
    code = values.cast(pl.Enum(levels)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    units = np.bincount(code + 1, weight)[1:]
    if levels.len() == 1:
        raise _UnusableError(_CONSTANT)
    if levels.len() > units.sum() / 2:
        raise _UnusableError(_UNIQUE)
    kept = np.argsort(-units, kind="stable")[:_MAX_LEVELS].tolist()
    known = np.isin(code, kept)
    for level in kept[1:]:
        column = np.where(known, code == level, units[level] / units[kept].sum())
        yield Term(name, levels[level], levels[kept[0]]), column


def _number(
    name: str, values: pl.Series, weight: Floats, own: AttributeSettings
) -> tuple[Term, Floats]:
    numbers = values.cast(pl.Float64, strict=False)
    if numbers.null_count() > values.null_count():
        raise _UnusableError(_NOT_NUMBERS)
    known = numbers.is_not_null().to_numpy()
    given, weight = numbers.to_numpy()[known], weight[known]
    declared, span = bool(own.law) or own.use is not None, np.ptp(given)
    if span == 0:
        raise _UnusableError(_CONSTANT)
    units = round(weight.sum())
    is_serial = units > 10 and span < 1.2 * units and (given % 1 == 0).all()
    if is_serial and not declared and np.unique(given).size == units:
        raise _UnusableError(_UNIQUE)
    levels = given if own.use is None else np.r_[given, own.use]
    law = own.law or ("power" if levels.min() > 0 else "linear")
    scaled = on_scale(levels, law)
    if not np.isfinite(scaled).all():
        raise _UnusableError(_OUT_OF_RANGE)
    centre = np.average(scaled[: given.size], weights=weight)
    spread = float(np.sqrt(np.average((scaled[: given.size] - centre) ** 2, weights=weight)))
    standard = (scaled - centre) / spread
    column = np.zeros(known.size)
    column[known] = standard[: given.size]
    median = np.quantile(given, 0.5, method="inverted_cdf", weights=weight)
    low = float(median if own.use is None else own.use)
    # A temperature cannot be doubled, nor can a year, nor a number at or below 0.
    rise = low if low > 0 else spread
    if law == "arrhenius":
        rise = 10.0
    elif levels.max() < _NARROW * levels.min():
        rise = float(10 ** np.floor(np.log10(span)))
    at_use = float((on_scale(np.array(low), law) - centre) / spread)
    return Term(name, None, None, law, spread, (low, low + rise), at_use, declared), column
