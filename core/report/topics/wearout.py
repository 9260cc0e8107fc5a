"""Parts with no failure history: wear-out models and forced tests."""

import math
from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.phrases import Phrase, readable
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Section, Topic, joined, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, RED, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    lines,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.wearout import (
    AcceleratedTests,
    Wearout,
    WearoutCurves,
    WearoutHistogram,
    WearoutSample,
    WearoutThinning,
)

MAX_PARTS, MAX_CASES, MAX_TESTS = 6, 12, 20
_CASE = ["scenario", "source", "thinning", "at_step"]

GUARANTEED_LIFE = Watch(
    Wearout, "guaranteed_life", Phrase("Guaranteed life", "Гарантированный ресурс")
)


def part_sections(run: Excerpt) -> list[Section]:
    say, cases = run.say, run.results[Wearout]
    # Years can be compared between parts; their load steps only roughly.
    worst_first = cases.sort("max_years", "max_life", "component", nulls_last=True)
    names = worst_first["component"].unique(maintain_order=True)
    parts = [_part(run, cases.filter(component=name)) for name in names.head(MAX_PARTS)]
    sections = []
    if parts:
        title = say("Wear-out of parts", "Износ деталей")
        remark = shown_of(say, len(parts), len(names), "wearout")
        sections.append(Section("wearout", title, parts, remark=remark))
    if (tests := run.results[AcceleratedTests]).height:
        topic = Topic(
            say("What do tests with no failure show?", "Что показывают испытания без отказов?"),
            grids=[_tests(say, tests)],
        )
        sections.append(Section("tests", say("Forced tests", "Форсированные испытания"), [topic]))
    return sections


def _part(run: Excerpt, cases: pl.DataFrame) -> Topic:
    """The pessimistic case leads: with the wall as inspected, if it was, else with a whole one."""
    say = run.say
    relevance = pl.col("source").cast(pl.Enum(["inspections", "none", "setting"]))
    order = [relevance, "thinning", "at_step", pl.col("scenario") != "pessimistic"]
    rows = cases.sort(order).head(MAX_CASES).to_dicts()
    lead = next((row for row in rows if row["max_life"] is not None), rows[0])
    evidence = say(
        "Scenario: {s}; {wall}.",
        "Сценарий: {s}; {wall}.",
        s=say.term("scenario", lead["scenario"]),
        wall=_wall(say, lead),
    )
    if lead["max_years"] is not None:
        years = say.span(lead["max_years"], "years")
        evidence += say(" In calendar time: {x}.", " В календарном времени: {x}.", x=years)
    label = say("Longest life allowed, from new", "Предельный ресурс от начала эксплуатации")
    value = None if lead["max_life"] is None else say.span(lead["max_life"], "steps")
    level = say.share(lead["min_reliability"])
    safe = say("survived with probability {p}", "с вероятностью {p}", p=level)
    figures = [stated(say, lead, label, value, safe, evidence)]
    if lead["guaranteed_life"] is not None:
        figures.append(
            Finding(
                say.phrase(GUARANTEED_LIFE.label),
                say.span(lead["guaranteed_life"], "steps"),
                "",
                say(
                    "With all the weakest material in one section.",
                    "Если весь слабый материал окажется в одном сечении.",
                ),
            )
        )
    curves = run.results[WearoutCurves].filter(component=lead["component"])
    title = joined(lead["component"], lead["asset_id"], by=" · ")
    thinning = run.results[WearoutThinning].filter(component=lead["component"])
    charts = [
        _reliability(say, curves, rows, lead),
        _hazard(say, curves, rows, lead),
        _life_by_thinning(say, thinning),
    ]
    return Topic(title, figures, charts, [_cases(say, rows, lead, cases.height)])


def _wall(say: Wording, row: Row) -> str:
    share, step = say.share(row["thinning"]), say.number(row["at_step"])
    if row["source"] == "inspections":
        return say("wall as inspected, {d} lost", "по обследованию, утонение {d}", d=share)
    if row["source"] == "setting":
        return say("if {d} is lost at step {n}", "при утонении {d} с шага {n}", d=share, n=step)
    return say("whole wall", "без утонения")


def _cases(say: Wording, rows: list[Row], lead: Row, total: int) -> Grid:
    def life(row: Row, name: str) -> Cell:
        years = row[f"{name}_years"]
        return Cell(
            say.number(row[f"{name}_life"]), "" if years is None else say.span(years, "years")
        )

    stressed = any(row["stress_mpa"] is not None for row in rows)
    return Grid(
        [
            say("Wall", "Стенка"),
            say("Scenario", "Сценарий"),
            say("Guaranteed", "Гарантированный"),
            say("Longest allowed", "Предельный"),
            say("Mean", "Средний"),
            *[say("Stress, MPa", "Напряжение, МПа")] * stressed,
        ],
        [
            [
                _wall(say, row),
                say.term("scenario", row["scenario"]),
                *(life(row, name) for name in ("guaranteed", "max", "mean")),
                *[say.number(row["stress_mpa"])] * stressed,
            ]
            for row in rows
        ],
        say("Life in each case, in load steps", "Ресурс по вариантам, в шагах нагружения"),
        [None if row["note"] == lead["note"] else row["note"] for row in rows],
        shown_of(say, len(rows), total, "wearout"),
    )


