"""The rule for the number of groups, where people's own rankings are not seen."""

import numpy as np
import pytest

from skmallows import HierarchicalMallowsMixture, check_components
from skmallows.io import load_model, save_model

from .people import answers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def by_utilities(size, n_people=800, seed=0):
    """Return 12 best-worst tasks of 4 on 7 items, with a logit error in each."""
    rng = np.random.default_rng(seed)
    means = np.array([[0, 3, -2, 0.2, -2.3, 2.8, 1], [2.5, -2, 0, 3, 0.3, -1.8, -2]])
    own = means[rng.integers(size, size=n_people)] + rng.normal(size=(n_people, 7))
    shown = rng.random((n_people, 12, 7)).argsort()[..., :4]
    felt = np.take_along_axis(own[:, None], shown, 2) + rng.gumbel(0, 0.7, shown.shape)
    X = np.full((n_people, 12, 7), np.nan)
    np.put_along_axis(X, np.take_along_axis(shown, felt.argsort(), 2), [3, 2, 2, 1], 2)
    return X


@pytest.mark.parametrize("size", [1, 2])
def test_groups_of_utilities_are_counted_rightly(size, tmp_path):
    model = HierarchicalMallowsMixture(random_state=0).fit(by_utilities(size))
    save_model(model, tmp_path / "model.json")
    for one in model, load_model(tmp_path / "model.json"):
        table, words = one.criteria_, " ".join(one.summary().split())
        assert one.n_components_ == table["needed"].sum() == size
        assert table["bic"].argmin() >= size
        assert table["rival_bic"][size - 1] < table["bic"].min()
        assert f"but with Plackett-Luce noise, {size} will do" in words
        # That estimator does not take several tasks from each person.
        assert "PlackettLuceMixture" not in words


@pytest.mark.parametrize("weight_type", ["frequency", "survey"])
def test_the_rule_holds_with_weights(weight_type, rng):
    weights = rng.choice([1, 1, 1, 2], 800) * (1 if weight_type == "frequency" else 0.3)
    model = HierarchicalMallowsMixture(weight_type=weight_type, random_state=0)
    model.fit(by_utilities(1, seed=1), sample_weight=weights)
    assert model.n_components_ == 1 < model.criteria_["bic"].argmin() + 1


def test_mallows_groups_stand():
    model = HierarchicalMallowsMixture(random_state=0).fit(answers(0, 200)[0])
    assert model.n_components_ == 2
    assert "needed" not in model.criteria_
    assert "Plackett-Luce" not in model.summary()


def test_a_number_that_is_given_is_obeyed():
    model = HierarchicalMallowsMixture(2, random_state=0).fit(by_utilities(1, 300))
    assert np.count_nonzero(model.weights_) == 2


@pytest.mark.parametrize("size", [1, 2])
def test_check_components_rejects_only_a_true_second_group(size):
    X = by_utilities(size, 250)
    model = HierarchicalMallowsMixture(1, effort=0.1, random_state=0).fit(X)
    check = check_components(model, X, n_resamples=5, random_state=0)
    assert (check.statistic > check.null_statistics.max()) == (size == 2)
    assert ("Plackett-Luce noise" in " ".join(check.notes)) == (size == 1)
