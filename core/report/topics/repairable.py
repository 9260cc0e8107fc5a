"""What the failure log says of a repairable type: acceptance, ageing and the service term."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase, readable, to_precision
from fleetlife.core.language.wording import Wording
from fleetlife.core.methods import dn_law
from fleetlife.core.report.blocks import Finding, Grid, Row, Tone, Topic, joined
from fleetlife.core.report.chart import AMBER, BLUE, GREEN, GREY, INK, RED, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    lines,
    operation,
    span_or_none,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.report.topics.exposure import FAILURES, MTBF
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.repairable import (
    Acceptance,
    AcceptanceLines,
    AcceptancePath,
    AcceptanceRisks,
    Direction,
    Mcf,
    MtbfBand,
    MtbfByAge,
    ServiceLife,
    Trend,
    Verdict,
)

VERDICT = Watch(
    Acceptance,
    "verdict",
    Phrase("Acceptance test", "Контроль наработки на отказ"),
    words=tuple(Verdict),
)
DIRECTION = Watch(
    Trend, "direction", Phrase("Failure rate", "Интенсивность отказов"), words=tuple(Direction)
)
TERM_YEARS = Watch(
    ServiceLife,
    "term_years",
    Phrase("Further service term", "Срок дальнейшей эксплуатации"),
    rows="recommended",
)


def repairable_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    for row in run.rows(Acceptance, name):
        title = say("Does it meet its stated MTBF?", "Подтверждается ли наработка на отказ?")
        yield Topic(
            title, [_verdict(say, row)], [_test_path(run, name, row)], [_test_sizes(run, name)]
        )
    for row in run.rows(ServiceLife, name, recommended=True):
        band, others = run.frame(MtbfBand, name), run.rows(ServiceLife, name, recommended=False)
        yield Topic(
            say("How much longer may it serve?", "Сколько ещё можно эксплуатировать?"),
            [_term(say, row), *(_trend(say, r) for r in run.rows(Trend, name))],
            [
                _ageing(say, band, row) if band.height else _mcf(say, run.frame(Mcf, name), row),
                _residual_life(say, others),
            ],
            [_other_terms(say, others)],
        )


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
        for_comparison=True,
    )


def _residual_life(say: Wording, rows: list[Row]) -> Chart:
    """Strelnikov's DN law of the residual life, as published and as corrected."""
    chart = Chart(
        say(
            "For comparison: residual life by Strelnikov's method",
            "Для сравнения: остаточный срок службы по Стрельникову",
        ),
        say.axis(say("Further service", "Дальнейшая эксплуатация"), "years"),
        say("Chance to outlast it", "Вероятность"),
        y_scale="share",
    )
    rows = [row for row in rows if row["life_cv"] and row["mean_years"] and row["term_years"]]
    longest = max((row["mean_years"] * (1 + 3 * row["life_cv"]) for row in rows), default=1)
    years = np.linspace(0, longest, 80)
    for row, colour in zip(rows, (GREY, BLUE), strict=False):
        law, label = (row["mean_years"], row["life_cv"]), say.term("method", row["method"])
        chart.add("line", years, dn_law.sf(years, *law), colour=colour, label=label)
        term = [row["term_years"]]
        chart.add("dots", term, dn_law.sf(term, *law), colour=AMBER, label=say("term", "срок"))
    return chart


def _test_sizes(run: Excerpt, name: str) -> Grid:
    say = run.say
    return Grid(
        [
            say("Each side's risk", "Риск каждой стороны"),
            say("Longest operation", "Предельная наработка"),
            say("Most failures", "Предельное число отказов"),
            say("Least units", "Минимум изделий"),
        ],
        [
            [
                say.share(row["risk"]),
                say.span(row["max_exposure"], row["unit"]),
                say.number(row["max_failures"]),
                say.number(row["min_assets"]),
            ]
            for row in run.rows(AcceptanceRisks, name)
        ],
        say("The size of the test at usual risks", "Объём контроля при обычных рисках"),
    )


def _test_path(run: Excerpt, name: str, row: Row) -> Chart:
    say, path = run.say, run.frame(AcceptancePath, name)
    chart = Chart(
        say("Path of the sequential test", "Ход последовательного контроля"),
        say.axis(say("Operation of the fleet", "Суммарная наработка"), row["unit"]),
        say.phrase(FAILURES.label),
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
        say.axis(say.phrase(MTBF.label), row["unit"]),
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
        say.phrase(FAILURES.label),
        y_range=(0, None),
    )
    if mcf.height:
        age, mean, *bounds = ([0, *mcf[name]] for name in ("age", "mcf", "mcf_lower", "mcf_upper"))
        chart.add("band", age, *bounds, label=say("interval", "интервал"), steps=True)
        chart.add("line", age, mean, label=say("observed", "наблюдения"), steps=True)
    return chart


