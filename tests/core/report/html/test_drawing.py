"""Charts put things where their scales say, whatever the numbers."""

import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.chart import MAX_POINTS, RED, Chart
from fleetlife.core.report.html.drawing import Plotter


def line(values, scale="linear"):
    chart = Chart("title", "age", "value", y_scale=scale)
    chart.add("line", range(len(values)), values)
    return chart


def drawn(chart):
    return Plotter(Wording("en")).svg(chart)


def labels(svg):
    """The height of each label's baseline."""
    texts = ElementTree.fromstring(svg.replace("xlink:", "")).iter("text")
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


def test_one_chart_leaves_nothing_in_the_next():
    plotter, second = Plotter(Wording("en")), line([3, 1, 2])
    plotter.svg(line([1, 10, 1e6], "log"))
    assert plotter.svg(second).replace("chart2-", "chart1-") == drawn(second)


def test_threads_draw_alike_and_leave_matplotlib_as_it_was():
    before, chart = matplotlib.rcParams.copy(), line([3, 1, 2])
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(drawn, [chart] * 8))) == 1
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_a_png_takes_any_text():
    chart = Chart("title", "$\\frac{a$", y_names=["Н-1 $\\x$"])
    chart.add("dots", [1], [0], label="_$\\x$")
    assert Plotter(Wording("ru")).png(chart, "$\\x$ насос").startswith(b"\x89PNG")
