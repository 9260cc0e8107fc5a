"""The bundle of validated tables that steps hand to each other."""

from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, Self

import polars as pl

from fleetlife.schemas.catalog import stored_tables
from fleetlife.schemas.table import Table


class Tables:
    """Frames, each found by its schema. A table that nobody filled is empty, not missing."""

    def __init__(self, frames: Mapping[type[Table], pl.DataFrame] | None = None) -> None:
        """Conform each frame to its schema and validate it."""
        self._frames = {table: conform(table, frame) for table, frame in (frames or {}).items()}
        for table, frame in self._frames.items():
            if frame.height:
                table.validate(frame, lazy=True)

    @classmethod
    def already_valid(cls, frames: Mapping[type[Table], pl.DataFrame]) -> Self:
        """Bundle frames that have been validated, such as parts of other bundles."""
        tables = cls()
        tables._frames = dict(frames)
        return tables

    @classmethod
    def merge(cls, parts: Iterable["Tables"], only: Container[type[Table]] | None = None) -> Self:
        """The tables of `parts`, or `only` some; rows of the same table are put together."""
        stacks: dict[type[Table], list[pl.DataFrame]] = {}
        for part in parts:
            for table in part:
                if only is None or table in only:
                    stacks.setdefault(table, []).append(part[table])
        return cls.already_valid(
            {table: pl.concat(stack, how="diagonal") for table, stack in stacks.items()}
        )

    def __getitem__(self, table: type[Table]) -> pl.DataFrame:
        if table in self._frames:
            return self._frames[table]
        return pl.DataFrame(schema=column_types(table))

    def __iter__(self) -> Iterator[type[Table]]:
        return iter(self._frames)

    @property
    def rows(self) -> int:
        return sum(frame.height for frame in self._frames.values())


@cache
def column_types(table: type[Table]) -> dict[str, Any]:
    """The polars type of each declared column, in order."""
    return {name: column.dtype.type for name, column in table.to_schema().columns.items()}


def conform(table: type[Table], frame: pl.DataFrame) -> pl.DataFrame:
    """Give a frame the declared columns, in their order and width, and drop its working columns.

    An absent column takes its default, or NULL. NaN and infinity become NULL: in SQL they would
    pass for figures. A table that is not strict keeps its further columns.
    """
    schema, types = table.to_schema(), column_types(table)
    if not frame.width:
        return pl.DataFrame(schema=types)
    absent = [
        pl.lit(schema.columns[name].default, dtype).alias(name)
        for name, dtype in types.items()
        if name not in frame.schema
    ]
    declared = [_conformed(name, dtype, frame.schema.get(name)) for name, dtype in types.items()]
    further = [] if schema.strict else [pl.exclude(list(types))]
    return frame.with_columns(absent).select(*declared, *further)


def _conformed(name: str, dtype: Any, found: pl.DataType | None) -> pl.Expr:
    if found is not None and found.is_float() and dtype.is_integer():
        raise TypeError(f"Column {name} holds floats; casting them would drop their fractions.")
    values = pl.col(name).cast(dtype)
    return pl.when(values.is_finite()).then(values).alias(name) if dtype.is_float() else values


# pandera builds a model's schema on first use, and not safely from several threads at once.
stored_tables()
