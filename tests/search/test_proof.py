"""One center: optimal by enumeration, truly bounded, and proved only if it is."""

import json
import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skmallows import MallowsMixture, MallowsMixture2
from skmallows._cli import main
from skmallows._model import consensus
from skmallows._model.consensus import KemenyProblem
from skmallows._model.kemeny import best_over_subsets
from skmallows._model.kemeny_program import KemenyProgram
from skmallows.datasets import make_mallows_mixture
from skmallows.io import load_model, read_rankings, save_model

seeds = st.integers(0, 2**32)
WEIGHTS = {
    "none": lambda rng, n: np.ones(n),
    "counts": lambda rng, n: rng.integers(1, 5, n),
    "huge counts": lambda rng, n: 10**11 + rng.integers(0, 3, n),
    "survey": lambda rng, n: rng.lognormal(size=n),
    "tiny survey": lambda rng, n: 1e-9 * rng.lognormal(size=n),
}


def noisy(n_people, n_items, phi, seed):
    center = np.random.default_rng(seed).permutation(n_items)
    return make_mallows_mixture(
        n_people, weights=[1], phis=[phi], orderings=[center], random_state=seed
    )[0]


def text_of(model):
    return " ".join(model.summary().split())


def random_margins(rng, n_items, is_whole=True):
    cells = (
        rng.integers(-3, 4, (n_items, n_items))
        if is_whole
        else rng.normal(size=(n_items, n_items))
    )
    return np.triu(cells, 1) - np.triu(cells, 1).T + 0.0


def total_margin(margins, ordering):
    return np.triu(margins[np.ix_(ordering, ordering)]).sum()


