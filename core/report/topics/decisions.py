"""What the methods together say of a type's units: the life that is left."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.phrases import Phrase
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, joined, shown_of
from fleetlife.core.report.chart import INK, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    bracketed,
    caveat,
    estimated,
    lines,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.decisions import Action, Actions
from fleetlife.schemas.remaining_life import IS_TYPE_TERM, Accuracy, RemainingLife
from fleetlife.schemas.repairable import TermMethod

MAX_UNITS, MAX_SCORES = 8, 12

ACTION = Watch(Actions, "action", Phrase("Action", "Действие"), words=tuple(Action))
# The terms of a type's units all move with the type's own, which is watched.
RUL = Watch(
    RemainingLife,
    "rul",
    Phrase("Remaining life", "Остаточный ресурс"),
    rows=f"recommended AND method <> '{TermMethod.LIKELIHOOD}'",
    is_span=True,
)


def remaining_life_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, confidence = run.say, run.context.of_type(name).confidence
    if name not in run.shortest_lives:
        return
    lives = run.frame(RemainingLife, name).filter("recommended", ~IS_TYPE_TERM)
    order = ["rul", "asset_id"]
    worst = lives.bottom_k(MAX_UNITS, by=order).sort(order, nulls_last=True).to_dicts()
    figures = [_shortest_life(say, worst[0], confidence)]
    if lives.height > 1 and worst[0]["rul"] is not None:
        figures.append(_near_their_end(say, lives))
    unknown = lives.filter(pl.col("rul").is_null())
    if 0 < unknown.height < lives.height:
        label = say("Units whose life the data cannot tell", "Изделия, чей ресурс оценить нельзя")
        count = say("{n} of {total}", "{n} из {total}", n=unknown.height, total=lives.height)
        example = f"{unknown['asset_id'][0]}: {unknown['note'][0] or say.unknown}"
        figures.append(Finding(label, count, note=example, tone="warn"))
    yield Topic(
        say("How much life is left?", "Каков остаточный ресурс?"),
        figures,
        [_life_intervals(say, worst, confidence)],
        [
            life_grid(say, worst, lives.height),
            _accuracy(say, run.frame(Accuracy, name), confidence),
        ],
    )


def _near_their_end(say: Wording, lives: pl.DataFrame) -> Finding:
    likely = lives.select((pl.col("rul") <= pl.col("horizon")).sum()).item()
    is_shared = lives["horizon"].n_unique() == lives["unit"].n_unique() == 1
    span = say("the horizon", "горизонт планирования")
    if is_shared and lives["horizon"][0] is not None:
        span = say.span(lives["horizon"][0], lives["unit"][0])
    # Many small chances add up, even if no single unit is likely to fail.
    expected = say(
        "Expected in all, counting every unit's chance: {n}.",
        "Всего ожидается, с учётом вероятности по каждому: {n}.",
        n=round(lives["p_fail"].sum(), 1),
    )
    return Finding(
        say(
            "Likelier than not to reach their end within {x}",
            "Скорее всего исчерпают ресурс за {x}",
            x=span,
        ),
        say("{n} of {total}", "{n} из {total}", n=likely, total=lives.height),
        evidence=expected if lives["p_fail"].null_count() <= lives["rul"].null_count() else "",
        tone="warn" if likely else "",
    )


def life_grid(say: Wording, worst: list[Row], total: int) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        left, bounds = say.estimate(row["rul"], row["rul_lower"], row["rul_upper"], row["unit"])
        left = say.unknown if row["rul"] is None else left
        bounds = joined(
            "" if row["rul_upper"] == 0 else bounds, caveat(say, row["status"]), by="; "
        )
        within = say("within {span}", "за {span}", span=say.span(row["horizon"], row["unit"]))
        # A model's 0 or 1 is rounding, unless life has in fact ended.
        chance = row["p_fail"]
        if chance is not None and row["rul"] != 0:
            chance = min(max(chance, 1e-9), 1 - 1e-9)
        return [
            row["asset_id"],
            say.span(row["age"], row["unit"]),
            Cell(left, bounds, "bad" if row["rul"] == 0 else ""),
            Cell(say.share(chance), "" if chance is None else within),
            row["driver"] or say.term("parameter", row["parameter"]),
            say.term("method", row["method"]),
        ]

    return Grid(
        [
            say("Unit", "Изделие"),
            say("Age", "Наработка"),
            say.phrase(RUL.label),
            say("Chance that life ends", "Вероятность исчерпания"),
            say("Judged by", "Определяется по"),
            say("Method", "Метод"),
        ],
        [cells(row) for row in worst],
        say("Units with the least life left", "Изделия с наименьшим ресурсом"),
        [row["note"] for row in worst],
        shown_of(say, len(worst), total, "remaining_life"),
    )


def _life_intervals(say: Wording, worst: list[Row], confidence: float) -> Chart:
    unit, horizon = worst[0]["unit"], worst[0]["horizon"]
    rows = [row for row in worst if row["rul"] is not None and row["unit"] == unit]
    chart = Chart(
        say("Remaining life of the worst units", "Остаточный ресурс худших изделий"),
        say.axis(say.phrase(RUL.label), unit),
        y_names=[row["asset_id"] for row in rows],
    )
    if len(rows) < 2 or not any(row["rul"] for row in rows):
        return chart
    # A far upper bound would squeeze every life into the chart's first inch.
    edge = min(
        6 * max(row["rul"] for row in rows),
        max(2 * row["rul"] if row["rul_upper"] is None else row["rul_upper"] for row in rows),
    )
    ends = [edge if row["rul_upper"] is None else min(row["rul_upper"], edge) for row in rows]
    places, label = range(len(rows)), say("{c} interval", "интервал {c}", c=say.share(confidence))
    chart.add("dots", [row["rul"] for row in rows], places, label=say("estimate", "оценка"))
    chart.add("bars", [row["rul_lower"] for row in rows], places, ends, label=label)
    cut = [at for at in places if ends[at] != rows[at]["rul_upper"]]
    cut = [at for at in cut if rows[at]["rul_lower"] is not None]
    chart.add("arrows", [edge] * len(cut), cut, label=say("goes further", "уходит дальше"))
    if horizon is not None and horizon <= 2 * edge:
        chart.rule("x", horizon, INK, say("planning horizon", "горизонт планирования"))
    return chart


def _accuracy(say: Wording, scores: pl.DataFrame, confidence: float) -> Grid:
    scores = scores.filter(pl.col("test") != "truth_capped")
    rows = scores.sort("test", "chosen", descending=[False, True], maintain_order=True)
    shown = rows.head(MAX_SCORES).to_dicts()
    return Grid(
        [
            say("Method", "Метод"),
            say("Tested", "Проверка"),
            say("Units", "Изделий"),
            say("Typical error", "Типичная ошибка"),
            say("RMS error within the horizon", "СКО в пределах горизонта"),
            say(
                "Intervals that held (aim: {c})",
                "Попаданий в интервал (цель: {c})",
                c=say.share(confidence),
            ),
        ],
        [
            [
                Cell(say.term("method", row["method"]), say("chosen", "выбран") * row["chosen"]),
                Cell(say.term("test", row["test"]), say.term("parameter", row["parameter"])),
                say.number(row["units"]),
                say.share(row["median_relative_error"]),
                say.span(row["rmse_within_horizon"], row["unit"]),
                say.share(row["coverage"]),
            ]
            for row in shown
        ],
        say("How well the methods predicted", "Точность прогнозов"),
        [row["note"] for row in shown],
        shown_of(say, len(shown), scores.height, "accuracy"),
        for_comparison=True,
    )


def _shortest_life(say: Wording, row: Row, confidence: float) -> Finding:
    label = say("Shortest remaining life", "Наименьший остаточный ресурс")
    evidence = say(
        "Unit {id}; method: {method}.",
        "Изделие {id}; метод: {method}.",
        id=row["asset_id"],
        method=say.term("method", row["method"]),
    )
    value, bounds = estimated(say, row, "rul", confidence, row["unit"])
    if row["rul"] == 0 and not row["rul_upper"]:
        return stated(say, row, label, say("none left", "исчерпан"), "", evidence, "bad")
    return stated(say, row, label, value, bounds, evidence if value else "")


def _headlines(run: Excerpt, name: str) -> Iterator[Finding]:
    if shortest := run.shortest_lives.get(name):
        yield _shortest_life(run.say, shortest, run.context.of_type(name).confidence)


def _type_lines(tables: Tables) -> list[Line]:
    own = tables[RemainingLife].lazy().filter("recommended", ~IS_TYPE_TERM)
    lives = own.select(
        "asset_type", "asset_id", "unit", "rul", "rul_lower", "rul_upper", "status"
    ).collect()
    shortest = lives.sort("rul", "asset_id", nulls_last=True).unique("asset_type", keep="first")
    return lines(shortest, _shortest_life_line)


def _shortest_life_line(row: Row) -> str:
    unit = "" if row["rul"] is None else f", unit {row['asset_id']}"
    return f"shortest remaining life {bracketed(row, 'rul', row['unit'])}{unit}"


SUBJECT = Subject(
    topics=remaining_life_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(ACTION, RUL),
)
