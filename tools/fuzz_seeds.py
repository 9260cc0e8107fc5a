"""The sound inputs from which `fuzz.py` starts, and the words that it splices into them."""

from tests.core.intake.workbooks import spreadsheets, test_web_tables
from tests.core.intake.workbooks.spreadsheets import EVERY_CELL, Formula, unzipped

_STRINGS = b'<?xml version="1.0" encoding="UTF-8"?><sst><si><t>a &amp; b</t></si></sst>'
_HEADER = ["asset_id", "failed_on", "age", "Дата отказа"]
_ROWS, _MERGED = [_HEADER, list(EVERY_CELL), [None, 5, "x"]], [(1, 0)]


def _packages(*formats: str) -> list[tuple[dict[str, bytes], str]]:
    """Each part of a workbook in these formats, with all the parts; "" stands for a whole file."""
    packages = []
    for name in formats:
        rows = _ROWS if name == "xlsb" else [*_ROWS, [Formula()]]
        book = spreadsheets.WRITERS[name](rows, _MERGED)
        parts = unzipped(book) if book.startswith(b"PK") else {"": book}
        if name == "xlsx":  # its writer puts the texts in the sheet
            sheet = "xl/worksheets/sheet1.xml"
            parts[sheet] = parts[sheet].replace(b't="n"><v>5<', b't="s"><v>0<')
            parts["xl/sharedStrings.xml"] = _STRINGS
        packages += [(parts, path) for path in parts if not path.startswith(_UNREAD_PARTS)]
    return packages


_UNREAD_PARTS = ("docProps", "xl/theme", "xl/chartsheets", "[")
_XML, _BINARY = _packages("xlsx", "ods", "xml"), _packages("xlsb", "xls")
PACKAGES = _XML + _BINARY

_TEXTS = {
    "dates": [
        "2024-03-15\n2024-03-15T17:30:00.5+03:00\n20240315T143000Z\n45366,6\n1710513000",
        "15.03.24 14.30\n«15» марта 2024 г. в 14:30 МСК+2\n30.12.1899 0:00:00\n08:30\n0,35",
        "3/15/2024 2:30 PM EDT\nFri Mar 15 15:30:00 CET 2024\n15-Mar-24\n12/31/9999",
        "2024-03-31 02:30 Europe/Berlin\n2024-03-15T15:30+01:00[Europe/Berlin]\n03/04/2024",
    ],
    "numbers": [
        "1234.5\n1,234.5\n-1e-3\n60%\n(12)\n12-",
        '1 234,5\n1.234,5\n1,2E+03\n1\'200\n="007"',
        "1,200\n850\n1234:30\n1 days 12:30:00\nP1DT12H30M0.5S",
    ],
    "delimited": [
        'asset_id,failed_on,mode\nA,2024-01-02,"two\nlines"\nB,2024-01-03,"5"" pipe"\n',
        "sep=;\nЖурнал\n\n№;Дата;;Наработка\n"
        ";отказа;ремонта;ч\n1;2;3;4\nН-1;02.01.24;;1,5\nИтого;;;1,5",
        "unit\tage\tfailed\r\nA\t5\t1\r\nunit\tage\tfailed\r\nB\t7\t0\r\n\t12\r\n\r\n* a note\r\n",
        "1 1 0.5 0.7  \n1 2 0.5 0.8  \n",
    ],
}
SEEDS = {target: [text.encode() for text in texts] for target, texts in _TEXTS.items()}
SEEDS["delimited"] += [_TEXTS["delimited"][1].encode(each) for each in ("cp1251", "utf-16")]
_PARTS = [bytes([number]) + parts[path] for number, (parts, path) in enumerate(PACKAGES)]
SEEDS["sheet-xml"], SEEDS["sheet-binary"] = _PARTS[: len(_XML)], _PARTS[len(_XML) :]
SEEDS["html"] = [
    test_web_tables.LIST.encode(),
    test_web_tables.REPORT.format("koi8-r").encode("koi8-r"),
    test_web_tables.archive({"a.htm": test_web_tables.LIST}).encode(),
    b'<table><tr><td x:num="1.5">2<td><table><tr><td>a<tr><td>b</table></table>',
]

_EXTREMES = "0|-1|99999999999999999999|1e999|nan|inf|٣|²|\xa0"
WORDS = {
    target: f"{words}|{_EXTREMES}".split("|")
    for target, words in {
        "dates": "9999|0001|1900|24:00|:60|+14:00|-99| pm| utc| cest|/|feb|мая|г.|t|z| Asia/Tokyo",
        "numbers": ",|.|e|%|−|(|)|:|PT| days |000",
        "delimited": '"|""|\r|\t|;|sep=|Total|Итого|asset_id|Дата|отказа|[h]|---|\ufeff|\x1a',
        "sheet-xml": '<f>1</f>| t="d"| t="str"| t="e"| s="2"|XFD1048576|_x000D_|&#10;|<r>|[h]|E99|'
        'ss:Span="9"|<Column ss:StyleID="s1"/>|table:number-rows-repeated="9"|<text:s/>',
        "sheet-binary": "[h]|%|000|yy|\x7f\x7f\x7f\x7f",
        "html": "<table>|</table>|<tr>|<td>|<th | rowspan=| colspan=|<![|<!--|&#|<script>|<br>|"
        "charset=|base64|utf-16|<x:Name>|</body>| x:num=",
    }.items()
}
