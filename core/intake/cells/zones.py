"""Time zones that a cell names after its time: CET, МСК, Europe/Berlin."""

import zoneinfo
from functools import cache

import polars as pl

_BY_HOURS = {
    -10: "hst",
    -9: "akst",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "mdt",
    -5: "est",
    -4: "edt",
    -3: "brt",
    0: "z ut utc gmt wet",
    1: "cet mez met bst west wat",
    2: "cest mesz mest eet sast cat",
    3: "msk мск eest eat trt",
    4: "msd samt",
    5: "yekt pkt uzt",
    6: "omst",
    7: "krat novt ict wib",
    8: "irkt awst hkt sgt myt",
    9: "yakt jst kst",
    9.5: "acst",
    10: "vlat aest",
    10.5: "acdt",
    11: "magt aedt",
    12: "pett nzst",
    13: "nzdt",
}
# CST is Chicago or China, IST India, Israel or Ireland. Such times are taken as written, and so are
# their summer times, or a repair that spans the change of clocks would gain hours.
_AS_WRITTEN = "cst cdt ist idt ast adt"
_OFFSETS = dict.fromkeys(_AS_WRITTEN.split(), 0) | {
    name: round(hours * 3600) for hours, names in _BY_HOURS.items() for name in names.split()
}

ZONE = "|".join([*_OFFSETS, "[a-z]+/[a-z_/-]+"])
"""A zone's name, in lower case."""


def offset_seconds(zone: pl.Expr, stated: pl.Expr, has_minutes: pl.Expr) -> pl.Expr:
    """How far the clock is ahead of UTC. An offset in figures outranks the name beside it."""
    named = zone.replace_strict(_OFFSETS, default=0, return_dtype=pl.Int64)
    # Russia counts its zones from Moscow: МСК+2 is UTC+5, but MSK+03:00 only repeats itself.
    is_relative = zone.is_in(["msk", "мск"]) & stated.is_not_null() & ~has_minutes
    return pl.when(is_relative).then(stated + named).otherwise(stated.fill_null(named))


def from_regions(moments: pl.Series, zones: pl.Series) -> pl.Series:
    """To UTC by the rules of a region, where one is named. NULL for an unknown region."""
    for zone in zones.filter(zones.str.contains("/", literal=True)).unique():
        moved = moments.clear(len(moments))
        if region := _regions().get(zone):
            local = moments.dt.replace_time_zone(region, ambiguous="earliest", non_existent="null")
            moved = local.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        moments = moved.zip_with((zones == zone).fill_null(False), moments)
    return moments


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}
