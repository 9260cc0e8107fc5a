from fleetlife.schemas.inputs import Failures, Lifetimes
from tests.core.intake.workspaces import LENIENT, formatted, problems, read, source


def test_a_merged_cell_holds_for_its_rows_and_no_further(tmp_path):
    rows = [["Тип", "age", "failed"], ["насос", 1, 1], [None, 2, 0], [None, 3, 1], ["кран", 4, 1]]
    tables = read(tmp_path, {"lifetimes.xlsx": formatted(rows, merged=["A2:A3"])})
    assert tables[Lifetimes]["asset_type"].to_list() == ["насос", "насос", "all", "кран"]


def test_a_failure_with_two_rows_of_causes_is_one(tmp_path):
    rows = [
        [None, "asset_id", "age", "mode"],
        [None, "A", 5, "leak"],
        [None, None, None, "wear"],
        [None, None, 8, "leak"],
        [None, "B", None, "leak"],
    ]
    tables = read(tmp_path, {"failures.xlsx": formatted(rows, merged=["B2:B4", "C2:C3", "C4:C5"])})
    assert tables[Failures].select("asset_id", "age").rows() == [("A", 5), ("A", 8), ("B", 8)]
    assert problems(tables, "row", "severity") == [(3, "warning")]


def test_a_row_under_a_merged_id_that_lacks_its_age_is_bad(tmp_path):
    rows = [["asset_id", "age", "mode"], ["A", 5, "leak"], [None, None, "wear"]]
    files = {"failures.xlsx": formatted(rows, merged=["A2:A3"]), "fleet.toml": LENIENT}
    assert problems(read(tmp_path, files), "row", "severity") == [(3, "error")]


def test_empty_cells_are_filled_down_on_request(tmp_path):
    files = {
        "log.csv": "id,age\nA,1\n,2\nB,3\n",
        "fleet.toml": source("failures", "log.csv", 'fill_down = "id"'),
    }
    assert read(tmp_path, files)[Failures]["asset_id"].to_list() == ["A", "A", "B"]


def test_a_ditto_mark_is_no_unit(tmp_path):
    tables = read(tmp_path, {"failures.csv": "id;age\nA;1\nТо же;2\n", "fleet.toml": LENIENT})
    assert problems(tables, "row", "severity") == [(3, "error")]
    tables = read(tmp_path, {"fleet.toml": source("failures", "failures.csv", 'fill_down = "id"')})
    assert tables[Failures]["asset_id"].to_list() == ["A", "A"]
