"""One sheet written in each format of workbook, as the formats' specifications describe them."""

import io
import struct
import zipfile
from datetime import datetime, timedelta
from typing import NamedTuple
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from fleetlife.core.intake.files.archives import Member
from fleetlife.core.intake.workbooks import read_workbook
from fleetlife.schemas.settings.origins import Limits

ERROR_CODES = {"#DIV/0!": 0x07, "#REF!": 0x17, "#N/A": 0x2A}
DATE, CLOCK, SPAN, PERCENT, PADDED = CODES = ("dd.mm.yyyy hh:mm", "h:mm", "[h]:mm", "0.0%", "000")
EPOCH = datetime(1899, 12, 30)
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ODF = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)


class Shown(NamedTuple):
    """A number with one of the `CODES` as its format."""

    number: float
    code: str


class Formula(NamedTuple):
    """A formula saved without its value."""

    text: str = "1+2"


def texts(content):
    """The rows of the last sheet."""
    member = Member("a", "a", lambda: io.BytesIO(content), len(content), Limits())
    return list(read_workbook(member).values())[-1].cells.drop("row").rows()


def zipped(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def filled(rows):
    """Each cell with its row and column, from 0. Rows are a list, or a dict by their numbers."""
    for down, row in numbered(rows):
        yield from ((down, across, cell) for across, cell in numbered(row) if cell is not None)


def numbered(items):
    return items.items() if isinstance(items, dict) else enumerate(items)


# Each writer takes the rows, and the cells that are merged with the one below as (row, column).


def xlsx(rows, merged=()):
    book = openpyxl.Workbook()
    for down, across, value in filled(rows):
        cell = book.active.cell(down + 1, across + 1)
        if isinstance(value, Shown):
            cell.value, cell.number_format = value
        else:
            cell.value = f"={value.text}" if isinstance(value, Formula) else value
    for down, across in merged:
        book.active.merge_cells(None, down + 1, across + 1, down + 2, across + 1)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for down, across, value in filled(rows):
        if isinstance(value, Shown):
            sheet.write(down, across, value.number, xlwt.easyxf(num_format_str=value.code))
        elif value in ERROR_CODES:
            sheet.row(down).set_cell_error(across, ERROR_CODES[value])
        else:
            sheet.write(down, across, xlwt.Formula(*value) if isinstance(value, Formula) else value)
    for down, across in merged:
        sheet.merge(down, down + 1, across, across)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _record(kind, *parts):
    body, head = b"".join(parts), bytearray()
    for number in (kind, len(body)):
        while number > 0x7F:
            head.append(number & 0x7F | 0x80)
            number >>= 7
        head.append(number)
    return bytes(head) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows, merged=()):
    """Its first tab is a chart."""
    cells, strings = [], []
    for down, across, value in filled(rows):
        value, code = value if isinstance(value, Shown) else (value, None)
        place = struct.pack("<II", across, CODES.index(code) + 1 if code else 0)
        cells.append(_record(0, struct.pack("<I", down), bytes(13)))
        if isinstance(value, bool):
            cells.append(_record(4, place, bytes([value])))
        elif isinstance(value, int):
            cells.append(_record(2, place, struct.pack("<i", value << 2 | 2)))
        elif isinstance(value, float):
            cells.append(_record(5, place, struct.pack("<d", value)))
        elif value in ERROR_CODES:
            cells.append(_record(11, place, bytes([ERROR_CODES[value]]), bytes(10)))
        else:
            cells.append(_record(7, place, struct.pack("<I", len(strings))))
            strings.append(_record(19, b"\0", _wide(value)))
    merges = [_record(176, struct.pack("<4I", at, at + 1, side, side)) for at, side in merged]
    formats = [_record(44, struct.pack("<H", 164 + at), _wide(c)) for at, c in enumerate(CODES)]
    styles = [_record(47, struct.pack("<HH12x", 0, each)) for each in (0, *range(164, 169))]
    tabs = {"chartsheet": "Chart", "worksheet": "Sheet"}
    links = "".join(
        f'<Relationship Id="{name}" Type="{LINKS}/{kind}" Target="{kind}s/sheet1.bin"/>'
        for kind, name in tabs.items()
    )
    return zipped(
        {
            "xl/workbook.bin": b"".join(
                _record(156, bytes(8), _wide(name), _wide(name)) for name in tabs.values()
            ),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": b"".join([*formats, styles[1], _record(617), *styles]),
            "xl/sharedStrings.bin": b"".join(strings),
            "xl/chartsheets/sheet1.bin": _record(129) + _record(130),
            "xl/worksheets/sheet1.bin": b"".join([_record(145), *cells, _record(146), *merges]),
        }
    )


