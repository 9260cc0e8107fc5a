"""NASA's C-MAPSS files, which have no header and need no settings.

The columns are those of Saxena, Goebel, Simon and Eklund, "Damage propagation modeling for
aircraft engine run-to-failure simulation" (2008). A channel's node is the module at whose outlet
or shaft it is read.
"""

import re
from collections.abc import Iterable
from typing import Any

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.feeds import Feed
from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.files.delimited import read_delimited
from fleetlife.core.intake.findings import FEED, Findings
from fleetlife.core.intake.kinds import TRUE_LIVES
from fleetlife.core.intake.layout.table_finding import without_blank_rows
from fleetlife.core.intake.sheets import Reading, Sheet, cell_names
from fleetlife.core.language.phrases import Phrase

NODES = {
    **{"T2": "fan", "T24": "LPC", "T30": "HPC", "T50": "LPT", "P2": "fan", "P15": "fan"},
    **{"P30": "HPC", "Nf": "fan", "Nc": "HPC", "epr": "LPT", "Ps30": "HPC", "phi": "combustor"},
    **{"NRf": "fan", "NRc": "HPC", "BPR": "fan", "farB": "combustor", "htBleed": "HPC"},
    **{"Nf_dmd": "fan", "PCNfR_dmd": "fan", "W31": "HPT", "W32": "LPT"},
}
_HEADER = ("unit", "cycle", "setting_1", "setting_2", "setting_3", *NODES)
_NAME = re.compile(r"(train|test|rul)_(.+?)( ?\(\d+\)| - copy| [-—] копия)?", re.IGNORECASE)
_HORIZON = 125.0

NO_TEST_ENGINES = Phrase(
    "There are no test engines of type {name}, so these true lives score nothing.",
    "Нет тестовых двигателей типа {name}, поэтому эти истинные ресурсы не используются.",
)


def is_cmapss(member: Member) -> bool:
    """By its name, and by a first line of nothing but numbers."""
    if not (_NAME.fullmatch(member.stem) and member.suffix in (".txt", ".csv", ".dat")):
        return False
    first_line = member.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    return bool(re.match(rb"\d[-+\d.,;eE \t]*(\r|\n|$)", first_line))


def read_cmapss(member: Member, findings: Findings) -> Feed:
    name = _NAME.fullmatch(member.stem)
    assert name
    part, asset_type = name[1].casefold(), name[2]
    header = ("rul",) if part == "rul" else _HEADER
    is_spaced = not re.search(rb"[,;]", member.head)
    grid = read_delimited(member, Reading(separator=" " if is_spaced else None), findings)
    cells = without_blank_rows(grid.cells)
    filled = pl.sum_horizontal(pl.exclude("row").is_not_null())
    misshapen = cells.filter(filled != len(header)).select("row", cells=filled)
    if misshapen.height > cells.height / 2:
        row, count = misshapen.row(0)
        raise InputError(
            f"{member.label}, row {row}: {count} numbers, where a C-MAPSS file of this name has "
            f"{len(header)}. If it is something else, give it a header row or a [[source]]."
        )
    if misshapen.height and misshapen["row"][-1] == cells["row"][-1]:
        # The last engine would seem to have failed where the file breaks off.
        raise InputError(
            f"{member.label}, row {cells['row'][-1]}: the last line is incomplete, so the file "
            "is cut short. Copy it again."
        )
    cells = cells.select("row", *cell_names(len(header)))
    account = f"C-MAPSS {grid.account}"
    sheet = Sheet(member.label, header, cells, account, grid.separator, misshapen["row"].to_list())
    feed = Feed(sheet, TRUE_LIVES if part == "rul" else "sensors")
    feed.is_cmapss = True
    feed.constants = {"asset_type": asset_type}
    feed.id_prefix = f"{asset_type}-{'train' if part == 'train' else 'test'}-"
    if part == "rul":
        feed.columns, feed.numbered = {"rul": 0}, True
    else:
        feed.columns = {"asset_id": 0, "age": 1}
        feed.channels = {channel: at for at, channel in enumerate(header) if at > 1}
        feed.constants["failed"] = str(part == "train").lower()
    return feed


def implied_settings(feeds: Iterable[Feed]) -> dict[str, dict[str, Any]]:
    return {
        feed.constants["asset_type"]: {
            "unit": "cycles",
            "horizon": _HORIZON,
            "repairable": False,
            "parameter": {channel: {"node": node} for channel, node in NODES.items()},
        }
        for feed in feeds
        if feed.is_cmapss
    }


def match_true_lives(
    lives: pl.DataFrame, sensors: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    """The nth number belongs to the nth test engine, so the two counts must agree."""
    if lives.is_empty():
        return lives
    engines = sensors["asset_id"].unique()
    for number in lives[FEED].unique().sort():
        feed = findings.feeds[number]
        name, given = feed.constants["asset_type"], feed.sheet.cells.height
        tested = engines.str.starts_with(feed.id_prefix).sum()
        if not tested:
            findings.note("warning", NO_TEST_ENGINES, file=feed.sheet.file, name=name)
        elif tested != given:
            raise InputError(
                f"{feed.sheet.file} gives {given} true lives, but test_{name} has {tested} "
                "engines. One of the files is cut short: copy it again, or remove this one."
            )
    known = lives.filter(pl.col("asset_id").is_in(engines.implode()))
    return known.unique("asset_id", keep="first", maintain_order=True)
