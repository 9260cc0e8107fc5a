"""Exports, read back by libraries that did not write them."""

import csv
import errno
import json
from datetime import datetime
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pytest

import fleetlife
from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.core.report.export import workbook
from fleetlife.core.report.export.files import MARKER, export_results
from fleetlife.core.report.export.stored_tables import StoredTable
from tests.report_support import HOSTILE, assessed, hostile_files
from tests.support import query, run_cli

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    assessed(folder, hostile_files())
    return folder


def csv_rows(path, separator=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=separator))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_workbook_is_tidy_and_holds_every_row(demo, tmp_path):
    assert export_results(demo, tmp_path / "fleet.xlsx") == [tmp_path / "fleet.xlsx"]
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    assert book.sheetnames[:2] == ["contents", "actions"]
    assert "2004-01-01" in book["contents"]["A1"].value
    listed = {row[0]: row[1:] for row in book["contents"].iter_rows(min_row=4, values_only=True)}
    for (name,) in query(demo, "SHOW TABLES"):
        [(rows,)] = query(demo, f"SELECT count(*) FROM {name}")
        assert listed[name][0] == rows == (book[name].max_row - 1 if name in book else 0)
        assert listed[name][1].startswith("One row per")

    sheet = book["mtbf"]
    assert (sheet.freeze_panes, sheet["A1"].font.bold) == ("A2", True)
    assert sheet.auto_filter.ref == sheet.dimensions
    for written, stored in zip(list(sheet.values)[1:], query(demo, "FROM mtbf"), strict=True):
        assert written == pytest.approx(stored)
    assert book["runs"]["B2"].value == datetime(2004, 1, 1)
    assert ("mtbf", "failures", "Their failures.") in book["columns"].values


def test_text_in_a_workbook_is_only_text(hostile, tmp_path):
    [path] = export_results(hostile, tmp_path / "fleet", "xlsx")
    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book.worksheets[1:] for row in sheet.rows for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    ids = {cell.value for cell in book["remaining_life"]["A"][1:]}
    assert ids == {unit for (unit,) in query(hostile, "SELECT asset_id FROM remaining_life")}
    assert ids >= {*HOSTILE, "007"}


