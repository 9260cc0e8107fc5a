"""A type's lives as the methods take them: weighed, described, and split by mode of failure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import Design, attribute_columns, design_of
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.kaplan_meier import SurvivalCurve, kaplan_meier
from fleetlife.core.methods.turnbull import turnbull
from fleetlife.core.tables import Tables
from fleetlife.schemas.life_data import LifeTypes, Lives
from fleetlife.schemas.settings.types import TypeSettings

_LEAST_FOR_A_MODE, _MAX_MODES = 3, 8  # rarer modes share one law: each adds to the doubt
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class Records:
    row: Indices
    """Each record's place among its type's `Lives`."""
    age: Floats
    failed: Flags
    entry_age: Floats
    count: Floats
    last_good_age: Floats
    """NaN unless a failure was only found at `age`."""

    @property
    def is_exact(self) -> bool:
        return bool(np.isnan(self.last_good_age).all())

    @property
    def failures(self) -> int:
        return round(float(self.count @ self.failed))

    def curve(self, confidence: float, most_points: int) -> SurvivalCurve:
        """Survival with no law assumed."""
        others = self.entry_age, self.count, confidence
        if self.is_exact:
            return kaplan_meier(self.age, self.failed, *others, most_points)
        return turnbull(self.age, self.failed, self.last_good_age, *others)

    def of_mode(self, is_own: Flags) -> Self:
        """Failures of other modes only end the observation: in the middle of their interval."""
        own = self.failed & is_own[self.row]
        middle = np.fmin((self.age + np.maximum(self.last_good_age, self.entry_age)) / 2, self.age)
        return replace(
            self,
            age=np.where(own, self.age, middle),
            failed=own,
            last_good_age=np.where(own, self.last_good_age, np.nan),
        )

    def divided_by(self, stretch: Floats | float) -> Self:
        ages = {
            name: getattr(self, name) / stretch for name in ("age", "entry_age", "last_good_age")
        }
        return replace(self, **ages)


@dataclass(frozen=True)
class TypeLives:
    """A row of `LifeTypes` with its slice of `Lives`."""

    facts: dict[str, Any]
    settings: TypeSettings
    _table: pl.DataFrame
    _rows: slice
    _arrays: Callable[[str], np.ndarray]
    """Of the whole table, since a type's own would cost more to fetch than to use."""

    @cached_property
    def lives(self) -> pl.DataFrame:
        return self._table[self._rows]

    @property
    def name(self) -> str:
        return self.facts["asset_type"]

    def column(self, name: str) -> np.ndarray:
        return self._arrays(name)[self._rows]

    @cached_property
    def oldest(self) -> float:
        return float(np.fmax.reduce(self.column("age"), initial=0))

    @cached_property
    def records(self) -> Records:
        row = np.flatnonzero(self.column("usable"))
        names = "age", "failed", "entry_age", "count", "last_good_age"
        age, failed, entry_age, count, last_good_age = (self.column(name)[row] for name in names)
        records = Records(row, age, failed, entry_age, count.astype(float), last_good_age)
        if (share := self.facts["reported_share"]) == 1 or not failed.any():
            return records
        if self.facts["renewed"]:
            # The span between two reports holds 1 / share lives on average. So these records have
            # the mean of a life, but not its scatter.
            return records.divided_by(1 / share)
        return _discounted(records, share)

    @cached_property
    def design(self) -> Design:
        """Its matrix is 0 for the unit of which `life_fits` speaks."""
        design = design_of(self.lives, self.settings, self._units())
        return replace(design, matrix=design.matrix - [term.at_use for term in design.terms])

    def _units(self) -> Floats:
        """How many units each row describes: a position with fixed attributes counts once."""
        units = pl.col("count")
        if self.facts["renewed"]:
            described = self.lives.select("asset_id", *attribute_columns(self.lives))
            if described.n_unique() == described["asset_id"].n_unique():
                units /= pl.len().over("asset_id")
        return self.lives.select(units).to_series().to_numpy()

    def modes(self) -> list[tuple[str | None, Flags]]:
        """The modes to fit apart, commonest first, each with the lives that it ended."""
        if self.facts["mean_only"] or self.lives["mode"].null_count() == self.lives.height:
            return []
        lost = pl.col("failed") & pl.col("usable")
        counted = (
            self.lives.filter(lost)
            .group_by("mode")
            .agg(pl.sum("count"))
            .sort("count", "mode", descending=[True, False])
        )
        common = counted.drop_nulls().filter(pl.col("count") >= _LEAST_FOR_A_MODE)
        names = common["mode"].head(_MAX_MODES).to_list()
        modes = [(name, self.lives["mode"].eq_missing(name).to_numpy()) for name in names]
        if rest := [name for name in counted["mode"] if name not in names]:
            is_common = self.lives["mode"].is_in(names).fill_null(False).to_numpy()
            modes.append((rest[0] if len(rest) == 1 else None, ~is_common))
        return modes


def lives_by_type(context: Context, lives: Tables) -> Iterator[TypeLives]:
    start, table = 0, lives[Lives].rechunk()
    arrays = cache(lambda name: table[name].to_numpy())
    for facts in lives[LifeTypes].iter_rows(named=True):
        settings = context.of_type(facts["asset_type"])
        yield TypeLives(facts, settings, table, slice(start, start + facts["rows"]), arrays)
        start += facts["rows"]


def _discounted(records: Records, share: float) -> Records:
    """Allow for failures that were never reported, and pass for survivors.

    With p the reported share, the records show S' = 1 - p F. Each survivor is weighted by
    (S' - (1 - p)) / S' at its own age, which makes the Kaplan-Meier curve 1 - F.
    """
    curve = records.curve(0.9, 4000)
    seen = np.r_[1, curve.survival][np.searchsorted(curve.age, records.age, "right")]
    weight = np.maximum(1 - (1 - share) / np.maximum(seen, 1e-9), _LEAST_WEIGHT * share)
    return replace(records, count=records.count * np.where(records.failed, 1, weight))
