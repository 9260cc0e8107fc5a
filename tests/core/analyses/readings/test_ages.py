from datetime import datetime

import polars as pl
import pytest

from fleetlife import InputError
from fleetlife.core.context import Context
from fleetlife.schemas.inputs import (
    Assets,
    Failures,
    InputProblems,
    Maintenance,
    Measurements,
    Sensors,
)
from fleetlife.schemas.readings import RUN, MonitoredUnits, ReadingRuns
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


def cut(folder, kind, readings, *, as_of=31, register=None, events=(), **defaults):
    """The step's tables for unit `a`, with `events` as {table: columns}."""
    common = {"file": pl.lit("f.csv"), "row": 2, "asset_type": pl.lit("t"), "asset_id": pl.lit("a")}
    frames = {kind: readings | {"value": 1.0, "parameter": "wall"}, **dict(events)}
    frames |= {Assets: register} if register else {}
    inputs = with_inputs({t: pl.DataFrame(f).with_columns(**common) for t, f in frames.items()})
    context = Context(folder, january(as_of), Settings.model_validate({"defaults": defaults}))
    return age_readings(context, inputs, count_operating_time(context, inputs))


def runs(tables):
    return tables[ReadingRuns].select("run", "readings", "end_age", "failed", "age_from_new").rows()


DAILY = {"measured_on": [january(day) for day in range(2, 21, 2)]}


def test_a_log_and_flags_cut_sensors_alike(tmp_path):
    register, log = {"commissioned_on": [january(1)]}, {Failures: {"failed_on": [january(8)]}}
    flagged = DAILY | {"failed": [day == january(8) for day in DAILY["measured_on"]]}
    for readings, events in ((DAILY, log), (flagged, {}), (flagged, log)):
        tables = cut(tmp_path, Sensors, readings, register=register, events=events)
        assert runs(tables) == [(0, 4, 7 * 24, True, True), (1, 6, None, False, True)]
        assert (tables[Sensors]["age"] / 24).to_list() == [1, 3, 5, 7, 2, 4, 6, 8, 10, 12]
        unit = only_row(tables[MonitoredUnits])
        assert (unit["run"], unit["age"], unit["in_service"]) == (1, 23 * 24, True)


def test_a_run_starts_when_the_repair_ends(tmp_path):
    log = {"failed_on": [january(7), january(9)], "restored_on": [january(11), None]}
    tables = cut(tmp_path, Sensors, DAILY, events={Failures: log})
    assert runs(tables) == [(0, 3, 5 * 24, True, False), (1, 5, None, False, True)]
    assert tables[Sensors]["age"][3] == 24
    assert only_row(tables[InputProblems])["message"].endswith("left out: 2.")


def test_only_renewals_cut_measurements(tmp_path):
    work = {"done_on": [january(5), january(12)], "work": ["lubrication", "overhaul"]}
    events = {Failures: {"failed_on": [january(7)]}, Maintenance: work}
    tables = cut(tmp_path, Measurements, DAILY, events=events)
    assert runs(tables) == [(0, 6, 10 * 24, False, False), (1, 4, None, False, True)]
    assert tables[Measurements][RUN].to_list() == [0] * 6 + [1] * 4


@pytest.mark.parametrize("later", [[50.0, 70], [10.0, 30]])
def test_a_dated_failure_is_placed_on_a_meter_even_one_that_is_reset(tmp_path, later):
    readings = {"measured_on": DAILY["measured_on"][:4], "age": [10.0, 30, *later]}
    log = {Failures: {"failed_on": [january(5)]}}
    tables = cut(tmp_path, Sensors, readings, events=log, unit="cycles")
    assert tables[Sensors]["age"].to_list() == [10, 30, 10, 30]
    assert tables[ReadingRuns]["end_age"].to_list() == [40, None]


def test_a_unit_not_read_since_its_repair_has_an_empty_run(tmp_path):
    tables = cut(tmp_path, Sensors, DAILY, events={Failures: {"failed_on": [january(25)]}})
    assert runs(tables) == [(0, 10, 23 * 24, True, False), (1, 0, None, False, True)]
    assert only_row(tables[MonitoredUnits])["age"] == 6 * 24


@pytest.mark.parametrize("later", [[80.0, 90], [10.0, 20]])
def test_a_run_that_failed_between_two_readings_is_kept(tmp_path, later):
    readings = {"measured_on": [january(day) for day in (2, 4, 16, 18)], "age": [10.0, 20, *later]}
    log = {Failures: {"failed_on": [january(6), january(10)]}}
    tables = cut(tmp_path, Sensors, readings, events=log, unit="cycles")
    assert runs(tables)[1] == (1, 0, 20, True, True)


def test_a_retired_unit_is_described_by_its_last_run_that_was_read(tmp_path):
    register = {"commissioned_on": [january(1)], "retired_on": [january(29)]}
    log = {Failures: {"failed_on": [january(22), january(27)]}}
    tables = cut(tmp_path, Sensors, DAILY, register=register, events=log)
    assert tables[MonitoredUnits].select("run", "in_service").rows() == [(0, False)]


def test_a_unit_does_not_age_between_its_spells(tmp_path):
    register = {
        "asset_id": ["a", "a", "a", "b"],
        "commissioned_on": [january(day) for day in (1, 15, 28, 1)],
        "retired_on": [january(5), january(25), None, None],
    }
    days = [january(day) for day in (3, 10, 17, 17)]
    tables = aged(tmp_path, {"asset_id": [*"aaab"], "measured_on": days}, register)
    assert (tables[Measurements]["age"] / 24).to_list() == [2, 4, 6, 16]
    assert (tables[MonitoredUnits]["age"] / 24).to_list() == [17, 30]


def test_a_failure_that_cannot_be_placed_is_reported(tmp_path):
    log = {Failures: {"failed_on": [january(5)]}}
    tables = cut(tmp_path, Sensors, {"age": [1.0, 2.0]}, events=log, unit="cycles")
    assert runs(tables) == [(0, 2, None, False, True)]
    assert "could not be placed" in only_row(tables[InputProblems])["message"]


def test_a_past_as_of_cuts_readings_that_have_only_ages(tmp_path):
    readings = {"age": [5.0, 10, 15], "failed": [False, False, True]}
    register = {"commissioned_on": [january(1)]}
    tables = cut(tmp_path, Sensors, readings, as_of=11, register=register, unit="days")
    assert tables[Sensors]["age"].to_list() == [5, 10]
    assert only_row(tables[MonitoredUnits])["in_service"]
    assert "not yet so old at as_of: 1" in only_row(tables[InputProblems])["message"]
    assert cut(tmp_path, Sensors, readings, as_of=11, unit="days")[InputProblems].is_empty()


def test_a_past_as_of_may_leave_no_reading(tmp_path):
    register = {"commissioned_on": [january(1)]}
    tables = cut(tmp_path, Sensors, {"age": [50.0]}, as_of=11, register=register, unit="days")
    assert tables[Sensors].is_empty() and tables[MonitoredUnits].is_empty()
