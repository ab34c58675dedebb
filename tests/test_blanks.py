"""What `unranked="auto"` makes of ballots and of subsets."""

import numpy as np
import pytest

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    PlackettLuceMixture,
)
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import read_rankings

QUESTION = "What does a blank mean.*unranked='last'.*unranked='unseen'"


def people(n_people, n_items, size, rng):
    return make_mallows_mixture(
        n_people,
        weights=np.full(size, 1 / size),
        phis=np.full(size, 0.6),
        orderings=make_orderings(n_items, size, random_state=rng),
        random_state=rng,
    )[0]


def quick_fit(X, counts=None, **settings):
    return EMMallowsMixture(1, n_init=1, max_iter=1, **settings).fit(X, None, counts)


@pytest.mark.parametrize("cls", [MallowsMixture, MallowsMixture2, PlackettLuceMixture])
@pytest.mark.parametrize(("n_people", "n_items"), [(60, 12), (2000, 8), (400, 40)])
def test_subsets_stop_a_fit(cls, n_people, n_items, rng):
    X = people(n_people, n_items, 1, rng)
    subsets = np.where(rng.random(X.shape).argsort() < 6, X, np.nan)
    with pytest.raises(ValueError, match=QUESTION):
        cls().fit(subsets)


@pytest.mark.parametrize("size", [1, 2, 4])
@pytest.mark.parametrize(("n_people", "n_items"), [(15, 12), (2000, 8), (400, 40)])
def test_ballots_are_read_as_ballots(size, n_people, n_items, rng):
    X = people(n_people, n_items, size, rng)
    ballots = np.where(rng.integers(1, 7, (n_people, 1)) >= X, X, np.nan)
    auto, last = (
        quick_fit(ballots, unranked=unranked, random_state=0)
        for unranked in ("auto", "last")
    )
    assert auto.log_likelihood_ == last.log_likelihood_


@pytest.mark.parametrize(
    "name",
    [
        "preflib/00001-00000001.soi",
        "preflib/00001-00000002.soi",
        "preflib/00002-00000001.soi",
        "preflib/00005-00000002.toi",
        "preflib/00018-00000001.soi",
        "preflib/00028-00000001.soi",
        "preflib/00058-00000064.soi",
        "tables/minneapolis-2013-ballots.csv",
    ],
)
def test_no_real_election_is_stopped(data_dir, name):
    data = read_rankings(data_dir / name)
    summary = " ".join(quick_fit(data.X, data.sample_weight).summary().split())
    assert "Blanks were read as tied below" in summary


@pytest.mark.parametrize(
    "name", ["preflib/00034-00000001.soi", "reports/older_lists_lack_new_items.csv"]
)
def test_files_of_subsets_are_stopped(data_dir, name):
    data = read_rankings(data_dir / name)
    with pytest.raises(ValueError, match=QUESTION):
        quick_fit(data.X, data.sample_weight)


def test_groups_do_not_follow_who_listed_what(data_dir):
    data = read_rankings(data_dir / "reports/older_lists_lack_new_items.csv")
    model = MallowsMixture(unranked="unseen", random_state=0).fit(data.X)
    assert model.n_components_ == 1


@pytest.mark.parametrize("share", [0.02, 0.15])
def test_an_item_that_few_write_in_stops_nothing(share, rng):
    other = np.where(rng.random(1000) < share, rng.uniform(0, 3, 1000), np.nan)
    X = np.column_stack([people(1000, 9, 1, rng), other])
    assert quick_fit(X).orderings_[0, -1] == 9
