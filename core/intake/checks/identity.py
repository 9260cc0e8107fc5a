"""Which unit each record is about: one spelling for each id, and a type for every row."""

import string
from collections.abc import Sequence

import polars as pl

from fleetlife.core.intake.cells.words import name_key
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.lookup import positions_of

Records = dict[str, pl.DataFrame]
"""The records of each kind of input, the register first."""

DEFAULT_TYPE = "all"
UNIT = "_unit"
"""The working column that holds the position of a unit's first spell in the register, if any."""
SPELL = "_spell"
"""The working column that numbers a unit's spells of service, from 0."""
SPELL_START = pl.max_horizontal("commissioned_on", "observed_from").fill_null(pl.col("shipped_on"))
UNTYPED = "_untyped"
_OF_REGISTERED = ("failures", "commissioning", "maintenance")

RESPELLED = Phrase(
    'Taken for "{name}": the two differ only in case, spacing or look-alike letters. If they are '
    "not the same, rename one.",
    "Принято за «{name}»: различие только в регистре, пробелах или похожих буквах. Если это не "
    "одно и то же, переименуйте одно из них.",
)
ZEROS_LOST = Phrase(
    'There is also an id "{name}". They are kept as two units; if a spreadsheet dropped the '
    "leading zeros, restore them.",
    "Есть также номер «{name}». Они считаются разными единицами; если таблица потеряла ведущие "
    "нули, восстановите их.",
)
ZEROS_DIFFER = Phrase(
    'Taken for "{name}" of the register: the two differ only in leading zeros. If it is another '
    "unit, add it to the register.",
    "Принято за «{name}» из реестра: различие только в ведущих нулях. Если это другая единица, "
    "внесите её в реестр.",
)
ROUNDED_ID = Phrase(
    "A spreadsheet seems to have rounded this id, so several units may share it. Export the "
    "column as text.",
    "Похоже, таблица округлила этот номер, и он может совпасть у разных единиц. Выгрузите столбец "
    "как текст.",
)
REGISTER_WINS = Phrase(
    "The register has this unit as type {registered}, which was taken. Correct one of the two.",
    "В реестре у этой единицы тип {registered}, он и принят. Исправьте одну из записей.",
)
OWN_TYPE_WINS = Phrase(
    "The register has this id under type {registered}. It was taken for another unit, of type "
    "{own}; if it is the same one, correct the type.",
    "В реестре этот номер относится к типу {registered}. Он принят за другую единицу, типа {own}; "
    "если единица та же, исправьте тип.",
)
SEVERAL_TYPES = Phrase(
    "Units of several types have this id, and the row gives no type, so it was set aside. Add "
    "asset_type.",
    "Этот номер есть у единиц разных типов, а в строке тип не указан; она исключена. Добавьте "
    "asset_type.",
)
NO_TYPE = Phrase(
    "Unlike other rows of the file, this one has no type, so it went to `all`. Give it one.",
    "В отличие от других строк файла, у этой нет типа, и она отнесена к `all`. Укажите тип.",
)
PARTLY_TYPED = Phrase(
    "{count} units of the register have no type and went to `all`, so their service does not "
    "count for the other types. Give each unit its asset_type.",
    "У единиц реестра ({count}) нет типа, они отнесены к `all`, и их наработка не входит в другие "
    "типы. Укажите asset_type для каждой единицы.",
)


def unify_spellings(
    records: Records, field: str, findings: Findings, preferred: Sequence[str] = ()
) -> Records:
    """Give names that look the same one spelling: the preferred one, else the first met."""
    columns = [frame[field] for frame in records.values()]
    names = pl.concat([pl.Series(preferred, dtype=pl.String), *columns]).drop_nulls()
    if field == "asset_id" and not _may_look_alike(names):
        return records
    spellings = _alike(names).filter(~pl.col("name").is_in(preferred))
    if field == "parameter":  # d and D are two diameters
        spellings = spellings.filter(pl.col("name").str.len_chars() > 3)
    if spellings.is_empty():
        return records
    return {
        kind: _respell(frame, field, spellings, RESPELLED, findings)
        for kind, frame in records.items()
    }


