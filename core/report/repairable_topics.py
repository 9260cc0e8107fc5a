"""What the failure log says of a type: MTBF, acceptance, ageing and the service term."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.report import findings
from fleetlife.core.report.blocks import Grid, Row, Topic
from fleetlife.core.report.chart import AMBER, GREEN, INK, RED, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.wording import Wording
from fleetlife.schemas.acceptance import Acceptance, AcceptanceLines, AcceptancePath
from fleetlife.schemas.ageing import Mcf, Trend
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.runs import MtbfHistory
from fleetlife.schemas.service import Mtbf
from fleetlife.schemas.service_life import MtbfBand, ServiceLife


def repairable_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    for row in run.rows(Acceptance, name):
        title = say("Does it meet its stated MTBF?", "Подтверждается ли наработка на отказ?")
        yield Topic(title, [findings.verdict(say, row)], [_test_path(run, name, row)])
    for row in run.rows(Mtbf, name):
        figures = [findings.mtbf(say, row)]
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


def forecasts(run: Excerpt, name: str) -> list[findings.Finding]:
    confidence = run.basis.of_type(name).confidence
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


def _mtbf_label(say: Wording, unit: str) -> str:
    return f"{say.term('figure', 'mtbf')}, {say.term('unit', unit)}"


def _mtbf_over_runs(run: Excerpt, name: str, row: Row) -> Chart:
    say, columns = run.say, ["as_of", "mtbf", "mtbf_lower", "mtbf_upper"]
    earlier = run.frame(MtbfHistory, name).filter(
        pl.col("as_of") < run.basis.as_of, unit=row["unit"]
    )
    chart = Chart(
        say("MTBF over the runs", "Наработка на отказ от расчёта к расчёту"),
        say("Date assessed", "Дата оценки"),
        _mtbf_label(say, row["unit"]),
        x_from=None,
        y_scale="log",
    )
    if earlier.is_empty():
        return chart
    now = pl.DataFrame([row | {"as_of": run.basis.as_of}]).select(columns)
    runs = pl.concat([earlier.sort("run_id").select(columns), now], how="vertical_relaxed")
    runs = runs.unique("as_of", keep="last").sort("as_of")
    seconds = runs["as_of"].dt.epoch("s").to_numpy()
    named = np.abs(seconds[:, None] - np.linspace(seconds[0], seconds[-1], 3)).argmin(axis=0)
    if min(np.diff(seconds[named])) < np.ptp(seconds) / 4:
        named = named[::2]
    chart.x_names = {float(seconds[at]): say.day(runs["as_of"][int(at)]) for at in named}
    bounds = say("interval", "интервал")
    chart.add("band", seconds, runs["mtbf_lower"], runs["mtbf_upper"], label=bounds)
    chart.add("line", seconds, runs["mtbf"], label=say("estimate", "оценка"))
    chart.add("dots", seconds, runs["mtbf"])
    if runs["mtbf"].has_nulls():
        least = say("lower bound", "нижняя граница")
        chart.add("dashed", seconds, runs["mtbf_lower"], label=least)
    return chart


def _test_path(run: Excerpt, name: str, row: Row) -> Chart:
    say, lines, path = run.say, run.frame(AcceptanceLines, name), run.frame(AcceptancePath, name)
    chart = Chart(
        say("Path of the sequential test", "Ход последовательного контроля"),
        f"{say('Operation of the fleet', 'Суммарная наработка')}, {say.term('unit', row['unit'])}",
        say.term("figure", "failures"),
        y_range=(0, None),
    )
    if row["verdict"] is None:
        return chart
    most, last = row["max_exposure"], row["max_failures"]
    accept, reject = lines.drop_nulls("accept_at"), lines.drop_nulls("reject_by")
    for x, y, colour, label in (
        (accept["accept_at"], accept["failures"], GREEN, say("accept", "граница приёмки")),
        (reject["reject_by"], reject["failures"], RED, say("reject", "граница браковки")),
    ):
        chart.add("line", [*x, most], [*y, last], colour=colour, label=label)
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
        f"{say('Age', 'Возраст')}, {say.term('unit', 'years' if in_years else row['unit'])}",
        _mtbf_label(say, row["unit"]),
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
        f"{say('Operating age', 'Наработка')}, {say.term('unit', row['unit'])}",
        say.term("figure", "failures"),
        y_range=(0, None),
    )
    if mcf.height:
        age, mean, *bounds = ([0, *mcf[name]] for name in ("age", "mcf", "mcf_lower", "mcf_upper"))
        chart.add("band", age, *bounds, label=say("interval", "интервал"), steps=True)
        chart.add("line", age, mean, label=say("observed", "наблюдения"), steps=True)
    return chart
