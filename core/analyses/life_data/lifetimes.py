"""One table of lives, from `lifetimes` and from the failure logs of non-repairable types."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import attribute_columns, latest_rows
from fleetlife.core.analyses.exposure.mtbf import mtbf_table
from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.past import as_known_then
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.tables import Tables
from fleetlife.core.units import conversion
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.exposure import LoggedLives, LoggedTypes, Mtbf, OperatingTime
from fleetlife.schemas.inputs import ATTRIBUTE, Assets, Failures, InputProblems, Lifetimes
from fleetlife.schemas.life_data import LifeTypes, Lives
from fleetlife.schemas.table import UNIT_KEY

_NAMED = 5
_WORKING_COLUMNS = "file", "row", "undated", "inherited", "mostly_inherited"
_NEARLY_NEW = 0.1  # of its window: a position no older at the start has its first part, still new
_MEAN_ONLY = pl.col("renewed") & ((pl.col("reported_share") < 1) | pl.col("mostly_inherited"))
_UNWATCHED = pl.col("age") <= pl.col("entry_age")


def gather_lives(context: Context, inputs: Tables, operation: Tables) -> Tables:
    """`Lives` and `LifeTypes`, what is wrong with them, and the MTBF of types that have no log."""
    logs, logged = operation[LoggedTypes], operation[LoggedLives]
    if inputs[Lifetimes].is_empty() and logged.is_empty():
        return Tables()
    stated, of_the_past = as_known_then(context, inputs, operation[OperatingTime])
    logged = logged.with_columns(count=pl.lit(1, pl.Int64))
    if stated.is_empty() and logged.is_empty():
        return Tables({InputProblems: of_the_past})
    types = _reconcile(context, stated, logged, logs)
    lives = _join_sources(types, stated, logged, operation[OperatingTime])
    lives = _with_inherited(types, lives, operation[OperatingTime])
    types = types.join(_facts(lives), on="asset_type", maintain_order="left")
    types = types.with_columns(split=pl.col("asset_type").is_in(_split_by_outcome(stated)))
    problems = [
        of_the_past,
        *_type_problems(context, types),
        _instant_failures(context, lives, inputs[Failures]),
    ]
    unlogged = types.filter(~pl.col("asset_type").is_in(_names(logs)))
    return Tables(
        {
            Lives: _name_units(_described(lives, inputs[Assets])).drop(_WORKING_COLUMNS),
            LifeTypes: types.with_columns(
                pl.col("registered") & ~pl.col("split"),
                mean_only=_MEAN_ONLY,
                note=_caveats(context),
            ),
            Mtbf: mtbf_table(context, unlogged.drop("note")),
            InputProblems: pl.concat(problems, how="diagonal_relaxed"),
        }
    )


def _names(frame: pl.DataFrame) -> list[str]:
    return frame["asset_type"].unique().to_list()


def _reconcile(
    context: Context, stated: pl.DataFrame, logged: pl.DataFrame, logs: pl.DataFrame
) -> pl.DataFrame:
    """Each type's unit, and whether its log can stand beside its `lifetimes` rows.

    It cannot if the units of age do not convert, or if rows with no id may be the log's own units.
    """
    log_of = {log["asset_type"]: log for log in logs.iter_rows(named=True)}
    with_rows, with_log = set(_names(stated)), set(_names(logged))
    doubled: list[str] = []
    if with_rows & with_log:
        nameless = stated.filter(pl.col("asset_id").is_null()).select("asset_type", "failed")
        doubled = _names(nameless.unique().join(logged, on=["asset_type", "failed"], how="semi"))
    types = []
    for name in sorted(with_rows | with_log):
        log, unit = log_of.get(name, {}), context.of_type(name).unit
        factor = conversion(unit, log["unit"]) if name in with_log else None
        uses_log = name not in with_rows or (factor is not None and name not in doubled)
        types.append(
            {
                "asset_type": name,
                "unit": log["unit"] if uses_log else unit,
                "factor": factor if uses_log and factor else 1.0,
                "uses_log": uses_log,
                "both": name in with_rows and name in with_log,
                "doubled": name in doubled,
                "registered": name in with_rows or log["registered"],
                "repaired": log.get("repairable", False),
                "doubtful_start": uses_log and log["doubtful_start"],
                "renewed": bool(log.get("renewed") or context.of_type(name).renewed),
                "reported_share": log["reported_share"] if uses_log else 1.0,
                # The log's own word on a missing register is about the MTBF.
                "note": log["note"] if uses_log and log["registered"] else None,
            }
        )
    return pl.DataFrame(types, schema_overrides={"note": pl.String})


def _join_sources(
    types: pl.DataFrame, stated: pl.DataFrame, logged: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    """All lives, type after type. A unit in both sources counts once, as `lifetimes` has it."""
    position = pl.col("asset_type").cast(pl.Enum(types["asset_type"])).to_physical()
    factor = pl.lit(types["factor"]).gather(position)
    stated = stated.with_columns(
        pl.col("age", "entry_age", "last_good_age") * factor, in_service=~pl.col("failed")
    )
    if stated.height and register.height:
        known = register.select(*UNIT_KEY, "duty", serving="in_service")
        stated = stated.join(known, on=UNIT_KEY, how="left", maintain_order="left")
        stated = stated.with_columns(pl.col("in_service") & pl.col("serving").fill_null(True))
        stated = stated.drop("serving")
    if types["both"].any():
        logged = logged.filter(pl.col("asset_type").is_in(_names(types.filter("uses_log"))))
        # Only the log has all the lives of a position.
        renewed = logged.filter(pl.col("asset_type").is_in(_names(types.filter("renewed"))))
        stated = stated.join(renewed, on=UNIT_KEY, how="anti", maintain_order="left")
        # A failure in the log outranks an older row that has the unit still running.
        lost = logged.filter("failed", pl.col("age").is_not_null()).select(*UNIT_KEY, "failed")
        lost = lost.with_columns(failed=False)
        stated = stated.join(lost, on=[*UNIT_KEY, "failed"], how="anti", maintain_order="left")
        logged = logged.join(stated, on=UNIT_KEY, how="anti", maintain_order="left")
    lives = pl.concat([stated, logged], how="diagonal")
    order = np.argsort(lives.select(position).to_series().to_numpy(), kind="stable")
    is_instant = pl.col("failed") & _UNWATCHED
    return lives[order].with_columns(
        usable=((pl.col("age") >= pl.col("entry_age")) & ~is_instant).fill_null(False),
        age_now=pl.when("in_service").then(pl.coalesce("age_now", "age")),
    )


def _with_inherited(
    types: pl.DataFrame, lives: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    """Mark the parts that were in place when the log began, and leave them out of the fits.

    The log has only the rest of such a life, which would pass for an early failure. Where they
    hold most of the operation or of the failures, they stay, and only the mean life is known.
    """
    inherited = pl.col("undated").fill_null(False)
    inherited &= pl.col("asset_type").is_in(_names(types.filter("renewed")))
    if not lives.select(inherited.any()).item():
        return lives.with_columns(inherited=False, mostly_inherited=False)
    start = pl.col("observed_from")
    is_new = start - pl.col("commissioned_on") <= _NEARLY_NEW * (pl.col("observed_to") - start)
    new = register.filter(is_new, pl.col("commissioning_source") != "unknown")
    lives = lives.join(
        new.select(*UNIT_KEY, _new=True), on=UNIT_KEY, how="left", maintain_order="left"
    ).with_columns(inherited=inherited & pl.col("_new").is_null())
    inherited = pl.col("inherited")
    hold_most = (
        (2 * each.filter(inherited).sum() > each.sum()).over("asset_type")
        for each in (pl.col("age") - pl.col("entry_age"), pl.col("failed"))
    )
    return (
        lives.drop("_new")
        .with_columns(mostly_inherited=pl.any_horizontal(hold_most))
        .with_columns(
            pl.col("usable") & (~inherited | pl.col("mostly_inherited")),
            pl.col("undated") & ~inherited,
        )
    )


def _described(lives: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """Add the register's attributes and size. A row of `lifetimes` keeps those that it has."""
    if ATTRIBUTE + "size" not in assets.columns:
        assets = assets.rename({"size": ATTRIBUTE + "size"})
    names = [name for name in attribute_columns(assets) if assets[name].is_not_null().any()]
    if not names:
        return lives
    register = latest_rows(assets).select(*UNIT_KEY, pl.selectors.by_name(names).name.prefix("_"))
    lives = lives.join(register, on=UNIT_KEY, how="left", maintain_order="left")
    own = [name for name in names if name in lives.columns]
    merged = (pl.coalesce(lives[name], lives[f"_{name}"]).alias(name) for name in own)
    lives = lives.with_columns(merged).drop(f"_{name}" for name in own)
    return lives.rename({f"_{name}": name for name in names if name not in own})


