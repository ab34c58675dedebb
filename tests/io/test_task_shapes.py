"""Write random studies in every shape, and read them back."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from skmallows.io import read_rankings

from .test_exports import tiers

NAMES = np.array(
    [
        "Oak - red",
        "Oak - white",
        "Oak - pin (tall)",
        "Elm, tall",
        "Elm - white",
        "Fir: 'Noble'",
        "Yew & box",
        "Bay-rum?",
        "Ñire",
    ]
)
N_VERSIONS = 2


class Study(NamedTuple):
    """`design` is (version, task, slot); `picks` has slots, as (person, task, 2)."""

    design: np.ndarray
    versions: np.ndarray
    picks: np.ndarray
    lacks_worst: int | None = None  # a task in which nobody picked a worst

    def without_worst(self, cells):
        """Blank that task's worst, in cells of shape (person, task, 2)."""
        cells = cells.astype(object)
        if self.lacks_worst is not None:
            cells[:, self.lacks_worst, 1] = ""
        return cells

    @property
    def shown(self):
        return self.design[self.versions]

    def marks(self, best, worst, other=""):
        marks = np.full(self.shown.shape, other, dtype=object)
        np.put_along_axis(marks, self.picks, [best, worst], axis=2)
        if self.lacks_worst is not None:
            task = marks[:, self.lacks_worst]
            task[task == worst] = other
        return marks

    def picked(self):
        return np.take_along_axis(self.shown, self.picks, axis=2)

    def expected(self):
        tasks = zip(
            NAMES[self.shown].reshape(-1, self.shown.shape[2]),
            self.marks(0, 2, 1).reshape(-1, self.shown.shape[2]),
            strict=True,
        )
        return [
            [sorted(items[ranks == rank]) for rank in sorted(set(ranks))]
            for items, ranks in tasks
        ]


def draw(seed, size, n_versions=N_VERSIONS):
    rng, (n_people, n_tasks) = np.random.default_rng(seed), (14, 5)
    design = rng.random((n_versions, n_tasks, len(NAMES))).argsort()[..., :size]
    picks = rng.random((n_people, n_tasks, size)).argsort()[..., :2]
    return Study(design, np.arange(n_people) % n_versions, picks)


def wide(cells, label):
    """Give cells of shape (person, task, n) a column each."""
    labels = [label(task + 1, n + 1) for task, n in np.ndindex(cells.shape[1:])]
    return pd.DataFrame(cells.reshape(len(cells), -1), columns=labels)


def tall(cells, labels):
    """Give cells of shape (person, task, n) a row for each task."""
    people, tasks = np.indices(cells.shape[:2]).reshape(2, -1) + 1
    frame = pd.DataFrame(
        cells.reshape(len(people), -1), columns=labels[: cells.shape[2]]
    )
    return pd.concat([pd.DataFrame({"person": people, "Set": tasks}), frame], axis=1)


SLOTS = [f"Item{n}" for n in range(1, 7)]


def sawtooth(study, picks="items"):
    cells = study.without_worst(
        1 + (study.picked() if picks == "items" else study.picks)
    )
    frame = wide(cells, lambda task, n: f"MD_{task}_{'bw'[n - 1]}")
    design = tall(study.design + 1, SLOTS).rename(columns={"person": "Version"})
    options = {"design": design, "item_names": list(NAMES), "picks": picks}
    return frame.assign(sys_MXDVersion_MD=study.versions + 1), options


def sawtooth_positions(study):
    return sawtooth(study, "positions")


def person_rows(study):
    items = wide(NAMES[study.shown], lambda task, n: f"t{task}s{n}")
    picks = wide(
        study.without_worst(NAMES[study.picked()]),
        lambda task, n: f"{['top', 'end'][n - 1]}{task}",
    )
    shown = [f"t*s{n + 1}" for n in range(study.shown.shape[2])]
    return items.join(picks), {"shown": shown, "best": "top*", "worst": "end*"}


def qualtrics_module(study):
    items = wide(NAMES[study.shown], lambda task, n: f"{task}.{n}_MAXDIFF")
    return wide(study.marks(2, 1), lambda task, n: f"C{task}_{n}").join(items), {
        "codes": (2, 1)
    }


def qualtrics_grid(study):
    cells = np.full((*study.shown.shape[:2], len(NAMES)), "", dtype=object)
    np.put_along_axis(cells, study.shown, study.marks("Most", "Least"), axis=2)
    lists = np.array(
        [[["|".join(map(str, task + 1))] for task in own] for own in study.shown]
    )
    frame = wide(cells, lambda task, n: f"Q{task}_{n}").join(
        wide(lists, lambda task, _: f"Q{task}_DO")
    )
    return frame, {"item_names": list(NAMES)}


def with_header_rows(frame, labels):
    """Put Qualtrics' second and third header rows under the codes."""
    ids = [f'{{"ImportId":"{code}"}}' for code in frame.columns]
    header = pd.DataFrame([labels, ids], columns=frame.columns)
    return pd.concat([header, frame], ignore_index=True)


