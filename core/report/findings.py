"""The figures that answer the reader's questions, each from one row of the results."""

from fleetlife.core.language.vocabulary import TERMS
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Finding, Row, Tone, joined
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.repairable import Acceptance, ServiceLife
from fleetlife.schemas.sensors import ItsThreshold

_GRAVE = ("at_limit", "out_of_tolerance", "past_max_life")


def headlines(run: Excerpt, name: str) -> list[Finding]:
    """The few figures that stand for a type in the list of types."""
    say, confidence = run.say, run.context.of_type(name).confidence
    shortest = run.shortest_lives.get(name)
    return [
        *([shortest_life(say, shortest, confidence)] if shortest else []),
        *(verdict(say, row) for row in run.rows(Acceptance, name)),
        *(mtbf(say, row) for row in run.rows(Mtbf, name) if not run.fails_once(name)),
        *(term(say, row) for row in run.rows(ServiceLife, name, recommended=True)),
        *(life(say, row, "b10") for row in run.rows(LifeFits, name, recommended=True)),
        *(threshold(say, row) for row in run.rows(ItsThreshold, name, recommended=True)),
    ]


def stated(
    say: Wording,
    row: Row,
    label: str,
    value: str | None,
    interval: str = "",
    evidence: str = "",
    tone: Tone = "",
) -> Finding:
    """A figure with its row's note. A weak figure is marked, and a missing one is said to be."""
    status = row["status"]
    if value is None:
        return Finding(label, say.unknown, "", evidence, row["note"], "muted")
    if status in _GRAVE:
        tone = "bad"
    return Finding(label, value, interval, evidence, row["note"], tone, caveat(say, status))


def caveat(say: Wording, status: str) -> str:
    if status in TERMS["status"]:
        return say.term("status", status)
    return "" if status == "ok" else say("with a caveat", "с оговоркой")


def interval(say: Wording, row: Row, prefix: str, confidence: float) -> str:
    bounds = say.bounds(row[f"{prefix}lower"], row[f"{prefix}upper"])
    level = say.share(confidence)
    return bounds and say("{c} interval: {b}", "интервал {c}: {b}", c=level, b=bounds)


def _span(say: Wording, value: float | None, unit: str | None = None) -> str | None:
    return None if value is None else say.span(value, unit)


def _operation(say: Wording, row: Row) -> str:
    return say(
        "Failures: {failures} in {exposure} of operation.",
        "Отказов: {failures} при суммарной наработке {exposure}.",
        failures=row["failures"],
        exposure=say.span(row["exposure"], row["unit"]),
    )


def mtbf(say: Wording, row: Row) -> Finding:
    evidence = joined(_operation(say, row), say("Units: {n}.", "Изделий: {n}.", n=row["assets"]))
    if row["dates_known"] is not None:
        evidence += say(
            " Commissioning dates known: {share}.",
            " Известно дат ввода в эксплуатацию: {share}.",
            share=say.share(row["dates_known"]),
        )
    value = _span(say, row["mtbf"], row["unit"])
    bounds = interval(say, row, "mtbf_", row["confidence"])
    if value is None and row["mtbf_lower"] is not None:
        value = say("at least {x}", "не менее {x}", x=say.span(row["mtbf_lower"], row["unit"]))
        level = say.share(row["confidence"])
        bounds = say("lower end of the {c} interval", "нижняя граница интервала {c}", c=level)
    return stated(say, row, say.term("figure", "mtbf"), value, bounds, evidence)


def verdict(say: Wording, row: Row) -> Finding:
    label = say.term("figure", "verdict")
    if row["verdict"] is None:
        return stated(say, row, label, None)
    plan = say(
        "Stated MTBF: {good}; to be rejected: {bad}. Risk of a wrong rejection: {producer}; "
        "of a wrong acceptance: {consumer}. The test ends by {most} or at failure {failures}.",
        "Приёмочный уровень: {good}; браковочный: {bad}. Риск поставщика: {producer}; "
        "потребителя: {consumer}. Контроль завершается при наработке {most} или на отказе "
        "№ {failures}.",
        good=say.span(row["mtbf_acceptable"], row["unit"]),
        bad=say.span(row["mtbf_rejectable"], row["unit"]),
        producer=say.share(row["producer_risk"]),
        consumer=say.share(row["consumer_risk"]),
        most=say.span(row["max_exposure"], row["unit"]),
        failures=say.number(row["max_failures"]),
    )
    day = row["decided_on"]
    when = say("decided on {day}", "решение от {day}", day=say.day(day)) if day else ""
    tones: dict[str, Tone] = {"accept": "good", "reject": "bad", "continue": ""}
    value, evidence = say.term("verdict", row["verdict"]), joined(_operation(say, row), plan)
    return stated(say, row, label, value, when, evidence, tones[row["verdict"]])


