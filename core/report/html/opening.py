"""The first page: what to do, what changed, and every type at a glance."""

import json
from collections import Counter

import polars as pl

from fleetlife.core.language.phrases import to_precision
from fleetlife.core.language.vocabulary import TERMS
from fleetlife.core.report.blocks import Cell, Grid, Row, Tone, joined, shown_of
from fleetlife.core.report.excerpt import Excerpt
from fleetlife.core.report.findings import window_sentence
from fleetlife.core.report.topics import WATCHES
from fleetlife.core.tables import Tables
from fleetlife.schemas.decisions import Action, Actions, Changes, TypeAction, TypeActions
from fleetlife.schemas.exposure import Observation
from fleetlife.schemas.inputs import InputFiles, InputProblems
from fleetlife.schemas.runs import Runs

MAX_ALERTS, MAX_ACTIONS, MAX_OF_A_KIND, MAX_NAMED, MAX_CHANGES = 5, 10, 3, 6, 15
MAX_ASSUMED = 8
_WATCH_OF = {watch.figure: watch for watch in WATCHES}
_ACTIONS_SEARCHED = 5000
_TONES: dict[str, Tone] = dict(zip(Action, ("bad", "warn", "warn", ""), strict=True))


def tiles(run: Excerpt) -> list[Cell]:
    """The counts at the top."""
    say, actions = run.say, run.results[Actions]
    urgent = int(actions["urgent"].sum())
    worse = int(run.results[Changes]["worse"].sum())
    problems = int((run.results[InputProblems]["severity"] != "info").sum())
    counts: list[tuple[int, str, Tone, str]] = [
        (urgent, say("Urgent actions", "Срочные действия"), "bad", "actions"),
        (actions.height - urgent, say("Actions to plan", "Плановые действия"), "warn", "actions"),
        (worse, say("Changes for the worse", "Изменения к худшему"), "warn", "changes"),
        (problems, say("Data problems", "Замечания к данным"), "warn", "data"),
    ]
    label = say("Matters for whole types", "Вопросы по типам")
    counts.insert(2, (run.results[TypeActions].height, label, "warn", "actions"))
    return [Cell(say.number(n), label, tone if n else "", to) for n, label, tone, to in counts]


def alerts(run: Excerpt) -> list[Cell]:
    """What calls for a decision but is no action on a unit: whole types, and doubtful data."""
    say = run.say
    lossy_files = run.results[InputFiles].filter(pl.col("rejected") > 0)
    # What is assumed of a type's log has a place of its own.
    assumed = (
        run.results[Observation]
        .select("asset_type", "note")
        .group_by("asset_type")
        .agg(pl.col("note").str.join(" "))
    )
    doubts = (
        run.results[InputProblems]
        .filter(pl.col("row").is_null(), pl.col("severity") != "info")
        .join(assumed, on="asset_type", how="left", maintain_order="left")
        .filter(~pl.col("note").str.contains(pl.col("message"), literal=True).fill_null(False))
        .sort(pl.col("asset_type").is_null(), maintain_order=True)
    )

    def type_action(row: Row) -> Cell:
        text = f"{say.term('action', row['action'])}. {row['reason']}"
        tone: Tone = "bad" if row["action"] == TypeAction.REVIEW_SUPPLIER else "warn"
        return Cell(row["asset_type"], text, tone, run.anchor(row["asset_type"]))

    def lossy_file(row: Row) -> Cell:
        text = say(
            "Rows set aside as bad: {n} of {total}. No figure counts them until mended.",
            "Отклонено строк: {n} из {total}. В расчёт они не вошли; исправьте их и повторите.",
            n=row["rejected"],
            total=row["rows"],
        )
        return Cell(row["file"], text, "warn", "data")

    def doubt(row: Row) -> Cell:
        about = joined(row["file"], row["asset_type"], row["column"], by=", ")
        link = run.anchor(row["asset_type"]) or "data"
        return Cell(about or say("Data", "Данные"), row["message"], "warn", link)

    found = []
    for rows, describe, title, table in (
        (
            run.results[TypeActions].sort("rank"),
            type_action,
            say("Other types", "Остальные типы"),
            "type_actions",
        ),
        (lossy_files, lossy_file, say("Files with bad rows", "Файлы с ошибками"), "input_files"),
        (doubts, doubt, say("Data problems", "Замечания к данным"), "input_problems"),
    ):
        found += [describe(row) for row in rows.head(MAX_ALERTS).to_dicts()]
        if rows.height > MAX_ALERTS:
            found.append(Cell(title, shown_of(say, MAX_ALERTS, rows.height, table), "muted"))
    return found + _files_gone(run)


