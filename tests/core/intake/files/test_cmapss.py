import numpy as np
import pytest

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.schemas.inputs import InputFiles, Sensors, TrueLives
from fleetlife.tasks import intake
from tests.core.intake.workspaces import AS_OF, LENIENT, problems, read, source
from tests.support import only_row


def engines(*lives):
    channels = " ".join(f"{number}.5" for number in range(24))
    return "".join(
        f"{unit} {cycle} {channels}  \n"
        for unit, life in enumerate(lives, start=1)
        for cycle in range(1, life + 1)
    )


FILES = {"train_X.txt": engines(2, 1), "test_X.txt": engines(1, 1), "RUL_X.txt": "7 \n9 \n\n"}


def test_the_three_files_need_no_settings(tmp_path):
    tables = read(tmp_path, FILES | {"readme.txt": "Data Set: X\nTrain trajectories: 2\n"})
    assert tables[Sensors].select("asset_id", "age", "failed").rows() == [
        *(("X-test-1", 1, False), ("X-test-2", 1, False)),
        *(("X-train-1", 1, False), ("X-train-1", 2, True), ("X-train-2", 1, True)),
    ]
    assert tables[Sensors].select("setting_1", "T2", "W32").row(0) == (0.5, 3.5, 23.5)
    assert tables[TrueLives].select("asset_id", "rul").rows() == [("X-test-1", 7), ("X-test-2", 9)]
    assert problems(tables, "file") == [("readme.txt",)]
    context = Context(tmp_path, AS_OF)
    raw = intake.load_files(context, intake.find_files(context))
    settings = intake.complete_settings(context, raw).of_type("X")
    assert (settings.unit, settings.horizon, settings.repairable) == ("cycles", 125, False)
    assert settings.parameter["Ps30"].node == "HPC"


def test_a_source_may_point_at_them(tmp_path):
    tables = read(tmp_path, FILES | {"fleet.toml": source("sensors", "*.txt")})
    assert (tables[Sensors].height, tables[TrueLives].height) == (5, 2)


def test_true_lives_must_match_the_test_engines(tmp_path):
    with pytest.raises(InputError, match="gives 3 true lives, but test_X has 2"):
        read(tmp_path, FILES | {"RUL_X.txt": "7\n9\n11\n"})


def test_a_line_that_lacks_a_number_is_not_shifted(tmp_path):
    text = engines(3).replace(" 2 0.5 ", " 2 ")
    tables = read(tmp_path, {"train_X.txt": text, "fleet.toml": LENIENT})
    assert tables[Sensors]["age"].to_list() == [1, 3]
    assert problems(tables, "row", "severity") == [(2, "error")]


def test_a_training_file_cut_short_invents_no_failure(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, {"train_X.txt": engines(30)[:-40]})


def test_the_published_files_are_read_whole(tmp_path, shared_data):
    published = sorted((shared_data / "cmapss").glob("*FD00[12]*"))
    tables = read(tmp_path, {path.name: path for path in published}, strict=True)
    for path in published:
        numbers = np.loadtxt(path)
        assert only_row(tables[InputFiles], file=path.name)["rows"] == len(numbers)
        if not path.name.startswith("RUL"):
            found = tables[Sensors].filter(file=path.name)
            assert np.array_equal(found[:, 7:].to_numpy(), numbers[:, 2:])
    assert tables[Sensors]["failed"].sum() == 100 + 260
    assert tables[TrueLives].height == 100 + 259
