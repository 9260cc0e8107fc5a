"""What the failure log says of a type: MTBF, acceptance, ageing and the service term."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.wording import Wording
from fleetlife.core.report import findings
from fleetlife.core.report.blocks import Finding, Grid, Row, Topic, joined
from fleetlife.core.report.chart import AMBER, GREEN, INK, RED, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.repairable import (
    Acceptance,
    AcceptancePath,
    Mcf,
    MtbfBand,
    ServiceLife,
    Trend,
)
from fleetlife.schemas.runs import MtbfHistory, Runs


def repairable_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    for row in run.rows(Acceptance, name):
        title = say("Does it meet its stated MTBF?", "Подтверждается ли наработка на отказ?")
        yield Topic(title, [findings.verdict(say, row)], [_test_path(run, name, row)])
    for row in run.rows(Mtbf, name):
        figures = [findings.mtbf(say, row)]
        if run.fails_once(name):
            warning = say(
                "This supposes a constant failure rate, and is not the life of a unit.",
                "Оценка предполагает постоянную интенсивность отказов; это не ресурс изделия.",
            )
            figures[0] = figures[0]._replace(note=joined(warning, row["note"]))
        if not run.rows(LifeFits, name):
            figures += forecasts(run, name)
        title = say("How often does it fail?", "Как часто происходят отказы?")
        yield Topic(title, figures, [_mtbf_over_runs(run, name, row)])
    for row in run.rows(ServiceLife, name, recommended=True):
        band = run.frame(MtbfBand, name)
        yield Topic(
            say("How much longer may it serve?", "Сколько ещё можно эксплуатировать?"),
            [findings.term(say, row), *(findings.trend(say, r) for r in run.rows(Trend, name))],
            [_ageing(say, band, row) if band.height else _mcf(say, run.frame(Mcf, name), row)],
            [_other_terms(say, run.rows(ServiceLife, name, recommended=False))],
        )


def forecasts(run: Excerpt, name: str) -> list[Finding]:
    confidence = run.context.of_type(name).confidence
    return [findings.forecast(run.say, row, confidence) for row in run.rows(Forecast, name)]


def _other_terms(say: Wording, rows: list[Row]) -> Grid:
    rows = [row for row in rows if row["term_years"] is not None]
    return Grid(
        [say("Method", "Метод"), say("Term", "Срок"), say("Mean", "Среднее")],
        [
            [
                say.term("method", row["method"]),
                *(say.span(row[name], "years") for name in ("term_years", "mean_years")),
            ]
            for row in rows
        ],
        say(
            "For comparison only, not for decisions: Strelnikov's method",
            "Только для сравнения, не для решений: метод Стрельникова",
        ),
        [row["note"] for row in rows],
        aside=True,
    )


def _mtbf_over_runs(run: Excerpt, name: str, row: Row) -> Chart:
    """By the date assessed; by the number of the run where `as_of` is pinned."""
    say, as_of = run.say, run.context.as_of
    earlier = run.frame(MtbfHistory, name).filter(pl.col("as_of") <= as_of, unit=row["unit"])
    by_date = (earlier["as_of"] < as_of).any()
    chart = Chart(
        say("MTBF over the runs", "Наработка на отказ от расчёта к расчёту"),
        say("Date assessed", "Дата оценки") if by_date else say("Run", "Номер расчёта"),
        say.axis(say.term("figure", "mtbf"), row["unit"]),
        x_from=None,
        y_scale="log",
    )
    if earlier.is_empty():
        return chart
    now = pl.DataFrame([row | {"as_of": as_of, "run_id": run.results[Runs]["run_id"][-1]}])
    runs = pl.concat([earlier.sort("run_id"), now.select(earlier.columns)], how="vertical_relaxed")
    if by_date:
        runs = runs.unique("as_of", keep="last").sort("as_of")
    x = (runs["as_of"].dt.epoch("ms") if by_date else runs["run_id"]).to_numpy()
    middle = int(np.abs(x - (x[0] + x[-1]) / 2).argmin())
    has_room = min(x[middle] - x[0], x[-1] - x[middle]) > np.ptp(x) / 4
    for at in (0, middle, -1) if has_room else (0, -1):
        chart.x_names[float(x[at])] = say.day(runs["as_of"][at]) if by_date else str(x[at])
    chart.add("band", x, runs["mtbf_lower"], runs["mtbf_upper"], label=say("interval", "интервал"))
    chart.add("line", x, runs["mtbf"], label=say("estimate", "оценка"))
    chart.add("dots", x, runs["mtbf"])
    if runs["mtbf"].has_nulls():
        chart.add("dashed", x, runs["mtbf_lower"], label=say("lower bound", "нижняя граница"))
    return chart


def _test_path(run: Excerpt, name: str, row: Row) -> Chart:
    say, path = run.say, run.frame(AcceptancePath, name)
    chart = Chart(
        say("Path of the sequential test", "Ход последовательного контроля"),
        say.axis(say("Operation of the fleet", "Суммарная наработка"), row["unit"]),
        say.term("figure", "failures"),
    )
    most, last, slope = row["max_exposure"], row["max_failures"], row["slope"]
    if path.is_empty() or None in (
        most,
        last,
        slope,
        row["accept_intercept"],
        row["reject_intercept"],
    ):
        return chart
    for intercept, colour, label in (
        (row["accept_intercept"], GREEN, say("accept beyond this", "граница приёмки")),
        (row["reject_intercept"], RED, say("reject above this", "граница браковки")),
    ):
        # Each line runs until it meets the truncation, and then along it to the corner.
        failures = np.clip([-intercept / slope, (most - intercept) / slope], 0, last)
        exposure = np.minimum(intercept + slope * failures, most)
        chart.add("line", [*exposure, most], [*failures, last], colour=colour, label=label)
    chart.add("line", path["exposure"], path["failures"], label=say("fleet", "парк"), steps=True)
    chart.add("dots", path["exposure"].tail(1), path["failures"].tail(1))
    return chart


def _ageing(say: Wording, band: pl.DataFrame, row: Row) -> Chart:
    in_years = not band["age_years"].has_nulls()
    age = band["age_years" if in_years else "age"]
    limit, fitted = band["mtbf_limit"][0], band["mtbf"].drop_nulls().to_list()
    shown = [limit, *np.clip(fitted, limit / 3, limit * 300)]
    chart = Chart(
        say("Ageing toward the limit", "Снижение наработки на отказ до предела"),
        say.axis(say("Age", "Возраст"), "years" if in_years else row["unit"]),
        say.axis(say.term("figure", "mtbf"), row["unit"]),
        y_scale="log",
        y_range=(min(shown) / 2, max(shown) * 3),
    )
    chart.add(
        "band", age, band["mtbf_lower"], band["mtbf_upper"], label=say("interval", "интервал")
    )
    chart.add("line", age, band["mtbf"], label=say("fitted MTBF", "оценка"))
    safe = say("bound at {p}", "граница для {p}", p=say.share(row["guarantee"]))
    chart.add("dashed", age, band["mtbf_guaranteed"], label=safe)
    chart.rule("y", limit, RED, say("limit", "предел"))
    if in_years and row["age_years"] is not None:
        chart.rule("x", row["age_years"], INK, say("oldest unit today", "старейшее изделие сейчас"))
        if row["term_years"]:
            end = row["age_years"] + row["term_years"]
            chart.rule("x", end, AMBER, say("end of the term", "конец срока"))
    return chart


def _mcf(say: Wording, mcf: pl.DataFrame, row: Row) -> Chart:
    chart = Chart(
        say("Mean failures per unit", "Среднее число отказов на изделие"),
        say.axis(say("Operating age", "Наработка"), row["unit"]),
        say.term("figure", "failures"),
        y_range=(0, None),
    )
    if mcf.height:
        age, mean, *bounds = ([0, *mcf[name]] for name in ("age", "mcf", "mcf_lower", "mcf_upper"))
        chart.add("band", age, *bounds, label=say("interval", "интервал"), steps=True)
        chart.add("line", age, mean, label=say("observed", "наблюдения"), steps=True)
    return chart
