"""Starting values, the start from moments, and warm starts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from skmallows import EMMallowsMixture, MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.io import load_model, save_model
from skmallows.metrics import recovery_errors
from tests.samples import FRAME, PLANTED, TRUTH, X, planted

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def one_step(rows=X, **options):
    return EMMallowsMixture(max_iter=1, n_init=1, random_state=0, **options).fit(rows)


@pytest.mark.parametrize("spread", ["group", "item", "stage"])
def test_the_first_step_is_taken_from_the_given_start(spread):
    start = (TRUTH if spread == "group" else PLANTED) | {"weights": [0.9, 0.1]}
    model = MallowsMixture.from_parameters(**start, spread=spread)
    inits = {f"{name}_init": value for name, value in start.items()}
    stepped = one_step(planted(spread), spread=spread, **inits)
    assert_allclose(stepped.weights_, model.predict_proba(planted(spread)).mean(axis=0))


def test_each_starting_value_works_alone():
    assert one_step(weights_init=[1, 0]).weights_.tolist() == [1, 0]
    assert_allclose(one_step(phis_init=[1, 1]).weights_, 0.5)
    assert (
        one_step(orderings_init=TRUTH["orderings"]).orderings_.tolist()
        == TRUTH["orderings"]
    )
    assert one_step(init="moments", weights_init=[1, 0]).weights_.tolist() == [1, 0]
    assert np.isfinite(one_step(phis_init=[0, 0]).log_likelihood_)


@pytest.mark.parametrize(
    "options",
    [
        {"weights_init": [0.5, 0.6]},
        {"weights_init": [0.5, 0.25, 0.25]},
        {"phis_init": [0.5, 2]},
        {"orderings_init": TRUTH["orderings"][:1]},
        {"orderings_init": [[0, 1, 2], [2, 1, 0]]},
        {"warm_start": "yes"},
    ],
    ids=str,
)
def test_a_bad_start_is_named(options):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(options))} must"):
        one_step(**options)


@pytest.mark.slow
@pytest.mark.parametrize("n_groups", [1, 2, 5])
def test_moments_start_em_at_the_centers(n_groups):
    truth = MallowsMixture.from_parameters(
        weights=np.full(n_groups, 1 / n_groups),
        phis=np.full(n_groups, 0.65),
        orderings=make_orderings(15, n_groups, random_state=0),
    )
    rows, _ = truth.sample(10_000, random_state=0)
    assert recovery_errors(
        one_step(rows, n_components=n_groups, init="moments"), truth
    ).is_exact
    if n_groups > 2:
        assert not recovery_errors(
            one_step(rows, n_components=n_groups), truth
        ).is_exact


def test_moments_start_any_family_and_leave_no_component_empty():
    model = one_step(init="moments", spread="stage", n_components=9)
    assert model.phis_.shape == (9, 6)
    assert (model.weights_ > 0).all()


def test_without_moments_em_says_that_it_starts_at_random():
    with pytest.warns(UserWarning, match="init='moments' could not be followed"):
        model = one_step(X[:, :5], init="moments")
    assert_array_equal(model.weights_, one_step(X[:, :5]).weights_)


def test_warm_starts_continue_the_same_climb():
    warm = EMMallowsMixture(max_iter=1, n_init=1, warm_start=True, random_state=0)
    totals = [warm.fit(X).log_likelihood_ for _ in range(4)]
    cold = clone(warm).set_params(max_iter=4, warm_start=False).fit(X)
    assert_allclose(totals, cold.log_likelihood_history_)
    assert cold.set_params(max_iter=1).fit(X).log_likelihood_ == totals[0]


def test_a_warm_start_takes_new_rows_but_not_another_model():
    model = EMMallowsMixture(warm_start=True, random_state=0).fit(FRAME[:700])
    cold = clone(model).fit(FRAME)
    assert model.fit(FRAME).log_likelihood_ == pytest.approx(cold.log_likelihood_)
    assert model.log_likelihood_history_[0] > cold.log_likelihood_history_[0]
    with pytest.raises(ValueError, match="feature names"):
        model.fit(FRAME.iloc[:, ::-1])
    with pytest.raises(ValueError, match=r"n_components must be 2, .*warm_start"):
        model.set_params(n_components=3).fit(FRAME)


def test_starts_survive_a_search_and_a_file(tmp_path):
    model = EMMallowsMixture(orderings_init=np.array(TRUTH["orderings"]), max_iter=3)
    grid = {"weights_init": [[1, 0], [0.5, 0.5]], "warm_start": [False, True]}
    best = GridSearchCV(model, grid, cv=2).fit(X).best_estimator_
    assert best.weights_init == [0.5, 0.5]
    save_model(best, tmp_path / "model.json")
    again = clone(load_model(tmp_path / "model.json")).fit(X)
    assert_array_equal(again.weights_, best.weights_)
