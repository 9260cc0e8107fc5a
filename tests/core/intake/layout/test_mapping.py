from datetime import datetime

import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import (
    Assets,
    Commissioning,
    Failures,
    InputFiles,
    Lifetimes,
    Measurements,
)
from tests.core.intake.workspaces import messages, problems, read, source
from tests.support import only_row

FAILED, RESTORED = datetime(2024, 3, 15, 8, 30), datetime(2024, 3, 16, 17, 0)
PLAIN = "007;15.03.2024 08:30;16.03.2024 17:00;seal"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (" Asset ID ;FAILED-ON;Restored On;Mode", PLAIN),
        ("Заводской номер;Дата отказа;Дата восстановления;Узел отказа", PLAIN),
        ("Инвентарный номер;Дата обнаружения дефекта;Дата устранения;Причина", PLAIN),
        ("ASSETNUM;FAILDATE;ACTFINISH;FAILURECODE", PLAIN),
        ("Asset;Failed Date;Actual Finish;Failure Class", PLAIN),
        (
            "Description;Equipment;Description;Malfunct. start;Start Malfn (T);Malfunct.end;"
            "Malfunction end;Damage Code;Description",
            "a;007;b;15.03.2024;08:30:00;16.03.2024;17:00:00;seal;c",
        ),
        (
            "Зав.№;Дата отказа;Время отказа;Дата устранения;Время устранения;Причина;Время простоя",
            "007;15.03.2024;8:30;16.03.2024;17:00;seal;32:30",
        ),
    ],
)
def test_headers_that_users_bring(tmp_path, header, row):
    failures = read(tmp_path, {"export.csv": f"{header}\n{row}\n"})[Failures]
    assert failures.select("asset_id", "failed_on", "restored_on", "mode").rows() == [
        ("007", FAILED, RESTORED, "seal")
    ]


def test_an_open_sap_notification_has_no_end(tmp_path):
    log = "Equipment;Malfunct. start;Malfunct.end;Malfunction end\n1;15.03.2024;00.00.0000;00:00:00"
    tables = read(tmp_path, {"iw29.csv": log})
    assert (only_row(tables[Failures])["restored_on"], messages(tables)) == (None, "")


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a.csv", "Зав. №;Тип;Дата ввода в эксплуатацию\n1;x;01.02.2020", "assets"),
        ("a.csv", "asset_id,commissioned_on,source\n1,2020-02-01,claim", "commissioning"),
        ("a.csv", "hours,event,count\n5,Fail,1\n6,Censored,2", "lifetimes"),
        ("a.csv", "asset_id,Параметр,Значение,Дата\n1,wall,5,2020-02-01", "measurements"),
        ("a.csv", "unit,cycle,t,p\n1,1,5,6\n1,2,5,7", "sensors"),
        ("a.csv", "asset_id,ИТС,Отказ\n1,35,да", "its"),
        ("wind_failures.csv", "Turbine_ID,Timestamp\nT1,2020-02-01", "failures"),
        ("отказы.csv", "Зав. №;Дата ввода;Дата\n1;01.02.2020;01.02.2021", "failures"),
        ("asset_failures.csv", "asset_id,failed_on\n1,2020-02-01", "failures"),
        ("orders.csv", "Asset,BscStartDate,Cost\n1,2020-02-01,5\n1,2020-03-01,5", None),
        ("a.csv", "Asset,Installed,When\n1,2019-01-01,2020-02-01\n1,2019-01-01,2020-03-01", None),
    ],
)
def test_the_kind_is_found(tmp_path, name, text, kind):
    tables = read(tmp_path, {name: text, "lifetimes.csv": "age,failed\n"})
    assert only_row(tables[InputFiles], file=name)["kind"] == kind


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("log.csv", "Where,Failure date\nA,2024-01-01", "needs a column for asset_id"),
        ("pump faults.csv", "Asset,Opened\nA,2024-01-01", "needs a column for failed_on or age"),
        ("failures.csv", "Asset,Date,Date\nA,2024-01-01,2024-01-02", r'"@2" \(Date\) or "@3"'),
        ("failures.csv", "engine,days,event\nA,5,replacement\nA,9,end", "`keep`"),
        ("failures.csv", "asset_id,age,failed\nA,5,1\nB,9,0", "lifetimes"),
    ],
)
def test_a_log_that_is_not_understood_stops_the_run(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {name: text, "assets.csv": "asset_id\nA\n"})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('columns = { failed_at = "When" }', "Did you mean failed_on"),
        ('columns = { failed_on = "Wen" }', "Did you mean When"),
        ('columns = { failed_on = "When", mode = ["Asset", "When"] }', "takes one header"),
        ('constants = { failed_on = "soon" }', "no value that this column can hold"),
        ('encoding = "rot13"', "name an encoding"),
        ('date_format = "%d/%m"', "a format with a year"),
        ('separator = ";;"', "one character"),
        ("header_row = 9", "row 9 is empty"),
    ],
)
def test_mistakes_in_a_source(tmp_path, line, message):
    files = {"a.csv": "Asset,When\nA,2024-01-01", "fleet.toml": source("failures", "a.csv", line)}
    with pytest.raises(InputError, match=message):
        read(tmp_path, files)


