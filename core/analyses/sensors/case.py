"""One type as the methods of remaining life see it, and the form of their answers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors.fleets import SensorFleet
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.life_quantiles import Backtest, Lives
from fleetlife.core.methods.path_life import can_teach
from fleetlife.schemas.settings.types import TypeSettings

_NEARLY_ALL = 0.75  # beyond it, `fit_paths` must take spans for lives

Figures = dict[str, Floats | pl.Series]
"""Columns of `LifeEstimates`."""


class Remark(NamedTuple):
    applies: Flags | bool
    """To which units in service."""
    status: str | None
    """Their status, unless an earlier remark set one."""
    note: pl.Expr
    voids: bool = False
    """Whether they get no figure."""


@dataclass(frozen=True)
class Answer:
    """What one method says of the units in service."""

    figures: Figures = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    backtest: Backtest | None = None
    lives: Lives | None = None


@dataclass(frozen=True)
class Case:
    """One type: its readings, and what the index step found."""

    context: Context
    fleet: SensorFleet
    units: pl.DataFrame
    """The fleet's runs. The latest have `driver` and `index_status` from `Condition`."""
    channels: pl.DataFrame
    """The rows of `ItsWeights` that carry weight."""
    its: Floats
    """The index at each reading."""
    starts_worn: Flags
    """For each run, whether its first readings are too worn for its stated age."""

    @property
    def settings(self) -> TypeSettings:
        return self.context.of_type(self.fleet.asset_type)

    @cached_property
    def serving(self) -> Indices:
        return np.flatnonzero(self.units["in_service"].to_numpy())

    @cached_property
    def now(self) -> Floats:
        """The ages of the units in service."""
        return self.units["age"].to_numpy()[self.serving]

    @cached_property
    def ends(self) -> Floats:
        """The age of every run at its last reading, or its failure."""
        return self.fleet.histories.age[self.fleet.histories.last]

    @cached_property
    def teaches(self) -> Flags:
        return can_teach(self.fleet.histories)

    @cached_property
    def age_unknown(self) -> Flags:
        return self.starts_worn | ~self.units["age_from_new"].to_numpy()

    @cached_property
    def known_lives(self) -> tuple[Floats, Flags]:
        """The age of every run whose start is known, read or not, and whether it failed then."""
        known = ~self.age_unknown & (self.ends > 0) & ~self.units["unseen"].to_numpy()
        unseen, failed = self.fleet.unseen_lives, self.fleet.histories.failed
        return np.append(self.ends[known], unseen), np.append(failed[known], unseen > 0)

    @cached_property
    def may_fail_unseen(self) -> Flags:
        """The units in service that are still too little read to be like the runs that teach.

        That matters where more of the lives ended so early than a lower bound may miss.
        """
        ages, _ = self.known_lives
        ahead, unseen = (
            each.size - np.searchsorted(np.sort(each), self.now, "right")
            for each in (ages, self.fleet.unseen_lives)
        )
        is_young = self.units["readings"].to_numpy()[self.serving] < 3
        return is_young & (unseen > ahead * (1 - self.settings.confidence) / 2)

    @cached_property
    def span(self) -> float:
        """For how long the typical failed run was recorded."""
        histories = self.fleet.histories
        return float(np.median((self.ends - histories.age[histories.first])[self.teaches]))

    @cached_property
    def starts_unknown(self) -> bool:
        """Whether nearly all failed runs lack a start, so that their spans may be no lives."""
        return bool(self.teaches.any() and self.age_unknown[self.teaches].mean() > _NEARLY_ALL)

    @cached_property
    def recorded_late(self) -> bool:
        """Whether the typical failed run was recorded for under half of its life."""
        return bool(self.teaches.any() and 2 * self.span < np.median(self.ends[self.teaches]))

    @cached_property
    def horizon(self) -> float:
        age, duty = np.median(self.ends), self.units["duty"].to_numpy().mean()
        return self.context.horizon(self.fleet.asset_type, self.fleet.unit, float(age), float(duty))

    @property
    def longest(self) -> float:
        """How far a trend is followed."""
        return self.settings.max_extrapolation * float(self.ends.max() or 1)

    def index_is(self, status: str) -> Flags:
        """For each unit in service, whether its condition has this status."""
        return (self.units["index_status"] == status).to_numpy()[self.serving]

    def say(self, phrase: Phrase, **values: object) -> pl.Expr:
        return pl.lit(phrase.text(self.context.language, unit=self.fleet.unit, **values))

    def figures(self, lives: Lives) -> Figures:
        lower, upper = lives.interval(self.settings.confidence)
        return {
            "rul": lives.quantile(0.5),
            "rul_lower": lower,
            "rul_upper": upper,
            "rul_mean": lives.mean(),
            "rul_gamma": lives.quantile(1 - self.settings.survival),
            "rul_within_horizon": lives.mean(self.horizon),
            "p_fail": lives.chance_within(self.horizon),
        }
