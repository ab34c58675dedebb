"""Random rankings, in every layout and among other columns: equal or refused."""

import csv
import io
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy.stats import rankdata

from skmallows.io import read_rankings
from tests.samples import slow

TREES = [
    "Alder",
    "Birch",
    "Cedar",
    "Dogwood",
    "Elm",
    "Fir",
    "Gum",
    "Hazel",
    "Ironwood",
    "Juniper",
    "Kapok",
    "Larch",
]
QUESTIONS = ["Rank the trees", "Which do you like?", "Trees"]
WITH_QUESTION = ["brackets", "dashes", "qualtrics", "surveymonkey"]
WRITERS = [
    *WITH_QUESTION,
    "plain",
    "orderings",
    "arrows",
    "semicolons",
    "python",
    "long",
]
N_CASES = 120


def random_rankings(rng, may_tie):
    n_rows, n_items = rng.integers(12, 60), rng.integers(3, 13)
    scores = rng.normal(size=n_items) * rng.uniform(0, 1.5) + rng.normal(
        size=(n_rows, n_items)
    )
    ranks, top = rankdata(scores, axis=1), rng.integers(2, n_items + 1)
    kind = rng.choice(
        ["complete", "top", "ballots", "subset", "rest", "ties"][: 4 + 2 * may_tie]
    )
    if kind == "top":
        ranks[ranks > top] = np.nan
    elif kind == "ballots":
        ranks[ranks > rng.integers(1, n_items + 1, (n_rows, 1))] = np.nan
    elif kind == "subset":
        hidden = rng.random(ranks.shape).argsort(axis=1) >= top
        ranks = rankdata(np.where(hidden, np.nan, ranks), axis=1, nan_policy="omit")
    elif kind == "rest":
        ranks = np.minimum(ranks, top + 1)
    elif kind == "ties":
        method = rng.choice(["min", "dense", "average"])
        ranks = rankdata(np.round(scores * rng.choice([1, 3])), method, axis=1)
    return ranks.astype(float)


def other_columns(rng, n_rows):
    """Return a few of the columns that surveys have, as (question, label, cells)."""

    def sometimes(cells):
        return np.where(
            rng.random(n_rows) < rng.choice([0, 0.5]), "", cells.astype(str)
        )

    comments = ["", "fine", "too long, sorry", 'the "best" one', "a\nb", "yes; no"]
    kinds = [
        [("", rng.choice(["id", "Respondent", "Entry"]), np.arange(1, n_rows + 1))],
        [("", "Age", rng.integers(18, 80, n_rows))],
        [("", "Enjoyment", sometimes(rng.integers(1, 6, n_rows)))],
        [("", "Visits", rng.integers(1, 4, n_rows))],
        [
            (
                "",
                "Member",
                rng.choice(rng.permutation([["0", "1"], ["", "1"]])[0], n_rows),
            )
        ],
        [("", "Anything else", rng.choice(comments, n_rows))],
        [
            ("Rate each", label, rng.integers(1, 6, n_rows))
            for label in ("Shade", "Fruit", "Bark")
        ],
        [
            ("Tick any", label, rng.choice(["", "1"], n_rows))
            for label in ("Park", "Garden")
        ],
    ]
    return [kinds[index] for index in rng.permutation(len(kinds))[: rng.integers(5)]]


def ranking_columns(writer, ranks, question):
    names = np.array(TREES[: ranks.shape[1]])
    ties = [
        [list(names[row == rank]) for rank in np.unique(row[row > 0])] for row in ranks
    ]
    flat = [[str(name) for tie in row for name in tie] for row in ties]
    if writer == "orderings":
        return [
            (
                "",
                f"Choice {place + 1}",
                ["".join(row[place : place + 1]) for row in flat],
            )
            for place in range(max(map(len, flat)))
        ]
    cells = {
        "arrows": [" > ".join(" = ".join(tie) for tie in row) for row in ties],
        "semicolons": [";".join(row) + ";" for row in flat],
        "python": list(map(str, flat)),
    }
    if writer in cells:
        return [("", question, cells[writer])]
    return [
        (
            question * (writer in WITH_QUESTION),
            name,
            [f"{r:g}" if r > 0 else "" for r in column],
        )
        for name, column in zip(names, ranks.T, strict=True)
    ]


