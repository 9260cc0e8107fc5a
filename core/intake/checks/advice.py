"""Warnings about input that was read without fault, but perhaps not as the user meant."""

import difflib
import re

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.intake.cells import dates, words
from fleetlife.core.intake.checks.identity import Records
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import ALL_KINDS, DATE_FIELDS
from fleetlife.core.intake.layout import headers
from fleetlife.core.intake.layout.headers import header_key
from fleetlife.core.intake.layout.mapping import holds_numbers
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.units import conversion

# Columns of another kind that matter too much to be ignored without a word.
_FOREIGN = {
    "assets": {"failed_on": "failures"},
    "failures": {"commissioned_on": "commissioning"},
}

MISSPELT = Phrase(
    "The column was not used. If it is {name}, correct its header or name it in `columns`.",
    "Столбец не использован. Если это {name}, исправьте заголовок или укажите его в `columns`.",
)
OTHER_KIND = Phrase(
    'The column was not used. To use it, read the file as kind = "{kind}" too, in a further '
    "[[source]].",
    'Столбец не использован. Чтобы учесть его, прочитайте файл также как kind = "{kind}" в ещё '
    "одном [[source]].",
)
NOT_ALL_FAILURES = Phrase(
    "This column suggests that some rows are no failures, yet every row counts as one. Select the "
    'failures with `keep`, or read the file as kind = "lifetimes".',
    "Судя по этому столбцу, не все строки — отказы, но учтена каждая. Отберите отказы через `keep` "
    'или прочитайте файл как kind = "lifetimes".',
)
ONE_A_ROW = Phrase(
    "The column was not used: each row counts as one unit or one failure. Give each its own row.",
    "Столбец не использован: каждая строка — одна единица или один отказ. Внесите их по одному.",
)
MAYBE_COUNTS = Phrase(
    "The column was not used, and each row counts as one unit. If it holds numbers of units or "
    "ages at entry, name it as count or entry_age in `columns`; else name it in `ignore`.",
    "Столбец не использован, каждая строка считается одной единицей. Если в нём число единиц или "
    "начальная наработка, укажите его в `columns` как count или entry_age, иначе — в `ignore`.",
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
    "The sheets give no type, so their lives were pooled. If each is a type of its own, give each "
    "a [[source]] with its `sheet`, and asset_type in `constants`.",
    "На листах не указан тип, поэтому их наработки объединены. Если каждый лист — отдельный тип, "
    "опишите каждый в [[source]] со своим `sheet` и asset_type в `constants`.",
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


def advise_on_columns(feed: Feed, findings: Findings) -> None:
    sheet = feed.sheet
    siblings = [each for each in findings.feeds if each.sheet is sheet]
    if feed.kind == "failures" and "asset_type" not in feed.source.columns:
        _check_types_are_of_units(feed, findings)
    if sheet.is_worksheet:
        _check_typed_cells(feed, findings)
        _check_pooled_sheets(feed, findings)
    if feed.kind != "assets" and "asset_id" in feed.columns:
        _check_same_numbering(feed, findings)
    fields = [name for name in ALL_KINDS[feed.kind].fields if name not in ("size", "retired")]
    lacking = {header_key(name): name for name in fields if not feed.has(name)}
    for at in feed.unused():
        header, place = sheet.header[at], {"file": sheet.file, "column": sheet.title(at)}
        if at in feed.ignored or any(at not in each.unused() for each in siblings):
            continue
        if near := difflib.get_close_matches(header_key(header), lacking, n=1, cutoff=0.8):
            findings.note("warning", MISSPELT, row=None, name=lacking[near[0]], **place)
        for field, kind in _FOREIGN.get(feed.kind, {}).items():
            if headers.rank(header, field, vague=False) is not None and sheet.sample(at):
                findings.note("warning", OTHER_KIND, row=None, kind=kind, **place)
        is_count = headers.rank(header, "count", vague=False) is not None
        if is_count and feed.kind in _FOREIGN and set(sheet.sample(at)) - {"1"}:
            findings.note("warning", ONE_A_ROW, row=None, **place)
        if feed.kind == "failures" and not feed.keep:
            _check_all_failed(feed, at, findings)
        is_nameless = feed.kind == "lifetimes" and not (feed.has("asset_id") or feed.has("count"))
        is_start = feed.kind == "lifetimes" and re.search("(?i)start|entr|начал", header)
        may_matter = (is_start and not feed.has("entry_age")) or is_nameless
        if may_matter and not headers.is_counter(header) and holds_numbers(sheet, at):
            findings.note("warning", MAYBE_COUNTS, row=None, **place)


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


def _check_same_numbering(feed: Feed, findings: Findings) -> None:
    """A register may have serial and inventory numbers, and a log only the one not taken."""
    sheet, own = feed.sheet, feed.columns["asset_id"]
    for register in findings.feeds:
        is_chosen = "asset_id" in register.source.columns
        if register.kind != "assets" or is_chosen or "asset_id" not in register.columns:
            continue
        for at in register.unused():
            if header_key(register.sheet.header[at]) != header_key(sheet.header[own]):
                continue
            ids = pl.Series(sheet.sample(own), dtype=pl.String)
            taken, other = map(register.sheet.column, (register.columns["asset_id"], at))
            in_taken, in_other = (ids.is_in(each.implode()).sum() for each in (taken, other))
            if in_other >= max(in_taken, 1) and not taken.equals(other):
                raise InputError(
                    f"{sheet.file} names units by {sheet.title(own)}, but {register.sheet.file} "
                    f"was read by {register.sheet.title(register.columns['asset_id'])}. Give the "
                    "register a [[source]] in fleet.toml with columns = "
                    f'{{ asset_id = "{register.sheet.title(at)}" }}.'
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


def _check_all_failed(feed: Feed, at: int, findings: Findings) -> None:
    """An unused column of outcomes may show that some rows are units that did not fail."""
    sheet = feed.sheet
    if headers.rank(sheet.header[at], "failed", vague=True) is None:
        return
    texts = sheet.column(at).drop_nulls().unique(maintain_order=True)
    flags = words.parse_flags(texts, "failed", negated=headers.is_negated(sheet.header[at]))
    is_outcome = headers.rank(sheet.header[at], "failed", vague=False) is not None
    is_plain = texts.str.contains("(?i)^(end|censored|suspension)$") | (~flags & is_outcome)
    if is_plain.any():
        raise InputError(
            f'{sheet.file}: rows with {sheet.title(at)} = "{texts.filter(is_plain)[0]}" are no '
            "failures, but every row of a failure log counts as one. In a [[source]] in "
            'fleet.toml, select the failures with `keep`, or use kind = "lifetimes", or name '
            "the column in `ignore`."
        )
    if not flags.all():
        findings.note("warning", NOT_ALL_FAILURES, file=sheet.file, column=sheet.title(at))


def advise_on_settings(context: Context, records: Records, findings: Findings) -> None:
    for number, feed in enumerate(findings.feeds):
        at = feed.columns.get("age", feed.columns.get("exposure"))
        if at is None or feed.is_cmapss:
            continue
        title = feed.sheet.title(at)
        for name, named in _units_stated(
            feed, at, records[feed.kind].lazy().filter(pl.col(FEED) == number)
        ):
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


def _units_stated(feed: Feed, at: int, records: pl.LazyFrame) -> list[tuple[str, str]]:
    """Each type with the unit of its ages: in the header, under it, or in a column of units."""
    sheet = feed.sheet
    beside = [each for each in feed.unused() if headers.names_units(sheet.header[each])]
    if named := headers.unit_named(sheet.title(at)) or headers.unit_named(sheet.units[at]):
        stated = records.select("asset_type", unit=pl.lit(named))
    elif beside and feed.kind != "measurements":  # there it is the unit of the value
        units = sheet.cells.lazy().select("row", unit=pl.nth(beside[0] + 1))
        stated = records.select("row", "asset_type").join(units, on="row").drop("row")
    else:
        return []
    pairs = stated.drop_nulls().unique().sort(pl.all()).collect().rows()
    return [(name, unit) for name, text in pairs if (unit := headers.unit_named(text))]
