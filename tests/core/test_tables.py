"""No wrong value passes the quick look that spares most tables pandera's own."""

import polars as pl
import pytest
from pandera.errors import SchemaErrors

from fleetlife.core.tables import Tables
from fleetlife.schemas.table import Table, column, figure

SOUND = {"name": "a", "share": 1.0, "span": 0.5}


class Sample(Table):
    name: str = column("", isin=["a", "b"])
    share: float = figure("", ge=0, le=1)
    span: float = figure("", gt=0)


class WithRareCheck(Sample):
    count: int = figure("", ne=3)


def test_sound_and_missing_figures_pass():
    rows = pl.DataFrame([SOUND, {"name": "b", "share": 0.0, "span": None}])
    assert Tables({Sample: rows})[Sample].equals(rows)


@pytest.mark.parametrize(
    "wrong", [{"name": "c"}, {"name": None}, {"share": -0.1}, {"share": 1.1}, {"span": 0.0}]
)
def test_one_wrong_value_is_refused(wrong):
    rows = pl.DataFrame([SOUND, SOUND | wrong, {"name": "b"}])
    with pytest.raises(SchemaErrors, match=next(iter(wrong))):
        Tables({Sample: rows})


def test_a_check_that_the_quick_look_lacks_is_left_to_pandera():
    assert Tables({WithRareCheck: pl.DataFrame([SOUND | {"count": 2}])}).rows == 1
    with pytest.raises(SchemaErrors, match="count"):
        Tables({WithRareCheck: pl.DataFrame([SOUND | {"count": 3}])})
