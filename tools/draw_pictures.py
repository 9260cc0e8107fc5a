"""Draw the manual's charts from the demo and the tutorial: `python tools/draw_pictures.py`."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleetlife.core.context import Request
from fleetlife.core.report.chart import Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.html.png import chart_png
from fleetlife.core.report.topics import SUBJECTS, type_topics
from fleetlife.core.report.topics.plan import plan_section
from fleetlife.core.tables import Tables
from fleetlife.core.units import HOURS_PER_YEAR
from fleetlife.flows.direct import run_directly
from fleetlife.schemas.exposure import Mtbf
from fleetlife.tasks.store import PAST

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
# Each picture, with the type or section that it is from and words of its chart's title.
OF_DEMO = {
    "acceptance": ("relay_b", "sequential test"),
    "ageing": ("pump", "Ageing toward"),
    "life-data": ("bearing", "Weibull paper"),
    "condition": ("engine", "Condition index"),
    "sensor-life": ("engine", "Remaining life"),
    "inspections": ("steam_line", "Drift of"),
    "wearout": ("wearout", "Probability of survival"),
}
OF_TUTORIAL = {
    "effects": ("breaker", "Effects of|Влияние"),
    "track-record": ("breaker", "Forecast against|Прогноз и"),
    "plan": ("plan", "each year|по годам"),
}


def draw(folder: Path, wanted: dict[str, tuple[str, str]], suffix: str = "") -> Excerpt:
    outcome = run_directly(Request(folder))
    run = Excerpt(outcome.context, outcome.tables, Tables().with_empty(PAST))
    topics = {name: type_topics(run, name) for name in run.detailed}
    topics |= {each.anchor: each.topics for subject in SUBJECTS for each in subject.sections(run)}
    topics |= {each.anchor: each.topics for each in plan_section(run)}
    for picture, (owner, words) in wanted.items():
        own = topics[owner]
        chart = next(each for topic in own for each in topic.charts if re.search(words, each.title))
        save(run, chart, picture + suffix)
    return run


def save(run: Excerpt, chart: Chart, picture: str) -> None:
    (DOCS / "pictures" / f"{picture}.png").write_bytes(chart_png(chart, run.say, chart.title))


def draw_mtbf(run: Excerpt) -> None:
    """The report gives these as figures alone."""
    rows = run.results[Mtbf].filter(unit="hours").drop_nulls("mtbf").sort("mtbf")
    mtbf, lower, upper = rows.select(pl.col("mtbf", "mtbf_lower", "mtbf_upper") / HOURS_PER_YEAR)
    names = [f"{name} ({n})" for name, n in rows.select("asset_type", "failures").rows()]
    chart = Chart("MTBF by type, with its number of failures", "MTBF, years", y_names=names)
    chart.add("bars", lower, range(rows.height), upper, label="90% interval")
    chart.add("dots", mtbf, range(rows.height), label="estimate")
    save(run, chart, "operating-time")


def draw_tutorial(suffix: str) -> None:
    page = (DOCS / f"tutorial{suffix}.md").read_text(encoding="utf-8")
    with TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(DOCS / "tutorial", Path(scratch, "plant")))
        settings = "".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
        (folder / "fleet.toml").write_text(settings, encoding="utf-8")
        draw(folder, OF_TUTORIAL, suffix)


if __name__ == "__main__":
    draw_mtbf(draw(ROOT / "data" / "demo", OF_DEMO))
    draw_tutorial("")
    draw_tutorial(".ru")
