from datetime import datetime

import polars as pl
import pytest

from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import Failures, InputFiles, Lifetimes, Measurements, Sensors
from tests.core.intake.workspaces import LENIENT, messages, problems, read, source, xlsx
from tests.support import only_row


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        ("Hours;Failures;Suspensions", ""),
        ("Наработка;Число отказов;Снято", ""),
        ("age;Failed;Censored", ""),
        (
            "age;d;w",
            source("lifetimes", "a.csv", 'columns = { failures = "d", suspensions = "w" }'),
        ),
    ],
)
def test_a_life_table(tmp_path, header, settings):
    tables = read(
        tmp_path, {"a.csv": f"{header}\n300;2;0\n500;1;40\n900;;7\n", "fleet.toml": settings}
    )
    lives = tables[Lifetimes].select("age", "failed", "count").sort("age", "failed")
    assert lives.rows() == [(300, True, 2), (500, False, 40), (500, True, 1), (900, False, 7)]
    assert (only_row(tables[InputFiles])["rows"], messages(tables)) == (4, "")


@pytest.mark.parametrize(
    ("headers", "parameter"),
    [
        ("2019;2021", "value"),
        ("wall 2019;wall 2021", "wall"),
        ("01.01.2019;01.01.2021", "value"),
        ("Толщина, 2019 г.;Толщина, 2021 г.", "Толщина"),
        ("2019-01;2021-01", "value"),
    ],
)
def test_inspections_with_a_column_per_date(tmp_path, headers, parameter):
    text = f"id;Inspection date;{headers}\nA;2024-05-05;9,5;9\nB;2024-05-05;;oops\n"
    tables = read(tmp_path, {"measurements.csv": text, "fleet.toml": LENIENT})
    assert tables[Measurements].select("parameter", "measured_on", "value").rows() == [
        (parameter, datetime(2019, 1, 1), 9.5),
        (parameter, datetime(2021, 1, 1), 9),
    ]
    assert problems(tables, "row", "column") == [(3, headers.split(";")[1])]


def test_ontario_bridges(tmp_path, shared_data):
    path = shared_data / "degradation" / "ontario_bridges.csv"
    settings = source("measurements", path, 'constants = { parameter = "bci" }')
    ratings = read(tmp_path, {"fleet.toml": settings}, strict=True)[Measurements]
    cells = pl.read_csv(path, skip_rows=1, infer_schema=False).select(pl.col(r"^20\d\d$"))
    assert ratings.height == cells.count().sum_horizontal().item()


@pytest.mark.parametrize(
    "pattern", ["(.+)[.](.+)", "(?P<unit>[AB])[.](?P<channel>.+)", r"(?P<asset_id>\w)\.(\w+)"]
)
def test_a_historians_tags(tmp_path, pattern):
    export = "Tag,Time,Value\nA.t,2024-01-01,5\nA.age,2024-01-01,Bad\nB.t,2024-01-01,7\n"
    export += "A.t,2024-01-02,8\nx,2024-01-02,1\n"
    settings = LENIENT + source("sensors", "a.csv", f"tag_pattern = '{pattern}'")
    tables = read(tmp_path, {"a.csv": export, "fleet.toml": settings})
    assert tables[Sensors].select("row", "asset_id", "t", "channel_age").rows() == [
        (2, "A", 5, None),
        (4, "B", 7, None),
        (5, "A", 8, None),
    ]
    assert problems(tables, "row", "severity") == [(3, "warning"), (6, "error")]


def test_a_row_per_reading_is_known_by_its_headers(tmp_path):
    export = "id,age,failed,tag,value,Quality\nA,1,0,t,5,Good\nA,2,0,t,6,Bad\nA,2,1,p,7,Good\n"
    tables = read(tmp_path, {"a.csv": export})
    assert tables[Sensors].select("failed", "t", "p").rows() == [(False, 5, None), (True, 6, 7)]
    assert problems(tables, "column") == [("Quality",)]


def test_a_tag_pattern_needs_two_groups(tmp_path):
    with pytest.raises(InputError, match="two groups"):
        read(tmp_path, {"fleet.toml": source("sensors", "a.csv", "tag_pattern = '(.+)'")})


def test_ids_and_types_from_names_and_several_columns(tmp_path):
    settings = source(
        "failures",
        "north",
        'columns = { asset_id = ["@folder", "Line", "No"], asset_type = "@sheet" }',
    )
    book = xlsx({name: [["Line", "No", "age"], ["L1", 7, 5]] for name in ("pump", "fan")})
    failures = read(tmp_path, {"north/a.xlsx": book, "fleet.toml": settings})[Failures]
    assert failures.select("asset_id", "asset_type").rows() == [
        ("north/L1/7", "pump"),
        ("north/L1/7", "fan"),
    ]


@pytest.mark.parametrize(
    ("header", "repair", "planned", "cancelled"),
    [
        ("ASSETNUM;FAILDATE;WORKTYPE;STATUS", "EM;COMP", "PM;CLOSE", "CM;CAN"),
        (
            "Equipment;Malfunct. start;Notifictn type;System status",
            "M2;NOCO ORAS",
            "M3;NOCO",
            "M2;DLFL NOCO",
        ),
        (
            "Equipment;Request Date;Maintenance Type;Archive",
            "Corrective;False",
            "Preventive;False",
            "Corrective;True",
        ),
        (
            "Объект ремонта;Дата;Вид ремонта;Статус",
            "Аварийный ремонт;Выполнен",
            "ТО-2;Выполнен",
            "Внеплановый;Отменён",
        ),
    ],
    ids=["Maximo", "SAP", "Odoo", "1C"],
)
def test_work_orders_with_known_codes(tmp_path, header, repair, planned, cancelled):
    rows = [
        f"A;2024-01-0{day};{cells}" for day, cells in enumerate((planned, repair, cancelled), 1)
    ]
    tables = read(tmp_path, {"orders.csv": "\n".join([header, *rows])}, strict=True)
    assert tables[Failures]["failed_on"].to_list() == [datetime(2024, 1, 2)]
    assert [name for (name,) in problems(tables, "column")] == header.split(";")[2:]


def test_keep_outranks_the_known_codes_and_doubtful_words_stay(tmp_path):
    log = "Asset,FAILDATE,WORKTYPE,Detection type\n"
    log += "A,2024-01-01,PM,Inspection\nA,2024-01-02,CM,Repair\n"
    settings = source("failures", "a.csv", 'keep = { WORKTYPE = ["PM", "CM"] }')
    assert read(tmp_path, {"a.csv": log, "fleet.toml": settings})[Failures].height == 2
