"""Rows as plain text, CSV or JSON. Imports only the standard library, to start quickly."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, TextIO

Rows = Iterable[Sequence[Any]]

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text on one line, with no character that a terminal would take for a command."""
    return _CONTROL.sub(" ", text)


def aligned(header: Sequence[str], rows: Rows) -> Iterator[str]:
    """The lines of a table in which numbers stand to the right. Nothing is cut short."""
    body = list(rows)
    cells = [[printable(name) for name in header], *([_cell(v) for v in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_number = [
        any(type(row[position]) in (int, float, Decimal) for row in body)
        for position in range(len(header))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        columns = zip(row, widths, is_number, strict=True)
        padded = (cell.rjust(n) if right else cell.ljust(n) for cell, n, right in columns)
        yield "  ".join(padded).rstrip()


def write_table(header: Sequence[str], rows: Rows, out: TextIO) -> None:
    out.writelines(f"{line}\n" for line in aligned(header, rows))


def write_csv(header: Sequence[str], rows: Rows, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def write_json(header: Sequence[str], rows: Rows, out: TextIO) -> None:
    """One array of objects. A repeated column name gets a number, so that no column is lost."""
    keys = [
        f"{name}_{header[:n].count(name)}" if name in header[:n] else name
        for n, name in enumerate(header)
    ]
    out.write("[")
    for number, row in enumerate(rows):
        record = _jsonable(dict(zip(keys, row, strict=True)))
        out.write(",\n" * bool(number) + json.dumps(record, ensure_ascii=False, default=str))
    out.write("]\n")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "NULL" if value is None else printable(str(value))


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(each) for each in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, date | time) else value
