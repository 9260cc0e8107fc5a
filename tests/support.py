"""Ways to use the product as a user does."""

import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl

from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import input_tables
from fleetlife.schemas.inputs import InputFiles

ROOT = Path(__file__).resolve().parents[1]
DEMO = ROOT / "data" / "demo"


def write_workspace(folder, files):
    """Write `{name: text, bytes, frame or path to copy}` into a folder, and return the folder."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pl.DataFrame):
            content.write_csv(path)
        elif isinstance(content, Path):
            path.write_bytes(content.read_bytes())
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def with_inputs(frames):
    """What the intake would give for these input tables."""
    return Tables(frames).with_empty([*input_tables(), InputFiles])


def command(*arguments):
    return [sys.executable, "-m", "fleetlife", *map(str, arguments)]


def run_cli(*arguments, **options):
    """Run the command line in a process of its own."""
    return subprocess.run(
        command(*arguments), capture_output=True, encoding="utf-8", timeout=300, **options
    )


def only_row(frame, **where):
    """The one row with these values, as a dict."""
    rows = (frame.filter(**where) if where else frame).to_dicts()
    assert len(rows) == 1, f"{len(rows)} rows match {where}"
    return rows[0]


def query(folder, sql):
    """Rows from the published database, opened as any DuckDB client would open it."""
    with duckdb.connect(folder / "results" / "fleet.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()
