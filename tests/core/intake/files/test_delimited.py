from datetime import datetime

import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes
from tests.core.intake.workspaces import LENIENT, messages, problems, read, source

RUSSIAN = "Зав. №;Дата отказа;Причина\nН-1;15.03.2024;Износ подшипника\n"
HEADER = "asset_id,failed_on,mode\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "koi8-r", "cp866"],
)
def test_encodings(tmp_path, encoding):
    text = RUSSIAN.replace("Зав. №", "Заводской номер") if encoding == "koi8-r" else RUSSIAN
    tables = read(tmp_path, {"журнал.csv": text.encode(encoding)})
    assert tables[Failures].select("asset_id", "mode").rows() == [("Н-1", "Износ подшипника")]
    assert not messages(tables)


@pytest.mark.parametrize("site", ["Zürich", "Café à Orléans", "Bay 3 – 40°C"])
def test_western_text_is_not_taken_for_russian(tmp_path, site):
    tables = read(tmp_path, {"assets.csv": f"asset_id,site\nA,{site}\n".encode("cp1252")})
    assert tables[Assets]["site"][0] == site


def test_a_guessed_encoding_is_reported_and_can_be_set(tmp_path):
    tables = read(tmp_path, {"assets.csv": "asset_id\nÅ-1\n".encode("cp1252")})
    assert "`encoding`" in messages(tables)
    tables = read(tmp_path, {"fleet.toml": source("assets", "*.csv", 'encoding = "cp1252"')})
    assert (tables[Assets]["asset_id"][0], messages(tables)) == ("Å-1", "")


def test_a_broken_byte_is_located(tmp_path):
    with pytest.raises(InputError, match="row 3: the text is not valid utf-8"):
        read(tmp_path, {"failures.csv": RUSSIAN.encode() + b"A;15.03.2024;\xe9\n"})


@pytest.mark.parametrize("tail", ["", 'D,2024-01-04,5" pipe\n'], ids=["regular", "stray quote"])
def test_rows_are_numbered_as_an_editor_shows_them(tmp_path, tail):
    log = f'sep=,\n\n{HEADER}A,2024-01-01,"two\nlines"\n\nB,never,x\nC,2024-01-03,y\n{tail}'
    tables = read(tmp_path, {"failures.csv": log, "fleet.toml": LENIENT})
    assert tables[Failures].select("row", "mode").rows()[:2] == [(4, "two\nlines"), (8, "y")]
    assert problems(tables, "row", "column", "value") == [(7, "failed_on", "never")]


@pytest.mark.parametrize("last", ["bent", 'pipe 5"'])
def test_an_open_quote_cannot_swallow_rows(tmp_path, last):
    log = f'{HEADER}A,2024-01-01,"leak\nB,2024-01-02,{last}\n'
    with pytest.raises(InputError, match="row 2: a quote"):
        read(tmp_path, {"failures.csv": log})


def test_prose_over_several_lines_is_no_open_quote(tmp_path):
    log = f'{HEADER}A,2024-01-01,"leak\nseal, shaft, and casing worn"\nB,2024-01-02,x\n'
    assert read(tmp_path, {"failures.csv": log})[Failures].height == 2


def test_an_unquoted_decimal_comma_does_not_shift_values(tmp_path):
    lives = "failed,age\n" + "1,5000\n" * 300 + "1,12,5\n"
    tables = read(tmp_path, {"lifetimes.csv": lives})
    assert set(tables[Lifetimes]["age"]) == {5000}
    assert problems(tables, "row", "severity") == [(302, "error")]


def test_a_separator_in_the_last_remark_loses_no_failure(tmp_path):
    tables = read(tmp_path, {"failures.csv": f"{HEADER}A,2024-01-01,seal, shaft\n"})
    assert tables[Failures]["failed_on"].to_list() == [datetime(2024, 1, 1)]
    assert problems(tables, "row", "severity") == [(2, "warning")]


@pytest.mark.parametrize(
    "text",
    [
        "age   failed\n  12.5  1\n 300\t0\n",
        "----------\n|age  |failed|\n|--------|\n|12,5 |1 |\n|300  |0 |\n----------\n",
        "age, failed\r12.5, 1\r300, 0\r\x1a",
        "age;failed;;\n12,5;1;;\n;;;\n300;0\n",
    ],
)
def test_plain_layouts(tmp_path, text):
    tables = read(tmp_path, {"lifetimes.txt": text})
    assert tables[Lifetimes].select("age", "failed").rows() == [(12.5, True), (300, False)]


def test_a_single_column_is_not_split_at_spaces(tmp_path):
    tables = read(tmp_path, {"assets.csv": "Заводской номер\nНасос 1\nНасос 2\n"})
    assert tables[Assets]["asset_id"].to_list() == ["Насос 1", "Насос 2"]


def test_text_named_xls_is_read(tmp_path):
    tables = read(tmp_path, {"failures.xls": "asset_id\tage\nA\t5\n".encode("utf-16")})
    assert "utf-16, split at tabs" in tables[InputFiles]["understood_as"][0]


def test_one_column_with_decimal_commas(tmp_path):
    files = {
        "lives.csv": "hours\r\n100,5\r\n200,25\r\n",
        "fleet.toml": source("lifetimes", "lives.csv", "constants = { failed = true }"),
    }
    assert read(tmp_path, files)[Lifetimes]["age"].to_list() == [100.5, 200.25]
