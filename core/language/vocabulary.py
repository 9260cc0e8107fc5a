"""The codes of the result tables in words, by the column that holds them."""

from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.catalog import column_codes, stored_tables
from fleetlife.schemas.inputs import KIND_WORDS


def _declared() -> dict[str, dict[str, Phrase]]:
    """The words that the schemas give to their codes."""
    terms: dict[str, dict[str, Phrase]] = {}
    for table in stored_tables():
        for name, codes in column_codes(table).items():
            terms.setdefault(name, {}).update({code: Phrase(*code.words) for code in codes})
    return terms


TERMS = _declared() | {
    "kind": {kind: Phrase(*words) for kind, words in KIND_WORDS.items()},
    "band": {
        "very good": Phrase("very good", "очень хорошее"),
        "good": Phrase("good", "хорошее"),
        "satisfactory": Phrase("satisfactory", "удовлетворительное"),
        "unsatisfactory": Phrase("unsatisfactory", "неудовлетворительное"),
        "critical": Phrase("critical", "критическое"),
        "below threshold": Phrase("below threshold", "ниже порога"),
    },
    "parameter": {
        "sensors": Phrase("sensors", "датчики"),
        "failures": Phrase("failure log", "журнал отказов"),
        "lifetimes": Phrase("lifetimes", "наработки до отказа"),
        "all": Phrase("all parameters", "все параметры"),
    },
    "test": {
        "backtest": Phrase("on the fleet's own past", "на истории парка"),
        "backtest_interim": Phrase(
            "on the fleet's own past, short of the limit",
            "на истории парка, до промежуточного уровня",
        ),
        "truth": Phrase("against known lives", "по известным ресурсам"),
        "truth_capped": Phrase(
            "against known lives, within the horizon", "по известным ресурсам, до горизонта"
        ),
    },
    "picked_by": {
        "setting": Phrase("as set", "задан в настройках"),
        "backtest": Phrase("best on the fleet's past", "лучший на истории парка"),
        "default": Phrase("by default", "по умолчанию"),
    },
    "scenario": {
        "pessimistic": Phrase("pessimistic", "пессимистический"),
        "optimistic": Phrase("optimistic", "оптимистический"),
    },
    "unit": {
        "hours": Phrase("hours", "часы"),
        "days": Phrase("days", "сутки"),
        "years": Phrase("years", "годы"),
        "cycles": Phrase("cycles", "циклы"),
        "km": Phrase("km", "км"),
    },
}
