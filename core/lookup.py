"""Finding millions of ids among millions."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray


def positions_of(ids: pl.Series, register: pl.Series) -> pl.Series:
    """Where each id stands in a register of distinct ids, or NULL.

    Sorting hashes is several times quicker than a join on text. Hashes may coincide, so each match
    is checked, and the few ids that fail the check are joined.
    """
    bits = max(len(ids), len(register)).bit_length()
    low = np.uint64((1 << bits) - 1)
    wanted, known = _sorted_hashes(ids, low), _sorted_hashes(register, low)
    nearest = np.searchsorted(known, wanted & ~low).clip(max=len(known) - 1)
    guesses = np.empty(len(ids), np.uint32)
    guesses[wanted & low] = known[nearest] & low
    positions = pl.Series(guesses)
    missed = register.gather(positions).ne_missing(ids).arg_true()
    if missed.is_empty():
        return positions
    others = ids.gather(missed)
    found = register.is_in(others.drop_nulls().implode()).arg_true()
    exact = others.replace_strict(
        register.gather(found), found, default=None, return_dtype=pl.UInt32
    )
    return positions.scatter(missed, exact)


def may_repeat(frame: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """True for every row whose key recurs. Hashes are compared, so for a rare other row too."""
    filled = [name for name in key if frame[name].null_count() < frame.height] or key
    hashes = frame.select(filled).hash_rows()
    ordered = np.sort(hashes.to_numpy())
    return hashes.is_in(pl.Series(ordered[1:][ordered[1:] == ordered[:-1]]).implode())


def rows_at(frame: pl.DataFrame, rows: NDArray | pl.Series) -> pl.DataFrame:
    """`frame[rows]`. A column of NULLs takes no memory until it is copied, so it is made anew."""
    empty = [each for each in frame if each.null_count() == frame.height]
    if len(empty) == frame.width:
        return frame[rows]
    taken = frame.drop(each.name for each in empty)[rows]
    return taken.with_columns(each.clear(taken.height) for each in empty).select(frame.columns)


def order_of(codes: NDArray, count: int) -> NDArray[np.intp]:
    """Rows in order of their codes, which are at most `count`. Small codes get a radix sort."""
    return np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")


def _sorted_hashes(ids: pl.Series, low: np.uint64) -> NDArray[np.uint64]:
    """The hashes in order, each with its id's position in its `low` bits."""
    return np.sort(ids.hash().to_numpy() & ~low | np.arange(len(ids), dtype=np.uint64))
