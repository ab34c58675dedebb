"""Each sentence of a summary, on data where it is true and data where it is false."""

import numpy as np
import pytest

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture
from skmallows.io import load_model, read_rankings, save_model
from tests.samples import LABELS, X

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPREADS = ["group", "item", "stage"]
CENTER = [3, 1, 5, 0, 2, 4]


def one_group(phis, spread="group", ordering=CENTER, size=2000):
    settings = {"weights": [1], "phis": [phis], "orderings": [ordering]}
    return make_mallows_mixture(size, **settings, spread=spread, random_state=1)[0]


def said(rows, counts=None, model=None, **parameters):
    model = model or MallowsMixture(**{"n_components": 1, **parameters})
    model.set_params(random_state=0).fit(rows, sample_weight=counts)
    return " ".join(model.summary().split())


@pytest.mark.parametrize("spread", SPREADS)
def test_the_item_that_everybody_ranks_last_is_agreed_on(rng, spread):
    rows = rng.random((500, 6))
    rows[:, 2] = 9
    text = said(rows, spread=spread)
    assert "Group 1 agrees on x2 (SD 0.0)." in text


@pytest.mark.parametrize("spread", SPREADS)
def test_a_loved_and_hated_item_divides_with_its_counted_sd(rng, spread):
    rows = one_group(0.3).astype(float)
    rows[:, 5] = rng.choice([0, 9], len(rows))
    sd = rows.argsort(axis=1).argsort(axis=1)[:, 5].std()
    assert f"is divided over x5 (SD {sd:.1f})." in said(rows, spread=spread)


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.1, 0.4, 0.7, 1.0])
@pytest.mark.parametrize("n_items", [4, 7, 25])
def test_with_one_phi_nothing_stands_out_not_even_the_ends(rng, phi, n_items):
    text = said(one_group(phi, ordering=rng.permutation(n_items)))
    assert "agrees on" not in text
    assert "divided" not in text


def test_star_wars_is_not_said_to_agree_on_its_most_variable_film(data_dir):
    data = read_rankings(data_dir / "tables/star-wars-surveymonkey.csv")
    text = said(data.X, n_components=2, spread="item")
    assert "Group 1 is divided over x3 (SD 1.9)" in text
    assert "x4 (SD" not in text.partition("Group 2 agrees on")[2].partition(".")[0]


def test_nothing_is_said_of_an_item_that_nobody_saw(rng):
    rows = rng.random((500, 7))
    rows[:, 2], rows[:, 4] = 9, np.nan
    text = said(rows, spread="item", unranked="unseen")
    assert "agrees on x2" in text
    assert "x4 (SD" not in text


def test_nothing_is_said_of_ranks_that_short_ballots_leave_open(rng):
    rows = one_group(0.6, ordering=rng.permutation(20))
    assert "(SD" not in said(np.where(rows == 1, 1, np.nan), spread="item")


@pytest.mark.parametrize(
    ("phis", "claim"),
    [
        ([0.5] * 5, "about the same care"),
        ([0.2, 0.5, 0.7, 0.8, 0.8], "its care fades"),
        ([0.9, 0.4, 0.4, 0.3, 0.4], "agrees less on its first choice"),
        ([0.3, 0.9, 0.3, 0.3, 0.3], "no clear trend"),
        ([0.5, 0.1, 0.9, 0.9, 0.9], "no clear trend"),
    ],
)
def test_how_care_changes(phis, claim):
    rows = one_group(phis, "stage", size=5000)
    assert claim in said(rows, spread="stage")
    assert "care" not in said(np.where(rows == 1, 1, np.nan), spread="stage")


def test_only_the_choices_that_were_made_are_listed_and_averaged():
    rows = one_group([0.2, 0.8, 0.5, 0.5, 0.5], "stage", size=5000)
    model = MallowsMixture(1, spread="stage")
    text = said(np.where(rows <= 2, rows, np.nan), model=model)
    first, second = model.phis_[0, :2]
    assert f"(phi by choice: {first:.2f}, {second:.2f})" in text
    assert f"100.0% {(first + second) / 2:.3f}" in text


@pytest.mark.parametrize(
    ("ordering", "phi", "is_named"),
    [(range(6)[::-1], 0.1, True), (range(6)[::-1], 0.8, False), (CENTER, 0.1, False)],
)
def test_a_tight_group_in_reversed_column_order(ordering, phi, is_named):
    text = said(one_group(phi, ordering=ordering))
    assert ("the reverse of the order of the columns" in text) == is_named


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("counts", "is_tie"), [([50, 50], True), ([55, 45], False)])
def test_a_tie_for_best_is_shown(tmp_path, seed, counts, is_tie):
    model = MallowsMixture(1, random_state=seed)
    model.fit([[3, 1, 4, 2], [2, 1, 4, 3]], sample_weight=counts)
    save_model(model, tmp_path / "model.json")
    text = " ".join(load_model(tmp_path / "model.json").summary(list("abcd")).split())
    other = "a above d" if model.centers_[0, 0] == 3 else "d above a"
    assert (f"ties with it for best: it puts {other}." in text) == is_tie
    assert "0.00 lower" not in text


def test_the_share_with_blanks_is_never_rounded_to_all_or_none():
    rows = one_group(0.5).astype(float)
    rows[0, 4] = np.nan
    assert "Under 1% of people" in said(rows)
    rows[:-1, 4] = np.nan
    assert "Over 99% of people" in said(rows)


def test_groups_disagree_only_on_items_that_somebody_chose():
    ballots = np.column_stack([np.where(X <= 3, X, np.nan), np.full((800, 3), np.nan)])
    table = said(ballots, n_components=2).partition("disagree most")[2]
    assert "in group 2" in table
    assert not {"x7", "x8", "x9"} & set(table.partition("Log-likelihood")[0].split())
    assert "disagree" not in said(X)


def test_survey_weights_do_not_count_as_people():
    assert "1 group in 800 rankings" in said(X, np.full(800, 12.5))
    assert "1 group in 9,600 rankings" in said(
        X, np.full(800, 12), weight_type="frequency"
    )


@pytest.mark.slow
def test_what_is_said_of_the_number_of_groups():
    def auto(limit):
        return said(X, n_components="auto", max_components=limit)

    assert "BIC still falling" in auto(2)
    assert "BIC chose the number of groups, from 1 to 4" in auto(9)
    assert "still falling" not in auto(9)
    assert "BIC" not in auto(1)
    assert "BIC" not in said(X, n_components=2)


@pytest.mark.slow
def test_what_is_said_of_a_second_group():
    two_spreads = np.vstack([one_group(0.1), one_group(0.8)])
    claims = "found no second group", "in spread, but not in order"
    for rows, expected in (X, []), (X[LABELS == 0], [0]), (two_spreads, [1]):
        text = said(rows, model=MallowsMixture2())
        assert [i for i, claim in enumerate(claims) if claim in text] == expected


@pytest.mark.parametrize(("max_iter", "is_said"), [(1, True), (500, False)])
def test_what_is_said_of_convergence(max_iter, is_said):
    text = said(X, model=EMMallowsMixture(n_init=1, max_iter=max_iter))
    assert ("had not converged" in text) == is_said
