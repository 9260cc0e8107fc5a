"""Sensor records as the steps receive them, without the files."""

import json
from datetime import datetime
from pathlib import Path

import polars as pl

from fleetlife.core.analyses.readings.ages import age_readings
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import table_name
from fleetlife.schemas.exposure import LoggedTypes, OperatingTime
from fleetlife.schemas.inputs import Sensors
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks.sensors import index_condition, predict_from_sensors
from tests.support import run_cli, with_inputs

AS_OF = datetime(2026, 1, 1)


def assess_sensors(sensors, *, predict=True, language="en", **settings):
    """The result tables by name. `settings` are those of the type `pump`."""
    if "asset_type" not in sensors.columns:
        sensors = sensors.with_columns(asset_type=pl.lit("pump"))
    inputs = with_inputs({Sensors: sensors.with_columns(file=pl.lit("sensors.csv"), row=2)})
    context = Context(Path(), AS_OF, Settings(language=language, type={"pump": settings}))
    readings = age_readings(context, inputs, Tables().with_empty([OperatingTime, LoggedTypes]))
    results = index_condition(context, inputs, readings)
    if predict:
        results = Tables.merge([results, predict_from_sensors(context, readings, results)])
    return {table_name(table): results[table] for table in results}


def select(folder, sql):
    """Rows of the published database, as dicts, by way of the command line."""
    return json.loads(run_cli("sql", folder, sql, "--format", "json").stdout)
