"""What an .xlsx sheet shows beyond the values that it stores: merged cells and number formats."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.etree import ElementTree

import polars as pl

from fleetlife.core.intake.sheets import Merge

Show = Callable[[float], str]

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "46": "[h]:mm:ss"}
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,9}):[A-Z]{1,3}(\d{1,9})"')
_NUMBER_CELL = (
    rb'c r="([A-Z]{1,3})(\d{1,9})"(?: t="n")? s="(%b)"(?: t="n")?>(?:<f[^<]*(?:</f>)?)?'
    rb"<(?:\w+:)?v>(-?\d{1,20}(?:\.\d+)?(?:[eE]-\d+)?)<"
)


def column_number(letters: bytes) -> int:
    """1 for A, 28 for AB."""
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


class Appearance:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        targets = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/")
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self._paths = {
            sheet.get("name"): targets.get(link, "")
            for sheet in self._elements("xl/workbook.xml", "sheets/{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        codes = _BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for each in self._elements("xl/styles.xml", "numFmts/{*}numFmt")
        }
        self._styles = {
            b"%d" % number: show
            for number, style in enumerate(self._elements("xl/styles.xml", "cellXfs/{*}xf"))
            if (show := _way_to_show(codes.get(style.get("numFmtId", ""), "")))
        }

    def apply(
        self, name: str, texts: pl.DataFrame, margin: int
    ) -> tuple[pl.DataFrame, list[Merge]]:
        """The cells of a sheet as it shows them, and those merged over several rows.

        `texts` starts at the sheet's first row, and after `margin` empty columns.
        """
        xml = self._read(self._paths.get(name, ""))
        merges = [
            Merge(at, int(first), int(last))
            for letters, first, last in _MERGE.findall(xml, max(xml.rfind(b"sheetData"), 0))
            if first != last and 0 <= (at := column_number(letters) - 1 - margin) < texts.width
        ]
        shown: dict[bytes, dict[int, str]] = {}
        if self._styles:
            for letters, row, style, number in re.findall(
                _NUMBER_CELL % b"|".join(self._styles), xml
            ):
                if 0 < int(row) <= texts.height:
                    shown.setdefault(letters, {})[int(row) - 1] = self._styles[style](float(number))
        for letters, cells in shown.items():
            if 0 <= (at := column_number(letters) - 1 - margin) < texts.width:
                column = texts.to_series(at).scatter(list(cells), list(cells.values()))
                texts = texts.with_columns(column)
        return texts, merges

    def _read(self, path: str) -> bytes:
        return self._archive.read(path) if path in self._archive.namelist() else b""

    def _elements(self, path: str, tags: str) -> list[ElementTree.Element]:
        xml = self._read(path)
        return ElementTree.fromstring(xml).findall(f"{{*}}{tags}") if xml else []


def _way_to_show(code: str) -> Show | None:
    """For the formats that change what a number says: 5% for 0.05, 007 for 7, 36:00 for 1.5."""
    code = re.sub(r'"[^"]*"|[\\_*].', "", code).partition(";")[0]
    if "%" in code:
        return lambda number: f"{number * 100:.12g}%"
    if re.fullmatch("00+", code):
        return lambda number: f"{number:0{len(code)}.15g}"
    return _as_hours if re.search(r"\[hh?\]", code, re.IGNORECASE) else None


def _as_hours(days: float) -> str:
    minutes, seconds = divmod(round(abs(days) * 86400), 60)
    return f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
