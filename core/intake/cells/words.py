"""Cells that hold words: names, marks of a missing value, yes and no."""

import re
from collections.abc import Callable

import polars as pl

LOOK_ALIKES = dict(zip("АВЕЁКМНОРСТУХІ", "ABEEKMHOPCTYXI", strict=True))
"""Cyrillic capitals, each with the Latin one that it looks like."""

_BLANKS = " \t\r\n\xa0\u2007\u2009\u202f\u200b\u200e\u200f\ufeff\u3000"
_NO_NAME = "|-|--|---|–|—|?|n/a|#n/a|<na>|null|(null)|nan|\\n|н/д|#н/д|н.д.|б/н|нет данных"
DITTO = ["то же", "тоже", "тот же", "ditto", "〃", "-//-", "—//—", '-"-', '—"—', "-«-", "-»-"]
"""What stands for the cell above. It is no name, lest it become a unit of its own."""
_NAMELESS = [*_NO_NAME.split("|"), *DITTO]
_NO_VALUE = (
    f"{_NO_NAME}|na|n.a.|none|nil|nat|.|...|…|unknown|missing|not available|no data|(blank)|tbd|"
    "нд|неизвестно|не указано|не указана|(пусто)|отсутствует|00.00.0000|0000-00-00|00/00/0000|"
    "00000000|0000-00-00 00:00:00|00.01.1900|01.01.1900|30.12.1899|1/0/1900|1/1/1900|1900-01-01|"
    "1900-01-01 00:00:00|1899-12-30 00:00:00|1899-12-31 00:00:00|"
    "in service|active|в работе|в эксплуатации"
)
_UNTIDY = (
    rf"^[{_BLANKS}=]|[{_BLANKS}]$|[\r\xa0\u0300-\u036f]|[.,]0$|"
    rf"(?i:^({'|'.join(map(re.escape, _NAMELESS))})$)"
)
_YES = "true|t|yes|y|1|1.0|1,0|1.00|1,00|+|x|х|✓|да|д|истина"
_NO = "false|f|no|n|0|0.0|0,0|0.00|0,00|нет|н|ложь"
_TICKS = ["x", "х", "✓", "+"]
FOUND_LATE = {
    **dict.fromkeys(["left", "left censored", "left-censored", "слева"], "left"),
    **dict.fromkeys(["interval", "interval censored", "interval-censored", "интервал"], "interval"),
}
"""The states of a unit that was found failed: at its first inspection, or between two."""
_MEANINGS = {
    "failed": (
        "f|failed|fail|failure|broken|dead|event|отказ|отказал|отказала|отказало|отказавший|"
        "неисправен|вышел из строя|exact|" + "|".join(FOUND_LATE),
        "s|c|censored|right censored|right-censored|suspended|suspension|running|survived|alive|"
        "right|"
        "working|operating|in service|ok|not failed|no failure|цензурировано|цензурирован|"
        "цензура|цензурирование|приостановка|работает|исправен|в работе|в эксплуатации|"
        "без отказа|нет отказа|не отказал",
    ),
    "acknowledged": (
        "acknowledged|accepted|upheld|approved|confirmed|признана|признан|признано|принята|"
        "подтверждена|подтвержден",
        "rejected|declined|denied|not acknowledged|не признана|не признан|не признано|"
        "отклонена|отклонен|отклонено|не подтверждена|не подтвержден",
    ),
}
_REPORTERS = {
    "notification": "notification|notice|уведомление|извещение",
    "inquiry": "inquiry|enquiry|survey|запрос|опрос|ответ на запрос",
    "claim": "claim|complaint|рекламация|претензия|рекламационный акт",
}


