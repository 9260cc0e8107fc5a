"""A date or an age so far from all others of its type that it alone would decide a fit."""

from datetime import datetime

import polars as pl

from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.questions import ask
from fleetlife.core.language.phrases import Phrase

_FEWEST_OTHERS = 5
_FAR = 3
"""A lone date makes its unit, or its log, this many times as old as the others do."""
_GAP_YEARS = 10
_LONE_SHARE, _PLACEHOLDER_SHARE = 0.02, 1 / 3
"""The share of a type's rows that a slip may have, and that a placeholder may have."""
_FAR_AGE = 10

PLACEHOLDER = Phrase(
    "{date} lies long before all other such dates, as a program's mark for no date does. It was "
    'taken as unknown. If it is true, set confirmed = ["{name}"] in the file\'s [[source]].',
    "{date} намного раньше всех остальных таких дат; так программы отмечают отсутствие даты. Она "
    'принята за неизвестную. Если дата верна, задайте confirmed = ["{name}"] в [[source]].',
)
UNDATED = Phrase(
    "{date} lies long before all other such dates, as a program's mark for no date does, so the "
    'row was set aside. Give the true date; if this is it, set confirmed = ["{name}"].',
    "{date} намного раньше всех остальных таких дат; так программы отмечают отсутствие даты. "
    'Строка исключена. Укажите настоящую дату, а если эта верна, задайте confirmed = ["{name}"].',
)
FAR_AGE = Phrase(
    "This age is {times} times the next highest of its type, and weighs heavily on the fit. Check "
    'it and its unit; if it is true, set confirmed = ["age"] in the file\'s [[source]].',
    "Эта наработка в {times} раз больше следующей в своём типе и сильно влияет на оценку. "
    'Проверьте её и единицу измерения; если она верна, задайте confirmed = ["age"] в [[source]].',
)


def check_outliers(records: Records, as_of: datetime, findings: Findings) -> Records:
    records = dict(records)
    failing = records["failures"]["asset_type"].unique().implode()
    for kind, field in (
        ("assets", "commissioned_on"),
        ("assets", "shipped_on"),
        ("commissioning", "commissioned_on"),
        ("failures", "failed_on"),
        ("measurements", "measured_on"),
        ("sensors", "measured_on"),
    ):
        frame, date = records[kind], pl.col(field)
        if (lone := _lone_dates(frame, field, as_of, findings)).is_empty():
            continue
        marks, slips = lone.filter(_is_round(date)), lone.filter(~_is_round(date))
        place = pl.struct(FEED, "row")
        is_mark = place.is_in(marks.select(place).to_series().implode())
        gaps = {"date": date.dt.date(), "name": pl.lit(field)}
        if kind == "assets":
            findings.report("warning", PLACEHOLDER, marks, field, **gaps)
            records[kind] = frame.with_columns(pl.when(~is_mark).then(date))
        else:
            records[kind] = findings.reject(frame, is_mark, UNDATED, field, **gaps)
        if kind in ("assets", "commissioning"):
            _ask_of_date(slips.filter(pl.col("asset_type").is_in(failing)), field, findings)
    for kind in ("lifetimes", "assets"):
        _check_highest_ages(records[kind], findings)
    return records


def _is_round(date: pl.Expr) -> pl.Expr:
    """The first days of programs' calendars and of decades, in any time zone."""
    near = date + pl.duration(days=1)
    year = near.dt.year()
    return (near.dt.ordinal_day() <= 3) & ((year % 10 == 0) | (year <= 1904))


def _unconfirmed(frame: pl.DataFrame, field: str, findings: Findings) -> pl.DataFrame:
    feeds = enumerate(findings.feeds)
    own = [at for at, feed in feeds if field in feed.columns and field not in feed.source.confirmed]
    return frame.filter(pl.col(FEED).is_in(own))


def _lone_dates(
    frame: pl.DataFrame, field: str, as_of: datetime, findings: Findings
) -> pl.DataFrame:
    """The rows of each type's first date, if they are few and it lies far before the next."""
    date, first = pl.col(field), frame[field].min()
    if not isinstance(first, datetime) or as_of.year - first.year < _GAP_YEARS:
        return frame.clear()
    is_first = date < date.min() + pl.duration(days=2)
    types = frame.group_by("asset_type").agg(
        _first=date.min(),
        _next=date.filter(~is_first).min(),
        _own=is_first.sum(),
        _all=date.count(),
    )
    start, following, own, rows = map(pl.col, ("_first", "_next", "_own", "_all"))
    most = pl.when(_is_round(start)).then(_PLACEHOLDER_SHARE).otherwise(_LONE_SHARE) * rows
    # 1 January 1970 is where most programs start to count.
    far = pl.when(_is_round(start) & (start.dt.year().is_in([1969, 1970]))).then(1).otherwise(_FAR)
    types = types.filter(
        (following - start).dt.total_days() > 365 * _GAP_YEARS,
        (as_of - start).dt.total_days() > far * (as_of - following).dt.total_days(),
        own <= most.clip(1),
        rows - own >= _FEWEST_OTHERS,
    )
    lone = frame.join(types, on="asset_type", maintain_order="left").filter(date < following)
    return _unconfirmed(lone, field, findings)


def _ask_of_date(slips: pl.DataFrame, field: str, findings: Findings) -> None:
    for slip in slips.head(1).to_dicts():
        feed = findings.feeds[slip[FEED]]
        sheet, at = feed.sheet, feed.columns[field]
        text = sheet.column(at)[sheet.cells["row"].search_sorted(slip["row"])]
        raise ask(
            feed,
            f'in row {slip["row"]}, {sheet.title(at)} is "{text}", and the next such date of its '
            f"type is in {slip['_next'].year}. This unit alone would decide how the type ages. "
            "Correct the date if it is a slip.",
            {
                "the true date is unknown": {"values": {field: {text: ""}}},
                "it is true": {"confirmed": [field]},
            },
        )


def _check_highest_ages(frame: pl.DataFrame, findings: Findings) -> None:
    """The gap below the highest age is judged against the spread of the others, on a log scale."""
    if frame["age"].count() <= _FEWEST_OTHERS:
        return
    age, following = pl.col("age"), pl.col("_next")
    others = age.filter(age < age.max(), age > 0)
    types = frame.group_by("asset_type").agg(
        age.max(), _next=others.max(), _low=others.quantile(0.1, "lower"), _others=others.len()
    )
    times, spread = age / following, following / pl.col("_low")
    is_code = age.cast(pl.String).str.contains(r"^9{4,}\.[09]+$") & (times > _FAR)
    types = types.filter(
        pl.col("_others") >= _FEWEST_OTHERS, is_code | ((times > _FAR_AGE) & (times > spread))
    )
    if types.is_empty():
        return
    highest = _unconfirmed(frame.join(types, on=["asset_type", "age"]), "age", findings)
    # Many units that still run at the end of a test share its length.
    units = pl.col("count").sum() if "count" in frame.columns else pl.len()
    highest = highest.filter(is_code | (units.over("asset_type") == 1)).sort(FEED, "row")
    for row in highest.filter(is_code | (times > spread**2)).head(1).to_dicts():
        raise ask(
            findings.feeds[row[FEED]],
            f"in row {row['row']}, the age is {row['age']:.10g}, and the next highest of its type "
            f"is {row['_next']:.10g}. It alone would decide the fit. Correct it if it is a slip, "
            "in another unit, or a mark for an unknown age.",
            {"it is true": {"confirmed": ["age"]}},
        )
    findings.report(
        "warning", FAR_AGE, highest, "age", times=times.round().cast(pl.Int64, strict=False)
    )
