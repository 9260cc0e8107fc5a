"""What the records cover, and how often a type fails in that time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.language.phrases import Phrase, to_precision
from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Tone, Topic, joined, shown_of
from fleetlife.core.report.chart import Chart
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import (
    bracketed,
    estimated,
    lines,
    operation,
    stated,
)
from fleetlife.core.report.subject import Line, Subject
from fleetlife.core.report.topics.forecast import forecasts
from fleetlife.core.tables import Tables
from fleetlife.core.watch import Watch
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import EdgeSource, Mtbf, Observation, OperatingTime
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.runs import MtbfHistory, Runs

_MAX_SITES = 12
_SUMMARY = Wording("en")
MTBF = Watch(Mtbf, "mtbf", Phrase("MTBF", "Наработка на отказ"), is_span=True)
FAILURES = Watch(Mtbf, "failures", Phrase("Failures", "Отказы"), higher_is_worse=True)


def exposure_topics(run: Excerpt, name: str) -> Iterator[Topic]:
    say = run.say
    for row in run.rows(Mtbf, name):
        figures = [_mtbf(say, row)]
        if run.fails_once(name):
            warning = say(
                "This supposes a constant failure rate, and is not the life of a unit.",
                "Оценка предполагает постоянную интенсивность отказов; это не ресурс изделия.",
            )
            figures[0] = figures[0]._replace(note=joined(warning, row["note"]))
        if not run.rows(LifeFits, name):
            figures += forecasts(run, name)
        if row["availability"] is not None:
            figures.append(_availability(say, row))
        title = say("How often does it fail?", "Как часто происходят отказы?")
        yield Topic(title, figures, [_mtbf_over_runs(run, name, row)], _observation(run, name))


def _availability(say: Wording, row: Row) -> Finding:
    repair = row["mttr"] is not None and say(
        "Mean time to repair: {span}.",
        "Среднее время восстановления: {span}.",
        span=say.span(row["mttr"], "hours"),
    )
    # The digits that matter are those of the time lost.
    lost = say(
        "under repair {x} of the time",
        "в ремонте {x} времени",
        x=say.share(1 - row["availability"]),
    )
    places = int(np.clip(1 - np.floor(np.log10(max(100 - 100 * row["availability"], 1e-4))), 0, 4))
    value = f"{100 * row['availability']:.{places}f}%"
    value = value.replace(".", ",") if say.language == "ru" else value
    return Finding(say("Availability", "Коэффициент готовности"), value, lost, repair or "")


def _observation(run: Excerpt, name: str) -> list[Grid]:
    say, rows = run.say, run.rows(Observation, name)

    def edge(row: Row, date: str, source: str) -> Cell:
        found = say.term(source, row[source])
        tone: Tone = "warn" if row[source] == EdgeSource.TEST else ""
        return Cell(say.day(row[date]), found, tone) if row[date] else Cell(found)

    header = [
        *(say("Site", "Объект"), say("Units", "Изделий"), say("From", "С"), say("To", "По")),
        *(say("Duty", "Загрузка"), say("Failures reported", "Доля сообщаемых отказов")),
    ]
    shown = rows[:_MAX_SITES]
    cells: list[list[str | Cell]] = [
        [
            row["site"] or say("all", "все"),
            say.number(row["units"]),
            edge(row, "observed_from", "start_source"),
            edge(row, "observed_to", "end_source"),
            *(say.share(row[each]) for each in ("duty", "reported_share")),
        ]
        for row in shown
    ]
    caption = say("What the records cover", "Что охватывают данные")
    footer = shown_of(say, len(shown), len(rows), "observation")
    return [Grid(header, cells, caption, footer=footer)] if rows else []


def _mtbf_over_runs(run: Excerpt, name: str, row: Row) -> Chart:
    """By the date assessed; by the number of the run where `as_of` is pinned."""
    say, as_of = run.say, run.context.as_of
    earlier = run.frame(MtbfHistory, name).filter(pl.col("as_of") <= as_of, unit=row["unit"])
    by_date = (earlier["as_of"] < as_of).any()
    chart = Chart(
        say("MTBF over the runs", "Наработка на отказ от расчёта к расчёту"),
        say("Date assessed", "Дата оценки") if by_date else say("Run", "Номер расчёта"),
        say.axis(say.phrase(MTBF.label), row["unit"]),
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


def _mtbf(say: Wording, row: Row) -> Finding:
    evidence = joined(operation(say, row), say("Units: {n}.", "Изделий: {n}.", n=row["assets"]))
    if row["mtbf"] is not None and say.span(row["mtbf"], row["unit"]) != say.exact(
        row["mtbf"], row["unit"]
    ):
        # Stated MTBFs are in hours, and are compared with this one.
        as_stated = to_precision(row["mtbf"], row["mtbf_lower"], row["mtbf_upper"])
        evidence = joined(f"{say.exact(as_stated, row['unit'])}.", evidence)
    if row["dates_known"] is not None:
        evidence += say(
            " Commissioning dates known: {share}.",
            " Известно дат ввода в эксплуатацию: {share}.",
            share=say.share(row["dates_known"]),
        )
    value, bounds = estimated(say, row, "mtbf", row["confidence"], row["unit"])
    if value is None and row["mtbf_lower"] is not None:
        value = say("at least {x}", "не менее {x}", x=say.span(row["mtbf_lower"], row["unit"]))
        level = say.share(row["confidence"])
        bounds = say("lower end of the {c} interval", "нижняя граница интервала {c}", c=level)
    return stated(say, row, say.phrase(MTBF.label), value, bounds, evidence)


def _headlines(run: Excerpt, name: str) -> list[Finding]:
    return [_mtbf(run.say, row) for row in run.rows(Mtbf, name) if not run.fails_once(name)]


def _window_line(row: Row) -> str:
    place = f"site {row['site']}" if row["site"] else "the log"
    days = (f"{row[edge]:%Y-%m-%d}" for edge in ("observed_from", "observed_to"))
    return f"{place} counts from {' to '.join(days)}"


def _type_lines(tables: Tables) -> list[Line]:
    moved = tables[Observation].filter(pl.col("status") != Status.OK)
    # Beside a life law, an MTBF would be taken for the life of a unit.
    laws = tables[LifeFits].filter("recommended")
    mtbfs = lines(tables[Mtbf].join(laws, on="asset_type", how="anti"), _mtbf_line)
    return mtbfs + lines(moved.filter(pl.int_range(pl.len()).over("asset_type") < 3), _window_line)


def _mtbf_line(row: Row) -> str:
    if row["mtbf"] is not None:
        return f"MTBF {bracketed(row, 'mtbf', row['unit'])}; failures: {row['failures']}"
    if row["mtbf_lower"] is not None:
        return f"MTBF at least {_SUMMARY.span(row['mtbf_lower'], row['unit'])}"
    return "MTBF unknown"


SUBJECT = Subject(
    topics=exposure_topics,
    headlines=_headlines,
    type_lines=_type_lines,
    watches=(MTBF, FAILURES),
    details=[OperatingTime],
)
