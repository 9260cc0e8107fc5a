from datetime import datetime

import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Assets, Failures, InputFiles, Lifetimes
from tests.core.intake.workspaces import LENIENT, problems, read, source, xlsx
from tests.support import only_row

EXPORT = """\
Журнал отказов насосного оборудования;;;;;
Оборудование:;насосы;Дата:;31.12.2024;;
;;;;;
№ п/п;Зав. №;Тип оборудования;Дата отказа;Наработка, ч;Причина
1;2;3;4;5;6
1;007;насос;15.03.2024;1 250,5;Износ
2;012;насос;02.04.2024;980;"Течь; коррозия"
;Итого:;;;2 230,5;
;;;;;
Исполнитель;Иванов И.И.;;;;
"""


def test_a_russian_export_needs_no_settings(tmp_path):
    tables = read(tmp_path, {"выгрузка.csv": EXPORT.replace("\n", "\r\n").encode("cp1251")})
    assert tables[Failures].select("row", "asset_id", "failed_on", "age", "mode").rows() == [
        (6, "007", datetime(2024, 3, 15), 1250.5, "Износ"),
        (7, "012", datetime(2024, 4, 2), 980, "Течь; коррозия"),
    ]
    assert problems(tables, "row", "severity") == [(5, "info"), (8, "info"), (10, "info")]
    account = only_row(tables[InputFiles])["understood_as"]
    for fact in ("windows-1251", "semicolons", "row 4", "asset_id = Зав. №", "%d.%m.%Y", "№ п/п"):
        assert fact in account


@pytest.mark.parametrize(
    "ending",
    ["Total,,30", "Grand total,2,30", "Всего: 2,,", ",,30", "\nPrinted by A. Smith", "(2 rows)"],
)
def test_totals_and_notes_are_no_units(tmp_path, ending):
    register = f"asset_id,site,age\nA,x,10\nB,y,5\nC,y,15\n{ending}\n"
    assert read(tmp_path, {"assets.csv": register})[Assets]["asset_id"].to_list() == ["A", "B", "C"]


def test_headings_comments_and_margin_notes_are_no_units(tmp_path):
    page = [["Register"], ["Зав. №", "Тип"]]
    rows = [*page, ["Цех №1"], ["1", "a"], [None, None, "ask"], ["# new"], *page, ["2", "a"], ["3"]]
    assets = read(tmp_path, {"assets.xlsx": xlsx({"a": rows})}, strict=True)[Assets]
    assert assets["asset_id"].to_list() == ["1", "2", "3"]


@pytest.mark.parametrize("first", ["1,2,3,", "Unit,,,plant"])
def test_data_that_resembles_a_header_stays(tmp_path, first):
    register = f"asset_id,asset_type,age,site\n{first}\nB,pump,5,north\n"
    assert read(tmp_path, {"assets.csv": register})[Assets].height == 2


def test_rows_that_were_never_split_are_refused(tmp_path):
    with pytest.raises(InputError, match="whole in one cell"):
        read(tmp_path, {"assets.csv": '"asset_id,site"\n"A,north"\n'})


def test_data_that_resembles_a_total_stays(tmp_path):
    files = {
        "failures.csv": "mode,asset_id,age,note\nTotal loss,A,5,\nTotal,TOTAL-1,6,\n",
        "assets.csv": "site,asset_id,duty,age\nTotal,A,,9\nx,TOTAL-1,1,9\nTotal,B,,9\n",
    }
    tables = read(tmp_path, files)
    assert (tables[Failures].height, tables[Assets].height) == (2, 3)


def test_a_short_row_after_a_gap_is_no_footnote(tmp_path):
    log = "asset_id,failed_on,mode\nA,2024-01-01,seal\n\nFeed pump 7,15 марта 2024 г. 10:30,\n"
    assert read(tmp_path, {"failures.csv": log})[Failures].height == 2


def test_a_last_row_without_its_date_is_no_footnote(tmp_path):
    log = "asset_id,failed_on\nA,2024-01-01\nFeed pump no 7,\n"
    tables = read(tmp_path, {"failures.csv": log, "fleet.toml": LENIENT})
    assert problems(tables, "row", "severity") == [(3, "error")]


