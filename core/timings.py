"""Where a run's time went."""

from typing import NamedTuple


class StepTiming(NamedTuple):
    step: str
    seconds: float
    rows: int | None
