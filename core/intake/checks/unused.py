"""Columns that were not used, but could change a figure.

Such a column gets a warning. The run stops only if its content shows that a figure would be wrong.
"""

import difflib
import re

import polars as pl

from fleetlife.core.intake.cells import codes, words
from fleetlife.core.intake.checks.identity import UNIT, Records
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS
from fleetlife.core.intake.layout import contents, headers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.questions import Answer, as_toml, ask, settings_for
from fleetlife.core.language.phrases import Phrase

# Columns of another kind that matter too much to be ignored without a word.
_FOREIGN = {
    "assets": {"failed_on": "failures", "failures": "totals"},
    "failures": {"commissioned_on": "commissioning"},
}
_MISSED_FAILURES = 7.0
"""Where so many failures are expected, none comes by chance once in a thousand times."""
_STRAY_SHARE = 0.05
"""Of the expected failures, the share that may be slips in a log."""
_ON_SCHEDULE, _AT_RANDOM = 0.07, 0.2
"""The median deviation of gaps, over their median: 0.7 for random failures, and 0.1 for a wear-out
as sharp as Weibull's of shape 8."""
_FEWEST_GAPS = 12
_OTHER_ORDERS = 0.1
"""The share of SAP orders of other types than the commonest, from which the run asks."""

MISSPELT = Phrase(
    "The column was not used. If it is {name}, correct its header or name it in `columns`.",
    "Столбец не использован. Если это {name}, исправьте заголовок или укажите его в `columns`.",
)
OTHER_KIND = Phrase(
    'The column was not used. To use it, give the file two [[source]]s: kind = "{own}", and '
    'kind = "{kind}" with {keep}.',
    'Столбец не использован. Чтобы учесть его, опишите файл в двух [[source]]: kind = "{own}" и '
    'kind = "{kind}" с {keep}.',
)
ONE_A_ROW = Phrase(
    "The column was not used: each row counts as one unit. If it is a number of like parts, name "
    "it as size in `columns`; else name it in `ignore`.",
    "Столбец не использован: каждая строка — одна единица. Если это число одинаковых частей, "
    "укажите его в `columns` как size, иначе — в `ignore`.",
)
UNUSED_DATE = Phrase(
    "These dates were not used. If they are when units {event}, set {setting} in the file's "
    "[[source]]; else name the column in `ignore`.",
    "Эти даты не использованы. Если это даты {event}, задайте {setting} в [[source]] этого файла, "
    "иначе укажите столбец в `ignore`.",
)
_EVENTS = {
    "commissioned_on": Phrase("entered service", "ввода в эксплуатацию"),
    "retired_on": Phrase("left service", "вывода из эксплуатации"),
}
UNUSED_STATE = Phrase(
    "This status was not used, so all units count as in service: {levels}. If some have left it, "
    "name the column as retired in `columns` and its words in `values`; else name it in `ignore`.",
    "Этот статус не использован, все единицы считаются работающими: {levels}. Если часть выведена, "
    "укажите столбец в `columns` как retired, а его слова в `values`; иначе — в `ignore`.",
)
NOT_ALL_FAILURES = Phrase(
    "Every row counts as a failure, whatever this column says: {levels}. If only some are "
    "failures, list their values in `keep`; else name the column in `ignore`.",
    "Каждая строка считается отказом, что бы ни стояло в этом столбце: {levels}. Если отказы — "
    "только часть строк, перечислите их значения в `keep`, иначе укажите столбец в `ignore`.",
)
PLANNED_MODES = Phrase(
    "These look like planned work, yet they count as failures: {levels}. List the values that are "
    "failures in `keep`, even if all are.",
    "Это похоже на плановые работы, но они учтены как отказы: {levels}. Перечислите в `keep` "
    "значения, означающие отказ, даже если это все значения.",
)
MAYBE_COUNTS = Phrase(
    "These numbers were not used. If they are a load or another trait of the units, name the "
    "column in `attributes`; if numbers of units or ages at entry, as count or entry_age in "
    "`columns`; else in `ignore`.",
    "Эти числа не использованы. Если это нагрузка или иной признак единиц, укажите столбец в "
    "`attributes`; если число единиц или начальная наработка — в `columns` как count или "
    "entry_age; иначе — в `ignore`.",
)
UNUSED_QUALITY = Phrase(
    "Every reading counts, whatever this column says: {levels}. List the values of good readings "
    "in `keep`, or name the column in `ignore`.",
    "Учтено каждое показание, что бы ни стояло в этом столбце: {levels}. Перечислите в `keep` "
    "значения годных показаний или укажите столбец в `ignore`.",
)


