"""A chart as a picture, for use outside the page. It touches no global state of matplotlib."""

import io
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.chart import INK, Chart
from fleetlife.core.report.html.chart_layout import HEIGHT, WIDTH, Shape, lay_out, short

_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 10, "color": INK}
_ALIGNMENTS = {"middle": "center", "end": "right"}
_KEYS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dots": {"marker": "o", "linestyle": "none", "markeredgewidth": 0},
    "arrows": {"marker": ">", "linestyle": "none", "markeredgewidth": 0},
    "band": {"linewidth": 8, "alpha": 0.15},
    "bars": {"linewidth": 5, "alpha": 0.35},
}


def chart_png(chart: Chart, say: Wording, title: str) -> bytes:
    """With its title and legend."""
    box, shapes, labels = lay_out(chart, say)
    figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    axes.set_axis_off()
    frame = Rectangle(box[:2], *box[2:], transform=axes.transData)
    for shape in shapes:
        _draw(axes, shape).set(zorder=1, clip_on=shape.is_clipped, clip_path=frame)
    for text, x, y, anchor, angle in labels:
        axes.text(
            x, y, text, ha=_ALIGNMENTS[anchor], rotation=angle, rotation_mode="anchor", **_PLAIN
        )
    axes.set_title(short(title, 70), **_PLAIN, fontweight="bold", pad=0)
    legend = axes.legend(
        [Line2D([], [], color=each.colour, **_KEYS[each.kind]) for each in chart.legend],
        [short(each.label, 34) for each in chart.legend],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
    )
    for each in legend.get_texts():
        each.set(**_PLAIN)
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=110, bbox_inches="tight", facecolor="white")
    return out.getvalue()


def _draw(axes: Axes, shape: Shape) -> Artist:
    style: dict[str, Any] = {"color": shape.colour, "alpha": shape.opacity}
    if shape.kind == "dots":
        x, y = np.reshape(shape.pieces, (-1, 2)).T
        return axes.plot(x, y, markersize=shape.size, **style, **_KEYS["dots"])[0]
    style |= {"linewidth": shape.size, "linestyle": "--" if shape.kind == "dashed" else "-"}
    return axes.add_collection(
        (LineCollection if shape.size else PolyCollection)(shape.pieces, **style)
    )