def _alike(names: pl.Series) -> pl.DataFrame:
    """Each `name` that looks like one met before it, with that `usual` one."""
    return (
        names.unique(maintain_order=True)
        .to_frame("name")
        .with_columns(key=name_key(pl.col("name")))
        .filter(pl.col("key").is_duplicated())
        .with_columns(usual=pl.col("name").first().over("key"))
        .filter(pl.col("name") != pl.col("usual"))
    )


def _may_look_alike(ids: pl.Series) -> bool:
    """A million ids have few stems, and ids look alike only if their stems do."""
    first = ids.head(20).str.head(100).str.strip_chars_end(string.digits).unique()
    others = ids.filter(~ids.str.contains(f"^({'|'.join(first.str.escape_regex())})[0-9]*$"))
    stems = pl.concat([first, others.str.strip_chars_end(string.digits)]).unique()
    if stems.str.contains(r"[.,\d]$").any():
        return True
    return not _alike(stems).is_empty()


def _respell(
    frame: pl.DataFrame, field: str, spellings: pl.DataFrame, phrase: Phrase, findings: Findings
) -> pl.DataFrame:
    usual = pl.col(field).replace(spellings["name"], spellings["usual"])
    odd = frame.filter(usual != pl.col(field)).unique([FEED, field], keep="first")
    findings.report("warning", phrase, odd, field, name=usual)
    return frame.with_columns(usual)


def match_padded_ids(records: Records, findings: Findings) -> Records:
    """An id that the register lacks is its one unit that differs only in leading zeros.

    SAP pads ids in some exports and not in others, and a spreadsheet strips them. A file that
    has both spellings may mean two units, so its ids stay as they are.
    """
    asset_id, register = pl.col("asset_id"), records["assets"].filter(pl.col(SPELL) == 0)
    if register.is_empty() or not any(
        frame["asset_id"].str.starts_with("0").any() for frame in records.values()
    ):
        return records
    bare, matched = asset_id.str.extract(r"^0*(\d+)$").alias("bare"), {}
    for kind, frame in records.items():
        if kind == "assets" or frame.is_empty():
            continue
        if not positions_of(frame["asset_id"], register["asset_id"]).has_nulls():
            continue
        units = register.select(bare, usual=asset_id)
        ids = frame.select(FEED, asset_id).unique().select(FEED, bare, name=asset_id).drop_nulls()
        twins = ids.filter(pl.struct(FEED, "bare").is_duplicated())
        spellings = (
            ids.join(twins, on="bare", how="anti")
            .join(units.filter(pl.col("bare").is_unique()), on="bare")
            .filter(pl.col("name") != pl.col("usual"))
            .unique("name")
        )
        matched[kind] = _respell(frame, "asset_id", spellings, ZEROS_DIFFER, findings)
    return records | matched


def report_mangled_ids(records: Records, findings: Findings) -> None:
    """What a spreadsheet does to ids that it takes for numbers."""
    asset_id = pl.col("asset_id")
    suspects = {
        kind: frame.select(FEED, "row", asset_id).filter(
            asset_id.str.starts_with("0") | asset_id.str.contains("E+", literal=True)
        )
        for kind, frame in records.items()
    }
    odd = pl.concat(suspects.values()).unique("asset_id", keep="first", maintain_order=True)
    rounded = odd.filter(asset_id.str.contains(r"^\d([.,]\d+)?E\+\d+$"))
    findings.report("warning", ROUNDED_ID, rounded, "asset_id")
    padded = odd.filter(asset_id.str.contains(r"^0\d+$")).select(
        asset_id.str.replace(r"^0+(\d)", "$1"), padded=asset_id
    )
    if padded.height:
        for frame in records.values():
            bare = frame.select(FEED, "row", asset_id).join(padded, on="asset_id")
            bare = bare.sort(FEED, "row", "padded").unique([FEED, "asset_id"], keep="first")
            findings.report("warning", ZEROS_LOST, bare, "asset_id", name=pl.col("padded"))


