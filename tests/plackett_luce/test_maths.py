"""The Plackett-Luce likelihood, gradient and simulations, against enumeration."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.special import log_softmax

from skmallows._model import worths
from skmallows._model.likelihood import RankingModel
from skmallows._model.mixture import Mixture
from skmallows._model.worths import EFFECTS, WorthMixture
from skmallows._plackett_luce import fit
from skmallows._plackett_luce.model import PlackettLuceModel
from skmallows._plackett_luce.paths import TieRule
from skmallows._plackett_luce.unseen import DrawnRankings
from skmallows._rankings.table import Rankings

ALL = np.array(list(permutations(range(1, 6))), dtype=float)
every_effect = pytest.mark.parametrize("effects", EFFECTS)


def random_mixture(effects, n_items=5, n_stages=4):
    rng, like = (
        np.random.default_rng(3),
        WorthMixture.uniform(n_items, effects, n_stages),
    )
    return replace(
        like,
        weights=np.array([0.3, 0.7]),
        tastes=rng.normal(size=(2, n_items)),
        divisiveness=rng.normal(size=n_items),
        sharpness=rng.normal(0, 0.5, 2),
        context=rng.normal(0, 0.7, like.context.shape),
    )


def by_definition(mixture, order, n_choices):
    """The chance of the first picks in `order`, which lists the items shown."""
    logs, n_items = np.log(mixture.weights), mixture.n_items
    for stage in range(n_choices):
        run = np.flatnonzero(mixture.run_starts <= stage)[-1]
        u = np.linspace(-1, 1, mixture.n_runs)[run]
        g = np.exp(mixture.sharpness @ [u, u**2 - 1 / 3])
        theta = mixture.tastes * g + mixture.divisiveness * u
        if mixture.effects == "none":
            theta = mixture.tastes
        if mixture.effects == "context" and stage:
            theta = theta + mixture.context[order[stage - 1]]
            theta = theta + mixture.context[n_items + order[:stage]].sum(axis=0)
        logs = logs + log_softmax(theta[:, order[stage:]], axis=1)[:, 0]
    return np.exp(logs).sum()


def chances(mixture, X):
    rows = Rankings.in_order(np.array(X, dtype=float), "unseen")
    return np.exp(PlackettLuceModel(mixture).posterior(rows).log_density)


def agreeing(row):
    """Mark the complete rankings that keep every strict order in a row."""
    is_ahead = np.less.outer(row, row)
    return ((ALL[:, :, None] < ALL[:, None]) | ~is_ahead).all(axis=(1, 2))


@every_effect
@pytest.mark.parametrize("n_stages", [2, 4])
def test_complete_rankings_have_the_defined_chances(effects, n_stages):
    mixture = random_mixture(effects, n_stages=n_stages)
    expected = [by_definition(mixture, row.argsort(), 4) for row in ALL]
    assert_allclose(chances(mixture, ALL), expected)
    assert sum(expected) == pytest.approx(1)


@every_effect
@pytest.mark.parametrize(
    "pattern",
    [
        [1, 2, 3, 3, 3],
        [1, 2, 2, 2, 3],
        [1, 1, 2, 2, 3],
        [1, 1, 2, 2, 2],
        [1, 1, 1, 1, 1],
        [1, 2, 3],
        [1, 1, 2, 3],
        [1, 2, 2],
    ],
    ids=str,
)
def test_every_kind_of_row_sums_to_one(effects, pattern):
    mixture, rows = random_mixture(effects), np.array(sorted({*permutations(pattern)}))
    X = np.full((len(rows), 5), nan)
    X[:, [3, 0, 4, 1, 2][: len(pattern)]] = rows
    assert chances(mixture, X).sum() == pytest.approx(1)
    if len(pattern) == 5:
        of_all = chances(mixture, ALL)
        assert_allclose(chances(mixture, X), [of_all @ agreeing(row) for row in X])


@pytest.mark.parametrize("effects", EFFECTS[:2])
@pytest.mark.parametrize("n_stages", [3, 20, 29])
def test_long_rows_have_the_defined_chances(effects, n_stages, rng):
    mixture = random_mixture(effects, 30, n_stages)
    for n_shown, n_choices in (30, 29), (30, 4), (12, 11), (12, 7), (2, 1):
        order, row = rng.permutation(30)[:n_shown], np.full(30, nan)
        row[order] = np.arange(n_shown).clip(max=n_choices)
        expected = by_definition(mixture, order, n_choices)
        assert_allclose(chances(mixture, [row]), expected)


@pytest.mark.parametrize(
    ("effects", "few_items"), [*product(EFFECTS, [20]), *product(EFFECTS[:2], [0])]
)
def test_the_gradient(effects, few_items, monkeypatch, rng):
    monkeypatch.setattr(worths, "_FEW_ITEMS", few_items)
    X = np.where(rng.random((60, 5)) < 0.2, nan, rng.integers(6, size=(60, 5)))
    mixture = random_mixture(effects)
    objective = fit.Objective(Rankings.merged(X, rng.random(60), "unseen"), mixture)

    def value(flat):
        return objective.with_gradient(fit._unflattened(flat, mixture))[0]

    numerical = approx_fprime(fit._flat(mixture), value)
    assert_allclose(objective.with_gradient(mixture)[1], numerical, atol=1e-4)


def test_the_likelihood_of_unseen_rankings_and_its_gradient(rng):
    """`evidence` is each of three people's chance of their answers, given a ranking."""
    source = Mixture(np.ones(1), np.array([0.8]), np.array([[2, 0, 4, 1, 3]]))
    rows, mixture = Rankings.in_order(ALL), random_mixture("stage")
    prior = np.exp(RankingModel(source).posterior(rows).log_density)
    evidence = rng.random((3, len(ALL))) ** 8
    picks = [rng.choice(len(ALL), 20_000, p=p / p.sum()) for p in prior * evidence]
    drawn = DrawnRankings.of(rows.ranks[:, np.transpose(picks)], np.ones(3), source)
    objective = fit.Objective(drawn.take(np.array([2, 0]), np.array([1, 2.0])), mixture)

    leads = objective.posterior(mixture).log_density
    leads -= RankingModel(source).posterior(objective.rankings).log_density
    exact = np.log(evidence @ chances(mixture, ALL) / (evidence @ prior))
    assert_allclose(leads, exact[[2, 0]], atol=0.03)
    assert np.abs(exact[[2, 0]]).min() > 0.06

    def value(flat):
        return objective.with_gradient(fit._unflattened(flat, mixture))[0]

    numerical = approx_fprime(fit._flat(mixture), value)
    assert_allclose(objective.with_gradient(mixture)[1], numerical, atol=1e-4)


