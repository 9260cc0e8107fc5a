import ast
import re
from string import Formatter

import polars as pl
import pytest
from jinja2 import Environment, nodes

from fleetlife.core.language.phrases import Phrase, readable_expr
from fleetlife.schemas.catalog import column_codes, stored_tables
from tests.support import ROOT

LIFE = Phrase("{asset}: {life} {unit} ({unit}).", "{asset}: {life} {unit} («{unit}»).")


@pytest.mark.parametrize(
    ("language", "expected"),
    [("en", "{1.5}: 2.35 hours (hours)."), ("ru", "{1.5}: 2,35 ч («hours»).")],
)
def test_numbers_and_units_follow_the_language_and_ids_do_not(language, expected):
    assert LIFE.text(language, asset="{1.5}", life=2.3456, unit="hours") == expected
    values = {"asset": pl.lit("{1.5}"), "life": readable_expr(pl.lit(2.3456))}
    assert pl.select(LIFE.expr(language, unit=pl.lit("hours"), **values)).item() == expected


def written_pairs():
    """Each English text with the Russian one beside it, in any call, tuple or template."""
    for path in [*ROOT.glob("core/**/*.py"), *ROOT.glob("schemas/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if name.rpartition(".")[2] in ("Phrase", "say", "self") and len(node.args) >= 2:
                texts = [getattr(each, "value", None) for each in node.args[:2]]
                if all(isinstance(text, str) for text in texts):
                    yield texts
    for path in ROOT.glob("core/**/*.html"):
        for call in Environment().parse(path.read_text("utf-8")).find_all(nodes.Call):
            if getattr(call.node, "name", "") == "say":
                yield [each.value for each in call.args]
    for table in stored_tables():
        yield from (code.words for codes in column_codes(table).values() for code in codes)


def test_every_phrase_has_the_same_gaps_in_both_languages_and_each_is_in_its_own():
    def gaps(template):
        return {name for _, name, _, _ in Formatter().parse(template) if name}

    def is_untranslated(en, ru):
        has_words = re.search("[a-z]{3}", re.sub(r"\{\w+\}", "", en))
        return has_words and not re.search("[а-яё]", ru, re.IGNORECASE)

    pairs = {tuple(pair) for pair in written_pairs()}
    assert len(pairs) > 500
    assert [en for en, ru in pairs if gaps(en) != gaps(ru)] == []
    assert [en for en, ru in pairs if is_untranslated(en, ru)] == []
