import io
from datetime import UTC, date, datetime, time, timedelta, timezone

import openpyxl
import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes, Measurements
from tests.core.intake.workspaces import LENIENT, WORKBOOKS, problems, read, saved, source, xlsx

LOG = [["asset_id", "failed_on"], ["A", date(2024, 1, 2)]]


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_mixed_columns(tmp_path, suffix):
    rows = [
        *([], [None, "Failure log"], [], [None, "asset_id", "failed_on"]),
        [None, 101, datetime(2024, 1, 2, 8, 30)],
        [None, "A-7", 45366],
        [],
        [None, "007", "2024-04-02"],
        [None, 123456789012345, "n/a"],
    ]
    files = {f"failures.{suffix}": WORKBOOKS[suffix]({"Лист1": rows}), "fleet.toml": LENIENT}
    tables = read(tmp_path, files)
    assert tables[Failures].select("row", "asset_id", "failed_on").rows() == [
        (5, "101", datetime(2024, 1, 2, 8, 30)),
        (6, "A-7", datetime(2024, 3, 15)),
        (8, "007", datetime(2024, 4, 2)),
    ]
    assert problems(tables, "row", "value", "severity") == [(9, "n/a", "error")]


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_numbers_keep_their_digits(tmp_path, suffix):
    values = [2e-10, 8.125, 1234.56789012345, -0.1]
    rows = [["asset_id", "parameter", "age", "value"], *(["A", "leak", 1, v] for v in values)]
    tables = read(tmp_path, {f"measurements.{suffix}": WORKBOOKS[suffix]({"a": rows})})
    assert tables[Measurements]["value"].to_list() == values


def test_text_cells_may_group_thousands_with_a_point(tmp_path):
    rows = [["age", "failed"], ["1.200", True], ["450,5", False]]
    lives = read(tmp_path, {"lifetimes.xlsx": xlsx({"a": rows})})[Lifetimes]
    assert lives.select("age", "failed").rows() == [(1200, True), (450.5, False)]


def test_text_cells_beside_numbers_may_group_thousands_with_a_comma(tmp_path):
    rows = [["age", "failed"], ["1,234.5", True], [87.25, True], ["20,450", False]]
    lives = read(tmp_path, {"lifetimes.xlsx": xlsx({"a": rows})})[Lifetimes]
    assert lives["age"].to_list() == [1234.5, 87.25, 20450]


def test_a_kind_to_each_sheet(tmp_path):
    sheets = {
        "Реестр": [["Зав. №", "Дата отгрузки"], ["A", date(2020, 1, 1)]],
        "Отказы": [["Зав. №", "Дата", "Время"], ["A", date(2024, 1, 2), time(8, 30)]],
        "Notes": [["Ask the stores"]],
        "Old": LOG,
        "Empty": [],
    }
    tables = read(tmp_path, {"plant.xlsx": xlsx(sheets, hidden=["Old"])})
    assert dict(tables[InputFiles].select("file", "kind").rows()) == {
        "plant.xlsx[Реестр]": "assets",
        "plant.xlsx[Отказы]": "failures",
        "plant.xlsx[Notes]": None,
        "plant.xlsx[Old]": None,
    }
    assert tables[Failures]["failed_on"].to_list() == [datetime(2024, 1, 2, 8, 30)]


def test_a_source_takes_its_sheet_or_all_that_fit(tmp_path):
    years = {str(year): [["No", "When"], ["A", date(year, 1, 2)]] for year in (2023, 2024)}
    entry = source("failures", "b.xlsx", 'columns = { asset_id = "No", failed_on = "When" }')
    book = {"b.xlsx": xlsx({"Notes": [["x"]], **years})}
    for sheet, found in (("", [2023, 2024]), ('sheet = "2024"', [2024]), ("sheet = 2", [2023])):
        failures = read(tmp_path, book | {"fleet.toml": entry + sheet})[Failures]
        assert failures["failed_on"].dt.year().to_list() == found
    with pytest.raises(InputError, match=r'no sheet "2025".*Notes, 2023, 2024'):
        read(tmp_path, {"fleet.toml": entry + 'sheet = "2025"'})


def test_a_workbook_named_for_a_kind_must_hold_it(tmp_path):
    book = xlsx({"a": [["Notes"]], "b": [["what", "when"], ["A", 5]]})
    with pytest.raises(InputError, match=r"failures\.xlsx\[b\].*asset_id"):
        read(tmp_path, {"failures.xlsx": book, "assets.csv": "asset_id\nA\n"})


def test_our_own_export_is_not_read_back(tmp_path):
    files = {"out.xlsx": xlsx({"failures": LOG}, author="fleetlife"), "assets.csv": "asset_id\nA\n"}
    assert read(tmp_path, files)[InputFiles]["file"].to_list() == ["assets.csv"]


def test_a_far_cell_that_is_only_formatted_is_harmless(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "asset_id", "A"
    book.active["XFD9"].number_format = "0.00"
    assert read(tmp_path, {"assets.xlsx": saved(book)})[Assets].height == 1


def test_parquet(tmp_path):
    moscow = datetime(2024, 1, 2, 11, 30, tzinfo=timezone(timedelta(hours=3)))
    frame = pl.DataFrame(
        {"ASSETNUM": [101.0], "FAILDATE": [moscow.astimezone(UTC)], "age": [1.125], "*": [[1]]}
    ).with_columns(pl.col("FAILDATE").dt.convert_time_zone("Europe/Moscow"), acknowledged=False)
    frame.write_parquet(stream := io.BytesIO())
    failures = read(tmp_path, {"log.parquet": stream.getvalue()})[Failures]
    assert failures.select("row", "asset_id", "failed_on", "age", "acknowledged").rows() == [
        (1, "101", datetime(2024, 1, 2, 8, 30), 1.125, False)
    ]


def test_a_sheet_named_by_a_number(tmp_path):
    sheets = {name: [["unit", "life"], [name, 5]] for name in ("2023", "2024")}
    files = {"a.xlsx": xlsx(sheets), "fleet.toml": source("failures", "a.xlsx", "sheet = 2024")}
    assert read(tmp_path, files)[Failures]["asset_id"].to_list() == ["2024"]
