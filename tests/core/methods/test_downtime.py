import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.core.methods.downtime import merge_downtime

spells = st.lists(
    st.tuples(st.integers(0, 3), st.integers(0, 30), st.integers(0, 12)), min_size=1, max_size=15
)


@given(spells)
@settings(max_examples=200)
def test_agrees_with_marking_each_hour(spells):
    spells = sorted((unit, start, start + length) for unit, start, length in spells)
    down = {(unit, hour) for unit, start, end in spells for hour in range(start, end)}

    merged = merge_downtime(*zip(*spells, strict=True))

    assert merged.added.sum() == len(down)
    assert merged.before.tolist() == pytest.approx(
        [sum((unit, hour) in down for hour in range(start)) for unit, start, _ in spells]
    )