def qualtrics_split_order(study):
    """Every task lists all the items, and has a column for each one's place."""
    cells, places = np.full((2, *study.shown.shape[:2], len(NAMES)), "", dtype=object)
    np.put_along_axis(cells, study.shown, study.marks(2, 1), axis=2)
    np.put_along_axis(places, study.shown, np.arange(study.shown.shape[2]) + 1, axis=2)
    frame = wide(cells, "Q{}_{}".format).join(wide(places, "Q{}_DO_{}".format))
    labels = [
        f"{wording} - {name}"
        for wording in ("Pick two", "Pick two - Display Order")
        for name in np.tile(NAMES, study.shown.shape[1])
    ]
    return with_header_rows(frame, labels), {"codes": (2, 1)}


def qualtrics_fixed_sets(study):
    """Every task lists only its own items."""
    frame = wide(study.marks("Best", "Worst"), "Q{}_{}".format)
    labels = [f"Trees - pick two - {name}" for name in NAMES[study.design[0]].ravel()]
    return with_header_rows(frame, labels), {}


def forms(study):
    names = NAMES[study.design[0]]
    return wide(
        study.marks("Best", "Worst"), lambda task, n: f"Pick [{names[task - 1, n - 1]}]"
    ), {}


def task_rows(study):
    picks = tall(study.without_worst(NAMES[study.picked()]), ["Best", "Worst"])
    return tall(NAMES[study.shown], SLOTS).merge(picks), {"person": "person"}


def task_lists(study):
    frame = tall(study.without_worst(study.picks + 1), ["Best", "Worst"])
    lists = [str(task.tolist()) for own in NAMES[study.shown] for task in own]
    return frame.assign(items=lists), {"person": "person"}


def task_rows_with_design(study):
    frame = tall(study.without_worst(NAMES[study.picked()]), ["Best", "Worst"])
    design = tall(NAMES[study.design], SLOTS).rename(columns={"person": "Version"})
    return frame.assign(Version=study.versions[frame["person"] - 1] + 1), {
        "person": "person",
        "design": design,
    }


def item_rows(study):
    people, tasks, _ = np.indices(study.shown.shape).reshape(3, -1)
    columns = {
        "person": people,
        "task": tasks,
        "tree": NAMES[study.shown].ravel(),
        "mark": study.marks("B", "W", ".").ravel(),
    }
    return pd.DataFrame(columns), {
        "person": "person",
        "shown": "tree",
        "best": "mark",
        "codes": "B,W",
    }


def pairs(study):
    frame = tall(NAMES[study.shown], ["left", "right"])
    return frame.assign(outcome=study.picks[..., 0].ravel()), {
        "person": "person",
        "codes": (0, 1),
    }


SHAPES = [
    sawtooth,
    sawtooth_positions,
    person_rows,
    qualtrics_module,
    qualtrics_grid,
    qualtrics_split_order,
    qualtrics_fixed_sets,
    forms,
    task_rows,
    task_lists,
    task_rows_with_design,
    item_rows,
    pairs,
]


def ratings(shape, n_rows, rng):
    """Rate every item from 1 to 5, under headers of the export's own kind."""
    cells = rng.integers(1, 6, (n_rows, len(NAMES)))
    if shape is forms:
        return pd.DataFrame(cells, columns=[f"How much? [{name}]" for name in NAMES])
    return pd.DataFrame(cells, columns=[f"Q9_{n + 1}" for n in range(len(NAMES))])


def display_order(shape, n_rows, rng):
    cells = rng.random((n_rows, 4)).argsort() + 1
    return pd.DataFrame(cells, columns=[f"Q8_DO_{n + 1}" for n in range(4)])


def labels(shape, n_rows, rng):
    return pd.DataFrame({"Q7": rng.choice(["north", "south", "east"], n_rows)})


def beside(frame, neighbor):
    """Join columns that are not tasks, with the header rows that the frame has."""
    if not str(frame.iat[1, 0]).startswith('{"ImportId'):
        return frame.join(neighbor)
    names = NAMES[: neighbor.shape[1]]
    return frame.join(with_header_rows(neighbor[2:], [f"Rate - {n}" for n in names]))


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=6, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(3, 6),
    separator=st.sampled_from(",;\t"),
    neighbors=st.lists(st.sampled_from([ratings, display_order, labels]), unique=True),
    lacks_worst=st.none() | st.integers(0, 4),
)
def test_what_is_read_is_what_was_written(
    tmp_path_factory, shape, seed, size, separator, neighbors, lacks_worst
):
    n_versions = 1 if shape in (forms, qualtrics_fixed_sets) else N_VERSIONS
    study = draw(seed, 2 if shape is pairs else size, n_versions)
    study = study._replace(lacks_worst=None if shape is pairs else lacks_worst)
    (frame, options), path = shape(study), tmp_path_factory.getbasetemp() / "study.csv"
    for neighbor in neighbors:
        frame = beside(frame, neighbor(shape, len(frame), np.random.default_rng(seed)))
    frame.to_csv(path, sep=separator, index=False)
    for source in frame, path:
        data = read_rankings(source, **options)
        assert tiers(data) == study.expected()
        assert list(map(len, data.by_person().X)) == [5] * 14
