"""Write the manual's table and settings references from the schemas.

Run `python tools/write_reference.py` after changing `schemas/`; a test fails until you do.
"""

import inspect
import json
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fleetlife.core.store.writing import column_comments, table_comment
from fleetlife.core.tables import column_types
from fleetlife.schemas.catalog import column_codes, input_tables, result_tables, table_name
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.schemas.table import ReadingTable, Table

DOCS = Path(__file__).resolve().parents[1] / "docs"
NOTICE = "<!-- Written by tools/write_reference.py from schemas/. Edit those, not this page. -->"
SQL_TYPES = {
    pl.String: "text",
    pl.Float64: "number",
    pl.Float32: "number",
    pl.Int64: "integer",
    pl.Boolean: "boolean",
    pl.Datetime: "timestamp",
    pl.Date: "date",
    pl.List: "list",
}


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def table_section(table: type[Table], schema: str) -> Iterator[str]:
    kept = " Not kept in `history`." if issubclass(table, ReadingTable) else ""
    yield f"\n### {schema}{table_name(table)}\n\n{table_comment(table)}{kept}\n"
    yield "| Column | Type | Meaning |\n|---|---|---|"
    codes = column_codes(table)
    for name, meaning in column_comments(table).items():
        if name in codes:
            enums = dict.fromkeys(type(code).__name__ for code in codes[name])
            meaning += f" Codes: {', '.join(f'[{enum}](#{enum.lower()})' for enum in enums)}."
        yield f"| `{name}` | {SQL_TYPES[column_types(table)[name].base_type()]} | {cell(meaning)} |"


def tables_page() -> Iterator[str]:
    results = sorted(result_tables(), key=table_name)
    yield f"# Tables\n\n{NOTICE}\n"
    yield "The database holds this text as comments. [Results](results.md) says how to query it."
    yield "\n## Results\n"
    yield ", ".join(f"[{name}](#{name})" for name in map(table_name, results))
    for table in results:
        yield from table_section(table, "")
    yield "\n## Validated inputs"
    for table in input_tables():
        yield from table_section(table, "input.")
    yield "\n## Codes"
    listed = (each for table in results for each in column_codes(table).values())
    for enum in dict.fromkeys(type(code) for codes in listed for code in codes):
        yield f"\n### {enum.__name__}\n\n| Code | In the report | In Russian |\n|---|---|---|"
        yield from (f"| `{code}` | {' | '.join(code.words)} |" for code in enum)


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for part in typing.get_args(annotation) for found in sections_in(part)]


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    is_shown = isinstance(value, str | int | float)
    return f"`{json.dumps(value)}`" if is_shown else ""


def settings_page() -> Iterator[str]:
    yield f"# Settings\n\n{NOTICE}\n"
    yield "`fleet.toml` in the workspace is optional. An unknown key is an error."
    sections: list[type[BaseModel]] = [Settings]
    for section in sections:
        title, _, rest = inspect.cleandoc(section.__doc__ or "").partition(": ")
        yield f"\n## {title.rstrip('.')}\n"
        if rest:
            yield f"{rest[0].upper()}{rest[1:]}\n"
        yield "| Setting | Default | Meaning |\n|---|---|---|"
        for name, field in section.model_fields.items():
            sections += [each for each in sections_in(field.annotation) if each not in sections]
            if field.description:
                yield f"| `{name}` | {default_of(field)} | {cell(field.description)} |"


def pages() -> dict[Path, str]:
    written = {"tables.md": tables_page(), "settings.md": settings_page()}
    return {DOCS / name: "\n".join(lines) + "\n" for name, lines in written.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
