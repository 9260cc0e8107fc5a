"""How a type's inspected parameters drift toward their tolerances."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, RED, SERIES, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    stated,
)
from fleetlife.core.report.subject import Subject
from fleetlife.schemas.inspections import (
    CorrosionRates,
    DriftCurves,
    DriftLimits,
    DriftModels,
    DriftReadings,
    DriftSurvival,
    InspectionMethod,
)
from fleetlife.schemas.remaining_life import RemainingLife

MAX_PARAMETERS, MAX_CHARTED, MAX_PATHS, MAX_WALLS = 12, 4, 4, 5
_RIVAL_COLOURS = {InspectionMethod.GMDH: AMBER, InspectionMethod.GMDH_PUBLISHED: GREY}


def drift_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, limits = run.say, run.frame(DriftLimits, name)
    if limits.is_empty():
        return
    lives = run.frame(RemainingLife, name).filter("chosen").group_by("parameter").agg(pl.min("rul"))
    worst = (
        limits.join(lives, on="parameter", how="left")
        .sort(-pl.col("out_of_tolerance"), "rul", "parameter", nulls_last=True)
        .head(MAX_PARAMETERS)
        .to_dicts()
    )
    yield Topic(
        say("Are its parameters within tolerance?", "В допуске ли параметры?"),
        [_tolerance(say, worst[0])],
        [draw(run, name, row) for row in worst[:MAX_CHARTED] for draw in (_drift, _survival)],
        [
            _limits(say, worst if len(worst) > 1 else [], limits.height),
            _walls(say, run.frame(CorrosionRates, name)),
        ],
    )


def _tolerance(say: Wording, row: Row) -> Finding:
    label = say("Units out of tolerance: {p}", "Изделий вне допуска: {p}", p=row["parameter"])
    evidence = say("Units measured: {n}.", "Измерено изделий: {n}.", n=row["units"])
    tolerance = say.bounds(row["lower"], row["upper"], digits=9)
    if not tolerance:
        return stated(say, row, label, None, "", evidence)
    if row["method"]:
        evidence += say(
            " Method for its life: {method} ({why}).",
            " Метод оценки ресурса: {method} ({why}).",
            method=say.term("method", row["method"]),
            why=say.term("picked_by", row["picked_by"]),
        )
    out, allowed = row["out_of_tolerance"], say("tolerance: {x}", "допуск: {x}", x=tolerance)
    return stated(say, row, label, say.number(out), allowed, evidence, "bad" if out else "")


def _limits(say: Wording, worst: list[Row], total: int) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        tolerance = say.bounds(row["lower"], row["upper"], digits=9)
        out = row["out_of_tolerance"]
        picked_by = say.term("picked_by", row["picked_by"]) if row["picked_by"] else ""
        return [
            row["parameter"],
            tolerance or say("not set", "не задан"),
            say.number(row["units"]),
            Cell(say.number(out if tolerance else None), tone="bad" if out else ""),
            Cell(say.term("method", row["method"]), picked_by),
        ]

    footer = shown_of(say, len(worst), total, "drift_limits")
    if total > MAX_CHARTED:
        footer += say(" Only the worst have charts.", " Графики приведены только для худших.")
    return Grid(
        [
            say("Parameter", "Параметр"),
            say("Tolerance", "Допуск"),
            say("Units measured", "Измерено изделий"),
            say("Out of tolerance", "Вне допуска"),
            say("Method", "Метод"),
        ],
        [cells(row) for row in worst],
        row_notes=[row["note"] for row in worst],
        footer=footer,
    )


def _walls(say: Wording, rates: pl.DataFrame) -> Grid:
    known = rates.drop_nulls("loss_per_year")
    worst = known.sort(-pl.col("loss_per_year"), "asset_id").head(MAX_WALLS).to_dicts()
    return Grid(
        [
            say("Unit", "Изделие"),
            say("Parameter", "Параметр"),
            say("Thickness", "Толщина"),
            say("Loss per year", "Утонение за год"),
            say("Inspections", "Обследований"),
        ],
        [
            [
                row["asset_id"],
                row["parameter"],
                say.number(row["thickness"], 5),
                say.number(row["loss_per_year"]),
                say.number(row["inspections"]),
            ]
            for row in worst
        ],
        say("Walls that thin fastest", "Стенки с самым быстрым утонением"),
        [row["note"] for row in worst],
        shown_of(say, len(worst), rates.height, "corrosion_rates"),
    )


def _drift(run: Excerpt, name: str, limit: Row) -> Chart:
    say = run.say
    shown = (pl.col("parameter") == limit["parameter"]) & (pl.col("rank") <= MAX_PATHS)
    readings = run.frame(DriftReadings, name).filter(shown).sort("rank", "age")
    curves = run.frame(DriftCurves, name).filter(shown).sort("age")
    chart = Chart(
        say("Drift of {parameter}", "Дрейф параметра {parameter}", parameter=limit["parameter"]),
        say.axis(say("Age", "Наработка"), limit["unit"]),
        limit["parameter"],
        x_from=None,
    )
    if readings.is_empty():
        return chart
    for unit, colour in zip(readings.partition_by("rank"), SERIES, strict=False):
        chart.add("dots", unit["age"], unit["value"], colour=colour, label=unit["asset_id"][0])
        curve, worst = curves.filter(rank=unit["rank"][0]), unit["rank"][0] == 1
        label = say("its path by GMDH", "его прогноз по МГУА") if worst else ""
        chart.add("line", curve["age"], curve["value"], colour=colour, label=label)
        if worst:
            band = curve["age"], curve["value_lower"], curve["value_upper"]
            chart.add("band", *band, colour=colour, label=say("its interval", "его интервал"))
    for side in ("lower", "upper"):
        chart.rule("y", limit[side], RED, say("tolerance", "допуск"))
    # A fitted path may run off to anywhere; the readings and the tolerance set the scale.
    values = np.append(readings["value"], [rule.at for rule in chart.rules])
    room = 0.12 * np.ptp(values)
    if room:
        chart.y_range = (values.min() - room, values.max() + room)
    return chart


def _survival(run: Excerpt, name: str, limit: Row) -> Chart:
    """Belov and Golyakov's P(t) for the unit that is next to leave tolerance."""
    say = run.say
    curves = run.frame(DriftSurvival, name).filter(parameter=limit["parameter"]).sort("span")
    chart = Chart(
        say(
            "Chance that {id} stays within the tolerance of {parameter}, P(t)",
            "Вероятность P(t) того, что {parameter} у изделия {id} останется в допуске",
            id=curves["asset_id"].first() or "",
            parameter=limit["parameter"],
        ),
        say.axis(say("Further operation", "Дальнейшая наработка"), limit["unit"]),
        y_scale="share",
        y_range=(0, 1.04),
    )
    for (method, is_chosen), curve in curves.sort("chosen", "method", "span").group_by(
        "method", "chosen", maintain_order=True
    ):
        points, label = (curve["span"], curve["survival"]), say.term("method", method)
        if is_chosen:
            chart.add("line", *points, colour=BLUE, label=label + say(" (chosen)", " (выбран)"))
        elif method in _RIVAL_COLOURS:
            chart.add("dashed", *points, colour=_RIVAL_COLOURS[method], label=label)
    if chart.marks:
        survival = run.context.of_type(name).survival
        chart.rule(
            "y", survival, RED, say("gamma-percent level", "уровень гамма-процентного ресурса")
        )
    return chart


SUBJECT = Subject(
    topics=drift_topics,
    details=[DriftModels],
)
