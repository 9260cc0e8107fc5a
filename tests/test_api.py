"""The page on the methods is current, its examples hold, and arguments are checked."""

import doctest
import inspect

import pytest

from fleetlife.core.methods.mtbf import estimate_mtbf
from tools.write_api import EXAMPLES, PAGE, entry_point, page

ENTRY_POINTS = [path for examples in EXAMPLES.values() for path in examples]


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run tools/write_api.py"


def test_its_examples_give_what_it_shows():
    text = PAGE.read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, PAGE.name, None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert failed == 0 < len(ENTRY_POINTS) < tried


@pytest.mark.parametrize("path", ENTRY_POINTS)
def test_every_parameter_is_described_and_a_value_not_allowed_is_named(path):
    function = entry_point(path)
    names = list(inspect.signature(function).parameters)
    assert set(function.arguments) == set(names)
    for name in (name for name in names if function.arguments[name].allowed):
        with pytest.raises(ValueError, match=f"{name} must be .*, not -1"):
            function(**dict.fromkeys(names) | {name: [0.5, -1]})


def test_a_percentage_is_not_taken_for_a_confidence():
    with pytest.raises(ValueError, match="confidence must be between 0 and 1, not 90"):
        estimate_mtbf(800, 2, 90)
