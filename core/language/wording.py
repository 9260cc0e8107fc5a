"""Words, numbers and dates as a reader of one language expects them."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time

from fleetlife.core.language.phrases import (
    Phrase,
    in_years_if_long,
    readable,
    to_precision,
    unit_name,
)
from fleetlife.core.language.vocabulary import TERMS
from fleetlife.schemas.settings.workspace import Language

NOTHING = "—"
_THOUSANDS = re.compile(r"(?<=\d)(?=(?:\d{3})+$)")


@dataclass(frozen=True)
class Wording:
    language: Language

    def __call__(self, en: str, ru: str, /, **values: object) -> str:
        """A sentence, with its `{named}` gaps filled. Numbers among `values` are formatted."""
        shown = {
            name: self.number(value) if isinstance(value, int | float | None) else value
            for name, value in values.items()
        }
        return Phrase(en, ru).text(self.language, **shown)

    def phrase(self, phrase: Phrase) -> str:
        return phrase.text(self.language)

    def term(self, column: str, code: str | None) -> str:
        """The words for a code of the results; a code that has none stands for itself."""
        if code is None:
            return NOTHING
        phrase = TERMS[column].get(code)
        return phrase.text(self.language) if phrase else code

    def number(self, value: float | None, digits: int | None = None) -> str:
        """To three significant digits, but with every digit before the point; or to `digits`."""
        if value is None:
            return NOTHING
        text = f"{value + 0.0:.{digits}g}" if digits else readable(value + 0.0)
        if len(text) > 4 and text.lstrip("-").isdecimal():
            text = _THOUSANDS.sub("\u202f", text)
        return text.replace(".", ",") if self.language == "ru" else text

    def share(self, value: float | None) -> str:
        """A percentage, never rounded to a certainty."""
        if value is None:
            return NOTHING
        if 0 < value < 0.001:
            return f"<{self.number(0.1)}%"
        if 0.999 < value < 1:
            return f">{self.number(99.9)}%"
        return f"{self.number(round(100 * value, 1))}%"

    def span(self, value: float | None, unit: str | None) -> str:
        """A number with its unit of age. A long span of time reads in years."""
        (value,), unit = in_years_if_long([value], unit)
        return self.exact(value, unit)

    def estimate(
        self, value: float | None, lower: float | None, upper: float | None, unit: str | None = None
    ) -> tuple[str, str]:
        """A figure and its interval, in one unit, with no more digits than the interval allows."""
        (value, lower, upper), unit = in_years_if_long([value, lower, upper], unit)
        return self.exact(to_precision(value, lower, upper), unit), self.bounds(lower, upper)

    def exact(self, value: float | None, unit: str | None) -> str:
        """A number with the unit that it is given in."""
        shown = self.number(value)
        if value is None or not unit:
            return shown
        if self.language == "ru" and unit in _RUSSIAN_FORMS:
            return f"{shown}\xa0{_RUSSIAN_FORMS[unit][_russian_form(shown)]}"
        if self.language == "en":
            return f"{shown}\xa0{english_unit(shown, unit)}"
        return f"{shown}\xa0{unit_name(self.language, unit)}"

    def bounds(self, lower: float | None, upper: float | None, digits: int | None = None) -> str:
        """An interval, of which either end may be open."""
        ends = (end if digits else to_precision(end, lower, upper) for end in (lower, upper))
        a, b = (self.number(end, digits) for end in ends)
        if lower is None:
            return "" if upper is None else self("at most {b}", "не более {b}", b=b)
        if upper is None:
            return self("at least {a}", "не менее {a}", a=a)
        return self("{a} to {b}", "от {a} до {b}", a=a, b=b)

    def axis(self, quantity: str, unit: str) -> str:
        return f"{quantity}, {self.term('unit', unit)}"

    def day(self, moment: date | None) -> str:
        return NOTHING if moment is None else moment.isoformat()[:10]

    def moment(self, moment: datetime) -> str:
        return self.day(moment) + ("" if moment.time() == time() else f" {moment:%H:%M} UTC")

    @property
    def unknown(self) -> str:
        return self("the data cannot say", "данных недостаточно")


def english_unit(number: str, unit: str) -> str:
    """A unit as it follows this number. One of the user's own is left as it is."""
    return unit.removesuffix("s") if number == "1" and unit in TERMS["unit"] else unit


_RUSSIAN_FORMS = {
    "years": ("год", "года", "лет"),
    "cycles": ("цикл", "цикла", "циклов"),
    "steps": ("шаг", "шага", "шагов"),
}


def _russian_form(number: str) -> int:
    """Which form of a noun follows the number: that of one, of two or of five."""
    if "," in number:
        return 1
    if number[-2:-1] == "1":
        return 2
    return {"1": 0, "2": 1, "3": 1, "4": 1}.get(number[-1], 2)
