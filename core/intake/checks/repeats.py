"""Rows that say the same twice: within a file, in overlapping exports, in the register."""

from collections.abc import Sequence

import polars as pl

from fleetlife.core.intake.cells.words import name_key, trimmed
from fleetlife.core.intake.checks.identity import SPELL, SPELL_START
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.lookup import may_repeat
from fleetlife.schemas.table import UNIT_KEY

IDENTICAL_KEPT = Phrase(
    'The row is identical to row {first}. Both count; set duplicates = "drop" in the file\'s '
    "[[source]] if it is a duplicate.",
    "Строка повторяет строку {first}. Учтены обе; если это дубликат, задайте "
    'duplicates = "drop" в [[source]] этого файла.',
)
IDENTICAL_DROPPED = Phrase(
    "The row is identical to row {first}, and was dropped as a duplicate.",
    "Строка повторяет строку {first} и удалена как дубликат.",
)
SAME_MOMENT = Phrase(
    "Row {first} has other readings of this unit at the same time. Both were kept; check whether "
    "two units share the id, or the time of day was lost.",
    "В строке {first} другие показания этой единицы на тот же момент. Сохранены обе; проверьте, "
    "не общий ли это номер двух единиц и не потеряно ли время суток.",
)
OVERLAP = Phrase(
    "The row repeats row {first} of {other}, and counts once.",
    "Строка повторяет строку {first} файла {other} и учтена один раз.",
)
DISAGREES = Phrase(
    "Row {first} of {other} gives another value for the same record; {kept} was taken.",
    "В строке {first} файла {other} для той же записи другое значение; принято {kept}.",
)
SAME_DAY = Phrase(
    "Another file has a failure of this unit on the same day, with another time or mode. Both "
    "count; if they are one, remove one.",
    "В другом файле есть отказ этой единицы в тот же день, но с другим временем или видом. Учтены "
    "оба; если это один отказ, удалите одну запись.",
)
MAYBE_OVERLAP = Phrase(
    "{count} rows equal rows of another file. With no ids they cannot be told apart, so all "
    "count; if one file repeats the other, remove it.",
    "Строк, совпадающих со строками другого файла: {count}. Без номеров их не различить, поэтому "
    "учтены все; если один файл повторяет другой, удалите его.",
)
LISTED_TWICE = Phrase(
    "The unit is also in row {first} of {other}. The rows agree, and were merged.",
    "Единица есть также в строке {first} файла {other}. Строки согласуются и объединены.",
)
LISTED_OTHERWISE = Phrase(
    "Row {first} of {other} has the same id with another value here, so this row was set aside. "
    "Give each unit one row and an id of its own.",
    "В строке {first} файла {other} тот же номер с другим значением, поэтому эта строка исключена. "
    "У каждой единицы должна быть одна строка и свой номер.",
)


def _origin(findings: Findings) -> dict[str, pl.Expr]:
    return {"first": pl.col("_first"), "other": findings.file_of(pl.col("_first_feed"))}