def test_one_file_feeds_several_kinds(tmp_path):
    numbered = 'columns = { asset_id = "@row", %s }'
    settings = source(
        "assets", "w.csv", numbered % 'shipped_on = "made"', 'constants = { asset_type = "car" }'
    ) + source("failures", "w.csv", numbered % 'failed_on = ["day", "at"]', "keep = { s = 1 }")
    text = "s,made,day,at\n0,2020-01-01,,\n1.0,2020-01-01,2024-03-15,08:30\n"
    tables = read(tmp_path, {"w.csv": text, "fleet.toml": settings})
    assert tables[Assets]["asset_id"].to_list() == ["2", "3"]
    assert tables[Failures].select("asset_id", "asset_type", "failed_on").rows() == [
        ("3", "car", FAILED)
    ]
    assert tables[InputFiles].select("rows", "rejected").rows() == [(2, 0), (1, 0)]


def test_hours_beside_a_date_are_no_age_and_a_time_may_stand_anywhere(tmp_path):
    log = "Asset,Date,Hours,Time\nA,2024-03-15,3,08:30\n"
    failure = only_row(read(tmp_path, {"failures.csv": log})[Failures])
    assert (failure["failed_on"], failure["age"]) == (FAILED, None)


def test_a_column_for_each_parameter_may_have_gaps(tmp_path):
    settings = "".join(
        source("measurements", "a.csv", f"columns.value = '{n}'", f"constants.parameter = '{n}'")
        for n in ("wall", "gap")
    )
    files = {"a.csv": "id,age,wall,gap\nA,1,5,\nA,2,4,7\n", "fleet.toml": settings}
    readings = read(tmp_path, files, strict=True)[Measurements]
    assert readings.select("parameter", "value").rows() == [("wall", 5), ("wall", 4), ("gap", 7)]


def test_numbered_rows_of_two_files_are_different_units(tmp_path):
    settings = source("assets", "*.csv", 'columns = { asset_id = "@row" }')
    tables = read(tmp_path, {"a.csv": "age\n5\n", "b.csv": "age\n6\n", "fleet.toml": settings})
    assert tables[Assets]["asset_id"].to_list() == ["a.csv:2", "b.csv:2"]


def test_a_keep_that_matches_nothing_is_reported(tmp_path):
    settings = source("failures", "a.csv", 'keep = { Part = ["gearbox", "GENERATR"] }')
    log = "asset_id,age,Part\nA,1,GEARBOX \nA,2,GENERATOR\n"
    tables = read(tmp_path, {"a.csv": log, "fleet.toml": settings})
    assert tables[Failures]["age"].to_list() == [1]
    assert problems(tables, "column", "value") == [("Part", "GENERATR")]


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        *(("failed", "Fail", "Censored"), ("failed", "1.0", "0.0"), ("failed", "F", "S")),
        *(("failed", "T", "F"), ("failed", "ДА", "нет"), ("failed", "ИСТИНА", "ЛОЖЬ")),
        *(("failed", "+", "-"), ("failed", "отказ", "работает"), ("censored", "0", "1")),
    ],
)
def test_words_for_failed(tmp_path, header, yes, no):
    tables = read(tmp_path, {"lifetimes.csv": f"age,{header}\n5,{yes}\n6,{no}\n"})
    assert tables[Lifetimes]["failed"].to_list() == [True, False]


