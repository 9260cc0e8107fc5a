import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Sensors
from tests.core.intake.workspaces import problems, read, source


def channels(tables):
    readings = tables[Sensors]
    return {name: readings[name].to_list() for name in readings.columns[7:]}


def test_awkward_names_become_columns_of_their_own(tmp_path):
    files = {
        "sensors_a.csv": "id,age,T,t,File,^.*$,*,_feed,Op Setting 1\nA,1,1,2,3,4,5,6,7\n",
        "sensors_b.csv": "id,age,t\nB,1,8\n",
    }
    assert channels(read(tmp_path, files)) == {
        "T": [1, 8],
        "t_2": [2, None],
        "channel_File": [3, None],
        "channel_^.*$": [4, None],
        "channel_*": [5, None],
        "channel__feed": [6, None],
        "setting_1": [7, None],
    }


def test_text_counters_and_answers_are_no_channels(tmp_path):
    export = ",id,age,operator,RUL,t\n0,A,1,Olga,2,5\n1,A,2,Ivan,1,Bad\n2,A,3,Olga,0,7\n"
    tables = read(tmp_path, {"sensors.csv": export}, strict=True)
    assert channels(tables) == {"t": [5, None, 7]}
    assert problems(tables, "column") == [("@1",), ("operator",), ("RUL",), ("t",)]


def test_a_source_may_rename_and_ignore_channels(tmp_path):
    settings = source("sensors", "a.csv", 'columns = { setting_load = "MW" }', 'ignore = ["Shift"]')
    export = "id,Time,MW,Shift,t\nA,2024-01-01 08:00,100,2,5\n"
    tables = read(tmp_path, {"a.csv": export, "fleet.toml": settings})
    assert channels(tables) == {"setting_load": [100], "t": [5]}
    assert tables[Sensors]["measured_on"][0].hour == 8


@pytest.mark.parametrize("export", ["id,age,note\nA,1,x\n", "id,age,parameter,value\nA,1,t,5\n"])
def test_an_export_without_channels_is_refused(tmp_path, export):
    with pytest.raises(InputError, match="measurements"):
        read(tmp_path, {"sensors.csv": export})
