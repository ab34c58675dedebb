import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmallows import (
    EMMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    PlackettLuceMixture,
    RankingEncoder,
    orderings_from_ranks,
)
from tests.samples import ESTIMATORS, FRAME, LABELS, NAMES, X

CHECKS_WITH_TIES = ["check_estimators_dtypes"]

each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [
        MallowsMixture2(effort=0.1),
        EMMallowsMixture(n_init=1, max_iter=3),
        PlackettLuceMixture(2, n_init=1),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [
        MallowsMixture2(refine=False),
        PlackettLuceMixture(),
        PlackettLuceMixture(2, effects="context"),
        MallowsMixture(max_components=3, effort=0.1),
        HierarchicalMallowsMixture(max_components=2, effort=0.1),
        MallowsMixture(2, spread="item", effort=0.1),
        EMMallowsMixture(spread="item", n_init=1, max_iter=3),
    ]
)
def test_scikit_learn_checks_of_the_dearer_fits(estimator, check):
    check(estimator)


@pytest.mark.slow
@each_estimator
def test_between_an_encoder_and_a_classifier(estimator):
    lists = np.take(NAMES, orderings_from_ranks(X)).tolist()
    pipeline = make_pipeline(RankingEncoder(), clone(estimator), LogisticRegression())
    pipeline.set_output(transform="pandas")
    assert cross_val_score(pipeline, lists, LABELS, cv=2).min() > 0.9
    assert list(pipeline.fit(lists, LABELS)[1].feature_names_in_) == sorted(NAMES)


@pytest.mark.slow
@each_estimator
def test_cross_val_score_beats_one_component(estimator):
    single = cross_val_score(MallowsMixture(1), X, cv=2)
    assert (cross_val_score(estimator, X, cv=2) > single + 0.5).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "grid"),
    [
        (MallowsMixture2(random_state=0), {"refine": [False, True]}),
        (EMMallowsMixture(n_init=2, random_state=0), {"n_components": [1, 2]}),
        (MallowsMixture(random_state=0), {"n_components": [1, 2]}),
    ],
)
def test_grid_search_routes_weights_to_fit_and_score(estimator, grid):
    counts, folds = 1 + 9 * LABELS, KFold(2)
    estimator = clone(estimator).set_params(weight_type="frequency")
    with sklearn.config_context(enable_metadata_routing=True):
        routed = clone(estimator).set_fit_request(sample_weight=True)
        routed.set_score_request(sample_weight=True)
        search = GridSearchCV(routed, grid, cv=folds).fit(X, sample_weight=counts)
    best = clone(estimator).set_params(**search.best_params_)
    scores = [
        best.fit(X[train], None, counts[train]).score(X[test], None, counts[test])
        for train, test in folds.split(X)
    ]
    assert search.best_score_ == pytest.approx(np.mean(scores))
    assert search.best_estimator_.weights_[0] > 0.8


@pytest.mark.slow
@each_estimator
def test_pandas_names_and_pickling(estimator):
    model = clone(estimator).set_output(transform="pandas").fit(FRAME)
    copy = pickle.loads(pickle.dumps(model))
    assert list(copy.feature_names_in_) == NAMES
    assert_array_equal(copy.predict_proba(FRAME), model.predict_proba(FRAME))
    assert copy.summary() == model.summary()
    distances = copy.transform(FRAME)
    assert isinstance(distances, pd.DataFrame)
    assert list(distances) == [f"{type(model).__name__.lower()}{k}" for k in (0, 1)]
    with pytest.raises(ValueError, match="feature names should match"):
        model.predict(FRAME[NAMES[::-1]])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [
        MallowsMixture(2, spread="stage", effort=0.1),
        EMMallowsMixture(spread="stage", n_init=1, max_iter=3),
    ],
    expected_failed_checks=lambda _: dict.fromkeys(
        CHECKS_WITH_TIES, "ties are refused"
    ),
)
def test_scikit_learn_checks_with_a_phi_for_each_stage(estimator, check):
    check(estimator)
