"""Hypothesis strategies for every kind of row."""

import numpy as np
from hypothesis import strategies as st

unranked_modes = st.sampled_from(["last", "unseen"])
phis = st.sampled_from([0.0, 1.0]) | st.floats(0.01, 1)


@st.composite
def messy_rows(draw, max_items=6, max_rows=8):
    """Draw a matrix with ties, gaps and NaN, and a center for its items."""
    n_items = draw(st.integers(2, max_items))
    cell = st.sampled_from([np.nan, -2.5, 0.5, 1.0, 2.0, 2.5, 3.0, 4.0, 1e9])
    row = st.lists(cell, min_size=n_items, max_size=n_items)
    X = np.array(draw(st.lists(row, min_size=1, max_size=max_rows)))
    return X, np.array(draw(st.permutations(range(n_items))))
