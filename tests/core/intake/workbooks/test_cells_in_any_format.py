"""A cell means the same in every format."""

import io
import re
import struct
import tracemalloc
from datetime import datetime, timedelta

import openpyxl
import polars as pl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fleetlife.core.errors import InputError
from fleetlife.core.intake.sheets import UNCALCULATED
from fleetlife.core.intake.workbooks.number_formats import style_of
from fleetlife.schemas.inputs import Assets, Failures, Lifetimes
from tests.core.intake.workbooks import spreadsheets
from tests.core.intake.workbooks.spreadsheets import (
    CLOCK,
    DATE,
    EVERY_CELL,
    SPAN,
    WRITERS,
    Formula,
    Shown,
    texts,
    unzipped,
    zipped,
)
from tests.core.intake.workspaces import LENIENT, problems, read, saved

SHEET = "xl/worksheets/sheet1.xml"
every_format = pytest.mark.parametrize("suffix", WRITERS)


@every_format
def test_every_kind_of_cell(suffix):
    assert texts(WRITERS[suffix]([list(EVERY_CELL)])) == [tuple(EVERY_CELL.values())]


@pytest.mark.parametrize("suffix", [*WRITERS, "csv"])
def test_error_cells_are_bad_rows(tmp_path, suffix):
    rows = [["asset_id", "retired_on"], ["A", "#REF!"], ["B", "#DIV/0!"], ["C", "#N/A"]]
    write = WRITERS.get(suffix, lambda rows: "\n".join(map(",".join, rows)))
    tables = read(tmp_path, {f"assets.{suffix}": write(rows), "fleet.toml": LENIENT})
    assert problems(tables, "row", "value", severity="error") == [(2, "#REF!"), (3, "#DIV/0!")]
    assert tables[Assets].select("asset_id", "retired_on").rows() == [("C", None)]


@pytest.mark.parametrize("suffix", [each for each in WRITERS if each != "xlsb"])  # it has none
def test_a_formula_saved_without_its_value_is_a_bad_row(tmp_path, suffix):
    book = WRITERS[suffix]([["asset_id", "duty"], ["A", Formula()]])
    with pytest.raises(InputError, match=f'row 2, column duty, "{UNCALCULATED}"'):
        read(tmp_path, {f"assets.{suffix}": book})


@pytest.mark.parametrize(
    ("values", "expected"), [((0, 0), (UNCALCULATED, UNCALCULATED)), ((0, 3), ("0", "3"))]
)
def test_zeros_saved_for_all_formulas_are_no_values(values, expected):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for column, value in enumerate(values):
            sheet.write_formula(0, column, "=Z9", None, value)
    assert texts(stream.getvalue()) == [expected]


def test_a_formula_may_give_empty_text():
    assert texts(spreadsheets.xls([["A", Formula('IF(1>2,1,"")')]])) == [("A",)]
    parts = unzipped(spreadsheets.xlsx([["A", Formula()]]))
    parts[SHEET] = parts[SHEET].replace(b'<c r="B1"', b'<c r="B1" t="str"')
    assert texts(zipped(parts)) == [("A",)]


@every_format
def test_times_durations_and_merged_cells(tmp_path, suffix):
    day, header = Shown(45366, DATE), ["asset_id", "Date", "Time", "age"]
    rows = [
        header,
        ["A", day, Shown(0.25, CLOCK), Shown(10.5 / 24, SPAN)],
        [None, day, Shown(0.75, CLOCK), Shown(255.25 / 24, SPAN)],
    ]
    failures = read(tmp_path, {f"failures.{suffix}": WRITERS[suffix](rows, [(1, 0)])})[Failures]
    assert failures.select("asset_id", "failed_on", "age").rows() == [
        ("A", datetime(2024, 3, 15, 6), 10.5),
        ("A", datetime(2024, 3, 15, 18), 255.25),
    ]


def test_durations_in_parquet(tmp_path):
    pl.DataFrame({"age": [timedelta(hours=36.5)], "failed": True}).write_parquet(
        stream := io.BytesIO()
    )
    assert read(tmp_path, {"lifetimes.parquet": stream.getvalue()})[Lifetimes]["age"][0] == 36.5


@every_format
def test_a_stray_far_cell_is_a_note_and_takes_no_memory(tmp_path, suffix):
    row, column = (65535, 255) if suffix == "xls" else (1048575, 16383)
    book = WRITERS[suffix]({0: ["asset_id"], 1: ["A"], row: {column: "stray"}})
    tables = read(tmp_path, {f"assets.{suffix}": book, "fleet.toml": "limits.file_bytes = 99999"})
    assert tables[Assets]["asset_id"].to_list() == ["A"]
    assert problems(tables, "row", "value", "severity") == [(row + 1, "stray", "info")]


