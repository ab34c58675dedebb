"""One small simulated data set that many tests share."""

from functools import cache

import pandas as pd
import pytest

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture

NAMES = ["fig", "apple", "plum", "kiwi", "pear", "lime", "date"]
TRUTH = {
    "weights": [0.65, 0.35],
    "phis": [0.4, 0.55],
    "orderings": [[4, 1, 6, 0, 3, 5, 2], [0, 5, 2, 1, 3, 4, 6]],
}
X, LABELS = make_mallows_mixture(800, **TRUTH, random_state=0)
FRAME = pd.DataFrame(X, columns=NAMES)

ESTIMATORS = [
    MallowsMixture2(random_state=0),
    MallowsMixture2(refine=False, random_state=0),
    EMMallowsMixture(n_init=3, random_state=0),
    MallowsMixture(random_state=0),
]


@cache
def fitted():
    return MallowsMixture2(random_state=0).fit(FRAME)


PLANTED = TRUTH | {
    "phis": [[0.9, 0.2, 0.5, 0.6, 0.4, 0.5], [0.3, 0.4, 0.5, 0.7, 0.7, 0.6]]
}


@cache
def planted(spread):
    if spread == "group":
        return X
    return make_mallows_mixture(3000, **PLANTED, spread=spread, random_state=0)[0]


@cache
def fitted_with(spread):
    return MallowsMixture(2, spread=spread, random_state=0).fit(planted(spread))


def slow(*values):
    """Leave one case of a parametrized test to the full run."""
    return pytest.param(*values, marks=pytest.mark.slow)