def _verdict(say: Wording, row: Row) -> Finding:
    label = say.phrase(VERDICT.label)
    if row["verdict"] is None:
        return stated(say, row, label, None)
    plan = say(
        "Stated MTBF: {good}; to be rejected: {bad}. Risk of a wrong rejection: {producer}; "
        "of a wrong acceptance: {consumer}. The test ends by {most} or at failure {failures}.",
        "Приёмочный уровень: {good}; браковочный: {bad}. Риск поставщика: {producer}; "
        "потребителя: {consumer}. Контроль завершается при наработке {most} или на отказе "
        "№ {failures}.",
        good=say.exact(row["mtbf_acceptable"], row["unit"]),
        bad=say.exact(row["mtbf_rejectable"], row["unit"]),
        producer=say.share(row["producer_risk"]),
        consumer=say.share(row["consumer_risk"]),
        most=say.span(row["max_exposure"], row["unit"]),
        failures=say.number(row["max_failures"]),
    )
    if row["unacknowledged"]:
        plan += say(
            " Claims not upheld, and not counted: {n}.",
            " Непризнанных рекламаций, которые не учтены: {n}.",
            n=row["unacknowledged"],
        )
    day = row["decided_on"]
    when = say("decided on {day}", "решение от {day}", day=say.day(day)) if day else ""
    tones: dict[str, Tone] = {"accept": "good", "reject": "bad", "continue": ""}
    value, evidence = say.term("verdict", row["verdict"]), joined(operation(say, row), plan)
    return stated(say, row, label, value, when, evidence, tones[row["verdict"]])


def _term(say: Wording, row: Row) -> Finding:
    facts = [
        ("age_years", "years", say("Age of the oldest unit", "Возраст старейшего изделия")),
        ("mtbf_limit", row["unit"], say("MTBF limit", "Предел наработки на отказ")),
        ("mean_years", "years", say("Estimated time to the limit", "Оценка времени до предела")),
    ]
    evidence = joined(
        *(
            f"{label}: {say.span(row[name], unit)}."
            for name, unit, label in facts
            if row[name] is not None
        )
    )
    if row["ageing_p_value"] is not None:
        evidence += say(" Ageing: {p}.", " Старение: {p}.", p=_p_value(say, row["ageing_p_value"]))
    evidence += say(" Method: {m}.", " Метод: {m}.", m=say.term("method", row["method"]))
    # A term is a bound, so two digits are all that it has.
    years, operation = (
        to_precision(row[name], 0, None) for name in ("term_years", "term_operation")
    )
    value = span_or_none(say, years, "years") or span_or_none(say, operation, row["unit"])
    safe = say("safe with probability {p}", "с вероятностью {p}", p=say.share(row["guarantee"]))
    finding = stated(say, row, say.phrase(TERM_YEARS.label), value, safe, evidence)
    if row["limit_stated"] or value is None:
        return finding
    # Nobody has said that this limit matters, so reaching it is no alarm.
    default = say("the limit is only a default", "предел взят по умолчанию")
    return finding._replace(tone="", caveat=joined(finding.caveat, default, by="; "))


def _p_value(say: Wording, p: float) -> str:
    return f"p < {say.number(0.001)}" if p < 0.001 else f"p = {say.number(p, 2)}"


def _trend(say: Wording, row: Row) -> Finding:
    value = row["direction"] and say.term("direction", row["direction"])
    evidence = value and say(
        "Laplace's test: {p}. Power-law shape: {shape} ({bounds}); above 1 is ageing.",
        "Критерий Лапласа: {p}. Параметр формы: {shape} ({bounds}); больше 1 — старение.",
        p=_p_value(say, row["p_value"]),
        shape=say.number(row["power_law_shape"]),
        bounds=say.bounds(row["power_law_shape_lower"], row["power_law_shape_upper"]) or "—",
    )
    tone: Tone = "warn" if row["direction"] == "ageing" else ""
    return stated(say, row, say.phrase(DIRECTION.label), value, "", evidence or "", tone)


def _headlines(run: Excerpt, name: str) -> Iterator[Finding]:
    yield from (_verdict(run.say, row) for row in run.rows(Acceptance, name))
    yield from (_term(run.say, row) for row in run.rows(ServiceLife, name, recommended=True))


def _type_lines(tables: Tables) -> Iterator[Line]:
    yield from lines(tables[Acceptance].drop_nulls("verdict"), _verdict_line)
    yield from lines(tables[ServiceLife].filter("recommended").drop_nulls("term_years"), _term_line)


def _verdict_line(row: Row) -> str:
    when = f", on {row['decided_on']:%Y-%m-%d}" if row["decided_on"] else ""
    return f"acceptance test: {row['verdict']}{when}"


def _term_line(row: Row) -> str:
    years = readable(to_precision(row["term_years"], 0, None) or 0)
    limit = "" if row["limit_stated"] else ", to a default limit"
    return f"service term {years} years at {row['guarantee']:.0%}{limit}"


SUBJECT = Subject(
    topics=repairable_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(VERDICT, DIRECTION, TERM_YEARS),
    details=(MtbfByAge, Mcf, AcceptanceLines),
)
