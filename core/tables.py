"""The bundle of validated tables that steps hand to each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, Self

import polars as pl

from fleetlife.core.errors import WiringError
from fleetlife.core.stacking import stacked
from fleetlife.schemas.catalog import schema_of, stored_tables
from fleetlife.schemas.table import InputTable, Table

_CHECKS: dict[str, Callable[..., pl.Expr]] = {
    "greater_than": pl.Expr.gt,
    "greater_than_or_equal_to": pl.Expr.ge,
    "less_than_or_equal_to": pl.Expr.le,
    "isin": pl.Expr.is_in,
}


class Tables:
    """Frames, each found by its schema. Asking for a table that is not there is an error."""

    def __init__(self, frames: Mapping[type[Table], pl.DataFrame] | None = None) -> None:
        """Conform each frame to its schema and validate it."""
        self._frames = {table: conform(table, frame) for table, frame in (frames or {}).items()}
        for table, frame in self._frames.items():
            if frame.height and (issubclass(table, InputTable) or _may_break(table, frame)):
                schema_of(table).validate(frame, lazy=True)

    @classmethod
    def already_valid(cls, frames: Mapping[type[Table], pl.DataFrame]) -> Self:
        """Bundle frames that have been validated, such as parts of other bundles."""
        tables = cls()
        tables._frames = dict(frames)
        return tables

    @classmethod
    def merge(cls, parts: Iterable["Tables"]) -> Self:
        """The tables of `parts`; rows of the same table are put together."""
        stacks: dict[type[Table], list[pl.DataFrame]] = {}
        for part in parts:
            for table in part:
                stacks.setdefault(table, []).append(part[table])
        return cls.already_valid({table: stacked(stack) for table, stack in stacks.items()})

    def __getitem__(self, table: type[Table]) -> pl.DataFrame:
        if table not in self._frames:
            raise WiringError(f"The table {table.__name__} was not handed on, or not declared.")
        return self._frames[table]

    def only(self, tables: Iterable[type[Table]]) -> Self:
        return self.already_valid({table: self[table] for table in tables})

    def keep_only(self, tables: Iterable[type[Table]]) -> None:
        """Let go of the others, so that their memory can be freed."""
        self._frames = self.only(tables)._frames

    def with_empty(self, tables: Iterable[type[Table]]) -> Self:
        """Add, with no rows, those of `tables` that are not there."""
        absent = (table for table in tables if table not in self._frames)
        return self.already_valid(self._frames | {table: _empty(table) for table in absent})

    def __iter__(self) -> Iterator[type[Table]]:
        return iter(self._frames)

    @property
    def rows(self) -> int:
        return sum(frame.height for frame in self._frames.values())


@cache
def column_types(table: type[Table]) -> dict[str, Any]:
    """The polars type of each declared column, in order."""
    return {name: column.dtype.type for name, column in schema_of(table).columns.items()}


def _may_break(table: type[Table], frame: pl.DataFrame) -> bool:
    """One query in place of pandera's several for each column, which were a tenth of a run.

    It only says whether pandera need look. `conform` has seen to the columns and their types.
    """
    return any(frame.select(_breaches(table)).row(0))


@cache
def _breaches(table: type[Table]) -> list[pl.Expr]:
    found = [pl.lit(False)]
    for name, column in schema_of(table).columns.items():
        found += [pl.col(name).has_nulls()] * (not column.nullable)
        for check in column.checks:
            holds = _CHECKS.get(check.name, lambda *_: pl.lit(False))
            found.append(~holds(pl.col(name), *check.statistics.values()).all())
    return [each.alias(str(number)) for number, each in enumerate(found)]


def _empty(table: type[Table]) -> pl.DataFrame:
    return pl.DataFrame(schema=column_types(table))


def conform(table: type[Table], frame: pl.DataFrame) -> pl.DataFrame:
    """Give a frame the declared columns, in their order and width, and drop its working columns.

    An absent column takes its default, or NULL. NaN and infinity become NULL: in SQL they would
    pass for figures. A table that is not strict keeps its further columns.
    """
    schema, types = schema_of(table), column_types(table)
    if not frame.width:
        return pl.DataFrame(schema=types)
    found = frame.schema
    absent = [
        pl.lit(schema.columns[name].default, dtype).alias(name)
        for name, dtype in types.items()
        if name not in found
    ]
    declared = [_conformed(name, dtype, found.get(name)) for name, dtype in types.items()]
    further = [] if schema.strict else [pl.exclude(list(types))]
    return frame.with_columns(absent).select(*declared, *further)


def _conformed(name: str, dtype: Any, found: pl.DataType | None) -> pl.Expr:
    if found is not None and found.is_float() and dtype.is_integer():
        raise TypeError(f"Column {name} holds floats; casting them would drop their fractions.")
    values = pl.col(name).cast(dtype)
    return pl.when(values.is_finite()).then(values).alias(name) if dtype.is_float() else values


# pandera builds a model's schema on first use, and not safely from several threads at once.
stored_tables()
