import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from preflibtools.instances import OrdinalInstance, sanity

from skmallows import count_rankings
from skmallows.io import read_rankings, write_preflib
from tests import strategies

CURRENT = """# DATA TYPE: toi
# NUMBER ALTERNATIVES: 4
# NUMBER VOTERS: 7
# NUMBER UNIQUE ORDERS: 3
# ALTERNATIVE NAME 1: Catan: Seafarers
# ALTERNATIVE NAME 2: Smith, J
# ALTERNATIVE NAME 3: a\x85b
# ALTERNATIVE NAME 4: unranked
5: 3, {1,2}
2: 2,3,1
0: 1
"""
OLD = (
    "4\n0,Catan: Seafarers \n1,Smith, J\n2,a\x85b\n3,unranked\n"
    "7,7,3\n5,2,{0,1}\n2,{1},2,0\n0,{},0\n"
)


@pytest.mark.parametrize("text", [CURRENT, OLD, CURRENT.replace("\n", "\r\n")])
@pytest.mark.parametrize("name", ["x.toi", "x.txt"])
def test_both_formats(read, text, name):
    data = read(text, name)
    assert data.item_names == ["Catan: Seafarers", "Smith, J", "a\x85b", "unranked"]
    assert_array_equal(
        np.nan_to_num(data.X), [[2, 2, 1, 0], [3, 1, 2, 0], [1, 0, 0, 0]]
    )
    assert data.sample_weight.tolist() == [5, 2, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [CURRENT, OLD])
def test_every_truncation_is_refused_or_pointed_out(read, text):
    for length in range(1, len(text) - 2):
        with pytest.raises((ValueError, UserWarning), match=r"[Ll]ine \d"):
            read(text[:length], "x.toi")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,3,1", "2,9,1", "Line 10 has the undeclared id 9"),
        ("2,3,1", "2,3,2", "Line 10 has the id 2 repeated"),
        ("2,3,1", "2,x,1", "Line 10: '2,x,1' is not an order"),
        ("2,3,1", "2 3,1", "Line 10: '2 3,1' is not an order"),
        ("2: 2", "-2: 2", "Line 10: the count"),
        ("toi", "toc", "Line 9 ranks 3 of 4 items"),
        ("toi", "wmd", "does not hold rankings"),
        ("NAME 2", "NAME 1", "Line 6 declares the id 1 a second time"),
        ("VOTERS: 7", "VOTERS: 8", "7 voters and 3 orders, but its header declares 8"),
        ("ALTERNATIVES: 4", "ALTERNATIVES: 4000000000", "limit is 5,000"),
        ("ORDERS: 3", "ORDERS: 3000000000000", "past the limit"),
    ],
)
def test_faults_are_named(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(CURRENT.replace(old, new), "x.toi")


def test_shared_names_are_kept_apart(read):
    data = read(CURRENT.replace("unranked", "Smith, J"), "x.toi")
    assert data.item_names[1::2] == ["Smith, J (2)", "Smith, J (4)"]


@pytest.mark.parametrize("name", ["x.order", "x.txt"])
def test_order_files(read, name):
    data = read("4 1\n0 3 2 0 3\n0 1 1\n", name)
    assert data.item_names == ["0", "1", "2", "3"]
    assert_array_equal(np.nan_to_num(data.X), [[2, 0, 1, 3], [0, 1, 0, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 1\n0 3 2 0\n", "Line 2 should be"),
        ("4 1\n0 2 2 4\n", "Line 2 has the undeclared id 4"),
        ("4 1\n0 2 2 2\n", "Line 2 has the id 2 repeated"),
        ("four\n0 1 2\n", "Line 1 should be"),
        ("99999999999 1\n0 1 2\n", "limit is 5,000"),
    ],
)
def test_order_faults(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "x.order")


@given(strategies.messy_rows())
def test_what_is_written_reads_back(tmp_path_factory, rows):
    X = np.vstack([rows[0], rows[1]])
    X = X[~np.isnan(X).all(axis=1)]
    counts, path = np.arange(len(X)) + 1, tmp_path_factory.mktemp("written") / "x.toi"
    write_preflib(path, X, counts)
    data = read_rankings(path)
    pairs = count_rankings(data.X, data.sample_weight), count_rankings(X, counts)
    for read_back, original in zip(*pairs, strict=True):
        assert_array_equal(read_back, original)
    instance = OrdinalInstance(str(path))
    assert sanity.metadata(instance) == sanity.orders(instance) == []


def test_blank_rankings_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="Left out 3 blank rankings"):
        write_preflib(tmp_path / "x.soi", [[np.nan, np.nan], [np.nan, 1]], [3, 2])
    assert read_rankings(tmp_path / "x.soi").sample_weight.tolist() == [2]


def test_preflibtools_reads_it_back_equal(tmp_path):
    X = pd.DataFrame(
        [[2, 2, 1], [np.nan, 1, 2], [5, 5, 0]], columns=["é: a", "b, c", "d"]
    )
    write_preflib(tmp_path / "x.toi", X, [3, 5, 1], title="Poll")
    instance = OrdinalInstance(str(tmp_path / "x.toi"))
    assert instance.multiplicity == {((2,), (3,)): 5, ((3,), (1, 2)): 4}
    assert instance.alternatives_name == {1: "é: a", 2: "b, c", 3: "d"}
    assert (instance.title, instance.data_type, instance.num_voters) == (
        "Poll",
        "toi",
        9,
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("x.soc", {}, r"name it \.toc"),
        ("x.toc", {"sample_weight": [0.5]}, "whole numbers"),
        ("x.toc", {"item_names": ["a", "a "]}, "'a' is there twice"),
        ("x.toc", {"item_names": ["a"]}, "must hold 2 names"),
        ("x.toc", {"item_names": ["a", "b\n1: 2"]}, "line break"),
    ],
)
def test_writer_refuses(tmp_path, name, options, message):
    with pytest.raises(ValueError, match=message):
        write_preflib(tmp_path / name, [[1, 1]], **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_real_files_agree_with_preflibtools(data_dir):
    paths = sorted((data_dir / "preflib").iterdir())
    assert paths
    for path in paths:
        data, instance = read_rankings(path), OrdinalInstance(str(path))
        assert data.X.shape == (len(instance.orders), instance.num_alternatives)
        assert data.sample_weight.sum() == instance.num_voters
        assert data.item_names == list(instance.alternatives_name.values())
        for ranks, order in zip(data.X[:50], instance.orders, strict=False):
            ties = [
                set(np.flatnonzero(ranks == r) + 1) for r in np.unique(ranks[ranks > 0])
            ]
            assert ties == list(map(set, order))


@pytest.mark.parametrize(
    "name", ["00002-00000001.soi", "00005-00000002.toi", "00028-00000001.soi"]
)
def test_old_files_equal_their_namesakes(data_dir, name):
    old, new = (read_rankings(data_dir / f / name) for f in ("preflib-old", "preflib"))
    assert old.item_names == new.item_names
    pairs = (count_rankings(data.X, data.sample_weight) for data in (old, new))
    for from_old, from_new in zip(*pairs, strict=True):
        assert_array_equal(from_old, from_new)
