"""Batches hold whole types, and every row once."""

import polars as pl
import pytest

from fleetlife.core.batches import split_by_type
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import Mtbf, Spells


def bundle(table, types, dtype=pl.String):
    frame = pl.DataFrame({"asset_type": pl.Series(list(types), dtype=dtype)}).with_row_index()
    return Tables.already_valid({table: frame})


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
@pytest.mark.parametrize("types", ["aaccccccccdя", "яccacccdccca"], ids=["sorted", "mixed"])
def test_a_large_type_is_a_batch_by_itself(types, dtype):
    arguments = ["context", bundle(Mtbf, "abcd"), bundle(Spells, types, dtype)]
    contexts, of_types, of_spells = zip(*split_by_type(arguments, 3), strict=True)
    assert contexts == ("context",) * 3
    assert ["".join(each[Mtbf]["asset_type"]) for each in of_types] == ["ab", "c", "d"]
    assert [each[Spells]["index"].to_list() for each in of_spells] == [
        [row for row, name in enumerate(types) if name in names] for names in ("ab", "c", "dя")
    ]


def test_no_rows_give_no_batches():
    assert split_by_type([bundle(Mtbf, "")], 3) == []
