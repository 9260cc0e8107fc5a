"""Whether the records are possible, alone and beside the register, and which are too late."""

from datetime import datetime

import polars as pl

from fleetlife.core.intake.checks.identity import SPELL, SPELL_START, UNIT, UNTYPED, Records
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.workspace import now
from fleetlife.schemas.table import UNIT_KEY

_MAX_UNITS = 10**12
_YEARS_AHEAD = 10
"""No repair is planned to end later than this."""

NEGATIVE = Phrase(
    "An age cannot be negative, so the row was set aside. Were two dates swapped?",
    "Наработка не может быть отрицательной, строка исключена. Не перепутаны ли даты?",
)
DEAD_ON_ARRIVAL = Phrase(
    "A failure at age 0 says nothing about life in service, so the row was set aside. Count such "
    "units apart, or give the true age.",
    "Отказ при нулевой наработке ничего не говорит о ресурсе, строка исключена. Учитывайте такие "
    "единицы отдельно или укажите настоящую наработку.",
)
NEVER_OBSERVED = Phrase(
    "Observation must begin before the life ends, so the row was set aside. Check both ages.",
    "Наблюдение должно начаться раньше конца наработки, строка исключена. Проверьте оба значения.",
)
BAD_COUNT = Phrase(
    "A count must be a whole number from 1, so the row was set aside.",
    "Количество должно быть целым числом от 1, строка исключена.",
)
BAD_DUTY = Phrase(
    "Duty must be above 0 and at most 1, so the row was set aside. Write 0.6 or 60%.",
    "Коэффициент использования должен быть больше 0 и не больше 1, строка исключена. Пишите 0,6 "
    "или 60%.",
)
BAD_INDEX = Phrase(
    "An index must lie between 0 and 100, so the row was set aside.",
    "Индекс должен быть от 0 до 100, строка исключена.",
)
RETIRED_EARLY = Phrase(
    "The unit is retired before it was shipped or commissioned, so the row was set aside. Were "
    "two dates swapped?",
    "Единица списана раньше отгрузки или ввода в эксплуатацию, строка исключена. Не перепутаны ли "
    "даты?",
)
COMMISSIONED_EARLY = Phrase(
    "The unit is commissioned before it was shipped. The row was kept; check both dates.",
    "Единица введена в эксплуатацию раньше отгрузки. Строка сохранена; проверьте обе даты.",
)
RESTORED_EARLY = Phrase(
    "The restoration precedes the failure. The failure counts, with its restoration unknown.",
    "Восстановление раньше отказа. Отказ учтён, дата восстановления считается неизвестной.",
)
UNKNOWN_UNIT = Phrase(
    "The register has no such unit, or its row there is bad, so the failure was set aside. Correct "
    "the id, or add the unit; one that has been removed needs its retired_on.",
    "Такой единицы нет в реестре или её строка там ошибочна, отказ исключён. Исправьте номер или "
    "добавьте единицу; для списанной укажите retired_on.",
)
UNREGISTERED = Phrase(
    "The register has no such unit. Its rows were kept; check the id.",
    "Такой единицы нет в реестре. Её строки сохранены; проверьте номер.",
)
UNREGISTERED_REPORT = Phrase(
    "The register has no such unit, so the date was not used. Correct the id, or add the unit.",
    "Такой единицы нет в реестре, дата не использована. Исправьте номер или добавьте единицу.",
)
BEFORE_SHIPMENT = Phrase(
    "The failure precedes the unit's shipment on {date}, so it was set aside. Check both dates.",
    "Отказ раньше отгрузки единицы ({date}), строка исключена. Проверьте обе даты.",
)
AFTER_RETIREMENT = Phrase(
    "The failure follows the unit's retirement on {date}, so it was set aside. Check both dates.",
    "Отказ позже списания единицы ({date}), строка исключена. Проверьте обе даты.",
)
AFTER_OBSERVATION = Phrase(
    "The failure lies beyond the unit's age in the register, {age}, so it was set aside. Check "
    "both ages.",
    "Наработка при отказе больше наработки единицы в реестре ({age}), строка исключена. Проверьте "
    "оба значения.",
)
FOUND_EARLY = Phrase(
    "The last good inspection must come before the failure was found, so the row was set aside. "
    "Check both ages.",
    "Последний осмотр без отказа должен быть раньше его обнаружения, строка исключена. Проверьте "
    "оба значения.",
)
BAD_TOTAL = Phrase(
    "Failures must be a whole number from 0, and need some operation, so the row was set aside.",
    "Число отказов должно быть целым от 0, а наработка при отказах — больше 0; строка исключена.",
)
IMPOSSIBLE_DETAIL = Phrase(
    "The value is not possible here. The row counts, as if the cell were empty.",
    "Такое значение здесь невозможно. Строка учтена так, как если бы ячейка была пуста.",
)
IN_THE_FUTURE = Phrase(
    "The date lies in the future, so the row was left out. Check the year, and the order of day "
    "and month.",
    "Дата в будущем, строка не учтена. Проверьте год и порядок дня и месяца.",
)


