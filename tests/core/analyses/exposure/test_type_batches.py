"""A large fleet is worked through in batches of types. No figure may depend on them."""

import shutil

import pytest
from polars.testing import assert_frame_equal

import fleetlife
from fleetlife.core.analyses.exposure import type_batches
from fleetlife.core.analyses.repairable import failure_logs
from tests.support import DEMO, write_workspace

# Types in no order, with one log for all. Fans have no failure, and valves stop being logged.
MIXED = {
    "assets.csv": "asset_id,asset_type,site,commissioned_on,retired_on\n"
    "V1,valve,North,2015-01-01,\nP1,pump,North,2016-01-01,2018-01-01\nF1,fan,South,2017-01-01,\n"
    "V2,valve,South,2015-06-01,\nP1,pump,South,2019-01-01,\nP2,pump,South,,\nS1,seal,,2018-01-01,\n",
    "failures.csv": "asset_id,failed_on\nP1,2017-03-01\nS1,2019-01-01\nP2,2019-08-01\n"
    "P1,2018-05-01\nS1,2020-02-01\nP1,2020-12-01\n"
    + "".join(f"V{1 + month % 2},2016-{month:02}-01\n" for month in range(1, 13)),
    "commissioning.csv": "asset_id,commissioned_on\nP2,2018-01-01\nV1,2015-02-01\n",
    "fleet.toml": "[type.seal]\nrepairable = false\n[defaults]\nmtbf_acceptable = 9000\n",
}


def assert_same_in_batches(folder, monkeypatch):
    whole = fleetlife.assess(folder, "2021-01-01")
    monkeypatch.setattr(type_batches, "BATCH_ROWS", 1)
    monkeypatch.setattr(failure_logs, "BLOCK_ROWS", 1)
    apart = fleetlife.assess(folder, "2021-01-01")
    for name in whole.keys() - {"runs", "step_timings"}:
        assert_frame_equal(apart[name], whole[name], rel_tol=1e-9)
    return apart


def test_a_mixed_register_keeps_its_order_and_its_figures(tmp_path, monkeypatch):
    tables = assert_same_in_batches(write_workspace(tmp_path, MIXED), monkeypatch)
    assert tables["operating_time"]["asset_id"].to_list() == ["V1", "P1", "F1", "V2", "P2", "S1"]
    assert tables["operating_time"]["failures"].to_list() == [6, 2, 0, 6, 1, 2]
    assert tables["observation"].filter(asset_type="valve")["observed_to"][0].year == 2016


@pytest.mark.slow
def test_so_does_the_demo(tmp_path, monkeypatch):
    assert_same_in_batches(shutil.copytree(DEMO, tmp_path / "demo"), monkeypatch)


def test_types_with_totals_do_not_read_the_spells_of_an_unlogged_type_between_them(tmp_path):
    totals = {
        "totals.csv": "asset_type,exposure,failures\na,50000,10\nc,8000,40\n",
        "fleet.toml": "as_of = 2021-01-01\n",
    }
    register = {"assets.csv": "asset_id,asset_type,commissioned_on\nB1,b,2001-01-01\n"}
    alone = fleetlife.assess(write_workspace(tmp_path / "alone", totals))["forecast"]
    among = fleetlife.assess(write_workspace(tmp_path / "among", totals | register))["forecast"]
    assert alone["expected"].to_list() == pytest.approx([10 * 8760 / 50000, 40 * 8760 / 8000], 1e-3)
    assert_frame_equal(among, alone)