def _split_by_outcome(stated: pl.DataFrame) -> list[str]:
    """The types of a file in which some hold only failures and the others only survivors."""
    kinds = stated.group_by("file", "asset_type").agg(share=pl.mean("failed"))
    lost, running = pl.col("share") == 1, pl.col("share") == 0
    is_split = (lost | running).all() & (lost.sum() > 1) & running.any()
    return _names(kinds.filter(is_split.over("file"), lost))


def _facts(lives: pl.DataFrame) -> pl.DataFrame:
    count, failed = pl.col("count"), pl.col("failed")
    is_new = pl.col("file").is_null() & ~failed & _UNWATCHED
    ended = pl.mean_horizontal("age", "last_good_age")
    totals = (
        lives.select(
            "asset_type",
            assets=count,
            exposure=count * (ended - pl.col("entry_age")).clip(0),
            failures=count * failed,
            instant=count * (failed & _UNWATCHED),
            undated=pl.col("undated"),
            inherited=pl.col("inherited") & ~pl.col("mostly_inherited"),
            mostly_inherited=pl.col("mostly_inherited"),
            duty=pl.when("in_service").then("duty"),
        )
        .group_by("asset_type")
        .agg(pl.exclude("duty").sum(), pl.mean("duty"), rows=pl.len())
        .cast({"mostly_inherited": pl.Boolean})
    )
    for name, rule in {"ageless": pl.col("age").is_null(), "new": is_new}.items():
        ids = pl.col("asset_id").bottom_k(_NAMED).sort().str.join(", ")
        more = pl.when(pl.len() > _NAMED).then(pl.lit(", …")).otherwise(pl.lit(""))
        found = lives.filter(rule).group_by("asset_type")
        named = found.agg(pl.len().alias(name), (ids + more).alias(f"{name}_ids"))
        totals = totals.join(named, on="asset_type", how="left")
    return totals


