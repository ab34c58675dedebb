"""Tables and workbooks that invite a wrong guess."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import rankdata

from skmallows.io import read_rankings

from .test_awkward import FOLDER, RECIPES

TREES = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Oak"]
RANKS = [[1, 2, 3], [2, 1, 3], [3, 1, 2]]


def dense(scores):
    return pd.DataFrame(rankdata(scores, "dense", axis=1), columns=TREES)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "tied_with", [lambda rest: rest.max(axis=1), lambda rest: rest[:, 2]]
)
def test_an_end_item_that_is_always_tied_is_not_dropped(side, tied_with):
    rest = np.random.default_rng(0).normal(size=(40, 5))
    frame = dense(np.column_stack([rest, tied_with(rest)])).iloc[:, ::side]
    with pytest.raises(ValueError, match="not clear whether 'Oak' belongs"):
        read_rankings(frame)


def test_a_small_code_beside_the_ranks_is_not_an_item():
    rng = np.random.default_rng(0)
    frame = dense(rng.normal(size=(40, 6))).assign(Zone=rng.integers(1, 4, 40))
    assert read_rankings(frame).item_names == TREES


def test_the_leaders_of_a_tied_ranking_are_not_taken_for_all_of_it():
    rest = np.random.default_rng(0).integers(3, 12, size=(25, 4))
    frame = dense(np.column_stack([np.tile([1, 2], (25, 1)), rest]))
    assert read_rankings(frame).item_names == TREES


@pytest.mark.slow
def test_a_hint_is_short_however_wide_the_table():
    cells = np.random.default_rng(0).integers(1, 6, (30, 1500))
    frame = pd.DataFrame(
        cells, columns=[f"Trees [long name of item {n}]" for n in range(1500)]
    )
    with pytest.raises(ValueError, match="the 1,500 columns from") as refusal:
        read_rankings(frame)
    assert len(str(refusal.value)) < 2000


def workbook(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_hidden_sheet_gives_way_to_a_visible_one(read):
    book = openpyxl.Workbook()
    for page, names in (book.active, TREES[:3]), (book.create_sheet("Old"), TREES[3:]):
        for row in names, *RANKS:
            page.append(row)
    book["Old"].sheet_state = "hidden"
    assert read(workbook(book), "book.xlsx").item_names == TREES[:3]
    assert read(workbook(book), "book.xlsx", sheet="Old").item_names == TREES[3:]


def with_formulas(value, prefix):
    """Return a workbook whose last item's ranks are formulas, stored with a value."""
    book, result = openpyxl.Workbook(), io.BytesIO()
    for row in TREES[:3], [1, 2, "=1+2"], [2, 1, "=1+2"], [1, 2, "=1+2"]:
        book.active.append(row)
    book.calculation.fullCalcOnLoad = True
    with (
        zipfile.ZipFile(io.BytesIO(workbook(book))) as old,
        zipfile.ZipFile(result, "w") as new,
    ):
        for name in old.namelist():
            xml = old.read(name).decode()
            if "worksheets/" in name:
                xml = re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{value}</v>", xml)
                if prefix:
                    xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace(
                        "xmlns=", "xmlns:x="
                    )
            new.writestr(name, xml)
    return result.getvalue()


@pytest.mark.parametrize("prefix", [False, True])
def test_a_formula_is_read_only_if_it_was_calculated(read, prefix):
    assert read(with_formulas(3, prefix), "book.xlsx").X[:, 2].tolist() == [3, 3, 3]
    for placeholder in 0, "":
        with pytest.raises(ValueError, match=r"=1\+2"):
            read(with_formulas(placeholder, prefix), "book.xlsx")


def follow(section, monkeypatch):
    monkeypatch.chdir(FOLDER)
    scope = {"pd": pd, "read_rankings": read_rankings}
    exec(re.search(rf"(?s)## {section}.*?```python\n(.*?)```", RECIPES)[1], scope)
    return scope["data"]


def test_a_matrix_of_wins_is_sent_to_its_recipe(monkeypatch):
    with pytest.raises(ValueError, match="'A matrix of wins' in"):
        read_rankings(FOLDER / "matrix_of_wins.csv")
    data = follow("A matrix of wins", monkeypatch)
    assert (data.X == 1).T @ data.sample_weight == pytest.approx([28, 17, 20, 7])


def test_the_recipe_for_items_in_two_columns(monkeypatch):
    data = follow("Items named by two columns", monkeypatch)
    assert data.item_names == [
        "Alder, small",
        "Alder, tall",
        "Birch, small",
        "Birch, tall",
    ]
    assert (data.X == 1).sum(axis=0).tolist() == [2, 0, 0, 2]
