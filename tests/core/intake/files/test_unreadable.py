"""A file that cannot be read stops the run only if something says that it is input."""

from pathlib import Path

import pytest

from fleetlife.core.errors import InputError, PassingError
from fleetlife.schemas.inputs import Failures
from tests.core.intake.workbooks.spreadsheets import zipped
from tests.core.intake.workspaces import problems, read, source, xlsx

LOG = "asset_id,failed_on\nA,2024-01-02\n"
LOG_ROWS = [["asset_id", "failed_on"], ["B", "2024-01-02"]]
BROKEN_BOOK = b"PK\x03\x04 and no more"
TWO_TABLES = [["part", "price", "shop"], ["seal", 5, "A"], ["part", "price", "note"]]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("budget.xlsx", BROKEN_BOOK, "damaged"),
        ("budget.xls", b"\xd0\xcf\x11\xe0 {and} no more", "damaged"),
        ("budget.xlsx", xlsx({"a": TWO_TABLES}), "a second table"),
        ("backup.zip", zipped({"a.csv": LOG})[:-9], "cut short"),
        ("prices.csv", 'part,price\n"seal,5\nring,6\nnut,7\n', "not closed"),
        ("dump.csv", b"\1\0\0\2\3" * 9, "zero bytes"),
        ("dump.csv", "1," * 3000, "past the limit"),
        ("page.xls", "<html>Please log in</html>", "no table"),
        ("config.xml", "<?xml version='1.0'?><a/>", "not a table"),
    ],
    ids=range(9),
)
def test_a_file_that_nothing_names_is_a_warning_with_the_cause(tmp_path, name, content, cause):
    tables = read(tmp_path, {"failures.csv": LOG, name: content}, strict=True)
    [(file, severity, message)] = problems(tables, "file", "severity", "message")
    assert (file, severity, tables[Failures].height) == (name, "warning", 1)
    assert cause in message


def test_one_bad_table_leaves_the_others_of_its_file(tmp_path):
    sheets = {"Log": LOG_ROWS, "Prices": TWO_TABLES}
    files = {"a.zip": zipped({"a.csv": LOG, "b.xlsx": BROKEN_BOOK}), "b.xlsx": xlsx(sheets)}
    tables = read(tmp_path, files)
    assert tables[Failures]["asset_id"].to_list() == ["A", "B"]
    assert problems(tables, "file") == [("a.zip/b.xlsx",), ("b.xlsx[Prices]",)]


@pytest.mark.parametrize(
    "files",
    [
        {"Журнал отказов.xlsx": BROKEN_BOOK},
        {"отказы/2024.xlsx": BROKEN_BOOK},
        {"a.zip": zipped({"assets.xlsx": BROKEN_BOOK})},
        {"a.xlsx": BROKEN_BOOK, "fleet.toml": source("failures", "*.xlsx")},
        {"a.xlsx": xlsx({"Отказы": TWO_TABLES, "b": [["x"]]})},
        {"2023.xlsx": xlsx({"a": LOG_ROWS}), "2024.xlsx": BROKEN_BOOK},
        {"a.csv": LOG + '"B,2024-01-03\nC,2024-01-04\nD,2024-01-05\n'},
        {"a.xls": "<table><tr><td>Equipment</td><td>Failure date</td></tr><tr><td>A"},
    ],
    ids=["name", "folder", "in a zip", "source", "sheet", "series", "headers", "headers of a page"],
)
def test_what_may_be_input_stops_the_run(tmp_path, files):
    with pytest.raises(InputError, match=r"damaged|second table|not closed"):
        read(tmp_path, {"failures.csv": LOG} | files)


@pytest.mark.parametrize(
    ("method", "other", "named"),
    [("open", "budget.csv", "assets.csv"), ("iterdir", "private/a.csv", "отказы/a.csv")],
)
def test_a_file_or_folder_without_access(tmp_path, monkeypatch, method, other, named):
    allowed = getattr(Path, method)

    def guarded(path, *given, **options):
        is_read = "w" not in str(given) + str(options)
        if is_read and path.name in (Path(other).parts[0], Path(named).parts[0]):
            raise PermissionError(13, "Permission denied")
        return allowed(path, *given, **options)

    monkeypatch.setattr(Path, method, guarded)
    [(message,)] = problems(read(tmp_path, {"failures.csv": LOG, other: LOG}), "message")
    assert "Permission denied" in message
    with pytest.raises(PassingError, match="Permission denied"):
        read(tmp_path, {named: LOG})


def test_the_cause_is_given_if_there_is_no_other_input(tmp_path):
    with pytest.raises(InputError, match=r"plant\.xlsx cannot be read as a workbook"):
        read(tmp_path, {"plant.xlsx": BROKEN_BOOK})
