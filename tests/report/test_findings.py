"""The plain sentences that open a report, on data where each is true and false."""

import re
from itertools import combinations

import numpy as np
import pytest

from skmallows import (
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    profile,
)
from skmallows._estimators.access import record_of
from skmallows._report.document import Document
from skmallows._report.summary import Extras, report_on
from skmallows.datasets import make_mallows_mixture

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

NAMES = ["Ash", "Elm", "Fir", "Oak", "Yew"]
CENTERS = [[3, 0, 4, 1, 2], [2, 1, 0, 4, 3]]


def people(phi, weights=(0.7, 0.3)):
    return make_mallows_mixture(
        2000, weights=weights, phis=[phi] * 2, orderings=CENTERS, random_state=0
    )


def opening(model, X, attributes=None):
    model.set_params(random_state=0).fit(X)
    by_level = attributes and profile(model, X, attributes)
    return " ".join(
        Document.of(
            report_on(record_of(model), NAMES, 20, Extras(profile=by_level)).opening
        ).split()
    )


def test_sizes_favorites_and_members_come_first_and_without_jargon():
    X, groups = people(0.3)
    towns = np.where(groups, "Rye", "Ely")
    text = opening(MallowsMixture(), X, {"town": towns, "day": np.arange(2000) % 2})
    assert f"Group 2 ({groups.mean():.0%} of people) ranks Fir highest" in text
    assert "It puts Fir higher than the others do, and Oak lower." in text
    assert (
        "differ by town: where it is 'Ely', 100% of people are in group 1, and where "
        "it is 'Rye', 0% are."
    ) in text
    assert "do not clearly differ by day" in text
    assert "chosen from the data" in text
    assert "are distinct" in text
    assert "More than one search" in text
    assert not {"phi", "nats", "likelihood", "BIC"} & set(text.split())


def test_overlapping_groups_of_a_set_number():
    text = opening(MallowsMixture(2), people(0.75)[0])
    assert "The groups overlap" in text
    assert "set in advance" in text


@pytest.mark.parametrize(
    ("model", "weights", "words"),
    [
        (MallowsMixture2(), (1, 0), "No second group was found"),
        (MallowsMixture2(), (0.7, 0.3), "The second group is more than chance"),
        (MallowsMixture(max_components=2), (0.7, 0.3), "there may be more"),
        (MallowsMixture(max_components=1), (0.7, 0.3), "there may be more"),
        (MallowsMixture(max_components=2), (1, 0), "chosen from the data"),
    ],
)
def test_where_the_number_of_groups_came_from(model, weights, words):
    assert words in opening(model, people(0.4, weights)[0])


def test_no_favorite_is_named_that_the_rows_do_not_show():
    assert "has no clear order" in opening(MallowsMixture(1), people(1.0)[0])
    # Most put Ash above Elm, but their mean ranks are nearly the same.
    split = [[1, 2, 3, 4, 5]] * 32 + [[2, 1, 3, 4, 5]] * 29 + [[5, 1, 2, 3, 4]]
    text = opening(MallowsMixture(1), split)
    assert "favors Elm and Ash about equally." in text
    firsts = np.where(people(0.01, (1, 0))[0] == 1, 1, np.nan)[:20]
    assert "ranks Oak highest." in opening(MallowsMixture(1), firsts)


@pytest.mark.filterwarnings("ignore:No comparison connects")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "model",
    [MallowsMixture(2, unranked="unseen"), HierarchicalMallowsMixture(2, effort=0.2)],
)
def test_an_item_that_nobody_saw_is_nobodys_favorite(model, seed):
    X = np.hstack([np.full((200, 3), np.nan), people(0.2)[0][:200]])
    model.set_params(random_state=seed).fit(X)
    text = " ".join(model.summary(["Unseen1", "Unseen2", "Unseen3", *NAMES]).split())
    assert "ranks Oak highest." in text
    assert "ranks Fir highest." in text
    assert "Unseen" not in text.split("The number of groups")[0]
    assert "Unseen" not in text.split("disagree most")[1].split("Technical")[0]


def test_one_ranking_is_counted_in_the_singular():
    assert "in 1 ranking of" in opening(MallowsMixture(), [[2, 1, 3, 4, 5]])


