"""The bytes of a file, or of each file inside a .gz or .zip, within the limit on size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import Any

from fleetlife.core.errors import InputError
from fleetlife.core.intake.sheets import past_limit
from fleetlife.schemas.settings.origins import Limits

HEAD_BYTES = 2**18
_CHUNK_BYTES = 2**24
_MAX_DEPTH = 3
_LITTER = {"thumbs.db", "desktop.ini", "__macosx", "__pycache__"}
_DAMAGE = (
    *(EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile),
    *(NotImplementedError, RuntimeError, ValueError),
)


class Member:
    """A plain file, on disk or in an archive. Nothing is read until it is asked for."""

    def __init__(
        self, label: str, name: str, opener: Callable[[], Any], size: int | None, limits: Limits
    ) -> None:
        self.label = label
        self.name = name
        self.suffix = PurePosixPath(name).suffix.casefold()
        self.stem = PurePosixPath(name).stem
        self.limits = limits
        self._opener = opener
        self._size = size

    @cached_property
    def head(self) -> bytes:
        with _unpacking(self.label), self._opener() as stream:
            return stream.read(HEAD_BYTES)

    def read(self) -> bytes:
        with _unpacking(self.label):
            size = self._measure() if self._size is None else self._size
            check_unpacked(self.label, size, self.limits)
            with self._opener() as stream:
                return stream.read(size + 1)  # one more, to reach the checksum

    def _measure(self) -> int:
        """A .gz does not state its size, so count it first without keeping anything."""
        size = 0
        with self._opener() as stream:
            while size <= self.limits.file_bytes and (chunk := stream.read(_CHUNK_BYTES)):
                size += len(chunk)
        return size

    def unpack(self, depth: int = 0) -> Iterator["Member"]:
        """Itself if it is no archive, else the files in it."""
        if self.suffix not in (".gz", ".zip"):
            yield self
        elif depth == _MAX_DEPTH:
            raise InputError(f"{self.label}: archives are nested too deep. Unpack the file.")
        elif self.suffix == ".gz":
            # Browsers unpack a download and leave its name as it was.
            opener = self._gunzip if self.head.startswith(b"\x1f\x8b") else self._opener
            yield from Member(self.label, self.stem, opener, None, self.limits).unpack(depth + 1)
        else:
            for member in self._unzip():
                yield from member.unpack(depth + 1)

    @contextmanager
    def _gunzip(self) -> Iterator[gzip.GzipFile]:
        with self._opener() as packed, gzip.GzipFile(fileobj=packed) as stream:
            yield stream

    def _unzip(self) -> Iterator["Member"]:
        with _unpacking(self.label):
            archive = zipfile.ZipFile(io.BytesIO(self.read()))
        entries = {_entry_name(entry): entry for entry in archive.infolist()}
        check_unpacked(self.label, sum(entry.file_size for entry in entries.values()), self.limits)
        for name, entry in sorted(entries.items()):
            path = PurePosixPath(name)
            if name.endswith("/") or any(map(is_litter, path.parts)):
                continue
            if entry.flag_bits & 1:
                raise InputError(f"{self.label} is protected by a password. Unpack it first.")
            opener = partial(archive.open, entry)
            yield Member(f"{self.label}/{name}", path.name, opener, entry.file_size, self.limits)


def is_litter(name: str) -> bool:
    """Hidden files, Office lock files and what file managers leave behind."""
    return name.startswith((".", "~$")) or name.casefold() in _LITTER


def check_unpacked(label: str, size: int, limits: Limits) -> None:
    if size > limits.file_bytes:
        raise past_limit(label, "the unpacked size in bytes", "file_bytes", limits)


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Names not marked as UTF-8 are in it all the same, or in Russian Windows' DOS code page."""
    if entry.flag_bits & 0x800:
        return entry.filename
    stored = entry.filename.encode("cp437", errors="replace")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp866")


@contextmanager
def _unpacking(label: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(
            f"{label} cannot be unpacked ({error}). It is damaged or cut short: copy it again."
        ) from None
