"""Notes that several analyses share, and the joining of notes."""

from fleetlife.core.language.phrases import Phrase

NONE_IN_SERVICE = Phrase(
    "No unit of known age is in service.", "В эксплуатации нет изделий с известной наработкой."
)


def joined(*notes: str | None) -> str | None:
    """The notes that apply, as one; None if none does."""
    return " ".join(filter(None, notes)) or None
