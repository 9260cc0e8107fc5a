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
from fleetlife.core.analyses.inspections.slips import mark_slips
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Indices
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import DRAWS
from fleetlife.core.methods.peers import evenly_thinned
from fleetlife.core.tables import Tables
from fleetlife.core.units import conversion, year_in
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.inputs import Measurements
from fleetlife.schemas.readings import RUN, MonitoredUnits, ReadingRuns
from fleetlife.schemas.settings.tolerances import ToleranceSettings
from fleetlife.schemas.table import UNIT_KEY

KIND_KEY = ["asset_type", "parameter"]
SERIES_KEY = [*UNIT_KEY, "parameter"]

_MAX_DRAWS = 40_001
_BATCH_DRAWS = 1_000_000
_MAX_TRAINING = 20_000  # series of a kind: enough to hold some failures of one in a thousand
_WALL_INTERVAL_YEARS = 10
_FEWEST_RESTING = 3  # units read twice running exactly at a limit: fewer may be chance


@dataclass(frozen=True)
class Inspections:
    """A row of `table` for each series, in the order of type, unit, run and parameter.

    A `kind` numbers a type and parameter. A run that a renewal ended is not `present`, and only
    teaches. One that has not been read yet has 0 `visits`, and a stand-in reading at age 0.
    Ages are service time: times `acceleration`.
    """

    table: pl.DataFrame
    series: Series

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.table[name].to_numpy()

    def __len__(self) -> int:
        return self.table.height

    @property
    def limits(self) -> dict[str, Any]:
        """The levels at which life ends."""
        return {"lower": self["lower_end"], "upper": self["upper_end"]}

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

    def sample(self) -> Self:
        """The series with limits, thinned in a very large kind, for the fleet to learn from."""
        rows = np.flatnonzero(self["limited"])
        rows = rows[np.argsort(self["kind"][rows], kind="stable")]
        return self.take(rows[evenly_thinned(self["kind"][rows].astype(np.intp), _MAX_TRAINING)])


def gather_inspections(context: Context, readings: Tables) -> tuple[Inspections, pl.DataFrame]:
    """The measurements, of which there must be some, as series; and the readings left out."""
    units = readings[MonitoredUnits].filter(kind="measurements").drop("kind")
    runs = readings[ReadingRuns].filter(kind="measurements")
    measured = readings[Measurements].select(*SERIES_KEY, "age", "value", "file", "row", run=RUN)
    kinds = _kinds(context, measured, units)
    rows = mark_slips(
        pl.concat([measured, _stand_ins(measured, units)], how="diagonal_relaxed")
        .join(kinds.select(*KIND_KEY, "kind", "lower", "upper", "thickness"), on=KIND_KEY)
        .sort(*UNIT_KEY, "run", "kind", "age", "value")
        .with_columns(series=pl.struct(*UNIT_KEY, "run", "kind").rle_id())
    )
    slips, rows = rows.filter("slip"), rows.filter(~pl.col("slip"))
    first = np.flatnonzero(rows["series"].is_first_distinct())
    table = (
        rows[first]
        .select(*UNIT_KEY, "run", "kind", "series", "unread")
        .join(kinds.drop("asset_type"), on="kind", maintain_order="left")
        .join(
            units.select(*UNIT_KEY, "age", "duty", "in_service", latest_run="run"),
            on=UNIT_KEY,
            maintain_order="left",
        )
        .join(
            runs.select(*UNIT_KEY, "run", "age_from_new"),
            on=[*UNIT_KEY, "run"],
            maintain_order="left",
        )
        .join(_latest_slips(slips), on="series", how="left", maintain_order="left")
    )
    sizes = np.diff(first, append=rows.height)
    ages = rows["age"].to_numpy() * np.repeat(table["acceleration"].to_numpy(), sizes)
    series = Series(ages, rows["value"].to_numpy(), sizes)
    is_read = table["unread"].is_null().to_numpy()
    outside = series.outside(table["lower"].to_numpy(), table["upper"].to_numpy())
    latest = series.age == series.age[series.last][series.owner]
    present, last_age = pl.col("run") == pl.col("latest_run"), pl.Series(series.age[series.last])
    table = table.with_columns(
        unit_row=pl.struct(*UNIT_KEY, "run").rle_id(),
        present=present,
        in_service=pl.col("in_service") & present,
        age=pl.when(present).then(pl.col("age") * pl.col("acceleration")).otherwise(last_age),
        last_age=last_age,
        first_age=series.age[series.first],
        visits=series.total(series.opens_visit).astype(int) * is_read,
        is_out=(series.total(outside & latest) > 0) & is_read,
        was_out=series.total(outside & ~latest) > 0,
        # A wrong reading on the unsafe side, and none since, may hide a real fault.
        must_reread=(pl.col("unsafe_slip_age") * pl.col("acceleration") >= last_age).fill_null(
            False
        ),
    )
    table = _with_spans(context, _with_ends(table, series))
    return Inspections(table.with_row_index("source"), series), slips


