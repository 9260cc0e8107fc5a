"""The samples to fit: each type as a whole, and each of its modes. All are fitted in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data.records import Records, TypeLives
from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods._life_effects import USUAL_SPREAD, telling_effects
from fleetlife.core.methods.life_fit import (
    SCALED_LAWS,
    FullDraws,
    LifeFit,
    fit_life_law,
    weigh_laws,
)
from fleetlife.core.methods.life_laws import LAWS, LIMITED
from fleetlife.core.methods.life_sample import LifeSample

THIN_BELOW = 3
TYPE_FACTS = "asset_type", "unit", "registered", "doubtful_start", "mean_only", "note"
_LEAST_FOR_ATTRIBUTES = 5
_NO_SHRINKING = 1000.0
_PLAUSIBLE = 0.03  # of the best law's weight
_WEIBULL_MARGIN = 4.0  # in AICc: a difference that most fleets of a few dozen failures cannot show


@dataclass
class Part:
    kind: TypeLives
    number: int
    """0 for the type as a whole."""
    mode: str | None
    records: Records
    predicts: bool
    """False for a whole type whose modes are fitted apart."""
    trial: tuple[LifeFit, int] | None = None
    """Its group in the Weibull fit with all attributes, if that could be made."""
    kept: Flags = field(default_factory=lambda: np.zeros(0, bool))
    """Which terms of the design its laws use."""

    @property
    def attributes(self) -> Floats:
        return self.kind.design.matrix[self.records.row]

    @cached_property
    def vouched(self) -> Flags:
        """The terms that the user declared and the failures pin down. They are not shrunk."""
        declared = np.array([term.declared for term in self.kind.design.terms], dtype=bool)
        if not declared.any() or self.records.failures < THIN_BELOW:
            return np.zeros_like(declared)
        return declared & (np.ptp(self.attributes[self.records.failed], axis=0) > 0)


@dataclass(frozen=True)
class Batch:
    """Parts with a fit of each law. Arrays have a row per law and a column per part."""

    parts: Sequence[Part]
    sample: LifeSample
    fits: Sequence[LifeFit]
    best: Flags
    weight: Floats

    @cached_property
    def draws(self) -> list[FullDraws]:
        return [fit.full_draws() for fit in self.fits]

    @cached_property
    def plausible(self) -> Flags:
        return self.best | (self.weight >= _PLAUSIBLE * np.nan_to_num(self.weight).max(axis=0))

    @cached_property
    def labels(self) -> pl.DataFrame:
        """A row for each part."""
        rows = [
            {name: part.kind.facts[name] for name in TYPE_FACTS}
            | {"part": part.number, "mode": part.mode, "predicts": part.predicts}
            | {"confidence": part.kind.settings.confidence, "failures": part.records.failures}
            | {"units": int(part.kind.column("count") @ part.kind.column("usable"))}
            for part in self.parts
        ]
        labels = pl.DataFrame(rows, schema_overrides={"note": pl.String, "mode": pl.String})
        return labels.with_columns(
            oldest=np.array([each.age.max(initial=0) for each in self.records])
        )

    def winner(self, group: int) -> LifeFit | None:
        return next(compress(self.fits, self.best[:, group]), None)

    @cached_property
    def records(self) -> list[Records]:
        """Each part's, at the ages that their attributes make them worth."""
        return [self._equivalent(group) for group in range(len(self.parts))]

    def _equivalent(self, group: int) -> Records:
        part, fit = self.parts[group], self.winner(group)
        if fit is None or fit.regression is None:
            return part.records
        slopes = np.log(fit.regression.life_ratio.value[: part.kept.size, group]) * part.kept
        return part.records.divided_by(np.exp(part.attributes @ slopes))


def fit_parts(kinds: Sequence[TypeLives]) -> list[Batch]:
    """One batch for the parts whose attributes matter, and one for the others."""
    parts = [part for kind in kinds for part in _parts(kind)]
    _try_attributes([part for part in parts if _may_show_effects(part)])
    plain = [part for part in parts if not part.kept.any()]
    scaled = [part for part in parts if part.kept.any()]
    batches = (plain, (*LAWS, LIMITED)), (scaled, SCALED_LAWS)
    return [_fitted(some, laws) for some, laws in batches if some]


