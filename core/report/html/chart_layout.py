"""Where each line and label of a chart goes, in points from its top left corner."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fleetlife.core.language.wording import Wording
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.report.chart import Chart, Kind
from fleetlife.core.report.text.plain import printable

WIDTH, HEIGHT = 440, 215
_RIGHT, _TOP, _BOTTOM = WIDTH - 24, 7, HEIGHT - 35
_LETTER, _LONGEST_NAME = 6.0, 20
_GRID = "#e1e5ea"
_HUGE, _FAR_OFF = 1e100, 1e5
_ARROW = np.array([[-0.5, -0.5], [0.5, 0], [-0.5, 0.5]])


class Shape(NamedTuple):
    kind: Kind
    colour: str
    size: float
    """The width of a line or dot; 0 for an area."""
    pieces: list[Floats]
    """Each is a broken line, an outline or a dot, with a row of x and y for each point."""

    @property
    def opacity(self) -> float:
        return {"band": 0.15, "bars": 0.35}.get(self.kind, 1)

    @property
    def is_clipped(self) -> bool:
        """A dot on the edge is shown whole."""
        return self.kind not in ("dots", "arrows")


class Label(NamedTuple):
    text: str
    x: float
    y: float
    """Of its baseline."""
    anchor: str = "middle"
    angle: int = 0


class Layout(NamedTuple):
    box: tuple[float, float, float, float]
    """The left, top, width and height of the part that holds the data."""
    shapes: list[Shape]
    labels: list[Label]


def lay_out(chart: Chart, say: Wording) -> Layout:
    # A log scale is drawn as the logarithms.
    height = _logarithm if chart.y_scale == "log" else np.asarray
    xs, ys = [], []
    for mark in chart.marks:
        xs += [mark.x, mark.end] if mark.kind == "bars" else [mark.x]
        ys += [mark.y, mark.end] if mark.kind == "band" else [mark.y]
    for rule in chart.rules:
        (xs if rule.axis == "x" else ys).append(np.array([rule.at]))
    left, right = _limits(np.concatenate(xs), chart.x_from, None)
    fixed = [None if each is None else float(height(each)) for each in chart.y_range]
    bottom, top = _limits(height(np.concatenate(ys)), *fixed)
    if chart.y_names:
        bottom, top = len(chart.y_names) - 0.4, -0.6
    x_ticks = _within(chart.x_names or _ticks(say, left, right), left, right)
    y_ticks = _within(_y_ticks(say, chart, bottom, top), *sorted([bottom, top]))
    margin = max(map(len, y_ticks.values()), default=0) * _LETTER + (26 if chart.y_label else 14)

    def points(x: Any, y: Any) -> Floats:
        across = margin + (np.asarray(x) - left) / (right - left) * (_RIGHT - margin)
        down = _BOTTOM + (np.asarray(y) - bottom) / (top - bottom) * (_TOP - _BOTTOM)
        placed = np.column_stack(np.broadcast_arrays(across, down))
        return np.where(np.isfinite(placed), placed.clip(-_FAR_OFF, _FAR_OFF), np.nan)

    def across(axis: str, at: Any) -> Floats:
        return points(at, [bottom, top]) if axis == "x" else points([left, right], at)

    uprights, levels = [across("x", at) for at in x_ticks], [across("y", at) for at in y_ticks]
    grid, shapes = Shape("line", _GRID, 0.7, uprights + levels), []
    with np.errstate(over="ignore"):
        for mark in chart.marks:
            y = height(mark.y)
            ends = points(mark.end, y) if mark.kind == "bars" else points(mark.x, height(mark.end))
            shapes.append(_shape(mark.kind, mark.colour, points(mark.x, y), ends))
        for rule in chart.rules:
            line = across(rule.axis, rule.at if rule.axis == "x" else height(rule.at))
            shapes.append(_shape(rule.kind, rule.colour, line, line))
    shapes.sort(key=lambda each: each.kind != "band")  # areas lie beneath lines

    labels = [
        *(Label(name, points(at, top)[0, 0], _BOTTOM + 13) for at, name in x_ticks.items()),
        Label(short(chart.x_label, 60), (margin + _RIGHT) / 2, _BOTTOM + 30),
        *(Label(name, margin - 5, points(0, at)[0, 1] + 3, "end") for at, name in y_ticks.items()),
        Label(short(chart.y_label, 34), 13, (_TOP + _BOTTOM) / 2, angle=90),
    ]
    box = margin, _TOP, _RIGHT - margin, _BOTTOM - _TOP
    return Layout(box, [grid, *shapes], [each for each in labels if each.text])


def _shape(kind: Kind, colour: str, starts: Floats, ends: Floats) -> Shape:
    is_known = ~np.isnan((starts + ends).sum(axis=1))
    size = 5.5 if len(starts) < 40 else 2.5
    if kind == "dots":
        return Shape(kind, colour, size, list(starts[is_known, None]))
    if kind == "arrows":
        return Shape(kind, colour, 0, list(starts[is_known, None] + size * _ARROW))
    if kind == "bars":
        return Shape(kind, colour, 5, list(np.stack([starts, ends], axis=1)[is_known]))
    if kind == "band":
        outlines = [np.vstack([starts[rows], ends[rows][::-1]]) for rows in _stretches(is_known)]
        return Shape(kind, colour, 0, outlines)
    lines = [starts[rows] for rows in _stretches(is_known)]
    return Shape(kind, colour, 1.3 if kind == "dashed" else 1.5, lines)


def _stretches(is_known: np.ndarray) -> Iterator[slice]:
    """A line breaks where a value is missing."""
    edges = np.flatnonzero(np.diff(is_known, prepend=False, append=False))
    return map(slice, edges[::2], edges[1::2])


def _ticks(say: Wording, low: float, high: float) -> dict[float, str]:
    """Up to six steps, each 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10((high - low) / 6))
    step = next(each * power for each in (1, 2, 5, 10, 20) if 6 * each * power >= high - low)
    counts = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return {each: say.number(each, 9) for each in (counts * step).tolist()}


