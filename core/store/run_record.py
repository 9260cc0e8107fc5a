"""What a run records about itself."""

import json
from collections.abc import Sequence
from importlib.metadata import version

import polars as pl

from fleetlife.core.basis import Basis
from fleetlife.core.timings import StepTiming


def run_row(basis: Basis, run_id: int, input_files: pl.DataFrame) -> pl.DataFrame:
    hashes = input_files.drop_nulls(["kind", "sha256"]).select("file", "sha256")
    return pl.DataFrame(
        {
            "run_id": run_id,
            "as_of": basis.as_of,
            "started_at": basis.started_at,
            "version": version("fleetlife"),
            "settings": basis.settings.model_dump_json(exclude_unset=True),
            "inputs": json.dumps(dict(hashes.iter_rows()), ensure_ascii=False),
        }
    )


def timing_rows(timings: Sequence[StepTiming]) -> pl.DataFrame:
    schema = {"step": pl.String, "seconds": pl.Float64, "rows": pl.Int64}
    return pl.DataFrame(list(timings), schema=schema, orient="row")
