import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from skmallows import EMMallowsMixture
from skmallows.datasets import make_mallows_mixture
from tests.samples import X


def test_history_rises_to_the_reported_likelihood():
    model = EMMallowsMixture(3, n_init=1, random_state=0).fit(X)
    history = model.log_likelihood_history_
    assert model.weights_.shape == (3,)
    assert len(history) == model.n_iter_ > 3
    assert (np.diff(history) > -1e-8).all()
    assert history[-1] == model.log_likelihood_


def test_stopping_at_the_cap_is_not_convergence():
    with pytest.warns(ConvergenceWarning, match="Raise max_iter or tol"):
        model = EMMallowsMixture(max_iter=2, random_state=0).fit(X)
    assert (model.converged_, model.n_iter_) == (False, 2)
    assert "had not converged" in " ".join(model.summary().split())


def test_tol_sets_when_to_stop():
    loose, tight = (
        EMMallowsMixture(n_init=1, tol=tol, random_state=0).fit(X)
        for tol in (0.1, 1e-10)
    )
    assert loose.n_iter_ < tight.n_iter_


@pytest.mark.slow
def test_starts_differ_by_seed_and_more_of_them_help():
    def likelihoods(n_init):
        models = (
            EMMallowsMixture(4, n_init=n_init, tol=1e-4, random_state=s)
            for s in range(4)
        )
        return np.array([model.fit(X).log_likelihood_ for model in models])

    one, many = likelihoods(1), likelihoods(8)
    assert len(set(one)) > 1
    assert (many >= one).all()
    assert many.sum() > one.sum()


def test_kmeans_plus_plus_finds_a_small_distant_group_more_often(rng):
    center = rng.permutation(8)
    rows, _ = make_mallows_mixture(
        500,
        weights=[0.95, 0.05],
        phis=[0.1, 0.1],
        orderings=[center, center[::-1]],
        random_state=0,
    )

    def successes(init):
        models = (
            EMMallowsMixture(init=init, n_init=1, tol=100, random_state=s)
            for s in range(20)
        )
        return sum(m.fit(rows).orderings_[1, 0] == center[-1] for m in models)

    assert successes("k-means++") > successes("random") + 5


def test_more_components_than_rows():
    model = EMMallowsMixture(5, random_state=0).fit([[1, 2, 3], [3, 1, 2]])
    assert model.weights_.sum() == pytest.approx(1)
    assert model.log_likelihood_ == pytest.approx(2 * np.log(0.5), abs=1e-4)