def _stand_ins(measured: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """A row at age 0 for each parameter of a unit in service that is unread since its renewal."""
    renewed = units.filter("in_service", pl.col("run") > 0).select(*UNIT_KEY, "run")
    return (
        measured.join(renewed, on=UNIT_KEY, suffix="_now")
        .group_by(SERIES_KEY)
        .agg(pl.max("run", "value"), pl.first("run_now"))
        .filter(pl.col("run") < pl.col("run_now"))
        .select(*SERIES_KEY, "value", run="run_now", age=pl.lit(0.0), unread=pl.lit(True))
    )


def _latest_slips(slips: pl.DataFrame) -> pl.DataFrame:
    is_unsafe = ~pl.col("value").is_between("lower", "upper")
    return slips.group_by("series").agg(
        slip=pl.last("value"), unsafe_slip_age=pl.col("age").filter(is_unsafe).max()
    )


def _with_ends(table: pl.DataFrame, series: Series) -> pl.DataFrame:
    """Add the levels at which life ends: the limits, or half a grade beyond on a coarse scale.

    A rating that equals its limit is within tolerance, and units may rest there for years.
    """
    kind = table["kind"].to_numpy()
    moves = np.abs(np.diff(series.value, prepend=np.inf))
    moves[series.first] = np.inf
    at_limit = series.margin(table["lower"].to_numpy(), table["upper"].to_numpy()) == 0
    resting = series.total(at_limit & (moves == 0) & series.opens_visit) > 0
    rests = np.bincount(kind, resting) >= _FEWEST_RESTING
    grade = np.full(rests.size, np.inf)
    np.minimum.at(grade, kind[series.owner], np.where(moves > 0, moves, np.inf))
    beyond = pl.Series(np.where(rests & np.isfinite(grade), grade / 2, 0)[kind])
    return table.with_columns(
        lower_end=pl.col("lower") - beyond, upper_end=pl.col("upper") + beyond
    )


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
    as_set = ("acceleration", "thickness", "criterion", "training_share", "examination_share")
    return {name: getattr(tolerance, name) for name in as_set} | {
        "lower": -np.inf if tolerance.lower is None else tolerance.lower,
        "upper": np.inf if tolerance.upper is None else tolerance.upper,
        "limited": tolerance.lower is not None or tolerance.upper is not None,
        "is_wall": tolerance.thickness and tolerance.lower is not None,
        "section": f"type.{_toml_key(asset_type)}.parameter.{_toml_key(parameter)}",
        "set_method": tolerance.method,
        "max_interval": interval * factor if interval and factor else None,
        "reach_ratio": tolerance.reach,
        "year": year_in(unit),
        "confidence": of_type.confidence,
        "survival": of_type.survival,
        "max_extrapolation": of_type.max_extrapolation,
        "draws": min(max(DRAWS, round(10 / tail) | 1), _MAX_DRAWS),  # ten lie beyond any bound
    }


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


def _with_spans(context: Context, table: pl.DataFrame) -> pl.DataFrame:
    """Add the horizon, the longest interval, the `gap` since the last reading, and the `reach`."""
    usual = pl.when("thickness").then(_WALL_INTERVAL_YEARS * pl.col("year") * pl.col("duty"))
    table = table.with_columns(
        max_interval=pl.coalesce("max_interval", usual),
        median_age=pl.median("age").over("asset_type"),
    )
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
