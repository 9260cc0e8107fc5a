"""A large table is put together as polars would, but leaner."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.core import stacking
from fleetlife.core.stacking import stacked


@pytest.fixture(autouse=True)
def all_tables_are_large(monkeypatch):
    monkeypatch.setattr(stacking, "_LARGE", 0)


def part(number, rows=3):
    return pl.select(
        key=pl.repeat("k", rows),
        row=pl.int_range(rows),
        same=pl.lit("pump", pl.Categorical),
        empty=pl.lit(None, pl.Float64),
        by_part=pl.lit(number // 2),
        null_at_first=pl.lit(number or None, pl.Int64),
        null_at_last=pl.when(pl.int_range(rows) + number < 4).then(pl.lit("a")),
        draws=pl.lit([1.0, 2.0]),
    )


@pytest.mark.parametrize("sizes", [(3, 3, 3), (1, 1), (0, 3, 0, 2), (0, 0), (4,)])
def test_the_rows_are_those_of_concat(sizes):
    parts = [part(number, rows) for number, rows in enumerate(sizes)]
    assert_frame_equal(stacked(parts), pl.concat(parts))


def test_columns_are_held_as_one_value_or_cut_alike():
    whole = stacked([part(number) for number in range(3)])
    chunks = dict(zip(whole.columns, whole.n_chunks("all"), strict=True))
    assert chunks == dict.fromkeys(whole.columns, 3) | {"same": 1, "empty": 1}


def test_a_column_that_some_parts_lack_is_null_there():
    whole = stacked([part(0).drop("row"), part(1)])
    assert whole["row"].to_list() == [None, None, None, 0, 1, 2]
