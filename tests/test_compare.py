import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import MallowsMixture, compare
from skmallows._analysis.compare import split_people
from tests.samples import X

SIZES = {"one": MallowsMixture(1), "two": MallowsMixture(2)}


@pytest.mark.parametrize("scale", [1, 10**6])
def test_folds_split_people(rng, scale):
    counts = np.array([15_000, 3, 1, 0, 996]) * scale
    folds = split_people(counts, 5, rng)
    assert_array_equal(folds.sum(axis=0), counts)
    assert_allclose(folds.sum(axis=1), 3200 * scale, rtol=1e-3)
    assert_allclose(folds[:, 0], 3000 * scale, rtol=0.03)


def test_default_methods():
    result = compare(X, n_splits=2, random_state=0)
    assert result.names == ["moment method", "refined", "EM"]
    assert result.scores.shape == result.fit_times.shape == (3, 2)
    assert_allclose(result.scores[1], result.scores[2], atol=1e-3)
    assert all(name in repr(result) for name in result.names)


def test_scores_are_held_out():
    rows = np.argsort(np.random.default_rng(0).random((20, 8)))
    held_out = compare(rows, estimators=SIZES, random_state=0).scores[0].mean()
    assert held_out < -np.log(40320) < MallowsMixture(1).fit(rows).score(rows)


def test_options(capsys):
    ballots = np.where(X <= 3, X, np.nan)

    def scores(**options):
        options = {"estimators": SIZES, "n_splits": 2, "random_state": 0, **options}
        return compare(ballots, **options).scores

    base = scores()
    assert (base[1] > base[0]).all()
    assert_array_equal(scores(n_jobs=2), base)
    assert not np.array_equal(scores(random_state=1), base)
    assert (scores(unranked="unseen", verbose=1) > base + 1).all()
    assert "folds" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("counts", "message"),
    [([1, 9.5], "more than the 2 people"), ([1, 2], "more than the 3 people")],
)
def test_counts_must_be_enough_people(counts, message):
    with pytest.raises(ValueError, match=message):
        compare([[1, 2], [2, 1]], counts)
