import importlib
import pkgutil
from string import Formatter

import polars as pl
import pytest

from fleetlife import core
from fleetlife.core.language.phrases import Phrase, readable_expr

LIFE = Phrase("{asset}: {life} {unit} ({unit}).", "{asset}: {life} {unit} («{unit}»).")


@pytest.mark.parametrize(
    ("language", "expected"),
    [("en", "{1.5}: 2.35 hours (hours)."), ("ru", "{1.5}: 2,35 ч («hours»).")],
)
def test_numbers_and_units_follow_the_language_and_ids_do_not(language, expected):
    assert LIFE.text(language, asset="{1.5}", life=2.3456, unit="hours") == expected
    values = {"asset": pl.lit("{1.5}"), "life": readable_expr(pl.lit(2.3456))}
    assert pl.select(LIFE.expr(language, unit=pl.lit("hours"), **values)).item() == expected


def test_every_phrase_has_the_same_gaps_in_both_languages():
    def gaps(template):
        return {name for _, name, _, _ in Formatter().parse(template) if name}

    modules = pkgutil.walk_packages(core.__path__, f"{core.__name__}.")
    phrases = [
        each
        for module in modules
        for value in vars(importlib.import_module(module.name)).values()
        for each in (value.values() if isinstance(value, dict) else [value])
        if isinstance(each, Phrase)
    ]
    assert len(phrases) > 200
    assert [phrase.en for phrase in phrases if gaps(phrase.en) != gaps(phrase.ru)] == []
