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


def untidy_types(types, seed):
    """Simulated types of 2 to 40 rows, each with some of all that `lifetimes` may hold."""
    random, tables = np.random.default_rng(seed), []
    for number in range(types):
        size = random.choice([2, 4, 8, 15, 40])
        has = {
            each: bool(random.uniform() < 0.4) for each in ("entry", "mode", "gap", "count", "b")
        }
        load, maker = random.choice([1.0, 2.0, 5.0], size), random.choice(list("AAB"), size)
        life = (
            1000 * random.weibull(random.choice([0.5, 2, 10]), size) / load ** random.choice([0, 2])
        )
        life *= np.where((maker == "B") & has["b"], 1e4, 1)
        end = random.choice([300.0, 1000.0, 3000.0], size if number % 2 else 1)
        age = np.minimum(np.ceil(life / 250) * 250 if has["gap"] else life, end)
        entry = age * random.uniform(size=size) * (random.uniform(size=size) < 0.5) * has["entry"]
        table = pl.DataFrame(
            {"age": age, "failed": life <= end, "entry_age": entry, "load": load, "maker": maker}
        )
        modes = pl.Series(random.choice(["wear", "wear", "shock", "leak"], size))
        sound = pl.max_horizontal(pl.col("age") - 250, "entry_age")
        tables.append(
            table.with_columns(
                asset_type=pl.lit(f"type {number}"),
                count=random.integers(1, 2 + 30 * has["count"], size),
                mode=pl.when("failed", has["mode"]).then(modes),
                last_good_age=pl.when("failed", has["gap"]).then(sound),
            )
        )
    return pl.concat(tables)
