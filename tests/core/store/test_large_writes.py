"""A large table is written in slices, and then dropped from DuckDB's memory."""

import fleetlife
from fleetlife.core.store import draft
from tests.flows.support import assert_same_tables


def test_nothing_is_lost_or_left_behind(small_fleet, tmp_path, monkeypatch):
    fleetlife.assess(small_fleet, out=tmp_path / "whole")
    monkeypatch.setattr(draft, "_ROWS_AT_ONCE", 2)
    fleetlife.assess(small_fleet, out=tmp_path / "sliced")
    assert_same_tables(tmp_path / "sliced", tmp_path / "whole")
    whole, sliced = (
        {path.relative_to(tmp_path / name) for path in (tmp_path / name).rglob("*")}
        for name in ("whole", "sliced")
    )
    assert sliced == whole
