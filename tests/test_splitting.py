"""Counted rows in scikit-learn's splitters, and pipelines and searches in `compare`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skmallows import MallowsMixture, RankingEncoder, compare, count_rankings
from skmallows.io import read_rankings
from tests.samples import FRAME, NAMES, X

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def counted(counts):
    drinks = ["tea > milk > cola", "cola > tea > milk", "milk > cola > tea"]
    table = {"Drinks": drinks, "count": counts, "town": ["Ayr", "Bath", "Cork"]}
    return read_rankings(pd.DataFrame(table))


def test_expanded_rows_are_the_people_in_random_order():
    data = counted([30, 0, 20])
    people = data.expanded(random_state=0)
    assert_array_equal(people.sample_weight, np.ones(50))
    assert np.bincount(people.source_rows).tolist() == [30, 0, 20]
    assert_array_equal(people.X, data.X[people.source_rows])
    assert_array_equal(
        people.attributes["town"], data.attributes["town"][people.source_rows]
    )
    assert_array_equal(people.source_rows, data.expanded(0).source_rows)
    assert not np.array_equal(people.source_rows, data.expanded(1).source_rows)


@pytest.mark.parametrize(
    ("counts", "message"),
    [([1, 2.5, 1], "row 1 has 2.5"), ([1, 33_333_332, 1], "limit of 100,000,000")],
)
def test_counts_that_cannot_be_expanded(counts, message):
    with pytest.raises(ValueError, match=message):
        counted(counts).expanded()


def test_tasks_are_expanded_by_person():
    table = {"who": ["Al", "Al", "Bo"], "winner": list("xyz"), "loser": list("yzx")}
    data = read_rankings(pd.DataFrame(table | {"count": [2, 2, 1]}), person="who")
    with pytest.raises(ValueError, match="by_person"):
        data.expanded()
    assert sorted(map(len, data.by_person().expanded().X)) == [1, 2, 2]


@pytest.mark.slow
def test_a_search_on_expanded_ballots_finds_the_groups(data_dir):
    people = read_rankings(data_dir / "preflib/00058-00000064.soi").expanded(0)
    search = GridSearchCV(MallowsMixture(random_state=0), {"n_components": [1, 2, 3]})
    assert search.fit(people.X).best_params_ == {"n_components": 3}


@pytest.mark.parametrize("kind", ["none", "counts", "survey"])
def test_a_pipeline_scores_as_its_mixture_does(kind, rng):
    weights = {"counts": rng.integers(0, 4, 800), "survey": rng.lognormal(size=800)}
    estimators = {
        "bare": MallowsMixture(2),
        "piped": make_pipeline(FunctionTransformer(), MallowsMixture(2)),
    }
    result = compare(
        FRAME,
        weights.get(kind),
        estimators=estimators,
        n_splits=2,
        weight_type="frequency" if kind == "counts" else "auto",
        random_state=0,
    )
    assert_allclose(*result.scores)


def test_a_pipeline_may_take_lists_of_items():
    lists = (
        RankingEncoder(items=NAMES)
        .fit([])
        .inverse_transform(np.where(X < 5, X, np.nan))
    )
    estimators = {k: make_pipeline(RankingEncoder(), MallowsMixture(k)) for k in (1, 2)}
    settings = {"estimators": estimators, "n_splits": 2, "random_state": 0}
    scores = compare(lists, **settings).scores
    assert (scores[1] > scores[0]).all()
    assert (compare(lists, unranked="unseen", **settings).scores > scores + 1).all()


def test_a_search_inside_compare_splits_people_too():
    """Held-out whole rows would be new rankings, which one loose group fits best."""
    rows = [[1, 2, 3], [3, 2, 1], [2, 1, 3], [3, 1, 2]]
    rows, counts = count_rankings(rows, [500, 400, 20, 20])
    search = GridSearchCV(MallowsMixture(), {"n_components": [1, 2]}, cv=2)
    estimators = {"search": search, "two": MallowsMixture(2)}
    result = compare(rows, counts, estimators=estimators, n_splits=2, random_state=0)
    assert_allclose(*result.scores, atol=1e-4)


def test_what_compare_cannot_score_is_named():
    with pytest.raises(
        TypeError, match=r"\['a'\].*ends in one; got LogisticRegression"
    ):
        compare(
            X, estimators={"a": make_pipeline(MallowsMixture(), LogisticRegression())}
        )
    with pytest.raises(ValueError, match="refit=False"):
        compare(X, estimators={"a": GridSearchCV(MallowsMixture(), {}, refit=False)})