def test_what_excel_cannot_hold_is_never_dropped_silently(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(workbook, "MAX_ROWS", 4)
    frame = pl.DataFrame(
        {"text": ["я" * 40_000, "🙂" * 20_000, *"abcd"], "day": datetime(1899, 5, 1)}
    )
    tables = [StoredTable("long", "", {"text": "", "day": ""}, lambda: frame)]
    workbook.write_workbook(tmp_path / "long.xlsx", tables, "title")
    book = openpyxl.load_workbook(tmp_path / "long.xlsx")
    texts = [cell.value for name in ("long", "long_2") for cell in book[name]["A"][1:]]
    assert texts[2:] == list("abcd")
    for text in texts[:2]:
        assert text.endswith("too long for Excel]")
        assert len(text.encode("utf-16-le")) <= 2 * 32_767
    assert book["long"]["B2"].value.startswith("1899-05-01")
    for said in (book["contents"]["D4"].value, caplog.text):
        assert "cut to fit Excel: 2" in said
        assert "too many for one sheet" in said


def test_parquet_is_the_database_exactly(demo, tmp_path):
    paths = export_results(demo / "results", tmp_path / "fleet.parquet")
    assert {path.parent for path in paths} == {tmp_path / "fleet"}
    assert {(path.stem,) for path in paths} == set(query(demo, "SHOW TABLES"))
    for path in paths:
        assert duckdb.read_parquet(str(path)).fetchall() == query(demo, f"FROM {path.stem}")


def test_csv_keeps_numbers_and_lists_and_disarms_formulas(hostile, tmp_path):
    paths = export_results(hostile, tmp_path / "out")
    header, *rows = csv_rows(tmp_path / "out" / "drift_models.csv")
    written = [json.loads(row[header.index("coefficients")]) for row in rows]
    assert [(each,) for each in written] == query(hostile, "SELECT coefficients FROM drift_models")
    assert {row[0] for row in rows} >= {f"'{HOSTILE[1]}", "'-1+2", "'@SUM(1)", "007", HOSTILE[0]}
    for separator in ",;":  # whichever of them Excel expects
        cells = [cell for path in paths for row in csv_rows(path, separator) for cell in row]
        assert [cell for cell in cells if cell.startswith(("=", "@", "+", "-1+"))] == []


def test_csv_of_a_russian_workspace_suits_russian_excel(tmp_path):
    files = {
        "assets.csv": "asset_id,asset_type,commissioned_on\nН-1,насос,2020-01-01\n",
        "failures.csv": "asset_id,failed_on\nН-1,2020-06-01\n",
        "fleet.toml": 'language = "ru"\nas_of = 2021-01-01\n',
    }
    assessed(tmp_path, files)
    export_results(tmp_path, tmp_path / "out.csv")
    assert (tmp_path / "out" / "mtbf.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    row = dict(zip(*csv_rows(tmp_path / "out" / "mtbf.csv", ";"), strict=True))
    assert (row["asset_type"], row["confidence"]) == ("насос", "0,9")


def test_exports_into_the_workspace_are_not_read_as_input(small_fleet):
    assessed(small_fleet)
    for name in ("failures_2021.xlsx", "failures_export.csv"):
        export_results(small_fleet, small_fleet / name)
    results = fleetlife.assess(small_fleet)
    assert set(results["input_files"].drop_nulls("kind")["file"]) == {"assets.csv", "failures.csv"}


def test_an_earlier_export_is_replaced_and_other_files_stay(hostile, demo, tmp_path):
    for name in ("out.xlsx", "out.xlsx", "out.parquet", "out.csv"):
        export_results(hostile, tmp_path / name)
    (tmp_path / "out" / "notes.csv").write_text("mine")
    export_results(demo, tmp_path / "out")
    assert len(csv_rows(tmp_path / "out" / "mtbf.csv")) > 1
    assert (tmp_path / "out" / "notes.csv").read_text() == "mine"
    assert (tmp_path / "out" / "mtbf.parquet").exists()
    assert [path.name for path in tmp_path.rglob(".*")] == [MARKER]


@pytest.mark.parametrize(
    ("target", "file_format", "remedy"),
    [
        ("mine.xlsx", None, "not an earlier export"),
        ("edited.xlsx", None, "edited since"),
        ("inputs.csv", None, "new or empty folder"),
        ("inputs/assets", None, "is a file"),
        ("marked", None, "mtbf.csv is not from an earlier export"),
        ("mine.xlsx/out.xlsx", None, "cannot be written"),
        ("out.xls", None, "End the name in .xlsx"),
        ("out.csv", "xlsx", "Drop one"),
        ("out", "json", "Choose xlsx, csv or parquet"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_changes(
    hostile, tmp_path, target, file_format, remedy
):
    openpyxl.Workbook().save(tmp_path / "mine.xlsx")
    if target == "edited.xlsx":
        [path] = export_results(hostile, tmp_path / target)
        book = openpyxl.load_workbook(path)
        book.properties.lastModifiedBy = "engineer"
        book.save(path)
    for name in ("inputs/assets", "marked/mtbf.csv", f"marked/{MARKER}"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(FleetlifeError, match=remedy):
        export_results(hostile, tmp_path / target, file_format)
    assert contents(tmp_path) == before


def test_a_folder_with_no_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="fleetlife run"):
        export_results(tmp_path, tmp_path / "out.xlsx")


@pytest.mark.parametrize(("name", "held"), [("out.xlsx", "out.xlsx"), ("out.csv", "out/mtbf.csv")])
def test_a_file_open_in_excel_leaves_the_export_whole(hostile, tmp_path, monkeypatch, name, held):
    export_results(hostile, tmp_path / name)
    before = contents(tmp_path)

    def as_on_windows(move):
        def guarded(source, destination):
            if tmp_path / held in (source, destination):
                raise PermissionError(errno.EACCES, "used by another process")
            return move(source, destination)

        return guarded

    for method in ("rename", "replace"):
        monkeypatch.setattr(Path, method, as_on_windows(getattr(Path, method)))
    with pytest.raises(InputError, match="open in Excel"):
        export_results(hostile, tmp_path / name)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_nothing_behind(hostile, tmp_path, monkeypatch):
    def write_csv(frame, path, **options):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "write_csv", write_csv)
    with pytest.raises(FleetlifeError, match="No space left"):
        export_results(hostile, tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_the_command_says_where_it_wrote(demo, tmp_path):
    done = run_cli("export", demo, tmp_path / "tables.csv")
    assert done.returncode == 0, done.stderr
    assert str(tmp_path / "tables") in done.stdout
    assert csv_rows(tmp_path / "tables" / "actions.csv")[1][0] == "1"
