from datetime import datetime

import polars as pl
import pytest

from fleetlife import InputError
from fleetlife.core.context import Context
from fleetlife.schemas.inputs import Assets, Measurements
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks.exposure import count_operating_time
from fleetlife.tasks.readings import age_readings
from tests.support import only_row, with_inputs


def january(day):
    return datetime(2020, 1, day)


def aged(folder, readings, register=None, **defaults):
    common = {"file": pl.lit("f.csv"), "row": 2, "asset_type": pl.lit("pipe")}
    measured = pl.DataFrame(readings).with_columns(parameter=pl.lit("wall"), value=1.0, **common)
    assets = {Assets: pl.DataFrame(register).with_columns(**common)} if register else {}
    inputs = with_inputs({Measurements: measured} | assets)
    context = Context(folder, january(31), Settings.model_validate({"defaults": defaults}))
    return age_readings(context, inputs, count_operating_time(context, inputs))


def test_dated_readings_count_from_commissioning_at_the_units_duty(tmp_path):
    tables = aged(
        tmp_path,
        {"asset_id": ["a", "b", "a"], "measured_on": [january(21), january(21), january(11)]},
        {"asset_id": ["a"], "commissioned_on": [january(1)], "duty": [0.5]},
    )
    assert tables[Measurements]["age"].to_list() == [120, 240, 0]
    assert tables[MonitoredUnits].select("age", "age_from_new").rows() == [
        (360, True),
        (240, False),
    ]


def test_a_stated_age_is_carried_forward_to_as_of(tmp_path):
    readings = {"asset_id": ["a"], "age": [100.0], "measured_on": [january(21)]}
    assert only_row(aged(tmp_path, readings, unit="days")[MonitoredUnits])["age"] == 110
    assert only_row(aged(tmp_path, readings, unit="cycles")[MonitoredUnits])["age"] == 100


def test_a_retired_unit_is_not_in_service(tmp_path):
    register = {"asset_id": ["a", "b"], "retired_on": [january(20), None]}
    tables = aged(tmp_path, {"asset_id": ["a", "b"], "age": [1.0, 1.0]}, register)
    assert tables[MonitoredUnits]["in_service"].to_list() == [False, True]


def test_cycles_are_never_mixed_with_hours(tmp_path):
    readings = {"asset_id": ["a", "b"], "age": [5.0, None], "measured_on": [None, january(2)]}
    with pytest.raises(InputError, match="only an age"):
        aged(tmp_path, readings, unit="cycles")
