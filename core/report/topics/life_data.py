"""What the lifetimes of a type say: its survival, its life laws and when to replace."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fleetlife.core.language.phrases import Phrase, readable
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic
from fleetlife.core.report.chart import AMBER, GREY, INK, SERIES, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    bracketed,
    estimated,
    lines,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.report.topics.forecast import forecasts
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import (
    LifeCurves,
    LifeFits,
    LifeMethod,
    LifeStatus,
    ModeFits,
    ProbabilityPlot,
    Replacement,
    Survival,
)

_PAPER_SHARES = 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.999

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
        figures = [_headline(say, best), _life(say, best, "mean")]
    else:
        figures = [_life(say, fits[0] | {"b10": None}, "b10")]
    confidence, modes = fits[0]["confidence"], run.rows(ModeFits, name, recommended=True)
    figures += [_replacement(say, row, confidence) for row in run.rows(Replacement, name)]
    yield Topic(
        say("How long does a unit last?", "Сколько служит изделие?"),
        [*figures, *forecasts(run, name)],
        [_survival(run, name, fits[0]["unit"]), _probability_plot(run, name, fits[0]["unit"])],
        [_modes(say, modes) if len(modes) > 1 else _laws(say, fits)],
    )


def _laws(say: Wording, fits: list[Row]) -> Grid:
    fitted = [row for row in fits if row["weight"] is not None or row["b10_lower"] is not None]
    fitted.sort(key=lambda row: (not row["recommended"], -(row["weight"] or 0)))
    return Grid(
        [say("Law", "Закон"), say("Support in the data", "Вес по данным"), *_titles(say, fits[0])],
        [
            [
                say.term("distribution", row["distribution"]),
                say.share(row["weight"]),
                *_cells(say, row),
            ]
            for row in fitted
        ],
        say("The laws compared, best first", "Сравнение законов, начиная с лучшего"),
        [None if row["recommended"] else row["note"] for row in fitted],
        for_comparison=True,
    )


def _modes(say: Wording, modes: list[Row]) -> Grid:
    return Grid(
        [
            say("Mode", "Вид отказа"),
            say("Failures", "Отказов"),
            say("Law", "Закон"),
            *_titles(say, modes[0]),
        ],
        [
            [
                _mode_name(say, row["mode"]),
                say.number(row["failures"]),
                say.term("distribution", row["distribution"]),
                *_cells(say, row),
            ]
            for row in modes
        ],
        say(
            "Life if each mode of failure were the only one",
            "Ресурс по каждому виду отказа в отдельности",
        ),
        [row["note"] for row in modes],
    )


def _mode_name(say: Wording, mode: str | None) -> str:
    return mode or say("other or not given", "прочие и неуказанные")


def _titles(say: Wording, row: Row) -> list[str]:
    unit = say.term("unit", row["unit"])
    mean = say("Mean life", "Средний ресурс")
    return [f"B10, {unit}", f"{mean}, {unit}", say("Shape", "Параметр формы")]


def _cells(say: Wording, row: Row) -> Iterator[Cell]:
    for name in "b10", "mean", "shape":
        lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
        yield Cell(say.number(row[name]), "" if lower == upper else say.bounds(lower, upper))


def _probability_plot(run: Excerpt, name: str, unit: str) -> Chart:
    """On Weibull paper, ln(-ln S) against ln(age), a Weibull law is a straight line."""
    say, rows = run.say, run.frame(ProbabilityPlot, name)
    chart = Chart(
        say("Share failed, on Weibull paper", "Доля отказавших на вероятностной бумаге Вейбулла"),
        say.axis(say("Age", "Наработка"), unit),
        say("Units failed", "Доля отказавших"),
        x_from=None,
    )
    modes = rows.partition_by("mode")
    for number, mode in enumerate(modes):
        points, law = mode.drop_nulls("seen"), mode.drop_nulls("fitted")
        colour, label = (
            SERIES[number % len(SERIES)],
            say.term("distribution", mode["distribution"][0]),
        )
        if len(modes) > 1:
            label = _mode_name(say, mode["mode"][0])
        ages, bounds = (
            np.log10(law["age"]),
            (_on_paper(law[f"fitted_{side}"]) for side in ("lower", "upper")),
        )
        chart.add(
            "band",
            ages,
            *bounds,
            colour=colour,
            label=say("its interval", "его интервал") * (len(modes) == 1),
        )
        chart.add("line", ages, _on_paper(law["fitted"]), colour=colour, label=label)
        seen = np.log10(points["age"]), _on_paper(points["seen"])
        if len(modes) > 1:
            chart.add("dots", *seen, colour=colour)
        else:
            chart.add("dots", *seen, colour=INK, label=say("the records", "по записям"))
    if chart.marks:
        shares = rows["seen"].drop_nulls() if rows["seen"].count() else rows["fitted"].drop_nulls()
        low = float(_on_paper(shares).min()) - 1
        high = min(max(float(mark.end.max()) for mark in chart.marks) + 0.2, 2.1)
        chart.y_range = low, high
        chart.y_ticks = {
            at: f"{say.number(100 * share)}%"
            for at, share in zip(_on_paper(_PAPER_SHARES), _PAPER_SHARES, strict=True)
            if high - low < 7 or share not in (0.03, 0.3, 0.9)
        }
        chart.x_names = _decades(say, np.log10(rows["age"].to_numpy()))
    return chart


def _on_paper(share: ArrayLike) -> np.ndarray:
    return np.log(-np.log1p(-np.clip(np.asarray(share), 1e-12, 1 - 1e-12)))


def _decades(say: Wording, logs: np.ndarray) -> dict[float, str]:
    """Round ages for a logarithmic axis."""
    low, high = logs.min(), logs.max()
    steps = [1] if high - low > 2.3 else [1, 2, 5] if high - low > 0.8 else [1, 1.5, 2, 3, 5, 7]
    powers = np.arange(np.floor(low), high, np.ceil((high - low) / 6))
    ages = np.outer(10**powers, steps).ravel()
    return {np.log10(age): say.number(age, 9) for age in ages if low <= np.log10(age) <= high}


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
    # The curve of all units says nothing of a law for one kind of unit.
    is_for_all = not any(row["speaks_for"] for row in run.rows(LifeFits, name, recommended=True))
    if is_for_all and (seen := run.frame(Survival, name).drop_nulls(["age", "survival"])).height:
        start, label = seen["given_age"][0] or 0, say.term("estimator", seen["estimator"][0])
        if start:
            label += say(", of units that reached {age}", ", для доживших до {age}", age=start)
        steps = [start, *seen["age"]], [1, *seen["survival"]]
        chart.add("line", *steps, colour=INK, label=label, steps=True)
    for row in run.rows(Replacement, name):
        chart.rule("x", row["replace_at"], AMBER, say("replace", "замена"))
    return chart


def _headline(say: Wording, row: Row) -> Finding:
    """B10; as the records show it, if the law fits poorly; or the weak share, if it has none."""
    if row["status"] == LifeStatus.MEAN_OUT_OF_REACH:
        row = row | {"status": Status.OK}
    if row["b10"] is None and row["weak_share"]:
        label = say("Share of weak units", "Доля слабых изделий")
        shares = (say.share(row[f"weak_share_{side}"]) for side in ("lower", "upper"))
        bounds = say("{a} to {b}", "от {a} до {b}", **dict(zip("ab", shares, strict=True)))
        return stated(say, row, label, say.share(row["weak_share"]), bounds)
    return _life(say, row | {"b10": row["observed_b10"] or row["b10"]}, "b10")


def _life(say: Wording, row: Row, name: str) -> Finding:
    """The `b10` or `mean` life by one law."""
    value, bounds = estimated(say, row, name, row["confidence"], row["unit"])
    if name == "mean":
        mean = stated(say, row, say("Mean life", "Средний ресурс"), value, bounds)
        return mean._replace(note=None, caveat="", interval=bounds)
    evidence = say(
        "The age by which a tenth fail. Failures: {failures}. Units: {units}.",
        "К этой наработке отказывает десятая часть. Отказов: {failures}. Изделий: {units}.",
        failures=row["failures"],
        units=row["units"],
    )
    if value and not row["observed_b10"]:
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
    return stated(
        say, row, label, *estimated(say, row, "replace_at", confidence, row["unit"]), evidence
    )


def _headlines(run: Excerpt, name: str) -> list[Finding]:
    return [_headline(run.say, row) for row in run.rows(LifeFits, name, recommended=True)]


def _type_lines(tables: Tables) -> list[Line]:
    # A line shows by itself that it has no mean.
    status = pl.col("status").replace(LifeStatus.MEAN_OUT_OF_REACH.value, Status.OK.value)
    return lines(tables[LifeFits].filter("recommended").with_columns(status), _law_line)


def _law_line(row: Row) -> str:
    mean, b10 = (bracketed(row, name, row["unit"]) for name in ("mean", "b10"))
    law = row["distribution"]
    law = "failure modes together" if law == LifeMethod.COMPETING_MODES else f"{law} law"
    if seen := row["observed_b10"]:
        return (
            "poor fit: the law does not fit the records, which show a tenth failed by "
            f"{readable(seen)} {row['unit']}"
        )
    line = f"{law}: mean life {mean}, B10 {b10}"
    if row["weak_share"]:
        line = f"{law}: weak share {bracketed(row, 'weak_share')}, no mean life"
        line += f", B10 {b10}" if row["b10"] else ""
    if row["speaks_for"]:
        line += f", for {row['speaks_for']}"
    if row["status"] == Status.POOR_FIT:
        return f"poor fit: the law does not fit the records; {line}"
    return line


SUBJECT = Subject(
    topics=life_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(B10, REPLACE_AT),
)
