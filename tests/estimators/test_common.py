"""Behavior that the three mixtures share."""

import tracemalloc
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    count_rankings,
    ranks_from_orderings,
)
from tests import reference, strategies
from tests.samples import ESTIMATORS, FRAME, LABELS, TRUTH, X, fitted


@pytest.fixture(params=ESTIMATORS, ids=repr)
def estimator(request):
    return clone(request.param)


def assert_same_fit(a, b):
    for name in ("weights_", "phis_", "orderings_"):
        assert_array_equal(getattr(a, name), getattr(b, name))


def test_recovers_the_truth(estimator):
    labels = estimator.fit_predict(X)
    assert estimator.orderings_.tolist() == TRUTH["orderings"]
    assert_array_equal(estimator.centers_, ranks_from_orderings(TRUTH["orderings"]))
    assert_allclose(estimator.weights_, TRUTH["weights"], atol=0.05)
    assert_allclose(estimator.phis_, TRUTH["phis"], atol=0.05)
    assert (labels == LABELS).mean() > 0.95
    assert estimator.converged_
    assert estimator.log_likelihood_ == pytest.approx(estimator.score(X) * len(X))


def test_predictions_match_enumeration():
    model, rows = fitted(), reference.all_ranks(7)
    frame = pd.DataFrame(rows, columns=FRAME.columns)
    joint = np.transpose(
        [
            weight * reference.probabilities([1], [phi], [ordering])
            for weight, phi, ordering in zip(
                model.weights_, model.phis_, model.orderings_, strict=True
            )
        ]
    )
    assert_allclose(model.score_samples(frame), np.log(joint.sum(axis=1)))
    assert_allclose(model.predict_proba(frame), joint / joint.sum(1, keepdims=True))
    assert_array_equal(model.predict(frame), joint.argmax(axis=1))
    distances = [reference.distance(rows, ordering) for ordering in model.orderings_]
    assert_array_equal(model.transform(frame).T, distances)


def test_criteria_count_people():
    model, counts = deepcopy(fitted()), 1 + 2 * LABELS
    model.set_params(weight_type="frequency")
    total = model.score_samples(FRAME) @ counts
    assert model.score(FRAME, sample_weight=counts) == pytest.approx(
        total / counts.sum()
    )
    assert model.aic(FRAME, counts) == pytest.approx(2 * 15 - 2 * total)
    assert model.bic(FRAME, counts) == pytest.approx(
        15 * np.log(counts.sum()) - 2 * total
    )


def test_sample_follows_the_fit_and_its_seed():
    model = fitted()
    rows, labels = model.sample(5000, random_state=1)
    assert_array_equal(rows, model.sample(5000, random_state=1)[0])
    assert not np.array_equal(rows, model.sample(5000, random_state=2)[0])
    assert labels.mean() == pytest.approx(model.weights_[1], abs=0.03)
    assert_array_equal(rows[labels == 1].mean(axis=0).argsort(), model.orderings_[1])


def test_counts_equal_repeated_rows_on_any_scale(estimator):
    rows, counts = count_rankings(X)
    weighted = clone(estimator).fit(rows[::-1] * 0.1 - 3, sample_weight=counts[::-1])
    assert_same_fit(estimator.fit(X), weighted)


@pytest.mark.slow
def test_n_jobs_changes_nothing(estimator):
    assert_same_fit(clone(estimator).fit(X), estimator.set_params(n_jobs=2).fit(X))


def test_blocks_and_threads_keep_rows_in_order():
    model = MallowsMixture2(random_state=0, n_jobs=2).fit(X)
    many = model.score_samples(np.tile(X.astype(np.uint8), (700, 1)))
    assert_allclose(many, np.tile(model.score_samples(X), 700))


