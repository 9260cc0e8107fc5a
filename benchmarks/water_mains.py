"""Kitchener's water mains: forecasts and rankings against the breaks that followed, and speed."""

import logging
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

import fleetlife
from benchmarks.harness import best_time, print_table, public_data
from fleetlife.core.context import Context, Request
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._origin_trials import caught
from fleetlife.core.tables import Tables
from fleetlife.tasks import exposure, intake, risk, workspace

ORIGINS, LOG_START, YEARS = (2008, 2011, 2014), 1997, 3
ATTRIBUTES = ["MATERIAL", "PIPE_SIZE", "PRESSURE_ZONE"]


def write_settings(folder: Path, data: Path, year: int) -> Path:
    (folder / "fleet.toml").write_text(
        f"""as_of = {year}-01-01
        [defaults]
        observed_from = {LOG_START}-01-01
        unit = "years"
        horizon = {YEARS}
        [[source]]
        kind = "assets"
        path = '{data}/Water_Mains.csv'
        attributes = {ATTRIBUTES}
        constants = {{ asset_type = "main" }}
        [source.columns]
        asset_id = "WATMAINID"
        commissioned_on = "INSTALLATION_DATE"
        size = "Shape__Length"
        [[source]]
        kind = "failures"
        unregistered = "skip"  # breaks of mains that have since been removed
        path = '{data}/Water_Main_Breaks.csv'
        columns = {{ asset_id = "ASSETID", failed_on = "INCIDENT_DATE", mode = "BREAK_NATURE" }}
        keep = {{ BREAK_TYPE = ["MAIN"], STATUS = ["REPAIR COMPLETED"] }}
        """,
        encoding="utf-8",
    )
    return folder


class Records:
    """The mains and their breaks, read without the product."""

    def __init__(self, data: Path) -> None:
        def day(name: str) -> pl.Expr:
            return pl.col(name).str.head(10).str.to_datetime("%Y/%m/%d")

        self.mains = (
            pl.read_csv(data / "Water_Mains.csv", infer_schema=False)
            .select(
                pl.col(ATTRIBUTES[::2]).rank("dense"),
                pl.col("PIPE_SIZE").cast(float),
                asset_id="WATMAINID",
                laid=day("INSTALLATION_DATE"),
                length=pl.col("Shape__Length").cast(float),
            )
            .with_row_index()
        )
        self.breaks = (
            pl.read_csv(data / "Water_Main_Breaks.csv", infer_schema=False)
            .filter(pl.col("BREAK_TYPE") == "MAIN", pl.col("STATUS") != "CANCELLED")
            .select(asset_id="ASSETID", on=day("INCIDENT_DATE"))
            .join(self.mains, on="asset_id")
            .filter(~(pl.col("on") < pl.col("laid")).fill_null(False))
        )

    def counts(self, first: int, last: int) -> Floats:
        """Each main's breaks from the start of one year to the start of another."""
        span = pl.col("on").is_between(datetime(first, 1, 1), datetime(last, 1, 1), "right")
        return np.bincount(self.breaks.filter(span)["index"], minlength=self.mains.height) * 1.0

    def ages(self, year: int) -> Floats:
        return (datetime(year, 1, 1) - self.mains["laid"]).dt.total_days().to_numpy() / 365


def trial(folder: Path, data: Path, records: Records, year: int) -> dict[str, Any]:
    """A run as of the start of a year, against the breaks of the next three."""
    results = fleetlife.assess(write_settings(folder, data, year))
    risks = records.mains.join(results["unit_risk"], on="asset_id", maintain_order="left")
    actual = records.counts(year, year + YEARS)[risks["index"]]
    expected, length = risks["expected"].to_numpy(), risks["length"].to_numpy()
    densest = np.argsort(-expected / length)
    first = densest[length[densest].cumsum() <= 0.05 * length.sum()]
    return results["forecast"].row(0, named=True) | {
        "actual": int(actual.sum()),
        "caught": caught(expected, actual),
        "caught_by_length": actual[first].sum() / actual.sum(),
        "caught_by_age": caught(np.nan_to_num(records.ages(year)[risks["index"]]), actual),
        "to_break": risks["p_fail"].sum(),
        "broke": int((actual > 0).sum()),
    }


def boosted(records: Records, year: int) -> Floats:
    """Poisson boosting, which learns a horizon's breaks from what was known at its start."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    def features(at: int) -> Floats:
        described = records.mains.select(*ATTRIBUTES, "length").to_numpy()
        past = records.counts(LOG_START, at) / (at - LOG_START)
        return np.column_stack([described, records.ages(at), past])

    start = year - YEARS
    laid = records.ages(start) >= 0
    model = HistGradientBoostingRegressor(
        loss="poisson", categorical_features=[0, 2], max_depth=3, early_stopping=False
    )
    model.fit(features(start)[laid], records.counts(start, year)[laid])
    return model.predict(features(year))


def read_inputs(folder: Path) -> tuple[Context, Tables]:
    declared = workspace.read_settings(Request(folder))
    raw = intake.load_files(declared, intake.find_files(declared))
    context = intake.complete_settings(declared, raw)
    return context, intake.validate_inputs(context, raw)


def speed(folder: Path, data: Path, records: Records) -> list[object]:
    """The whole step, tables and reasons included, against boosting at the same five moments."""
    year = ORIGINS[-1]
    context, inputs = read_inputs(write_settings(folder, data, year))
    operation = exposure.count_operating_time(context, inputs)
    moments = range(year - 4 * YEARS, year + 1, YEARS)
    works = (
        lambda: risk.forecast_repairs(context, operation),
        lambda: [boosted(records, each) for each in moments],
    )
    with threadpool_limits(1):  # idle threads spin, which would count as work on both sides
        # Medians of runs taken in turn, so that a slow spell of the machine falls on both.
        rounds = [[best_time(work, 1, cpu=True)[0] for work in works] for _ in range(21)]
    ours, theirs = np.median(rounds, axis=0)
    return [ours, theirs, theirs / ours]


def main() -> None:
    logging.getLogger("fleetlife").setLevel(logging.ERROR)
    data = public_data() / "fleets" / "water_mains"
    records, rows = Records(data), []
    with tempfile.TemporaryDirectory() as scratch:
        for year in ORIGINS:
            row, laid = trial(Path(scratch), data, records, year), records.ages(year) >= 0
            by_boosting = caught(boosted(records, year)[laid], records.counts(year, year + 3)[laid])
            forecast = f"{row['expected']:.0f} ({row['lower']} to {row['upper']})"
            rows.append(
                [
                    *(year, row["method"], forecast, row["actual"], row["caught"]),
                    *(row["caught_by_age"], by_boosting, row["caught_by_length"]),
                    *(row["to_break"], row["broke"]),
                ]
            )
        header = ["From", "Method", "Forecast", "Actual", "Caught", "by age", "by boosting"]
        print_table([*header, "In 5% of length", "Sum of p_fail", "Mains that broke"], rows)
        print_table(["CPU s", "Boosting, CPU s", "Ratio"], [speed(Path(scratch), data, records)])
