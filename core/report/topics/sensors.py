"""The condition of a type's units, and the threshold of their index."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, joined, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, RED, SERIES, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    bracketed,
    interval,
    lines,
    span_or_none,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.sensors import (
    BANDS,
    BELOW_THRESHOLD,
    Condition,
    ItsNodes,
    ItsNormality,
    ItsReadings,
    ItsSurvival,
    ItsThreshold,
    ItsWeights,
    PathModels,
    SensorBacktest,
)

MAX_PATHS = 5

THRESHOLD = Watch(
    ItsThreshold,
    "threshold",
    Phrase("Threshold of the index", "Порог индекса состояния"),
    rows="recommended",
    higher_is_worse=True,
    points=1,
)
BAND = Watch(
    Condition,
    "band",
    Phrase("Condition", "Состояние"),
    rows="in_service",
    words=(BELOW_THRESHOLD, *reversed(BANDS)),
)
ITS = Watch(
    Condition, "its", Phrase("Condition index", "Индекс состояния"), rows="in_service", points=5
)


def condition_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, units = run.say, run.frame(Condition, name)
    if units.is_empty():
        return
    limits = run.rows(ItsThreshold, name, recommended=True)
    figures = [_threshold(say, row) for row in limits]
    serving = units.filter("in_service").sort("its", "asset_id", nulls_last=True)
    if serving.height:
        figures.append(_bands(say, serving))
    chart = _its_paths(run, name, units, serving)
    if chart.marks:
        chart.rule("y", limits[0]["threshold"] if limits else None, RED, say("threshold", "порог"))
    else:
        chart = _its_survival(say, run.frame(ItsSurvival, name), limits)
    yield Topic(
        say("What condition is it in?", "Каково техническое состояние?"),
        figures,
        [chart, _its_at_failure(run, name, limits)],
        [_conditions(say, serving), _published(say, run.rows(ItsThreshold, name))],
    )


def _bands(say: Wording, serving: pl.DataFrame) -> Finding:
    counts = dict(serving["band"].value_counts().iter_rows())
    by_band = (
        f"{say.term('band', band) if band else say.unknown}: {say.number(counts[band])}"
        for band in (*BANDS, BELOW_THRESHOLD, None)
        if band in counts
    )
    evidence = f"{joined(*by_band, by='; ').capitalize()}."
    if serving["below_threshold"].null_count() == serving.height:
        label = say("Units in service", "Изделий в эксплуатации")
        return Finding(label, say.number(serving.height), "", evidence)
    below = counts.get(BELOW_THRESHOLD, 0)
    return Finding(
        say("Units in service below the threshold", "Изделий в эксплуатации ниже порога"),
        say("{n} of {total}", "{n} из {total}", n=below, total=serving.height),
        evidence=evidence,
        tone="bad" if below else "",
    )


def _conditions(say: Wording, serving: pl.DataFrame) -> Grid:
    worst, grave = serving.head(MAX_PATHS).to_dicts(), (BELOW_THRESHOLD, "critical")
    return Grid(
        [
            say("Unit", "Изделие"),
            say("Age", "Наработка"),
            say.phrase(ITS.label),
            say.phrase(BAND.label),
            say("Worst node", "Худший узел"),
        ],
        [
            [
                row["asset_id"],
                say.span(row["age"], row["unit"]),
                say.unknown if row["its"] is None else say.number(row["its"]),
                Cell(say.term("band", row["band"]), tone="bad" if row["band"] in grave else ""),
                row["driver"] or "—",
            ]
            for row in worst
        ],
        say("Units in the worst condition", "Изделия в худшем состоянии"),
        [row["note"] for row in worst],
        shown_of(say, len(worst), serving.height, "condition"),
    )


def _published(say: Wording, limits: list[Row]) -> Grid:
    rows = [row for row in limits if not row["recommended"] and row["lower"] is not None]
    return Grid(
        [say("Method", "Метод"), say("Interval of the threshold", "Интервал порога")],
        [[say.term("method", r["method"]), say.bounds(r["lower"], r["upper"])] for r in rows],
        say("For comparison only, not for decisions", "Только для сравнения, не для решений"),
        [row["note"] for row in rows],
        for_comparison=True,
    )


def _its_paths(run: Excerpt, name: str, units: pl.DataFrame, serving: pl.DataFrame) -> Chart:
    say = run.say
    chart = Chart(
        say("Condition index of the worst units", "Индекс состояния худших изделий"),
        say.axis(say("Age", "Наработка"), units["unit"][0]),
        say.phrase(ITS.label),
        y_range=(0, 104),
    )
    failed = units.filter("failed", source="sensors").sort("age", "asset_id")["asset_id"]
    failed = failed.gather_every(max(1, len(failed) // MAX_PATHS)).head(MAX_PATHS)
    styles = dict.fromkeys(failed, (GREY, say("some that failed", "примеры отказавших")))
    worst = serving.filter(source="sensors")["asset_id"].head(MAX_PATHS)
    styles |= {unit: (colour, unit) for unit, colour in zip(worst, SERIES, strict=False)}
    readings = run.frame(ItsReadings, name).filter(pl.col("asset_id").is_in(list(styles)))
    # A unit that was repaired is drawn from its last repair.
    readings = readings.filter(pl.col("run") == pl.max("run").over("asset_id"))
    paths = readings.drop_nulls("its").sort("age").partition_by("asset_id", as_dict=True)
    for unit, (colour, label) in styles.items():
        if (path := paths.get((unit,))) is not None:
            chart.add("line", path["age"], path["its"], colour=colour, label=label)
            chart.add("dots", path["age"].tail(1), path["its"].tail(1), colour=colour)
    return chart


def _its_survival(say: Wording, survival: pl.DataFrame, limits: list[Row]) -> Chart:
    chart = Chart(
        say("The index at which units failed", "Индекс, при котором изделия отказывали"),
        say.phrase(ITS.label),
        say("Reached it working", "Доля доработавших"),
        y_scale="share",
        x_from=None,
        y_range=(0, 1.04),
    )
    steps, label = survival.sort("its", descending=True), say("failed units", "отказавшие изделия")
    chart.add("line", steps["its"], steps["survival"], colour=BLUE, label=label)
    for row in limits:
        chart.rule("x", row["threshold"], RED, say("threshold", "порог"))
    return chart


def _its_at_failure(run: Excerpt, name: str, limits: list[Row]) -> Chart:
    """Hieu's histogram, on the bins of `its_normality`. It is empty where that test is not made."""
    say = run.say
    chart = Chart(
        say("Index at failure, against the normal law", "Индекс при отказе и нормальный закон"),
        say.phrase(ITS.label),
        say("Failures", "Отказов"),
        x_from=None,
        y_range=(0, None),
    )
    for test in run.rows(ItsNormality, name):
        if test["p_value"] is None:
            break
        final = run.frame(ItsSurvival, name)
        bins = test["degrees_of_freedom"] + 3
        counts, edges = np.histogram(final["its"], bins, weights=final["failures"])
        tops, seen = np.append(counts, counts[-1]), say("on record", "наблюдалось")
        chart.add("band", edges, 0 * tops, tops, steps=True)
        chart.add("line", edges, tops, label=seen, steps=True)
        its = np.linspace(edges[0], edges[-1], 60)
        density = np.exp(-(((its - test["mean"]) / test["sd"]) ** 2) / 2) / np.sqrt(2 * np.pi)
        expected = density / test["sd"] * test["units"] * (edges[1] - edges[0])
        label = say("normal law, p = {p}", "нормальный закон, p = {p}", p=round(test["p_value"], 3))
        chart.add("line", its, expected, colour=AMBER, label=label)
        chart.rule("x", limits[0]["threshold"], RED, say("threshold", "порог"))
    return chart


def _threshold(say: Wording, row: Row) -> Finding:
    evidence = say("Failures on record: {n}.", "Отказов в записях: {n}.", n=row["units"])
    if row["threshold"] is not None:
        evidence += say(
            " {share} of units reach this index before they fail; 100 is as new.",
            " До этого индекса дорабатывают без отказа {share} изделий; у нового он равен 100.",
            share=say.share(row["survival"]),
        )
    value, bounds = span_or_none(say, row["threshold"]), interval(say, row, "", row["confidence"])
    return stated(say, row, say.phrase(THRESHOLD.label), value, bounds, evidence)


def _headlines(run: Excerpt, name: str) -> list[Finding]:
    return [_threshold(run.say, row) for row in run.rows(ItsThreshold, name, recommended=True)]


def _type_lines(tables: Tables) -> list[Line]:
    return lines(tables[ItsThreshold].filter("recommended"), _threshold_line)


def _threshold_line(row: Row) -> str:
    return f"ITS threshold {bracketed(row, 'threshold', prefix='')}"


SUBJECT = Subject(
    topics=condition_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(THRESHOLD, BAND, ITS),
    details=(ItsNodes, ItsWeights, PathModels, SensorBacktest),
)
