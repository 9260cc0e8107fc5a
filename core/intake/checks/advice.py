"""Warnings about input that was read without fault, but perhaps not as the user meant."""

import difflib
import re

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.intake.cells import dates
from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import DATE_FIELDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.questions import ask
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.units import conversion

_FEW_HOURS = 120
"""No equipment lasts longer in years, and little is assessed that lasts no longer in hours."""
_FEWEST_AGES = 10

HOURS_ASSUMED = Phrase(
    "Nothing says what these ages are in, so hours were assumed; but none exceeds {oldest}. If "
    "they are years or anything else, all times and urgencies are wrong. Set `unit` for the type.",
    "Единица наработки нигде не указана, поэтому приняты часы, но наибольшее значение — {oldest}. "
    "Если это годы или что-то иное, все сроки и срочность неверны. Задайте `unit` для типа.",
)
HALF_CONVERTED = Phrase(
    "Dates with a day above 12 are text here, and the others are date cells. A spreadsheet does "
    "that when it takes days for months, so those may be swapped. Use the original export.",
    "Даты с числом больше 12 записаны здесь текстом, а остальные — датами. Так бывает, когда "
    "таблица принимает день за месяц; они могут быть переставлены. Возьмите исходную выгрузку.",
)
PERCENT_AS_SHOWN = Phrase(
    "Percentages were read as shown: 5% is 5, not 0.05. Give the limits likewise.",
    "Проценты прочитаны так, как показаны: 5% — это 5, а не 0,05. Так же задавайте и пределы.",
)
POOLED = Phrase(
    "The sheets give no type, so their lives were pooled. If each is a type of its own, set "
    'columns = {{ asset_type = "@sheet" }} in the workbook\'s [[source]].',
    "На листах не указан тип, поэтому их наработки объединены. Если каждый лист — отдельный тип, "
    'задайте columns = {{ asset_type = "@sheet" }} в [[source]] этой книги.',
)
TYPES_OF_WORK = Phrase(
    "The column was taken for the type of equipment, but some ids have several values in it. If it "
    "is a type of work or of failure, name it in `ignore` in the file's [[source]].",
    "Столбец принят за тип оборудования, но у некоторых номеров в нём разные значения. Если это "
    "вид работ или отказа, укажите его в `ignore` в [[source]] этого файла.",
)
OTHER_UNIT = Phrase(
    "The file says {named}, but ages of this type are taken to be in {unit}. Set "
    'unit = "{named}" for the type, or convert the column.',
    "В файле указано «{named}», но наработка этого типа считается в единицах «{unit}». Задайте "
    'для типа unit = "{named}" или пересчитайте столбец.',
)
NO_SUCH_TYPE = Phrase(
    "[type.{name}] matches no type in the data, so its settings have no effect. The nearest is "
    "{nearest}.",
    "[type.{name}] не соответствует ни одному типу в данных, его настройки не действуют. "
    "Ближайший тип: {nearest}.",
)
NO_TYPES = Phrase(
    "[type.{name}] matches no type in the data, so its settings have no effect.",
    "[type.{name}] не соответствует ни одному типу в данных, его настройки не действуют.",
)


def advise_on_columns(findings: Findings) -> None:
    registers = [feed for feed in findings.feeds if feed.kind == "assets"]
    for feed in findings.feeds:
        if feed.kind == "failures" and "asset_type" not in feed.source.columns:
            _check_types_are_of_units(feed, findings)
        if feed.sheet.is_worksheet:
            _check_typed_cells(feed, findings)
            _check_pooled_sheets(feed, findings)
        if feed.kind != "assets" and "asset_id" in feed.columns:
            _check_same_numbering(feed, registers)


def _check_typed_cells(feed: Feed, findings: Findings) -> None:
    """Where a worksheet's cells may not be what they seem."""
    sheet = feed.sheet
    for field, at in feed.columns.items():
        if field in DATE_FIELDS and dates.look_half_converted(sheet.column(at)):
            findings.note("warning", HALF_CONVERTED, file=sheet.file, column=sheet.title(at))
        if field == "value" and sheet.column(at).str.ends_with("%").any():
            findings.note("warning", PERCENT_AS_SHOWN, file=sheet.file, column=sheet.title(at))


def _check_pooled_sheets(feed: Feed, findings: Findings) -> None:
    """Sheets named by words, not years, may each hold a type of its own."""
    book = [each for each in findings.feeds if each.sheet.sha256 == feed.sheet.sha256]
    untyped = [
        each
        for each in book
        if each.kind == "lifetimes"
        and not (each.has("asset_type") or each.has("asset_id"))
        and re.search(r"\[\D+\]$", each.sheet.file)
    ]
    if len(untyped) > 1 and feed in untyped:
        findings.note("warning", POOLED, file=feed.sheet.file)


