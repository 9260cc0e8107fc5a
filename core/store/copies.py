"""Whole copies of a database: the packed private one, and plain ones that are known to be sound."""

import gzip
import shutil
import zlib
from pathlib import Path

import duckdb

from fleetlife.core.store.connection import connect, quoted

DAMAGE = (duckdb.Error, gzip.BadGzipFile, zlib.error, EOFError, UnicodeDecodeError)
"""What reading a damaged copy may raise."""

MOSTLY_PADDING = 40_000_000
"""Bytes. DuckDB pads each table to 256 kB, so a smaller file packs well and fast."""
_CHUNK = 2**20


def pack(database: Path, target: Path) -> None:
    """gzip also keeps a checksum, so that no damage passes unseen into the next run."""
    level = 1 if database.stat().st_size < MOSTLY_PADDING else 0
    with database.open("rb") as plain, gzip.open(target, "wb", level) as packed:
        shutil.copyfileobj(plain, packed, _CHUNK)


def is_packed(path: Path) -> bool:
    return path.suffix == ".gz"


def copy_sound(source: Path, target: Path) -> None:
    """Write a packed or plain database to `target`. Raises one of `DAMAGE` if it is not sound."""
    if is_packed(source):
        with gzip.open(source) as packed, target.open("wb") as plain:
            shutil.copyfileobj(packed, plain, _CHUNK)
        if not target.stat().st_size:
            raise EOFError("the file is empty")
        return
    shutil.copyfile(source, target)
    with connect(target, read_only=True) as copy:
        # DuckDB checks a block only when it reads it.
        listed = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'history'"
        for (name,) in copy.execute(listed).fetchall():
            copy.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM history.{quoted(name)}").fetchall()