def by_distinct(texts: pl.Series, parse: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Apply a slow parser once to each distinct text."""
    distinct = texts.drop_nulls().unique(maintain_order=True)
    parsed = parse(distinct)
    if distinct.is_empty():
        return parsed.extend_constant(None, len(texts))
    return texts.replace_strict(distinct, parsed, default=None, return_dtype=parsed.dtype)


def trimmed(texts: pl.Series) -> pl.Series:
    return texts.str.strip_chars(_BLANKS)


def plain(texts: pl.Series) -> pl.Series:
    lower = trimmed(texts).str.to_lowercase()
    return lower.str.replace_all(r"\s+", " ").str.replace_all("ё", "е")


def is_missing(texts: pl.Series) -> pl.Series:
    """Whether each cell says that there is no number, date or flag."""
    return plain(texts).is_in([*_NO_VALUE.split("|"), "нет"]).fill_null(True)


def unwrapped(texts: pl.Series) -> pl.Series:
    """Without outer blanks, and without the ="007" by which exports guard leading zeros."""
    texts = trimmed(texts)
    return texts.str.replace(r'^="(.*)"$', "$1") if texts.str.starts_with('="').any() else texts


def parse_names(texts: pl.Series) -> pl.Series:
    """Ids and other free text. "NA" and "None" may be names, so they stay."""
    if not texts.str.contains(_UNTIDY).any():
        return texts
    return by_distinct(texts, _tidy_names)


def _tidy_names(texts: pl.Series) -> pl.Series:
    names = unwrapped(texts).str.normalize("NFC").str.replace_many({"\xa0": " ", "\r": ""})
    names = names.set(names.str.to_lowercase().is_in(_NAMELESS), None)
    # A program that took the ids for numbers has written 101 as 101.0.
    is_float = names.str.contains(r"^\d+[.,]0$").all()
    return names.str.head(-2) if is_float else names


def name_key(names: pl.Expr) -> pl.Expr:
    """What remains of a name without its case, look-alike letters and kind of dash or space."""
    alike = LOOK_ALIKES | dict.fromkeys("‐‑‒–—−", "-")
    upper = names.str.normalize("NFKC").str.to_uppercase().str.replace_many(alike)
    return upper.str.replace_all(r"\s+", " ").str.replace(r"^(\d+)[.,]0+$|\.$", "$1")


def cell_keys(texts: pl.Series) -> pl.Series:
    """The form in which cells are compared with the values that the settings give."""
    return pl.select(name_key(pl.lit(unwrapped(texts)))).to_series()


def parse_flags(texts: pl.Series, field: str, *, negated: bool = False) -> pl.Series:
    """Yes and no in either language, or the field's own words such as failed and censored."""

    def parse(distinct: pl.Series) -> pl.Series:
        words = plain(distinct).str.strip_suffix(".")
        meanings = dict.fromkeys(_YES.split("|"), not negated)
        meanings |= dict.fromkeys(_NO.split("|"), negated)
        if (words == "+").any():
            meanings["-"] = negated
        sides = zip(_MEANINGS.get(field, ()), (True, False), strict=False)
        own = {word: meaning for side, meaning in sides for word in side.split("|")}
        if (words == "t").any():
            own.pop("f", None)  # beside T it is false; beside S, failed
        return words.replace_strict(meanings | own, default=None, return_dtype=pl.Boolean)

    flags = by_distinct(texts, parse)
    if field == "failed" and flags.has_nulls():
        # Where only some rows are ticked, an empty cell is the other answer.
        marks = plain(texts.drop_nulls().unique())
        if marks.is_in(_TICKS).any() and marks.is_in([*_TICKS, ""]).all():
            return flags.fill_null(negated)
    return flags


def are_flags(texts: set[str]) -> bool:
    """Whether all are a bare yes or no."""
    return {text.casefold() for text in texts} <= {*_YES.split("|"), *_NO.split("|")}


def parse_reporters(texts: pl.Series) -> pl.Series:
    """Who reported a commissioning date."""
    meanings = {word: name for name, words in _REPORTERS.items() for word in words.split("|")}
    return by_distinct(texts, lambda words: plain(words).replace_strict(meanings, default=None))
