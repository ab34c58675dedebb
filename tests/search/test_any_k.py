from dataclasses import replace

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from skmallows import MallowsMixture
from skmallows._search import sizes
from skmallows.datasets import make_mallows_mixture
from tests import reference


def simulate(rng, size):
    orderings = [rng.permutation(8) for _ in range(size)]
    truth = {"weights": np.full(size, 1 / size), "phis": np.linspace(0.3, 0.5, size)}
    X, _ = make_mallows_mixture(2000, **truth, orderings=orderings, random_state=rng)
    return X, orderings


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_auto_finds_the_groups_and_keeps_its_table(rng, size):
    X, orderings = simulate(rng, size)
    model = MallowsMixture(random_state=0).fit(X)
    assert model.n_components_ == size
    assert reference.centers(model.orderings_) == reference.centers(orderings)
    table = model.criteria_
    assert table["n_components"].tolist() == list(range(1, size + 3))
    assert (np.diff(table["log_likelihood"]) >= 0).all()
    assert table["bic"].min() == pytest.approx(model.bic(X))
    assert table["aic"][size - 1] == pytest.approx(model.aic(X))


@pytest.mark.slow
def test_a_poor_first_fit_of_the_right_size_is_put_right(rng, monkeypatch):
    firsts, look = {}, sizes.SizeSearch._look

    def stuck_once_at_three(search, size):
        result = look(search, size)
        if firsts.setdefault(size, result) is result and size == 3:
            return result._replace(fit=replace(result.fit, log_likelihood=-np.inf))
        return result

    monkeypatch.setattr(sizes.SizeSearch, "_look", stuck_once_at_three)
    assert MallowsMixture(random_state=0).fit(simulate(rng, 3)[0]).n_components_ == 3


def test_auto_finishes_only_the_sizes_that_can_win(rng, monkeypatch):
    searched, search = set(), sizes.search

    def record(problem, size, *arguments, **starts):
        searched.add(size)
        return search(problem, size, *arguments, **starts)

    monkeypatch.setattr(sizes, "search", record)
    model = MallowsMixture(random_state=0).fit(simulate(rng, 2)[0])
    assert model.criteria_["n_components"].tolist() == [1, 2, 3, 4]
    assert searched == {1, 2}


def test_auto_says_when_it_stops_at_the_limit(rng):
    X, _ = simulate(rng, 4)
    with pytest.warns(ConvergenceWarning, match="max_components=2"):
        model = MallowsMixture(max_components=2, random_state=0).fit(X)
    assert model.n_components_ == 2
    assert "max_components=2" in model.summary()


@pytest.mark.filterwarnings("ignore:The best fit was reached only once")
def test_a_given_size_is_kept(rng):
    model = MallowsMixture(3, max_components=2, random_state=0).fit(simulate(rng, 2)[0])
    assert model.orderings_.shape == (3, 8)
    assert model.criteria_["n_components"].tolist() == [3]
