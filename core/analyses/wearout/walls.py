"""Wear-out components that are tied to an inspected asset: its wall, and the life it has left."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.notes import READ_AGAIN, SLIP_LEFT_OUT, SPEEDING_UP
from fleetlife.core.analyses.inspections.series import Inspections, gather_inspections
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.wear_signs import speeds_up
from fleetlife.core.methods.wearout import NormalLife
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inputs import Measurements
from fleetlife.schemas.readings import MonitoredUnits, ReadingRuns
from fleetlife.schemas.settings.components import WearoutComponent
from fleetlife.schemas.settings.workspace import Language
from fleetlife.schemas.table import Table
from fleetlife.schemas.wearout import WearoutMethod, WearoutStatus

_PLAUSIBLE_WALL = (0.2, 1.5)  # a first reading outside these shares of nominal is in another unit

_NO_WALL = Phrase(
    "Asset {asset_id} has no readings of its wall, so no measured thinning is applied. Check "
    "`asset_id`, and set `parameter` or mark the wall with `thickness = true`.",
    "У изделия {asset_id} нет замеров толщины стенки, поэтому фактическое утонение не учтено. "
    "Проверьте `asset_id` и задайте `parameter` или отметьте параметр как `thickness = true`.",
)
_SEVERAL_WALLS = Phrase(
    "Asset {asset_id} has several walls ({walls}), so no measured thinning is applied. Name one "
    "with `asset_type` and `parameter`.",
    "Изделию {asset_id} соответствует несколько толщин ({walls}), поэтому фактическое утонение не "
    "учтено. Укажите одну через `asset_type` и `parameter`.",
)
_NO_STEP_RATE = Phrase(
    "The age of asset {asset_id} is in {unit}, which is not time, so no measured thinning is "
    "applied. Set `steps_per_age`.",
    "Наработка изделия {asset_id} задана не во времени ({unit}), поэтому фактическое утонение не "
    "учтено. Задайте `steps_per_age`.",
)
_WALL_MISMATCH = Phrase(
    "The first reading of asset {asset_id}, {first}, does not fit a wall of {nominal}, so no "
    "measured thinning is applied. The readings must be positive, and in the unit of `wall_mm`.",
    "Первый замер изделия {asset_id} ({first}) не согласуется с толщиной {nominal}, поэтому "
    "фактическое утонение не учтено. Замеры должны быть положительны и в единицах `wall_mm`.",
)
_AGE_UNKNOWN = Phrase(
    "No record says when the asset entered service, so its steps count from its first reading. "
    "If it ran before that, less life is left: give its `commissioned_on`.",
    "Дата ввода изделия в эксплуатацию неизвестна, поэтому шаги считаются от первого замера. Если "
    "оно работало и раньше, ресурс меньше: укажите `commissioned_on`.",
)
_STEPS_USED = Phrase(
    "Pessimistic case: {used} load steps are used; the guaranteed life is {guaranteed}, and the "
    "longest allowed {longest}.",
    "Пессимистический случай. Выработано шагов нагружения: {used}; гарантийный ресурс: "
    "{guaranteed}; наибольший допустимый срок: {longest}.",
)
_PAST_MAX_LIFE = Phrase(
    "The longest term allowed by `min_reliability` has passed: the part is due for replacement.",
    "Наибольший срок, допустимый по `min_reliability`, истёк: деталь подлежит замене.",
)


@dataclass(frozen=True)
class Wall:
    """The measured wall of an asset."""

    asset: dict[str, Any]
    """Its row of `Inspections`."""
    steps_per_age: float
    steps: Floats
    share: Floats
    """Each reading over the nominal wall."""
    thins_faster: bool

    def caveat(self, language: Language) -> tuple[str, str | None]:
        """The status and note of every figure that rests on this wall."""
        slip = self.asset["slip"]
        warning = joined(
            None if slip is None else SLIP_LEFT_OUT.text(language, value=slip),
            READ_AGAIN.text(language) if self.asset["must_reread"] else None,
            SPEEDING_UP.text(language) if self.thins_faster else None,
        )
        if self.asset["age_from_new"]:
            return Status.OK, warning
        return WearoutStatus.AGE_UNKNOWN, joined(_AGE_UNKNOWN.text(language), warning)


@dataclass(frozen=True)
class NoWall:
    """Why a component's asset gives no thinning."""

    status: str
    note: str


