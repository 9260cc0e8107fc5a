"""Whether the ages in a unit's rows count from new, and whether its rows are one life."""

import math
import re

import polars as pl

from fleetlife.core.intake.checks.identity import UNIT
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.questions import ask
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.lookup import may_repeat
from fleetlife.schemas.table import UNIT_KEY

_ODDS = 100
"""The run asks when the rows would lie as they do less than once in so many times by chance."""
_MANY_FALLS = 0.2
"""Half of the times between failures are shorter than the one before; few ages from new are."""
_SINCE_REPAIR = r"(?i)between|since (the )?(last|prev|repair)|tbf|между|межремонт|после|с послед"

AGE_FALLS = Phrase(
    "The age is lower than in the unit's earlier row {earlier}. Check both, and whether the meter "
    'was changed. If ages restart at each repair, set age_since = "repair" in the [[source]].',
    "Наработка меньше, чем в более ранней строке {earlier} этой единицы. Проверьте, не менялся "
    'ли счётчик. Если отсчёт идёт от ремонта, задайте age_since = "repair" в [[source]].',
)
MAYBE_SINCE_REPAIR = Phrase(
    "A unit's ages rise and fall from row to row. They were read as ages from new, unsorted. Set "
    'age_since = "repair" in the file\'s [[source]] if they restart at each failure, else "new".',
    "Наработки единицы то растут, то падают. Они прочитаны как наработки с начала эксплуатации. "
    'Задайте в [[source]] age_since = "repair", если отсчёт идёт от ремонта, иначе "new".',
)
SEVERAL_RUNNING = Phrase(
    "The id has another row that has not failed, so it counts as two units in service. If they are "
    'one, set duplicates = "last" in the file\'s [[source]]; else confirmed = ["asset_id"].',
    "У этого номера есть ещё строка без отказа, и он учтён как две работающие единицы. Если это "
    'одна единица, задайте в [[source]] duplicates = "last", иначе confirmed = ["asset_id"].',
)


def _feeds_where(findings: Findings, **settings: object) -> pl.Expr:
    def fits(source: object) -> bool:
        return all(getattr(source, name) == value for name, value in settings.items())

    return pl.col(FEED).is_in([at for at, feed in enumerate(findings.feeds) if fits(feed.source)])