def resolve_types(records: Records, findings: Findings) -> Records:
    """A row's own type, else the register's, else that of other rows with its id, else `all`."""
    register = records["assets"].rechunk().with_row_index(UNIT)
    units = register
    if register[SPELL].max():
        units = register.filter(pl.col(SPELL) == 0)
        firsts = units[UNIT].gather(positions_of(register["asset_id"], units["asset_id"]))
        register = register.with_columns(firsts)
    resolved = {"assets": register}
    for kind, frame in records.items():
        if kind != "assets":
            resolved[kind] = _by_register(kind, frame, units, findings)
    asset_type = pl.col("asset_type")
    if any(frame["asset_type"].has_nulls() for frame in resolved.values()):
        stated = [
            frame.select("asset_id", asset_type).drop_nulls().unique()
            for frame in resolved.values()
        ]
        known = (
            pl.concat(stated)
            .group_by("asset_id")
            .agg(_other=asset_type.min(), _types=asset_type.n_unique())
        )
        resolved = {
            kind: _by_others(kind, frame, known, findings) for kind, frame in resolved.items()
        }
    types = resolved["assets"]["asset_type"]
    if 0 < types.null_count() < len(types):
        findings.note("warning", PARTLY_TYPED, asset_type=DEFAULT_TYPE, count=types.null_count())
    for kind, frame in resolved.items():
        if kind != "assets" and 0 < frame["asset_type"].null_count() < frame.height:
            is_odd = asset_type.is_null() & asset_type.is_not_null().any().over(FEED)
            is_kept = pl.lit(kind != "failures" or register.is_empty())
            findings.report("warning", NO_TYPE, frame.filter(is_odd, is_kept), "asset_type")
    return {
        kind: frame.with_columns(
            asset_type.fill_null(DEFAULT_TYPE), asset_type.is_null().alias(UNTYPED)
        )
        for kind, frame in resolved.items()
    }


def _by_register(
    kind: str, frame: pl.DataFrame, register: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    if frame.is_empty() or register.is_empty():
        return frame.with_columns(pl.lit(None, pl.UInt32).alias(UNIT))
    at = positions_of(frame["asset_id"], register["asset_id"])
    frame = frame.with_columns(
        register[UNIT].gather(at), _registered=register["asset_type"].gather(at)
    )
    own, registered = pl.col("asset_type"), pl.col("_registered")
    differs = (own != registered).fill_null(False)
    if frame.select(differs.any()).item():
        # A type that the register lacks is another fleet if a setting declares it, or if it has
        # units of its own. Otherwise it is a slip, which must not take a failure from its unit.
        declared = [n for n, feed in enumerate(findings.feeds) if "asset_type" in feed.constants]
        is_other_fleet = ~own.is_in(register["asset_type"].drop_nulls().unique().implode()) & (
            pl.col(FEED).is_in(declared) | pl.col(UNIT).is_null().any().over("asset_type")
        )
        stays = is_other_fleet if kind in _OF_REGISTERED else pl.lit(True)
        frame = frame.with_columns(_apart=differs & stays)
        conflicts = frame.filter(differs).unique([FEED, "asset_id", "asset_type"], keep="first")
        for phrase, is_apart in ((REGISTER_WINS, False), (OWN_TYPE_WINS, True)):
            rows = conflicts.filter(_apart=is_apart)
            findings.report("warning", phrase, rows, "asset_type", registered=registered, own=own)
        frame = frame.with_columns(pl.when(~pl.col("_apart")).then(pl.col(UNIT, "_registered")))
    settled = pl.coalesce(registered, own).alias("asset_type")
    return frame.with_columns(settled).drop("_registered", "_apart", strict=False)


def _by_others(
    kind: str, frame: pl.DataFrame, known: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    if known.is_empty() or not frame["asset_type"].has_nulls():
        return frame
    frame = frame.join(known, on="asset_id", how="left", maintain_order="left")
    is_sole = pl.col("_types") == 1
    if kind != "assets":  # a unit of the register is never set aside for this
        is_unclear = pl.col("asset_type").is_null() & ~is_sole
        frame = findings.reject(frame, is_unclear, SEVERAL_TYPES, "asset_id")
    filled = pl.col("asset_type").fill_null(pl.when(is_sole).then("_other"))
    return frame.with_columns(filled).drop("_other", "_types")