def assumptions(run: Excerpt) -> list[Cell]:
    """For the first types with a log: what it is taken to cover, and what is assumed of it."""
    say, found = run.say, []
    for name in run.detailed:
        for row in run.rows(Observation, name, site=None):
            if text := joined(window_sentence(say, row), row["note"]):
                found.append(Cell(name, text, link=run.anchor(name)))
    return found[:MAX_ASSUMED]


def _files_gone(run: Excerpt) -> list[Cell]:
    """A lost file takes its failures and actions with it, which would pass for good news."""
    if run.past[Runs].is_empty():
        return []
    before = json.loads(run.past[Runs].sort("run_id")["inputs"][-1])
    read = run.results[InputFiles].drop_nulls("kind")
    names, contents = set(read["file"]), set(read["sha256"])
    gone = [name for name, sha256 in before.items() if name not in names and sha256 not in contents]
    if not gone:
        return []
    text = run.say(
        "The run before read {files}, and this one did not. Unless other files hold those records, "
        "a change for the better may only mean that they are missing.",
        "В прошлом расчёте были прочитаны, а в этом нет: {files}. Если этих записей нет в других "
        "файлах, изменения к лучшему могут означать лишь их отсутствие.",
        files=_listed(run, gone[:MAX_NAMED], len(gone)),
    )
    return [Cell(run.say("Files no longer read", "Пропавшие файлы"), text, "warn", "data")]


def _listed(run: Excerpt, names: list[str], total: int) -> str:
    more = total - len(names)
    return ", ".join(names) + run.say(" and {n} more", " и ещё {n}", n=more) * (more > 0)


def badges(run: Excerpt, name: str) -> list[Cell]:
    """What a type needs, in a word: its actions, and a look at its data."""
    say, counts = run.say, run.action_counts.get(name, {})
    found = [(say.term("action", each), counts.get(each), tone) for each, tone in _TONES.items()]
    found.append((say("Data problems", "Замечания к данным"), run.problem_counts.get(name), "warn"))
    return [Cell(f"{label}: {say.number(n)}", tone=tone) for label, n, tone in found if n]


def action_grid(run: Excerpt) -> Grid:
    """The most pressing actions. Units with the same call share a row; no type crowds out all."""
    say, actions = run.say, run.results[Actions]
    same = ["asset_type", "action", "due_on", "due_in", "unit", "urgent", "new", "since", "reason"]
    calls = (
        actions.filter(pl.col("rank") <= _ACTIONS_SEARCHED)
        .sort("rank")
        .group_by(same, maintain_order=True)
        .agg(pl.col("asset_id").head(MAX_NAMED), pl.min("rank"), units=pl.len())
    )
    is_repeat = pl.int_range(pl.len()).over("asset_type", "action") >= MAX_OF_A_KIND
    picked = calls.sort(~pl.col("urgent"), is_repeat & ~pl.col("urgent"), "rank").head(MAX_ACTIONS)
    shown, is_first_run = picked.sort("rank").to_dicts(), run.past[Runs].is_empty()

    def cells(row: Row) -> list[str | Cell]:
        if row["due_in"] == 0:
            due = say("now", "сейчас")
        elif row["due_on"]:
            due = say.day(row["due_on"])
        else:
            due = say(
                "in {span}",
                "через {span}",
                span=say.span(to_precision(row["due_in"], 0, None), row["unit"]),
            )
        news = say("new", "новое") if row["new"] and not is_first_run else ""
        if not row["new"] and row["since"] < run.context.as_of.date():
            news = say("since {day}", "с {day}", day=say.day(row["since"]))
        return [
            Cell(say.term("action", row["action"]), news, _TONES[row["action"]]),
            _listed(run, row["asset_id"], row["units"]),
            Cell(row["asset_type"], link=run.anchor(row["asset_type"])),
            Cell(due, say("urgent", "срочно"), "bad") if row["urgent"] else due,
            row["reason"],
        ]

    return Grid(
        [
            say.phrase(_WATCH_OF["action"].label),
            say("Unit", "Изделие"),
            say("Type", "Тип"),
            say("Due", "Срок"),
            say("Why", "Причина"),
        ],
        [cells(row) for row in shown],
        footer=_actions_left_out(run, shown),
    )


