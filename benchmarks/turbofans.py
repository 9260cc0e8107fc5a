"""NASA's turbofan files, read and rewritten without the product's help."""

from pathlib import Path

import numpy as np
import polars as pl

HORIZON = 125


def find_file(data: Path, name: str) -> Path:
    return next((data / "cmapss").glob(f"{name}.txt*"))


def load_engines(data: Path, name: str) -> list[np.ndarray]:
    """Each engine's rows: its number, the cycle, 3 settings and 21 channels."""
    rows = np.loadtxt(find_file(data, name))
    return np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)


def write_engines(path: Path, engines: list[np.ndarray]) -> None:
    """Write engines in NASA's format, numbered from 1."""
    rows = np.concatenate(engines)
    rows[:, 0] = np.repeat(np.arange(len(engines)) + 1, [len(engine) for engine in engines])
    np.savetxt(path, rows, fmt="%.10g")


def write_fold(folder: Path, engines: list[np.ndarray], fold: int, cuts: int) -> np.ndarray:
    """Put a fifth of the engines in service, each cut at random `cuts` times; the rest have failed.

    Returns the number and the true remaining life of the engine behind each test record.
    """
    random = np.random.default_rng(fold)
    numbers = np.repeat(np.arange(fold, len(engines), 5), cuts)
    lives = np.array([len(engines[number]) for number in numbers])
    seen = (lives * random.uniform(0.15, 0.97, lives.size)).astype(int)
    failed = [engine for number, engine in enumerate(engines) if number % 5 != fold]
    write_engines(folder / "train_X.txt", failed)
    write_engines(
        folder / "test_X.txt", [engines[n][:k] for n, k in zip(numbers, seen, strict=True)]
    )
    return np.column_stack([numbers, lives - seen])


def by_number(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of a result table in the order of the engines in their file."""
    return rows.sort(pl.col("asset_id").str.extract(r"(\d+)$").cast(int))
