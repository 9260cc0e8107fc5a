"""A simulated fleet of any size: a register and a failure log with a known MTBF."""

from pathlib import Path

import numpy as np
import polars as pl

AS_OF = "2025-01-01"


def write_relays(folder: Path, assets: int, types: int = 200, seed: int = 0) -> None:
    """`assets` units, shipped over ten years, with as many failures between them."""
    random, end = np.random.default_rng(seed), np.datetime64(AS_OF)
    service_days = random.integers(1, 3650, assets)
    commissioned = end - service_days
    register = pl.DataFrame(
        {
            "number": np.arange(assets),
            "type": random.integers(0, types, assets),
            "shipped_on": commissioned - random.integers(30, 200, assets),
            "commissioned_on": commissioned,
            "reported": random.random(assets) < 0.5,
        }
    ).select(
        "shipped_on",
        pl.when("reported").then("commissioned_on"),
        asset_id=pl.format("R-{}", pl.col("number").cast(pl.String).str.zfill(8)),
        asset_type=pl.format("relay_{}", "type"),
    )
    unit = random.choice(assets, assets, p=service_days / service_days.sum())
    failed = commissioned[unit] + (random.random(assets) * service_days[unit]).astype(int)
    log = pl.DataFrame(
        {
            "asset_id": register["asset_id"].gather(unit),
            "failed_on": failed,
            "restored_on": failed + random.integers(1, 20, assets),
        }
    )
    folder.mkdir(parents=True, exist_ok=True)
    register.write_csv(folder / "assets.csv")
    log.sort("failed_on").write_csv(folder / "failures.csv")
    (folder / "fleet.toml").write_text(f"as_of = {AS_OF}\n[defaults]\nmtbf_acceptable = 40000\n")
