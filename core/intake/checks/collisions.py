"""Ids that several units share, so that their records would be taken for those of one."""

import polars as pl

from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.questions import Answer, ask
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.lookup import may_repeat
from fleetlife.schemas.table import UNIT_KEY

_FEWEST_CLASHES = 5
_AGREEMENT = 0.2
"""Two exports of one reading differ by less than this share of the usual step between readings."""
_CONFIRM: Answer = {"confirmed": ["asset_id"]}

SEVERAL_SITES = Phrase(
    "Most ids occur with several values in this column, and count as one unit each. If each place "
    "numbers its own units, give asset_id both headers in `columns`; else name this in `ignore`.",
    "Большинство номеров встречается с разными значениями в этом столбце, и каждый считается одной "
    "единицей. Если нумерация везде своя, дайте asset_id оба заголовка в `columns`; иначе укажите "
    "столбец в `ignore`.",
)


def check_ids(records: Records, findings: Findings) -> None:
    """Before the rows of the register that share an id are merged."""
    for kind, frame in records.items():
        _check_rounding(kind, frame, findings)
    _check_register(records["assets"], findings)
    if records["assets"].is_empty():
        _check_sites(findings)


def check_readings(sensors: pl.DataFrame, findings: Findings) -> None:
    """Before the readings of one unit and time are merged."""
    if sensors.height:
        when = pl.col("measured_on").dt.epoch("s") if sensors["measured_on"].count() else "age"
        sensors = sensors.with_columns(_when=when)
        _check_within_files(sensors, findings)
        _check_across_files(sensors, findings)


def _is_open(feed: Feed) -> bool:
    return "asset_id" in feed.columns and "asset_id" not in feed.source.confirmed


def _id_with(feed: Feed, part: str) -> Answer:
    own = feed.source.columns.get("asset_id") or [feed.name_of(feed.columns["asset_id"])]
    return {"columns": {"asset_id": [part, *own]}}


def _check_rounding(kind: str, frame: pl.DataFrame, findings: Findings) -> None:
    """4012345678901234 and its neighbours all become 4.01235E+15."""
    asset_id = pl.col("asset_id")
    if not frame["asset_id"].str.contains("+", literal=True).any():
        return
    is_rounded = asset_id.str.contains(r"^\d([.,]\d+)?[Ee]\+\d+$")
    is_usual = pl.lit(kind == "assets") | (is_rounded.mean().over(FEED) > 0.5)
    shared = frame.filter(is_rounded, is_usual).filter(asset_id.is_duplicated())
    for number, text in shared.select(FEED, asset_id).unique(FEED, maintain_order=True).rows():
        if _is_open(feed := findings.feeds[number]):
            raise ask(
                feed,
                f'a spreadsheet has rounded long ids to such as "{text}", so that different units '
                "now share one. Export the file again with this column as text, and do not save it "
                "from a spreadsheet.",
                {"no two units share an id": _CONFIRM},
            )


def _separators(feed: Feed, rows: pl.DataFrame, key: list[str]) -> list[int]:
    """The columns with whose help `key` tells nearly all of the rows apart."""
    sheet, places = feed.sheet, feed.sheet.cells["row"].search_sorted(rows["row"])
    own = [feed.columns[name] for name in ("site", "asset_type") if name in feed.columns]
    found = []
    for at in (*own, *feed.unused()):
        texts = sheet.column(at).gather(places).alias("_part")
        is_class = texts.n_unique() <= len(texts) / 2 and at not in feed.ignored
        is_name = is_class and contents.content_of(sheet, at) not in ("dates", "flags")
        if is_name and rows.select(*key, texts).n_unique() > 0.95 * rows.height:
            found.append(at)
    return found[:3]


def _check_register(register: pl.DataFrame, findings: Findings) -> None:
    """Each site may have its own pump 1. With dates that do not overlap, one pump has moved."""
    lasting = register.filter(pl.col("retired_on").is_null(), pl.col("observed_to").is_null())
    repeated = lasting.filter(may_repeat(lasting, ["asset_id"]))
    for (number,), rows in repeated.group_by(FEED, maintain_order=True):
        feed, rows = findings.feeds[number], rows.filter(pl.col("asset_id").is_duplicated())
        if rows.height < _FEWEST_CLASHES - 1 or not _is_open(feed):
            continue
        if parts := _separators(feed, rows, ["asset_id"]):
            raise ask(
                feed,
                f'{rows.height} rows share their id with another, such as "{rows["asset_id"][0]}". '
                "If they are different units, give every other file's ids the same parts too.",
                {
                    f"each {feed.sheet.title(at)} numbers its own units": _id_with(
                        feed, feed.name_of(at)
                    )
                    for at in parts
                }
                | {"they are one unit": _CONFIRM},
            )


