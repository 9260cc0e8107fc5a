from datetime import datetime

import pytest

from fleetlife import InputError
from fleetlife.core.context import Request
from fleetlife.core.intake.files.discovery import find_files
from fleetlife.core.workspace import open_workspace
from tests.support import write_workspace


def opened(folder, settings):
    return open_workspace(Request(write_workspace(folder, {"fleet.toml": settings})))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("[defaults]\nconfidnce = 0.9", r"defaults\.confidnce .*Did you mean confidence"),
        ("[type.unit.parameter.p]\nlowr = 1", r"type\.unit\.parameter\.p\.lowr .*mean lower"),
        ('[[source]]\nkind = "assets"\npath = "a"\ncolums = {}', r"source\[1\].*mean columns"),
        ('[[source]]\nkind = "assets"', r"source\[1\]: give either path"),
        ("duty = 0.5", r"under \[defaults\]"),
        ("[defaults]\nas_of = 2020-01-01", "top of the file"),
        ("[defaults]\nconfidence = 90", r"defaults\.confidence = 90: .*less than 1"),
        ("[defaults]\nduty = true", r"defaults\.duty"),
        ("[defaults]\nhorizon = nan", r"defaults\.horizon"),
        ('as_of = "01/02/2020"', "as_of.*year-month-day"),
        ("[defaults]\nduty = 0,5", "line 2.*decimal point"),
        ("[defaults]\nmtbf_rejectable = 9\n[type.a]\nmtbf_acceptable = 5", "type.a.*below"),
        ("# насос".encode("cp1251"), "line 1.*UTF-8"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, settings, expected):
    with pytest.raises(InputError, match=f"fleet.toml.*{expected}"):
        opened(tmp_path, settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepad_encodings_are_read(tmp_path, encoding):
    context = opened(tmp_path, '[type."насос"]\r\nduty = 0.5\r\n'.encode(encoding))
    assert context.of_type("насос").duty == 0.5


def test_settings_copied_from_a_web_page_are_read(tmp_path):
    context = opened(tmp_path, '[defaults]\r\xa0duty\xa0=\xa00.5\runit = "a\xa0b"\r')
    assert (context.of_type("a").duty, context.of_type("a").unit) == (0.5, "a\xa0b")


def test_offsets_become_utc(tmp_path):
    assert opened(tmp_path, "as_of = 2020-01-01T03:00:00+03:00").as_of == datetime(2020, 1, 1)


def test_a_type_overlays_the_defaults_key_by_key(tmp_path):
    context = opened(
        tmp_path,
        "[defaults]\nduty = 0.5\nunit = 'days'\nparameter.p = { lower = 1, upper = 9 }\n"
        "[type.a]\nhorizon = 2\nparameter.p = { upper = 5 }",
    ).with_implied({"FD001": {"unit": "cycles", "horizon": 125}})
    own = context.of_type("a")
    assert (own.duty, own.parameter["p"].lower, own.parameter["p"].upper) == (0.5, 1, 5)
    assert context.horizon("a", "hours", median_age=0) == 48
    assert context.horizon("other", "hours", median_age=0) == 8760 * 0.5
    assert context.horizon("other", "km", median_age=5000) == 500
    assert (context.of_type("FD001").unit, context.of_type("FD001").horizon) == ("cycles", 125)


def test_the_settings_file_is_found_in_any_letter_case(tmp_path):
    write_workspace(tmp_path, {"Fleet.TOML": "as_of = 2020-01-01"})
    context = open_workspace(Request(tmp_path))
    assert context.as_of == datetime(2020, 1, 1)
    assert find_files(context).files == []
    write_workspace(tmp_path, {"fleet.toml": ""})
    if len(list(tmp_path.iterdir())) > 1:  # the file system tells them apart
        with pytest.raises(InputError, match="Keep one"):
            open_workspace(Request(tmp_path))
