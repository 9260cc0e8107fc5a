import functools
import gzip
import hashlib
import http.server
import threading
import zipfile

import pytest

from fleetlife import FleetlifeError
from fleetlife.core.cmapss_download import SHA256, fetch_cmapss
from tests.support import run_cli

CONTENT = b"1 2 3\n"
EXPECTED = {"RUL_FD001.txt": hashlib.sha256(CONTENT).hexdigest()}


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Serves an archive of the given members from 127.0.0.1, and returns its address."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def publish(members):
            with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
                for name, content in members.items():
                    archive.writestr(name, content)
            return f"http://127.0.0.1:{server.server_port}/data.zip"

        yield publish
        server.shutdown()


def test_only_verified_files_are_saved_and_only_in_the_folder(tmp_path, publish):
    url = publish({"../CMAPSS/RUL_FD001.txt": CONTENT, "readme.txt": "x"})
    fetch_cmapss(tmp_path / "out", url, EXPECTED)
    assert {p.name: p.read_bytes() for p in (tmp_path / "out").iterdir()} == {
        "RUL_FD001.txt": CONTENT
    }


def test_a_file_of_the_users_is_not_overwritten(tmp_path, publish):
    (tmp_path / "RUL_FD001.txt").write_text("mine")
    with pytest.raises(FleetlifeError, match="differs"):
        fetch_cmapss(tmp_path, publish({"RUL_FD001.txt": CONTENT}), EXPECTED)
    assert (tmp_path / "RUL_FD001.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("members", "suffix", "status", "message"),
    [
        ({"RUL_FD001.txt": CONTENT}, "", 2, "RUL_FD001.txt from"),
        ({}, "", 2, "lacks RUL_FD001.txt"),
        ({}, ".gone", 1, "404"),
    ],
)
def test_a_bad_download_saves_nothing(tmp_path, publish, members, suffix, status, message):
    done = run_cli("fetch", "cmapss", tmp_path / "out", "--url", publish(members) + suffix)
    assert (done.returncode, (tmp_path / "out").exists()) == (status, False)
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_the_checksums_are_those_of_the_published_files(shared_data):
    files = list((shared_data / "cmapss").glob("*.txt*"))
    assert files
    for path in files:
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert hashlib.sha256(content).hexdigest() == SHA256[path.name.removesuffix(".gz")]
