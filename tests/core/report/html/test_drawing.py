"""Charts put things where their scales say, whatever the numbers."""

import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.chart import MAX_POINTS, RED, Chart
from fleetlife.core.report.html.png import chart_png
from fleetlife.core.report.html.svg import chart_svg


def line(values, scale="linear"):
    chart = Chart("title", "age", "value", y_scale=scale)
    chart.add("line", range(len(values)), values)
    return chart


def drawn(chart):
    return chart_svg(chart, Wording("en"), "chart-1")


def labels(svg):
    """The height of each label's baseline."""
    texts = ElementTree.fromstring(svg).iter("text")
    return {text.text: float(re.findall(r"[-\d.]+", text.get("transform"))[1]) for text in texts}


@pytest.mark.parametrize(("scale", "values"), [("linear", [60, 160]), ("log", [20, 9000])])
def test_a_rule_lies_at_its_own_label(scale, values):
    chart = line(values, scale)
    chart.rule("y", 100, RED, "limit")
    svg = drawn(chart)
    height = float(re.search(rf'<path d="M \S+ (\S+) [^>]*{RED}', svg)[1])
    assert labels(svg)["100"] - height == pytest.approx(3, abs=1.5)  # half a letter lower


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize(
    "values", [[5.0], [0, 0], [7, 7], [1e-30, 1e300], [1, None, 3], [1e9, 1e9 + 1e-6]]
)
def test_awkward_numbers_are_drawn(values, scale):
    svg = drawn(line(values, scale))
    assert "value" in labels(svg)
    assert "nan" not in svg


def test_thinning_keeps_the_ends_and_a_lone_excursion():
    values = np.ones(100_000)
    values[54_321] = -5
    [mark] = line(values).marks
    assert len(mark.x) <= MAX_POINTS
    assert {0, 54_321, 99_999} <= set(mark.x)


def test_a_step_holds_until_the_next_point():
    chart = Chart("title", "age")
    chart.add("line", [0, 2, 5], [1, 0.5, 0.25], steps=True)
    [mark] = chart.marks
    assert (list(mark.x), list(mark.y)) == ([0, 2, 2, 5, 5], [1, 1, 0.5, 0.5, 0.25])


def paths(svg, colour):
    """The points of each piece that is drawn in this colour."""
    found = ElementTree.fromstring(svg).iter("path")
    drawn = " ".join(each.get("d") for each in found if colour in each.attrib.values())
    numbers = (re.findall(r"[-\d.]+", piece.replace("h0", "")) for piece in drawn.split("M")[1:])
    return [np.array(each, float).reshape(-1, 2) for each in numbers]


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [("line", [2, 2]), ("band", [4, 4]), ("bars", [2] * 4), ("dots", [1] * 4), ("arrows", [3] * 4)],
)
def test_nothing_is_drawn_across_a_missing_value(kind, sizes):
    chart = Chart("title", "age")
    chart.add(kind, range(5), [1, 2, None, 4, 5], [2, 3, 4, 5, 6], colour=RED)
    assert [len(each) for each in paths(drawn(chart), RED)] == sizes


@pytest.mark.parametrize("most", [0.00037, 1, 7, 12.5, 8760, 3e9])
def test_a_point_lies_above_its_own_label(most):
    chart = line([1, 2])
    chart.marks[0].x[:] = 0, most
    texts = ElementTree.fromstring(svg := drawn(chart)).iter("text")
    ticks = {
        float(each.text.replace("\u202f", "")): float(
            re.findall(r"[\d.]+", each.get("transform"))[0]
        )
        for each in texts
        if each.get("text-anchor") == "middle" and each.text[0].isdigit()
    }
    [drawn_line] = paths(svg, chart.marks[0].colour)
    assert 3 <= len(ticks) <= 7
    assert list(ticks.values()) == pytest.approx(
        np.interp(list(ticks), [0, most], drawn_line[:, 0]), abs=0.06
    )


def test_a_png_shows_the_marks_and_leaves_matplotlib_as_it_was():
    before, chart = matplotlib.rcParams.copy(), line([3, 1, 2])
    chart.add("dots", [0], [3], colour=RED)
    pixels = imread(io.BytesIO(chart_png(chart, Wording("en"), "title")))[..., :3]
    rows, columns = np.nonzero(abs(pixels - to_rgb(RED)).max(axis=-1) < 0.01)
    assert rows.size
    assert rows.max() < pixels.shape[0] / 4
    assert columns.max() < pixels.shape[1] / 4
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_any_text_stays_text():
    chart = Chart("title", "$\\frac{a$ <b>&", y_names=["Н-1 $\\x$"])
    chart.add("dots", [1], [0], label="_$\\x$")
    assert chart_png(chart, Wording("ru"), "$\\x$ насос").startswith(b"\x89PNG")
    assert labels(drawn(chart)).keys() >= {chart.x_label, *chart.y_names}
