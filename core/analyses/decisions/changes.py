"""The `changes` table: the figures that moved materially since the run before."""

from typing import NamedTuple

import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import UNIT_KEY
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.decisions import ACTIONS, Actions, Changes
from fleetlife.schemas.exposure import Mtbf
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.life_data import LifeFits, Replacement
from fleetlife.schemas.remaining_life import RemainingLife
from fleetlife.schemas.repairable import Acceptance, ServiceLife, Trend
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.sensors import BANDS, BELOW_THRESHOLD, Condition, ItsThreshold
from fleetlife.schemas.table import Table
from fleetlife.schemas.wearout import Wearout

MATERIAL_SHARE = 0.1

WATCHED_ROWS: dict[type[Table], str] = {
    Mtbf: "true",
    Acceptance: "true",
    Trend: "true",
    ServiceLife: "recommended",
    Forecast: "true",
    LifeFits: "recommended",
    Replacement: "true",
    ItsThreshold: "recommended",
    Condition: "in_service",
    # The terms of a type's units all move with the type's own, which is watched.
    RemainingLife: "recommended AND parameter <> 'failures'",
    Actions: "true",
    Wearout: "true",
}
"""The rows that are compared, as SQL, since the earlier ones are read from the database."""


class Watch(NamedTuple):
    table: type[Table]
    figure: str
    higher_is_worse: bool = False
    points: float | None = None
    """The least material move, for an index; other numbers must move by `MATERIAL_SHARE`."""
    words: tuple[str, ...] = ()
    """The values of a figure that is a word, from the worst up."""


_WATCHES = [
    Watch(Acceptance, "verdict", words=("reject", "continue", "accept")),
    Watch(Mtbf, "mtbf"),
    Watch(Mtbf, "failures", higher_is_worse=True),
    Watch(Trend, "direction", words=("ageing", "none", "improving")),
    Watch(ServiceLife, "term_years"),
    Watch(Forecast, "expected", higher_is_worse=True),
    Watch(LifeFits, "b10"),
    Watch(Replacement, "replace_at"),
    Watch(ItsThreshold, "threshold", higher_is_worse=True, points=1),
    Watch(Wearout, "guaranteed_life"),
    Watch(Actions, "action", words=tuple(ACTIONS)),
    Watch(Condition, "band", words=(BELOW_THRESHOLD, *reversed(BANDS))),
    Watch(Condition, "its", points=5),
    Watch(RemainingLife, "rul"),
]


def find_changes(now: Tables, past: Tables) -> pl.DataFrame:
    """Nothing moves in a first run. A type's figure that appears or vanishes is a change."""
    if past[Runs].is_empty():
        return pl.DataFrame()
    moves = [
        _moves(watch, now[watch.table], past[watch.table])
        for watch in _WATCHES
        if now[watch.table].height or past[watch.table].height
    ]
    if not moves:
        return pl.DataFrame()
    changes = pl.concat([conform(Changes, each) for each in moves])
    # An action that lapsed because its unit is no longer assessed is no improvement.
    lapsed = changes.filter(pl.col("figure") == "action", pl.col("after_text").is_null())
    for assessed in (now[Condition], now[RemainingLife]):
        if lapsed.height:
            has_figure = pl.any_horizontal(
                pl.selectors.by_name("its", "rul_lower", "rul", require_all=False).is_not_null()
            )
            lapsed = lapsed.join(assessed.filter(has_figure), on=UNIT_KEY, how="anti")
    unjudged = lapsed.select(*UNIT_KEY, "figure", unjudged=True)
    return changes.join(
        unjudged, on=[*UNIT_KEY, "figure"], how="left", maintain_order="left"
    ).with_columns(pl.when(pl.col("unjudged").is_null()).then("worse"))


def _moves(watch: Watch, now: pl.DataFrame, past: pl.DataFrame) -> pl.DataFrame:
    now = now.filter(pl.sql_expr(WATCHED_ROWS[watch.table]))
    if watch.table is Wearout:  # a component's worst case stands for it
        now, past = (
            each.group_by(asset_id="component").agg(pl.min(watch.figure)) for each in (now, past)
        )
    key = [name for name in ("asset_type", "asset_id") if name in now.columns]
    # Units come and go all the time; of them, only an action that does so is news.
    is_of_units = "asset_id" in key and watch.table not in (Actions, Wearout)
    unit = pl.col("unit") if "unit" in now.columns else pl.lit("")
    pairs = past.select(*key, before=watch.figure, unit_before=unit).join(
        now.select(*key, after=watch.figure, unit=unit),
        on=key,
        how="inner" if is_of_units else "full",
        coalesce=True,
    )
    moved = _words_moved(watch, pairs) if watch.words else _numbers_moved(watch, pairs)
    return moved.with_columns(figure=pl.lit(watch.figure)).sort(key)


def _numbers_moved(watch: Watch, pairs: pl.DataFrame) -> pl.DataFrame:
    before, after = pl.col("before"), pl.col("after")
    least = watch.points or MATERIAL_SHARE * before
    is_material = ((after - before).abs() >= least).fill_null(True) & before.ne_missing(after)
    worse = pl.when(pl.col("unit") == pl.col("unit_before")).then(
        (after > before) == watch.higher_is_worse
    )
    return pairs.filter(is_material).with_columns(worse=worse)


def _words_moved(watch: Watch, pairs: pl.DataFrame) -> pl.DataFrame:
    before, after = (pl.col(name).cast(pl.Enum(watch.words)) for name in ("before", "after"))
    worse = after < before
    if watch.table is Actions:  # no action is the best of all
        worse = worse.fill_null(before.is_null())
    return (
        pairs.filter(before.ne_missing(after))
        .with_columns(worse=worse)
        .rename({"before": "before_text", "after": "after_text"})
    )
