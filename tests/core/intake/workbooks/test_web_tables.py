"""Web pages and web archives that programs export as .xls."""

import quopri
from datetime import datetime

import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Failures, InputFiles, Lifetimes
from tests.core.intake.workbooks.spreadsheets import texts
from tests.core.intake.workspaces import problems, read

# A list in the manner of SAP: a title, then a table for each page, with its header again.
PAGE = """<table class="list"><tr><td><font><nobr>Equipment&nbsp;</nobr></font></td>
<td><nobr>Malfunct.&#x20;start</nobr></td></tr>
<tr><td><nobr>&nbsp;&nbsp;{}</nobr></td><td><nobr>{}</nobr></td></tr></table>"""
LIST = (
    "<html><head><style>td {color: red}</style></head><body>"
    "<table><tr><td>List of notifications</td></tr></table>"
    f"{PAGE.format('Н-1', '02.01.2024')}<br>{PAGE.format('Н-2', '03.01.2024')}</body></html>"
)
# A report in the manner of 1C: capitals, closing tags left out, merged cells.
REPORT = """<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.0 Transitional//EN"><HTML><HEAD>
<META HTTP-EQUIV="Content-Type" CONTENT="text/html; CHARSET={}"></HEAD><BODY><TABLE>
<TR><TD COLSPAN=3>Журнал отказов<TR><TD ROWSPAN=2>Заводской<BR>номер<TD COLSPAN=2>Дата
<TR><TD>отказа<TD>восстановления<TR><TD>Н-1<TD>02.01.2024 0:00:00<TD ROWSPAN="2">05.01.2024
<TR><TD>Н-2<TD>03.01.2024<TR><TD>Итого<TD>2</TABLE></BODY></HTML>"""
FAILURES = [("Н-1", datetime(2024, 1, 2)), ("Н-2", datetime(2024, 1, 3))]


def archive(pages):
    parts = (
        f"--next\nContent-Location: file:///C:/book/{name}\n"
        'Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset="utf-8"\n\n'
        f"{quopri.encodestring(page.encode()).decode()}\n"
        for name, page in pages.items()
    )
    head = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="next"\n\n'
    return f"{head}{''.join(parts)}--next--\n".replace("\n", "\r\n")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("export.xls", LIST),
        ("export.xls", LIST.encode("utf-16")),
        ("export.xls", f"<table><tr><td>Plant 1<tr><td>{LIST[:-14]}</table>"),
        ("export.xls", archive({"sheet.htm": LIST})),
        ("EXPORT.MHTML", archive({"sheet.htm": LIST}).encode("utf-16")),
        ("export.xls", archive({"sheet.htm": LIST}).replace("\r\n", "  \r")),
        ("отказы.html", REPORT.format("utf-8")),
        ("export.xls", REPORT.format("koi8-r").encode("koi8-r")),
        ("export.xls", REPORT.format("utf-8").encode("cp1251")),
        ("export.xls", REPORT.format("windows-1251").encode()),
    ],
    ids=range(10),
)
def test_exports(tmp_path, name, content):
    tables = read(tmp_path, {name: content}, strict=True)
    assert tables[Failures].select("asset_id", "failed_on").rows() == FAILURES
    assert problems(tables, "message", severity="warning") == []


def test_a_cell_holds_for_the_rows_that_it_spans(tmp_path):
    failures = read(tmp_path, {"a.xls": REPORT.format("utf-8")})[Failures]
    assert failures["restored_on"].to_list() == [datetime(2024, 1, 5)] * 2


def test_the_sheets_of_a_web_archive_keep_their_names(tmp_path):
    tabs = "".join(
        f'<x:Name>{name}</x:Name>\n<x:WorksheetSource HRef="book/{name[0]}.htm"/>'
        for name in ("Log", "Notes")
    )
    table = "<table><tr><td>Ask the stores</td></tr></table>"
    pages = {"book.htm": f"<!--{tabs}-->", "L.htm": LIST, "N.htm": table, "tabstrip.htm": table}
    files = read(tmp_path, {"a.xls": archive(pages)})[InputFiles]
    assert files.select("file", "kind").rows() == [
        ("a.xls[Log]", "failures"),
        ("a.xls[Notes]", None),
    ]


def test_a_stored_number_outranks_its_rounding_but_not_its_meaning():
    cells = {"1234.56": "1.235", "7": "007", "0.05": "5%", "45366": "15.03.2024", "9.5": "###"}
    row = "".join(f'<td x:num="{stored}">{shown}</td>' for stored, shown in cells.items())
    expected = ("1234.56", "007", "5%", "15.03.2024", "9.5")
    assert texts(f"<table><tr>{row}</tr></table>".encode()) == [expected]


def test_notes_and_scripts_are_not_part_of_a_cell():
    page = b"<table><td><comment>Ask</comment>5<td><script>show()</script>a <b>b</b><br>c</table>"
    assert texts(page) == [("5", "a b\nc")]


def test_merged_cells_that_never_end_are_refused_soon():
    with pytest.raises(InputError, match="pile up"):
        texts(b"<table>" + b"<tr><td rowspan=9999999 colspan=999>" * 10_000 + b"</table>")


def test_numbers_are_as_doubtful_as_in_text(tmp_path):
    page = "<table><tr><td>age<td>failed<tr><td>1.200<td>1<tr><td>{}<td>0</table>"
    assert read(tmp_path, {"lifetimes.xls": page.format("7,5")})[Lifetimes]["age"][0] == 1200
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, {"lifetimes.xls": page.format("850")})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LIST[:-60], "cut short"),
        (LIST.replace("<br>", "<!--"), "damaged"),
        ("<html><body>Please log in</body></html>", "no table"),
    ],
    ids=["cut", "comment", "login"],
)
def test_a_download_that_failed_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"failures.xls": content})
