"""The best log-likelihoods known for public data sets."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.best_known import DATA_SETS, FAMILIES, HARDER
from benchmarks.real_data import SAME_FIT
from benchmarks.results import negligible_gap
from skmallows import MallowsMixture, MallowsMixture2
from skmallows.io import read_rankings

CELLS = [(name, size) for name in DATA_SETS for size in DATA_SETS[name].best]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "size"), CELLS)
def test_best_known_fit_is_reached(data_dir, rng, name, size):
    data_set = DATA_SETS[name]
    X, counts = data_set.load(data_dir, rng)
    for model in [MallowsMixture(size)] + [MallowsMixture2()] * (size == 2):
        model.set_params(unranked=data_set.unranked, random_state=0)
        model.fit(X, sample_weight=counts)
        assert model.log_likelihood_ > data_set.best[size] - 1
        model.set_params(prior_strength=0).fit(X, sample_weight=counts)
        assert model.log_likelihood_ > data_set.best[size] - SAME_FIT


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data_set", "size"),
    [
        (HARDER["Star Wars, all rows"], 8),
        (HARDER["Cost of living"], 2),
        *((data_set, size) for data_set in FAMILIES.values() for size in (1, 2)),
    ],
)
def test_harder_cases_and_other_families(data_dir, rng, data_set, size):
    X, counts = data_set.load(data_dir, rng)
    model = MallowsMixture(size, spread=data_set.spread, unranked=data_set.unranked)
    model.set_params(prior_strength=0, random_state=0).fit(X, sample_weight=counts)
    assert model.log_likelihood_ > data_set.best[size] - negligible_gap(counts.sum())


@pytest.mark.slow
def test_dublin_west_in_both_of_its_files(data_dir):
    files = [
        read_rankings(data_dir / f"preflib/00001-00000002.{t}") for t in ("soi", "toc")
    ]
    soi, toc = (
        MallowsMixture2(random_state=0).fit(f.X, None, f.sample_weight) for f in files
    )
    assert_array_equal(soi.weights_, toc.weights_)
    assert_allclose(
        [soi.weights_, soi.phis_], [[0.507, 0.493], [0.689, 0.605]], atol=1e-3
    )
    assert (soi.orderings_ + 1).tolist() == [
        [4, 2, 9, 6, 1, 7, 5, 3, 8],
        [5, 3, 7, 2, 9, 4, 1, 6, 8],
    ]
