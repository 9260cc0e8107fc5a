"""All that the latest run says of one unit, fit to attach to a decision on its life."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from fleetlife.core.language.wording import Wording
from fleetlife.core.report.blocks import Cell, Finding, Grid, Row, Tone, Topic, joined, shown_of
from fleetlife.core.report.findings import caveat, estimated, stated, window_sentence
from fleetlife.core.store.unit_records import UnitRecords
from fleetlife.core.tables import column_types
from fleetlife.schemas.decisions import Action, Actions, Plan, TypeActions
from fleetlife.schemas.exposure import Mtbf, Observation, OperatingTime
from fleetlife.schemas.inputs import (
    ATTRIBUTE,
    Assets,
    Failures,
    InputProblems,
    Lifetimes,
    Maintenance,
    Measurements,
    Sensors,
)
from fleetlife.schemas.remaining_life import IS_TYPE_TERM, RemainingLife
from fleetlife.schemas.repairable import ServiceLife
from fleetlife.schemas.risk import TrackRecord, UnitRisk
from fleetlife.schemas.sensors import Condition
from fleetlife.schemas.settings.workspace import Settings

OF_UNIT = (
    *(Assets, Failures, Maintenance, Lifetimes, Measurements, Sensors),
    *(OperatingTime, RemainingLife, UnitRisk, Condition, Actions, Plan),
)
OF_TYPE = (Observation, Mtbf, ServiceLife, TrackRecord, TypeActions, InputProblems)
MAX_RECORDS, MAX_FILES = 6, 12


class UnitPage(NamedTuple):
    say: Wording
    asset_id: str
    asset_type: str
    run: Row
    topics: list[Topic]


def unit_page(unit: UnitRecords, language: str | None = None) -> UnitPage:
    """In `language`, else in that of the run. Notes and reasons stay as the run wrote them."""
    given = json.loads(unit.run["settings"])
    settings = Settings.model_validate(
        {k: given[k] for k in ("defaults", "type", "language") if k in given}
    )
    say = Wording("ru" if (language or settings.language) == "ru" else "en")
    own = settings.of_type(unit.asset_type)
    topics = [
        Topic(say("The answer", "Вывод"), list(_answer(say, unit, own.confidence))),
        Topic(
            say("Its life by each method", "Ресурс по каждому методу"), grids=[_lives(say, unit)]
        ),
        Topic(say("Its records", "Исходные записи"), grids=[_facts(say, unit), _events(say, unit)]),
        Topic(
            say("What was assumed", "Что было принято"),
            grids=[_assumptions(say, unit, own.model_dump(mode="json", exclude_unset=True))],
        ),
        Topic(say("The files of this run", "Файлы этого расчёта"), grids=[_files(say, unit)]),
    ]
    filled = [each for each in topics if each.findings or any(grid.rows for grid in each.grids)]
    return UnitPage(say, unit.asset_id, unit.asset_type, unit.run, filled)


def _answer(say: Wording, unit: UnitRecords, confidence: float) -> Iterator[Finding]:
    label = say("Action", "Действие")
    for row in unit.rows(Actions):
        due = say.day(row["due_on"]) if row["due_on"] else say.span(row["due_in"], row["unit"])
        tone: Tone = "bad" if row["urgent"] or row["action"] == Action.WITHDRAW else "warn"
        when = say("due: {x}", "срок: {x}", x=due)
        yield Finding(label, say.term("action", row["action"]), when, row["reason"], tone=tone)
    if not unit.rows(Actions):
        has_left = any(
            not row["in_service"] for row in unit.rows(OperatingTime) + unit.rows(Condition)
        )
        has_left |= bool(unit.rows(Lifetimes, failed=True))
        has_left &= not unit.rows(RemainingLife)
        yield Finding(
            label,
            say("it is not in service", "не в эксплуатации")
            if has_left
            else say("none is called for", "не требуется"),
            evidence=say(
                "Where the data cannot say, that is no proof of health.",
                "Там, где данных недостаточно, это не доказывает исправность.",
            ),
        )
    for row in (
        unit[RemainingLife].filter("recommended").with_columns(is_term=IS_TYPE_TERM).to_dicts()
    ):
        label = say("Remaining life", "Остаточный ресурс")
        value, bounds = estimated(say, row, "rul", confidence, row["unit"])
        method = say("Method: {m}.", "Метод: {m}.", m=say.term("method", row["method"]))
        for term in unit.rows(ServiceLife, recommended=True) if row["is_term"] else []:
            label = say("Service term of its type, at its age", "Срок для его типа в этом возрасте")
            bounds = say(
                "safe with probability {p}", "с вероятностью {p}", p=say.share(term["guarantee"])
            )
            method += say(
                " It ends when the MTBF of its type falls to {limit}.",
                " Он истекает, когда наработка на отказ у этого типа снижается до {limit}.",
                limit=say.span(term["mtbf_limit"], term["unit"]),
            )
        finding = stated(say, row, label, value, bounds, method)
        if row["is_term"] and unit.rows(ServiceLife, recommended=True, limit_stated=False):
            default = say("the limit is only a default", "предел взят по умолчанию")
            finding = finding._replace(tone="", caveat=joined(finding.caveat, default, by="; "))
        if row["is_term"] and unit.rows(Actions, action=Action.REVIEW):
            not_its = say(
                "not for this unit, which fails more", "не для этого изделия: оно отказывает чаще"
            )
            finding = finding._replace(caveat=not_its, tone="muted")
        yield finding
    for row in unit.rows(UnitRisk):
        span = say.span(row["horizon"], row["unit"])
        label = say("Chance of a failure within {span}", "Вероятность отказа за {span}", span=span)
        rank = say("rank {n} in its type", "место в своём типе: {n}", n=row["rank"])
        chance = None if row["p_fail"] is None else say.share(row["p_fail"])
        yield stated(say, row | {"note": None}, label, chance, rank, row["reason"] or "")
    for row in unit.rows(Condition):
        value = None if row["its"] is None else say.number(row["its"])
        band = say.term("band", row["band"])
        yield stated(say, row, say("Condition index", "Индекс состояния"), value, band)
    for row in unit.rows(Plan):
        year = say("year {n}", "год {n}", n=row["year"])
        yield Finding(say("Renewal in the plan", "Замена по плану"), year)


def _lives(say: Wording, unit: UnitRecords) -> Grid:
    rows = unit[RemainingLife].sort("recommended", "chosen", descending=True, maintain_order=True)

    def cells(row: Row) -> list[str | Cell]:
        left, bounds = say.estimate(row["rul"], row["rul_lower"], row["rul_upper"], row["unit"])
        role = say("recommended", "рекомендован") if row["recommended"] else ""
        return [
            say.term("parameter", row["parameter"]),
            Cell(
                say.term("method", row["method"]), role or say("chosen", "выбран") * row["chosen"]
            ),
            Cell(say.unknown if row["rul"] is None else left, bounds),
            caveat(say, row["status"]),
        ]

    header = [
        *(say("Judged by", "Определяется по"), say("Method", "Метод")),
        *(say("Remaining life", "Остаточный ресурс"), say("Caveat", "Оговорка")),
    ]
    # The recommended row's note stands beside the answer.
    notes = rows.select(pl.when(~pl.col("recommended")).then("note")).to_series().to_list()
    return Grid(header, [cells(row) for row in rows.to_dicts()], row_notes=notes)


def _facts(say: Wording, unit: UnitRecords) -> Grid:
    facts: dict[str, str] = {}
    for row in unit.rows(Assets)[-1:] + unit.rows(Lifetimes)[-1:]:
        facts[say("Site", "Объект")] = row["site"]
        for name, value in row.items():
            if name.startswith(ATTRIBUTE) or name == "size":
                shown = say.number(value) if isinstance(value, float) else value
                facts[name.removeprefix(ATTRIBUTE)] = shown
    for row in unit.rows(RemainingLife, recommended=True) + unit.rows(OperatingTime):
        if row["age"] is not None:
            facts[say("Operating age", "Наработка")] = say.span(row["age"], row["unit"])
    for row in unit.rows(OperatingTime):
        if row["commissioned_on"]:
            is_guess = row["commissioning_source"] in ("imputed", "age")
            guess = say(" (estimated)", " (оценка)") * is_guess
            facts[say("Commissioned", "Введено")] = say.day(row["commissioned_on"]) + guess
        if row["renewed_on"]:
            facts[say("Last renewed", "Обновлено")] = say.day(row["renewed_on"])
        if row["exposure"] is not None and unit.rows(Observation):
            facts[say("Observed for", "Под наблюдением")] = say.span(row["exposure"], row["unit"])
            facts[say("Failures counted", "Учтено отказов")] = say.number(row["failures"])
        if row["downtime"]:
            facts[say("Under repair", "В ремонте")] = say.span(row["downtime"], "hours")
    if readings := unit[Sensors].height:
        facts[say("Sensor readings", "Показаний датчиков")] = say.number(readings)
    known = {name: value for name, value in facts.items() if value}
    return Grid(list(known), [list(known.values())] if known else [])


def _events(say: Wording, unit: UnitRecords) -> Grid:
    """The latest rows of its logs and inspections, each with the place where it stands."""
    not_upheld = pl.lit(say("claim not upheld", "непризнанная рекламация"))
    failure = pl.when("acknowledged").then(pl.lit(say("failure", "отказ"))).otherwise(not_upheld)
    still_open = pl.when("still_open").then(pl.lit(say("order still open", "заявка не закрыта")))
    outcome = pl.when("failed").then(pl.lit(say("failure", "отказ")))
    said = {
        Failures: (
            "failed_on",
            pl.concat_str(failure, "mode", still_open, separator=": ", ignore_nulls=True),
        ),
        Maintenance: ("done_on", pl.col("work")),
        Measurements: ("measured_on", pl.format("{} = {}", "parameter", "value")),
        Lifetimes: (None, outcome.otherwise(pl.lit(say("running", "работает")))),
    }
    events = pl.concat(
        unit[table].select(
            "file", "row", "age", what=what, on=pl.col(on) if on else pl.lit(None, pl.Datetime)
        )
        for table, (on, what) in said.items()
    )
    shown = events.sort("on", "age", "row", descending=True, nulls_last=True).head(MAX_RECORDS)
    return Grid(
        [
            say("Date or age", "Дата или наработка"),
            say("Record", "Запись"),
            say("File and row", "Файл и строка"),
        ],
        [
            [
                say.day(row["on"]) if row["on"] else say.number(row["age"]),
                row["what"],
                f"{row['file']}, {row['row']}",
            ]
            for row in shown.to_dicts()
        ],
        footer=say(
            "The latest {n} of {total}.",
            "Последние {n} из {total}.",
            n=shown.height,
            total=events.height,
        )
        * (shown.height < events.height),
    )


def _assumptions(say: Wording, unit: UnitRecords, settings: Row) -> Grid:
    rows: list[list[str | Cell]] = []
    site = next((row["site"] for row in unit.rows(OperatingTime)), None)
    for row in (site and unit.rows(Observation, site=site)) or unit.rows(Observation, site=None):
        rows.append([say("The log", "Журнал"), joined(window_sentence(say, row), row["note"])])
    if settings:
        written = "; ".join(
            f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in settings.items()
        )
        rows.append([say("Settings", "Настройки"), written])
    track = unit[TrackRecord].filter("chosen")
    if track.height:
        record = say(
            "Over {n} past horizons of the type: forecast {expected} failures, actual {actual}.",
            "За прошлые горизонты ({n}) по типу: прогноз отказов {expected}, факт {actual}.",
            n=track.height,
            expected=round(track["expected"].sum()),
            actual=track["actual"].sum(),
        )
        rows.append([say("Track record", "Проверка на истории"), record])
    rows += [[say.term("action", row["action"]), row["reason"]] for row in unit.rows(TypeActions)]
    doubts = (
        unit[InputProblems].join(_places(unit), on=["file", "row"], how="semi").head(MAX_RECORDS)
    )
    rows += [[f"{row['file']}, {row['row']}", row["message"]] for row in doubts.to_dicts()]
    return Grid([say("About", "О чём"), say("Note", "Примечание")], rows)


def _places(unit: UnitRecords) -> pl.DataFrame:
    """The file and row of each of the unit's records."""
    inputs = (table for table in OF_UNIT if "file" in column_types(table))
    return pl.concat(unit[table].select("file", "row") for table in inputs)


def _files(say: Wording, unit: UnitRecords) -> Grid:
    """Those that hold the unit's records come first."""
    hashes, own = json.loads(unit.run["inputs"]), set(_places(unit)["file"])
    names = sorted(hashes, key=lambda name: name not in own)[:MAX_FILES]
    return Grid(
        [say("File", "Файл"), "SHA-256"],
        [[name, hashes[name] or "—"] for name in names],
        footer=shown_of(say, len(names), len(hashes), "input_files"),
    )
