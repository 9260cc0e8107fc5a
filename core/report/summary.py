"""A run in a few lines."""

from fleetlife.core.outcome import Outcome


def summary_markdown(outcome: Outcome) -> str:
    return summary_text(outcome)


def summary_text(outcome: Outcome) -> str:
    return f"Database: {outcome.database}"
