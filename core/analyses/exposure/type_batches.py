"""The fleet's records in batches of whole types.

Tracing a unit's service takes several times the memory of its records. In batches, the same
working memory serves again and again, and several cores can share the work.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import FleetRecords
from fleetlife.core.lookup import order_of, rows_at

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")

BATCH_ROWS = 500_000
"""Units and failures. Each batch costs a tenth of a second, whatever its size."""
_MAX_THREADS = 4
_OF_UNITS = "failures", "reports", "renewals", "spells"


def split_records(records: FleetRecords) -> list[FleetRecords]:
    """Each batch has all of `types`, and its own units in order of type.

    A unit keeps its row of the whole as `place`, and has a `unit_number` within its type.
    """
    type_row, count = records.units["type_row"].to_numpy(), records.types.height
    units = np.bincount(type_row, minlength=count)
    rows = units + np.bincount(records.failures["type_row"].to_numpy(), minlength=count)
    _, batch_of = np.unique((np.cumsum(rows) - rows) // BATCH_ROWS, return_inverse=True)
    order = order_of(type_row, count)
    sorted_row = np.empty(order.size, np.uint32)
    sorted_row[order] = np.arange(order.size)
    first_of_type = pl.lit(pl.Series(np.cumsum(units) - units)).gather("type_row")
    edges = np.append(0, np.bincount(batch_of, units).cumsum()).astype(int).tolist()

    def parts(frame: pl.DataFrame) -> list[pl.DataFrame]:
        batch = batch_of[frame["type_row"].to_numpy()]
        moved = frame.with_columns(unit_row=sorted_row[frame["unit_row"].to_numpy()])
        ends = np.bincount(batch, minlength=len(edges) - 1).cumsum()
        return [
            rows_at(moved, rows).with_columns(pl.col("unit_row") - first)
            for rows, first in zip(np.split(order_of(batch, count), ends[:-1]), edges, strict=False)
        ]

    named = {name: parts(getattr(records, name)) for name in _OF_UNITS}
    return [
        replace(
            records,
            units=rows_at(records.units, order[first:last]).with_columns(
                place=order[first:last], unit_number=pl.int_range(first, last) - first_of_type
            ),
            **{name: each[number] for name, each in named.items()},
        )
        for number, (first, last) in enumerate(pairwise(edges))
    ]


def each_batch(work: Callable[[Batch], Answer], batches: list[Batch]) -> list[Answer]:
    """As `map`, in threads. The list is emptied, so that each batch is freed once it is done."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as threads:
        answers = threads.map(work, batches)
        batches.clear()
        return list(answers)


def in_place(units: pl.DataFrame, place: pl.Series) -> pl.DataFrame:
    """The batches' units in the order that the user gave them."""
    rows = np.empty(units.height, np.uint32)
    rows[place.to_numpy()] = np.arange(units.height)
    return rows_at(units, rows)
