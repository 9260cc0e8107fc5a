"""Which units will fail, what shortens their lives, and how past forecasts did."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import NOTHING, Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, joined, shown_of
from fleetlife.core.report.chart import AMBER, BLUE, GREY, INK, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import caveat
from fleetlife.core.report.subject import Subject
from fleetlife.core.report.topics import track_record
from fleetlife.schemas.risk import Effects, Modes, UnitRisk

MAX_UNITS, MAX_SITES, MAX_EFFECTS, MAX_BARS = 10, 12, 15, 10
_UNEVEN = 1.2  # the riskiest units are listed only if the first is this far above the mean
_RATIO_RANGE = 64  # a bound beyond this is cut off in the chart

TO_EXPECT = Phrase("Failures to expect", "Ожидаемое число отказов")
ON_RECORD = Phrase("Failures on record", "Зарегистрировано отказов")
UNITS = Phrase("Units", "Изделий")


def risk_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    units = run.frame(UnitRisk, name).drop_nulls("expected")
    first = units.bottom_k(MAX_UNITS, by="rank").sort("rank").to_dicts()
    sites = _sites(say, units)
    if first and first[0]["expected"] > _UNEVEN * units["expected"].sum() / units.height:
        yield Topic(
            say("Which units will fail?", "Какие изделия откажут?"),
            [_concentration(say, units)],
            [_pareto_of_units(say, units)],
            [_riskiest(say, first, units.height), sites],
        )
    elif sites.rows:
        yield Topic(say("Where will failures come?", "Где ожидать отказов?"), grids=[sites])
    if effects := _strongest(run.frame(Effects, name)):
        total = run.frame(Effects, name).height
        yield Topic(
            say("What makes it fail sooner?", "От чего зависят отказы?"),
            charts=[_ratios(say, effects)],
            grids=[_effects(say, effects, total, run.context.of_type(name).confidence)],
        )
    if (modes := run.frame(Modes, name)).height > 1:
        ranked = modes.sort("failures", descending=True, maintain_order=True)
        yield Topic(
            say("How does it fail?", "Каковы виды отказов?"),
            [_commonest_mode(say, ranked)],
            [_pareto_of_modes(say, ranked)],
        )
    yield from track_record.topics(run, name)


def _concentration(say: Wording, units: pl.DataFrame) -> Finding:
    count = -(-units.height // 20)
    share = float(units["expected"].top_k(count).sum()) / float(units["expected"].sum())
    return Finding(
        say(
            "Expected of the first {n} of {total} units",
            "Доля первых {n} из {total} изделий",
            n=count,
            total=units.height,
        ),
        say.share(share),
        say("of all failures", "в ожидаемых отказах"),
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
    places = np.unique((np.linspace(0, 1, 80) ** 2 * units.height).round().astype(int))
    for column, colour, label in (
        ("failures", AMBER, say("on record, by their number", "прошлые, по их числу")),
        ("expected", BLUE, say("to expect, by risk", "ожидаемые, по риску")),
    ):
        sums = np.append(0, np.sort(units[column].fill_null(0).to_numpy())[::-1].cumsum())
        if sums[-1]:
            shares = sums[places] / sums[-1]
            chart.add("line", 100 * places / units.height, shares, colour=colour, label=label)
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
        .agg(pl.len(), pl.sum("failures"), pl.sum("expected"))
        .sort("expected", "site", descending=[True, False])
    )
    shown = sites.head(MAX_SITES).rows() if sites.height > 1 else []
    return Grid(
        [
            say("Site", "Объект"),
            *map(say.phrase, (UNITS, ON_RECORD, TO_EXPECT)),
            say("For each unit", "На одно изделие"),
        ],
        [
            [site or NOTHING, *map(say.number, (count, failures, expected, expected / count))]
            for site, count, failures, expected in shown
        ],
        say("Units in service, by site", "Изделия в эксплуатации по объектам"),
        footer=shown_of(say, len(shown), sites.height, "unit_risk"),
    )


def _strongest(effects: pl.DataFrame) -> list[Row]:
    """Those whose bounds lie furthest from 1, in the table's order."""
    lower, upper = pl.col("ratio_lower"), pl.col("ratio_upper").fill_null(np.inf)
    certain = pl.max_horizontal(lower, 1 / upper).fill_null(0)
    rated = effects.drop_nulls("ratio")
    return rated.filter(certain.rank("ordinal", descending=True) <= MAX_EFFECTS).to_dicts()


def _effect_name(say: Wording, row: Row) -> str:
    known = {"size": say("size", "размер"), "site": say("site", "объект")}
    name = joined(known.get(row["attribute"], row["attribute"]), row["level"], by=" = ")
    return joined(row["mode"], name, by=": ")


def _ratios(say: Wording, rows: list[Row]) -> Chart:
    ratio, lower, upper = (
        np.log2(np.clip([row[name] or empty for row in rows], 1 / _RATIO_RANGE, _RATIO_RANGE))
        for name, empty in (("ratio", 1), ("ratio_lower", 0), ("ratio_upper", np.inf))
    )
    powers = range(int(np.ceil(min(lower.min(), 0))), int(max(upper.max(), 0)) + 1)
    shown = [power for power in powers if len(powers) < 8 or power % 2 == 0]
    chart = Chart(
        say("Effects on the failure rate", "Влияние на интенсивность отказов"),
        say("Ratio", "Отношение"),
        x_from=None,
        x_names={power: f"1/{2**-power}" if power < 0 else str(2**power) for power in shown},
        y_names=[_effect_name(say, row) for row in rows],
    )
    chart.add("bars", lower, range(len(rows)), upper, label=say("interval", "интервал"))
    chart.add("dots", ratio, range(len(rows)))
    chart.rule("x", 0, INK, say("no effect", "нет влияния"))
    return chart


def _effects(say: Wording, rows: list[Row], total: int, confidence: float) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        is_worse, is_better = (row["ratio_lower"] or 0) > 1, (row["ratio_upper"] or np.inf) < 1
        doubled = "" if row["level"] or row["note"] else say("if doubled", "при удвоении")
        return [
            Cell(_effect_name(say, row), doubled),
            say.number(row["units"]),
            say.number(row["failures"]),
            Cell(
                f"×{say.number(row['ratio'])}",
                caveat(say, row["status"]),
                "warn" if is_worse else "good" if is_better else "muted",
            ),
            say.bounds(row["ratio_lower"], row["ratio_upper"]),
        ]

    return Grid(
        [
            say("Attribute", "Признак"),
            *map(say.phrase, (UNITS, ON_RECORD)),
            say("Failure rate", "Интенсивность отказов"),
            say("{c} interval", "Интервал {c}", c=say.share(confidence)),
        ],
        [cells(row) for row in rows],
        row_notes=[row["note"] for row in rows],
        footer=joined(
            say(
                "Each ratio is for units that are otherwise alike. It shows a link, not a cause.",
                "Отношения даны при прочих равных условиях. Они показывают связь, а не причину.",
            ),
            shown_of(say, len(rows), total, "effects"),
        ),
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
    chart = Chart(say("Failures by mode", "Отказы по видам"), say.phrase(ON_RECORD), y_names=names)
    chart.add("bars", np.zeros(shown.height), range(shown.height), shown["failures"])
    chart.add("dots", shown["failures"], range(shown.height))
    return chart


SUBJECT = Subject(
    topics=risk_topics, headlines=track_record.headlines, type_lines=track_record.type_lines
)
