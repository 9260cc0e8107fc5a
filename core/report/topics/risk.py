"""Which units will fail, what shortens their lives, and how past forecasts did."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import NOTHING, Wording
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, joined, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.subject import Subject
from fleetlife.core.report.topics import effects, track_record
from fleetlife.schemas.risk import Modes, UnitRisk

MAX_UNITS, MAX_SITES, MAX_BARS = 10, 12, 10
_UNEVEN = 1.2  # the riskiest units are listed only if the first is this far above the mean

TO_EXPECT = Phrase("Failures to expect", "Ожидаемое число отказов")


def risk_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    units = run.frame(UnitRisk, name).drop_nulls(["expected", "rank"])
    first = units.bottom_k(MAX_UNITS, by="rank").sort("rank").to_dicts()
    sites, mean = (
        _sites(say, units),
        float(units["expected"].sum()) / (int(units["units"].sum()) or 1),
    )
    if first and first[0]["expected"] / first[0]["units"] > _UNEVEN * mean:
        yield Topic(
            say("Which units will fail?", "Какие изделия откажут?"),
            [_concentration(say, units)],
            [_pareto_of_units(say, units)],
            [_riskiest(say, first, units.height), sites],
        )
    elif sites.rows:
        yield Topic(say("Where will failures come?", "Где ожидать отказов?"), grids=[sites])
    yield from effects.topics(run, name)
    if (modes := run.frame(Modes, name)).height > 1:
        ranked = modes.sort("failures", descending=True, maintain_order=True)
        yield Topic(
            say("How does it fail?", "Каковы виды отказов?"),
            [_commonest_mode(say, ranked)],
            [_pareto_of_modes(say, ranked)],
        )
    yield from track_record.topics(run, name)


def _gathered(units: pl.DataFrame, column: str, shares_of_units: Floats) -> Floats:
    """The share of a column's sum in each share of the units, from those that have most."""
    values, counts = units[column].fill_null(0).to_numpy(), units["units"].to_numpy()
    order = np.argsort(-values / counts)
    passed, sums = (np.append(0, each[order].cumsum()) for each in (counts, values))
    return np.interp(shares_of_units, passed / passed[-1], sums / sums[-1])


def _concentration(say: Wording, units: pl.DataFrame) -> Finding:
    total = int(units["units"].sum())
    count = -(-total // 20)
    return Finding(
        say(
            "Units most at risk: {n} of {total}",
            "Изделия с наибольшим риском: {n} из {total}",
            n=count,
            total=total,
        ),
        say.share(_gathered(units, "expected", np.array([count / total]))[0]),
        say("of the failures to expect", "ожидаемых отказов"),
        say(
            "A high risk is a reason to look at a unit, and no proof that it will fail.",
            "Высокий риск — повод осмотреть изделие, но не доказательство будущего отказа.",
        ),
    )


def _pareto_of_units(say: Wording, units: pl.DataFrame) -> Chart:
    chart = Chart(
        say("How failures gather in few units", "Распределение отказов по изделиям"),
        say("Units in service, the worst first, %", "Изделия в эксплуатации, начиная с худших, %"),
        say("Share of failures", "Доля отказов"),
        y_scale="share",
        y_range=(0, 1.02),
    )
    chart.add("dashed", [0, 100], [0, 1], colour=GREY, label=say("all alike", "поровну"))
    # Closer together at the start, where the curves are steep.
    shares = np.linspace(0, 1, 80) ** 2
    for column, colour, label in (
        ("failures", AMBER, say("on record, by their number", "прошлые, по их числу")),
        ("expected", BLUE, say("to expect, by risk", "ожидаемые, по риску")),
    ):
        if units[column].sum():
            chart.add(
                "line", 100 * shares, _gathered(units, column, shares), colour=colour, label=label
            )
    return chart


def _riskiest(say: Wording, rows: list[Row], total: int) -> Grid:
    return Grid(
        [
            say("Unit", "Изделие"),
            say("Chance of a failure", "Вероятность отказа"),
            say.phrase(TO_EXPECT),
            say("Why", "Причина"),
        ],
        [
            [
                Cell(row["asset_id"] or NOTHING, row["site"] or ""),
                say.share(min(row["p_fail"], 0.9999)),
                say.number(row["expected"]),
                row["reason"] or NOTHING,
            ]
            for row in rows
        ],
        say("Most at risk within the horizon", "Наибольший риск на горизонте прогноза"),
        footer=shown_of(say, len(rows), total, "unit_risk"),
    )


def _sites(say: Wording, units: pl.DataFrame) -> Grid:
    sites = (
        units.group_by("site")
        .agg(pl.sum("units", "failures", "expected"))
        .sort("expected", "site", descending=[True, False])
    )
    shown = sites.head(MAX_SITES).rows() if sites.height > 1 else []
    return Grid(
        [
            say("Site", "Объект"),
            say("Units", "Изделий"),
            say("Their past failures", "Их прошлые отказы"),
            say.phrase(TO_EXPECT),
            say("For each unit", "На одно изделие"),
        ],
        [
            [site or NOTHING, *map(say.number, (count, failures, expected, expected / count))]
            for site, count, failures, expected in shown
        ],
        say("Units in service, by site", "Изделия в эксплуатации по объектам"),
        footer=shown_of(say, len(shown), sites.height, "unit_risk"),
    )


def _mode_name(say: Wording, mode: str | None) -> str:
    return mode or say("not stated", "не указан")


def _commonest_mode(say: Wording, modes: pl.DataFrame) -> Finding:
    first, longest = modes.row(0, named=True), modes.drop_nulls("downtime").top_k(1, by="downtime")
    evidence = [
        say(
            "Most downtime: {mode}, {hours}.",
            "Наибольший простой: {mode}, {hours}.",
            mode=_mode_name(say, row["mode"]),
            hours=say.span(row["downtime"], "hours"),
        )
        for row in longest.to_dicts()
    ]
    return Finding(
        say("Commonest mode", "Самый частый вид отказа"),
        _mode_name(say, first["mode"]),
        say("{share} of failures", "{share} отказов", share=say.share(first["share"])),
        joined(*evidence, shown_of(say, min(modes.height, MAX_BARS), modes.height, "modes")),
    )


def _pareto_of_modes(say: Wording, modes: pl.DataFrame) -> Chart:
    shown = modes.head(MAX_BARS)
    names = [_mode_name(say, mode) for mode in shown["mode"]]
    chart = Chart(
        say("Failures by mode", "Отказы по видам"), say.phrase(effects.ON_RECORD), y_names=names
    )
    chart.add("bars", np.zeros(shown.height), range(shown.height), shown["failures"])
    chart.add("dots", shown["failures"], range(shown.height))
    return chart


SUBJECT = Subject(
    topics=risk_topics, headlines=track_record.headlines, type_lines=track_record.type_lines
)
