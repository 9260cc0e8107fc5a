import numpy as np
import polars as pl
import pytest

from fleetlife.core.analyses.attributes import design_of
from fleetlife.schemas.settings.types import TypeSettings


def design(settings=None, count=None, **columns):
    units = pl.DataFrame({f"attribute_{name}": values for name, values in columns.items()})
    return design_of(units, TypeSettings.model_validate({"attribute": settings or {}}), count)


def test_levels_are_compared_with_the_commonest_and_a_blank_is_average():
    found = design(maker=["a", "a", "b", None], count=[1, 1, 6, 1])
    assert [(term.level, term.commonest) for term in found.terms] == [("a", "b")]
    assert found.matrix.ravel().tolist() == [1, 1, 0, 0.25]


def test_a_step_of_a_positive_number_is_a_doubling():
    found = design(load=[1.0, 2.0, 4.0, None])
    assert np.diff(found.matrix[:3, 0]) == pytest.approx(found.terms[0].step)
    assert found.matrix[3, 0] == 0


def test_the_use_level_lies_on_the_scale_of_the_law():
    found = design({"celsius": {"law": "arrhenius", "use": 10}}, celsius=[40.0, 80.0])
    (term,) = found.terms
    assert (term.at_use - found.matrix[0, 0]) * term.spread == pytest.approx(3.926, abs=1e-3)
    assert term.note("en") == "The ratio is for a rise from 10 to 20."


@pytest.mark.parametrize(
    ("values", "settings", "said"),
    [
        (["a"] * 12, {}, "the same for all"),
        ([3.0] * 12, {}, "the same for all"),
        (list("abcdefghijkl"), {}, "of its own"),
        (np.arange(100.0, 112), {}, "of its own"),
        (["a", "b"] * 2 + [None] * 8, {}, "no value"),
        ([None] * 12, {"use": 20}, "Name its column"),
        (["1", "x"] * 6, {"law": "linear"}, "not all its values are numbers"),
        ([0.0, 1.0] * 6, {"law": "power"}, "impossible"),
    ],
)
def test_an_unusable_attribute_is_named(values, settings, said):
    found = design({"x": settings}, x=values)
    (message,) = found.warnings("pump", "en")
    assert found.matrix.shape == (12, 0)
    assert "attribute x" in message
    assert said in message


def test_a_single_site_is_passed_over_in_silence():
    found = design_of(pl.DataFrame({"site": ["a"] * 4}), TypeSettings())
    assert (found.terms, found.left_out) == ([], {})


def test_a_year_is_not_doubled():
    found = design(built=[2001.0, 2002.0, 2002.0, 2007.0])
    (term,) = found.terms
    assert term.note("en") == "The ratio is for a rise from 2002 to 2003."
    assert 5 * term.step == pytest.approx(found.matrix[3, 0] - found.matrix[2, 0], rel=0.01)