def _check_same_numbering(feed: Feed, registers: list[Feed]) -> None:
    """A register may have serial and inventory numbers, and a log only the one not taken."""
    sheet, own = feed.sheet, feed.columns["asset_id"]
    for register in registers:
        if "asset_id" in register.source.columns or "asset_id" not in register.columns:
            continue
        for at in register.unused():
            if header_key(register.sheet.header[at]) != header_key(sheet.header[own]):
                continue
            ids = pl.Series(sheet.sample(own), dtype=pl.String)
            taken, other = map(register.sheet.column, (register.columns["asset_id"], at))
            in_taken, in_other = (ids.is_in(each.implode()).sum() for each in (taken, other))
            if in_other >= max(in_taken, 1) and not taken.equals(other):
                chosen = register.sheet.title(register.columns["asset_id"])
                raise ask(
                    register,
                    f"it was read by {chosen}, but {sheet.file} names units by {sheet.title(own)}.",
                    {"both mean the same": {"columns": {"asset_id": register.name_of(at)}}},
                )


def _check_types_are_of_units(feed: Feed, findings: Findings) -> None:
    """In a log, a bare "Type" may be that of the work order."""
    sheet, columns = feed.sheet, feed.columns
    if not {"asset_id", "asset_type"} <= columns.keys():
        return
    title = sheet.title(columns["asset_type"])
    if title.casefold() in ("type", "тип"):
        pairs = pl.DataFrame([sheet.column(columns[name]) for name in ("asset_id", "asset_type")])
        if pairs.drop_nulls().unique().to_series().is_duplicated().any():
            findings.note("warning", TYPES_OF_WORK, file=sheet.file, column=title)


def advise_on_settings(context: Context, records: Records, findings: Findings) -> None:
    for number, feed in enumerate(findings.feeds):
        at = feed.columns.get("age", feed.columns.get("exposure"))
        if at is None or feed.is_cmapss:
            continue
        title = feed.sheet.title(at)
        own = records[feed.kind].lazy().filter(pl.col(FEED) == number)
        stated = _units_stated(feed, at, own)
        if not stated and feed.kind in ("lifetimes", "assets"):
            _check_hours(context, feed, own, findings)
        for name, named in stated:
            unit = context.of_type(name).unit
            if conversion(named, headers.unit_named(unit) or unit) != 1:
                place = {"file": feed.sheet.file, "column": title, "asset_type": name}
                findings.note("warning", OTHER_UNIT, row=None, named=named, unit=unit, **place)
    if not context.settings.type:
        return
    known = {name for frame in records.values() for name in frame["asset_type"].unique()}
    for name in sorted(context.settings.type.keys() - known - context.settings.wearout.keys()):
        nearest = difflib.get_close_matches(name, sorted(known), n=1, cutoff=0)
        phrase = NO_SUCH_TYPE if nearest else NO_TYPES
        findings.note("warning", phrase, file="fleet.toml", name=name, nearest="".join(nearest))


def _check_hours(context: Context, feed: Feed, records: pl.LazyFrame, findings: Findings) -> None:
    types = records.group_by("asset_type").agg(pl.max("age"), ages=pl.count("age"))
    brief = types.filter(pl.col("age") <= _FEW_HOURS, pl.col("ages") >= _FEWEST_AGES)
    for name, oldest, _ in brief.sort("asset_type").collect().rows():
        if "unit" not in context.of_type(name).model_fields_set:
            file, column = feed.sheet.file, feed.sheet.title(feed.columns["age"])
            findings.note(
                "warning", HOURS_ASSUMED, file=file, column=column, asset_type=name, oldest=oldest
            )


def _units_stated(feed: Feed, at: int, records: pl.LazyFrame) -> list[tuple[str, str]]:
    """Each type with the unit of its ages: in the header, under it, or in a column of units."""
    sheet = feed.sheet
    beside = [each for each in feed.unused() if headers.names_units(sheet.header[each])]
    if named := headers.unit_named(sheet.title(at)) or headers.unit_named(sheet.units[at]):
        stated = records.select("asset_type", unit=pl.lit(named))
    elif any(re.fullmatch(r"\d+(:\d\d)+", text) for text in sheet.sample(at)):
        stated = records.select("asset_type", unit=pl.lit("hours"))
    elif beside and feed.kind != "measurements":  # there it is the unit of the value
        units = sheet.cells.lazy().select("row", unit=pl.nth(beside[0] + 1))
        stated = records.select("row", "asset_type").join(units, on="row").drop("row")
    else:
        return []
    pairs = stated.drop_nulls().unique().sort(pl.all()).collect().rows()
    return [(name, unit) for name, text in pairs if (unit := headers.unit_named(text))]
