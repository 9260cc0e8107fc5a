"""Inspection readings as series, each beside its settings and its unit's age today."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.core.analyses.inspections import notes
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Indices
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS
from fleetlife.core.tables import Tables
from fleetlife.core.units import HOURS_PER_YEAR, conversion, hours_in
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.inputs import Measurements
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.settings.tolerances import ToleranceSettings
from fleetlife.schemas.table import UNIT_KEY

KIND_KEY = ["asset_type", "parameter"]
SERIES_KEY = [*UNIT_KEY, "parameter"]

_MAX_DRAWS = 40_001
_BATCH_DRAWS = 1_000_000


@dataclass(frozen=True)
class Inspections:
    """A row of `table` for each series, in the order of type, unit and parameter.

    A `kind` numbers a type and parameter. Ages are service time: times `acceleration`.
    """

    table: pl.DataFrame
    series: Series

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.table[name].to_numpy()

    def __len__(self) -> int:
        return self.table.height

    @property
    def limits(self) -> dict[str, Any]:
        return {"lower": self["lower"], "upper": self["upper"]}

    def take(self, rows: Indices, sizes: Indices | None = None) -> Self:
        return type(self)(self.table[rows], self.series.take(rows, sizes))

    def batches(self) -> Iterator[Indices]:
        """Rows that take the same number of draws, in batches that keep a unit's rows together."""
        for draws in np.unique(self["draws"]):
            rows = np.flatnonzero(self["draws"] == draws)
            opens_unit = np.flatnonzero(np.diff(self["unit_row"][rows].astype(int), prepend=-1))
            _, cuts = np.unique(opens_unit * draws // _BATCH_DRAWS, return_index=True)
            yield from np.split(rows, opens_unit[cuts[1:]])

    def where(self, condition: pl.Expr) -> Self:
        return self.take(np.flatnonzero(self.table.select(condition).to_series()))


def gather_inspections(context: Context, readings: Tables) -> Inspections:
    """Split the measurements, of which there must be some, into series."""
    units = readings[MonitoredUnits].filter(kind="measurements").drop("kind")
    measured = readings[Measurements].select(*SERIES_KEY, "age", "value")
    kinds = _kinds(context, measured, units)
    rows = (
        measured.with_columns(unit_row=pl.struct(UNIT_KEY).rle_id())
        .join(kinds.select(*KIND_KEY, "kind", "acceleration", "thickness"), on=KIND_KEY)
        .sort("unit_row", "kind", "age", "value")
        # A wall is as good as its thinnest point.
        .filter(~pl.col("thickness") | pl.struct("unit_row", "kind", "age").is_first_distinct())
    )
    first = np.flatnonzero(
        rows.select(pl.struct("unit_row", "kind").is_first_distinct()).to_series()
    )
    ages = (rows["age"] * rows["acceleration"]).to_numpy()
    series = Series(ages, rows["value"].to_numpy(), np.diff(first, append=rows.height))
    table = (
        rows[first]
        .select(*UNIT_KEY, "unit_row", "kind")
        .join(kinds.drop("asset_type"), on="kind", maintain_order="left")
        .join(units.drop("unit"), on=UNIT_KEY, maintain_order="left")
    )
    outside = series.outside(table["lower"].to_numpy(), table["upper"].to_numpy())
    latest = series.age == series.age[series.last][series.owner]
    table = table.with_columns(
        age=pl.col("age") * pl.col("acceleration"),
        last_age=series.age[series.last],
        first_age=series.age[series.first],
        visits=series.total(series.opens_visit).astype(int),
        is_out=series.total(outside & latest) > 0,
        was_out=series.total(outside & ~latest) > 0,
    )
    return Inspections(_with_spans(context, table).with_row_index("source"), series)


def unused_tolerances(context: Context, inspections: Inspections) -> pl.DataFrame:
    """Problems for tolerances that match no measured parameter of their type."""
    problems = []
    types = inspections.table.group_by("asset_type", maintain_order=True).agg(
        pl.col("parameter").unique().sort(), pl.col("limited").all()
    )
    for asset_type, measured, all_limited in types.iter_rows():
        own = context.settings.type.get(asset_type)
        for name, tolerance in context.of_type(asset_type).parameter.items():
            if name in measured or (tolerance.lower is None and tolerance.upper is None):
                continue
            # A tolerance under [defaults] may be meant for other types.
            harmless = all_limited and not (own and name in own.parameter)
            message = notes.UNUSED_TOLERANCE.text(
                context.language,
                parameter=name,
                asset_type=asset_type,
                measured=", ".join(measured),
            )
            problems.append(
                (asset_type, name, Severity.INFO if harmless else Severity.WARNING, message)
            )
    columns = dict.fromkeys(("asset_type", "value", "severity", "message"), pl.String)
    return pl.DataFrame(problems, schema=columns, orient="row")


def _kinds(context: Context, measured: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    found = measured.select(KIND_KEY).unique().sort(KIND_KEY)
    found = found.join(
        units.select("asset_type", "unit").unique(), on="asset_type", maintain_order="left"
    )
    rows = [_settings_of(context, *kind) for kind in found.iter_rows()]
    optional = {"set_method": pl.String, "max_interval": pl.Float64, "year": pl.Float64}
    settings = pl.DataFrame(rows, schema_overrides=optional, infer_schema_length=None)
    return found.hstack(settings).with_row_index("kind")


def _settings_of(context: Context, asset_type: str, parameter: str, unit: str) -> dict[str, Any]:
    of_type = context.of_type(asset_type)
    tolerance: ToleranceSettings = of_type.parameter.get(parameter) or ToleranceSettings()
    interval, factor = tolerance.max_inspection_interval, conversion(of_type.unit, unit)
    tail = min((1 - of_type.confidence) / 2, of_type.survival, 1 - of_type.survival)
    hours = hours_in(unit)
    as_set = ("acceleration", "thickness", "criterion", "training_share", "examination_share")
    return {name: getattr(tolerance, name) for name in as_set} | {
        "lower": -np.inf if tolerance.lower is None else tolerance.lower,
        "upper": np.inf if tolerance.upper is None else tolerance.upper,
        "limited": tolerance.lower is not None or tolerance.upper is not None,
        "section": f"type.{_toml_key(asset_type)}.parameter.{_toml_key(parameter)}",
        "set_method": tolerance.method,
        "max_interval": interval * factor if interval and factor else None,
        "reach_ratio": tolerance.reach,
        "year": HOURS_PER_YEAR / hours if hours else None,
        "confidence": of_type.confidence,
        "survival": of_type.survival,
        "max_extrapolation": of_type.max_extrapolation,
        "draws": min(max(DRAWS, round(10 / tail) | 1), _MAX_DRAWS),  # ten lie beyond any bound
    }


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


def _with_spans(context: Context, table: pl.DataFrame) -> pl.DataFrame:
    """Add the horizon, the `gap` since the last reading, and the `reach` of a forecast from it."""
    table = table.with_columns(median_age=pl.median("age").over("asset_type"))
    key = ["asset_type", "unit", "median_age", "duty"]
    cases = table.select(key).unique()
    cases = cases.with_columns(
        horizon=pl.Series([context.horizon(*row) for row in cases.iter_rows()])
    )
    gap = (pl.col("age") - pl.col("last_age")).clip(0)
    vouched = pl.col("reach_ratio") * pl.max("last_age").over("kind")
    return table.join(cases, on=key, maintain_order="left").with_columns(
        gap=gap, reach=pl.max_horizontal(vouched, gap + pl.col("horizon"))
    )
