import pytest

from fleetlife.core.errors import InputError
from fleetlife.core.intake.kinds import KINDS
from fleetlife.core.intake.scaffold import write_scaffold
from fleetlife.schemas.inputs import Failures, InputFiles
from tests.core.intake.workspaces import messages, read, xlsx
from tests.support import write_workspace


def test_an_empty_folder_gets_templates_that_load(tmp_path):
    folder = tmp_path / "new" / "plant"
    assert set(write_scaffold(folder)) == set(folder.iterdir())
    tables = read(folder)
    assert (set(tables[InputFiles]["kind"]), messages(tables)) == (set(KINDS), "")
    with (folder / "failures.csv").open("a") as template:
        template.write("A,pump,2024-01-01\n")
    assert read(folder)[Failures].height == 1


def test_the_draft_reads_the_files_as_they_were_read_without_it(tmp_path):
    sheets = {"2024 'a'": [["Зав. №", "Дата\nотказа", "Время"], ["B", "01.02.2024", "08:30"]]}
    files = {
        'log "1" [a].csv': "Equipment,FAILDATE\nA,2024-01-01\n",
        "книга.xlsx": xlsx(sheets | {"Notes": [["x"]]}),
        "prices.csv": "part,price\nseal,5\n",
    }
    before = read(tmp_path, files)
    assert write_scaffold(tmp_path) == [tmp_path / "fleet.toml"]
    after = read(tmp_path)
    assert after[Failures].height == 2
    assert all(before[table].equals(after[table]) for table in before)
    assert "TO DO: prices.csv" in (tmp_path / "fleet.toml").read_text(encoding="utf-8")


def test_the_draft_holds_the_setting_that_settles_a_doubt(tmp_path):
    write_workspace(tmp_path, {"failures.csv": "asset_id,failed_on\nA,03/04/2024\n"})
    (settings,) = write_scaffold(tmp_path)
    settled = settings.read_text(encoding="utf-8").replace("# date_format", "date_format")
    assert read(tmp_path, {"fleet.toml": settled})[Failures]["failed_on"][0].month == 4


def test_nothing_is_overwritten(tmp_path):
    write_workspace(tmp_path, {"fleet.toml": "# mine"})
    with pytest.raises(InputError, match="exists already"):
        write_scaffold(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        write_scaffold(tmp_path / "fleet.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]
