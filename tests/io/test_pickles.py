"""Each fixture holds estimators that a release pickled, and what they predicted."""

import pickle
import pickletools
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from sklearn.base import clone

from skmallows import BayesianMallowsMixture
from skmallows.io import load_model, save_model
from tests.samples import fitted, slow

FOLDER = Path(__file__).parent / "fixtures"
FIXTURES = sorted(FOLDER.glob("version-*.pickle"))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_pickles_of_every_release_work(path, tmp_path):
    stored = pickle.loads(path.read_bytes())
    estimators, X = stored["estimators"], np.array(stored["X"])
    for name, expected in stored["expected"].items():
        save_model(estimators[name], tmp_path / "model.json")
        again = pickle.loads(pickle.dumps(estimators[name]))
        for model in estimators[name], again, load_model(tmp_path / "model.json"):
            assert_allclose(model.predict_proba(X), expected["proba"], atol=1e-9)
            assert model.score(X) == pytest.approx(expected["score"])
            assert model.expected_ranks_.shape == model.orderings_.shape
            assert "300" in model.summary()
    assert clone(estimators["unfitted"]).fit(X).weights_.shape == (3,)
    assert estimators["encoder"].transform([list("cab")]).tolist() == [[2, 3, 1]]


def test_a_pickle_names_no_class_of_ours_but_the_estimator():
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(fitted()))]
    ours = [text for text in texts if str(text).startswith("skmallows")]
    assert ours == [type(fitted()).__module__]
    assert pickle.loads(pickle.dumps(fitted())).summary() == fitted().summary()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    ("prefix", "pickled", "name"),
    [("07343ad", "07343ad-predictions", name) for name in ("few", "item", "subsets")]
    + [slow("07343ad", "07343ad-predictions", "many")]
    + [("version-4", "predictions-4", name) for name in ("subsets", "levels")]
    + [
        ("version-5", "predictions-5", name)
        for name in ("two", "moments", "em", "tasks")
    ]
    + [
        ("version-6", "predictions-6", name)
        for name in ("one", "small", "survey", "bayesian", "tasks")
    ]
    + [
        ("version-7", "predictions-7", name)
        for name in ("limited", "stage", "context", "warm", "bayesian")
    ],
)
def test_stored_models_predict_as_they_did(prefix, pickled, name):
    stored = pickle.loads((FOLDER / f"{pickled}.pickle").read_bytes())[name]
    # Above 15 items, both releases give estimates.
    tolerance = 0.3 if name == "many" else 1e-9
    for model in stored["estimator"], load_model(FOLDER / f"{prefix}-{name}.json"):
        for method, expected in stored["expected"].items():
            found = getattr(model, method)(stored["X"])
            assert_allclose(found, expected, atol=2 * tolerance)
            assert np.abs(found - expected).mean() < tolerance / 2
        assert_allclose(
            model.expected_ranks_,
            stored.get("expected_ranks", stored["estimator"].expected_ranks_),
        )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    ("release", "name"),
    [
        *product(
            ["1c26158", "4fd8c87", "1f203bf"], ["two", "moments", "em", "auto", "tasks"]
        ),
        *product(["4fd8c87", "1f203bf"], ["survey", "one"]),
        ("1f203bf", "bayesian"),
    ],
)
def test_models_of_recent_releases_open_whole(release, name, tmp_path):
    everything = pickle.loads((FOLDER / f"{release}-predictions.pickle").read_bytes())
    stored = everything[name]
    save_model(stored["estimator"], tmp_path / "again.json")
    for model in (
        stored["estimator"],
        load_model(FOLDER / f"{release}-{name}.json"),
        load_model(tmp_path / "again.json"),
    ):
        for method, expected in stored["expected"].items():
            assert_allclose(getattr(model, method)(stored["X"]), expected, atol=1e-9)
        for attribute, expected in stored["attributes"].items():
            assert_equal(getattr(model, attribute), expected)
        # The wording may change, but every figure that was reported still is.
        figures = re.compile(r"[\d,.]*\d%?")
        assert set(figures.findall(stored["summary"])) <= set(
            figures.findall(model.summary())
        )
        assert model.weight_type == "auto"
    for model in everything["unfitted"]:
        # A parameter keeps its stored value, also where the default is now another.
        expected = type(model)().get_params()
        if "unranked" in expected:
            expected["unranked"] = "last"
        if isinstance(model, BayesianMallowsMixture):
            expected["prior_strength"] = 1
        assert model.get_params() == expected


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_pickle_whose_attributes_were_edited_predicts_as_it_did():
    everything = pickle.loads((FOLDER / "1f203bf-predictions.pickle").read_bytes())
    model, X, scores = everything["edited"].values()
    assert model.weights_.tolist() == [0.5, 0.5]
    assert_allclose(model.score_samples(X), scores)
