"""Putting the parts of a large table together, in as little memory as polars allows."""

import polars as pl

_LARGE = 100_000


def stacked(frames: list[pl.DataFrame]) -> pl.DataFrame:
    """As `pl.concat`. In a large table, a column of one value is held as that value alone.

    The other columns are all cut at the same rows. Otherwise each query would copy them all.
    """
    first, *others = filled = [frame for frame in frames if frame.height] or frames[:1]
    if not others:
        return first
    if sum(map(len, filled)) < _LARGE or any(each.schema != first.schema for each in others):
        return pl.concat(filled, how="diagonal")
    key, *rest = ([frame[name] for frame in filled] for name in first.columns)
    return (
        pl.concat(key, rechunk=False)
        .to_frame()
        .with_columns(
            pl.lit(parts[0][:1]).first() if _is_constant(parts) else pl.concat(parts, rechunk=False)
            for parts in rest
        )
    )


def _is_constant(parts: list[pl.Series]) -> bool:
    return not parts[0].dtype.is_nested() and all(
        part.eq_missing(parts[0][:1]).all() for part in parts
    )