@pytest.mark.parametrize(
    "model", [MallowsMixture(1, unranked="unseen"), HierarchicalMallowsMixture(1)]
)
@pytest.mark.parametrize("ash_wins", [60, 100])
def test_a_favorite_among_pairs_must_also_win_most(model, ash_wins):
    """Ash has a majority against everything, but perhaps only a narrow one."""
    pairs = []
    for first, second in combinations(range(5), 2):
        task = np.full(5, np.nan)
        task[[first, second]] = 1, 2
        n_wins = 100 if first else ash_wins
        pairs += [task] * n_wins + [-task] * (100 - n_wins)
    text = opening(model, np.array(pairs))
    assert ("ranks Ash highest" in text) == (ash_wins == 100)
    assert ash_wins == 100 or "Elm highest" in text


def test_one_group_gets_its_first_three():
    text = opening(MallowsMixture(1), people(0.3, (1, 0))[0])
    assert "ranks Oak highest, then Ash, then Yew." in text
    assert "others" not in text


def test_groups_are_told_apart_and_what_they_share_is_said_once():
    names = list("ABCDEFGHI")
    orderings = [range(9), [0, 4, 5, 6, 7, 8, 1, 2, 3], [0, 1, 2, 3, 8, 7, 6, 5, 4]]
    X, _ = make_mallows_mixture(
        3000,
        weights=[0.5, 0.3, 0.2],
        phis=[0.2] * 3,
        orderings=orderings,
        random_state=0,
    )
    text = " ".join(MallowsMixture(3, random_state=0).fit(X).summary(names).split())
    assert text.count("ranks A highest") == 1
    assert "Every group ranks A highest." in text
    second = re.search(
        r"Group 2 \(\d+% of people\) puts (.*?) higher .*?do, and (.*?) lower", text
    )
    assert set(second[2]) >= set("BCD")
    assert set(second[1]).isdisjoint("ABCD")
    assert "Every group" not in opening(MallowsMixture(2), people(0.3)[0])


def test_groups_with_one_order_are_not_told_apart():
    X, _ = make_mallows_mixture(
        3000,
        weights=[0.5, 0.5],
        phis=[0.05, 0.3],
        orderings=CENTERS[:1] * 2,
        random_state=0,
    )
    text = opening(MallowsMixture(2), X)
    assert "share one order, and differ only in how closely" in text
    assert "higher than" not in text


@pytest.mark.parametrize("n_components", [1, 2])
def test_rankings_that_differ_by_an_attribute_are_mentioned(n_components):
    X, _ = people(0.3)
    # In one town, everybody exchanges two items that both groups put in the middle.
    towns, days = np.arange(2000) % 2, np.arange(2000) // 2 % 2
    X[towns == 1] = X[towns == 1][:, [4, 1, 2, 3, 0]]
    text = opening(MallowsMixture(n_components), X, {"town": towns, "day": days})
    said = {
        1: "The rankings differ by town (p < 0.001).",
        2: "do not clearly differ by town, but the rankings do (p < 0.001).",
    }
    assert said[n_components] in text
    assert "rankings do not clearly differ by day" in text


@pytest.mark.parametrize(("size", "is_too_few"), [(6, True), (19, True), (20, False)])
def test_a_handful_of_people_do_not_make_distinct_groups(size, is_too_few):
    model, X = MallowsMixture(2), people(0.05, (0.5, 0.5))[0][:size]
    text = opening(model, X)
    assert (f"With only {size} people, the groups may be chance" in text) == is_too_few
    assert ("distinct" in text) == ("Certainty" in model.summary()) != is_too_few


@pytest.mark.parametrize("is_as_shown", [True, False])
def test_a_list_left_untouched_is_in_the_opening(is_as_shown):
    X = np.vstack(
        [people(0.5)[0], [range(1, 6) if is_as_shown else [2, 1, 3, 5, 4]] * 900]
    )
    text = opening(MallowsMixture(3), X)
    assert ("left the list as it was shown" in text) == is_as_shown


@pytest.mark.parametrize(("n_against", "leader"), [(40, "Elm"), (5, "Ash")])
def test_a_leader_that_the_models_order_does_not_start_with(n_against, leader):
    """A majority puts Ash first, but the others put it last."""
    X = [[1, 2, 3, 4, 5]] * 60 + [[5, 1, 2, 3, 4]] * n_against
    text = " ".join(MallowsMixture(1).fit(X).summary(NAMES).split())
    assert f"ranks {leader} highest" in text
    assert ("highest, then" in text) == (leader == "Ash")
    assert ("need not be the one that does best" in text) == (leader == "Elm")
