"""Parquet to a grid."""

import os
import subprocess
import sys

import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.archives import Member, check_unpacked
from fleetlife.core.intake.sheets import Grid, cell_names, check_size, check_width
from fleetlife.core.intake.workbooks.number_formats import span_text

_REHEARSAL = """
import sys, polars
scan = polars.scan_parquet(sys.stdin.buffer.read())
if scan.select(polars.len()).collect().item() * len(scan.collect_schema()) <= {cells}:
    scan.collect()
"""


def is_parquet(member: Member) -> bool:
    return member.suffix == ".parquet" or member.head.startswith(b"PAR1\x15")


def read_parquet(member: Member) -> Grid:
    content = member.read()
    try:
        _rehearse(content, member.limits.file_bytes)
        scan = pl.scan_parquet(content)
        schema = scan.collect_schema()
        check_width(member.label, len(schema), member.limits)
        # A cell takes a byte at the very least, however well the file packs it.
        rows = scan.select(pl.len()).collect().item()
        check_unpacked(member.label, rows * len(schema), member.limits)
        columns = zip(cell_names(len(schema)), scan.collect().iter_columns(), strict=True)
        cells = pl.DataFrame({name: as_text(column) for name, column in columns})
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{member.label} cannot be read as Parquet ({cause}). It is damaged or cut short: "
            "save it again."
        ) from None
    cells = cells.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int64).alias("row"), pl.all())
    check_size(member.label, cells, member.limits)
    return Grid(cells, "Parquet", names=schema.names())


def _rehearse(content: bytes, cells: int) -> None:
    """Read the bytes in a process of their own first.

    The format has no checksum, and a damaged length makes its reader abort the process.
    """
    quiet = os.environ | {"RUST_BACKTRACE": "0"}  # tracing a crash takes seconds
    command = [sys.executable, "-Pc", _REHEARSAL.format(cells=cells)]
    trial = subprocess.run(command, input=content, capture_output=True, env=quiet)
    if trial.returncode not in (0, 1) or b"panicked" in trial.stderr:
        raise ValueError("its structure is broken")


def as_text(column: pl.Series) -> pl.Series:
    """Typed values as a text file would hold them."""
    dtype = column.dtype
    if dtype.is_nested() or dtype in (pl.Binary, pl.Object):
        return pl.Series([None] * len(column), dtype=pl.String)
    if isinstance(dtype, pl.Datetime) and dtype.time_zone:
        column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if isinstance(dtype, pl.Duration):
        return pl.select(span_text(pl.lit(column).dt.total_milliseconds() / 1000)).to_series()
    texts = column.cast(pl.String)
    return texts.str.strip_suffix(".0") if dtype.is_float() else texts
