"""What users of scikit-learn expect of parameters, wrappers and warm starts."""

import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    RankingEncoder,
    bootstrap,
    check_fit,
    compare,
    count_rankings,
    score_items,
)
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import load_model, read_rankings, save_model, write_preflib
from skmallows.metrics import recovery_errors
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X, fitted

FOLDS = {"n_splits": 2, "random_state": 0}


class FirstChoices:
    """An outside baseline that is no scikit-learn estimator, and takes no weights."""

    def fit(self, X):
        self.shares = (np.asarray(X) == 1).mean(axis=0)
        return self

    def score_samples(self, X):
        return np.log(self.shares[np.asarray(X).argmin(axis=1)] / 720)


class MeanWeight(BaseEstimator):
    """Scores the mean weight of its rows, so that a test can see what it was given."""

    def __init__(self, sign=1):
        self.sign = sign

    def fit(self, X, y=None, sample_weight=None):
        self.mean_ = np.mean(sample_weight)
        return self

    def score(self, X, y=None, sample_weight=None):
        return self.sign * (-1 if sample_weight is None else 1)

    def score_samples(self, X):
        return np.full(len(X), self.sign * self.mean_)


def test_an_outside_baseline_is_a_row_on_the_same_folds():
    models = {"first": FirstChoices(), "ours": MallowsMixture(2)}
    result = compare(*count_rankings(X), estimators=models, **FOLDS)
    expected = FirstChoices().fit(X).score_samples(X).mean()
    assert result.scores[0].mean() == pytest.approx(expected, abs=0.03)
    assert (result.scores[1] > result.scores[0] + 1).all()
    assert not result.notes
    weighted = compare(X, 0.5 + LABELS, estimators={"first": FirstChoices()}, **FOLDS)
    assert "fitted without the weights" in weighted.notes[0]


def test_a_frozen_truth_is_scored_as_it_is_and_a_bare_one_is_refused():
    truth = MallowsMixture.from_parameters(**TRUTH)
    before = truth.get_params()
    frozen = {"truth": FrozenEstimator(truth)}
    scores = compare(X, estimators=frozen, unranked="unseen", **FOLDS).scores
    assert scores.mean() == pytest.approx(truth.score(X))
    assert truth.get_params() == before
    with pytest.raises(ValueError, match=r"'truth'.*FrozenEstimator"):
        compare(X, estimators={"truth": truth}, **FOLDS)


@pytest.mark.slow
def test_the_configuration_reaches_the_workers():
    by_name = FunctionTransformer(lambda frame: frame[NAMES[::-1]])
    pipeline = make_pipeline(RankingEncoder(), by_name, MallowsMixture(1))
    lists = np.take(NAMES, X.argsort()).tolist()
    with sklearn.config_context(transform_output="pandas"):
        here, there = (
            compare(lists, estimators={"": pipeline}, n_jobs=n_jobs, **FOLDS).scores
            for n_jobs in (1, 2)
        )
    assert_array_equal(here, there)


def test_a_search_over_a_pipeline_fits_and_scores_with_the_survey_weights():
    pipeline = make_pipeline(FunctionTransformer(), MeanWeight())
    search = GridSearchCV(pipeline, {"meanweight__sign": [-1, 1]}, cv=2)
    result = compare(X, np.full(len(X), 0.75), estimators={"": search}, **FOLDS)
    assert_allclose(result.scores, 0.75)


@pytest.mark.slow
def test_a_search_over_a_pipeline_of_ours_equals_the_bare_search(rng):
    grid, pipeline = [1, 2], make_pipeline(FunctionTransformer(), MallowsMixture())
    searches = {
        "bare": GridSearchCV(MallowsMixture(), {"n_components": grid}, cv=2),
        "piped": GridSearchCV(pipeline, {"mallowsmixture__n_components": grid}, cv=2),
    }
    weights = rng.uniform(0.5, 1.5, len(X))
    assert_allclose(*compare(X, weights, estimators=searches, **FOLDS).scores)


