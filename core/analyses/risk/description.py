"""What the register says of a type's units: their attributes and sizes."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import SIZE, Term, attribute_columns, design_of
from fleetlife.core.analyses.repairable.failure_logs import FailureLog
from fleetlife.core.methods.unit_records import Covariates


@dataclass(frozen=True)
class Description:
    covariates: Covariates
    terms: list[Term]
    """One for each column. A text's commonest level comes first, and has a column like the rest."""
    warnings: list[str]

    @property
    def tells_units_apart(self) -> bool:
        return bool(self.terms) or self.covariates.log_size is not None

    @property
    def attributes(self) -> dict[str, slice]:
        """Each attribute's columns."""
        edges = np.append(0, np.bincount(self.covariates.attributes).cumsum()).tolist()
        return {self.terms[first].attribute: slice(first, last) for first, last in pairwise(edges)}


def describing_columns(units: pl.DataFrame) -> pl.DataFrame:
    """Only those columns that describe some unit."""
    named = [*attribute_columns(units), *[SIZE] * (SIZE in units.columns)]
    return units.select(name for name in named if units[name].null_count() < units.height)


def describe(log: FailureLog, described: pl.DataFrame) -> Description:
    if not described.width:
        return Description(Covariates.none(log.unit_rows.size), [], [])
    units = described[log.unit_rows[0] : log.unit_rows[-1] + 1]
    design = design_of(units, log.settings)
    terms, columns, attributes = [], [], []
    pairs = zip(design.terms, design.matrix.T, strict=True)
    for number, (_, group) in enumerate(groupby(pairs, lambda pair: pair[0].attribute)):
        own_terms, own_columns = map(list, zip(*group, strict=True))
        if (first := own_terms[0]).level is not None:
            # With a column for every level, all are shrunk toward their mean, not toward one.
            own_terms.insert(0, replace(first, level=first.commonest))
            own_columns.insert(0, 1 - np.sum(own_columns, axis=0))
        terms += own_terms
        columns += own_columns
        attributes += [number] * len(own_terms)
    covariates = Covariates(
        np.reshape(columns, (len(columns), units.height)),
        np.array(attributes, np.intp),
        _log_size(units[SIZE]) if SIZE in units.columns else None,
    )
    return Description(covariates, terms, design.warnings(log.asset_type, log.context.language))


def _log_size(sizes: pl.Series) -> np.ndarray | None:
    """Centred on its mean, which a unit with no size takes."""
    if sizes.min() == sizes.max():
        return None
    logs = np.log(sizes.to_numpy())
    return np.nan_to_num(logs - np.nanmean(logs))
