"""Whether the records are possible, alone and beside the register, and which are too late."""

from datetime import datetime

import polars as pl

from fleetlife.core.intake.checks.identity import UNIT, UNTYPED, Records
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.workspace import now

_MAX_UNITS = 10**12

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
    "the id, or the register.",
    "Такой единицы нет в реестре или её строка там ошибочна, отказ исключён. Исправьте номер или "
    "реестр.",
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
AFTER_FAILURE = Phrase(
    "The reading follows the unit's failure, so it was set aside. Give a repaired unit a new id.",
    "Показание снято после отказа единицы, строка исключена. Дайте отремонтированной единице "
    "новый номер.",
)
IN_THE_FUTURE = Phrase(
    "The date lies in the future, so the row was left out. Check the year, and the order of day "
    "and month.",
    "Дата в будущем, строка не учтена. Проверьте год и порядок дня и месяца.",
)


def check_values(kind: str, frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """What can be told from a row alone."""
    age, entry_age, count = pl.col("age"), pl.col("entry_age"), pl.col("count")
    for field in ("age", "entry_age", "rul"):
        if field in ALL_KINDS[kind].fields:
            frame = findings.reject(frame, pl.col(field) < 0, NEGATIVE, field)
    if "count" in ALL_KINDS[kind].fields:
        is_count = count.is_between(1, _MAX_UNITS) & (count == count.floor())
        frame = findings.reject(frame, ~is_count, BAD_COUNT, "count")
        frame = frame.with_columns(count.cast(pl.Int64))
    if kind == "lifetimes":
        failed = pl.col("failed")
        frame = findings.reject(frame, failed & (age == 0), DEAD_ON_ARRIVAL, "age")
        is_unseen = (entry_age > age) | (failed & (entry_age == age))
        return findings.reject(frame, is_unseen, NEVER_OBSERVED, "entry_age")
    if kind == "its":
        return findings.reject(frame, ~pl.col("its").is_between(0, 100), BAD_INDEX, "its")
    if kind == "assets":
        frame = findings.reject(frame, ~pl.col("duty").is_between(0, 1, "right"), BAD_DUTY, "duty")
        is_early = _precedes("commissioned_on", pl.col("shipped_on"))
        findings.report("warning", COMMISSIONED_EARLY, frame.filter(is_early), "commissioned_on")
        start = pl.max_horizontal("shipped_on", "commissioned_on")
        return findings.reject(frame, _precedes("retired_on", start), RETIRED_EARLY, "retired_on")
    if kind == "failures" and frame["restored_on"].count():
        failed_on, restored_on = pl.col("failed_on"), pl.col("restored_on")
        is_early = _precedes("restored_on", failed_on)
        findings.report("warning", RESTORED_EARLY, frame.filter(is_early), "restored_on")
        mended = pl.when(is_early).then(None).when(restored_on < failed_on).then(failed_on)
        return frame.with_columns(mended.otherwise(restored_on).alias("restored_on"))
    return frame


def _precedes(field: str, moment: pl.Expr) -> pl.Expr:
    """A date with no time does not precede a moment of its own day."""
    date = pl.col(field)
    return (date < moment) & (date != moment.dt.truncate("1d"))


def mark_last_readings(sensors: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Leave `failed` true on a unit's last row only: exports often repeat it on every row."""
    if not sensors["failed"].any():
        return sensors
    unit, failed = ("asset_type", "asset_id"), pl.col("failed")
    dated = pl.col("measured_on").dt.epoch("us").cast(pl.Float64)
    order = pl.col("age") if not sensors["age"].has_nulls() else dated.fill_null(pl.col("age"))
    timed = sensors.with_columns(_order=order).with_columns(
        _end=pl.when(failed).then("_order").max().over(unit)
    )
    timed = findings.reject(timed, pl.col("_order") > pl.col("_end"), AFTER_FAILURE, "asset_id")
    at_end = timed.select(*unit, _at=pl.int_range(pl.len())).filter(
        timed["_order"] == timed["_end"]
    )
    last = at_end.group_by(unit).agg(pl.col("_at").max())["_at"]
    is_last = pl.int_range(pl.len()).is_in(last.implode())
    return timed.with_columns(failed=is_last).drop("_order", "_end")


def cut_at(kind: str, frame: pl.DataFrame, as_of: datetime, findings: Findings) -> pl.DataFrame:
    """Leave out the records dated after `as_of`."""
    if (field := ALL_KINDS[kind].dated_by) is None:
        return frame
    if kind != "commissioning":  # which may well be planned
        future = pl.col(field) > pl.lit(max(as_of, now())).dt.offset_by("1d")
        findings.report("warning", IN_THE_FUTURE, frame.filter(future), field)
    return findings.leave_out(frame, pl.col(field) > as_of)


def check_against_register(records: Records, as_of: datetime, findings: Findings) -> Records:
    register = records["assets"]
    if register.is_empty():
        return records
    records = dict(records)
    is_covered = pl.col("asset_type").is_in(register["asset_type"].unique().implode())
    is_unknown = pl.col(UNIT).is_null() & (is_covered | pl.col(UNTYPED))
    failures = findings.reject(records["failures"], is_unknown, UNKNOWN_UNIT, "asset_id")
    records["failures"], register = _within_service(failures, register, findings)
    reports = records["commissioning"]
    findings.report("warning", UNREGISTERED_REPORT, reports.filter(is_unknown), "asset_id")
    records["commissioning"] = reports.filter(~is_unknown)
    for kind in ("measurements", "sensors", "its"):
        strangers = records[kind].filter(is_unknown).unique([FEED, "asset_id"], keep="first")
        findings.report("warning", UNREGISTERED, strangers, "asset_id")
    is_late = pl.coalesce("shipped_on", "commissioned_on") > as_of
    late = register.filter(is_late)[UNIT].implode()
    records["assets"] = register
    # The undated rows of a unit that was not there yet go with it.
    return {
        kind: findings.leave_out(frame, pl.col(UNIT).is_in(late)) for kind, frame in records.items()
    }


def _within_service(
    failures: pl.DataFrame, register: pl.DataFrame, findings: Findings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    units, failed_on = failures[UNIT], pl.col("failed_on")
    failures = failures.with_columns(
        register[name].gather(units).alias(f"_{name}")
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
    final = failures.filter(failed_on > retired).group_by(UNIT).agg(failed_on.max())
    if final.height:
        retired_on = register["retired_on"].clone().scatter(final[UNIT], final["failed_on"])
        register = register.with_columns(retired_on)
    return failures.drop("_shipped_on", "_retired_on", "_age"), register
