"""Small fleets of repairable units, and the steps that analyse them."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.inputs import Assets, Failures
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks import exposure, repairable, risk
from tests.support import with_inputs

START = datetime(2000, 1, 1)
YEAR = 8760.0
PUMP_FAILURE_YEARS = [0.5, 1.3, 2.1, 2.9, 3.6, 4.4, 5.2, 5.9, 6.5, 7.1, 7.8]
PUMP_SETTINGS = {"duty": 2 / 3, "split_age_years": 4.0, "mtbf_limit": YEAR}
STEPS = (
    repairable.judge_acceptance,
    repairable.measure_ageing,
    repairable.estimate_service_life,
    risk.forecast_repairs,
)


def at(hours):
    return START + timedelta(hours=float(hours))


def operate(assets, failures, now=8 * YEAR, language="en", **settings):
    """The context and operating time of rows given as dicts, `now` hours after START."""
    context = Context(Path(), at(now), Settings(defaults=settings, language=language))
    frames = {
        table: pl.DataFrame(
            [{"asset_type": "pump", "file": "made.csv", "row": 1} | row for row in rows],
            infer_schema_length=None,
        )
        for table, rows in {Assets: assets, Failures: failures}.items()
    }
    return context, exposure.count_operating_time(context, with_inputs(frames))


def decide(context, operation):
    """The steps' tables by name; `terms` holds each unit's own."""
    tables = Tables.merge(step(context, operation) for step in STEPS)
    return {
        "terms" if table is LifeEstimates else table_name(table): tables[table] for table in tables
    }


def analyse(assets, failures, **settings):
    return decide(*operate(assets, failures, **settings))


def dated_fleet(units, failure_hours):
    """Units commissioned at START, which fail in turn."""
    return (
        [{"asset_id": f"P{unit}", "commissioned_on": START} for unit in range(units)],
        [
            {"asset_id": f"P{index % units}", "failed_on": at(hours)}
            for index, hours in enumerate(failure_hours)
        ],
    )


def undated_fleet(final_ages, failure_ages):
    """Units with these final ages, which fail in turn."""
    return (
        [{"asset_id": f"P{unit}", "age": float(age)} for unit, age in enumerate(final_ages)],
        [
            {"asset_id": f"P{index % len(final_ages)}", "age": float(age)}
            for index, age in enumerate(failure_ages)
        ],
    )


def pumps():
    """Strelnikov's example in the paper's own hours, with made-up dates that match its counts."""
    return dated_fleet(6, np.array(PUMP_FAILURE_YEARS) * YEAR)


def steady_failures(units, first_mtbf, doubling, years=8):
    """Failure hours, without noise, of a fleet whose rate doubles every `doubling` years."""
    slope = np.log(2) / doubling
    counts = np.arange(0.5, units * np.expm1(slope * years) / (slope * first_mtbf))
    return np.log1p(counts * slope * first_mtbf / units) / slope * YEAR