def _actions_left_out(run: Excerpt, shown: list[Row]) -> str:
    say, left = run.say, Counter[str]()
    for counts in run.action_counts.values():
        left.update({name: counts[name] for name in (*Action, "urgent")})
    for row in shown:
        left.subtract({row["action"]: row["units"], "urgent": row["units"] * row["urgent"]})
    kinds = [
        f"{say.term('action', each)}: {say.number(left[each])}" for each in Action if left[each]
    ]
    if not kinds:
        return ""
    return say(
        "Not shown here — {kinds}. Urgent among them: {urgent}. All are in the table actions.",
        "Здесь не показано — {kinds}. Из них срочных: {urgent}. Полный список — в таблице actions.",
        kinds="; ".join(kinds).lower(),
        urgent=left["urgent"],
    )


def change_grid(run: Excerpt) -> Grid:
    """Moves for the worse first, and those of whole types before those of units."""
    say, changes = run.say, run.results[Changes]
    order = [pl.col("worse").fill_null(True).not_(), pl.col("asset_id").is_not_null()]
    shown = changes.lazy().sort(order, maintain_order=True).head(MAX_CHANGES).collect().to_dicts()

    def value(row: Row, when: str, tables: Tables) -> str:
        figure, word = row["figure"], row[f"{when}_text"]
        if word is not None:
            return say.term(figure, word) if figure in TERMS else word
        if row[when] is not None:
            return say.span(row[when], _unit_of(row, tables))
        return say("none", "нет") if figure == "action" else say("no figure", "нет оценки")

    def cells(row: Row) -> list[str | Cell]:
        verdicts: dict[bool | None, tuple[str, Tone]] = {
            True: (say("worse", "хуже"), "bad"),
            False: (say("better", "лучше"), "good"),
            None: ("", ""),
        }
        return [
            Cell(row["asset_type"] or "—", link=run.anchor(row["asset_type"])),
            row["asset_id"] or "—",
            say.phrase(_WATCH_OF[row["figure"]].label),
            value(row, "before", run.past),
            Cell(value(row, "after", run.results), *verdicts[row["worse"]]),
        ]

    return Grid(
        [
            say("Type", "Тип"),
            say("Unit", "Изделие"),
            say("Figure", "Показатель"),
            say("Before", "Было"),
            say("Now", "Стало"),
        ],
        [cells(row) for row in shown],
        footer=shown_of(say, len(shown), changes.height, "changes"),
    )


def _unit_of(change: Row, tables: Tables) -> str | None:
    """The unit that a figure had in one of the two runs; it may differ in the other."""
    if change["figure"].endswith("_years"):
        return "years"
    if (watch := _WATCH_OF[change["figure"]]).is_span:
        key = {name: change[name] for name in ("asset_type", "asset_id") if change[name]}
        watched = tables[watch.table].lazy().filter(pl.sql_expr(watch.rows), **key)
        return watched.select(pl.first("unit")).collect().item()
    return None
