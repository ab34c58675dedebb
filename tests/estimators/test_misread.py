import warnings

import numpy as np
import pytest

from skmallows import EMMallowsMixture, MallowsMixture, orderings_from_ranks
from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings
from tests.samples import X


def warns(rows, counts=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        EMMallowsMixture(1, n_init=1, max_iter=1).fit(rows, sample_weight=counts)
    return any("looks like orderings" in str(one.message) for one in caught)


@pytest.mark.parametrize("first_index", [0, 1])
def test_fit_warns_and_names_the_converter(first_index):
    with pytest.warns(UserWarning, match="ranks_from_orderings"):
        MallowsMixture(1).fit(orderings_from_ranks(X) + first_index)


def test_shares_passed_as_counts():
    with pytest.warns(UserWarning, match="sums to 1, so it was taken as survey"):
        MallowsMixture(1).fit(X, sample_weight=np.full(len(X), 1 / len(X)))


def test_scores_are_never_taken_for_orderings():
    assert not warns(orderings_from_ranks(X) * 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("n_items", [4, 6, 10, 30])
def test_silent_on_correct_data(rng, n_items):
    for trial in range(40):
        size = 1 + trial % 5
        orderings = [rng.permutation(n_items) for _ in range(size)]
        if trial % 4 == 0:
            orderings[0] = np.arange(n_items)
        if trial % 3 == 0:
            orderings[-1] = orderings[0][::-1]
        rows, _ = make_mallows_mixture(
            int(rng.choice([15, 100, 3000])),
            weights=np.full(size, 1 / size),
            phis=rng.uniform(0.05, 1, size),
            orderings=orderings,
            random_state=rng,
        )
        assert not warns(rows)


@pytest.mark.parametrize("name", ["00004-00000103", "00024-00000001", "00035-00000002"])
def test_silent_on_real_ranks(data_dir, name):
    data = read_rankings(data_dir / f"preflib/{name}.soc")
    assert not warns(data.X, data.sample_weight.astype(float))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["00035-00000002", "00041-00000001"])
def test_warns_on_real_orderings(data_dir, name):
    assert warns(
        orderings_from_ranks(read_rankings(data_dir / f"preflib/{name}.soc").X)
    )


def test_a_warning_reaches_code_that_has_no_module_name():
    with pytest.warns(UserWarning, match="sums to 1"):
        exec("fit([[1, 2], [2, 1]], None, [0.4, 0.6])", {"fit": MallowsMixture(1).fit})