class _Column:
    """A column's cells, beside the records that were read from their rows."""

    def __init__(self, feed: Feed, at: int, records: pl.DataFrame, findings: Findings) -> None:
        self.feed, self.at, self.records, self.findings = feed, at, records, findings
        self.header, self.title, self.name = (
            feed.sheet.header[at],
            feed.sheet.title(at),
            feed.name_of(at),
        )

    @property
    def texts(self) -> pl.Series:
        sheet = self.feed.sheet
        return sheet.column(self.at).gather(sheet.cells["row"].search_sorted(self.records["row"]))

    def is_named(self, field: str) -> bool:
        return headers.rank(self.header, field, vague=False) is not None

    def warn(self, phrase: Phrase, **gaps: object) -> None:
        file, column = self.feed.sheet.file, self.title
        self.findings.note(
            "warning",
            phrase,
            file=file,
            row=None,
            column=column,
            value=None,
            asset_type=None,
            **gaps,
        )

    def stop(self, doubt: str, answers: dict[str, Answer], otherwise: str = "not") -> None:
        raise ask(self.feed, doubt, answers | {otherwise: {"ignore": [self.name]}})


def check_unused(records: Records, findings: Findings) -> None:
    used: dict[str, set[int]] = {}
    for feed in findings.feeds:
        used.setdefault(feed.sheet.file, set()).update(feed.ignored, dict(feed.uses()))
    for number, feed in enumerate(findings.feeds):
        unused = [at for at in range(len(feed.sheet.header)) if at not in used[feed.sheet.file]]
        has_modes = feed.kind == "failures" and "mode" in feed.columns
        if not (unused or has_modes):
            continue
        own = records[feed.kind].filter(pl.col(FEED) == number)
        if has_modes and feed.columns["mode"] not in {*feed.keep, *feed.left_out}:
            _check_modes(_Column(feed, feed.columns["mode"], own, findings))
        for at in unused:
            column = _Column(feed, at, own, findings)
            if feed.kind == "assets":
                _check_in_register(column, records["failures"])
            elif feed.kind == "failures":
                _check_in_log(column)
            elif feed.kind == "lifetimes":
                _check_in_lifetimes(column)
            elif feed.is_long:
                _check_quality(column)
            _check_header(column)


def _check_header(column: _Column) -> None:
    feed = column.feed
    fields = [name for name in ALL_KINDS[feed.kind].fields if name not in ("size", "retired")]
    lacking = {header_key(name): name for name in fields if not feed.has(name)}
    if near := difflib.get_close_matches(header_key(column.header), lacking, n=1, cutoff=0.8):
        column.warn(MISSPELT, name=lacking[near[0]])
    for field, kind in _FOREIGN.get(feed.kind, {}).items():
        if column.is_named(field) and feed.sheet.sample(column.at):
            (keep,) = as_toml({"keep": {column.name: "*"}})
            column.warn(OTHER_KIND, own=feed.kind, kind=kind, keep=keep)


def _check_in_register(column: _Column, failures: pl.DataFrame) -> None:
    feed, sheet = column.feed, column.feed.sheet
    content = contents.content_of(sheet, column.at)
    is_yearly = content == "numbers" and contents.holds_years(sheet, column.at)
    if (content == "dates" or is_yearly) and not column.is_named("failed_on"):
        _check_dates(column, failures, is_yearly=is_yearly)
    elif column.is_named("count") and set(sheet.sample(column.at)) - {"1"}:
        column.warn(ONE_A_ROW)
    elif not (feed.has("retired") or feed.has("retired_on")):
        is_status = headers.names_status(column.header)
        if is_status or content == "flags":
            _check_states(column, failures, is_status=is_status)


def _check_dates(column: _Column, failures: pl.DataFrame, *, is_yearly: bool) -> None:
    """A date may open or close a unit's service. The failures on each side of it show which."""
    feed = column.feed
    form = {"date_format": "%Y"} if is_yearly else {}
    dates = contents.moments(column.texts, form.get("date_format", feed.source.date_format))
    lacks_start = not (feed.has("commissioned_on") or feed.has("shipped_on"))
    if not dates.count() or (feed.has("retired_on") and not lacks_start):
        return

    def taken_as(field: str) -> Answer:
        return {"columns": {field: column.name}} | form

    for side, events in (
        ("before", {"commissioned_on": "they entered service", "observed_from": "their log began"}),
        ("after", {"retired_on": "they left service", "observed_to": "their log ended"}),
    ):
        is_open = lacks_start if side == "before" else not feed.has("retired_on")
        edges = dates.dt.offset_by("1y") if is_yearly and side == "after" else dates
        if is_open and (missed := _missed_failures(column.records, edges, failures, side)):
            column.stop(
                f"{column.title} is not used, but units hardly ever fail {side} their date in it, "
                f"where about {missed:.0f} failures would be expected. That time would count as "
                "service without failure.",
                {f"{event} then": taken_as(field) for field, event in events.items()},
                "they were in service, and logged, all the same",
            )
    # Every unit has a start, but only some have an end.
    field = "commissioned_on" if lacks_start and dates.count() > len(dates) / 2 else "retired_on"
    if not feed.has(field):
        setting = "; ".join(settings_for(feed, taken_as(field)))
        column.warn(
            UNUSED_DATE, event=_EVENTS[field].text(column.findings.language), setting=setting
        )


