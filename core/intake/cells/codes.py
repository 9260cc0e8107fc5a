"""The codes of SAP PM, Maximo, 1C and Odoo, and the plain words that people use for the same.

A vocabulary gives each meaning a pattern for a whole cell. The first that fits is taken.
"""

import polars as pl

from fleetlife.core.intake.cells.words import by_distinct, plain

Vocabulary = dict[str, str]


def _among(codes: str) -> str:
    """SAP shows all the statuses that an object has in one cell: TECO CNF PRC."""
    return rf"(\w{{2,4}} )*({codes})( \w{{2,4}})*"


ORDER_STATUS: Vocabulary = {
    "cancelled": rf"can|cancell?ed|void(ed)?|duplicate|{_among('dlfl|dlt|ncmp|lövm|мткуд')}|"
    r"(отменен|аннулирован)[ао]?|помечен[ао]? на удаление|дубль|дубликат|storniert",
    "closed": r"closed?|(repair |work )?completed?|comp|histedit|done|finished|resolved|repaired|"
    rf"scrap|{_among('noco|teco|clsd|mmab|tabg|abgs|тзкр|закр')}|"
    r"(закрыт|выполнен|завершен|устранен)[ао]?",
    "open": r"open|new( request)?|in progress|pending|on hold|(a?waiting)( .*)?|wappr|appr|wsch|"
    rf"wmatl|wpcond|inprg|{_among('osno|nopr|nopo|crtd|rel|moff|miar|frei')}|"
    r"(открыт|зарегистрирован|запланирован|приостановлен|не устранен|не выполнен)[ао]?|"
    r"нов(ый|ая)|в работе|в ремонте|выполняется|устраняется|к выполнению|ожида.*",
}
WORK_TYPE: Vocabulary = {
    "corrective": r"cm|em|bd|m2|(corrective|breakdown|emergency|unplanned|unscheduled|reactive)"
    r"( .*)?|(warranty )?repair|failure|fault|malfunction( report)?|"
    r"(авари|внеплан|непланов|устранение).*|отказ|ар",
    "planned": r"pm|ppm|pdm|cal|m1|m3|(preventive|preventative|predictive|planned|scheduled)"
    r"( (maintenance|work|service|inspection|replacement|outage))?|то( ?-? ?\d+)?|ппр|"
    r"(планов|профилакт|регламентн).*|техническое обслуживание",
    # These may as well be how a failure was found or mended, so alone they decide nothing.
    "routine": r"insp|inspection|maintenance|service|cleaning|lubrication|calibration|"
    r"(.* )?(overhaul|upgrades?|improvements?|modifications?|rehabilitation)( .*)?|cp|осмотр|"
    r"поверка|диагностика|модернизация|обслуживание",
    # Each plant gives SAP's types of order its own meanings.
    "order": r"[a-z]?[pz]m\d\d?",
}
UNIT_STATUS: Vocabulary = {
    "retired": r"decommissioned|scrap(ped)?|retired|disposed( of)?|dismantled|removed|abandoned|"
    rf"sold|written off|withdrawn|archived|{_among('dlfl|scrp|lövm')}|"
    r"(списан|демонтирован|утилизирован|ликвидирован|продан)[аоы]?|"
    r"(выведен|снят)[аоы]? (из эксплуатации|с эксплуатации|с учета)|verschrottet|stillgelegt",
    "serving": r"operating|operational|active|in service|in use|in operation|running|installed|"
    rf"standby|{_among('inst|aseq|avlb')}|в эксплуатации|в работе|работает|эксплуатируется|"
    r"в резерве|резерв|в ремонте|действующ.*|принят[ао]? к учету",
}
RENEWAL: Vocabulary = {
    "replacement": r"((planned|preventive|preventative|scheduled|unit) )?"
    r"(replace(ment|d)?|renew(al|ed)?|exchanged?|change[- ]?out|swap(ped)?)|"
    r"(плановая |профилактическая )?замена|заменен[аоы]?",
    "overhaul": r"((major|planned|scheduled|general|full) )?"
    r"(overhaul(ed)?|rebuil[dt]|refurbish(ment|ed)?)|"
    r"капитальный ремонт|кап\.? ?ремонт|кр",
}


def meanings(texts: pl.Series, vocabulary: Vocabulary) -> pl.Series:
    """What each cell means in the vocabulary, or NULL."""

    def parse(distinct: pl.Series) -> pl.Series:
        words = pl.lit(plain(distinct).str.strip_suffix("."))
        return pl.select(
            pl.coalesce(
                pl.when(words.str.contains(f"^({pattern})$")).then(pl.lit(meaning))
                for meaning, pattern in vocabulary.items()
            )
        ).to_series()

    return by_distinct(texts, parse)


def are_work_types(texts: pl.Series) -> bool:
    """Whether a column tells repairs from planned work beyond doubt."""
    return {"corrective", "planned"} <= set(meanings(texts, WORK_TYPE).unique())


def is_written_in(sample: list[str], vocabulary: Vocabulary) -> bool:
    """Whether the vocabulary knows most of the cells."""
    return meanings(pl.Series(sample, dtype=pl.String), vocabulary).count() > len(sample) / 2