def test_a_read_only_memmap_is_not_copied(tmp_path):
    np.save(tmp_path / "X.npy", np.tile(X.astype(np.int8), (4000, 1)))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    tracemalloc.start()
    model = MallowsMixture2(random_state=0).fit(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < mapped.size * 8 / 4
    assert model.orderings_.tolist() == TRUTH["orderings"]


@pytest.mark.slow
def test_unranked_changes_what_nan_means(estimator):
    rows = np.where(
        np.arange(7) == 4, np.where(np.arange(800) % 4, np.nan, 0)[:, None], X
    )
    last = clone(estimator).set_params(unranked="last").fit(rows[LABELS == 0])
    unseen = estimator.set_params(unranked="unseen").fit(rows[LABELS == 0])
    assert (last.centers_[0, 4], unseen.centers_[0, 4]) == (7, 1)


@pytest.mark.slow
def test_verbose_shows_progress(estimator, capsys):
    estimator.fit(X)
    assert capsys.readouterr().err == ""
    estimator.set_params(verbose=1).fit(X)
    assert "steps" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("n_items", [2, 3, 7, 40])
def test_identical_rows(estimator, rng, n_items):
    row = rng.permutation(n_items) + 1
    estimator.fit(np.tile(row, (30, 1)))
    assert_array_equal(estimator.centers_[0], row)
    assert estimator.phis_[0] < 1e-6
    assert np.isfinite(estimator.score_samples([-row])).all()


def test_an_item_nobody_ranked_and_a_row_that_ranks_nothing(estimator):
    rows = np.pad(X.astype(float), (0, 1), constant_values=np.nan)
    estimator.fit(rows)
    assert estimator.centers_[0, -1] == 8
    assert estimator.score_samples(rows[-1:]) == pytest.approx(0)
    assert_allclose(estimator.predict_proba(rows[-1:])[0], estimator.weights_)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.filterwarnings("ignore:No comparison connects")
@settings(max_examples=settings().max_examples // 3)
@given(strategies.messy_rows(max_items=7), strategies.unranked_modes)
def test_any_rows_give_a_valid_model(estimator, rows, unranked):
    rows, counts = rows[0], 10.0 ** (np.arange(len(rows[0])) % 4)
    model = clone(estimator).set_params(unranked=unranked).fit(rows, None, counts)
    assert model.weights_.sum() == pytest.approx(1)
    assert (np.diff(model.weights_) <= 0).all()
    assert ((model.phis_ >= 0) & (model.phis_ <= 1)).all()
    assert (np.sort(model.orderings_) == np.arange(rows.shape[1])).all()
    total = model.score_samples(rows) @ counts
    assert model.log_likelihood_ == pytest.approx(total, abs=1e-6)


def test_masked_cells_are_unranked():
    masked = np.ma.masked_greater(X, 3)
    model = MallowsMixture(1).fit(X)
    expected = model.score_samples(np.where(X > 3, np.nan, X))
    assert_array_equal(model.score_samples(masked), expected)


@pytest.mark.parametrize(
    ("rows", "counts", "message"),
    [
        ([[1, 2], [np.inf, 1]], None, "infinity at row 1, column 0"),
        ([[1, 2], [1, "two"]], None, "row 1, column 1 is the text 'two'"),
        (pd.DataFrame({"a": [1], "b": ["x"]}), None, r"column 1 \('b'\) is the text"),
        ([[1, 2], [2, 1]], [1, -1], "non-negative; row 1"),
        ([[1, 2], [2, 1]], [np.nan, 1], "finite; row 0"),
        ([[1, 2], [2, 1]], [0, 0], "zero in every row"),
        ([[1, 2], [2, 1]], [1], "one count per row"),
        ([[1], [2]], None, "1 feature"),
        (
            np.broadcast_to(1, (10**9, 5001)),
            None,
            "5,001 items, but the limit is 5,000",
        ),
    ],
)
def test_bad_data(estimator, rows, counts, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(rows, sample_weight=counts)


def test_wrong_width_and_a_failed_refit_keeps_the_old_fit(estimator):
    before = estimator.fit(X).predict(X)
    with pytest.raises(ValueError, match=r"X has 3 features, but .* is expecting 7"):
        estimator.predict(X[:, :3])
    with pytest.raises(ValueError, match="sample_weight"):
        estimator.fit(X[:, :3], sample_weight=[1])
    assert_array_equal(estimator.predict(X), before)


@pytest.mark.parametrize(
    ("cls", "name", "value"),
    [
        (MallowsMixture2, "refine", "yes"),
        (MallowsMixture2, "unranked", "first"),
        (MallowsMixture2, "n_jobs", 0),
        (MallowsMixture2, "verbose", -1),
        (MallowsMixture2, "random_state", -1),
        (EMMallowsMixture, "n_components", 0),
        (EMMallowsMixture, "init", "kmeans"),
        (EMMallowsMixture, "n_init", 1.5),
        (EMMallowsMixture, "max_iter", 0),
        (EMMallowsMixture, "tol", -1),
        (MallowsMixture, "n_components", "best"),
        (EMMallowsMixture, "n_components", "auto"),
        (MallowsMixture, "effort", np.nan),
        (MallowsMixture, "max_components", 0),
        (MallowsMixture, "spread", "place"),
        (EMMallowsMixture, "spread", None),
        (MallowsMixture, "criterion", "BIC"),
        (MallowsMixture, "effort", 0),
        (MallowsMixture2, "effort", "high"),
    ],
)
def test_bad_parameters(cls, name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name} .*must be"):
        cls(**{name: value}).fit(X)


@pytest.mark.filterwarnings("error")
def test_a_fit_that_a_warning_stops_leaves_the_estimator_as_it_was():
    model = EMMallowsMixture(max_iter=1, random_state=0)
    with pytest.raises(Warning, match="had not converged"):
        model.fit(X)
    assert vars(model) == model.get_params()
    before = model.set_params(max_iter=1000).fit(X).summary()
    with pytest.raises(Warning, match="had not converged"):
        model.set_params(max_iter=1).fit(X[:100])
    assert model.summary() == before