def _check_states(column: _Column, failures: pl.DataFrame, *, is_status: bool) -> None:
    """Units that have left service stop failing, while the others go on."""
    texts = words.trimmed(column.texts).fill_null("")
    levels = contents.levels_of(texts)
    known = codes.meanings(
        pl.Series(list(levels.keys() - {""}), dtype=pl.String), codes.UNIT_STATUS
    )
    if len(levels) < 2 or not known.has_nulls():
        return
    middle = pl.select(pl.lit(failures["failed_on"]).median()).to_series()
    for level in levels:
        dates = middle.new_from_index(0, len(texts)).set(texts != level, None)
        # Any flag may mark sound units, so those must have failed before.
        earlier = failures[UNIT].is_in(column.records[UNIT].filter(texts == level).implode()).sum()
        if not (is_status or earlier >= _MISSED_FAILURES):
            continue
        if missed := _missed_failures(column.records, dates, failures, "after"):
            meanings = {"retired": {each: each == level for each in levels}}
            column.stop(
                f'{column.title} is not used, but units with "{level}" have stopped failing, where '
                f"about {missed:.0f} failures would be expected. They would count as in service.",
                {"they have left it": {"columns": {"retired": column.name}, "values": meanings}},
            )
    if is_status:
        column.warn(UNUSED_STATE, levels=contents.tally(levels))


def _missed_failures(
    units: pl.DataFrame, dates: pl.Series, failures: pl.DataFrame, side: str
) -> float | None:
    """The failures expected on one side of the units' dates, if far too few were seen there.

    They are expected at the rate of each type, between its first failure and its last.
    """
    date, failed_on = pl.col("date"), pl.col("failed_on")
    units = units.select(UNIT, "asset_type", "commissioned_on", "retired_on", date=dates)
    log = failures.select(UNIT, failed_on).drop_nulls().join(units, on=UNIT)
    if log.is_empty():
        return None
    day = pl.duration(days=1)
    if side == "after":
        # After the date of its last repair, no unit has failed: that is what the date means.
        last = log.group_by(UNIT).agg((date.first() - failed_on.max()).is_between(-day, 30 * day))
        if last["date"].sum() >= 0.9 * last.height:
            return None
    seen = log.filter(failed_on > date + day if side == "after" else failed_on < date - day).height
    types = log.group_by("asset_type").agg(first=failed_on.min(), last=failed_on.max(), n=pl.len())
    start = pl.max_horizontal("first", "commissioned_on")
    end = pl.min_horizontal("last", "retired_on")
    whole = (end - start).dt.total_hours().clip(0)
    part = (end - date if side == "after" else date - start).dt.total_hours().clip(0, whole)
    share = (part / whole.sum().over("asset_type")).fill_nan(0)
    expected = units.join(types, on="asset_type").select((pl.col("n") * share).sum()).item()
    return expected if expected >= _MISSED_FAILURES and seen <= _STRAY_SHARE * expected else None


def _check_in_log(column: _Column) -> None:
    feed, texts = column.feed, column.texts
    if column.is_named("failures") and (texts.cast(pl.Float64, strict=False) != 1).any():
        column.stop(
            f"{column.title} counts failures, but each row of a failure log counts as one.",
            {"each row gives a unit's whole operation and failures": {"kind": "totals"}},
            "each row is one failure",
        )
    if not (levels := contents.levels_of(texts)) or contents.holds_dates(list(levels)):
        return
    _check_outcomes(column, levels)
    if len(levels) < 2:
        return
    values = pl.Series(list(levels))
    is_type = headers.names_type(column.header)
    meanings = codes.meanings(values, codes.WORK_TYPE)
    others = values.filter(meanings == "planned").to_list() if is_type else []
    orders = values.filter(meanings == "order").to_list()
    if len(orders) > 1 and 1 - levels[orders[0]] / len(texts) > _OTHER_ORDERS:
        others = sorted(orders)[1:]  # PM01 is a repair in most plants
    if (others := _on_schedule(column) or others) and len(others) < len(levels):
        repairs = [level for level in levels if level not in others]
        column.stop(
            f"every row counts as a failure, but those with {column.title} = "
            f"{', '.join(others)} look like planned work. It holds {contents.tally(levels)}.",
            {
                "just these values are failures (else correct them)": {
                    "keep": {column.name: repairs}
                }
            },
            "all rows are failures",
        )
    is_flag = words.are_flags(set(levels) - {""}) and words.parse_flags(values, "").n_unique() > 1
    is_status = headers.names_status(column.header) and (
        codes.meanings(values.filter(values != ""), codes.ORDER_STATUS).has_nulls()
    )
    is_outcome = not words.parse_flags(values.filter(values != ""), "failed").all()
    is_outcome &= headers.rank(column.header, "failed", vague=True) is not None
    # A type of the unit, unlike one of work, is the same in all its rows.
    is_work = is_type and (meanings != "corrective").fill_null(True).any() and _varies(column)
    if not feed.keep and (is_flag or is_status or is_outcome or is_work):
        column.warn(NOT_ALL_FAILURES, levels=contents.tally(levels))


