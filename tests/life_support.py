"""Ways to put lifetimes through the product."""

import numpy as np
import polars as pl

import fleetlife
from tests.support import write_workspace


def lifetimes(failed=(), running=(), **columns):
    """A `lifetimes` table from ages at failure and ages of units still running."""
    ages = [float(age) for age in (*failed, *running)]
    flags = [True] * len(failed) + [False] * len(running)
    return pl.DataFrame({"age": ages, "failed": flags}).with_columns(
        pl.Series(name, values) if isinstance(values, list) else pl.lit(values).alias(name)
        for name, values in columns.items()
    )


def weibull_fleet(units, shape=2.5, oldest=1500, seed=0):
    """Simulated units of scale 1000 that went into service evenly over `oldest`."""
    random = np.random.default_rng(seed)
    life, since = 1000 * random.weibull(shape, units), random.uniform(0, oldest, units)
    return pl.DataFrame({"age": np.minimum(life, since), "failed": life <= since})


def assess(folder, table=None, settings="", **files):
    """Assess, as of 2024, a workspace of this `lifetimes` table and other CSV files."""
    files = {f"{name}.csv": content for name, content in files.items()}
    if table is not None:
        files["lifetimes.csv"] = table
    write_workspace(folder, files | {"fleet.toml": settings})
    return fleetlife.assess(folder, as_of="2024-01-01")