def _reliability(say: Wording, curves: pl.DataFrame, rows: list[Row], lead: Row) -> Chart:
    chart = Chart(
        say("Probability of survival", "Вероятность безотказной работы"),
        say("Load steps", "Шаги нагружения"),
        y_scale="share",
        x_from=None,
        y_range=(0, 1.04),
    )
    _add_cases(say, chart, "reliability", curves, rows, lead)
    chart.rule("y", lead["min_reliability"], RED, say("lowest allowed", "допустимый минимум"))
    return chart


def _hazard(say: Wording, curves: pl.DataFrame, rows: list[Row], lead: Row) -> Chart:
    chart = Chart(
        say("Failure rate", "Интенсивность отказов"),
        say("Load steps", "Шаги нагружения"),
        say("Per 1000 load steps", "На 1000 шагов нагружения"),
        x_from=None,
    )
    _add_cases(say, chart, "hazard", curves.with_columns(pl.col("hazard") * 1000), rows, lead)
    chart.rule("x", lead["max_life"], RED, say("longest life allowed", "предельный ресурс"))
    return chart


def _life_by_thinning(say: Wording, thinning: pl.DataFrame) -> Chart:
    """The pessimistic case, for the earliest step at which a loss is set. Empty if none is."""
    thinning = thinning.filter(pl.col("at_step") > 0)  # from new, life merely goes as the wall
    points = thinning.filter(pl.col("at_step") == pl.min("at_step"), scenario="pessimistic")
    points = points.sort("thinning")
    chart = Chart(
        say(
            "Share of life kept if the wall thins at step {n}",
            "Доля ресурса при утонении стенки с шага {n}",
            n=say.number(next(iter(points["at_step"]), None)),
        ),
        say("Wall lost, %", "Утонение стенки, %"),
        y_scale="share",
    )
    for name, colour, label in (
        ("guaranteed_ratio", BLUE, say.phrase(GUARANTEED_LIFE.label)),
        ("mean_ratio", AMBER, say("Mean life", "Средний ресурс")),
    ):
        chart.add(
            "line", 100 * points["thinning"], points[name], colour=colour, label=label.lower()
        )
    return chart


def _add_cases(
    say: Wording, chart: Chart, figure: str, curves: pl.DataFrame, rows: list[Row], lead: Row
) -> None:
    """A line of `figure` for both scenarios of the leading wall, and dashes for the other walls."""
    by_case = curves.sort("step").partition_by(_CASE, as_dict=True)
    for row in sorted(rows, key=lambda row: row is lead):
        if (curve := by_case.get(tuple(row[name] for name in _CASE))) is None:
            continue
        if row["source"] == lead["source"] != "setting":
            colour, label = BLUE if row is lead else AMBER, say.term("scenario", row["scenario"])
            chart.add("line", curve["step"], curve[figure], colour=colour, label=label)
        elif row["scenario"] == "pessimistic":
            label = say("pessimistic, other walls", "пессимистический, другие стенки")
            chart.add("dashed", curve["step"], curve[figure], colour=GREY, label=label)


def _digits(reliability: float) -> int:
    """Enough to show three digits of the chance of failure, so that it never rounds to 1."""
    return 2 - math.floor(math.log10(max(1 - reliability, 1e-12)))


def _tests(say: Wording, tests: pl.DataFrame) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        confidence = say(
            "confidence {c}", "доверительная вероятность {c}", c=say.share(row["confidence"])
        )
        target = say(
            "to show {p}", "чтобы показать {p}", p=say.number(row["target_reliability"], 9)
        )
        return [
            Cell(row["test"], say("transport", "транспортные") if row["transport"] else ""),
            say.number(row["samples"]),
            Cell(
                say.number(row["reliability_lower"], _digits(row["reliability_lower"])), confidence
            ),
            say.number(row["normal_reliability"], 9),
            say.number(row["forcing"], 4),
            Cell(say.number(row["samples_needed"]), target),
        ]

    shown = tests.head(MAX_TESTS).to_dicts()
    return Grid(
        [
            say("Test", "Испытание"),
            say("Samples", "Образцов"),
            say("Reliability shown, at least", "Подтверждённая безотказность, не менее"),
            say("Reliability needed in service", "Требуемая в эксплуатации"),
            say("Forcing needed, times", "Нужный коэффициент форсирования"),
            say("Samples needed without forcing", "Нужно образцов без форсирования"),
        ],
        [cells(row) for row in shown],
        row_notes=[row["note"] for row in shown],
        footer=shown_of(say, len(shown), tests.height, "accelerated_tests"),
    )


def _part_lines(tables: Tables) -> Iterator[Line]:
    worst = tables[Wearout].sort("max_life").unique("component", keep="first", maintain_order=True)
    yield from lines(worst, _wearout_line, "component")
    yield from lines(tables[AcceleratedTests], _forced_line, "test")


def _wearout_line(row: Row) -> str:
    if row["max_life"] is None:
        return f"life unknown ({row['status'].replace('_', ' ')})"
    guaranteed, longest = readable(row["guaranteed_life"]), readable(row["max_life"])
    return f"in the worst case, {guaranteed} load steps guaranteed and {longest} at most"


def _forced_line(row: Row) -> str:
    return f"forced test: reliability at least {row['reliability_lower']:.4f}"


SUBJECT = Subject(
    sections=part_sections,
    part_lines=_part_lines,
    watches=[GUARANTEED_LIFE],
    details=(WearoutSample, WearoutHistogram),
)
