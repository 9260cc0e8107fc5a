"""The cells of an .xlsx or .xlsm (ECMA-376, part 1, section 18)."""

import html
import io
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import polars as pl

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.sheets import UNCALCULATED
from fleetlife.core.intake.workbooks import number_formats
from fleetlife.core.intake.workbooks.package import Package
from fleetlife.core.intake.workbooks.worksheet import Worksheet

_YES = ("1", "true")
_DIGITS = "0123456789"
_CHUNK_BYTES = 2**23
_PLAIN_CELL = (
    r'<c r="(?<letters>[A-Z]{1,3})(?<row>[1-9][0-9]{0,6})"(?: s="(?<style>[0-9]{1,9})")?'
    r'(?: t="s"><v>(?<string>[0-9]{1,9})</v>|'
    r'(?: t="n")?><v>(?<number>-?[0-9]{1,20}(?:\.[0-9]+)?(?:[eE]-[0-9]{1,2})?)</v>|'
    r' t="inlineStr"><is><t>(?<text>[^<&_\r]*)</t></is>)</c>'
)
_PLAIN_STRING = re.compile(r'<si><t(?: xml:space="preserve")?>([^<\r]*)</t></si>')
_EMPTY_CELL = r'<c r="[A-Z0-9]+"(?: s="[0-9]+")?/>'
_IN_UTF8 = re.compile(rb"""(?i)(\xef\xbb\xbf)?(<\?xml[^>]*["']utf-8["']|<worksheet)""")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class _Book:
    """What the sheets of a workbook share."""

    def __init__(self, package: Package) -> None:
        self.root = ElementTree.fromstring(package.read(package.book))
        is_1904 = self._says("workbookPr", "date1904")
        self.epoch = number_formats.EPOCH_1904 if is_1904 else number_formats.EPOCH
        self.awaits_calculation = self._says("calcPr", "fullCalcOnLoad")
        self.strings = pl.Series(_strings(package.part("sharedStrings")), dtype=pl.String)
        styles = ElementTree.fromstring(package.part("styles") or "<none/>")
        codes = {
            int(each.get("numFmtId", 0)): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        self.styles = {
            str(number): number_formats.style_numbered(int(each.get("numFmtId", 0)), codes)
            for number, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }

    def _says(self, tag: str, attribute: str) -> bool:
        return any(each.get(attribute) in _YES for each in self.root.iterfind(f"{{*}}{tag}"))


def worksheets(member: Member, package: Package) -> Iterator[Worksheet]:
    book = _Book(package)
    for tab in book.root.iterfind("{*}sheets/{*}sheet"):
        is_hidden = tab.get("state", "visible") != "visible"
        sheet = Worksheet(member, tab.get("name", ""), is_hidden=is_hidden, epoch=book.epoch)
        link = next((value for key, value in tab.items() if key.endswith("}id")), "")
        if path := package.worksheet_path(link):
            _read_cells(_without_plain_cells(package.open(path).read(), book, sheet), book, sheet)
        yield sheet


def _without_plain_cells(xml: bytes, book: _Book, sheet: Worksheet) -> bytes:
    """Take the cells that hold just a number or a text, in bulk: parsing each is ten times slower.

    That is safe where every cell states its address, and no comment could hide one.
    """
    is_addressed = xml.count(b'<c r="') == xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/")
    if not is_addressed or b"<!" in xml or not _IN_UTF8.match(xml):
        return xml
    rest, start = [], 0
    while start < len(xml):
        end = xml.find(b"<row ", start + _CHUNK_BYTES)
        chunk = pl.Series([xml[start : end if end > 0 else None].decode()])
        start = end if end > 0 else len(xml)
        plain = chunk.str.extract_all(_PLAIN_CELL)[0].str.extract_groups(_PLAIN_CELL)
        sheet.add_many(_typed(plain.struct.unnest(), book))
        others = chunk.str.replace_all(f"{_PLAIN_CELL}|{_EMPTY_CELL}", "")
        rest.append(others.str.replace_all("<row [^<>]*></row>", "")[0].encode())
    return b"".join(rest)


def _typed(plain: pl.DataFrame, book: _Book) -> pl.DataFrame:
    strings = plain["string"].cast(pl.UInt32)
    if (strings >= len(book.strings)).any():
        raise ValueError("a cell's text is missing")
    columns = {letters: _column(letters) for letters in plain["letters"].unique()}
    styles = pl.col("style").fill_null("0")
    return plain.select(
        row=pl.col("row").cast(pl.Int64),
        column=pl.col("letters").replace_strict(columns, default=None, return_dtype=pl.Int64),
        text=pl.col("text").fill_null(book.strings.gather(strings)),
        number=pl.col("number").cast(pl.Float64),
        style=styles.replace_strict(book.styles, default=None, return_dtype=pl.String),
    )


def _read_cells(xml: bytes, book: _Book, sheet: Worksheet) -> None:
    row, zeros, is_calculated = 0, [], not book.awaits_calculation
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if (name := _local(element.tag)) == "mergeCell":
            first, _, last = element.get("ref", "").partition(":")
            if last:
                sheet.merge(_column(first.rstrip(_DIGITS)), _row(first), _row(last))
        if name != "row":
            continue
        row, column, space = int(element.get("r", row + 1)), 0, element.tag.removesuffix("row")
        for cell in element.findall(f"{space}c"):
            if address := cell.get("r"):
                row, column = _row(address), _column(address.rstrip(_DIGITS))
            else:
                column += 1
            value = _value(cell, space, book)
            if cell.find(f"{space}f") is not None:
                if value is None:
                    value = UNCALCULATED
                elif value in (0, "0"):
                    zeros.append((row, column))
                else:
                    is_calculated = True
            sheet.add(row, column, value, book.styles.get(cell.get("s", "0")))
        element.clear()
    # Libraries that cannot calculate save 0 for every formula, and ask for it to be done on load.
    for row, column in [] if is_calculated else zeros:
        sheet.add(row, column, UNCALCULATED)


def _value(cell: Element, space: str, book: _Book) -> str | float | None:
    kind, stored = cell.get("t", "n"), cell.findtext(f"{space}v")
    if kind == "inlineStr" and (inline := cell.find(f"{space}is")) is not None:
        return _rich_text(inline)
    if not stored:
        return stored if kind == "str" else None
    if kind == "s":
        return book.strings[abs(int(stored))]
    if kind == "b":
        return stored in _YES
    if kind == "d":
        return stored.replace("T", " ")
    try:
        return float(stored) if kind == "n" else _unescaped(stored)
    except ValueError:
        return stored


def _strings(xml: bytes) -> Iterator[str]:
    """The shared texts: in bulk if all are plain, else one by one."""
    plain = _PLAIN_STRING.findall(xml.decode()) if _IN_UTF8.match(xml) else []
    if plain and len(plain) == xml.count(b"<si") and not re.search(rb"<!|&#", xml):
        yield from (_unescaped(html.unescape(text)) for text in plain)
        return
    for _, element in ElementTree.iterparse(io.BytesIO(xml)) if xml else ():
        if _local(element.tag) == "si":
            yield _rich_text(element)
            element.clear()


def _rich_text(element: Element) -> str:
    """Its own text and that of its runs, but not the phonetic guides."""
    if len(element) == 1 and _local(element[0].tag) == "t":
        return _unescaped(element[0].text or "")
    runs = [element, *(each for each in element if _local(each.tag) == "r")]
    texts = (each.text or "" for run in runs for each in run if _local(each.tag) == "t")
    return _unescaped("".join(texts))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    """1 for A, 28 for AB."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no address")
    return sum((ord(each) % 32) * 26**place for place, each in enumerate(reversed(letters)))


def _row(address: str) -> int:
    return int(address[len(address.rstrip(_DIGITS)) :])