def test_a_file_may_have_words_of_its_own(tmp_path):
    settings = source("lifetimes", "a.csv", 'values = { failed = { scrapped = true, "" = false } }')
    files = {
        "a.csv": "age,failed\n5,Scrapped\n6,\n7,yes\n",
        "commissioning.csv": "asset_id,date,source\nA,2020-01-01,Рекламация\nB,2020-01-01,\n",
    }
    tables = read(tmp_path, files | {"fleet.toml": settings})
    assert tables[Lifetimes]["failed"].to_list() == [True, False, True]
    assert tables[Commissioning]["source"].to_list() == ["claim", "notification"]


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ({"assets.csv": "asset_id,comissioned_on\nA,2020-01-01"}, "If it is commissioned_on"),
        ({"assets.csv": "asset_id,failed_on\nA,2020-01-01"}, 'kind = "failures"'),
        ({"assets.csv": "asset_id,age,Qty\nA,5,3"}, "each row counts as one"),
        ({"failures.csv": "Asset,Type,age\nA,CM,5\nA,PM,6"}, "a type of work"),
        ({"assets.csv": "id,shipped,installed\nA,2021-01-01,2020-01-01"}, "before it was shipped"),
        ({"lifetimes.csv": "days,failed\n5,1"}, 'unit = "days"'),
        ({"lifetimes.csv": "Наработка, тыс. ч;Отказ\n5;1"}, 'unit = "kh"'),
        ({"assets.csv": "id,type\nA,pump\nB,fan", "fleet.toml": "[type.pmup]"}, "nearest is pump"),
    ],
)
def test_advice(tmp_path, files, advice):
    assert advice in messages(read(tmp_path, files))


def test_keep_may_ask_for_any_value(tmp_path):
    files = {
        "units.csv": "asset_id,failed_on\nA,2024-01-01\nB,\nC,-\n",
        "fleet.toml": source("failures", "units.csv", 'keep = { failed_on = "*" }'),
    }
    assert read(tmp_path, files)[Failures]["asset_id"].to_list() == ["A"]


def test_a_column_that_may_count_units_is_not_dropped_in_silence(tmp_path):
    files = {
        "lifetimes_1.csv": "Number in State,State F or S,State End Time\n50,S,200\n",
        "lifetimes_2.csv": "age,failed,pieces\n100,1,2\n",
    }
    tables = read(tmp_path, files)
    assert tables[Lifetimes]["count"].to_list() == [50, 1]
    assert problems(tables, "column") == [("pieces",)]


@pytest.mark.parametrize(
    ("header", "failed"), [("Отказ", [True, False]), ("censored", [False, True])]
)
def test_beside_ticks_an_empty_cell_is_the_other_answer(tmp_path, header, failed):
    tables = read(tmp_path, {"lifetimes.csv": f"age;{header}\n1;X\n2;\n"})
    assert tables[Lifetimes]["failed"].to_list() == failed


def test_an_empty_outcome_names_the_setting_that_settles_it(tmp_path):
    setting = 'values = { failed = { "" = false } }'
    with pytest.raises(InputError, match=setting):
        read(tmp_path, {"lifetimes.csv": "age,failed\n1,1\n2,\n"})
    tables = read(tmp_path, {"fleet.toml": source("lifetimes", "lifetimes.csv", setting)})
    assert tables[Lifetimes]["failed"].to_list() == [True, False]


def test_years_alone_name_the_format_that_reads_them_beside_full_dates(tmp_path):
    with pytest.raises(InputError, match='date_format = "%Y"'):
        read(tmp_path, {"assets.csv": "Зав. №;Год ввода\nA;1985\nB;05.06.2001\nC;00.01.1900\n"})
    tables = read(tmp_path, {"fleet.toml": source("assets", "assets.csv", 'date_format = "%Y"')})
    expected = [datetime(1985, 1, 1), datetime(2001, 6, 5), None]
    assert tables[Assets]["commissioned_on"].to_list() == expected
