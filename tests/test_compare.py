import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import sem

from skmallows import MallowsMixture, compare
from tests.samples import X

SIZES = {"one": MallowsMixture(1), "two": MallowsMixture(2)}


@pytest.mark.parametrize("scale", [1, 10**6])
def test_folds_split_people(scale):
    """A fold of whole rows would train on one ranking, and be tested on the other."""
    counts = np.array([12_000, 4_000]) * scale
    result = compare(
        [[1, 2], [2, 1]], counts, estimators={"one": MallowsMixture(1)}, random_state=0
    )
    entropy = 0.75 * np.log(0.75) + 0.25 * np.log(0.25)
    assert_allclose(result.scores, entropy, atol=0.03)
    assert result.scores.mean() == pytest.approx(entropy, abs=1e-3)


@pytest.mark.slow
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
    [([1, 1.5], "more than the 2 people"), ([1, 2], "more than the 3 people")],
)
def test_counts_must_be_enough_people(counts, message):
    with pytest.raises(ValueError, match=message):
        compare([[1, 2], [2, 1]], counts)


def test_the_standard_error_is_that_of_the_paired_gaps():
    result = compare(X, estimators=SIZES, n_splits=4, random_state=0)
    gaps = result.scores[0] - result.scores[1]
    assert_allclose(result.gaps, [gaps.mean(), 0])
    assert_allclose(result.gap_errors, [sem(gaps), 0])
    assert f"{gaps.mean():.4f} +/- {sem(gaps):.4f}" in str(result)