def count_from_new(
    kind: str, frame: pl.DataFrame, register: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    """Ages that restart at each repair become ages from new, once the source says that they do."""
    if frame["age"].count() < 2:
        return frame
    age, unit = pl.col("age"), pl.col("unit")
    when = "failed_on" if kind == "failures" else "measured_on"
    is_restarting = _feeds_where(findings, age_since="repair")
    if kind == "sensors" and not (frame[when].count() or frame.select(is_restarting.any()).item()):
        # Undated readings in no order are usual, and show a restart only after a failure.
        goes_on = pl.col("failed").shift() & (pl.col("asset_id") == pl.col("asset_id").shift())
        if not frame.select((goes_on & (age < age.shift())).any()).item():
            return frame
    failed = pl.col("failed") if kind == "sensors" else pl.lit(True)
    rows = (
        frame.select(FEED, "row", UNIT, *UNIT_KEY, age, failed=failed, when=when)
        .with_row_index("at")
        .filter(age.is_not_null())
        .with_columns(unit=pl.struct(*UNIT_KEY, is_restarting).hash())
        .sort(unit, "when", pl.when(pl.col("when").is_not_null() & ~is_restarting).then(age), "at")
        .with_columns(
            pl.when(unit == unit.shift()).then(pl.col(name).shift()).alias(f"last_{name}")
            for name in ("age", "row", "failed", "when")
        )
    )
    unsaid = rows.filter(_feeds_where(findings, age_since=None), pl.col("last_age").is_not_null())
    for (number,), pairs in unsaid.filter((age < pl.col("last_age")).any().over(FEED)).group_by(
        FEED, maintain_order=True
    ):
        if kind == "sensors":
            _check_readings(number, pairs, findings)
        else:
            _check_log(number, pairs, rows.filter(pl.col(FEED) == number), register, findings)
    rows = rows.filter(is_restarting)
    if rows.is_empty():
        return frame
    step = age - pl.col("last_age")
    step = age if kind == "failures" else pl.when(step >= 0).then(step).otherwise(age)
    from_new = rows.select(step.cum_sum().over(unit)).to_series()
    return frame.with_columns(frame["age"].clone().scatter(rows["at"], from_new))


def _ask_since(number: int, falls: pl.DataFrame, findings: Findings) -> None:
    feed = findings.feeds[number]
    raise ask(
        feed,
        f"a unit's {feed.sheet.title(feed.columns['age'])} falls from one of its rows to the next, "
        f"as in row {falls['row'].min()!s}. That looks like time since the last repair.",
        {
            "it restarts at each failure": {"age_since": "repair"},
            "it counts from new": {"age_since": "new"},
        },
    )


def _report_falls(falls: pl.DataFrame, findings: Findings) -> None:
    dated = falls.filter(pl.col("last_when") < pl.col("when"))
    findings.report("warning", AGE_FALLS, dated, "age", earlier=pl.col("last_row"))


def _check_readings(number: int, pairs: pl.DataFrame, findings: Findings) -> None:
    is_restart = pl.col("age") < pl.col("last_age") / 2
    restarts = pairs.filter(is_restart, "last_failed", ~pl.col("failed"))
    falls = pairs.filter(pl.col("age") < pl.col("last_age"))
    if restarts.height and falls.height < _MANY_FALLS * pairs.height:
        _ask_since(number, restarts, findings)
    _report_falls(falls, findings)


def _check_log(
    number: int, pairs: pl.DataFrame, rows: pl.DataFrame, register: pl.DataFrame, findings: Findings
) -> None:
    feed, falls = findings.feeds[number], pairs.filter(pl.col("age") < pl.col("last_age"))
    title, share = feed.sheet.title(feed.columns["age"]), falls.height / pairs.height
    is_named = bool(re.search(_SINCE_REPAIR, title))
    if not rows["when"].has_nulls():
        # With dates in the register and no ages, the log's ages are not used.
        units = register.filter(pl.col(UNIT).is_in(rows[UNIT].implode()))
        is_used = units["age"].count() or not units["commissioned_on"].count()
        if is_used and (is_named or (falls.height >= 3 and share >= _MANY_FALLS)):
            _ask_since(number, falls, findings)
        _report_falls(falls, findings)
    elif is_named or (share < 1 and _add_up(rows, register)):
        _ask_since(number, falls, findings)
    elif (
        falls.height >= 3
        and _MANY_FALLS <= share <= 1 - _MANY_FALLS
        and not register["age"].count()
    ):
        findings.note("warning", MAYBE_SINCE_REPAIR, file=feed.sheet.file, column=title)


def _add_up(rows: pl.DataFrame, register: pl.DataFrame) -> bool:
    """Times between failures add up to less than the unit's age; k ages do once in k! times."""
    units = (
        rows.group_by(UNIT)
        .agg(pl.len(), total=pl.sum("age"))
        .join(register.group_by(UNIT).agg(pl.max("age")), on=UNIT)
        .filter(pl.col("len") > 1, pl.col("age").is_not_null())
    )
    fitting = units.filter(pl.col("total") <= 1.02 * pl.col("age"))
    return fitting.height >= 0.9 * units.height and _is_unlikely(fitting["len"])


def _is_unlikely(sizes: pl.Series) -> bool:
    """Whether groups of these sizes would seldom all do what one of k does once in k! times."""
    return sum(math.lgamma(size + 1) for size in sizes.head(_ODDS)) > math.log(_ODDS)


def join_lives(lives: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Rows of one unit, each of which starts where the last ended unfailed, are one life."""
    is_single = lives["asset_id"].is_not_null() & (lives["count"] == 1)
    if not is_single.any() or not (suspect := is_single & may_repeat(lives, UNIT_KEY)).any():
        return lives
    age, entry_age, failed = pl.col("age"), pl.col("entry_age"), pl.col("failed")
    is_superseded = _feeds_where(findings, duplicates="last").any().over(UNIT_KEY)
    goes_on = ~failed.shift() & (is_superseded | ((entry_age == age.shift()) & (entry_age > 0)))
    rows = (
        lives.filter(suspect)
        .sort(*UNIT_KEY, age, failed)
        .with_columns(_life=(~goes_on).fill_null(True).cum_sum().over(UNIT_KEY))
        .with_columns(entry_age.min().over(*UNIT_KEY, "_life"))
        .unique([*UNIT_KEY, "_life"], keep="last")
        .sort(FEED, "row")
    )
    unsure = [
        at for at, feed in enumerate(findings.feeds) if "asset_id" not in feed.source.confirmed
    ]
    running = rows.filter(~failed, pl.col(FEED).is_in(unsure))
    _check_running(running.filter(age.n_unique().over(UNIT_KEY) > 1), rows, findings)
    return pl.concat([lives.filter(~suspect), rows.drop("_life")]).sort(FEED, "row")


def _check_running(running: pl.DataFrame, rows: pl.DataFrame, findings: Findings) -> None:
    """Ages that only rise are one unit seen again; the parts of one position have any order."""
    units = (
        rows.join(running, on=UNIT_KEY, how="semi", maintain_order="left")
        .group_by(UNIT_KEY)
        .agg(
            pl.len(), rises=(pl.col("age").diff() > 0).all(), falls=(pl.col("age").diff() < 0).all()
        )
    )
    if (
        running.height
        and (units["rises"].all() or units["falls"].all())
        and _is_unlikely(units["len"])
    ):
        raise ask(
            findings.feeds[running[FEED][-1]],
            f'{units.height} ids, such as "{running["asset_id"][-1]}", are on several rows that '
            "have not failed. Each row would count as another unit in service.",
            {
                "these are one unit, seen at several ages": {"duplicates": "last"},
                "each row is another part": {"confirmed": ["asset_id"]},
            },
        )
    later = running.filter(~pl.struct(UNIT_KEY).is_first_distinct())
    findings.report("warning", SEVERAL_RUNNING, later, "asset_id")
