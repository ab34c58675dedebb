"""`RankingImputer`, and the score of completions."""

import numpy as np
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmallows import MallowsMixture, RankingEncoder, RankingImputer
from skmallows.metrics import completion_score
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X

TOPS = np.where(X <= 3, X, np.nan)
TRUE = MallowsMixture.from_parameters(**TRUTH)
NAN = np.nan


def mixture(size=2, **settings):
    return MallowsMixture(size, effort=0.1, random_state=0, **settings)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([RankingImputer(mixture(1))])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([RankingImputer()])
def test_scikit_learn_checks_of_the_default(estimator, check):
    check(estimator)


def test_it_gives_the_expected_ranks_under_the_names_of_the_items():
    imputer = RankingImputer(mixture()).set_output(transform="pandas").fit(FRAME)
    tops = FRAME.where(FRAME <= 3)[5:9]
    filled = imputer.transform(tops)
    assert (list(filled), list(filled.index)) == (NAMES, [5, 6, 7, 8])
    assert_allclose(filled, mixture().fit(FRAME).predict_ranks(tops))
    assert not hasattr(imputer.estimator, "weights_")


@pytest.mark.parametrize("n_items", [7, 31])
def test_the_default_keeps_the_top_and_fills_the_rest(n_items, rng):
    rows = (np.arange(n_items) + rng.normal(size=(60, n_items))).argsort().argsort() + 1
    filled = RankingImputer().fit(rows).transform(np.where(rows <= 2, rows, NAN))
    assert_allclose(filled[rows <= 2], rows[rows <= 2])
    assert np.abs(filled - rows).mean() < 1.2


def test_a_pipeline_routes_the_weights():
    imputer = RankingImputer(mixture(weight_type="frequency"))
    with sklearn.config_context(enable_metadata_routing=True):
        last = LogisticRegression().set_fit_request(sample_weight=False)
        pipeline = make_pipeline(imputer.set_fit_request(sample_weight=True), last)
        pipeline.fit(TOPS, LABELS, sample_weight=1 + 20 * LABELS)
    assert imputer.estimator_.weights_[0] > 0.85


def test_another_estimator_is_refused():
    with pytest.raises(TypeError, match="estimator must be a mixture"):
        RankingImputer(LogisticRegression()).fit(X)


def test_the_score_by_hand():
    model = MallowsMixture.from_parameters(
        weights=[1], phis=[0.5], orderings=[[2, 0, 3, 1]]
    )
    rows = [[2, 4, 1, 3], [3, 2, 1, 4], [1, NAN, 3, 2], [2, 2, 1, 4]]
    # Below the top item, 3 of 3 pairs are right, 1 of 3, 0 of 1, and 1 of 2.
    assert completion_score(model, rows, n_shown=1) == pytest.approx(5 / 9)
    weighted = completion_score(model, rows, n_shown=1, sample_weight=[2, 0, 1, 0])
    assert weighted == pytest.approx(6 / 7)
    with pytest.raises(ValueError, match="Lower n_shown"):
        completion_score(model, rows, n_shown=3)
    with pytest.raises(ValueError, match="hide must be one of"):
        completion_score(model, rows, hide="head")


def test_more_shown_and_the_right_reading_of_blanks_score_higher():
    unseen = MallowsMixture.from_parameters(**TRUTH, unranked="unseen")
    assert (
        completion_score(TRUE, X, n_shown=2)
        > completion_score(TRUE, X, n_shown=0) + 0.05
    )
    at_random = [completion_score(one, X, hide="random") for one in (unseen, TRUE)]
    assert at_random[0] > at_random[1] + 0.1
    assert completion_score(unseen, X, hide="random", random_state=1) != at_random[0]


def test_every_wrapping_of_a_model_scores_alike():
    expected = completion_score(mixture().fit(X), X)
    lists = np.array(NAMES)[X.argsort()].tolist()
    for estimator, rows in [
        (RankingImputer(mixture()), FRAME),
        (mixture(), pl.from_pandas(FRAME)),
        (make_pipeline(RankingEncoder(items=NAMES), RankingImputer(mixture())), lists),
        (make_pipeline("passthrough", mixture()), X),
        (FrozenEstimator(RankingImputer(mixture()).fit(X)), X),
    ]:
        assert completion_score(estimator.fit(rows, None), rows) == pytest.approx(
            expected
        )


def test_an_imputer_before_the_last_step_never_sees_the_hidden_answers(rng):
    noise = rng.random((400, 7)).argsort() + 1
    pipeline = make_pipeline(SimpleImputer(), mixture(1)).fit(noise)
    assert completion_score(pipeline, noise) == pytest.approx(0.5, abs=0.06)
    with pytest.raises(TypeError, match="got LogisticRegression"):
        completion_score(LogisticRegression(), noise)


def test_it_is_a_scorer():
    grid = {"estimator__n_components": [1, 2]}
    search = GridSearchCV(
        RankingImputer(mixture()), grid, scoring=completion_score, cv=2
    )
    assert search.fit(FRAME).best_params_ == {"estimator__n_components": 2}
    scores = cross_val_score(mixture(), X, scoring=completion_score, cv=2)
    assert scores.mean() == pytest.approx(search.best_score_)
