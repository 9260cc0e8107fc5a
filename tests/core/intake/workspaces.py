"""Ways to write a workspace and read it through the steps of the intake."""

import io
import os
import re
import tomllib
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from fleetlife.core.context import Request
from fleetlife.core.errors import InputError
from fleetlife.core.workspace import open_workspace
from fleetlife.schemas.inputs import InputProblems
from fleetlife.tasks import intake
from tests.support import write_workspace

AS_OF = datetime(2025, 1, 1)
LENIENT = "max_rejected = 1.0\n"


def read(folder, files=None, **request):
    """The validated inputs of a folder, after writing `files` into it."""
    write_workspace(folder, files or {})
    for name in files or {}:
        os.utime(folder / name, (0, 0))  # a file written just now is given time to settle
    context = open_workspace(Request(folder, **{"as_of": AS_OF} | request))
    raw = intake.load_files(context, intake.find_files(context))
    return intake.validate_inputs(intake.complete_settings(context, raw), raw)


def answer(folder, files, condition):
    """Do to the letter what the run's question says for one condition, and read again."""
    with pytest.raises(InputError) as stop:
        read(folder, files)
    message, path = str(stop.value), folder / "fleet.toml"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []

    def under(heading):
        found = re.search(rf"^{heading}.*:\n((?:    .*\n?)+)", message, re.MULTILINE)
        return [line.strip() for line in found[1].splitlines()] if found else []

    lines += under("Add this to the end of fleet.toml")
    settings = under(f"If .*{re.escape(condition)}")
    assert settings, message
    for setting in settings:  # the entry that is meant is the last
        start = len(lines) - lines[::-1].index("[[source]]")
        (key,) = tomllib.loads(setting)
        own = [line for line in lines[start:] if not line.startswith(f"{key} =")]
        lines[start:] = [*own, setting]
    return read(folder, {"fleet.toml": "\n".join(lines) + "\n"})


def source(kind, path, *lines):
    return "\n".join(["[[source]]", f'kind = "{kind}"', f"path = '{path}'", *lines, ""])


def problems(tables, *columns, severity=None):
    found = tables[InputProblems]
    return (found.filter(severity=severity) if severity else found).select(columns).rows()


def messages(tables):
    return " ".join(tables[InputProblems]["message"])


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def xlsx(sheets, *, hidden=(), author="someone"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = author
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book)


def formatted(rows, *, merged=(), formats=None):
    """An .xlsx of one sheet, with merged ranges and a number format for some columns."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for column, code in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = code
    return saved(book)


def xls(sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                if cell is not None:
                    sheet.write(down, across, cell, *([dated] if isinstance(cell, date) else []))
    return saved(book)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [None]:
                line.addElement(_ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
