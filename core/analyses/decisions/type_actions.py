"""The `type_actions` table: what concerns a whole type, said once."""

from collections.abc import Iterator

import polars as pl

from fleetlife.core.analyses.decisions import evidence, notes
from fleetlife.core.analyses.decisions.rules import TERM_ENDS, TERM_IS_OVER
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, Readable, readable_expr, readable_span
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status, has_status
from fleetlife.schemas.decisions import TypeAction
from fleetlife.schemas.exposure import EdgeSource, ExposureStatus, Mtbf, Observation
from fleetlife.schemas.life_data import LifeStatus, Replacement
from fleetlife.schemas.remaining_life import IS_TYPE_TERM
from fleetlife.schemas.repairable import Acceptance, RepairableStatus, ServiceLife, Verdict

_NAMED_SITES = 5


def type_actions(context: Context, figures: Tables, shortfalls: pl.DataFrame) -> pl.DataFrame:
    """`shortfalls` holds each type's `unfunded` and `unpriced` units, where there is a plan."""
    calls = [
        rows.select(
            "asset_type",
            units=pl.col("units") if "units" in values else pl.lit(None, pl.UInt32),
            action=pl.lit(action),
            reason=reason.expr(context.language, **values),
        )
        for rows, action, reason, values in _matters(context, figures, shortfalls)
        if rows.height
    ]
    if not calls:
        return pl.DataFrame()
    gravity = pl.col("action").cast(pl.Enum(TypeAction))
    return (
        pl.concat(calls, how="vertical_relaxed")
        .sort(gravity, "units", "asset_type", descending=[False, True, False], maintain_order=True)
        .with_row_index("rank", offset=1)
    )


def _matters(
    context: Context, figures: Tables, shortfalls: pl.DataFrame
) -> Iterator[tuple[pl.DataFrame, TypeAction, Phrase, dict[str, pl.Expr | Readable]]]:
    """For each matter: the types that it concerns, what to do, why, and the gaps in that."""

    def rounded(name: str) -> Readable:
        return readable_expr(pl.col(name).round_sig_figs(2))

    unit, units = pl.col("unit"), pl.col("units")
    rejected = figures[Acceptance].filter(verdict=Verdict.REJECT).join(figures[Mtbf], "asset_type")
    now = {name: rounded(f"mtbf_{name}") for name in ("lower", "upper")} | {"mtbf": rounded("mtbf")}
    stated = readable_expr(pl.col("mtbf_acceptable"))
    yield (
        rejected,
        TypeAction.REVIEW_SUPPLIER,
        notes.REJECTED,
        {"stated": stated, "unit": unit, **now},
    )

    windows, site = figures[Observation], pl.col("site")
    whole, has_stopped = (
        windows.filter(site.is_null()),
        pl.col("status") == ExposureStatus.STALE_LOG,
    )
    start, end = (pl.col(name).dt.date() for name in ("observed_from", "observed_to"))
    yield (
        whole.filter(has_stopped | (pl.col("end_source") == EdgeSource.TEST)),
        TypeAction.UPDATE_LOG,
        notes.STALE_LOG,
        {"date": end},
    )
    more = pl.when(pl.len() > _NAMED_SITES).then(pl.lit(", …")).otherwise(pl.lit(""))
    for status, action, reason in (
        (ExposureStatus.STALE_LOG, TypeAction.UPDATE_LOG, notes.STALE_SITES),
        (ExposureStatus.LATE_LOG, TypeAction.CONFIRM_LOG, notes.LATE_SITES),
    ):
        sites = windows.filter(site.is_not_null(), status=status).group_by("asset_type")
        named = sites.agg(site.head(_NAMED_SITES).str.join(", ") + more, units.sum())
        yield named, action, reason, {"sites": site, "units": units}
    confirm, months = TypeAction.CONFIRM_LOG, readable_expr(pl.col("warranty_months"))
    yield whole.filter(start_source=EdgeSource.TEST), confirm, notes.LATE_LOG, {"date": start}
    yield whole.filter(status=Status.DOUBTFUL_START), confirm, notes.DOUBTFUL_START, {}
    yield (
        whole.filter(status=ExposureStatus.CLAIMS_DROP),
        confirm,
        notes.CLAIMS_DROP,
        {"months": months},
    )

    yield evidence.unit_in_doubt(context, figures), TypeAction.CONFIRM_UNIT, notes.HOURS_ASSUMED, {}

    is_unproven = has_status(Status.THIN_EVIDENCE, RepairableStatus.CAPPED)
    terms = (
        evidence.lives(context, figures)
        .lazy()
        .filter(IS_TYPE_TERM)
        .group_by("asset_type")
        .agg(
            all=pl.len(),
            ending=((TERM_IS_OVER | TERM_ENDS) & ~pl.col("has_limit")).sum(),
            early=(pl.col("status") == RepairableStatus.EARLY_FAILURES).sum(),
            unproven=(is_unproven & (pl.col("rul") <= pl.col("horizon"))).sum(),
        )
        .with_columns(pl.when(2 * pl.col("unproven") >= pl.col("all")).then("unproven"))
        .collect()
        .join(figures[ServiceLife].filter("recommended"), on="asset_type")
    )
    limit = {"limit": readable_span(context.language, pl.col("mtbf_limit"), unit, terms["unit"])}
    for rows, name, action, reason, values in (
        (terms, "ending", TypeAction.AGREE_LIMIT, notes.DEFAULT_LIMIT, limit),
        (terms, "early", TypeAction.REVIEW_EARLY, notes.EARLY_FAILURES, {}),
        (terms, "unproven", TypeAction.GATHER_RECORDS, notes.THIN_RECORDS, {}),
        (
            shortfalls,
            "unfunded",
            TypeAction.RAISE_BUDGET,
            notes.UNFUNDED,
            {"cost": rounded("cost")},
        ),
        (shortfalls, "unpriced", TypeAction.SET_COSTS, notes.UNPRICED, {}),
    ):
        if rows.height:
            counted = rows.with_columns(units=name).filter(units > 0)
            yield counted, action, reason, {"units": units, **values}

    is_sure = ~has_status(LifeStatus.MAY_NOT_PAY, Status.POOR_FIT)
    paying = figures[Replacement].drop_nulls("replace_at").filter(is_sure)
    age = readable_span(context.language, pl.col("replace_at"), unit, paying["unit"])
    saving = readable_expr((100 * pl.col("saving")).round_sig_figs(2))
    yield paying, TypeAction.ADOPT_POLICY, notes.POLICY_PAYS, {"age": age, "saving": saving}
