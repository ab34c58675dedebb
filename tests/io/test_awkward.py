"""Invented files, shaped like real ones that are easy to misread."""

import ast
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import rankdata

from skmallows._cli.files import read as read_as_the_command
from skmallows._cli.parser import build_parser
from skmallows.io import read_rankings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FOLDER = Path(__file__).parent / "awkward"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
RECIPES = (Path(__file__).parents[2] / "docs/recipes.md").read_text(encoding="utf-8")
LONG_NAME = (
    "the tree, or shrub, that stands by the old gate at the far end of the grove"
)


def named(must):
    return [name for name, expected in EXPECTED.items() if expected["must"] == must]


def assert_as_expected(data, name):
    expected = EXPECTED[name]
    ranks = np.array(expected["ranks"], dtype=float)
    assert data.item_names == expected["items"]
    assert_array_equal(
        *(rankdata(X, axis=1, nan_policy="omit") for X in (data.X, ranks))
    )
    assert data.sample_weight.tolist() == expected.get("counts", [1] * len(ranks))


def refusal(path):
    with pytest.raises(ValueError) as caught:
        read_rankings(path)
    return str(caught.value)


def offers(path):
    return re.findall(r"(?:add|with) (\w+=.*?) \((--.*?)\)[.,]", refusal(path))


def follow_advice(path, which=0):
    """Paste a suggested option back, as Python and as flags."""
    python, flags = offers(path)[which]
    keywords = ast.parse(f"f({python})", mode="eval").body.keywords
    options = {keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords}
    arguments = build_parser().parse_args(["inspect", str(path), *shlex.split(flags)])
    return read_rankings(path, **options), read_as_the_command(arguments)


def is_as_expected(data, name):
    try:
        assert_as_expected(data, name)
    except AssertionError:
        return False
    return True


def unaided(name):
    try:
        return read_rankings(FOLDER / name)
    except ValueError:
        return None


@pytest.mark.parametrize("name", named("read"))
def test_read_unaided(name):
    assert_as_expected(read_rankings(FOLDER / name), name)


@pytest.mark.parametrize("name", named("read or ask"))
def test_one_of_the_offered_options_gives_the_right_answer(name):
    if data := unaided(name):
        return assert_as_expected(data, name)
    path, verdicts = FOLDER / name, []
    for which in range(len(offers(path))):
        from_python, from_flags = follow_advice(path, which)
        assert_array_equal(from_python.X, from_flags.X)
        verdicts.append(is_as_expected(from_python, name))
    assert any(verdicts)
    # A reading that may be wrong says what it assumes.
    assert (
        all(verdicts)
        or refusal(path).count("If ") >= len(verdicts)
        or ("questions" in refusal(path))
    )


@pytest.mark.parametrize("name", named("refuse"))
def test_no_ranking_is_offered(name):
    assert "Found no ranking" in refusal(FOLDER / name)


@pytest.mark.parametrize("name", named("read or refuse"))
def test_the_refusal_points_at_a_recipe_that_works(name, monkeypatch):
    if data := unaided(name):
        return assert_as_expected(data, name)
    section, page = re.search(
        r"[Ss]ee '([^']+)' in (.+?recipes.md)", refusal(FOLDER / name)
    ).groups()
    assert Path(page).read_text(encoding="utf-8") == RECIPES
    text = RECIPES.partition(f"## {section}\n")[2].partition("\n## ")[0]
    recipe = next(
        code
        for code in re.findall(r"(?s)```python\n(.*?)```", text)
        if f'"{name}"' in code
    )
    recipe = re.sub(r'read_csv\("[^"]+"', f'read_csv("{name}"', recipe)
    monkeypatch.chdir(FOLDER)
    scope = {}
    exec(re.search(r"(?s)```python\n(.*?)```", RECIPES)[1] + recipe, scope)
    assert_as_expected(scope["data"], name)


@pytest.mark.parametrize(
    ("text", "which", "names"),
    [
        ("A,B,C\n1,2,3\n2,can't say,1\n3,1,2\n", 0, "ABC"),
        ("A,B,C\n1,2,-1\n2,-1,1\n3,1,2\n", 0, "ABC"),
        ("A,B,C,D\n1,2,99,99\n99,1,2,99\n2,99,1,99\n", 0, "ABCD"),
        ("V1,V2,V3\n2,3,1\n3,1,2\n", 0, ["V1", "V2", "V3"]),
        ("A,B,C,mood\n1,2,3,4\n3,1,2,3\n2,1,3,3\n", 0, ["A", "B", "C", "mood"]),
        ("A,B,C,mood\n1,2,3,4\n3,1,2,3\n2,1,3,3\n", 1, "ABC"),
        ("A,B,C,flag\n1,2,3,0\n3,1,2,0\n2,1,3,0\n", 1, "ABC"),
        (
            f'"{LONG_NAME}",B,C,mood\n1,2,3,4\n3,1,2,3\n2,1,3,3\n',
            1,
            [LONG_NAME, "B", "C"],
        ),
        ("Q [A],Q [B],Q [C]\n1,2,4\n4,1,2\n1,2,3\n2,1,3\n", 0, "ABC"),
        ("A,B,C,n\n1,2,3,12\n3,1,2,30\n", 1, "ABC"),
    ],
)
def test_every_suggestion_can_be_pasted(tmp_path, text, which, names):
    (tmp_path / "poll.csv").write_text(text)
    for data in follow_advice(tmp_path / "poll.csv", which):
        assert data.item_names == list(names)


def test_a_name_that_a_message_cut_short_picks_its_question():
    path = FOLDER / "same_long_prefix.csv"
    first = re.search(r"'([^']+\.\.\.[^']+)'", refusal(path))[1]
    assert_as_expected(read_rankings(path, columns=first), path.name)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pairs_left_right_winner.csv", {"layout": "orderings"}, "pairs"),
        ("tick_box_semicolon.csv", {"columns": [1], "layout": "ranks"}, "not a rank"),
    ],
)
def test_forcing_does_not_make_a_ranking(name, options, message):
    with pytest.raises(ValueError, match=message):
        read_rankings(FOLDER / name, **options)


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        (
            "Choice 1,Choice 2\n" + "".join(f"a{i},b{i}\n" for i in range(9)),
            "auto",
            "free text",
        ),
        (
            "Choice 1,Choice 2,Choice 3\n" + "yes,yes,yes\nno,no,no\n" * 5,
            "auto",
            "most cells repeat",
        ),
        ('q\n"a, b, c"\n"d, e, f"\n', "orderings", "whole lines"),
    ],
)
def test_results_that_are_no_ranking(read, text, layout, message):
    with pytest.raises(ValueError, match=message):
        read(text, layout=layout)


def test_with_layout_and_columns_a_doubt_is_only_a_warning():
    with pytest.warns(UserWarning, match="several rankings"):
        read_rankings(FOLDER / "maxdiff_long.csv", columns=[0, 2, 3], layout="long")
