"""When a fleet was running, on an axis of age or of calendar time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Floats


@dataclass(frozen=True)
class Exposure:
    """Spells from `start` to `end`, each adding `duty` of operation per step of the axis.

    Spells may overlap. One with a negative duty takes operation away, as downtime does.
    """

    start: Floats
    end: Floats
    duty: Floats

    @classmethod
    def of(cls, start: ArrayLike, end: ArrayLike, duty: ArrayLike = 1.0) -> Self:
        """Spells from lists, arrays or numbers, which are broadcast."""
        columns = (np.atleast_1d(np.asarray(each, dtype=float)) for each in (start, end, duty))
        return cls(*np.broadcast_arrays(*columns))

    @property
    def total(self) -> float:
        return float((self.duty * (self.end - self.start)).sum())

    def until(self, moment: float) -> float:
        """The operation accumulated by one moment."""
        return float((self.duty * np.maximum(np.minimum(self.end, moment) - self.start, 0)).sum())

    def running_at(self, moments: ArrayLike) -> Floats:
        """The duty at work just before each moment; at the very start, just after it."""
        edges, steps = np.append(self.start, self.end), np.append(self.duty, -self.duty)
        order = np.argsort(edges)
        asked = np.maximum(moments, np.nextafter(self.start.min(), np.inf))
        return np.append(0, np.cumsum(steps[order]))[np.searchsorted(edges[order], asked)]

    def accumulation(self) -> tuple[Floats, Floats]:
        """The corners of the broken line of accumulated operation: moments, and totals by then."""
        moments = np.concatenate([self.start, self.end])
        order = np.argsort(moments)
        moments, running = moments[order], np.cumsum(np.concatenate([self.duty, -self.duty])[order])
        added = np.maximum(running[:-1], 0) * np.diff(moments)
        return moments, np.concatenate([[0.0], np.cumsum(added)])
