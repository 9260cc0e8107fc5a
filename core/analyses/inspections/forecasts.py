"""Every method's forecast for a set of inspected series."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.core.analyses.inspections.series import Inspections
from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.corrosion import measure_wall_loss
from fleetlife.core.methods.gmdh import GmdhFit, fit_gmdh, published_lives
from fleetlife.core.methods.gmdh_ensemble import Ensemble, fit_ensemble
from fleetlife.core.methods.peers import Peers
from fleetlife.schemas.inspections import InspectionMethod

METHODS = (
    InspectionMethod.CORROSION,
    InspectionMethod.GMDH,
    InspectionMethod.PEERS,
    InspectionMethod.GMDH_PUBLISHED,
)
"""In the order of preference where there is no evidence. Corrosion is for walls alone."""
CORROSION, GMDH, PEERS, PUBLISHED = range(4)

_LONGEST_WALL_LIFE_YEARS = 100


@dataclass(frozen=True)
class Fits:
    ensemble: Ensemble
    published: list[tuple[Indices, GmdhFit]]
    """The rows that share GMDH settings, with their fit."""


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


def forecast(inspections: Inspections, fits: Fits, peers: Peers) -> Forecasts:
    """Forecast series that all take the same number of draws."""
    series, limits, draws = inspections.series, inspections.limits, int(inspections["draws"][0])
    lives = np.full((len(METHODS), len(series), draws), np.nan)
    reach = np.tile(inspections["reach"], (len(METHODS), 1))

    lives[GMDH] = fits.ensemble.lives(**limits, reach=reach[GMDH], draws=draws)
    lives[PEERS] = peers.lives(
        series,
        **limits,
        kind=inspections["kind"],
        source=inspections["source"],
        from_new=inspections["age_from_new"],
        draws=draws,
    )
    for rows, fit in fits.published:
        alike = inspections.take(rows)
        lives[PUBLISHED, rows] = published_lives(
            alike.series, fit, **alike.limits, reach=alike["reach"], draws=draws
        )
    rows = np.flatnonzero(inspections["thickness"] & np.isfinite(limits["lower"]))
    if rows.size:
        walls = inspections.take(rows)
        lives[CORROSION, rows] = measure_wall_loss(walls.series).lives(walls["lower"], draws)
        # The trade quotes this life however short the record, and leans on the next inspection.
        longest = walls.table.select(pl.col("year") * pl.col("duty")).to_series().to_numpy()
        longest = _LONGEST_WALL_LIFE_YEARS * longest
        quoted = lives[CORROSION, rows, draws // 2] <= longest
        reach[CORROSION, rows] = np.maximum(walls["reach"], np.where(quoted, longest, 0))
    lives[lives > reach[..., None]] = np.inf
    return Forecasts(lives, reach)
