"""Each type's threshold of the condition index, and each unit's band against it."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors.condition import index_fleet
from fleetlife.core.analyses.sensors.fleets import Frames, gather_types, sensor_fleets
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, sentences
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.its_threshold import check_normality, find_threshold, share_reaching
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Severity, Status
from fleetlife.schemas.inputs import Assets, GivenIts, InputProblems
from fleetlife.schemas.sensors import (
    BANDS,
    BELOW_THRESHOLD,
    Condition,
    ItsNormality,
    ItsReadings,
    ItsSurvival,
    ItsThreshold,
    SensorStatus,
    ThresholdMethod,
)

_MIN_FOR_NORMALITY = 20

NO_FAILURES = Phrase(
    "No unit with an index has run to failure, so there is no threshold.",
    "Ни один объект с известным индексом не отработал до отказа, поэтому порога нет.",
)
FEW_FAILURES = Phrase(
    "Too few units have failed ({units}) to bound the threshold. Expect about {share}% of units "
    "to reach it before they fail.",
    "Отказавших объектов слишком мало ({units}), чтобы указать границы порога. До него доработают "
    "без отказа примерно {share}% объектов.",
)
TOO_NARROW = Phrase(
    "The paper's interval is that of a mean; for a threshold it does not keep its confidence.",
    "В статье дан интервал для среднего; для порога он не обеспечивает заявленной вероятности.",
)
UNTESTED = Phrase(
    "The test needs at least {fewest} failed units that differ in their index.",
    "Для проверки нужно не менее {fewest} отказавших объектов с различными значениями индекса.",
)
WEAK_INDEX = Phrase(
    "Units of this type have failed while their index was still very good, so neither the index "
    "nor its threshold tells a worn unit from a sound one.",
    "Объекты этого типа отказывали при очень хорошем индексе, поэтому ни индекс, ни его порог не "
    "отличают изношенный объект от исправного.",
)
TWO_SCALES = Phrase(
    "The type has both sensors and a given index, which are on different scales. The given index "
    "was not used: put its units in a type of their own.",
    "Для типа есть и показания датчиков, и готовый индекс, а шкалы у них разные. Готовый индекс "
    "не использован: выделите эти объекты в отдельный тип.",
)


def assess_condition(context: Context, inputs: Tables, readings: Tables) -> Tables:
    fleets = sensor_fleets(context, readings)
    indexed = {fleet.asset_type: index_fleet(context, fleet) for fleet in fleets}
    for (asset_type,), given in _given(context, inputs).group_by("asset_type"):
        tables = indexed.setdefault(str(asset_type), {Condition: given.clear()})
        if ItsReadings in tables:
            warning = pl.select(
                severity=pl.lit(Severity.WARNING), message=TWO_SCALES.expr(context.language)
            )
            tables[InputProblems] = pl.concat([tables[InputProblems], warning], how="diagonal")
        else:
            others = tables[Condition].join(given, "asset_id", "anti", maintain_order="left")
            tables[Condition] = pl.concat([given, others], how="diagonal_relaxed")
    return gather_types(
        (asset_type, tables | _judge(context, asset_type, tables[Condition]))
        for asset_type, tables in sorted(indexed.items())
    )


def _given(context: Context, inputs: Tables) -> pl.DataFrame:
    """A row per unit. Of several, that at failure counts, else the lowest."""
    key, given = ["asset_type", "asset_id"], inputs[GivenIts]
    retired = inputs[Assets].filter(pl.col("retired_on") <= context.as_of).select(key).unique()
    return (
        given.join(retired.with_columns(retired=True), key, "left")
        .join(context.settings_frame(given["asset_type"].unique(), "unit"), "asset_type")
        .sort(*key, ~pl.col("failed"), "its")
        .unique(key, keep="first", maintain_order=True)
        .select(
            *key,
            "unit",
            "its",
            "failed",
            in_service=~pl.col("failed") & pl.col("retired").is_null(),
            read_at_failure="failed",
            latest=True,
            starts_worn=False,
            source=pl.lit("given"),
            status=pl.lit(Status.OK),
        )
    )


def _judge(context: Context, asset_type: str, units: pl.DataFrame) -> Frames:
    """`units` has a row for each run: all that failed set the threshold, and the latest is kept."""
    final = conform(Condition, units.filter("read_at_failure"))["its"].drop_nulls().to_numpy()
    units = conform(Condition, units.filter("latest"))
    thresholds = _thresholds(context, asset_type, final)
    threshold = thresholds["threshold"][0]
    if (threshold or 0) > BANDS["very good"] and "given" not in units["source"]:
        # Sound units lie below such a threshold too, so none is judged by it.
        units, thresholds, threshold = _weaken(context, units), _weaken(context, thresholds), None
    its = pl.col("its")
    below = its <= pl.lit(threshold, pl.Float64)
    band = pl.coalesce(
        pl.when(below).then(pl.lit(BELOW_THRESHOLD)),
        *(pl.when(its > floor).then(pl.lit(name)) for name, floor in BANDS.items()),
    )
    tables: Frames = {
        Condition: units.with_columns(band=band, below_threshold=below),
        ItsThreshold: thresholds,
    }
    if final.size:
        levels, failures = np.unique(final, return_counts=True)
        tables[ItsSurvival] = pl.DataFrame(
            {"its": levels, "failures": failures, "survival": share_reaching(final, levels)}
        )
        tables[ItsNormality] = _normality(context, final)
    return tables


def _weaken(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        status=pl.col("status").replace(Status.OK, SensorStatus.WEAK_INDEX),
        note=sentences(WEAK_INDEX.expr(context.language), pl.col("note")),
    )


def _thresholds(context: Context, asset_type: str, final: Floats) -> pl.DataFrame:
    settings, language = context.of_type(asset_type), context.language
    rows = pl.DataFrame(
        {
            "method": [ThresholdMethod.PUBLISHED, ThresholdMethod.ORDER_STATISTIC],
            "recommended": [False, True],
        }
    ).with_columns(survival=settings.survival, confidence=settings.confidence, units=final.size)
    if not final.size:
        return rows.with_columns(
            threshold=None, status=pl.lit(Status.NO_FAILURES), note=NO_FAILURES.expr(language)
        )
    found = find_threshold(final, settings.survival, settings.confidence)
    lower = np.array([found.value - found.published_margin, found.lower])
    upper = np.array([found.value + found.published_margin, found.upper])
    # A new unit is as likely to take any rank among the n + 1.
    share = round(100 * np.sum(final <= found.value) / (final.size + 1))
    few = FEW_FAILURES.text(language, units=final.size, share=share)
    unbounded = pl.Series(np.isnan(lower + upper))
    return rows.with_columns(
        threshold=found.value,
        lower=lower.clip(0, 100),
        upper=upper.clip(0, 100),
        status=pl.when(unbounded).then(pl.lit(Status.FEW_FAILURES)).otherwise(pl.lit(Status.OK)),
        note=pl.when(unbounded)
        .then(pl.lit(few))
        .when(~pl.col("recommended"))
        .then(TOO_NARROW.expr(language)),
    )


def _normality(context: Context, final: Floats) -> pl.DataFrame:
    row: dict[str, object] = {
        "units": final.size,
        "mean": final.mean(),
        "sd": final.std(ddof=1) if final.size > 1 else None,
    }
    if final.size >= _MIN_FOR_NORMALITY and np.ptp(final) > 1e-6:
        return pl.DataFrame([row | vars(check_normality(final))])
    note = UNTESTED.text(context.language, fewest=_MIN_FOR_NORMALITY)
    return pl.DataFrame([row | {"status": Status.FEW_FAILURES, "note": note}])
