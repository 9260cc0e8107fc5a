"""Numbers and sentences in both languages."""

import pytest

from fleetlife.core.language.vocabulary import TERMS
from fleetlife.core.language.wording import Wording
from fleetlife.schemas.catalog import result_tables

EN, RU = Wording("en"), Wording("ru")


@pytest.mark.parametrize(
    ("value", "unit", "english", "russian"),
    [
        (15501.4, "hours", "15 501 hours", "15 501 ч"),
        (25501.4, "hours", "2.91 years", "2,91 года"),
        (5.943, "years", "5.94 years", "5,94 года"),
        (1, "years", "1 year", "1 год"),
        (11, "years", "11 years", "11 лет"),
        (122, "cycles", "122 cycles", "122 цикла"),
        (-0.0, "landings", "0 landings", "0 landings"),
        (None, "hours", "—", "—"),
    ],
)
def test_spans(value, unit, english, russian):
    assert [" ".join(say.span(value, unit).split()) for say in (EN, RU)] == [english, russian]


def test_a_chance_is_never_rounded_to_a_certainty():
    shares = [0, 1e-5, 0.355, 0.99999, 1]
    assert list(map(RU.share, shares)) == ["0%", "<0,1%", "35,5%", ">99,9%", "100%"]


def test_an_open_interval_is_said_to_be_open():
    assert [EN.bounds(1, 2), EN.bounds(1, None), EN.bounds(None, 2), EN.bounds(None, None)] == [
        "1 to 2",
        "at least 1",
        "at most 2",
        "",
    ]


def test_every_code_that_a_schema_allows_has_words():
    allowed = [
        (name, code)
        for table in result_tables()
        for name, column in table.to_schema().columns.items()
        for check in column.checks
        if name in TERMS and check.name == "isin"
        for code in check.statistics["allowed_values"]
    ]
    assert len(allowed) > 20
    assert [(name, code) for name, code in allowed if code not in TERMS[name]] == []


@pytest.mark.parametrize(
    ("figures", "shown"),
    [
        ((11075.7, 8536.2, 14617.3), ("11 100 hours", "8500 to 14 600")),
        ((400.0, 127.1, 2251.3), ("400 hours", "130 to 2300")),
        ((1036.24, 1031.1, 1041.9), ("1036 hours", "1031 to 1042")),
        ((87600.0, 8760.0, None), ("10 years", "at least 1")),
    ],
)
def test_a_figure_and_its_interval_share_a_unit_and_stop_at_the_digits_that_matter(figures, shown):
    assert tuple(" ".join(text.split()) for text in EN.estimate(*figures, "hours")) == shown
