"""What a run records about itself."""

import json
from collections.abc import Sequence
from importlib.metadata import version

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.timings import StepTiming


def run_row(context: Context, run_id: int, input_files: pl.DataFrame) -> pl.DataFrame:
    hashes = input_files.drop_nulls(["kind", "sha256"]).select("file", "sha256")
    return pl.DataFrame(
        {
            "run_id": run_id,
            "as_of": context.as_of,
            "started_at": context.started_at,
            "version": version("fleetlife"),
            "settings": context.settings.model_dump_json(exclude_unset=True),
            "inputs": json.dumps(dict(hashes.iter_rows()), ensure_ascii=False),
        }
    )


def timing_rows(timings: Sequence[StepTiming]) -> pl.DataFrame:
    schema = {"step": pl.String, "seconds": pl.Float64, "rows": pl.Int64}
    return pl.DataFrame(list(timings), schema=schema, orient="row")
