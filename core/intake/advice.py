"""Warnings about input that was read without fault, but perhaps not as the user meant."""

import difflib

import polars as pl

from fleetlife.core.basis import Basis
from fleetlife.core.errors import InputError
from fleetlife.core.intake import headers, words
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.headers import ALL_KINDS, header_key
from fleetlife.core.intake.identity import Records
from fleetlife.core.intake.sheets import Feed
from fleetlife.core.phrases import Phrase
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
TYPES_OF_WORK = Phrase(
    "The column was taken for the type of equipment, but some ids have several values in it. If it "
    "is a type of work or of failure, name it in `ignore` in the file's [[source]].",
    "Столбец принят за тип оборудования, но у некоторых номеров в нём разные значения. Если это "
    "вид работ или отказа, укажите его в `ignore` в [[source]] этого файла.",
)
OTHER_UNIT = Phrase(
    "The header says {named}, but ages of this type are taken to be in {unit}. Set "
    'unit = "{named}" for the type, or convert the column.',
    "В заголовке указано «{named}», но наработка этого типа считается в единицах «{unit}». Задайте "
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
    lacking = {header_key(name): name for name in ALL_KINDS[feed.kind].fields if not feed.has(name)}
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


def advise_on_settings(basis: Basis, records: Records, findings: Findings) -> None:
    for number, feed in enumerate(findings.feeds):
        if "age" not in feed.columns or feed.is_cmapss:
            continue
        title = feed.sheet.title(feed.columns["age"])
        if not (named := headers.unit_named(title)):
            continue
        types = records[feed.kind].select(pl.col("asset_type").filter(pl.col(FEED) == number))
        for name in types.to_series().unique().sort():
            unit = basis.of_type(name).unit
            if conversion(named, headers.unit_named(unit) or unit) != 1:
                place = {"file": feed.sheet.file, "column": title, "asset_type": name}
                findings.note("warning", OTHER_UNIT, row=None, named=named, unit=unit, **place)
    if not basis.settings.type:
        return
    known = {name for frame in records.values() for name in frame["asset_type"].unique()}
    for name in sorted(basis.settings.type.keys() - known - basis.settings.wearout.keys()):
        nearest = difflib.get_close_matches(name, sorted(known), n=1, cutoff=0)
        phrase = NO_SUCH_TYPE if nearest else NO_TYPES
        findings.note("warning", phrase, file="fleet.toml", name=name, nearest="".join(nearest))
