"""A chart for the page. Its text stays text, for the browser to set: searchable, in any script.

matplotlib would add a quarter to a small run, and a second to a report with many charts.
"""

from html import escape

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.chart import Chart
from fleetlife.core.report.html.chart_layout import HEIGHT, WIDTH, Label, Shape, lay_out


def chart_svg(chart: Chart, say: Wording, name: str) -> str:
    """An `<svg>` element. `name` must be unique on the page, which also adds the legend."""
    box, shapes, labels = lay_out(chart, say)
    frame = '<rect x="{:g}" y="{:g}" width="{:g}" height="{:g}"/>'.format(*box)
    parts = [
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}"><clipPath id="{name}">{frame}</clipPath>',
        *(_path(shape, name) for shape in shapes if shape.pieces),
        *map(_text, labels),
        "</svg>",
    ]
    return "\n".join(parts)


def _path(shape: Shape, frame: str) -> str:
    is_dot = shape.kind == "dots"  # a line of no length, with round ends
    moves = " ".join(
        "M " + " ".join(f"{each:g}" for each in piece.round(2).ravel().tolist()) + "h0" * is_dot
        for piece in shape.pieces
    )
    attributes = {
        "d": moves,
        "fill": "none" if shape.size else shape.colour,
        "stroke": shape.size and shape.colour,
        "stroke-width": shape.size,
        "stroke-linecap": is_dot and "round",
        "stroke-dasharray": shape.kind == "dashed" and "4.8 2.1",
        "opacity": shape.opacity < 1 and shape.opacity,
        "clip-path": shape.is_clipped and f"url(#{frame})",
    }
    listed = " ".join(f'{name}="{value}"' for name, value in attributes.items() if value)
    return f"<path {listed}/>"


def _text(label: Label) -> str:
    place = f"translate({label.x:.1f} {label.y:.1f})" + f" rotate({-label.angle})" * bool(
        label.angle
    )
    return f'<text transform="{place}" text-anchor="{label.anchor}">{escape(label.text)}</text>'
