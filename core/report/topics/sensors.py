"""What is known of a type's single units: their remaining life and their condition."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.wording import Wording
from fleetlife.core.report import findings
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic, joined, shown_of
from fleetlife.core.report.chart import BLUE, GREY, INK, RED, SERIES, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.schemas.remaining_life import Accuracy, RemainingLife
from fleetlife.schemas.sensors import (
    BANDS,
    BELOW_THRESHOLD,
    Condition,
    ItsReadings,
    ItsSurvival,
    ItsThreshold,
)

MAX_UNITS, MAX_PATHS, MAX_SCORES = 8, 5, 12


def remaining_life_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, confidence = run.say, run.context.of_type(name).confidence
    if name not in run.shortest_lives:
        return
    lives = run.frame(RemainingLife, name).filter("recommended", pl.col("parameter") != "failures")
    order = ["rul", "asset_id"]
    worst = lives.bottom_k(MAX_UNITS, by=order).sort(order, nulls_last=True).to_dicts()
    figures = [findings.shortest_life(say, worst[0], confidence)]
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
        [_lives(say, worst, lives.height), _accuracy(say, run.frame(Accuracy, name), confidence)],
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


def _lives(say: Wording, worst: list[Row], total: int) -> Grid:
    def cells(row: Row) -> list[str | Cell]:
        left = say.unknown if row["rul"] is None else say.span(row["rul"], row["unit"])
        bounds = "" if row["rul_upper"] == 0 else say.bounds(row["rul_lower"], row["rul_upper"])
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
            say.term("figure", "rul"),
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
        say.axis(say.term("figure", "rul"), unit),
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
        aside=True,
    )


def condition_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, units = run.say, run.frame(Condition, name)
    if units.is_empty():
        return
    limits = run.rows(ItsThreshold, name, recommended=True)
    figures = [findings.threshold(say, row) for row in limits]
    serving = units.filter("in_service").sort("its", "asset_id", nulls_last=True)
    if serving.height:
        figures.append(_bands(say, serving))
    chart = _its_paths(run, name, units, serving)
    if chart.marks:
        chart.rule("y", limits[0]["threshold"] if limits else None, RED, say("threshold", "порог"))
    else:
        chart = _its_survival(say, run.frame(ItsSurvival, name), limits)
    yield Topic(
        say("What condition is it in?", "Каково техническое состояние?"),
        figures,
        [chart],
        [_conditions(say, serving), _published(say, run.rows(ItsThreshold, name))],
    )


def _bands(say: Wording, serving: pl.DataFrame) -> Finding:
    counts = dict(serving["band"].value_counts().iter_rows())
    by_band = (
        f"{say.term('band', band) if band else say.unknown}: {say.number(counts[band])}"
        for band in (*BANDS, BELOW_THRESHOLD, None)
        if band in counts
    )
    evidence = f"{joined(*by_band, by='; ').capitalize()}."
    if serving["below_threshold"].null_count() == serving.height:
        label = say("Units in service", "Изделий в эксплуатации")
        return Finding(label, say.number(serving.height), "", evidence)
    below = counts.get(BELOW_THRESHOLD, 0)
    return Finding(
        say("Units in service below the threshold", "Изделий в эксплуатации ниже порога"),
        say("{n} of {total}", "{n} из {total}", n=below, total=serving.height),
        evidence=evidence,
        tone="bad" if below else "",
    )


def _conditions(say: Wording, serving: pl.DataFrame) -> Grid:
    worst, grave = serving.head(MAX_PATHS).to_dicts(), (BELOW_THRESHOLD, "critical")
    return Grid(
        [
            say("Unit", "Изделие"),
            say("Age", "Наработка"),
            say.term("figure", "its"),
            say.term("figure", "band"),
            say("Worst node", "Худший узел"),
        ],
        [
            [
                row["asset_id"],
                say.span(row["age"], row["unit"]),
                say.unknown if row["its"] is None else say.number(row["its"]),
                Cell(say.term("band", row["band"]), tone="bad" if row["band"] in grave else ""),
                row["driver"] or "—",
            ]
            for row in worst
        ],
        say("Units in the worst condition", "Изделия в худшем состоянии"),
        [row["note"] for row in worst],
        shown_of(say, len(worst), serving.height, "condition"),
    )


def _published(say: Wording, limits: list[Row]) -> Grid:
    rows = [row for row in limits if not row["recommended"] and row["lower"] is not None]
    return Grid(
        [say("Method", "Метод"), say("Interval of the threshold", "Интервал порога")],
        [[say.term("method", r["method"]), say.bounds(r["lower"], r["upper"])] for r in rows],
        say("For comparison only, not for decisions", "Только для сравнения, не для решений"),
        [row["note"] for row in rows],
        aside=True,
    )


def _its_paths(run: Excerpt, name: str, units: pl.DataFrame, serving: pl.DataFrame) -> Chart:
    say = run.say
    chart = Chart(
        say("Condition index of the worst units", "Индекс состояния худших изделий"),
        say.axis(say("Age", "Наработка"), units["unit"][0]),
        say.term("figure", "its"),
        y_range=(0, 104),
    )
    failed = units.filter("failed", source="sensors").sort("age", "asset_id")["asset_id"]
    failed = failed.gather_every(max(1, len(failed) // MAX_PATHS)).head(MAX_PATHS)
    styles = dict.fromkeys(failed, (GREY, say("some that failed", "примеры отказавших")))
    worst = serving.filter(source="sensors")["asset_id"].head(MAX_PATHS)
    styles |= {unit: (colour, unit) for unit, colour in zip(worst, SERIES, strict=False)}
    readings = run.frame(ItsReadings, name).filter(pl.col("asset_id").is_in(list(styles)))
    paths = readings.drop_nulls("its").sort("age").partition_by("asset_id", as_dict=True)
    for unit, (colour, label) in styles.items():
        if (path := paths.get((unit,))) is not None:
            chart.add("line", path["age"], path["its"], colour=colour, label=label)
            chart.add("dots", path["age"].tail(1), path["its"].tail(1), colour=colour)
    return chart


def _its_survival(say: Wording, survival: pl.DataFrame, limits: list[Row]) -> Chart:
    chart = Chart(
        say("The index at which units failed", "Индекс, при котором изделия отказывали"),
        say.term("figure", "its"),
        say("Reached it working", "Доля доработавших"),
        y_scale="share",
        x_from=None,
        y_range=(0, 1.04),
    )
    steps, label = survival.sort("its", descending=True), say("failed units", "отказавшие изделия")
    chart.add("line", steps["its"], steps["survival"], colour=BLUE, label=label)
    for row in limits:
        chart.rule("x", row["threshold"], RED, say("threshold", "порог"))
    return chart
