"""The choice of size, and how far a second start bears out the groups."""

import numpy as np
import pytest

from skmallows import HierarchicalMallowsMixture
from skmallows._tasks import search
from skmallows.io import load_model, read_rankings, save_model

from .people import answers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def by_themes(seed, n_people=600):
    """Return best-worst tasks from people with six continuous tastes, and no groups."""
    rng = np.random.default_rng(seed)
    utilities = rng.normal(size=(n_people, 1, 6)).repeat(4, axis=2)
    shown = rng.random((n_people, 15, 24)).argsort()[..., :5]
    felt = np.take_along_axis(utilities, shown, 2) + rng.gumbel(0, 0.5, shown.shape)
    X = np.full((n_people, 15, 24), np.nan)
    np.put_along_axis(
        X, np.take_along_axis(shown, felt.argsort(), 2), [3, 2, 2, 2, 1], 2
    )
    return X


def words(model):
    return " ".join(model.summary().split())


def spoil_fresh_starts(monkeypatch, above_size):
    """Make each fresh start with more groups stay at useless centers of 7 items."""
    fresh_start = search.fresh_start

    def hopeless(people, size, *arguments):
        run = fresh_start(people, size, *arguments)
        if size > above_size:
            run.model.mixture.orderings[:] = np.arange(7)
            run.epoch = lambda: None
        return run

    monkeypatch.setattr(search, "fresh_start", hopeless)


def test_the_share_in_the_same_groups_ignores_their_numbers():
    first, second = np.eye(3)[[0, 0, 1, 2]].T, np.eye(3)[[2, 1, 1, 0]].T
    assert search.same_group_share(first, second, np.array([5, 2, 1, 2])) == 0.8


@pytest.mark.slow
def test_arbitrary_groups_are_called_so(tmp_path):
    model = HierarchicalMallowsMixture(5, random_state=0).fit(by_themes(0, 300))
    save_model(model, tmp_path / "model.json")
    for text in words(model), words(load_model(tmp_path / "model.json")):
        assert "Another start put only" in text
        assert "in the right one" not in text
        assert "Certainty" not in text


@pytest.mark.slow
def test_arbitrary_groups_are_called_so_in_most_studies():
    # Not in all, since two starts sometimes divide the people alike by chance.
    models = [
        HierarchicalMallowsMixture(5, random_state=seed).fit(by_themes(seed, 300))
        for seed in range(10)
    ]
    assert sum("Another start put only" in words(model) for model in models) > 5


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.4, 0.75])
def test_planted_groups_are_not(phi):
    X = answers(0, 400, 4, phis=[phi, phi])[0]
    text = words(HierarchicalMallowsMixture(2, random_state=0).fit(X))
    assert "Another start" not in text
    assert "in the right one" in text


@pytest.mark.slow
@pytest.mark.parametrize("spread", ["group", "item"])
def test_splits_find_the_groups_when_fresh_starts_fail(monkeypatch, spread):
    orderings = np.random.default_rng(3).random((3, 7)).argsort()
    truth = {"weights": [0.4, 0.3, 0.3], "phis": [0.2] * 3, "orderings": orderings}
    X = answers(0, 200, 4, **truth)[0]
    spoil_fresh_starts(monkeypatch, above_size=2)
    model = HierarchicalMallowsMixture(spread=spread, random_state=0).fit(X)
    assert sorted(model.orderings_.tolist()) == sorted(orderings.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_larger_size_is_never_less_likely(seed):
    model = HierarchicalMallowsMixture(criterion="aic", effort=0.1, random_state=seed)
    table = model.fit(by_themes(seed, 60)).criteria_
    assert len(table["bic"]) > 1
    assert (np.diff(table["log_likelihood"]) >= 0).all()


def test_a_size_that_falls_behind_is_searched_again_or_padded(monkeypatch):
    X, restart = answers(0, 150, 4)[0], search.TaskSearch._restart_from_smaller
    spoil_fresh_starts(monkeypatch, above_size=1)
    monkeypatch.setattr(search.TaskSearch, "_restart_from_smaller", lambda *_: None)
    table = HierarchicalMallowsMixture(random_state=0).fit(X).criteria_
    assert table["log_likelihood"][1] == table["log_likelihood"][0]
    assert table["bic"][1] > table["bic"][0]
    monkeypatch.setattr(search.TaskSearch, "_restart_from_smaller", restart)
    assert HierarchicalMallowsMixture(random_state=0).fit(X).n_components_ == 2


@pytest.mark.slow
def test_people_of_unusual_taste_do_not_pass_for_careless(data_dir):
    data = read_rankings(data_dir / "tasks/sounds.csv", person="person")
    model = HierarchicalMallowsMixture(random_state=0).fit(data.by_person().X)
    assert model.noise_weights_[model.noise_levels_ > 0.6].sum() < 0.25
