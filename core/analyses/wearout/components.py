"""The lives of each `[wearout.NAME]` component, whole and thinned."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fleetlife.core.analyses.wearout.walls import NoWall, Wall, find_walls, life_left
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.wearout import (
    NormalLife,
    hoop_stress,
    life_with_wall_history,
    simulate_material,
    thinned_life,
)
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.settings.components import Material, WearoutComponent
from fleetlife.schemas.settings.workspace import Language
from fleetlife.schemas.table import Table
from fleetlife.schemas.wearout import (
    Wearout,
    WearoutCurves,
    WearoutHistogram,
    WearoutSample,
    WearoutThinning,
)

_CURVE_POINTS = 121
_DEPTHS = np.arange(11) / 20
_THIN_WALL = 0.1  # of the inner diameter: p R / h is then within 11% of the peak stress

_SIMULATED = Phrase(
    "The lives come from a simulated material, and are only as good as its calibration.",
    "Ресурсы получены моделированием материала и верны лишь в меру его калибровки.",
)
_NO_SPREAD = Phrase(
    "Some simulated parts lasted no longer than the mean life of the worst placement, so the "
    "method has no spread to work with. Raise `elements` or `sections`.",
    "Часть смоделированных деталей прослужила не дольше среднего ресурса при худшем размещении, "
    "поэтому метод неприменим. Увеличьте `elements` или `sections`.",
)
_BELOW_GUARANTEED = Phrase(
    "The normal law leaves 0.135% of failures before the guaranteed life, so at this "
    "`min_reliability` the longest term is shorter than that life.",
    "По нормальному закону 0,135% отказов наступает до гарантийного ресурса, поэтому при таком "
    "`min_reliability` наибольший срок меньше него.",
)
_THICK_WALL = Phrase(
    "This wall is too thick for the thin-wall formula, which understates its stress.",
    "Стенка слишком толста для формулы тонкостенной трубы: напряжение занижено.",
)

_Rows = Iterator[tuple[type[Table], pl.DataFrame]]


@dataclass(frozen=True)
class _Thinning:
    source: str
    thinning: float
    at_step: float | None
    shorten: Callable[[ArrayLike], Floats]
    """What becomes of lives of the whole wall."""
    status: str = Status.OK
    note: str | None = None


def estimate_wearout(context: Context, readings: Tables) -> Tables:
    walls = find_walls(context, readings)
    parts: dict[type[Table], list[pl.DataFrame]] = {}
    for name, part in sorted(context.settings.wearout.items()):
        for table, rows in _assess(context.language, name, part, walls.get(name)):
            parts.setdefault(table, []).append(
                conform(table, rows.with_columns(component=pl.lit(name)))
            )
    return Tables({table: pl.concat(frames) for table, frames in parts.items()})


def _assess(
    language: Language, name: str, part: WearoutComponent, wall: Wall | NoWall | None
) -> _Rows:
    random_lives, weak_lives = _whole_lives(part)
    if part.material:
        yield from _describe_sample(random_lives, weak_lives)
    if isinstance(wall, NoWall):
        problem = {"value": f"wearout.{name}", "severity": Severity.WARNING, "message": wall.note}
        yield InputProblems, pl.DataFrame([problem])
    weak = float(weak_lives.mean())
    for scenario, random in (
        ("pessimistic", random_lives.min()),
        ("optimistic", random_lives.max()),
    ):
        about = {"component": name, "scenario": scenario, "min_reliability": part.min_reliability}
        if weak >= random_lives.min():
            refusal = {"status": Status.NO_SPREAD, "note": _NO_SPREAD.text(language)}
            yield Wearout, pl.DataFrame([about | {"thinning": 0.0, "source": "none"} | refusal])
            continue
        yield WearoutThinning, _by_depth(part, random, weak).with_columns(scenario=pl.lit(scenario))
        for thinning in _thinnings(language, part, wall):
            case = about | _figures(language, part, random, weak, thinning)
            if isinstance(wall, Wall):
                case |= {key: wall.asset[key] for key in ("asset_id", "asset_type")}
                limiting = (scenario, thinning.source) == ("pessimistic", "inspections")
                if limiting and wall.asset["in_service"]:
                    yield LifeEstimates, pl.DataFrame([life_left(language, wall, case)])
            yield Wearout, pl.DataFrame([case])
            yield WearoutCurves, _curves(part, case)


def _stress(part: WearoutComponent) -> float | None:
    if part.pressure_mpa and part.inner_diameter_mm and part.wall_mm:
        return hoop_stress(part.pressure_mpa, part.inner_diameter_mm, part.wall_mm)
    return None


def _whole_lives(part: WearoutComponent) -> tuple[Floats, Floats]:
    """Lives with random and with the worst placement, at the stress of the whole wall."""
    stress = _stress(part)
    eased = part.reference_stress_mpa / stress if part.reference_stress_mpa and stress else 1.0
    if part.material:
        random, weak = _simulate(part.material, stress)
    else:
        random, weak = np.array(part.random_life, float), np.array([part.weak_life], float)
    return random * eased, weak * eased


def _simulate(material: Material, stress: float | None) -> tuple[Floats, Floats]:
    specimens = np.array(material.specimens or [], float)
    cv = material.cv or float(specimens.std(ddof=1) / specimens.mean())
    sizes = material.model_dump(include={"sections", "elements", "trials", "seed"})
    random, weak = simulate_material(cv, **sizes)
    if material.strain_per_mpa and stress:
        steps = specimens.mean() / (material.strain_per_mpa * stress)
    else:
        steps = material.mean_life / random.mean()
    return random * steps, weak * steps


def _thinnings(
    language: Language, part: WearoutComponent, wall: Wall | NoWall | None
) -> list[_Thinning]:
    status, note = (wall.status, wall.note) if isinstance(wall, NoWall) else (Status.OK, None)
    cases = [_Thinning("none", 0.0, None, np.asarray, status, note)]
    for depth, step in sorted({(each.thinning, each.at_step) for each in part.corrosion}):
        if depth:
            shorten = partial(thinned_life, at_step=step, thinning=depth)
            cases.append(_Thinning("setting", depth, step, shorten, status, note))
    if isinstance(wall, Wall):
        depth = float(np.clip(1 - wall.share[-1], 0, 1))
        shorten = partial(life_with_wall_history, steps=wall.steps, wall=wall.share)
        cases.append(
            _Thinning("inspections", depth, wall.steps[-1], shorten, *wall.caveat(language))
        )
    return cases


def _figures(
    language: Language, part: WearoutComponent, random: float, weak: float, case: _Thinning
) -> dict[str, Any]:
    whole_term = NormalLife.between(random, weak).age_at(part.min_reliability)
    random, weak, term = map(float, case.shorten([random, weak, whole_term]))
    # A wall that is all but gone ends both lives together.
    law = NormalLife.between(max(random, weak * (1 + 1e-9)), weak)
    # Beyond three deviations, the narrower law of a thinned wall would lengthen the term.
    term = min(term, law.age_at(part.min_reliability))
    lives = {"guaranteed": weak, "mean": law.mean, "max": term}
    year, stress = part.steps_per_year or np.nan, _stress(part)
    thick = (part.wall_mm or 0) > _THIN_WALL * (part.inner_diameter_mm or np.inf)
    caveats = {_SIMULATED: part.material, _BELOW_GUARANTEED: term < weak, _THICK_WALL: thick}
    notes = [case.note, *(phrase.text(language) for phrase, holds in caveats.items() if holds)]
    return {
        **{name: getattr(case, name) for name in ("thinning", "at_step", "source", "status")},
        **{f"{name}_life": life for name, life in lives.items()},
        **{f"{name}_years": life / year for name, life in (lives | {"sd": law.sd}).items()},
        "random_life": random,
        "sd": law.sd,
        "stress_mpa": stress / (1 - case.thinning) if stress and case.thinning < 1 else None,
        "note": joined(*notes),
    }


def _curves(part: WearoutComponent, case: dict[str, Any]) -> pl.DataFrame:
    law = NormalLife(case["mean_life"], case["sd"])
    steps = np.linspace(max(law.mean - 6 * law.sd, 0), law.mean + 4 * law.sd, _CURVE_POINTS)
    points = {
        "step": steps,
        "years": steps / (part.steps_per_year or np.nan),
        "reliability": law.reliability(steps),
        "density": law.density(steps),
        "hazard": law.hazard(steps),
    }
    labels = ("scenario", "thinning", "at_step", "source")
    return pl.DataFrame(points).with_columns(pl.lit(case[name]).alias(name) for name in labels)


def _by_depth(part: WearoutComponent, random: float, weak: float) -> pl.DataFrame:
    depths = np.union1d(_DEPTHS, [each.thinning for each in part.corrosion])
    steps = np.unique([each.at_step for each in part.corrosion] or [0.0])
    step, depth = np.repeat(steps, depths.size), np.tile(depths, steps.size)
    random_left, weak_left = (thinned_life(life, step, depth) for life in (random, weak))
    return pl.DataFrame(
        {
            "at_step": step,
            "thinning": depth,
            "guaranteed_ratio": weak_left / weak,
            "mean_ratio": (random_left + weak_left) / (random + weak),
        }
    )


def _describe_sample(random: Floats, weak: Floats) -> _Rows:
    sample = pl.DataFrame({"random_life": random, "weak_life": weak})
    yield WearoutSample, sample.with_row_index("trial", offset=1)
    parts, edges = np.histogram(random, bins="sturges")
    bins = {"life_from": edges[:-1], "life_to": edges[1:], "parts": parts}
    yield WearoutHistogram, pl.DataFrame(bins | {"share": parts / random.size})
