"""A date or an age so far from all others of its type that it alone would decide a fit."""

from datetime import datetime, timedelta

import polars as pl

from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.questions import ask
from fleetlife.core.language.phrases import Phrase

_FEWEST_OTHERS = 5
_FAR, _FAR_EPOCH = 3, 1.5
"""A lone date makes its unit, or its log, this many times as old as the others do. It takes less
for 1 January 1970, from which most programs count."""
_GAP = timedelta(days=3650)
_LONE_SHARE, _PLACEHOLDER_SHARE = 0.02, 1 / 3
"""The share of a type's rows that slips may have, and round dates other than 1970."""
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
    """The rows whose dates are few, and lie before a long gap in those of their type."""
    date, days = pl.col(field), frame[field].dt.epoch("d")
    if not days.count() or (days - days.min()).le(_GAP.days).all():
        return frame.clear()
    last, following = pl.col("_last"), pl.col("_next")
    rows, odd, epochs = (
        pl.col(name).cum_sum().over("asset_type") for name in ("n", "odd", "epoch")
    )
    total = pl.col("n").sum().over("asset_type")
    far = pl.when(epochs == rows).then(_FAR_EPOCH).otherwise(_FAR)
    gaps = (
        frame.select("asset_type", date)
        .drop_nulls()
        .with_columns(odd=~_is_round(date), epoch=date.dt.epoch("d").abs() <= 1)
        .group_by("asset_type", year=date.dt.year())
        .agg(pl.sum("odd", "epoch"), n=pl.len(), _first=date.min(), _last=date.max())
        .sort("asset_type", "year")
        .with_columns(_next=pl.col("_first").shift(-1).over("asset_type"))
        .filter(
            following - last > _GAP,
            (as_of - last).dt.total_days() > far * (as_of - following).dt.total_days(),
            following <= as_of,
            odd <= (_LONE_SHARE * total).clip(1),
            rows - epochs <= _PLACEHOLDER_SHARE * total,
            total - rows >= _FEWEST_OTHERS,
        )
        .group_by("asset_type")
        .agg(following.max())
    )
    if gaps.is_empty():
        return frame.clear()
    lone = frame.join(gaps, on="asset_type", maintain_order="left").filter(date < following)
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
