"""The best log-likelihoods known for public data sets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.io import read_rankings

BEST_KNOWN = {
    "tables/star-wars-surveymonkey.csv": [-5127.94, -4744.71, -4577.07, -4429.55],
    "preflib/00058-00000064.soi": [-116805.54, -102091.27, -97914.95],
    "preflib/00028-00000001.soi": [-70568.15, -69564.15, -69231.33],
    "preflib/00005-00000002.toi": [-35376.55, -31018.88, -30638.09],
    "preflib/00035-00000002.soc": [-1116.95, -1044.35],
    "preflib/00034-00000001.soi": [-1950.48],
    "preflib/00001-00000002.soi": [-225626.64, -214660.54, None, -208499.74],
}
CELLS = [
    (name, size, best)
    for name, row in BEST_KNOWN.items()
    for size, best in enumerate(row, start=1)
    if best
]


@pytest.mark.parametrize(("name", "size", "best"), CELLS)
def test_best_known_fit_is_reached(data_dir, rng, name, size, best):
    data = read_rankings(data_dir / name)
    counts = data.sample_weight
    if "star-wars" in name:
        counts = counts * ~np.isnan(data.X).any(axis=1)
    X = data.X[:, rng.permutation(data.X.shape[1])]
    for model in [MallowsMixture(size)] + [MallowsMixture2()] * (size == 2):
        model.set_params(
            unranked="unseen" if "00034" in name else "last", random_state=0
        )
        assert model.fit(X, sample_weight=counts).log_likelihood_ > best - 0.05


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
