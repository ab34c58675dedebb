"""Levels of noise, and who is called careless."""

import re
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import roc_auc_score

from skmallows import HierarchicalMallowsMixture
from skmallows.io import load_model, save_model

from .people import CENTERS, answers, shuffled

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

CAREFUL = answers(0, 300, 4, 10, 0.1, weights=[1, 0])[0]
MIXED = shuffled(CAREFUL, slice(60), np.random.default_rng(0))


def fit(X, size="auto", **settings):
    return HierarchicalMallowsMixture(size, random_state=0, **settings).fit(X)


@cache
def mixed():
    return fit(MIXED)


def words_of(model):
    return " ".join(model.summary().split())


def test_careless_people_are_found_and_are_no_group():
    model = mixed()
    assert model.n_components_ == 1
    assert_allclose(model.noise_levels_, [0.1, 1], rtol=0.2)
    assert_allclose(model.noise_weights_, [0.8, 0.2], atol=0.03)
    assert roc_auc_score(np.arange(300) < 60, model.predict_noise(MIXED)) > 0.98
    assert re.search(
        "About (19|20|21)% of people answer little better than chance", words_of(model)
    )


def test_one_planted_noise_gives_one_level_and_no_careless_people():
    model = fit(CAREFUL)
    assert model.noise_weights_.tolist() == [1]
    assert model.noise_levels_[0] == model.noise_ == pytest.approx(0.1, abs=0.02)
    assert_array_equal(model.predict_noise(CAREFUL[:2]), [model.noise_] * 2)
    assert "chance" not in words_of(model)


def test_three_planted_levels_come_back():
    parts = [
        answers(n, 150, 4, 25, noise, weights=[1, 0])[0]
        for n, noise in enumerate([0.02, 0.3, 1])
    ]
    model = fit(np.concatenate(parts), 1)
    assert_allclose(model.noise_levels_, [0.02, 0.3, 1], rtol=0.1, atol=0.01)


def test_shared_fits_one_level_and_a_number_fixes_it():
    shared, fixed = fit(MIXED, 1, noise="shared"), fit(MIXED, 1, noise=0.25)
    assert shared.noise_weights_.tolist() == fixed.noise_weights_.tolist() == [1]
    assert fixed.noise_ == 0.25 != shared.noise_
    assert mixed().log_likelihood_ > shared.log_likelihood_ + 100
    assert "chance" not in words_of(shared)


@pytest.mark.parametrize(("size", "n_groups"), [("auto", 2), (1, 1)])
def test_a_consistent_minority_is_not_called_careless(size, n_groups):
    truth = {
        "weights": [0.93, 0.07],
        "phis": [0.4, 0.4],
        "orderings": [CENTERS[0], CENTERS[0, ::-1]],
    }
    model = fit(answers(1, 300, 4, 8, 0.1, **truth)[0], size)
    assert model.n_components_ == n_groups
    assert "little better than chance" not in words_of(model)


def test_levels_survive_saving(tmp_path):
    save_model(mixed(), tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    assert_array_equal(loaded.predict_noise(MIXED), mixed().predict_noise(MIXED))
    assert loaded.summary() == mixed().summary()
