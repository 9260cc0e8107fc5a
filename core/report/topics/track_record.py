"""How the method behind a type's forecast did on the fleet's own past."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.language.phrases import readable
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Topic
from fleetlife.core.report.chart import AMBER, Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import lines
from fleetlife.core.report.subject import Line
from fleetlife.core.tables import Tables
from fleetlife.schemas.forecast import Forecast, UnitModel
from fleetlife.schemas.risk import TrackRecord

_FEWEST_TO_RANK = 20  # with fewer units, the first 5% are not even one


def topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say, methods = run.say, _by_method(run.frame(TrackRecord, name)).to_dicts()
    for chosen in (each for each in methods if each["chosen"]):
        (forecast,) = run.rows(Forecast, name)
        is_ranked = forecast["units"] >= _FEWEST_TO_RANK
        ranking = UnitModel.ranking(chosen["method"])
        caught = next((each for each in methods if each["method"] == ranking), chosen)["caught"]
        evidence = say(
            "Each was made from the records before it, by the method in use: {method}.",
            "Каждый прогноз построен только по более ранним записям, тем же методом: {method}.",
            method=say.term("method", chosen["method"]),
        )
        if is_ranked and caught is not None:
            evidence += say(
                " The 5% of units ranked first had {share} of the failures.",
                " На первые по риску 5% изделий пришлось {share} отказов.",
                share=say.share(caught),
            )
        trials = run.rows(TrackRecord, name, chosen=True)
        yield Topic(
            say("Did past forecasts come true?", "Сбывались ли прошлые прогнозы?"),
            [_outcome(say, trials)._replace(evidence=evidence)],
            [_against_outcome(say, trials)],
            [_rivals(say, methods, is_ranked)],
        )


def headlines(run: Excerpt, name: str) -> list[Finding]:
    trials = run.rows(TrackRecord, name, chosen=True)
    return [_outcome(run.say, trials)] if trials else []


def type_lines(tables: Tables) -> list[Line]:
    def line(row: Row) -> str:
        expected = readable(row["expected"])
        return (
            f"track record: forecast {expected}, actual {row['actual']}; "
            f"bounds held at {row['held']} of {row['origins']} past dates"
        )

    return lines(_by_method(tables[TrackRecord].filter("chosen")), line)


def _by_method(trials: pl.DataFrame) -> pl.DataFrame:
    actual = pl.col("actual")
    return trials.group_by("asset_type", "method", "chosen", maintain_order=True).agg(
        pl.sum("expected", "actual"),
        origins=pl.len(),
        held=(actual >= pl.col("lower")).and_(actual <= pl.col("upper").fill_null(actual)).sum(),
        miss=(pl.col("expected") - actual).abs().mean(),
        caught=pl.when(actual.sum() > 0).then((pl.col("caught") * actual).sum() / actual.sum()),
    )


def _outcome(say: Wording, trials: list[Row]) -> Finding:
    expected, actual = (sum(row[name] for row in trials) for name in ("expected", "actual"))
    missed = sum(
        row["actual"] < row["lower"] or (row["upper"] is not None and row["actual"] > row["upper"])
        for row in trials
    )
    return Finding(
        say("Past forecasts, in sum", "Прошлые прогнозы, в сумме"),
        say("forecast {e}, actual {a}", "прогноз {e}, факт {a}", e=expected, a=actual),
        say(
            "within bounds: {n} of {total}",
            "в границах: {n} из {total}",
            n=len(trials) - missed,
            total=len(trials),
        ),
        tone="warn" if missed > len(trials) / 3 else "",
    )


def _against_outcome(say: Wording, trials: list[Row]) -> Chart:
    chart = Chart(
        say("Forecast against outcome", "Прогноз и факт"),
        say("Failures in the horizon after that date", "Отказы за горизонт после этой даты"),
        y_names=[say.day(row["origin"]) for row in trials],
    )
    places = range(len(trials))
    lower, upper, expected, actual = (
        [row[name] for row in trials] for name in ("lower", "upper", "expected", "actual")
    )
    chart.add("bars", lower, places, upper, label=say("interval", "интервал"))
    # A little apart, so that a forecast that came true still shows both.
    chart.add("dots", expected, places, label=say("forecast", "прогноз"))
    beside = [place + 0.22 for place in places]
    chart.add("dots", actual, beside, colour=AMBER, label=say("actual", "факт"))
    return chart


def _rivals(say: Wording, methods: list[Row], is_ranked: bool) -> Grid:
    in_use = say("in use", "выбран")
    return Grid(
        [
            say("Method", "Метод"),
            say("Forecast, in sum", "Прогноз, в сумме"),
            say("Mean miss", "Средняя ошибка"),
            say("Within bounds", "В границах"),
            *[say("Failures in its first 5% of units", "Отказы у первых 5% изделий")] * is_ranked,
        ],
        [
            [
                Cell(say.term("method", row["method"]), in_use * row["chosen"]),
                say.number(row["expected"]),
                say.number(row["miss"]),
                say("{n} of {total}", "{n} из {total}", n=row["held"], total=row["origins"]),
                *[say.share(row["caught"])] * is_ranked,
            ]
            for row in methods
        ],
        footer=say(
            "The method was chosen on these same dates, so its record flatters it a little.",
            "Метод выбран по этим же датам, поэтому его результаты несколько завышены.",
        ),
    )