@every_effect
def test_samples_and_simulated_subsets_follow_the_likelihood(effects, rng):
    model = PlackettLuceModel(mixture := random_mixture(effects))
    drawn, _ = model.sample(50_000, rng)
    _, counts = np.unique([*ALL, *drawn], return_counts=True, axis=0)
    assert_allclose((counts - 1) / 50_000, chances(mixture, ALL), atol=0.005)

    template = Rankings.in_order(np.array([[1, nan, 2, 3, 3]]), "unseen")
    drawn = model.simulate(template, 50_000, rng).T
    rows, counts = np.unique(drawn, return_counts=True, axis=0)
    assert len(rows) == 12
    X = np.where(rows < 5, rows, nan)
    assert_allclose(counts / 50_000, chances(mixture, X), atol=0.008)


@every_effect
def test_predictions_are_within_their_stated_error(effects):
    X = np.array([[2, 3, 1, 3, 3], [3, 1, 2, 3, 3], [1, 2, 2, 3, 2], [1] * 5, ALL[77]])
    model, rows = PlackettLuceModel(random_mixture(effects)), Rankings.in_order(X)
    weights = np.array([agreeing(row) for row in X]) * chances(model.mixture, ALL)
    weights /= weights.sum(axis=1, keepdims=True)
    above = np.tensordot(weights, ALL[:, :, None] < ALL[:, None], 1) + np.eye(5) / 2
    at = np.tensordot(weights, ALL[:, :, None] == np.arange(1, 6), 1)
    for found, exact in (model.pairs(rows), above), (model.positions(rows), at):
        assert np.sqrt(np.mean((found - exact) ** 2)) < 0.025
        assert_allclose(found, exact, atol=0.08)
        assert_allclose(found[[2, 4]], exact[[2, 4]], atol=1e-9)  # nothing is drawn
    assert_allclose(model.ranks(rows), weights @ ALL, atol=0.15)
    assert_allclose(model.ranks(Rankings.in_order(X[[1]])), model.ranks(rows)[[1]])


def test_unseen_items_keep_their_places_and_shown_ones_their_order():
    model = PlackettLuceModel(random_mixture("stage").reordered(np.array([1])))
    model = PlackettLuceModel(replace(model.mixture, weights=np.ones(1)))
    rows = Rankings.in_order(np.array([[2, nan, 1, nan, 3]]), "unseen")
    [above], [at] = model.pairs(rows), model.positions(rows)
    assert above[2, 0] == above[0, 4] == 1
    assert_allclose([at.sum(axis=0), at.sum(axis=1)], 1)
    assert_allclose(model.ranks(rows)[0, 1::2], model.mixture.mean_ranks[0, 1::2], 0.1)


def test_only_rows_with_over_120_paths_are_cut_short():
    X = np.array(
        [[1] * 5 + [2] * 4, [0] + [1] * 6 + [2, 3], [1, 1, 1, 2, 2, 2, 2, 3, 4]]
    )
    ranks = TieRule.coarsened(Rankings.in_order(X).ranks).T
    assert ranks.tolist() == [[0] * 5 + [5] * 4, [0] + [1] * 8, [0] * 3 + [3] * 6]
