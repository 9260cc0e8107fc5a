import polars as pl
import pytest

from fleetlife.core.lookup import positions_of


@pytest.mark.parametrize("all_hashes_coincide", [False, True])
def test_positions(monkeypatch, all_hashes_coincide):
    if all_hashes_coincide:
        monkeypatch.setattr(
            pl.Series, "hash", lambda ids: pl.Series([0] * len(ids), dtype=pl.UInt64)
        )
    register = pl.Series(["a", "b", "c"])
    assert positions_of(pl.Series(["c", "x", "a", None, "c"]), register).to_list() == [
        2,
        None,
        0,
        None,
        2,
    ]
    assert positions_of(pl.Series(["x"]), register).to_list() == [None]
