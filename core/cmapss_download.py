"""Downloading NASA's C-MAPSS turbofan data (Saxena, Goebel, Simon and Eklund, 2008)."""

import hashlib
import http.client
import tempfile
import urllib.request
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import IO

from fleetlife.core.errors import FleetlifeError, InputError

DEFAULT_URL = "https://zenodo.org/records/15346912/files/CMAPSSData.zip?download=1"
"""Where NASA's own prognostics package takes it from."""

SHA256 = {
    "RUL_FD001.txt": "a19c8ec94931949d0485bdc35118206e9c81c4547b422efb9cf86f4ceddbceca",
    "RUL_FD002.txt": "c851dd96a6ea6998d3c4a8f834d3c8013aa90e93a6ed950dc826ad0655b2906b",
    "RUL_FD003.txt": "df1e0566306b174a2de41c67a3e7a51877889598b78643fc3e5685259091b7cb",
    "RUL_FD004.txt": "196b836b85a95ac7fdbbf29c5fdf1657382eafa445644d114ffaaf50dc2975e1",
    "test_FD001.txt": "3cda7109ce17bafb5443f2ac926cfcf88154b941b8c4cf95eb55d1ddd6f52851",
    "test_FD002.txt": "de7b5bf7e998a985c378488480528b7c02cff1406a46740def362dda8d9b4e02",
    "test_FD003.txt": "299babd63c8d987cef079c4a425429f33b3a34797d803bbe2ad48c29dbd0d790",
    "test_FD004.txt": "1dc675fff0624bac10786927c6715b37d1297657137400d2b1a3138d777a3ba5",
    "train_FD001.txt": "963b5e22825b34d8b21c69e1aeb4af3e647050eb672ee8834ba4b5d91d2de0f8",
    "train_FD002.txt": "dac6c4dbc4e7c1bdeb5747da3d313d05c395bb99801b44a002b26a2ba13d788f",
    "train_FD003.txt": "2abbe9968cc5e8eb091980f51b20f62bb4127336d3482cb52071d53bf23329e2",
    "train_FD004.txt": "27ef6160b6a1dcb2613a88de9c239f763b223f02cdc41dc5cdedc5dc189b6218",
}
_MAX_BYTES = 100 * 2**20  # the archive and its largest file are each about a tenth of this


def fetch_cmapss(
    folder: Path, url: str = DEFAULT_URL, expected: Mapping[str, str] = SHA256
) -> list[Path]:
    """Save the data files in `folder`, once every one of them has matched its SHA-256."""
    with tempfile.TemporaryFile() as download:
        _download(url, download)
        contents = _verified_files(url, download, expected)
    paths = {folder / name: content for name, content in contents.items()}
    try:
        for path, content in paths.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} exists and differs from NASA's file. Move it away.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in paths.items():
            partial = path.with_name(f".{path.name}.part")
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        raise FleetlifeError(f"The files cannot be saved in {folder}: {error.strerror}.") from None
    return list(paths)


def _download(url: str, into: IO[bytes]) -> None:
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"--url {url} is not an http or https address.")
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            while chunk := response.read(2**20):
                into.write(chunk)
                if into.tell() > _MAX_BYTES:
                    raise InputError(f"{url} is far too large to be C-MAPSS. Check the address.")
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise FleetlifeError(
            f"{url} could not be downloaded: {error}. Try again, or name a mirror with --url."
        ) from None


def _verified_files(url: str, download: IO[bytes], expected: Mapping[str, str]) -> dict[str, bytes]:
    remedy = "Nothing was saved. Try again, or name a mirror with --url."
    contents = {}
    try:
        with zipfile.ZipFile(download) as archive:
            for member in archive.namelist():
                if (name := PurePosixPath(member).name) in expected:
                    with archive.open(member) as file:
                        contents[name] = file.read(_MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(f"{url} did not give a whole zip archive. {remedy}") from None
    for name, content in contents.items():
        if hashlib.sha256(content).hexdigest() != expected[name]:
            raise InputError(f"{name} from {url} does not match NASA's SHA-256. {remedy}")
    if missing := sorted(expected.keys() - contents.keys()):
        raise InputError(f"The archive at {url} lacks {', '.join(missing)}. {remedy}")
    return contents
