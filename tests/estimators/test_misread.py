import numpy as np
import pytest

from skmallows import EMMallowsMixture, MallowsMixture, orderings_from_ranks
from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings
from tests.samples import X


def is_refused(rows, counts=None):
    try:
        EMMallowsMixture(1, n_init=1, max_iter=1).fit(rows, sample_weight=counts)
    except ValueError as error:
        return "looks like orderings" in str(error)
    return False


@pytest.mark.parametrize("first_index", [0, 1])
def test_fit_stops_and_names_the_converter(first_index):
    with pytest.raises(ValueError, match="ranks_from_orderings"):
        MallowsMixture(1).fit(orderings_from_ranks(X) + first_index)


def test_shares_on_unmerged_rows_are_survey_weights():
    model = MallowsMixture(1).fit(X, sample_weight=np.full(len(X), 1 / len(X)))
    assert model.phis_ == pytest.approx(MallowsMixture(1).fit(X).phis_)


def test_scores_are_never_taken_for_orderings():
    assert not is_refused(orderings_from_ranks(X) * 0.5)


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
        assert not is_refused(rows)


@pytest.mark.parametrize("name", ["00004-00000103", "00024-00000001", "00035-00000002"])
def test_silent_on_real_ranks(data_dir, name):
    data = read_rankings(data_dir / f"preflib/{name}.soc")
    assert not is_refused(data.X, data.sample_weight.astype(float))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["00035-00000002", "00041-00000001"])
def test_stops_on_real_orderings(data_dir, name):
    assert is_refused(
        orderings_from_ranks(read_rankings(data_dir / f"preflib/{name}.soc").X)
    )


def test_a_warning_reaches_code_that_has_no_module_name():
    with pytest.warns(UserWarning, match="distinct row"):
        exec("fit([[1, 2], [2, 1]])", {"fit": MallowsMixture(3).fit})