def test_a_cell_repeated_over_the_whole_sheet_is_refused_at_once():
    book = spreadsheets.fods([["x"]])
    book = book.replace(b"table-row>", b'table-row table:number-rows-repeated="1048576">', 1)
    book = book.replace(b"table-cell ", b'table-cell table:number-columns-repeated="1024" ')
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="raise `file_bytes`"):
            texts(book)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_dates_counted_from_1904():
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904 = CALENDAR_MAC_1904, True
    new.active.append([day := datetime(2024, 3, 15)])
    old.add_sheet("a").write(0, 0, day, xlwt.easyxf(num_format_str=DATE))
    assert texts(saved(new)) == texts(saved(old)) == [("2024-03-15 00:00:00",)]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (rb' r="\w+"', b""),
        (rb'<c (r="\w+")([^>/]*)>', rb"<c\2 \1>"),
        (rb"><", b">\n  <"),
        (
            rb"<(/?)(?=\w)|xmlns(?==)",
            lambda found: b"<%bx:" % found[1] if found[0] < b"x" else b"xmlns:x",
        ),
        (rb"</row>", b'<!-- <c r="A1"><v>9</v></c> --></row>'),
    ],
    ids=["no addresses", "other order", "indented", "prefixed", "comment"],
)
def test_an_xlsx_is_read_however_its_xml_is_spelt(pattern, replacement):
    parts = unzipped(spreadsheets.xlsx([list(EVERY_CELL)]))
    parts[SHEET], changes = re.subn(pattern, replacement, parts[SHEET])
    assert changes
    assert texts(zipped(parts)) == [tuple(EVERY_CELL.values())]


def test_a_large_sheet_is_read_in_pieces(monkeypatch):
    monkeypatch.setattr("fleetlife.core.intake.workbooks.xlsx._CHUNK_BYTES", 200)
    monkeypatch.setattr("fleetlife.core.intake.workbooks.worksheet._BATCH_CELLS", 3)
    rows = [(f"Н-{number}", f"{number} & more") for number in range(9)]
    assert texts(spreadsheets.xlsx(rows)) == rows


def test_shared_texts():
    row = ("Н-1 & <2>", " a ", "&amp;", "a\rb", "a\nb", "_x000D_")
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.add_worksheet().write_row(0, 0, row)
    assert texts(stream.getvalue()) == [row]


def test_rich_text_in_a_part_that_1c_names_in_capitals():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_rich_string(0, 0, "Н-", book.add_format({"bold": 1}), "1")
        sheet.write_string(0, 1, "a\rb")
    parts = unzipped(stream.getvalue())
    parts["xl/SharedStrings.xml"] = parts.pop("xl/sharedStrings.xml")
    assert texts(zipped(parts)) == [("Н-1", "a\rb")]


def test_an_old_xls_with_no_code_page_may_be_russian():
    word = "Заводской номер".encode("cp1251")
    label = b"\x04\0" + bytes([8 + len(word), 0]) + bytes(7) + bytes([len(word)]) + word
    assert texts(b"\x09\0\x04\0\x02\0\x10\0" + label + b"\x0a\0\0\0") == [("Заводской номер",)]


@pytest.mark.parametrize(
    ("code", "style"),
    [
        *(("General", None), ("#,##0.00 [$₽-419];[Red]-0", None), ('0.0" days"', None)),
        *(("0.00E+00", None), ("0 h", None), ("@", None), ("[$-F800]dddd, mmmm dd", "date")),
        *(("mmm", "date"), ("h:mm AM/PM", "clock"), ("mm:ss.0", "clock"), ("[mm]:ss", "span")),
    ],
)
def test_what_a_number_format_says(code, style):
    assert style_of(code) == style


@every_format
def test_a_workbook_cut_short_is_refused(suffix):
    book = WRITERS[suffix]([list(EVERY_CELL)] * 40)
    with pytest.raises(InputError, match="cut short"):
        texts(book[: len(book) * 2 // 3])


def test_a_workbook_whose_list_of_sheets_is_lost_is_refused():
    parts = unzipped(spreadsheets.xlsb([["A"]])) | {"xl/workbook.bin": b""}
    with pytest.raises(InputError, match="no sheets"):
        texts(zipped(parts))


def test_an_xls_whose_sectors_run_in_a_circle_is_refused():
    free, end = struct.pack("<i", -1), -2
    header = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    header += struct.pack("<5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, end, 0, 0)
    directory = b"".join(
        struct.pack("<64sHBx3i36xii4x", name.encode("utf-16-le"), 2 * len(name) + 2, *fields)
        for name, *fields in [
            ("Root Entry", 5, -1, -1, 1, 3, 512),
            ("Workbook", 2, -1, -1, -1, 0, 99),
        ]
    )
    sectors = [header, struct.pack("<4i", -3, end, end, end), directory + bytes(256), bytes(4), b""]
    with pytest.raises(InputError, match="in a circle"):
        texts(b"".join((sector + free * 128)[:512] for sector in sectors))
