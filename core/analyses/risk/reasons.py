"""What sets a repairable unit's risk apart from its type's, in plain words.

A million units have few different reasons. So factors are rounded, and each text is made once.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
import polars as pl

from fleetlife.core.analyses.risk.fleet import Fleet
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.unit_rates import OwnPast, UnitRates
from fleetlife.schemas.settings.workspace import Language

_NOTABLE = 1.2  # a factor nearer to 1 is left unsaid
_LEAST_POWER, _POWERS = -6, 20  # of ten: the range of the numbers shown

USUAL = Phrase("Its risk is close to its type's average.", "Риск близок к среднему по типу.")
AGAINST_AVERAGE = Phrase("Risk against the average unit: ", "Риск относительно среднего изделия: ")
OWN = Phrase(
    "its own failures ×{factor} ({failures}, where like units have {like})",
    "собственные отказы ×{factor} ({failures} при {like} у подобных изделий)",
)
RECENT = Phrase(
    "its recent failures ×{factor} (about {failures}, where like units have {like})",
    "недавние отказы ×{factor} (около {failures} при {like} у подобных изделий)",
)
LEVEL = Phrase("{name} {level} ×{factor}", "{name} {level} ×{factor}")
HIGH = Phrase("high {name} ×{factor}", "высокое значение {name} ×{factor}")
LOW = Phrase("low {name} ×{factor}", "низкое значение {name} ×{factor}")
LARGE = Phrase("large size ×{factor}", "большой размер ×{factor}")
SMALL = Phrase("small size ×{factor}", "малый размер ×{factor}")
AGE = Phrase("its age ×{factor}", "возраст ×{factor}")
DUTY = Phrase("its duty ×{factor}", "загрузка ×{factor}")


def reasons(fleet: Fleet, fit: UnitRates, own: OwnPast, expected: Floats) -> pl.Series:
    """For each unit in service, the notable factors of the failures `expected` of it."""
    language = fleet.log.context.language
    causes = [each for each in _causes(fleet, fit, own, expected) if each is not None]
    if not causes:
        return pl.Series([USUAL.text(language)]).new_from_index(0, int(fleet.serving.sum()))
    # Number the distinct combinations of causes, one cause at a time.
    combination = causes[0][1]
    for texts, codes in causes[1:]:
        _, combination = np.unique(combination * len(texts) + codes, return_inverse=True)
    example = np.zeros(combination.max() + 1, np.intp)
    example[combination] = np.arange(combination.size)
    listed = pl.concat_str(
        [pl.Series(texts, dtype=pl.String).gather(codes[example]) for texts, codes in causes],
        separator="; ",
        ignore_nulls=True,
    )
    sentence = pl.concat_str(pl.lit(AGAINST_AVERAGE.text(language)), listed, pl.lit("."))
    worded = pl.when(listed == "").then(pl.lit(USUAL.text(language))).otherwise(sentence)
    return pl.select(worded).to_series().gather(combination)


_Cause = tuple[list[str | None], Indices]
"""Some texts, of which the first is None, and the number of each unit's."""


def _causes(
    fleet: Fleet, fit: UnitRates, own: OwnPast, expected: Floats
) -> Iterator[_Cause | None]:
    serving, language, description = fleet.serving, fleet.log.context.language, fleet.description

    def relative(factor: Floats) -> Floats:
        return factor / factor.mean()

    failures, like = own.failures[serving].round().astype(np.int64), own.of_like[serving]
    phrase = OWN if own.memory == 1 else RECENT
    yield _cause(
        own.factor[serving],
        failures * 100 * _POWERS + _code(like),
        lambda factor, kind: _own(phrase, language, factor, *divmod(kind, 100 * _POWERS)),
    )

    def by_number(factor: Floats, values: Floats, name: str, *words: Phrase) -> _Cause | None:
        is_high = (values > factor @ values / factor.sum()) | (values >= values.max())
        return _cause(
            factor,
            is_high.astype(np.int64),
            lambda shown, kind: words[kind].text(language, name=name, factor=shown),
        )

    def by_level(factor: Floats, part: slice, name: str) -> _Cause | None:
        columns, terms = description.covariates.columns[part, serving], description.terms[part]
        return _cause(
            np.where(columns.max(axis=0) == 1, factor, 1),  # a blank has no level to name
            columns.argmax(axis=0),
            lambda shown, at: LEVEL.text(language, name=name, level=terms[at].level, factor=shown),
        )

    for name, part in description.attributes.items():
        factor = relative(np.exp(fit.log_factor(part)[serving]))
        if (term := description.terms[part.start]).level is not None:
            yield by_level(factor, part, name)
        else:
            values = description.covariates.columns[part.start, serving] * np.sign(term.step)
            yield by_number(factor, values, name, LOW, HIGH)
    if (log_size := description.covariates.log_size) is not None:
        factor = relative(np.exp(fit.size_power * log_size[serving]))
        yield by_number(factor, log_size[serving], "", SMALL, LARGE)

    exposure, plain = fleet.exposure_ahead[serving], np.zeros(serving.sum(), np.int64)
    by_age = expected[serving] / (own.factor * fit.scale)[serving] / exposure
    yield _cause(relative(by_age), plain, lambda shown, _: AGE.text(language, factor=shown))
    yield _cause(relative(exposure), plain, lambda shown, _: DUTY.text(language, factor=shown))


def _cause(factor: Floats, kinds: Indices, word: Callable[[float, int], str]) -> _Cause | None:
    """The `word`s for each pair of a rounded factor and a kind; None if no factor is notable."""
    notable = np.flatnonzero((factor > _NOTABLE) | (factor < 1 / _NOTABLE))
    if not notable.size:
        return None
    keys = kinds[notable] * 100 * _POWERS + _code(factor[notable])
    distinct, places = np.unique(keys, return_inverse=True)
    codes = np.zeros(factor.size, np.intp)
    codes[notable] = places + 1
    pairs = (divmod(key, 100 * _POWERS) for key in distinct.tolist())
    return [None, *(word(_number(code), kind) for kind, code in pairs)], codes


@lru_cache(maxsize=2**16)
def _own(phrase: Phrase, language: Language, factor: float, failures: int, like: int) -> str:
    return phrase.text(language, factor=factor, failures=failures, like=_number(like))


def _code(values: Floats) -> Indices:
    """A whole number for each value rounded to two digits, or below 1 to one digit."""
    values = np.clip(values, 10.0**_LEAST_POWER, 10.0 ** (_LEAST_POWER + _POWERS - 1))
    power = np.floor(np.log10(values))
    digits = values / 10 ** (power - 1)
    digits = np.where(power < 0, 10 * np.round(digits / 10), np.round(digits))
    # Digits of 100 are 10 at the next power.
    return (100 * (power - _LEAST_POWER) + digits + 10 * (digits == 100)).astype(np.intp)


def _number(code: int) -> float:
    power, digits = divmod(code, 100)
    return digits * 10.0 ** (power + _LEAST_POWER - 1)