def find_walls(context: Context, readings: Tables) -> dict[str, Wall | NoWall]:
    """The wall of each component that names an asset."""
    tied = {name: part for name, part in context.settings.wearout.items() if part.asset_id}
    units = readings[MonitoredUnits].filter(kind="measurements")
    ids = pl.Series([part.asset_id for part in tied.values()], dtype=pl.String)
    types = units.filter(pl.col("asset_id").is_in(ids.implode())).select("asset_type")
    inspections = None
    if types.height:
        of_types: dict[type[Table], pl.DataFrame] = {
            table: readings[table].join(types, on="asset_type", how="semi", maintain_order="left")
            for table in (Measurements, MonitoredUnits, ReadingRuns)
        }
        inspections, _ = gather_inspections(context, Tables.already_valid(of_types))
    return {name: _find_wall(context.language, part, inspections) for name, part in tied.items()}


def _find_wall(
    language: Language, part: WearoutComponent, inspections: Inspections | None
) -> Wall | NoWall:
    wanted = pl.col("parameter") == part.parameter if part.parameter else pl.col("thickness")
    wanted &= (pl.col("asset_id") == part.asset_id) & pl.col("present") & (pl.col("visits") > 0)
    if part.asset_type:
        wanted &= pl.col("asset_type") == part.asset_type
    found = inspections.where(wanted) if inspections else None
    if not found:
        return NoWall(
            WearoutStatus.NO_WALL_READINGS, _NO_WALL.text(language, asset_id=part.asset_id)
        )
    if len(found) > 1:
        walls = ", ".join(map(": ".join, found.table.select("asset_type", "parameter").rows()))
        note = _SEVERAL_WALLS.text(language, asset_id=part.asset_id, walls=walls)
        return NoWall(WearoutStatus.SEVERAL_WALLS, note)
    asset, series = found.table.row(0, named=True), found.series.by_visit(least=True)
    if asset["year"] and part.steps_per_year:
        steps_per_age = part.steps_per_year / (asset["year"] * asset["duty"])
    elif part.steps_per_age:
        steps_per_age = part.steps_per_age
    else:
        return NoWall(WearoutStatus.NO_STEP_RATE, _NO_STEP_RATE.text(language, **asset))
    first = float(series.value[0])
    nominal = part.wall_mm or first
    if not _PLAUSIBLE_WALL[0] * nominal < first < _PLAUSIBLE_WALL[1] * nominal:
        note = _WALL_MISMATCH.text(language, asset_id=part.asset_id, first=first, nominal=nominal)
        return NoWall(WearoutStatus.WALL_MISMATCH, note)
    steps, thins_faster = series.age * steps_per_age, bool(speeds_up(series, lower=0)[0])
    return Wall(asset, steps_per_age, steps, series.value / nominal, thins_faster)


def life_left(language: Language, wall: Wall, case: dict[str, Any]) -> dict[str, Any]:
    """The asset's row of remaining life, from its pessimistic row of `wearout`.

    A burst is not missed, so the law is conditional on the part being sound today.
    """
    asset, rate = wall.asset, wall.steps_per_age
    law, age = NormalLife(case["mean_life"] / rate, case["sd"] / rate), asset["age"]
    status, caveat = wall.caveat(language)
    used = _STEPS_USED.text(
        language, used=age * rate, guaranteed=case["guaranteed_life"], longest=case["max_life"]
    )
    tail, horizon = (1 - asset["confidence"]) / 2, asset["horizon"]
    outlived = {
        "rul": 0.5,
        "rul_lower": 1 - tail,
        "rul_upper": tail,
        "rul_gamma": asset["survival"],
    }
    mean, survives = law.mean_life_left(age), law.survives(age, horizon)
    beyond_horizon = survives * law.mean_life_left(age + horizon)
    spent = age * rate >= case["max_life"]
    return {
        **{name: asset[name] for name in ("asset_id", "asset_type", "age", "unit", "horizon")},
        **{name: float(law.life_left(age, chance)) for name, chance in outlived.items()},
        "rul_mean": mean,
        "rul_within_horizon": float(np.clip(mean - beyond_horizon, 0, horizon)),
        "p_fail": 1 - survives,
        "inspect_in": max(case["max_life"] / rate - age, 0.0),
        "parameter": case["component"],
        "method": WearoutMethod.WEAROUT,
        "driver": asset["parameter"],
        "chosen": True,
        "status": WearoutStatus.PAST_MAX_LIFE if spent else status,
        "note": joined(_PAST_MAX_LIFE.text(language) if spent else None, used, caveat),
    }
