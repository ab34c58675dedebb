"""What a single group's rankings are said to agree on, where it is true and not."""

import numpy as np
import pytest

from skmallows import MallowsMixture
from skmallows._cli import main
from skmallows.datasets import make_mallows_mixture

CHANCE = "agree no more than chance would give"


def said(X, **settings):
    return " ".join(MallowsMixture(1, **settings).fit(X).summary().split())


def lists(rng, n_lists, n_items, top=()):
    """Return random ranks, in which each list starts with `top`."""
    scores = rng.random((n_lists, n_items))
    scores[:, list(top)] = np.arange(-len(top), 0)
    return scores.argsort().argsort() + 1.0


def test_three_lists_with_the_same_first_item(rng):
    text = said(lists(rng, 3, 60, top=[17]))
    assert "All 3 rankings put x17 first." in text
    assert CHANCE not in text
    assert "no settled order" not in text


def test_a_longer_top_is_given_with_its_length(rng):
    X = np.vstack([lists(rng, 4, 30, top=[5, 2, 9]), lists(rng, 1, 30)])
    expected = (
        "Most rankings start with the same 3 items in the same order: x5, x2 and x9."
    )
    assert expected in said(X)


def test_the_same_top_in_other_orders(rng):
    X = np.vstack([lists(rng, 1, 40, top=np.roll([3, 8, 1], n)) for n in range(3)])
    text = said(X)
    assert "All 3 rankings have the same top 3, in some order" in text
    assert "in the same order" not in text


def test_two_of_three_may_share_a_first_item_by_chance(rng):
    X = np.vstack([lists(rng, 2, 20, top=[4]), lists(rng, 1, 20, top=[6])])
    assert "rankings put" not in said(X)


@pytest.mark.slow
@pytest.mark.parametrize("rows", ["complete", "top", "subsets"])
@pytest.mark.parametrize(("n_lists", "n_items"), [(3, 25), (200, 5)])
@pytest.mark.filterwarnings("ignore:No comparison connects")
def test_noise_is_called_chance_and_a_weak_order_is_not(rows, n_lists, n_items, rng):
    def cut(X):
        if rows == "complete":
            return X
        places = X if rows == "top" else rng.random(X.shape).argsort() + 1
        return np.where(places <= 0.8 * n_items, X, np.nan)

    unranked = "unseen" if rows == "subsets" else "last"
    texts = [
        said(cut(lists(rng, n_lists, n_items)), unranked=unranked) for _ in range(10)
    ]
    assert sum(CHANCE in text for text in texts) >= 9
    phi = 0.6 if n_lists == 3 else 0.8
    X, _ = make_mallows_mixture(
        n_lists,
        weights=[1],
        phis=[phi],
        orderings=[rng.permutation(n_items)],
        random_state=rng,
    )
    assert CHANCE not in said(cut(X), unranked=unranked)


def test_one_ranking_is_not_said_to_agree(rng):
    text = said(lists(rng, 1, 10))
    assert CHANCE not in text
    assert "rankings start" not in text


@pytest.mark.parametrize("flags", [[], ["--unranked", "unseen"]])
@pytest.mark.parametrize("top", [(), (2,)])
def test_the_note_names_a_leader_only_if_the_report_does(
    top, flags, rng, tmp_path, capsys
):
    path = tmp_path / "ranks.csv"
    np.savetxt(
        path, lists(rng, 12, 6, top), "%d", ",", header="a,b,c,d,e,f", comments=""
    )
    main(["fit", str(path), "--components", "1", *flags])
    printed = capsys.readouterr()
    assert ("overall, 'c' comes first" in printed.err) == bool(top)
    assert ("overall" in printed.err) == bool(top)
