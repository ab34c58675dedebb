"""Moving one item by many places in two centers at once."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from skmallows._model.likelihood import posterior
from skmallows._rankings.table import Rankings
from skmallows._search import tuning
from skmallows._search.far_trades import best_trade_of_each_item
from skmallows._search.polish import Polisher
from skmallows._search.population import Population
from skmallows._search.problem import Problem
from tests import reference

WEIGHTS, PHIS = [0.6, 0.4], [0.93, 0.95]
CENTERS = [[1, 5, 0, 4, 2, 3, 6], [6, 4, 1, 2, 5, 0, 3]]
TRADED = [[1, 5, 0, 6, 4, 2, 3], [4, 1, 2, 5, 0, 3, 6]]


def other_places(center, item):
    rest = [other for other in center if other != item]
    moved = ([*rest[:place], item, *rest[place:]] for place in range(len(center)))
    return [one for one in moved if one != center]


@pytest.mark.parametrize("unranked", [None, "last", "unseen"])
def test_each_item_gets_the_best_of_all_its_trades(unranked):
    X, counts = reference.exact_sample(WEIGHTS, PHIS, CENTERS)
    if unranked == "last":
        X = np.where(X <= 4, X, np.nan)
    elif unranked == "unseen":
        X = np.where(np.arange(7) == 3, np.nan, X)
    rankings = Rankings.merged(X, counts, unranked or "last")
    start = reference.mixture(WEIGHTS, PHIS, TRADED)
    before = posterior(rankings, start)

    def gain(centers):
        after = posterior(rankings, replace(start, orderings=np.array(centers)))
        return (after.log_density - before.log_density) @ rankings.counts

    trades = list(best_trade_of_each_item(rankings, start))
    assert len(trades) == 7
    # The forecast is an approximation, and this is the scale of the gains.
    tolerance = 0.02 * gain(CENTERS)
    for item, trade in enumerate(trades):
        every_trade = product(*(other_places(center, item) for center in TRADED))
        best = max(map(gain, every_trade))
        assert gain(trade.centers) == pytest.approx(best, abs=tolerance)
        assert trade.forecast == pytest.approx(best, abs=tolerance)


@pytest.mark.parametrize(
    ("may_be_stuck", "n_explored", "n_affordable", "is_found"),
    [
        (True, 1000, 10_000, True),
        (True, 1000, 4000, True),
        (True, 1000, 900, False),
        (False, 1000, 10_000, False),
        (True, 10_000, 10_000, False),
    ],
)
def test_runs_that_disagree_get_far_trades_on_more_rows_than_they_saw(
    may_be_stuck, n_explored, n_affordable, is_found, monkeypatch, rng
):
    """There are 5,040 distinct rows."""
    monkeypatch.setattr(tuning, "SAMPLE_ROWS", (200, n_explored))
    work = tuning.FAR_TRADE_WORK * 7**2 * n_affordable
    monkeypatch.setattr(tuning, "FINISH_WORK", work)
    monkeypatch.setattr(Problem, "may_hide_a_group", False)
    rankings = Rankings.merged(*reference.exact_sample(WEIGHTS, PHIS, CENTERS))
    polisher = Polisher(Problem.of(rankings, rng), 2, may_be_stuck)
    start = Population.of([reference.mixture(WEIGHTS, PHIS, TRADED)], [0])
    found = polisher.polish(*polisher.refit(start)).mixture.orderings
    assert np.array_equal(found, CENTERS) == is_found


@pytest.mark.parametrize(("n_people", "is_found"), [(1e5, True), (1e9, False)])
def test_runs_that_agree_get_far_trades_if_other_centers_fit_nearly_as_well(
    n_people, is_found, monkeypatch, rng
):
    monkeypatch.setattr(tuning, "SAMPLE_ROWS", (200, 1000))
    monkeypatch.setattr(Problem, "may_hide_a_group", False)
    X, counts = reference.exact_sample(WEIGHTS, PHIS, CENTERS)
    rankings = Rankings.merged(X, counts * n_people / counts.sum())
    polisher = Polisher(Problem.of(rankings, rng), 2, may_be_stuck=False)
    start = Population.of([reference.mixture(WEIGHTS, PHIS, TRADED)], [0])
    found = polisher.polish(*polisher.refit(start)).mixture.orderings
    assert np.array_equal(found, CENTERS) == is_found