@pytest.fixture(params=["by subsets", "by the program"])
def solver(request, monkeypatch):
    if request.param == "by the program":
        monkeypatch.setattr(consensus, "MAX_EXACT_ITEMS", 2)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("rows", ["complete", "ties", "top", "subsets"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_order_is_optimal_by_enumeration(solver, rows, weights, rng):
    every_order = np.array(list(permutations(range(6))))
    is_ahead = every_order[:, :, None] < every_order[:, None]
    for _ in range(4):
        X = rng.random((7, 6)).argsort() + 1.0
        X = {
            "complete": X,
            "ties": X // 2,
            "top": np.where(X <= 3, X, 9),
            "subsets": np.where(rng.random(X.shape).argsort() < 3, X, np.nan),
        }[rows]
        counts = WEIGHTS[weights](rng, len(X))
        kind = "survey" if "survey" in weights else "frequency"
        model = MallowsMixture(1, unranked="unseen", weight_type=kind)
        [center] = model.fit(X, sample_weight=counts).centers_
        losses = np.tensordot(counts, X[:, :, None] > X[:, None], axes=1)
        distances = (is_ahead * losses).sum(axis=(1, 2))
        found = losses[center[:, None] < center].sum()
        assert found == pytest.approx(distances.min(), rel=1e-13)
        assert model.optimality_gap_ == 0
        n_best = np.isclose(distances, distances.min(), rtol=1e-13, atol=0).sum()
        if kind == "frequency":
            assert ("Another order ties" in text_of(model)) == (n_best > 1)


@given(seeds, st.booleans(), st.sampled_from([1, 6e4, 2e5, 1e8]))
def test_the_bound_is_never_above_the_optimum(seed, is_whole, max_work):
    margins = random_margins(np.random.default_rng(seed), 13, is_whole)
    program = KemenyProgram(margins, 1 - 1e-9 if is_whole else 1e-9, max_work)
    gap = program.solve()
    excess = (
        best_over_subsets(margins)[1] - total_margin(margins, program.ordering)
    ) / 2
    assert -1e-9 <= excess <= gap + 1e-9
    assert gap == 0 or max_work < 1e8


def test_a_fractional_program_is_closed_by_branching():
    # Grötschel, Jünger and Reinelt's fence, on which the triangles fall a half short.
    wins = np.zeros((6, 6))
    wins[:3, 3:], wins[3:, :3] = np.eye(3), 1 - np.eye(3)
    program = KemenyProgram(wins - wins.T, 1e-9, 1e8)
    assert program.solve() == 0
    assert total_margin(wins - wins.T, program.ordering) == 9 - 2 * 2


def test_a_tie_that_no_single_move_reaches_is_found(solver):
    # Two pairs of items, each firmly ordered, can change places only together.
    wins = np.zeros((4, 4))
    wins[[0, 2, 1, 3], [1, 3, 2, 0]] = 5, 5, 1, 1
    problem = KemenyProblem(wins - wins.T, 1e-12, is_whole=True)
    best = problem.solve(1e8)
    found = best.ordering.tolist(), problem.runner_up(best).tolist()
    assert found[0] != found[1]
    assert [total_margin(problem.margins, one) for one in found] == [10, 10]


@pytest.mark.parametrize(("n_items", "phi"), [(30, 0.97), (60, 0.95), (100, 0.95)])
def test_every_way_to_one_group_proves_it_without_a_search(n_items, phi):
    X = noisy(25, n_items, phi, seed=n_items)
    models = [MallowsMixture(1)]
    models += [MallowsMixture(), MallowsMixture2()] * (n_items == 30)
    for model in models:
        model.set_params(random_state=0).fit(X)
        assert (model.optimality_gap_, model.n_runs_) == (0, 0)
        assert "proved optimal" in text_of(model)
        assert model.log_likelihood_ == pytest.approx(models[0].score(X) * len(X))


@pytest.mark.parametrize("name", ["00006-00000001.toc", "00051-00000002.soc"])
def test_skating_and_countries_are_proved(data_dir, name):
    data = read_rankings(data_dir / "preflib" / name)
    model = MallowsMixture(1).fit(data.X, sample_weight=data.sample_weight)
    assert model.optimality_gap_ == 0


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_past_the_limit_the_search_runs_and_the_gap_is_true():
    X = noisy(25, 50, 1.0, seed=1)
    proved, bounded, unbounded = (
        MallowsMixture(1, effort=effort, random_state=0).fit(X)
        for effort in (1, 0.05, 0.001)
    )
    least = proved.transform(X).sum()
    assert proved.optimality_gap_ == 0
    assert 0 <= bounded.transform(X).sum() - least <= bounded.optimality_gap_ > 0
    assert f"more than {bounded.optimality_gap_:.0f} swaps nearer" in text_of(bounded)
    assert np.isnan(unbounded.optimality_gap_)
    for model in bounded, unbounded:
        assert model.n_runs_ > 0
        assert "proved" not in text_of(model)


@pytest.mark.parametrize(
    "model",
    [
        MallowsMixture(2),
        MallowsMixture(1, spread="item"),
        MallowsMixture(1, refine=False),
    ],
    ids=repr,
)
def test_other_fits_have_no_bound(model):
    assert np.isnan(
        model.set_params(random_state=0).fit(noisy(200, 7, 0.5, 0)).optimality_gap_
    )
    assert "proved" not in text_of(model)


def test_the_proof_is_stored(tmp_path):
    model = MallowsMixture(1).fit(noisy(9, 8, 0.7, 0))
    save_model(model, tmp_path / "model.json")
    for copy in load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert copy.optimality_gap_ == 0
        assert copy.summary() == model.summary()


@pytest.mark.parametrize(
    ("lists", "tied"),
    [
        (["ash,bay,elm", "bay,ash,elm"], True),
        (["ash,bay,elm", "ash,bay,elm", "bay,ash,elm"], False),
    ],
)
def test_json_has_the_proof_and_any_tie(lists, tied, tmp_path, capsys):
    (path := tmp_path / "lists.csv").write_text(
        "\n".join(["Choice 1,Choice 2,Choice 3", *lists])
    )
    main(["fit", str(path), "--components", "1", "--json", "--layout", "orderings"])
    record = json.loads(capsys.readouterr().out)
    assert (record["optimality_gap"], record["proved_optimal"]) == (0, True)
    first, second, last = record["orderings"][0]
    assert record["tied_ordering"] == ([second, first, last] if tied else None)


@pytest.mark.parametrize(("n_items", "is_solved"), [(250, False), (260, True)])
def test_a_long_guess_is_improved_in_windows(n_items, is_solved):
    X = noisy(25, n_items, 0.9, seed=3)
    margins = np.sign(X[:, None].astype(float) - X[:, :, None]).sum(axis=0)
    guess = np.argsort(-margins.sum(axis=1))
    problem = KemenyProblem(margins[np.ix_(guess, guess)], 1e-8, is_whole=True)
    best, found = problem.solve(1e9), problem._by_windows(1e9)
    assert best.gap == 0 < problem.excess(np.arange(n_items), best.ordering)
    assert (problem.excess(found.ordering, best.ordering) == 0) == is_solved
    assert np.isnan(found.gap)