def check_values(kind: str, frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """What can be told from a row alone."""
    for field in ("age", "entry_age", "last_good_age", "exposure", "rul"):
        if field in ALL_KINDS[kind].fields:
            frame = findings.reject(frame, pl.col(field) < 0, NEGATIVE, field)
    if kind == "its":
        return findings.reject(frame, ~pl.col("its").is_between(0, 100), BAD_INDEX, "its")
    if kind == "totals":
        failures = pl.col("failures")
        is_bad = ~_is_whole(failures, 0) | ((failures > 0) & (pl.col("exposure") == 0))
        frame = findings.reject(frame, is_bad, BAD_TOTAL, "failures")
        return frame.with_columns(failures.cast(pl.Int64))
    check = {"lifetimes": _check_lives, "assets": _check_units, "failures": _check_failures}
    return check[kind](frame, findings) if kind in check else frame


def _is_whole(count: pl.Expr, least: int) -> pl.Expr:
    return count.is_between(least, _MAX_UNITS) & (count == count.floor())


def _emptied(
    frame: pl.DataFrame,
    field: str,
    is_bad: pl.Expr,
    findings: Findings,
    phrase: Phrase = IMPOSSIBLE_DETAIL,
) -> pl.DataFrame:
    if not frame[field].count():
        return frame
    findings.report("warning", phrase, frame.filter(is_bad), field)
    return frame.with_columns(pl.when(is_bad).then(None).otherwise(field).alias(field))


def _check_lives(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    age, entry_age, last_good = pl.col("age"), pl.col("entry_age"), pl.col("last_good_age")
    failed = pl.col("failed")
    frame = findings.reject(frame, ~_is_whole(pl.col("count"), 1), BAD_COUNT, "count")
    frame = findings.reject(frame, failed & (age == 0), DEAD_ON_ARRIVAL, "age")
    is_unseen = (entry_age > age) | (failed & (entry_age == age))
    frame = findings.reject(frame, is_unseen, NEVER_OBSERVED, "entry_age")
    frame = findings.reject(frame, last_good > age, FOUND_EARLY, "last_good_age")
    return frame.with_columns(
        pl.col("count").cast(pl.Int64),
        last_good.clip(entry_age),  # it was sound when observation began
        pl.when(failed).then("mode"),
    )


def _check_units(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    frame = findings.reject(frame, ~pl.col("duty").is_between(0, 1, "right"), BAD_DUTY, "duty")
    for field in ALL_KINDS["assets"].details:
        frame = _emptied(frame, field, pl.col(field) <= 0, findings)
    # Unix time 0 is no date, and must not cost the unit its row.
    frame = _emptied(frame, "retired_on", pl.col("retired_on").dt.epoch("d").abs() <= 1, findings)
    is_early = _precedes("commissioned_on", pl.col("shipped_on"))
    findings.report("warning", COMMISSIONED_EARLY, frame.filter(is_early), "commissioned_on")
    start = pl.max_horizontal("shipped_on", "commissioned_on")
    return findings.reject(frame, _precedes("retired_on", start), RETIRED_EARLY, "retired_on")


def _check_failures(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    failed_on, count = pl.col("failed_on"), pl.col("count")
    frame = _emptied(frame, "count", ~_is_whole(count, 1), findings)
    frame = _emptied(frame, "downtime", pl.col("downtime") < 0, findings)
    is_early = _precedes("restored_on", failed_on)
    frame = _emptied(frame, "restored_on", is_early, findings, RESTORED_EARLY)
    frame = _emptied(frame, "reported_on", pl.col("reported_on") > _tomorrow(now()), findings)
    is_never = pl.col("restored_on").dt.year() > now().year + _YEARS_AHEAD
    frame = _emptied(frame, "restored_on", is_never, findings)
    return frame.with_columns(
        count.fill_null(1).cast(pl.Int64),
        *(
            pl.when(pl.col(field) < failed_on).then(failed_on).otherwise(field).alias(field)
            for field in ("restored_on", "reported_on")
        ),
    )


def _tomorrow(moment: datetime) -> pl.Expr:
    return pl.lit(moment).dt.offset_by("1d")


def _precedes(field: str, moment: pl.Expr) -> pl.Expr:
    """A date with no time does not precede a moment of its own day."""
    date = pl.col(field)
    return (date < moment) & (date != moment.dt.truncate("1d"))


def mark_last_readings(sensors: pl.DataFrame) -> pl.DataFrame:
    """Of a unit's flagged rows that follow each other, only the last is a failure.

    Exports often repeat the flag on every row of a unit that failed, or while it is down.
    """
    if not sensors["failed"].any():
        return sensors
    unit, failed = pl.col("unit"), pl.col("failed")
    is_dated = pl.col("measured_on").is_not_null().all().over(unit)
    is_aged = pl.col("age").is_not_null().all().over(unit)
    rows = (
        sensors.select("measured_on", "age", failed, unit=pl.struct(UNIT_KEY).hash())
        .with_row_index("at")
        .with_columns(pl.when(is_dated | ~is_aged).then("measured_on"))
        .sort(unit, "measured_on", "age", failed, "at")
    )
    goes_on = (failed.shift(-1) & (unit.shift(-1) == unit)).fill_null(False)
    repeated = rows.filter(failed & goes_on)["at"]
    return sensors.with_columns(sensors["failed"].clone().scatter(repeated, False))


def cut_at(kind: str, frame: pl.DataFrame, as_of: datetime, findings: Findings) -> pl.DataFrame:
    """Leave out the records dated after `as_of`."""
    if (field := ALL_KINDS[kind].dated_by) is None:
        return frame
    if kind != "commissioning":  # which may well be planned
        future = pl.col(field) > _tomorrow(max(as_of, now()))
        findings.report("warning", IN_THE_FUTURE, frame.filter(future), field)
    known_on = pl.max_horizontal(field, "reported_on") if kind == "failures" else pl.col(field)
    return findings.leave_out(frame, known_on > as_of)


def check_against_register(records: Records, as_of: datetime, findings: Findings) -> Records:
    register = records["assets"]
    if register.is_empty():
        return records
    records = dict(records)
    is_covered = pl.col("asset_type").is_in(register["asset_type"].unique().implode())
    is_unknown = pl.col(UNIT).is_null() & (is_covered | pl.col(UNTYPED))
    failures = findings.reject(records["failures"], is_unknown, UNKNOWN_UNIT, "asset_id")
    lacking = records["failures"].filter(is_unknown, ~pl.col("asset_id").is_in(findings.lost_units))
    findings.unregistered.update(dict(lacking[FEED].value_counts().iter_rows()))
    records["failures"], register = _within_service(failures, register, findings)
    reports = records["commissioning"]
    findings.report("warning", UNREGISTERED_REPORT, reports.filter(is_unknown), "asset_id")
    records["commissioning"] = reports.filter(~is_unknown)
    for kind in ("measurements", "sensors", "its", "maintenance"):
        strangers = records[kind].filter(is_unknown).unique([FEED, "asset_id"], keep="first")
        findings.report("warning", UNREGISTERED, strangers, "asset_id")
    is_late = pl.coalesce("shipped_on", "commissioned_on") > as_of
    late = register.filter(is_late, pl.col(SPELL) == 0)[UNIT].implode()
    register = findings.leave_out(register, (pl.col(SPELL) > 0) & (as_of < SPELL_START))
    # A date outranks a status, which speaks of the day of the export and not of `as_of`.
    has_left = (pl.col("retired_on") <= as_of).fill_null(pl.col("retired"))
    records["assets"] = register.with_columns(retired=has_left)
    # The undated rows of a unit that was not there yet go with it.
    return {
        kind: findings.leave_out(frame, pl.col(UNIT).is_in(late)) for kind, frame in records.items()
    }


def _within_service(
    failures: pl.DataFrame, register: pl.DataFrame, findings: Findings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Only the two ends of a unit's service are checked here, not the gaps between its spells."""
    failed_on, retired_on = pl.col("failed_on"), pl.col("retired_on")
    service = register.select("shipped_on", retired_on, "age", _next=pl.lit(None, pl.Datetime))
    if register[SPELL].max():
        service = register.select(
            pl.col("shipped_on").sort_by(SPELL).first().over(UNIT),
            pl.col("retired_on", "age").sort_by(SPELL).last().over(UNIT),
            _next=SPELL_START.shift(-1).over(UNIT, order_by=SPELL),
        )
    failures = failures.with_columns(
        service[name].gather(failures[UNIT]).alias(f"_{name}")
        for name in ("shipped_on", "retired_on", "age")
    )
    shipped, retired, age = pl.col("_shipped_on"), pl.col("_retired_on"), pl.col("_age")
    for is_bad, phrase, date in (
        (_precedes("failed_on", shipped), BEFORE_SHIPMENT, shipped),
        (_precedes("_retired_on", failed_on), AFTER_RETIREMENT, retired),
    ):
        failures = findings.reject(failures, is_bad, phrase, "failed_on", date=date.dt.date())
    is_beyond = failed_on.is_null() & (pl.col("age") > age)
    failures = findings.reject(failures, is_beyond, AFTER_OBSERVATION, "age", age=age)
    # A unit retired on the day of a failure served until that failure, not until 00:00.
    ends = register.select(UNIT, retired_on, service["_next"]).with_row_index("_at")
    final = (
        ends.drop_nulls("retired_on")
        .join(
            failures.select(UNIT, failed_on, retired_on=failed_on.dt.truncate("1d")),
            on=[UNIT, "retired_on"],
        )
        .group_by("_at")
        .agg(pl.min_horizontal(failed_on, "_next").max())
    )
    if final.height:
        moved = register["retired_on"].clone().scatter(final["_at"], final["failed_on"])
        register = register.with_columns(moved)
    return failures.drop("_shipped_on", "_retired_on", "_age"), register