def _with_origin(frame: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    return frame.with_columns(
        _first=pl.col("row").first().over(key),
        _first_feed=pl.col(FEED).first().over(key),
        _later=pl.int_range(pl.len()).over(key) > 0,
    )


def merge_register(assets: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """One row per unit and spell of service. Rows of one spell that agree complete each other."""
    suspect = may_repeat(assets, ["asset_id"])
    fields = [name for name in assets.columns if name not in ("row", FEED, "asset_id", "retired")]
    assets = assets.with_columns(pl.lit(0, pl.UInt32).alias(SPELL))
    if not suspect.any():
        return assets
    spell = ["asset_id", SPELL]
    repeated = _number_spells(assets.filter(suspect))
    for field in fields:
        key = ["asset_id"] if field == "asset_type" else spell
        agreed = pl.col(field).drop_nulls().first().over(key)
        repeated = findings.reject(
            _with_origin(repeated, key),
            pl.col(field) != agreed,
            LISTED_OTHERWISE,
            field,
            **_origin(findings),
        ).with_columns(agreed)
    findings.report(
        "warning", LISTED_TWICE, repeated.filter("_later"), "asset_id", **_origin(findings)
    )
    merged = repeated.with_columns(pl.col("retired").any().over(spell)).filter(~pl.col("_later"))
    from_zero = pl.col(SPELL).rank("dense").over("asset_id") - 1
    return _put_back(assets, suspect, merged.with_columns(from_zero))


def _number_spells(rows: pl.DataFrame) -> pl.DataFrame:
    """A row opens a spell if all that began before it had ended by then."""
    start = pl.col("_start")
    end = pl.min_horizontal("retired_on", "observed_to")
    began, ended = (each.cum_max().forward_fill().shift().over("asset_id") for each in (start, end))
    is_new = (start >= ended) & ((start > began) & (ended >= began)).fill_null(True)
    return (
        rows.with_columns(_start=SPELL_START)
        .sort("_start", maintain_order=True)
        .with_columns(is_new.fill_null(False).alias(SPELL))
        .with_columns(pl.col(SPELL).cum_sum().over("asset_id"))
        .sort(FEED, "row")
    )


def _put_back(frame: pl.DataFrame, taken: pl.Series, rows: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([frame.filter(~taken), rows.select(frame.columns)]).sort(FEED, "row")


def settle_repeats(kind: str, frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Identical rows of a file are kept unless it says otherwise; those of two files count once."""
    if not ALL_KINDS[kind].key or frame.height < 2:
        return frame
    key = [*UNIT_KEY, *ALL_KINDS[kind].key]
    if kind == "failures":
        # Two exports of one log may differ in whether they give the time of day, or the age.
        day, age = pl.col("failed_on").dt.date(), pl.col("age")
        roughly = frame.select("asset_id", day, pl.when(day.is_null()).then(age))
        suspect = may_repeat(roughly, roughly.columns)
    else:
        suspect = may_repeat(frame, key)
    if not suspect.any():
        return frame
    parts = frame.filter(suspect).partition_by(FEED)
    rows = pl.concat([_within_file(part, key, findings) for part in parts])
    if len(parts) > 1:
        rows = _across_files(kind, rows, key, findings)
    return (
        frame
        if len(parts) == 1 and rows.height == suspect.sum()
        else _put_back(frame, suspect, rows)
    )


def _within_file(rows: pl.DataFrame, key: list[str], findings: Findings) -> pl.DataFrame:
    feed = findings.feeds[rows[FEED][0]]
    sheet, policy = feed.sheet, feed.source.duplicates
    if policy in ("keep", "last") or (policy is None and not feed.has("asset_id")):
        return rows  # like lives of nameless units are no surprise
    at = sheet.cells["row"].search_sorted(rows["row"])
    in_key = {feed.columns.get(name) for name in key}
    others = {
        f"_cell_{position}": trimmed(sheet.column(position).gather(at)).fill_null("")
        for position, header in enumerate(sheet.header)
        if position not in in_key and not (header and headers.is_counter(header))
    }
    marked = _with_origin(rows.with_columns(**others), [*key, *others])
    later, first = marked.filter("_later"), pl.col("_first")
    if feed.kind == "sensors":
        clashing = _with_origin(marked.filter(~pl.col("_later")), key).filter("_later")
        findings.report("warning", SAME_MOMENT, clashing, first=first)
    if policy == "drop":
        findings.report("info", IDENTICAL_DROPPED, later, first=first)
        return rows.filter(~marked["_later"])
    findings.report("warning", IDENTICAL_KEPT, later, first=first)
    return rows


def _across_files(
    kind: str, rows: pl.DataFrame, key: list[str], findings: Findings
) -> pl.DataFrame:
    """The nth like row of one file is the nth of another, so true twins within a file survive."""
    columns = rows.columns
    if kind == "failures":
        # Two modes are two failures, unless one of the logs names none.
        rows = rows.with_columns(_age=pl.when(pl.col("failed_on").is_null()).then("age"))
        # A spreadsheet drops the seconds of a CSV file that it saves again.
        moment, minute = pl.col("failed_on"), pl.col("failed_on").dt.truncate("1m")
        is_rounded = (moment == minute).any().over("asset_id", minute)
        rows = rows.with_columns(_moment=pl.when(is_rounded).then(minute).otherwise(moment))
        key = ["asset_type", "asset_id", "_moment", "_age"]
        mode = pl.when(pl.col("mode").is_not_null().all().over(key)).then(name_key(pl.col("mode")))
        rows, key = rows.with_columns(_mode=mode), [*key, "_mode"]
    rows = rows.with_columns(_nth=pl.int_range(pl.len()).over(FEED, *key))
    key = [*key, "_nth"]
    rows = _with_origin(rows, key)
    details = [name for name in columns if name not in ("row", *key) and name[0] != "_"]
    key = ["_first_feed", "_first"]  # the same groups, and quicker
    nameless = rows.filter("_later", pl.col("asset_id").is_null())
    for number, count in nameless[FEED].value_counts().iter_rows():
        sheet = findings.feeds[number].sheet
        if count > sheet.cells.height / 2:
            findings.note("warning", MAYBE_OVERLAP, file=sheet.file, count=count)
    rows = rows.with_columns(pl.col("_later") & pl.col("asset_id").is_not_null())
    again = rows.filter("_later")
    if kind == "sensors":  # exports of different channels complete each other, and repeat nothing
        channels = [set(feed.channels) for feed in findings.feeds]
        pairs = again.select(FEED, "_first_feed").unique()
        is_shared = [bool(channels[one] & channels[other]) for one, other in pairs.rows()]
        again = again.join(pairs.filter(pl.Series(is_shared, dtype=pl.Boolean)), on=pairs.columns)
    findings.report("warning", OVERLAP, again, None, **_origin(findings))
    for name in details:
        value = pl.col(name)
        # A failure that either export upholds counts: the error is then on the safe side.
        kept = value.any() if rows.schema[name] == pl.Boolean else value.drop_nulls().first()
        # An order that either export has closed is closed, and one with no count says 1.
        kept = {"still_open": value.all(), "count": value.max()}.get(name, kept)
        rows = rows.with_columns(_kept=kept.over(key))
        if name not in ("mode", "failed", "failed_on", "count", "still_open"):
            differs = rows.filter("_later", value != value.first().over(key))
            gaps = _origin(findings) | {"kept": pl.col("_kept")}
            findings.report("warning", DISAGREES, differs, name, **gaps)
        rows = rows.with_columns(pl.col("_kept").alias(name))
    if kind == "failures":
        day = ("asset_type", "asset_id", "_age", pl.col("failed_on").dt.date())
        is_matched = pl.col("_later").any().over(*day, FEED)
        twins = rows.filter(pl.col(FEED) != pl.col(FEED).first().over(day), ~is_matched)
        findings.report("warning", SAME_DAY, twins, "failed_on")
    return rows.filter(~pl.col("_later")).select(columns)
