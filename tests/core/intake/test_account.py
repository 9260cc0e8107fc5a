import pytest

from fleetlife.core.report.text.intake_account import intake_account
from fleetlife.schemas.inputs import InputColumns, InputFiles
from tests.core.intake.workspaces import messages, problems, read, source


def test_every_column_of_every_file_is_accounted_for(tmp_path):
    files = {
        "a.csv": "Asset,Date,Time,Shop,Cost,Note,Blank\nA,2024-01-01,08:30,1,5,x y,\n",
        "prices.csv": "part,since\nseal,15 March 2020\n",
        "fleet.toml": source("failures", "a.csv", "keep = { Shop = 1 }", 'ignore = "Cost"'),
    }
    tables = read(tmp_path, files)
    assert tables[InputColumns].select("column", "used_as", "holds", "ignored").rows() == [
        ("Asset", "asset_id", None, False),
        ("Date", "failed_on", None, False),
        ("Time", "failed_on", None, False),
        ("Shop", "filter", None, False),
        ("Cost", None, "numbers", True),
        ("Note", None, "text", False),
        ("Blank", None, "nothing", False),
        ("part", None, "text", False),
        ("since", None, "dates", False),
    ]
    printed = [line.strip() for line in intake_account(tables).splitlines()]
    assert {"failed_on = Date, Time", "ignored: Cost", "not used (dates): since"} <= set(printed)


@pytest.mark.parametrize(
    ("kind", "text", "column"),
    [
        ("assets", "id,Verkauft\nA,2021-05-06\nB,\nC,\n", "Verkauft"),
        ("assets", "id,Status\nA,10\nB,90\n", "Status"),
        ("failures", "id,age,Breakdown\nA,1,X\nA,2,\n", "Breakdown"),
        ("failures", "id,age,User status\nA,1,Q7\nA,2,Z1\n", "User status"),
        ("failures", "id,age,Job type\nA,1,Q7\nA,2,Z1\n", "Job type"),
        ("lifetimes", "hours,failed,count,volts\n900,1,1,20\n800,0,5,90\n", "volts"),
    ],
)
def test_an_unused_column_that_could_matter_warns_until_it_is_ignored(tmp_path, kind, text, column):
    assert problems(read(tmp_path, {f"{kind}.csv": text}), "column") == [(column,)]
    settings = source(kind, f"{kind}.csv", f'ignore = ["{column}"]')
    assert not messages(read(tmp_path, {"fleet.toml": settings}))


def test_columns_that_cannot_matter_are_only_listed(tmp_path):
    files = {
        "assets.csv": "id,Station,rpm,Status\nA,N,1800,OPERATING\nB,S,2000,In service\n",
        "failures 2.csv": "id,age,Defect type,Part,Qty,Qty\nA,3,leak,a,1,2\nA,4,wear,b,1,3\n",
        "sensors.csv": "id,age,signal,value\nA,1,5,6\nA,2,7,8\n",
        "failures.csv": "id,age,Status,Motor type,Safe,Cost\nA,1,CLOSE,AC,Y,3\nB,2,COMP,DC,Y,4\n",
    }
    assert not messages(read(tmp_path, files))


def test_small_ages_with_no_unit(tmp_path):
    lives = "age,failed\n" + "".join(f"{age},1\n" for age in range(20, 60, 4))
    assert "hours were assumed" in messages(read(tmp_path, {"lifetimes.csv": lives}))
    assert not messages(read(tmp_path, {"fleet.toml": '[defaults]\nunit = "hours"'}))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("failures codes.csv", "Code,Meaning\nBRG,bearing\nSL,seal\n"),
        ("stock.csv", "Item,Qty,Qty,Date,Date\nbolt,4,5,2024-01-01,2024-02-01\n"),
        ("deliveries.csv", "Asset,Delivery date\nA,2024-01-01\nA,2024-02-01\nA,2024-03-01\n"),
    ],
)
def test_a_file_that_is_no_input_does_not_stop_the_run(tmp_path, name, text):
    tables = read(tmp_path, {name: text, "assets.csv": "id\nA\n"})
    assert tables[InputFiles].filter(file=name)["kind"].to_list() == [None]