def term(say: Wording, row: Row) -> Finding:
    facts = [
        ("age_years", "years", say("Age of the oldest unit", "Возраст старейшего изделия")),
        ("mtbf_limit", row["unit"], say("MTBF limit", "Предел наработки на отказ")),
        ("mean_years", "years", say("Estimated time to the limit", "Оценка времени до предела")),
        ("ageing_p_value", None, say("p-value of ageing", "p-значение старения")),
    ]
    evidence = joined(
        *(
            f"{label}: {say.span(row[name], unit)}."
            for name, unit, label in facts
            if row[name] is not None
        )
    )
    evidence += say(" Method: {m}.", " Метод: {m}.", m=say.term("method", row["method"]))
    value = _span(say, row["term_years"], "years") or _span(say, row["term_operation"], row["unit"])
    safe = say("safe with probability {p}", "с вероятностью {p}", p=say.share(row["guarantee"]))
    return stated(say, row, say.term("figure", "term_years"), value, safe, evidence)


def trend(say: Wording, row: Row) -> Finding:
    value = row["direction"] and say.term("direction", row["direction"])
    evidence = value and say(
        "Laplace's test: p = {p}. Power-law shape: {shape} ({bounds}); above 1 is ageing.",
        "Критерий Лапласа: p = {p}. Параметр формы: {shape} ({bounds}); больше 1 — старение.",
        p=say.number(row["p_value"]),
        shape=say.number(row["power_law_shape"]),
        bounds=say.bounds(row["power_law_shape_lower"], row["power_law_shape_upper"]) or "—",
    )
    tone: Tone = "warn" if row["direction"] == "ageing" else ""
    return stated(say, row, say.term("figure", "direction"), value, "", evidence or "", tone)


def forecast(say: Wording, row: Row, confidence: float) -> Finding:
    evidence = say("Units in service: {n}.", "Изделий в эксплуатации: {n}.", n=row["units"])
    label = say.term("figure", "expected")
    if row["expected"] is not None:
        horizon = say.span(row["horizon"], row["unit"])
        label = say("Failures in the next {span}", "Отказы за следующие {span}", span=horizon)
        evidence += say(
            " Spares to hold: {n}. Model: {model}.",
            " Нужный запас: {n}. Модель: {model}.",
            n=say.number(row["upper"]),
            model=say.term("method", row["method"]),
        )
    bounds = interval(say, row, "", confidence)
    return stated(say, row, label, _span(say, row["expected"]), bounds, evidence)


def life(say: Wording, row: Row, name: str) -> Finding:
    """The `b10` or `mean` life by one law."""
    value = _span(say, row[name], row["unit"])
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
        law = say.term("method", row["distribution"])
        evidence += say(" Best fit: {law}.", " Лучше всего подходит {law}.", law=law)
    return stated(say, row, say.term("figure", "b10"), value, bounds, evidence)


def replacement(say: Wording, row: Row, confidence: float) -> Finding:
    label = say.term("figure", "replace_at")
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


def threshold(say: Wording, row: Row) -> Finding:
    evidence = say("Failed units on record: {n}.", "Отказавших изделий: {n}.", n=row["units"])
    if row["threshold"] is not None:
        evidence += say(
            " {share} of units reach this index before they fail; 100 is as new.",
            " До этого индекса дорабатывают без отказа {share} изделий; у нового он равен 100.",
            share=say.share(row["survival"]),
        )
    value, bounds = _span(say, row["threshold"]), interval(say, row, "", row["confidence"])
    return stated(say, row, say.term("figure", "threshold"), value, bounds, evidence)


def shortest_life(say: Wording, row: Row, confidence: float) -> Finding:
    label = say("Shortest remaining life", "Наименьший остаточный ресурс")
    evidence = say(
        "Unit {id}; method: {method}.",
        "Изделие {id}; метод: {method}.",
        id=row["asset_id"],
        method=say.term("method", row["method"]),
    )
    value = _span(say, row["rul"], row["unit"])
    if row["rul"] == 0 and not row["rul_upper"]:
        return stated(say, row, label, say("none left", "исчерпан"), "", evidence, "bad")
    bounds = interval(say, row, "rul_", confidence)
    return stated(say, row, label, value, bounds, evidence if value else "")