@pytest.mark.parametrize("splitter", [KFold(2, shuffle=True), ShuffleSplit(1)])
def test_a_splitter_inside_a_search_is_seeded(splitter):
    def first_held_out(estimator, rows):
        held_out.append(rows[:5].tolist())
        return 0

    held_out = []
    search = GridSearchCV(MallowsMixture(1), {}, cv=splitter, scoring=first_held_out)
    for _ in range(2):
        compare(X, estimators={"": search}, **FOLDS)
    assert held_out[: len(held_out) // 2] == held_out[len(held_out) // 2 :]
    assert splitter.random_state is None


def test_a_warm_start_keeps_the_labels():
    model = EMMallowsMixture(
        warm_start=True, n_init=3, weight_type="frequency", random_state=0
    ).fit(X)
    old = pickle.loads(pickle.dumps(model))
    model.fit(X, sample_weight=1 + 5 * LABELS)
    assert model.weights_[1] > 0.7
    assert recovery_errors(model, old).matching.tolist() == [0, 1]


@pytest.mark.parametrize("phi", [1, 0.9999])
def test_em_leaves_a_uniform_start(phi):
    model = EMMallowsMixture(phis_init=[phi, phi], n_init=3, random_state=0).fit(X)
    assert model.orderings_.tolist() == TRUTH["orderings"]


def test_em_says_when_it_cannot_part_its_components():
    with pytest.warns(ConvergenceWarning, match="two identical components"):
        EMMallowsMixture(orderings_init=[TRUTH["orderings"][0]] * 2).fit(X)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "model",
    [
        MallowsMixture(5, effort=0.05),
        MallowsMixture(max_components=3, effort=0.05),
        EMMallowsMixture(5, n_init=2, max_iter=3),
    ],
    ids=repr,
)
def test_numpy_integers_give_the_same_fit(model, tmp_path):
    model = clone(model).set_params(random_state=0)
    small = {k: np.uint8(v) for k, v in model.get_params().items() if type(v) is int}
    other = clone(model).set_params(**small).fit(X)
    assert_array_equal(other.weights_, model.fit(X).weights_)
    assert all(type(getattr(other, name)) is np.uint8 for name in small)
    save_model(other, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json").summary() == model.summary()


def test_numpy_integers_in_functions():
    size = np.uint8(200)
    assert make_orderings(size, distance=np.uint8(250)).shape == (2, 200)
    assert len(make_mallows_mixture(size, **TRUTH, n_shown=np.uint8(3))[0]) == 200
    assert len(fitted().sample(size)[0]) == 200
    assert check_fit(fitted(), FRAME, n_simulations=np.uint8(255)).p_value > 1 / 256


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_weights_in_single_precision_are_accepted(dtype):
    weights = np.array([0.6, 0.4], dtype=dtype)
    model = MallowsMixture.from_parameters(**TRUTH | {"weights": weights})
    assert model.weights_.sum() == pytest.approx(1, abs=1e-15)
    assert len(model.sample(3)[0]) == 3
    assert EMMallowsMixture(weights_init=weights, n_init=1).fit(X).converged_
    with pytest.raises(ValueError, match="sum 1"):
        MallowsMixture.from_parameters(**TRUTH | {"weights": weights * dtype(1.01)})


@pytest.mark.parametrize(
    "use",
    [
        lambda names, _: fitted().summary(names),
        lambda names, _: MallowsMixture.from_parameters(**TRUTH, item_names=names),
        lambda names, _: score_items(X, item_names=names),
        lambda names, _: RankingEncoder(items=names).fit([NAMES]),
        lambda names, path: write_preflib(path / "a.soc", X, item_names=names),
        lambda names, _: read_rankings(FRAME, item_names=names),
    ],
)
def test_a_set_of_names_is_refused(use, tmp_path):
    with pytest.raises(ValueError, match="a set has no order"):
        use(set(NAMES), tmp_path)


def test_the_error_for_bad_orderings_advises_only_what_the_caller_takes():
    with pytest.raises(ValueError, match=r"Subtract 1 from indices that start at 1\.$"):
        MallowsMixture.from_parameters(weights=[1], phis=[0.5], orderings=[[1, 2, 3]])


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (MallowsMixture(), {"criterion": "icl"}),
        (MallowsMixture(), {"n_components": 5, "max_components": 2}),
        (MallowsMixture(2), {"n_components": "auto"}),
        (MallowsMixture2(), {"refine": False}),
    ],
)
def test_a_summary_describes_the_fit_and_not_later_parameters(model, change, tmp_path):
    rows = X[LABELS == 0] if "refine" in change else X
    before = model.set_params(random_state=0).fit(rows).summary()
    save_model(model.set_params(**change), tmp_path / "model.json")
    for one in (
        model,
        load_model(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(model)),
    ):
        assert one.summary() == before
        assert change.items() <= one.get_params().items()


def test_the_bootstrap_keeps_its_draws():
    intervals = bootstrap(fitted(), FRAME, n_resamples=39, random_state=0)
    weights = intervals.draws["weights"]
    assert (weights.shape, intervals.draws["ranks"].shape) == ((39, 2), (39, 2, 7))
    assert_allclose(intervals.phis[:, 0], intervals.draws["phis"].min(axis=0))
    binomial = 2 * np.sqrt(0.65 * 0.35 / len(X))
    assert np.std(weights[:, 0] - weights[:, 1]) == pytest.approx(binomial, rel=0.35)
