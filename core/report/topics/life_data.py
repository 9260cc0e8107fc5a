"""What the lifetimes of a type say: its survival, its life laws and when to replace."""

from collections.abc import Iterator

from fleetlife.core.language.wording import Wording
from fleetlife.core.report import findings
from fleetlife.core.report.blocks import Cell, Grid, Row, Topic
from fleetlife.core.report.chart import AMBER, GREY, INK, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.topics.repairable import forecasts
from fleetlife.schemas.life_data import LifeCurves, LifeFits, Replacement, Survival


def life_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, fits = run.say, run.rows(LifeFits, name)
    if not fits:
        return
    best = next((row for row in fits if row["recommended"]), None)
    if best:
        figures = [findings.life(say, best, "b10"), findings.life(say, best, "mean")]
    else:
        figures = [findings.life(say, fits[0] | {"b10": None}, "b10")]
    confidence = fits[0]["confidence"]
    figures += [findings.replacement(say, row, confidence) for row in run.rows(Replacement, name)]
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
                say.term("method", row["distribution"]),
                say.share(row["weight"]),
                *(figure(row, name) for name in ("b10", "mean", "shape")),
            ]
            for row in fitted
        ],
        say("The laws compared, best first", "Сравнение законов, начиная с лучшего"),
        [None if row["recommended"] else row["note"] for row in fitted],
        aside=True,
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
        law_name = say.term("method", best["distribution"][0])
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
