"""A further group counts only if fewer, with noise of another shape, will not do."""

import matplotlib
import numpy as np
import pytest
from sklearn.base import clone

from skmallows import (
    BayesianMallowsMixture,
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    check_components,
    plot,
)
from skmallows.datasets import (
    make_mallows_mixture,
    make_orderings,
    make_utility_mixture,
)
from skmallows.io import load_model, save_model
from tests.samples import slow

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
BETTER = (
    "fits these rankings clearly better, so to predict them, use PlackettLuceMixture"
)
SAME_ORDER = "share one order, and differ only in how closely they keep to it"


def by_utilities(n_people, n_items, size=1, seed=0, **noise):
    utilities = np.random.default_rng(seed).normal(size=(size, n_items))
    groups = {"weights": [1 / size] * size, "utilities": utilities}
    return make_utility_mixture(n_people, **groups, **noise, random_state=seed)[0]


def mallows(n_people, phis, distance, n_items=8):
    centers = make_orderings(n_items, len(phis), distance=distance, random_state=1)
    groups = {
        "weights": [1 / len(phis)] * len(phis),
        "phis": phis,
        "orderings": centers,
    }
    return make_mallows_mixture(n_people, **groups, random_state=0)[0]


def fitted(model, X):
    return clone(model).set_params(random_state=0).fit(X)


def n_groups(model, X):
    return np.count_nonzero(fitted(model, X).weights_)


def words(model):
    return " ".join(model.summary().split())


ONE = by_utilities(2000, 10)


@pytest.mark.parametrize(
    "model",
    [
        MallowsMixture2(),
        MallowsMixture(),
        MallowsMixture(spread="stage", max_components=3),
        BayesianMallowsMixture(n_draws=4),
    ],
    ids=repr,
)
def test_one_population_is_one_group(model):
    assert n_groups(model, ONE) == 1
    assert BETTER in words(fitted(model, ONE))


@pytest.mark.parametrize(
    ("shape", "noise"),
    [
        ((2000, 6), {"noise": "gumbel"}),
        ((1000, 12), {"n_ranked": 4}),
        ((300, 30), {}),
        slow((20_000, 8), {"scales": np.linspace(0.6, 1.4, 8)}),
    ],
    ids=str,
)
def test_whatever_its_size_and_noise(shape, noise):
    X = by_utilities(*shape, seed=1, **noise)
    assert n_groups(MallowsMixture2(), X) == n_groups(MallowsMixture(), X) == 1


@pytest.mark.parametrize("size", [2, 3])
def test_real_groups_of_utilities_are_counted(size):
    X = by_utilities(1500, 10, size)
    assert n_groups(MallowsMixture(), X) == size
    assert n_groups(MallowsMixture2(), X) == 2


def test_an_empty_column_makes_no_group():
    X = np.column_stack([mallows(2000, [0.7], 0), np.full(2000, np.nan)])
    assert n_groups(MallowsMixture(), X) == n_groups(MallowsMixture2(), X) == 1


@pytest.mark.parametrize(
    "model",
    [MallowsMixture(2), MallowsMixture2(refine=False), EMMallowsMixture()],
    ids=repr,
)
def test_a_given_size_moments_and_em_are_left_alone(model):
    assert n_groups(model, ONE) == 2


@pytest.mark.parametrize("n_items", [3, 4, 8])
def test_mallows_groups_stand_and_no_better_model_is_claimed(n_items):
    X = mallows(3000, [0.3, 0.4], n_items, n_items)
    for model in MallowsMixture2(), MallowsMixture():
        assert n_groups(model, X) == 2
        assert "Plackett-Luce" not in words(fitted(model, X))
        assert SAME_ORDER not in words(fitted(model, X))


def test_groups_that_differ_only_in_care_are_introduced_as_that():
    summary = words(fitted(MallowsMixture2(), mallows(2000, [0.2, 0.85], 0)))
    assert f"of 8 items The groups {SAME_ORDER}" in summary
    assert "higher than the others do" not in summary


def test_rows_that_the_rival_cannot_score_do_not_stop_it():
    X = by_utilities(1000, 12)
    X[::4] = np.where(X[::4] < 3, X[::4], np.where(X[::4] < 12, 3, 12))
    assert n_groups(MallowsMixture2(), X) == 1


def test_the_table_its_plot_and_a_saved_model_show_what_decided(tmp_path):
    save_model(fitted(MallowsMixture(), ONE), tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    table = model.criteria_
    assert table["bic"].argmin() > 0
    assert table["needed"].tolist() == [True] + [False] * (len(table["bic"]) - 1)
    assert table["rival_bic"][0] < table["bic"].min()
    assert "but with Plackett-Luce noise, 1 will do" in words(model)
    matplotlib.use("Agg")
    legend = plot.plot_criterion(model).get_legend().get_texts()
    assert {"Plackett-Luce", "not needed"} <= {text.get_text() for text in legend}
    matplotlib.pyplot.close("all")


def test_resamples_of_one_population_stay_one_group():
    model = fitted(MallowsMixture2(), ONE)
    assert "would only describe the shape of the noise" in words(model)
    intervals = bootstrap(model, ONE, n_resamples=5, random_state=0)
    assert intervals.weights.tolist() == [[1, 1], [0, 0]]


def test_check_components_simulates_from_the_better_model():
    def check(X):
        model = MallowsMixture(1, effort=0.2).fit(X)
        return check_components(model, X, n_resamples=19, random_state=0)

    one, two = check(by_utilities(3000, 7)), check(by_utilities(500, 7, size=2))
    assert one.p_value > 0.05 >= two.p_value
    assert "Plackett-Luce noise" in one.notes[0]
    assert "used 1,000 of the people" in one.notes[0]
    assert "1,000" not in check(by_utilities(700, 7)).notes[0]
    assert not check(mallows(500, [0.6], 0)).notes
