"""A chart as data, so that it costs nothing unless it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.core.methods._arrays import Floats

BLUE, RED, GREEN, AMBER, GREY, INK = (
    "#1f5fa8",
    "#b3261e",
    "#23794b",
    "#b86e00",
    "#a3acb8",
    "#1c2430",
)
SERIES = (BLUE, AMBER, "#7a4fa3", "#12868c", "#6b5a45", "#c2558f")
MAX_POINTS = 240

Kind = Literal["line", "dashed", "dots", "arrows", "band", "bars"]


@dataclass(frozen=True)
class Mark:
    """A line or dots through (x, y); a band from y to `end`; or level bars from x to `end`."""

    kind: Kind
    x: Floats
    y: Floats
    end: Floats
    colour: str
    label: str


@dataclass(frozen=True)
class Rule:
    """A line across the whole chart, where the value on `axis` is `at`."""

    axis: Literal["x", "y"]
    at: float
    colour: str
    label: str
    kind: Kind = "dashed"


@dataclass
class Chart:
    title: str
    x_label: str
    y_label: str = ""
    y_scale: Literal["linear", "log", "share"] = "linear"
    x_from: float | None = 0
    y_range: tuple[float | None, float | None] = (None, None)
    x_names: dict[float, str] = field(default_factory=dict)
    y_ticks: dict[float, str] = field(default_factory=dict)
    """Names at these heights in place of round numbers, for a scale of the topic's own."""
    y_names: Sequence[str] = ()
    """The names of rows 0, 1, ..., from the top down, in place of a scale."""
    marks: list[Mark] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)

    def add(
        self,
        kind: Kind,
        x: ArrayLike,
        y: ArrayLike,
        end: ArrayLike | None = None,
        *,
        colour: str = BLUE,
        label: str = "",
        steps: bool = False,
    ) -> None:
        """Add a mark, unless it is all NULL. With `steps`, each y holds until the next x."""
        points = np.array([x, y, y if end is None else end], dtype=np.float64)
        if not np.isfinite(points).all(axis=0).any():
            return
        if points.shape[1] > MAX_POINTS:
            points = points[:, _outline(points[1])]
        if steps:
            doubled = points.repeat(2, axis=1)
            points = np.vstack([doubled[:1, 1:], doubled[1:, :-1]])
        self.marks.append(Mark(kind, points[0], points[1], points[2], colour, label))

    def rule(self, axis: Literal["x", "y"], at: float | None, colour: str, label: str) -> None:
        if at is not None:
            self.rules.append(Rule(axis, at, colour, label))

    @property
    def legend(self) -> list[Mark | Rule]:
        named: list[Mark | Rule] = [*self.marks, *self.rules]
        return list({(each.label, each.colour): each for each in named if each.label}.values())


def _outline(values: Floats) -> list[int]:
    """The ends, and each stretch's least and greatest: thinning must not hide an excursion."""
    kept = {0, len(values) - 1}
    for stretch in np.array_split(np.flatnonzero(np.isfinite(values)), MAX_POINTS // 2 - 1):
        if stretch.size:
            kept |= {stretch[values[stretch].argmin()], stretch[values[stretch].argmax()]}
    return sorted(kept)
