"""A plain ranking question among the other columns that surveys have."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmallows.io import read_rankings
from tests.command import main

DISHES = ["Soup", "Stew", "Green salad", "Pie", "Noodles", "Rice bowl", "Curry"]
NEIGHBORS = {
    "Canteen": ["Hall 1 - Floor 1", "Hall 2 - Floor 1", "Hall 2 - Floor 2"],
    "Shift": ["early, early lunch", "late, late lunch"],
    "Diet": ["none", "no meat; no fish", "no nuts; no fish", "no meat"],
    "Verdict": ["very very good", "so so", "bad"],
    "Anything else?": ["", "", "First choice was gone", "rank 1, really", "Soup, Pie"],
    "Submitted": ["2031-03-01 12:01", "2031-03-02 09:30", "2031-04-11 13:45"],
    "Age": ["19", "34", "47", "58", "61"],
    "Bill": ["4.50", "12.25", "7.80"],
    "Best day": ["Monday", "Friday"],
    "Worst day": ["Monday", "Tuesday"],
    "Winner of the raffle": ["yes", "no"],
}


def as_layout(ranks, layout):
    names = np.array(DISHES)[ranks.argsort(axis=1)]
    if layout == "ranks":
        return pd.DataFrame(ranks, columns=DISHES[: ranks.shape[1]])
    if layout == "lists":
        return pd.DataFrame({"Your order": [" > ".join(row) for row in names]})
    return pd.DataFrame(names).rename(columns=lambda place: f"Choice {place + 1}")


@settings(max_examples=3 * settings().max_examples)
@given(
    st.sampled_from(["ranks", "orderings", "lists"]),
    st.lists(st.sampled_from(list(NEIGHBORS)), unique=True),
    st.integers(3, 7),
    st.integers(8, 60),
    st.integers(0, 2**32),
)
def test_other_columns_do_not_change_the_reading(
    tmp_path_factory, layout, others, n_items, n_rows, seed
):
    rng = np.random.default_rng(seed)
    ranks = rng.random((n_rows, n_items)).argsort(axis=1) + 1
    around = pd.DataFrame(
        {name: rng.choice(NEIGHBORS[name], n_rows) for name in others}
    )
    cut = rng.integers(len(others) + 1)
    parts = [around.iloc[:, :cut], as_layout(ranks, layout), around.iloc[:, cut:]]
    path = tmp_path_factory.getbasetemp() / "survey.csv"
    pd.concat(parts, axis=1).to_csv(path, index=False)

    data = read_rankings(path)
    columns = [data.item_names.index(name) for name in DISHES[:n_items]]
    assert_array_equal(data.X[:, columns], ranks)
    assert list(data.attributes) == others


@pytest.mark.filterwarnings("ignore:.*free text")
def test_top_five_of_many_films_is_read_when_asked_for(rng):
    films = [rng.choice(87, 5, replace=False) for _ in range(40)]
    frame = pd.DataFrame(
        [[f"Film {n}" for n in row] for row in films], columns=list("abcde")
    )
    data = read_rankings(frame, layout="orderings", columns=list("abcde"))
    first = [data.item_names[item] for item in data.X[0].argsort()[:5]]
    assert len(data.X) == 40
    assert first == frame.iloc[0].tolist()


@pytest.mark.parametrize(("first_row", "n_rows"), [(3, 3), (4, 2)])
def test_first_row_says_where_the_answers_begin(read, first_row, n_rows):
    text = "Lunch poll,,\nSoup,Pie,Stew\n1,2,3\n3,1,2\n2,3,1\n"
    data = read(text, first_row=first_row, layout="ranks", columns=[0, 1, 2])
    assert data.source_rows.tolist() == [3, 4, 5][-n_rows:]


def test_a_hint_offers_both_directions_with_what_each_puts_first(read):
    rows = [
        f"{n},{dish},{10 * i + n}" for n in range(9) for i, dish in enumerate(DISHES)
    ]
    with pytest.raises(ValueError) as caught:
        read("\n".join(["taster,dish,value", *rows]))
    assert "lowest number in 'value' is best, so that 'Soup' comes" in str(caught.value)
    assert "highest number in 'value' is best, so that 'Curry' comes" in str(
        caught.value
    )


def test_the_commands_show_the_reading_and_predict_one_newcomer(tmp_path, capsys):
    old, new, model = (
        str(tmp_path / name) for name in ("old.csv", "new.csv", "m.json")
    )
    header = "Soup,Pie,Stew,Curry,Noodles\n"
    (tmp_path / "old.csv").write_text(header + "2,1,3,5,4\n" + "2,3,1,4,5\n" * 9)
    (tmp_path / "new.csv").write_text(header + "3,,1,2,\n")
    assert main(["fit", old, "--components", "1", "--save", model]) == 0
    said = capsys.readouterr().err
    assert "ranked Pie > Soup > Stew > Noodles > Curry; overall, 'Stew' comes" in said
    assert main(["predict", model, new]) == 0
    assert "The first person ranked Stew > Curry > Soup;" in capsys.readouterr().err


def with_some_ties(rng, n_rows=60, n_items=6):
    """Return dense ranks, such as 1 2 2 3, with a tie in every third row."""
    ranks = rng.random((n_rows, n_items)).argsort(axis=1) + 1
    for row in ranks[::3]:
        row[row > rng.integers(1, n_items)] -= 1
    return ranks


@pytest.mark.parametrize("codes", [[0, 1], [1, 2], [1, 2, 3, 4]])
@pytest.mark.parametrize("place", [0, 6])
def test_a_small_code_beside_tied_ranks_is_no_item(rng, codes, place):
    ranks = with_some_ties(rng)
    frame = as_layout(ranks, "ranks")
    frame.insert(place, "Floor", rng.choice(codes, len(ranks)))
    data = read_rankings(frame)
    assert_array_equal(data.X, ranks)
    assert list(data.attributes) == ["Floor"]


def test_an_item_that_is_often_tied_is_still_an_item(rng):
    ranks = np.c_[with_some_ties(rng), np.zeros(60, int)]
    ranks[:, -1] = ranks[np.arange(60), rng.integers(6, size=60)]
    ranks[::6, :-1] += 1
    ranks[::6, -1] = 1
    assert read_rankings(as_layout(ranks, "ranks")).item_names == DISHES


def test_an_item_that_is_nearly_always_last_is_not_dropped(read):
    text = "Soup,Pie,Stew,Curry\n4,3,1,2\n2,3,1,2\n4,2,3,1\n4,3,1,2\n"
    with pytest.raises(ValueError, match="whether 'Soup' belongs"):
        read(text)


def test_a_flag_is_not_taken_for_the_favorite(rng):
    rest = rng.random((20, 4)).argsort(axis=1) + 2
    frame = as_layout(np.c_[rest, np.ones(20, int)], "ranks")
    frame.insert(0, "Wave", 1)
    with pytest.raises(ValueError, match=r"If it is 'Wave'.*If it is 'Noodles'"):
        read_rankings(frame)


@pytest.mark.slow
@pytest.mark.parametrize("header", ["m{}", "Reading [gauge {}]"])
def test_hundreds_of_measurements_get_a_short_refusal(rng, header):
    frame = pd.DataFrame(rng.integers(1, 100, (20, 400))).rename(columns=header.format)
    with pytest.raises(ValueError, match="Found no ranking") as caught:
        read_rankings(frame)
    assert len(str(caught.value)) < 600


@pytest.mark.slow
def test_scores_of_many_items_are_not_offered_as_a_long_table(rng):
    frame = pd.DataFrame(rng.integers(1, 100, (300, 30))).add_prefix("Rate - item ")
    with pytest.raises(ValueError, match="Found no ranking") as caught:
        read_rankings(frame)
    assert "layout='long'" not in str(caught.value)
