"""Notes that several analyses share."""

from fleetlife.core.language.phrases import Phrase

NONE_IN_SERVICE = Phrase(
    "No unit of known age is in service.", "В эксплуатации нет изделий с известной наработкой."
)
