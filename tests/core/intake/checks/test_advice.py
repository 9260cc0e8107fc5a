import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Assets
from tests.core.intake.workspaces import messages, problems, read, source, xlsx


@pytest.mark.parametrize(
    "text", ["age,failed\n[days],\n5,1\n", "age,unit,failed\n1,hours,1\n5,days,0\n"]
)
def test_a_unit_of_age_is_noticed_wherever_it_is_stated(tmp_path, text):
    tables = read(tmp_path, {"lifetimes.csv": text})
    assert problems(tables, "column", severity="warning") == [("age",)]
    assert 'unit = "days"' in messages(tables)


def test_a_log_kept_by_the_other_number_of_the_register(tmp_path):
    files = {"assets.csv": "Инв. №;Зав. №\n1;2\n2;1\n", "failures.csv": "Инв. №;age\n1;5\n"}
    setting = 'columns = { asset_id = "Инв. №" }'
    with pytest.raises(InputError, match=setting):
        read(tmp_path, files)
    tables = read(tmp_path, {"fleet.toml": source("assets", "assets.csv", setting)})
    assert tables[Assets]["asset_id"].to_list() == ["1", "2"]


@pytest.mark.parametrize(("names", "warnings"), [(("Насосы", "Краны"), 2), (("2023", "2024"), 0)])
def test_sheets_that_may_be_types_are_not_pooled_in_silence(tmp_path, names, warnings):
    book = xlsx({name: [["age", "failed"], [age, 1]] for age, name in enumerate(names, start=1)})
    assert len(problems(read(tmp_path, {"lifetimes.xlsx": book}), "file")) == warnings


def test_a_column_that_may_be_the_age_at_entry(tmp_path):
    tables = read(tmp_path, {"lifetimes.csv": "id,start,cost,age,failed\nA,3,9,5,1\n"})
    assert problems(tables, "column") == [("start",)]
