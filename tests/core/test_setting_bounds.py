"""No setting takes an extreme value."""

import typing
from datetime import datetime

import pytest
from pydantic import ValidationError

from fleetlife import InputError
from fleetlife.core.workspace import load_settings
from fleetlife.schemas.settings.workspace import Settings
from tools.write_reference import sections_in

EXTREMES = {
    float: [1e300, -1e300, 1e-300, float("inf"), float("nan")],
    int: [10**18, -(10**18)],
    datetime: [datetime.min, datetime.max, "0001-01-01T00:00+03:00"],
}


def kinds_in(annotation):
    if annotation in list(EXTREMES):
        return {annotation}
    return {kind for part in typing.get_args(annotation) for kind in kinds_in(part)}


def settings():
    sections = [Settings]
    for section in sections:
        for name, field in section.model_fields.items():
            sections += [each for each in sections_in(field.annotation) if each not in sections]
            yield from ((section, name, kind) for kind in kinds_in(field.annotation))


def is_refused(section, name, value):
    try:
        section.model_validate({name: value})
    except ValidationError as error:
        return any(problem["loc"][:1] == (name,) for problem in error.errors())
    return False


def test_every_number_and_date_has_both_bounds():
    tried = [
        (section, name, value) for section, name, kind in settings() for value in EXTREMES[kind]
    ]
    assert len(tried) > 300
    assert [each for each in tried if not is_refused(*each)] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[defaults]\nhorizon = 1e308", r"defaults\.horizon = 1e\+308: .*at most 1e\+15"),
        ("[defaults]\nconfidence = 0.9999999999999999", "confidence.*differ from 0 and from 1"),
        ("[defaults]\nsmoothing = 9223372036854775807", "smoothing"),
        ("[wearout.a]\nweak_life = 1\nrandom_life = [5, 1e99]", r"random_life\[2\]"),
        ("as_of = 9999-12-31", "as_of.*1800 to 2200"),
        ("max_rejected = " + "9" * 5000, "too long"),
        ("source = " + "[" * 5000, "too long"),
    ],
    ids=lambda text: text[:24],
)
def test_the_error_names_the_setting_and_its_bound(tmp_path, text, message):
    (path := tmp_path / "fleet.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(path)