def _y_ticks(say: Wording, chart: Chart, low: float, high: float) -> dict[float, str]:
    if chart.y_ticks:
        return chart.y_ticks
    if chart.y_names:
        return {row: short(name, _LONGEST_NAME) for row, name in enumerate(chart.y_names)}
    if chart.y_scale == "share":
        return {each: say.share(each) for each in _ticks(say, low, high)}
    if chart.y_scale == "linear":
        return _ticks(say, low, high)
    if high - low < 1:
        round_values = list(_ticks(say, 10**low, 10**high))
    else:
        powers = np.arange(np.floor(low), high, np.ceil((high - low) / 6))
        round_values = list(np.outer(10**powers, [1, 2, 5] if high - low < 2.5 else [1]).flat)
    return {np.log10(each): say.number(each, 9) for each in round_values}


def _within(ticks: dict[float, str], low: float, high: float) -> dict[float, str]:
    rounding = 1e-9 * (high - low)
    return {at: name for at, name in ticks.items() if low - rounding <= at <= high + rounding}


def _logarithm(values: Any) -> Any:
    return np.log10(np.clip(values, 1 / _HUGE, _HUGE))


def _limits(values: Floats, low: float | None, high: float | None) -> tuple[float, float]:
    """The limits given, else ones that hold the values with room to spare."""
    values = values[np.abs(values) < _HUGE]
    least, most = (values.min(), values.max()) if values.size else (0, 1)
    least, most = least if low is None else low, most if high is None else high
    room = 0.04 * (most - least if most - least > 1e-9 * abs(most) else abs(most) or 1)
    least = least - room if low is None else low
    return least, max(most + room if high is None else high, least + room)


def short(text: str, most: int) -> str:
    """Long ids differ at their ends as often as at their starts."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
