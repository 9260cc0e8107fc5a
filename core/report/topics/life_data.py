"""What the lifetimes of a type say: its survival, its life laws and when to replace."""

from collections.abc import Iterator

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic
from fleetlife.core.report.chart import AMBER, GREY, INK, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    bracketed,
    interval,
    lines,
    span_or_none,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.report.topics.forecast import forecasts
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.life_data import LifeCurves, LifeFits, Replacement, Survival

B10 = Watch(
    LifeFits, "b10", Phrase("B10 life", "90%-й ресурс (B10)"), rows="recommended", is_span=True
)
REPLACE_AT = Watch(
    Replacement,
    "replace_at",
    Phrase("Best age to replace", "Выгоднее всего заменять при наработке"),
    is_span=True,
)


def life_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, fits = run.say, run.rows(LifeFits, name)
    if not fits:
        return
    best = next((row for row in fits if row["recommended"]), None)
    if best:
        figures = [_life(say, best, "b10"), _life(say, best, "mean")]
    else:
        figures = [_life(say, fits[0] | {"b10": None}, "b10")]
    confidence = fits[0]["confidence"]
    figures += [_replacement(say, row, confidence) for row in run.rows(Replacement, name)]
    yield Topic(
        say("How long does a unit last?", "Сколько служит изделие?"),
        [*figures, *forecasts(run, name)],
        [_survival(run, name, fits[0]["unit"])],
        [_laws(say, fits)],
    )


def _laws(say: Wording, fits: list[Row]) -> Grid:
    def figure(row: Row, name: str) -> Cell:
        lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
        return Cell(say.number(row[name]), "" if lower == upper else say.bounds(lower, upper))

    fitted = [row for row in fits if row["b10"] is not None or row["b10_lower"] is not None]
    fitted.sort(key=lambda row: (not row["recommended"], -(row["weight"] or 0)))
    unit = say.term("unit", fits[0]["unit"])
    return Grid(
        [
            say("Law", "Закон"),
            say("Support in the data", "Вес по данным"),
            f"B10, {unit}",
            f"{say('Mean life', 'Средний ресурс')}, {unit}",
            say("Shape", "Параметр формы"),
        ],
        [
            [
                say.term("distribution", row["distribution"]),
                say.share(row["weight"]),
                *(figure(row, name) for name in ("b10", "mean", "shape")),
            ]
            for row in fitted
        ],
        say("The laws compared, best first", "Сравнение законов, начиная с лучшего"),
        [None if row["recommended"] else row["note"] for row in fitted],
        for_comparison=True,
    )


def _survival(run: Excerpt, name: str, unit: str) -> Chart:
    say, curves = run.say, run.frame(LifeCurves, name)
    chart = Chart(
        say("Survival, observed and fitted", "Вероятность безотказной работы"),
        say.axis(say("Age", "Наработка"), unit),
        say("Units still working", "Доля работающих"),
        y_scale="share",
    )
    for law in curves.filter(recommended=False).partition_by("distribution"):
        others = say("other laws", "другие законы")
        chart.add("dashed", law["age"], law["survival"], colour=GREY, label=others)
    if (best := curves.filter("recommended")).height:
        law_name = say.term("distribution", best["distribution"][0])
        chart.add("line", best["age"], best["survival"], label=law_name)
        bounds = best["survival_lower"], best["survival_upper"]
        chart.add("band", best["age"], *bounds, label=say("its interval", "его интервал"))
    if (seen := run.frame(Survival, name).drop_nulls(["age", "survival"])).height:
        start, label = seen["given_age"][0] or 0, say("Kaplan-Meier", "оценка Каплана — Мейера")
        if start:
            label += say(", of units that reached {age}", ", для доживших до {age}", age=start)
        steps = [start, *seen["age"]], [1, *seen["survival"]]
        chart.add("line", *steps, colour=INK, label=label, steps=True)
    for row in run.rows(Replacement, name):
        chart.rule("x", row["replace_at"], AMBER, say("replace", "замена"))
    return chart


def _life(say: Wording, row: Row, name: str) -> Finding:
    """The `b10` or `mean` life by one law."""
    value = span_or_none(say, row[name], row["unit"])
    bounds = interval(say, row, f"{name}_", row["confidence"])
    if name == "mean":
        mean = stated(say, row, say("Mean life", "Средний ресурс"), value, bounds)
        return mean._replace(note=None, caveat="")
    evidence = say(
        "The age by which a tenth fail. Failures: {failures}. Units: {units}.",
        "К этой наработке отказывает десятая часть. Отказов: {failures}. Изделий: {units}.",
        failures=row["failures"],
        units=row["units"],
    )
    if value:
        law = say.term("distribution", row["distribution"])
        evidence += say(" Best fit: {law}.", " Лучше всего подходит {law}.", law=law)
    return stated(say, row, say.phrase(B10.label), value, bounds, evidence)


def _replacement(say: Wording, row: Row, confidence: float) -> Finding:
    label = say.phrase(REPLACE_AT.label)
    if row["replace_at"] is None:
        never = say("run to failure", "работать до отказа")
        return stated(say, row, label, None if row["cost_rate"] is None else never)
    evidence = say(
        "Saves {saving} against running to failure, if a planned replacement costs {planned} and "
        "a failure {failure}.",
        "Экономия {saving} по сравнению с работой до отказа, если плановая замена стоит "
        "{planned}, а отказ — {failure}.",
        saving=say.share(row["saving"]),
        planned=say.number(row["planned_cost"], 9),
        failure=say.number(row["failure_cost"], 9),
    )
    value = say.span(row["replace_at"], row["unit"])
    return stated(say, row, label, value, interval(say, row, "replace_at_", confidence), evidence)


def _headlines(run: Excerpt, name: str) -> list[Finding]:
    return [_life(run.say, row, "b10") for row in run.rows(LifeFits, name, recommended=True)]


def _type_lines(tables: Tables) -> list[Line]:
    return lines(tables[LifeFits].filter("recommended"), _law_line)


def _law_line(row: Row) -> str:
    mean, b10 = (bracketed(row, name, row["unit"]) for name in ("mean", "b10"))
    return f"{row['distribution']} law: mean life {mean}, B10 {b10}"


SUBJECT = Subject(
    topics=life_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(B10, REPLACE_AT),
)