def _check_sites(findings: Findings) -> None:
    for feed in findings.feeds:
        if feed.kind != "failures" or not _is_open(feed):
            continue
        sheet = feed.sheet
        for at in set(feed.unused()) - feed.ignored:
            if headers.rank(sheet.header[at], "site", vague=False) is not None:
                pairs = sheet.cells.select(
                    id=pl.nth(feed.columns["asset_id"] + 1), at=pl.nth(at + 1)
                )
                places = pairs.drop_nulls().unique()["id"].unique_counts()
                if (places > 1).sum() > len(places) / 2:
                    findings.note("warning", SEVERAL_SITES, file=sheet.file, column=sheet.title(at))


def _check_within_files(sensors: pl.DataFrame, findings: Findings) -> None:
    """Rows of one unit and time, which another column tells apart."""
    key = [*UNIT_KEY, "_when"]
    clashing = sensors.filter(may_repeat(sensors, [FEED, *key]))
    for (number,), rows in clashing.group_by(FEED, maintain_order=True):
        feed, answers = findings.feeds[number], {}
        is_usual = rows.height >= max(_FEWEST_CLASHES, feed.sheet.cells.height / 4)
        for at in _separators(feed, rows, key) if is_usual and _is_open(feed) else []:
            title, name = feed.sheet.title(at), feed.name_of(at)
            if len(feed.channels) == 1 and not feed.is_long:
                value = feed.name_of(*feed.channels.values())
                answers[f"{title} names the channel"] = {
                    "columns": {"channel": name, "value": value}
                }
            answers[f"each {title} has its own units"] = dict(_id_with(feed, name))
        if answers:
            raise ask(
                feed,
                f"{rows.height} rows have the same unit and time as another.",
                answers | {"they are repeated readings": _CONFIRM},
            )


def _check_across_files(sensors: pl.DataFrame, findings: Findings) -> None:
    """Two files that give one unit other readings for the same stretch of its life."""
    if sensors[FEED].n_unique() < 2:
        return
    when, start, end = pl.col("_when"), pl.col("start"), pl.col("end")
    shared = pl.min_horizontal(end, end.shift()) - start
    is_same_unit = pl.all_horizontal(pl.col(UNIT_KEY) == pl.col(UNIT_KEY).shift())
    pairs = (
        sensors.group_by(*UNIT_KEY, FEED)
        .agg(pl.len(), start=when.min(), end=when.max())
        .filter(pl.col("len") >= _FEWEST_CLASHES)
        .sort(*UNIT_KEY, start, FEED)
        .with_columns(other=pl.col(FEED).shift())
        .filter(is_same_unit, shared > pl.min_horizontal(end - start, (end - start).shift()) / 2)
        .unique([FEED, "other"], maintain_order=True)
    )
    for asset_type, asset_id, *numbers in pairs.select(*UNIT_KEY, FEED, "other").rows():
        first, second = (findings.feeds[number] for number in sorted(numbers))
        channels = sorted(first.channels.keys() & second.channels.keys())
        if not (channels and _is_open(first) and _is_open(second)):
            continue
        unit = sensors.filter(asset_type=asset_type, asset_id=asset_id)
        one, other = (unit.filter(pl.col(FEED) == number) for number in numbers)
        if not _agree(one, other, channels):
            raise ask(
                second,
                f'{first.sheet.file} has other readings of "{asset_id}" for the same time. The two '
                "would be spliced into one unit.",
                {
                    "each file numbers its own units": _id_with(second, "@file"),
                    "they are the same units": _CONFIRM,
                },
            )


def _agree(one: pl.DataFrame, other: pl.DataFrame, channels: list[str]) -> bool:
    """Whether most readings for one time are alike. Dates that never meet show nothing."""
    names = [f"_{number}" for number in range(len(channels))]
    left, right = (
        each.select(
            "_when", *(each[old].alias(new) for old, new in zip(channels, names, strict=True))
        )
        for each in (one, other)
    )
    both = left.join(right.unique("_when"), on="_when").sort("_when")
    if both.is_empty():
        return one["measured_on"].count() > 0
    differs = pl.any_horizontal(
        (pl.col(name) - pl.col(f"{name}_right")).abs()
        > _AGREEMENT * pl.col(name).diff().abs().median()
        for name in names
    )
    return bool(both.select(differs.fill_null(False).mean() < 0.5).item())