def _parts(kind: TypeLives) -> Iterator[Part]:
    modes = kind.modes()
    yield Part(kind, 0, modes[0][0] if len(modes) == 1 else None, kind.records, len(modes) < 2)
    if len(modes) > 1:
        for number, (mode, is_own) in enumerate(modes, 1):
            yield Part(kind, number, mode, kind.records.of_mode(is_own), True)


def _may_show_effects(part: Part) -> bool:
    terms = part.kind.design.terms
    least = THIN_BELOW if any(term.declared for term in terms) else _LEAST_FOR_ATTRIBUTES
    return bool(terms) and part.records.failures >= least


def _try_attributes(parts: Sequence[Part]) -> None:
    """Fit each part with all its attributes, and note those that earn a place."""
    if not parts:
        return
    for part in parts:
        part.kept = np.ones(len(part.kind.design.terms), bool)
    fit = fit_life_law("weibull", _sample(parts), _confidence(parts))
    assert fit.regression
    for group, part in enumerate(parts):
        terms = part.kind.design.terms
        effect = -np.log(fit.regression.rate_ratio.value[: len(terms), group])
        if fit.status[group] != "ok" or not np.isfinite(effect).all():
            part.kept[:] = False
            continue
        part.trial = fit, group
        part.kept = telling_effects(
            effect,
            fit.regression.covariance[: len(terms), : len(terms), group],
            np.unique([term.attribute for term in terms], return_inverse=True)[1],
            np.array([term.declared for term in terms]),
        )


def _fitted(parts: Sequence[Part], laws: Sequence[str]) -> Batch:
    sample = _sample(parts)
    fits = [fit_life_law(law, sample, _confidence(parts)) for law in laws]
    best, weight = weigh_laws(fits)
    # One mechanism of failure is taken to follow Weibull's law, unless another is clearly better.
    weibull, aicc = laws.index("weibull"), np.array([fit.aicc for fit in fits])
    is_near = aicc[weibull] <= np.where(best, aicc, 0).sum(axis=0) + _WEIBULL_MARGIN
    is_mode = np.array([part.number > 0 for part in parts]) & (sample.failures >= THIN_BELOW)
    best[:, is_mode & is_near] = np.arange(len(laws))[:, None] == weibull
    # Where the ages of parts are unknown, a level rate is as likely as all the laws together: old
    # positions settle to it. It leads unless the fit shows wear, which is the safer reading.
    level = laws.index("exponential")
    is_level = np.arange(len(laws))[:, None] == level
    ageless = np.array([part.kind.facts["mean_only"] for part in parts])
    ageless &= fits[level].status == "ok"
    best[:, ageless & ~(fits[weibull].shape.value > 1)] = is_level
    weight[:, ageless] = (weight[:, ageless] + is_level) / 2
    return Batch(parts, sample, fits, best, weight)


def _confidence(parts: Sequence[Part]) -> list[float]:
    return [part.kind.settings.confidence for part in parts]


def _sample(parts: Sequence[Part]) -> LifeSample:
    """A group for each part, with the attributes that it keeps. Other columns are 0."""
    age, failed, entry_age, count, last_good_age = (
        np.concatenate([getattr(part.records, name) for part in parts])
        for name in ("age", "failed", "entry_age", "count", "last_good_age")
    )
    sizes = [part.records.age.size for part in parts]
    group = np.repeat(np.arange(len(parts)), sizes)
    width = max(part.kept.size * bool(part.kept.any()) for part in parts)
    attributes, spread = np.zeros((age.size, width)), np.full((width, len(parts)), USUAL_SPREAD)
    for number, (part, end) in enumerate(zip(parts, np.cumsum(sizes), strict=True)):
        if width:
            attributes[end - sizes[number] : end, : part.kept.size] = part.attributes * part.kept
            spread[np.flatnonzero(part.vouched), number] = _NO_SHRINKING
    return LifeSample.of(
        *(age, failed, entry_age, count, group, len(parts), last_good_age),
        attributes=attributes if width else None,
        effect_spread=spread,
    )
