"""Products taken by kind of unit equal those with the whole design matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fleetlife.core.methods._unit_design import Design
from fleetlife.core.methods.unit_records import Covariates


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize("has_size", [False, True])
@pytest.mark.parametrize(("terms", "values"), [(0, 1), (4, 2), (3, 10**6)])
def test_products_by_kind(terms, values, has_size, is_sampled):
    random, count = np.random.default_rng(0), 200
    columns, size = random.integers(0, values, (terms, count)) / values, random.normal(size=count)
    weights = random.integers(0, 2, count) * 1.0 if is_sampled else None
    design = Design.of(Covariates(columns, np.arange(terms), size if has_size else None), weights)

    units = np.arange(count) if design.units is None else design.units
    assert sorted(units) == list(np.flatnonzero(weights) if is_sampled else range(count))
    assert design.kinds.shape[1] == len({tuple(each) for each in columns.T[units]})
    matrix = np.vstack([np.ones(count), columns, *[size] * has_size])[:, units]
    weight, coefficients = random.random((2, units.size)), random.normal(size=(2, len(matrix)))
    assert_allclose(design.sums(weight), weight @ matrix.T)
    assert_allclose(design.squares(weight), (matrix * weight[:, None]) @ matrix.T)
    assert_allclose(design.log_scale(coefficients), coefficients @ matrix + has_size * size[units])