def test_a_repeated_header_is_passed_over_and_a_changed_one_refused(tmp_path):
    lives = "age,count,failed\n5,1,1\nAGE,Count,Failed\n6,2,0\n"
    assert read(tmp_path, {"lifetimes.csv": lives})[Lifetimes]["age"].to_list() == [5, 6]
    with pytest.raises(InputError, match="row 5: a second table"):
        read(tmp_path, {"lifetimes.csv": lives + "count,age,failed\n1,7,1\n"})


def test_a_header_of_two_storeys(tmp_path):
    log = "Зав. №;Даты;\n;Дата отказа;Дата устранения\nA;15.03.2024;16.03.2024\n"
    row = only_row(read(tmp_path, {"log.csv": log})[Failures])
    assert (row["asset_id"], row["restored_on"]) == ("A", datetime(2024, 3, 16))


def test_a_row_of_units_under_the_header(tmp_path):
    tables = read(tmp_path, {"lifetimes.csv": "age,failed\n[h],\n5,1\n"})
    assert tables[Lifetimes]["age"].to_list() == [5]


def test_data_above_the_header_is_reported(tmp_path):
    tables = read(tmp_path, {"failures.csv": "A,2024-01-01\nasset_id,failed_on\nB,2024-01-02\n"})
    assert problems(tables, "row", "severity") == [(1, "warning")]


def test_a_file_without_a_header(tmp_path):
    settings = source("lifetimes", "x.csv", "header_row = 0", 'columns = {age="@1", failed="@2"}')
    tables = read(tmp_path, {"x.csv": "5,F\n6,S\n", "fleet.toml": settings})
    assert tables[Lifetimes].select("age", "failed").rows() == [(5, True), (6, False)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Зав. №;Дата;\n;устранения;отказа", "16.03.2024;15.03.2024 10:30"),
        ("Зав. №;Отказ;;Восстановление\n;Дата;Время;Дата", "15.03.2024;10:30;16.03.2024"),
    ],
)
def test_two_storeys_that_make_a_header_only_together(tmp_path, header, cells):
    tables = read(tmp_path, {"1.csv": f"{header}\nA;{cells}\n"})
    found = tables[Failures].select("failed_on", "restored_on").rows()
    assert found == [(datetime(2024, 3, 15, 10, 30), datetime(2024, 3, 16))]


@pytest.mark.parametrize("setting", ["", "header_row = 1", "header_row = 2"])
def test_settings_may_name_headers_of_either_storey(tmp_path, setting):
    columns = 'columns = { asset_id = "Pump", age = "broke" }'
    files = {
        "log.csv": "Pump;Meter;\n;broke;fixed\nA;5;6\n",
        "fleet.toml": source("failures", "log.csv", columns, setting),
    }
    assert read(tmp_path, files)[Failures].select("asset_id", "age").rows() == [("A", 5)]


@pytest.mark.parametrize(
    "rows",
    [
        "A;1\nИтого;1\nB;2",
        "A;1\nЦех 1 Итог;1\nB;2\nВсего единиц:;2",
        "A;1\nB;2\nTotal hours;3\nAverage;1,5",
        "A;1\nB;2\nНачальник цеха;",
    ],
)
def test_totals_and_signatures_are_no_units(tmp_path, rows):
    tables = read(tmp_path, {"assets.csv": f"asset_id;age\n{rows}\n"})
    assert tables[Assets]["asset_id"].to_list() == ["A", "B"]


def test_the_last_units_of_a_site_called_total_stay(tmp_path):
    tables = read(tmp_path, {"assets.csv": "site,asset_id\nNorth,1\nTotal,2\nTotal,3\n"})
    assert tables[Assets]["asset_id"].to_list() == ["1", "2", "3"]


def test_a_line_of_control_characters_is_blank(tmp_path):
    log = "asset_id,age\nA,5\nB,7\n\x1d\n"
    assert read(tmp_path, {"failures.csv": log}, strict=True)[Failures].height == 2
