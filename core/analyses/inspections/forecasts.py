"""Every method's forecast for a set of inspected series."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.series import Inspections
from fleetlife.core.methods._age_laws import AgeLaws, learn_age_laws
from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods._level_steps import LevelSteps, learn_steps
from fleetlife.core.methods._pooled_lines import PooledLines, learn_lines
from fleetlife.core.methods.corrosion import WallLoss, measure_wall_loss
from fleetlife.core.methods.gmdh import GmdhFit, fit_gmdh, published_lives
from fleetlife.core.methods.gmdh_ensemble import Ensemble, fit_ensemble
from fleetlife.core.methods.life_draws import allow_for_unseen_bends
from fleetlife.core.methods.peers import Peers, learn_peers
from fleetlife.schemas.inspections import InspectionMethod

METHODS = (
    InspectionMethod.CORROSION,
    InspectionMethod.GMDH,
    InspectionMethod.PEERS,
    InspectionMethod.POOLED_LINE,
    InspectionMethod.STEPS,
    InspectionMethod.AGE,
    InspectionMethod.GMDH_PUBLISHED,
)
"""In the order of preference where there is no evidence. Corrosion is for walls alone."""
CORROSION, GMDH, PEERS, LINE, STEPS, AGE, PUBLISHED = range(7)
OWN_TREND, FROM_FLEET = [CORROSION, GMDH, LINE], [PEERS, STEPS, AGE]

_LONGEST_WALL_LIFE_YEARS = 100


@dataclass(frozen=True)
class Fits:
    ensemble: Ensemble
    published: list[tuple[Indices, GmdhFit]]
    """The rows that share GMDH settings, with their fit."""


@dataclass(frozen=True)
class Fleet:
    """What the records of other units teach."""

    lines: PooledLines
    peers: Peers
    steps: LevelSteps
    ages: AgeLaws


@dataclass(frozen=True)
class Forecasts:
    lives: Floats
    """Equally likely lives after the last reading: (method, series, draw)."""
    reach: Floats
    """The span beyond which a life is held as infinite: (method, series)."""


def fit_models(inspections: Inspections) -> Fits:
    names = ("criterion", "training_share", "examination_share")
    groups = inspections.table.with_row_index("place").group_by(names, maintain_order=True)
    published = []
    for *settings, places in groups.agg("place").iter_rows():
        rows, options = np.array(places, np.intp), dict(zip(names, settings, strict=True))
        published.append((rows, fit_gmdh(inspections.series.take(rows), **options)))
    return Fits(fit_ensemble(inspections.series), published)


def learn_fleet(training: Inspections) -> Fleet:
    series, limits, kind = training.series, training.limits, training["kind"]
    peers = learn_peers(series, **limits, kind=kind, from_new=training["age_from_new"])
    return Fleet(
        learn_lines(series, kind=kind),
        replace(peers, source=training["source"][peers.source]),
        learn_steps(series, **limits, kind=kind),
        learn_age_laws(series, **limits, kind=_age_kind(training)),
    )


def forecast(inspections: Inspections, fits: Fits, fleet: Fleet, proven: Flags) -> Forecasts:
    """Forecast series that all take the same number of draws.

    `proven` (kind, method) is true where the method has held on lives that reached the limit.
    """
    series, limits, draws = inspections.series, inspections.limits, int(inspections["draws"][0])
    lives = np.full((len(METHODS), len(series), draws), np.nan)
    reach = np.tile(inspections["reach"], (len(METHODS), 1))

    lives[GMDH] = fits.ensemble.lives(**limits, reach=reach[GMDH], draws=draws)
    lives[LINE] = fleet.lines.lives(series, **limits, kind=inspections["kind"], draws=draws)
    lives[PEERS] = fleet.peers.lives(
        series,
        **limits,
        kind=inspections["kind"],
        source=inspections["source"],
        from_new=inspections["age_from_new"],
        draws=draws,
    )
    lives[STEPS] = fleet.steps.lives(series, **limits, kind=inspections["kind"], draws=draws)
    age = series.age[series.last]
    lives[AGE] = fleet.ages.lives(age, kind=_age_kind(inspections), draws=draws)
    for rows, fit in fits.published:
        alike = inspections.take(rows)
        lives[PUBLISHED, rows] = published_lives(
            alike.series, fit, **alike.limits, reach=alike["reach"], draws=draws
        )
    rows = np.flatnonzero(inspections["is_wall"])
    if rows.size:
        walls = inspections.take(rows)
        lives[CORROSION, rows] = _wall_loss(walls, fleet.lines).lives(walls["lower_end"], draws)
        # The trade quotes this life however short the record, and leans on the next inspection.
        longest = walls.table.select(pl.col("year") * pl.col("duty")).to_series().to_numpy()
        longest = _LONGEST_WALL_LIFE_YEARS * longest
        quoted = lives[CORROSION, rows, draws // 2] <= longest
        reach[CORROSION, rows] = np.maximum(walls["reach"], np.where(quoted, longest, 0))
    lives[:AGE, inspections["visits"] == 0] = np.nan
    has_bounds = series.total(series.opens_visit) > 2
    for method in OWN_TREND:
        rows = np.flatnonzero(has_bounds & ~proven[inspections["kind"], method])
        lives[method, rows] = allow_for_unseen_bends(
            lives[method, rows], age[rows], reach[method, rows]
        )
    lives[lives > reach[..., None]] = np.inf
    return Forecasts(lives, reach)


def _wall_loss(walls: Inspections, lines: PooledLines) -> WallLoss:
    """The walls' rates. Their scatter is better known where the kind's other walls show it too."""
    loss = measure_wall_loss(walls.series)
    scatter, freedom = lines.scatter(walls.series, walls["kind"])
    pooled = ~np.isnan(scatter + loss.scatter)
    return replace(
        loss,
        scatter=np.where(pooled, scatter, loss.scatter),
        inspections=np.where(pooled, freedom + 2, loss.inspections),
    )


def _age_kind(inspections: Inspections) -> Indices:
    """Ages from new and ages from the first reading follow different laws."""
    return 2 * inspections["kind"].astype(np.intp) + inspections["age_from_new"]
