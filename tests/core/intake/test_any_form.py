"""A table written in any mix of forms is read back the same, and no bytes give a traceback."""

import contextlib
import csv
import gzip
import io
from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Failures
from tests.core.intake.workspaces import LENIENT, WORKBOOKS, read

pytestmark = pytest.mark.slow


FIELDS = ("asset_id", "failed_on", "age", "acknowledged", "mode")
HEADERS = [
    FIELDS,
    (" Asset ID", "FAILED ON", "Age (h)", "Acknowledged", "Failure mode"),
    ("Заводской номер", "Дата отказа", "Наработка, ч", "Признана", "Причина"),
    ("ASSETNUM", "FAILDATE", "Operating hours", "ACKNOWLEDGED", "FAILURECODE"),
]
MONTHS = "января февраля марта апреля мая июня июля августа сентября октября ноября декабря"
DATES = [
    datetime.isoformat,
    lambda t: f"{t + timedelta(hours=3):%Y-%m-%dT%H:%M}+03:00",
    lambda t: f"{t:%d.%m.%Y %H:%M}",
    lambda t: f"{t:%d.%m.%y %H:%M:%S}",
    lambda t: f"{t:%d/%m/%Y %H:%M}",
    lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M %p}",
    lambda t: f"{t:%b %d, %Y %H:%M}",
    lambda t: f"{t.day} {MONTHS.split()[t.month - 1]} {t:%Y} г. {t:%H:%M}",
    lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.8f}",
]
MARKS = [("", "."), ("", ","), (",", "."), (" ", ","), ("\xa0", ","), (".", ",")]
FLAGS = [("false", "true"), ("Нет", "Да"), ("0", "1"), ("N", "Y"), ("ЛОЖЬ", "ИСТИНА")]
# Its day, the 25th, shows which of day and month is first.
ANCHOR = ("007", datetime(2024, 4, 25, 8, 30), 1234.5, True, "Износ подшипника")

records = st.lists(
    st.tuples(
        st.sampled_from(["007", "101", "P-1", "Насос 2", "A,B;C"]),
        st.datetimes(datetime(1990, 1, 1), datetime(2024, 12, 1)).map(
            lambda moment: moment.replace(second=0, microsecond=0)
        ),
        st.none() | st.integers(0, 10**9).map(lambda cents: cents / 100),
        st.booleans(),
        st.sampled_from([None, "seal", "Течь; коррозия", '5" pipe, bent', "two\nlines"]),
    ),
    max_size=6,
).map(lambda rows: [*rows, ANCHOR])


@st.composite
def layouts(draw, rows, typed):
    """The rows as cells, under a header and among titles, blanks and totals."""
    date, flags = draw(st.sampled_from(DATES)), draw(st.sampled_from(FLAGS))
    marks = str.maketrans(dict(zip(",.", draw(st.sampled_from(MARKS)), strict=True)))
    missing = draw(st.sampled_from([None, "n/a", "-", "Н/Д", "NULL"]))
    body = [
        [unit, moment, age, flag, mode]
        if typed
        else [
            unit,
            date(moment),
            missing if age is None else f"{age:,.2f}".translate(marks),
            flags[flag],
            mode or missing,
        ]
        for unit, moment, age, flag, mode in rows
    ]
    header = list(draw(st.sampled_from(HEADERS)))
    for extra in draw(st.lists(st.sampled_from([header, [None] * 5]), max_size=2)):
        body.insert(draw(st.integers(0, len(body))), extra)
    order, margin = draw(st.permutations(range(5))), [None] * draw(st.integers(0, 1))
    table = [[*margin, *(row[at] for at in order)] for row in [header, *body]]
    titles = draw(
        st.sampled_from([[], [["Failure log"], []], [["Цех 2"], ["Дата:", "31.12.2024"]]])
    )
    return titles + table + draw(st.sampled_from([[], [["Итого", None, "7"]], [[], ["Total: 7"]]]))


@st.composite
def text_files(draw, rows):
    separator, ending = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    stream = io.StringIO()
    stream.write(draw(st.sampled_from(["", f"sep={separator}\n"])))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n", quoting=quoting)
    writer.writerows(draw(layouts(rows, typed=False)))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251", "koi8-r"]))
    content = stream.getvalue().replace("\n", ending).encode(encoding)
    return draw(st.sampled_from([{"log.csv": content}, {"log.csv.gz": gzip.compress(content)}]))


@st.composite
def workbook_files(draw, rows):
    suffix = draw(st.sampled_from(list(WORKBOOKS)))
    return {f"log.{suffix}": WORKBOOKS[suffix]({"Лист1": draw(layouts(rows, draw(st.booleans())))})}


@pytest.mark.parametrize("files", [text_files, workbook_files])
@settings(max_examples=60)
@given(rows=records, data=st.data())
def test_any_mix_of_forms_reads_back_the_same(tmp_path_factory, files, rows, data):
    tables = read(tmp_path_factory.mktemp("forms"), data.draw(files(rows)), strict=True)
    assert tables[Failures].select(FIELDS).rows() == rows


def sound_files():
    frame = pl.DataFrame([ANCHOR] * 3, schema=FIELDS, orient="row")
    frame.write_parquet(parquet := io.BytesIO())
    text = frame.write_csv()
    return {
        "failures.csv": text.encode(),
        "sensors.csv": text.replace("failed_on", "measured_on")
        .replace("age", "t")
        .encode("utf-16"),
        "assets.csv.gz": gzip.compress(text.encode("cp1251"), mtime=0),
        "train_X.txt": ("1 1" + " 0.5" * 24 + "\n").encode() * 3,
        "failures.parquet": parquet.getvalue(),
    } | {f"failures.{end}": write({"a": [FIELDS, ANCHOR]}) for end, write in WORKBOOKS.items()}


edits = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 1, 1, 2, 9, 10**6]),
    st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b"\r", b",", b";", b" ", b"\0", b"9"]),
)


@pytest.mark.parametrize(("name", "sound"), sound_files().items(), ids=sound_files())
@given(changes=st.lists(edits, min_size=1, max_size=4))
def test_mangled_bytes_give_a_result_or_our_own_error(tmp_path_factory, name, sound, changes):
    content = bytearray(sound)
    for place, length, inserted in changes:
        start = int(place * len(content))
        content[start : start + length] = inserted
    with contextlib.suppress(InputError):
        files = {name: bytes(content), "fleet.toml": LENIENT}
        assert read(tmp_path_factory.mktemp("mangled"), files).rows
