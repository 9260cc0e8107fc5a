"""Each unit's own term by the likelihood method, and why it is as long as it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from fleetlife.core.analyses.repairable import notes
from fleetlife.core.analyses.repairable.ageing import laplace_of
from fleetlife.core.analyses.repairable.failure_logs import FailureLog, curves_frame
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.failure_rate import RateFit, curvature_z, dispersion
from fleetlife.core.methods.limit_age import LimitAge
from fleetlife.schemas.codes import Status
from fleetlife.schemas.repairable import RepairableStatus, TermMethod

_MIN_FAILURES_FOR_BEND = 20  # the test of curvature takes its variance from the failures
_BEND_CONFIDENCE = 0.99  # strict, since a bend discards the earlier ages
STATUSES = list(notes.OF_TERM)


@dataclass(frozen=True)
class Terms:
    """A type's terms. Ages and spans are on the axis of the fit, usually calendar time."""

    log: FailureLog
    failure_ages: Floats
    whole: RateFit
    """The fit to all ages. That of `limit_age` may leave out the younger ones."""
    limit_age: LimitAge
    cap: float
    horizon: float

    @property
    def ageing_p_value(self) -> float:
        return float(ndtr(-self.limit_age.fit.slope / self.limit_age.fit.slope_error))

    @property
    def shows_ageing(self) -> bool:
        return self.ageing_p_value < 1 - self._sure

    @cached_property
    def bends(self) -> bool:
        """Whether the rate is a bathtub, or otherwise turns up more than a line can."""
        return self.whole.failures >= _MIN_FAILURES_FOR_BEND and curvature_z(
            self.failure_ages, self.whole
        ) > ndtri(_BEND_CONFIDENCE)

    @cached_property
    def misfit(self) -> str | None:
        """The signs that the model's assumptions fail on the unsafe side."""
        log, fit = self.log, self.whole
        scatter = dispersion(
            log.units("failures")[log.has_run], log.per_unit(fit.shares)[log.has_run]
        )
        rise = max(fit.slope / fit.slope_error, 0)
        is_masked = rise <= ndtri(self._sure) < laplace_of(log) - rise
        bathtub = notes.BATHTUB if self.limit_age.fit is fit else notes.LATER_AGES_ONLY
        return joined(
            log.say(notes.MASKED_AGEING) if is_masked else None,
            log.say(bathtub) if self.bends else None,
            log.say(notes.FEW_FAILURES, failures=fit.failures) if fit.failures < 5 else None,
            log.say(notes.SCATTERED, dispersion=scatter) if scatter > 1 else None,
        )

    @cached_property
    def ends(self) -> dict[float, float]:
        """The bound on the age at the limit, for each probability that the results use."""
        settings = self.log.settings
        levels = [1 - self._sure, 0.5, self._sure, settings.guarantee, settings.survival]
        return dict(zip(levels, self.limit_age.bound(levels).tolist(), strict=True))

    def left(self, ages: Floats, guarantee: float) -> Floats:
        """The time to the limit that is safe with this probability, before the cap."""
        left = np.maximum(self.ends[guarantee] - ages, 0)
        if guarantee >= 0.5:
            left[self._fail_early(ages)] = 0
        return left

    def judge(self, ages: Floats) -> tuple[Floats, NDArray[np.intp]]:
        """The term at each age, and its place in `STATUSES`."""
        left = self.left(ages, self.log.settings.guarantee)
        surely, likely = self.ends[1 - self._sure], self.ends[0.5]
        shown = likely if self.shows_ageing else surely
        reasons = {
            Status.NO_AGE: np.isnan(ages),
            RepairableStatus.AT_LIMIT: (ages >= surely) & (left == 0),
            RepairableStatus.EARLY_FAILURES: self._fail_early(ages)
            & (self.ageing_p_value > self._sure),
            RepairableStatus.CAPPED: left > self.cap,
            Status.OK: left >= self.horizon,
            RepairableStatus.NEAR_LIMIT: ages + self.horizon >= shown,
        }
        codes = [STATUSES.index(status) for status in reasons]
        status = np.select(list(reasons.values()), codes, STATUSES.index(Status.THIN_EVIDENCE))
        return np.minimum(left, self.cap), status

    def of_units(self, ages: Floats, pace: Floats, caveat: str | None) -> dict[str, Any]:
        """The columns of `life_estimates`, for the units in service; `ages` are of all units."""
        log, settings = self.log, self.log.settings
        serving = log.units("in_service")
        ages, pace = ages[serving], pace[serving]
        term, status = self.judge(ages)
        upper, early = self.left(ages, 1 - self._sure), self._fail_early(ages)
        is_bounded = (upper <= self.cap) & ~early
        status[~is_bounded & (status == STATUSES.index(Status.OK))] = STATUSES.index(
            Status.NO_UPPER_BOUND
        )
        if log.doubtful_start:
            status[:] = STATUSES.index(Status.DOUBTFUL_START)
        p_fail = self.limit_age.reached_by(ages + self.horizon)
        p_fail[early] = np.maximum(
            p_fail[early], ndtr(self.limit_age.score(ages[early] - log.idle_hours))
        )
        within = self.limit_age.mean_within(ages, self.horizon)
        within[early] = np.minimum(within[early], self.horizon * (1 - p_fail[early]))
        return {
            "row": log.unit_rows[serving],
            "unit": log.unit,
            "rul": term * pace,
            "rul_lower": np.minimum(self.left(ages, self._sure), term) * pace,
            "rul_upper": np.where(is_bounded, upper, np.nan) * pace,
            "rul_gamma": np.minimum(self.left(ages, settings.survival), self.cap) * pace,
            "horizon": log.horizon[1][serving],
            "rul_within_horizon": within * pace,
            "p_fail": p_fail,
            "status_code": status,
            "notes": [joined(log.say(note), caveat) for note in notes.OF_TERM.values()],
        }

    @property
    def _sure(self) -> float:
        return (1 + self.log.settings.confidence) / 2

    def _fail_early(self, ages: Floats) -> NDArray[np.bool_]:
        """Where the fitted MTBF rises with age, and has not yet risen to the limit."""
        fit = self.limit_age.fit
        if fit.slope >= 0:
            return np.zeros(ages.size, dtype=bool)
        # Only the records can show that a unit has outgrown them, not the clock.
        return fit.log_rate(ages - self.log.idle_hours) + np.log(self.limit_age.limit) >= 0


def life_estimates(units: pl.DataFrame, types: list[dict[str, Any]]) -> pl.DataFrame:
    """Rows of `life_estimates` from what `Terms.of_units` gave for each type."""
    if not types:
        return pl.DataFrame()
    texts = pl.Series([note for each in types for note in each.pop("notes")], dtype=pl.String)
    terms = curves_frame([each | {"type_row": row} for row, each in enumerate(types)])
    code = pl.col("status_code")
    return terms.with_columns(
        *units.select("asset_id", "asset_type", "age")[terms["row"]],
        parameter=pl.lit("failures"),
        method=pl.lit(TermMethod.LIKELIHOOD),
        chosen=True,
        status=pl.lit(pl.Series(map(str, STATUSES))).gather(code),
        note=pl.lit(texts).gather(pl.col("type_row") * len(STATUSES) + code),
    )
