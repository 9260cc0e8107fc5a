import gzip
import hashlib
import io
import pickle
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from fleetlife.core.context import Context
from fleetlife.core.errors import InputError, PassingError
from fleetlife.core.intake import loading
from fleetlife.schemas.inputs import Failures, InputFiles
from fleetlife.tasks import intake
from tests.core.intake.workspaces import AS_OF, problems, read, source
from tests.support import write_workspace

LOG = "asset_id,failed_on\nA,2024-01-02\n"


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_archives(tmp_path):
    inner = zipped({"отказы.csv": LOG.replace("A", "B"), "__MACOSX/._отказы.csv": b"\0"})
    files = {
        "failures.csv.gz": gzip.compress(LOG.encode()),
        "all.zip": zipped({"2024/inner.zip": inner, "paper.pdf": b"%PDF"}),
    }
    tables = read(tmp_path, files)
    assert sorted(tables[Failures].select("asset_id", "file").rows()) == [
        ("A", "failures.csv.gz"),
        ("B", "all.zip/2024/inner.zip/отказы.csv"),
    ]
    digests = dict(tables[InputFiles].select("file", "sha256").rows())
    assert digests["failures.csv.gz"] == hashlib.sha256(files["failures.csv.gz"]).hexdigest()
    assert problems(tables, "file") == [("all.zip/paper.pdf",)]


def test_a_source_may_name_a_file_in_a_zip(tmp_path):
    files = {
        "all.zip": zipped({"x/a.csv": "U,age\nA,5\n", "x/b.csv": "U,age\nB,5\n"}),
        "fleet.toml": source("failures", "all.zip/x/a.csv", 'columns = { asset_id = "U" }'),
    }
    assert read(tmp_path, files)[Failures]["asset_id"].to_list() == ["A"]


@pytest.mark.parametrize("name", ["failures.csv.gz", "failures.zip"])
def test_an_archive_cut_short_is_refused(tmp_path, name):
    whole = gzip.compress(LOG.encode() * 99) if name.endswith("gz") else zipped({"a.csv": LOG})
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, {name: whole[:-9]})


def test_ours_and_litter_are_passed_over_and_the_rest_is_named(tmp_path):
    unread = ["results/a.csv", "out/a.csv", "old/a.csv", "export/a.csv", ".git/a.csv", "~$a.xlsx"]
    files = dict.fromkeys([*unread, "logs/a.csv", "draft.csv"], LOG) | {
        "old/fleet.duckdb": "",
        "export/.fleetlife-export": "",
        "photo.png": b"\x89PNG\0",
        "readme.txt": "Ask Olga, or the stores, about these.\n",
        "prices.csv": "part,price\nseal,5\n",
        "fleet.toml": source("failures", "**/a.*") + source("ignore", "draft.csv"),
    }
    tables = read(tmp_path, files, results=tmp_path / "out")
    unused = ["photo.png", "prices.csv", "readme.txt"]
    assert dict(tables[InputFiles].select("file", "kind").rows()) == {
        "logs/a.csv": "failures"
    } | dict.fromkeys([*unused, "draft.csv"])
    assert problems(tables, "file", "severity") == [(name, "warning") for name in unused]


def test_paths_may_be_absolute_folders_or_hold_brackets(tmp_path):
    write_workspace(tmp_path / "elsewhere", {"a.csv": LOG, "scan.pdf": "%PDF"})
    settings = source("failures", tmp_path / "elsewhere") + source("failures", r"logs\b [1].csv")
    files = {"fleet.toml": settings, "logs/b [1].csv": LOG.replace("A", "B")}
    assert sorted(read(tmp_path / "work", files)[Failures]["asset_id"]) == ["A", "B"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "fleetlife init"),
        ({"prices.csv": "part,price\nseal,5\n"}, r"Not understood: prices\.csv"),
        ({"log.csv": LOG, "fleet.toml": source("failures", "lgo.csv")}, r"Did you mean log\.csv"),
        ({"failures.csv": ""}, "is empty"),
        ({"failures.json": "[]"}, "Save it as CSV"),
        ({"failures.xlsx": b"PK\x03\x04 and no more"}, "cannot be read as a workbook"),
    ],
)
def test_refusals(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, files)


@pytest.mark.parametrize(
    ("name", "content", "limits"),
    [
        ("failures.csv", LOG, "file_bytes = 10"),
        ("failures.csv.gz", gzip.compress(LOG.encode() * 99), "file_bytes = 200"),
        ("failures.zip", zipped({"a.csv": LOG * 99}), "file_bytes = 400"),
        ("failures.csv", LOG + "B " * 40_000 + ",2024-01-02", "cell_bytes = 65536"),
        ("failures.csv", LOG + "B,2024-01-02\n" * 300 + "," * 2000, "columns = 2000"),
    ],
    ids=["plain", "gz", "zip", "cell", "columns"],
)
def test_limits_are_stated_and_adjustable(tmp_path, name, content, limits):
    setting = limits.split()[0]
    with pytest.raises(InputError, match=rf"raise `{setting}` under \[limits\]"):
        read(tmp_path, {name: content, "fleet.toml": f"[limits]\n{limits}"})
    assert read(tmp_path, {"fleet.toml": f"[limits]\n{limits}00"})[Failures].height


@pytest.mark.parametrize("filler", [b"A,2024-01-02\n", b"x", b","])
def test_a_refusal_takes_little_memory(tmp_path, filler):
    piece = gzip.compress(filler * (2**22 // len(filler)))
    files = {"failures.csv.gz": piece * 64, "fleet.toml": "[limits]\nfile_bytes = 200_000_000"}
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="past the limit"):
            read(tmp_path, files)
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("first_half", [LOG, "asset_"])
def test_a_file_that_grows_while_it_is_read_is_a_passing_fault(tmp_path, monkeypatch, first_half):
    def read_then_grow(context, file, contents=loading.Contents):
        found = contents(context, file)
        file.path.write_text(LOG * 2)
        return found

    monkeypatch.setattr(loading, "Contents", read_then_grow)
    with pytest.raises(PassingError, match="changed while it was read"):
        read(tmp_path, {"failures.csv": first_half})


def test_a_locked_file_is_a_passing_fault(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    write_workspace(tmp_path, {"failures.csv": LOG})
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(PassingError, match=r"failures\.csv cannot be read"):
        read(tmp_path)


def test_raw_text_is_as_found_and_can_be_sent_to_a_worker(tmp_path):
    context = Context(write_workspace(tmp_path, {"failures.csv": f"Log\n{LOG}"}), AS_OF)
    raw = pickle.loads(pickle.dumps(intake.load_files(context, intake.find_files(context))))
    (sheet,) = raw.sheets
    assert (sheet.file, sheet.header) == ("failures.csv", ("asset_id", "failed_on"))
    assert sheet.cells.rows() == [(3, "A", "2024-01-02")]
