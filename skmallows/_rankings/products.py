"""Matrix products that skip the zeros, where nearly all cells are zero."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._types import Array

# With a larger share of filled cells, a dense product is the quicker.
_MAX_DENSITY = 0.02


def sparse_if_it_pays(matrix: Array) -> Any:
    is_sparse = np.count_nonzero(matrix) <= _MAX_DENSITY * matrix.size
    return csr_array(matrix) if is_sparse else matrix


def weighted_gram(matrix: Array, weights: Array) -> Array:
    """Return `matrix.T @ diag(weights) @ matrix`."""
    rows = sparse_if_it_pays(matrix)
    product = rows.T @ (rows * weights[:, None])
    return product.toarray() if issparse(product) else product