def header_rows(writer, groups):
    columns = [
        (g, i, *column[:2])
        for g, group in enumerate(groups)
        for i, column in enumerate(group)
    ]
    form = "{} [{}]" if writer == "brackets" else "{} - {}"
    labels = [form.format(q, label) if q else label for _, _, q, label in columns]
    if writer == "qualtrics":
        codes = [f"Q{g}_{i + 1}" if q else f"Q{g}" for g, i, q, _ in columns]
        return [codes, labels, ['{"ImportId":"x"}'] * len(codes)]
    if writer == "surveymonkey":
        above = [(q or label) * (i == 0) for _, i, q, label in columns]
        return [
            ["Respondent ID", *above],
            ["", *(label if q else "Response" for _, _, q, label in columns)],
        ]
    return [labels]


def write(writer, ranks, counts, rng):
    groups = other_columns(rng, len(ranks))
    if writer == "long":
        others = [column for group in groups for column in group]
        rows = [["person", "item", "rank", *(label for _, label, _ in others)]]
        for person, item in np.argwhere(ranks > 0):
            cells = (column[person] for _, _, column in others)
            rows.append([f"p{person}", TREES[item], f"{ranks[person, item]:g}", *cells])
        return rows
    groups.insert(
        rng.integers(len(groups) + 1),
        ranking_columns(writer, ranks, rng.choice(QUESTIONS)),
    )
    if counts is not None:
        groups.insert(rng.integers(len(groups) + 1), [("", "count", counts)])
    cells = [column[2] for group in groups for column in group]
    if writer == "surveymonkey":
        cells.insert(0, 900 + np.arange(len(ranks)))
    return [*header_rows(writer, groups), *zip(*cells, strict=True)]


def outcome(writer, seed, path):
    rng = np.random.default_rng([seed, WRITERS.index(writer)])
    ranks = random_rankings(
        rng, may_tie=writer not in ("orderings", "semicolons", "python")
    )
    has_counts = writer != "long" and rng.random() < 0.3
    counts = rng.integers(1, rng.choice([4, 40]), len(ranks)) if has_counts else None
    text = io.StringIO()
    csv.writer(text).writerows(write(writer, ranks, counts, rng))
    path.write_text(text.getvalue(), newline="")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            data = read_rankings(path)
    except ValueError as error:
        return "refused", str(error)
    if writer not in (
        *WITH_QUESTION,
        "plain",
    ):  # these know only the items that are named
        names = [
            name
            for name, column in zip(TREES, ranks.T, strict=False)
            if (column > 0).any()
        ]
        ranks = ranks[:, (ranks > 0).any(axis=0)]
    else:
        names = TREES[: ranks.shape[1]]
    found, expected = (
        rankdata(X, "min", axis=1, nan_policy="omit") for X in (data.X, ranks)
    )
    is_equal = (
        data.item_names == names
        and np.array_equal(found, expected, equal_nan=True)
        and (data.sample_weight == (counts if has_counts else 1)).all()
    )
    return ("equal" if is_equal else "different"), f"{seed}: {data.item_names}"


@pytest.mark.slow
@pytest.mark.parametrize(
    "writer", ["plain", *(slow(name) for name in WRITERS if name != "plain")]
)
def test_what_is_read_is_what_was_written(tmp_path, writer):
    results = [outcome(writer, seed, tmp_path / "poll.csv") for seed in range(N_CASES)]
    assert [detail for kind, detail in results if kind == "different"] == []
    n_read = Counter(kind for kind, _ in results)["equal"]
    assert n_read >= N_CASES * (0.9 if writer in WITH_QUESTION else 0.8)


@pytest.mark.slow
@pytest.mark.parametrize("n_items", range(4, 13))
def test_the_rest_tied_last_never_loses_an_item(read, rng, n_items):
    n_read = 0
    for top in np.repeat([1, 2, 3], 6):
        scores = np.linspace(0, 3, n_items) + rng.normal(size=(40, n_items))
        rows = np.minimum(rankdata(scores, axis=1), top + 1).astype(int)
        text = "\n".join(",".join(map(str, row)) for row in [TREES[:n_items], *rows])
        try:
            assert read(text).item_names == TREES[:n_items]
            n_read += 1
        except ValueError as error:
            assert "columns=" in str(error)
    assert n_read >= 12
