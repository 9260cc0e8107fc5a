"""The `changes` table: the figures that moved materially since the run before."""

from collections.abc import Sequence

import polars as pl

from fleetlife.core.tables import Tables, conform
from fleetlife.core.watch import Watch
from fleetlife.schemas.decisions import Actions, Changes
from fleetlife.schemas.remaining_life import RemainingLife
from fleetlife.schemas.runs import Runs
from fleetlife.schemas.sensors import Condition
from fleetlife.schemas.table import UNIT_KEY
from fleetlife.schemas.wearout import Wearout

MATERIAL_SHARE = 0.1


def find_changes(watches: Sequence[Watch], now: Tables, past: Tables) -> pl.DataFrame:
    """Nothing moves in a first run. A type's figure that appears or vanishes is a change."""
    if past[Runs].is_empty():
        return pl.DataFrame()
    moves = [
        _moves(watch, now[watch.table], past[watch.table])
        for watch in watches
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
    now = now.filter(pl.sql_expr(watch.rows))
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
    before, after = (
        pl.col(name).cast(pl.Enum(map(str, watch.words))) for name in ("before", "after")
    )
    worse = after < before
    if watch.table is Actions:  # no action is the best of all
        worse = worse.fill_null(before.is_null())
    return (
        pairs.filter(before.ne_missing(after))
        .with_columns(worse=worse)
        .rename({"before": "before_text", "after": "after_text"})
    )
