"""What a yearly budget should renew, and what it buys."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.phrases import to_precision
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Section, Topic, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.tables import Tables
from fleetlife.schemas.decisions import Plan, PlanOutlook, Policy

MAX_UNITS = 12


def plan_section(run: Excerpt) -> Iterator[Section]:
    say, settings, outlook = run.say, run.context.settings.plan, run.results[PlanOutlook]
    if not settings or outlook.is_empty():
        return
    totals, plan = _totals(run.results), run.results[Plan]
    title = say(
        "What does {budget} a year buy, over {years}?",
        "Что даёт бюджет {budget} в год за {years}?",
        budget=settings.budget,
        years=say.span(settings.years, "years"),
    )
    findings = [_policy(say, totals[policy], totals[Policy.NONE]) for policy in Policy]
    topic = Topic(title, findings, [_failures(say, outlook)], [_units(say, plan)])
    paying = say(
        "Of the {total} renewals, {n} pay back within the plan's years, by failures alone.",
        "Из замен ({total}) за годы плана окупаются за счёт одних отказов {n}.",
        total=plan.height,
        n=int((plan["payback_years"] <= settings.years).sum()),
    )
    assumed = say(
        "All figures are expected values, if a new unit does as well as the newest of its type.",
        "Все значения — ожидаемые, если новое изделие не хуже самых новых того же типа.",
    )
    remark = f"{paying} {assumed}" if plan["payback_years"].count() else assumed
    if unrated := totals[Policy.PLAN]["unrated"]:
        remark += say(
            " They leave out {n} unit(s) whose failures a year are unknown.",
            " В них не вошли изделия с неизвестным числом отказов в год: {n}.",
            n=unrated,
        )
    yield Section("plan", say("The plan of renewal", "План замен"), [topic], remark=remark)


def plan_line(tables: Tables) -> str | None:
    """The plan in one line of the summary."""
    if tables[PlanOutlook].is_empty():
        return None
    totals, say = _totals(tables), Wording("en")
    plan, oldest, none = (_rounded(say, totals[policy]["failures"]) for policy in Policy)
    return (
        f"Plan: renew {totals[Policy.PLAN]['renewed']} units for "
        f"{_rounded(say, totals[Policy.PLAN]['renewal_cost'])}. Failures to expect in "
        f"{say.span(totals[Policy.PLAN]['year'], 'years')}: {plan}; oldest first, {oldest}; "
        f"with no renewal, {none}."
    )


def _totals(tables: Tables) -> dict[str, Row]:
    known = (pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in ("failures", "cost"))
    sums = pl.sum("renewed", "renewal_cost"), pl.max("year", "unrated"), *known
    return {
        row["policy"]: row for row in tables[PlanOutlook].group_by("policy").agg(*sums).to_dicts()
    }


def _rounded(say: Wording, value: float | None) -> str:
    return say.number(value and float(f"{value:.3g}"))


def _policy(say: Wording, row: Row, none: Row) -> Finding:
    label = say("Failures: {policy}", "Отказы: {policy}", policy=say.term("policy", row["policy"]))
    evidence = say(
        "Units renewed: {n}, for {cost}.",
        "Заменено изделий: {n} на сумму {cost}.",
        n=row["renewed"],
        cost=_rounded(say, row["renewal_cost"]),
    ) * (row is not none)
    if row["cost"] is not None:
        cost = _rounded(say, row["cost"])
        evidence += say(
            " Whole cost, with failures: {x}.", " Всего затрат, с отказами: {x}.", x=cost
        )
    avoided = 1 - row["failures"] / none["failures"] if none["failures"] else 0
    fewer = say("{x} fewer", "на {x} меньше", x=say.share(round(avoided, 2))) * (avoided >= 0.005)
    return Finding(label, _rounded(say, row["failures"]), fewer, evidence.strip())


def _failures(say: Wording, outlook: pl.DataFrame) -> Chart:
    chart = Chart(
        say("Failures to expect each year", "Ожидаемое число отказов по годам"),
        say("Year of the plan", "Год плана"),
        say("Failures", "Отказы"),
        x_from=None,
        y_range=(0, None),
    )
    years = outlook["year"].unique().sort()
    chart.x_names = {float(year): str(year) for year in years.gather_every(years.len() // 8 + 1)}
    for policy, colour in zip(Policy, (BLUE, AMBER, GREY), strict=True):
        year, failures = outlook.filter(policy=policy).sort("year").select("year", "failures")
        chart.add("line", year, failures, colour=colour, label=say.term("policy", policy))
        chart.add("dots", year, failures, colour=colour)
    return chart


def _units(say: Wording, plan: pl.DataFrame) -> Grid:
    shown = plan.sort("rank").head(MAX_UNITS).to_dicts()
    return Grid(
        [
            say("Year", "Год"),
            say("Unit", "Изделие"),
            say("Type", "Тип"),
            say("Cost", "Стоимость"),
            say("Failures avoided a year", "Предотвращено отказов в год"),
            say("Pays back in", "Окупается за"),
        ],
        [
            [
                say.number(row["year"]),
                Cell(row["asset_id"], say("must go", "обязательно") * row["must_go"]),
                Cell(row["asset_type"], row["site"] or ""),
                _rounded(say, row["cost"]),
                say.number(to_precision(row["failures_avoided"], 0, None)),
                say.span(to_precision(row["payback_years"], 0, None), "years"),
            ]
            for row in shown
        ],
        say("The first units to renew", "Первые изделия к замене"),
        footer=shown_of(say, len(shown), plan.height, "plan"),
    )