def _caveats(context: Context) -> pl.Expr:
    """What must be said beside every figure of a type."""
    counted = {
        "instant": notes.LEFT_OUT,
        "ageless": notes.AGELESS,
        "undated": notes.UNDATED,
        "inherited": notes.INHERITED,
    }
    share = pl.col("reported_share")
    return sentences(
        pl.when(~pl.col("registered")).then(notes.NO_REGISTER.expr(context.language)),
        *(
            pl.when(pl.col(name) > 0).then(phrase.expr(context.language, count=pl.col(name)))
            for name, phrase in counted.items()
        ),
        pl.when("split").then(notes.ONLY_FAILURES.expr(context.language)),
        pl.when(share < 1).then(
            notes.PARTLY_REPORTED.expr(context.language, share=readable_expr(100 * share))
        ),
        pl.when("mostly_inherited").then(notes.MOSTLY_INHERITED.expr(context.language)),
        pl.when(_MEAN_ONLY).then(notes.MEAN_ONLY.expr(context.language)),
        pl.when("both", ~pl.col("uses_log")).then(notes.LOG_UNUSED.expr(context.language)),
        pl.col("note"),
    )


def _type_problems(context: Context, types: pl.DataFrame) -> Iterator[pl.DataFrame]:
    both, uses_log, doubled = pl.col("both"), pl.col("uses_log"), pl.col("doubled")
    cases = [
        (Severity.WARNING, pl.col("ageless") > 0, notes.AGELESS_UNITS, "ageless_ids"),
        (Severity.INFO, pl.col("new") > 0, notes.NEW_UNITS, "new_ids"),
        (Severity.INFO, both & uses_log, notes.POOLED, "unit"),
        (Severity.WARNING, doubled, notes.MAY_BE_DOUBLED, "unit"),
        (Severity.WARNING, both & ~uses_log & ~doubled, notes.UNITS_DIFFER, "unit"),
        (Severity.WARNING, pl.col("repaired"), notes.ALSO_REPAIRABLE, "unit"),
        (Severity.WARNING, pl.col("split"), notes.SPLIT_BY_MODE, "unit"),
    ]
    for severity, applies, phrase, detail in cases:
        message = phrase.expr(context.language, type=pl.col("asset_type"), detail=pl.col(detail))
        yield types.filter(applies).select("asset_type", severity=pl.lit(severity), message=message)


def _instant_failures(
    context: Context, lives: pl.DataFrame, failures: pl.DataFrame
) -> pl.DataFrame:
    """A warning, with file and row, for each failure that no time under observation precedes."""
    instant = lives.filter("failed", _UNWATCHED)
    claims = (
        failures.join(instant, on=UNIT_KEY, how="semi")
        .filter("acknowledged")
        .sort("failed_on", "age", "file", "row")
        .unique(UNIT_KEY, keep="first")
        .select(*UNIT_KEY, "file", "row")
    )
    return (
        instant.join(claims, on=UNIT_KEY, how="left", suffix="_logged")
        .with_columns(pl.coalesce(name, f"{name}_logged") for name in ("file", "row"))
        .select(
            *("file", "row", "asset_type"),
            severity=pl.lit(Severity.WARNING),
            message=notes.INSTANT_FAILURE.expr(
                context.language, asset=pl.coalesce("asset_id", _place())
            ),
        )
        .sort("file", "row", "message")
    )


def _place() -> pl.Expr:
    return pl.concat_str("file", "row", separator=":")


def _name_units(lives: pl.DataFrame) -> pl.DataFrame:
    """A running row with no id is named by its file and row; so is each that shares an id."""
    given = pl.col("asset_id")
    running = pl.col("in_service") & pl.col("file").is_not_null()
    named = lives.select(UNIT_KEY).filter(lives.select(running & given.is_not_null()).to_series())
    if named["asset_id"].n_unique() < named.height:
        shared = running & pl.struct(*UNIT_KEY, "in_service").is_duplicated()
        marked = pl.format("{} ({})", given, _place())
        lives = lives.with_columns(asset_id=pl.when(shared).then(marked).otherwise(given))
    if lives["asset_id"].has_nulls():
        lives = lives.with_columns(pl.coalesce(given, _place()))
    return lives
