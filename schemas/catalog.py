"""The list of stored tables, gathered from the modules of this package."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from fleetlife import schemas
from fleetlife.schemas.codes import Code
from fleetlife.schemas.table import InputTable, ReadingTable, ResultTable, Table


@cache
def stored_tables() -> tuple[type[Table], ...]:
    """Every table that names itself in its `Config`, by module and order of declaration."""
    modules = [
        importlib.import_module(f"{schemas.__name__}.{module.name}")
        for module in pkgutil.iter_modules(schemas.__path__)
    ]
    return tuple(
        table
        for module in modules
        for table in vars(module).values()
        if isinstance(table, type)
        and issubclass(table, InputTable | ResultTable | ReadingTable)
        and table.__module__ == module.__name__
        and table_name(table) != table.__name__
    )


def input_tables() -> tuple[type[Table], ...]:
    return tuple(table for table in stored_tables() if issubclass(table, InputTable))


def result_tables() -> tuple[type[Table], ...]:
    return tuple(table for table in stored_tables() if not issubclass(table, InputTable))


@cache
def schema_of(table: type[Table]) -> Any:
    """pandera makes a new copy of a model's schema whenever it is asked for one."""
    return table.to_schema()


def table_name(table: type[Table]) -> str:
    return str(schema_of(table).name)


def column_codes(table: type[Table]) -> dict[str, list[Code]]:
    """The words allowed in each column that holds only codes."""
    return {
        name: [code for enum in enums for code in enum]
        for name, column in schema_of(table).columns.items()
        if (enums := (column.metadata or {}).get("codes"))
    }
