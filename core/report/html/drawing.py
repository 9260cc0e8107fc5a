"""Charts drawn by matplotlib. It touches no global state, so any thread may draw."""

import io
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fleetlife.core.language.wording import Wording
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.report.chart import INK, Chart, Mark
from fleetlife.core.report.text.plain import printable

_WIDTH, _HEIGHT, _FONT, _LETTER = 440, 215, 10, 6.0  # in points
_LONGEST_NAME = 20
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": _FONT, "color": INK}
_HUGE = 1e100
_POINTS = {"linestyle": "none", "markeredgewidth": 0, "clip_on": False}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linestyle": "-", "linewidth": 1.5},
    "dashed": {"linestyle": "--", "linewidth": 1.3},
    "dots": {"marker": "o", **_POINTS},
    "arrows": {"marker": ">", **_POINTS},
    "band": {"linewidth": 8, "alpha": 0.15},
    "bars": {"linewidth": 5, "alpha": 0.35},
}


class Plotter:
    """Draws chart after chart on one pair of axes: making axes costs more than drawing them."""

    def __init__(self, say: Wording) -> None:
        self._say = say
        self._figure = Figure(figsize=(_WIDTH / 72, _HEIGHT / 72), dpi=72)
        self._figure.set_layout_engine("none")
        self._figure.patch.set_visible(False)
        self._axes = self._figure.add_axes((0, 0, 1, 1), frameon=False, axisbelow=True)
        self._axes.tick_params(length=0, pad=5)
        self._axes.grid(True, color="#e1e5ea", linewidth=0.7, linestyle="-")
        self._drawn = 0

    def svg(self, chart: Chart) -> str:
        """An `<svg>` element whose ids no other from this plotter has. The page adds the legend."""
        self._plot(chart)
        out = io.StringIO()
        renderer = _LiveText(_WIDTH, _HEIGHT, out)
        self._figure.draw(renderer)
        renderer.finalize()
        self._drawn += 1
        body = out.getvalue().partition("</metadata>")[2]
        body = re.sub(r"<style.*?</style>", "", body, count=1)
        body = re.sub(r"<path [^>]*>", _shorter_path, body)
        for number, name in enumerate(re.findall(r'<\w+ id="(\w+)"', body)):
            body = body.replace(name, f"chart{self._drawn}-{number}")
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}">{body}'

    def png(self, chart: Chart, title: str) -> bytes:
        """The chart with its title and legend, for use outside the page."""
        self._plot(chart)
        heading = self._axes.set_title(_short(title, 70), **_PLAIN, fontweight="bold")
        legend = self._axes.legend(
            [Line2D([], [], color=each.colour, **_STYLES[each.kind]) for each in chart.legend],
            [_short(each.label, 34) for each in chart.legend],
            loc="upper center",
            bbox_to_anchor=(0.5, -0.2),
            ncols=2,
            frameon=False,
        )
        for text in legend.get_texts():
            text.set(**_PLAIN)
        out = io.BytesIO()
        self._figure.patch.set_visible(True)  # or dark text would vanish on a dark page
        self._figure.savefig(out, format="png", dpi=110, bbox_inches="tight", facecolor="white")
        self._figure.patch.set_visible(False)
        legend.remove()
        heading.set_text("")
        return out.getvalue()

    def _plot(self, chart: Chart) -> None:
        axes = self._axes
        for artist in [*axes.lines, *axes.collections]:
            artist.remove()
        # A log scale is drawn as the logarithms, so that the axes never change their kind.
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

        x_ticks = chart.x_names or self._ticks(left, right)
        y_ticks = self._y_ticks(chart, bottom, top)
        axes.set_xticks(list(x_ticks), list(x_ticks.values()), **_PLAIN)
        axes.set_yticks(list(y_ticks), list(y_ticks.values()), **_PLAIN)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        for mark in chart.marks:
            _draw(axes, mark, height(mark.y), height(mark.end))
        for rule in chart.rules:
            at = [rule.at if rule.axis == "x" else height(rule.at)] * 2
            ends = (at, [bottom, top]) if rule.axis == "x" else ([left, right], at)
            axes.plot(*ends, color=rule.colour, **_STYLES[rule.kind])

        widest = max(map(len, y_ticks.values()), default=0) * _LETTER + 8
        margin = widest + (18 if chart.y_label else 6)
        width, tall = _WIDTH - margin - 24, _HEIGHT - 42
        axes.set_position((margin / _WIDTH, 35 / _HEIGHT, width / _WIDTH, tall / _HEIGHT))
        axes.set_xlabel(_short(chart.x_label, 60), **_PLAIN)
        axes.set_ylabel(_short(chart.y_label, 34), **_PLAIN)
        axes.xaxis.set_label_coords(0.5, -22 / tall)
        axes.yaxis.set_label_coords(-(widest + 3) / width, 0.5)

    def _ticks(self, low: float, high: float) -> dict[float, str]:
        values = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
        return {each: self._say.number(each, 9) for each in values if low <= each <= high}

    def _y_ticks(self, chart: Chart, low: float, high: float) -> dict[float, str]:
        if chart.y_ticks:
            return {at: name for at, name in chart.y_ticks.items() if low <= at <= high}
        if chart.y_names:
            return {row: _short(name, _LONGEST_NAME) for row, name in enumerate(chart.y_names)}
        if chart.y_scale == "share":
            return {each: self._say.share(each) for each in self._ticks(low, high)}
        if chart.y_scale == "linear":
            return self._ticks(low, high)
        if high - low < 1:
            round_values = list(self._ticks(10**low, 10**high))
        else:
            powers = np.arange(np.floor(low), high, np.ceil((high - low) / 6))
            round_values = list(np.outer(10**powers, [1, 2, 5] if high - low < 2.5 else [1]).flat)
        ticks = {np.log10(each): self._say.number(each, 9) for each in round_values}
        return {at: name for at, name in ticks.items() if low <= at <= high}


class _LiveText(RendererSVG):
    """Writes text as text, for the browser to set: smaller, searchable, and in any script.

    matplotlib's own switch for this is global, and its fonts warn of every glyph they lack.
    """

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return len(s) * _LETTER, _FONT, 0.2 * _FONT

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, **options: Any
    ) -> None:
        text = options["mtext"]
        share = {"center": 0.5, "right": 1}.get(text.get_horizontalalignment(), 0)
        place = f"translate({x:.1f} {y:.1f}) rotate({-angle:.0f})"
        anchor = {0: "start", 0.5: "middle", 1: "end"}[share]
        along = f"{share * len(s) * _LETTER:.1f}"
        self.writer.element("text", s, {"transform": place, "x": along, "text-anchor": anchor})

    def open_group(self, s: str, gid: str | None = None) -> None:
        """Groups only carry ids, which would be the same in every chart."""

    def close_group(self, s: str) -> None:
        pass


def _draw(axes: Axes, mark: Mark, y: Floats, end: Floats) -> None:
    style: dict[str, Any] = _STYLES[mark.kind] | {"color": mark.colour}
    if mark.kind == "band":
        axes.fill_between(mark.x, y, end, **style).set_linewidth(0)
    elif mark.kind == "bars":
        axes.hlines(y, mark.x, mark.end, **style)
    else:
        axes.plot(mark.x, y, markersize=5.5 if len(y) < 40 else 2.5, **style)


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


def _short(text: str, most: int) -> str:
    """Long ids differ at their ends as often as at their starts."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _shorter_path(path: re.Match[str]) -> str:
    """Without line breaks, and to a hundredth of a point."""
    return re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d+", r"\1", path[0]))