def _check_outcomes(column: _Column, levels: dict[str, int]) -> None:
    """A column of outcomes may show that some rows are units that did not fail."""
    if headers.rank(column.header, "failed", vague=True) is None:
        return
    values = pl.Series(list(levels))
    flags = words.parse_flags(values, "failed", negated=headers.is_negated(column.header))
    is_sound = values.str.contains("(?i)^(start|end|censored|suspension)$") | (
        ~flags & (column.is_named("failed") and not headers.may_be_negated(column.header))
    )
    if is_sound.any():
        failures = values.filter(~is_sound.fill_null(False)).to_list()
        condition = 'a [[source]] of kind = "assets" lists all units, with their service'
        kept = {condition: {"keep": {column.name: failures}}} if failures else {}
        lives = {"each row is a whole life": {"kind": "lifetimes"}} if not flags.has_nulls() else {}
        column.stop(
            f'rows with {column.title} = "{values.filter(is_sound)[0]}" are no failures, but every '
            "row of a failure log counts as one. Select the failures with `keep`.",
            {**lives, **kept},
            "they are failures after all",
        )


def _varies(column: _Column) -> bool:
    pairs = pl.DataFrame({"unit": column.records["asset_id"], "text": column.texts}).drop_nulls()
    return bool(pairs.unique()["unit"].is_duplicated().any())


def _on_schedule(column: _Column) -> list[str]:
    """The values whose rows come at even intervals, where those of other values do not."""
    when = pl.coalesce(pl.col("failed_on").dt.epoch("d").cast(pl.Float64), "age")
    rows = column.records.select("asset_id", when=when, text=words.trimmed(column.texts))
    gap = pl.col("when").diff()
    is_same = (pl.col("asset_id", "text") == pl.col("asset_id", "text").shift()).fill_null(False)
    spread = (pl.col("gap") / pl.col("gap").median() - 1).abs().median()
    values = (
        rows.drop_nulls()
        .sort("text", "asset_id", "when")
        .with_columns(gap=pl.when(pl.all_horizontal(is_same), gap > 0).then(gap))
        .group_by("text", maintain_order=True)
        .agg(gaps=pl.count("gap"), usual=pl.median("gap"), spread=spread)
    )
    is_even = (pl.col("spread") < _ON_SCHEDULE) & (pl.col("usual") >= 5)  # whole days look even
    even = values.filter(is_even, pl.col("gaps") >= _FEWEST_GAPS)["text"].to_list()
    return even if (values["spread"] > _AT_RANDOM).any() else []


def _check_modes(column: _Column) -> None:
    """A column of causes may name inspections and cleaning too. A few may be true causes."""
    if column.feed.keep or not (levels := contents.levels_of(column.texts)):
        return
    values = pl.Series(list(levels))
    is_planned = codes.meanings(values, codes.WORK_TYPE).is_in(["planned", "routine"])
    planned = {level: levels[level] for level in values.filter(is_planned)}
    if sum(planned.values()) > _OTHER_ORDERS * column.records.height:
        column.warn(PLANNED_MODES, levels=contents.tally(planned))


def _check_in_lifetimes(column: _Column) -> None:
    feed, sheet, at = column.feed, column.feed.sheet, column.at
    if headers.is_counter(column.header) or not contents.holds_numbers(sheet, at):
        return
    is_nameless = not (feed.has("asset_id") or feed.has("count"))
    is_start = re.search("(?i)start|entr|начал", column.header) and not feed.has("entry_age")
    if (is_nameless or is_start or column.texts.n_unique() > 1) and not contents.counts_rows(
        sheet, at
    ):
        column.warn(MAYBE_COUNTS)


def _check_quality(column: _Column) -> None:
    if headers.names_status(column.header) or re.search("(?i)qual|качеств", column.header):
        levels = contents.levels_of(column.feed.sheet.column(column.at))
        if len(levels) > 1:
            column.warn(UNUSED_QUALITY, levels=contents.tally(levels))