def _ods_cell(value, is_merged):
    value, code = value if isinstance(value, Shown) else (value, None)
    kind, text, more = "string", "", ' table:number-rows-spanned="2"' * is_merged
    if isinstance(value, Formula):
        return f'<table:table-cell table:formula="of:={value.text}"/>'
    if code == DATE:
        moment = EPOCH + timedelta(seconds=round(value * 86400))
        kind, more = "date", f'{more} office:date-value="{moment.isoformat()}"'
    elif code in (CLOCK, SPAN):
        hours, minutes = divmod(round(value * 1440), 60)
        kind, more = "time", f'{more} office:time-value="PT{hours:02}H{minutes:02}M00S"'
    elif isinstance(value, bool):
        kind, more = "boolean", f'{more} office:boolean-value="{str(value).lower()}"'
    elif isinstance(value, int | float):
        kind, more = "percentage" if code == PERCENT else "float", f'{more} office:value="{value}"'
        text = f"{value:03.0f}" if code == PADDED else f"{value:.0f}"
    elif value in ERROR_CODES:
        kind, text, more = "float", value, ' office:value="0" table:formula="of:=1/0"'
    else:
        text = escape(value)
    opening = f'<table:table-cell office:value-type="{kind}"{more}>'
    return f"{opening}<text:p>{text}</text:p></table:table-cell>"


def _with_gaps(items, element, repeated, write):
    parts, expected = [], 0
    for at, item in numbered(items):
        if item is not None:
            gap = f'<table:{element} table:number-{repeated}-repeated="{at - expected}"/>'
            parts += [gap * (at > expected), write(at, item)]
            expected = at + 1
    return "".join(parts)


def fods(rows, merged=(), root="document"):
    def row(down, cells):
        def cell(across, value):
            return _ods_cell(value, (down, across) in merged)

        written = _with_gaps(cells, "table-cell", "columns", cell)
        return f"<table:table-row>{written}</table:table-row>"

    return (
        f'<?xml version="1.0"?><office:{root} {ODF}><office:body><office:spreadsheet>'
        f'<table:table table:name="Sheet">{_with_gaps(rows, "table-row", "rows", row)}'
        f"</table:table></office:spreadsheet></office:body></office:{root}>"
    ).encode()


def ods(rows, merged=()):
    return zipped({"content.xml": fods(rows, merged, "document-content")})


def _xml2003_cell(across, value, is_merged):
    value, code = value if isinstance(value, Shown) else (value, None)
    place = f'ss:Index="{across + 1}"' + ' ss:MergeDown="1"' * is_merged
    place += f' ss:StyleID="s{CODES.index(code)}"' if code else ""
    if isinstance(value, Formula):
        return f'<Cell {place} ss:Formula="={value.text}"/>'
    if code in (DATE, CLOCK, SPAN):
        moment = EPOCH + timedelta(days=value < 60, seconds=round(value * 86400))
        kind, text = "DateTime", moment.isoformat(timespec="milliseconds")
    elif isinstance(value, bool):
        kind, text = "Boolean", int(value)
    elif isinstance(value, str):
        kind, text = "Error" if value in ERROR_CODES else "String", escape(value)
    else:
        kind, text = "Number", value
    return f'<Cell {place}><Data ss:Type="{kind}">{text}</Data></Cell>'


def xml2003(rows, merged=()):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    styles = "".join(
        f'<Style ss:ID="s{at}"><NumberFormat ss:Format="{code}"/></Style>'
        for at, code in enumerate(CODES)
    )
    lines = "".join(
        f'<Row ss:Index="{down + 1}">'
        + "".join(_xml2003_cell(at, cell, (down, at) in merged) for _, at, cell in filled([row]))
        + "</Row>"
        for down, row in numbered(rows)
    )
    return (
        '<?xml version="1.0" encoding="windows-1251"?>\n<?mso-application progid="Excel.Sheet"?>\n'
        f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Styles>{styles}</Styles>'
        f'<Worksheet ss:Name="Sheet"><Table>{lines}</Table></Worksheet></Workbook>'
    ).encode("cp1251")


WRITERS = {"xlsx": xlsx, "xls": xls, "xlsb": xlsb, "ods": ods, "fods": fods, "xml": xml2003}
EVERY_CELL = {
    "Н-1 & <2>": "Н-1 & <2>",
    -101: "-101",
    0.1 + 0.2: "0.3",
    2e-10: "2e-10",
    True: "true",
    Shown(45366.6041666667, DATE): "2024-03-15 14:30:00",
    Shown(0.0, DATE): "1899-12-30 00:00:00",
    Shown(8.5 / 24, CLOCK): "08:30:00",
    Shown(1234.5 / 24, SPAN): "1234:30:00",
    Shown(20000 / 24, SPAN): "20000:00:00",
    Shown(1.5, CLOCK): "36:00:00",
    Shown(0.07125, PERCENT): "7.125%",
    Shown(7, PADDED): "007",
} | {error: error for error in ERROR_CODES}
"""Each kind of cell, with the text that it stands for."""
