"""Exports with a row for each person and a cell for each item of each task."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import Notes
from .._tables.ballots import item_key
from .._tables.cells import clean, key, parse_rank
from .._tables.columns import Column, Question, Table, TableRanks
from .._tables.ranks import item_names_of
from .picks import meant_by_words, once_a_task, read_grid
from .table import Cells, to_ranks

# R puts an X before a digit, and pandas or R a number after a header that repeats.
_MODULE_ITEM = re.compile(r"x?(\d+)\.(\d+)_maxdiff")
_FORMS_CELL = re.compile(r"([^\[]*?) ?\[(.+)\](?:\.+\d+|_duplicated_\d+)?")
_QUALTRICS_CELL = re.compile(r"(.+)_(\d+)")
_MAX_VALUES = 6


def find_grids(table: Table) -> Iterator[Question]:
    by_code = {_code(table, column): column for column in table.columns}
    yield from _qualtrics_module(table, by_code) or _qualtrics_grid(table, by_code)
    yield from _google_forms(table)


def _code(table: Table, column: Column) -> str:
    """Return the name in Qualtrics' first header row, or in the only one."""
    return key(
        column.aliases[0] if table.header.codes and column.aliases else column.label
    )


def _question(
    table: Table,
    name: str,
    marks: list[list[Column]],
    others: list[Column],
    shown: Callable[[], list[Cells]],
) -> Question:
    """`marks` and `shown` have an entry for each task, with a column for each slot."""

    def read(notes: Notes) -> TableRanks:
        rows = np.arange(len(table.rows)).repeat(len(marks))
        picks = read_grid(table, rows, Cells.stack(shown()), _marks(marks), notes)
        return to_ranks(table, picks, notes)[0]._replace(is_by_person=True)

    return Question(
        "best-worst", name, [c for task in marks for c in task] + others, read
    )


def _marks(tasks: list[list[Column]]) -> Cells:
    return Cells.stack(list(map(Cells.of, tasks)))


def _fixed(names: list[str], is_shown: Array) -> Cells:
    return Cells(["", *names], is_shown * np.arange(1, len(names) + 1))


def _qualtrics_module(table: Table, by_code: dict[str, Column]) -> list[Question]:
    """`<task>.<slot>_MAXDIFF` names an item, and `C<task>_<slot>` has its mark."""
    slots = sorted(
        (int(match[1]), int(match[2]), column.index)
        for code, column in by_code.items()
        if (match := _MODULE_ITEM.fullmatch(code))
    )
    by_index = {column.index: column for column in table.columns}
    items, marks = [], []
    for task, own in groupby(slots, lambda slot: slot[0]):
        cells = [
            (by_index[index], by_code.get(f"c{task}_{slot}")) for _, slot, index in own
        ]
        if found := [mark for _, mark in cells if mark]:
            if len(found) < len(cells):
                raise ValueError(
                    f"Task {task} has {len(cells)} items, but only {len(found)} "
                    f"columns C{task}_1, ..."
                )
            items.append([item for item, _ in cells])
            marks.append(found)
    others = [column for task in items for column in task]
    return [
        _question(table, "MaxDiff", marks, others, lambda: list(map(Cells.of, items)))
    ] * bool(marks)


def _qualtrics_grid(table: Table, by_code: dict[str, Column]) -> list[Question]:
    """`Q<task>_<item>` has a mark, and the display order says what was shown."""
    blocks: dict[str, dict[str, Column]] = {}
    for code, column in by_code.items():
        if match := _QUALTRICS_CELL.fullmatch(code):
            blocks.setdefault(match[1], {})[match[2]] = column
    tasks = []
    for stem, block in blocks.items():
        order = (
            by_code.get(f"{stem}_do")
            or by_code.get(f"do-q-{stem}")
            or blocks.get(f"{stem}_do")
        )
        columns = list(block.values())
        if (
            len(columns) > 2
            and (order or table.header.codes)
            and _may_be_picks(table, [columns])
        ):
            own = item_names_of(columns) if table.header.codes else list(block)
            tasks.append((columns, own, (list(block), order)))
    # Another question with two marks has items of its own.
    uses = Counter(name for _, own, _ in tasks for name in own)
    if not (
        tasks := [task for task in tasks if max(uses[name] for name in task[1]) > 1]
    ):
        return []
    marks, names, orders = map(list, zip(*tasks, strict=True))
    shown = [
        _displayed(table, own, *order) for own, order in zip(names, orders, strict=True)
    ]
    varies = len({frozenset(own) for own in names}) > 1 or not all(
        one.all() for one in shown
    )
    if not (varies or table.options.codes or meant_by_words(_marks(marks).values())):
        return []  # these may be several rankings of a top two

    def items() -> list[Cells]:
        if not varies and not all(order for _, order in orders):
            raise ValueError(
                "Every task lists all the items, and the file does not say which were "
                "shown. Export it again, with the viewing order of randomised "
                "questions."
            )
        return list(map(_fixed, names, shown))

    others = [
        c
        for _, order in orders
        if order
        for c in (order.values() if isinstance(order, dict) else [order])
    ]
    return [_question(table, "MaxDiff", marks, others, items)]


def _displayed(
    table: Table,
    names: list[str],
    numbers: list[str],
    order: Column | dict[str, Column] | None,
) -> Array:
    """Return which items each person was shown, shape (n_rows, n_items)."""
    if order is None:
        return np.ones((len(table.rows), len(names)), dtype=bool)
    if isinstance(
        order, dict
    ):  # a column for each item, with its place if it was shown
        blank = np.zeros(len(table.rows), dtype=bool)
        return np.column_stack(
            [Cells.of([order[n]]).codes > 0 if n in order else blank for n in numbers]
        )
    cells = Cells.of([order])
    lists = [set(map(item_key, text.split("|"))) - {""} for text in cells.texts]
    keys = list(map(item_key, names))
    entries = set().union(*lists)
    known = max(numbers, keys, key=lambda own: len(entries.intersection(own)))
    if odd := sorted(entries.difference(known)):
        raise ValueError(
            f"The display order in {order.by_number} has {listed(odd, 3)}, with no "
            "column of marks."
        )
    return np.array([[one in own for one in known] for own in lists])[cells.codes[:, 0]]


def _may_be_picks(table: Table, tasks: list[list[Column]]) -> bool:
    """Tell whether just two values are given at most once a task, as picks are."""
    if len({text for task in tasks for c in task for text in c.answers}) > _MAX_VALUES:
        return False
    marks = _marks(tasks)
    values = marks.values()
    if meant_by_words(values):
        return bool(once_a_task(marks))
    codes = set(map(item_key, table.options.codes or ()))
    fillers = {"0"} if not codes else set(map(item_key, values)) - codes
    values = [text for text in values if item_key(text) not in fillers]
    return len(values) == 2 and set(values) <= set(once_a_task(marks))


def _google_forms(table: Table) -> Iterator[Question]:
    """Runs of `title [item]`, which are cut into tasks if they share a title."""
    labels = table.header.labels if table.header.codes is None else []
    matches = [
        (c, _FORMS_CELL.fullmatch(clean(labels[c.index])))
        for c in table.columns
        if c.index < len(labels)
    ]
    marks, names = list[list[Column]](), list[list[str]]()
    for title, run in groupby(matches, lambda pair: pair[1] and key(pair[1][1])):
        cells = {column: clean(match[2]) for column, match in run if match}
        texts = {text for column in cells for text in column.answers}
        are_ranks = (
            any(parse_rank(text) is not None for text in texts)
            and not table.options.codes
        )
        if (
            title is None
            or len(cells) < 2
            or not 0 < len(texts) <= _MAX_VALUES
            or are_ranks
        ):
            continue
        tasks = _cut(cells)
        if _may_be_picks(table, tasks) or meant_by_words(Cells.of(cells).values()):
            marks += tasks
            names += [[cells[column] for column in task] for task in tasks]
    if marks:
        everyone = np.ones((len(table.rows), 1), dtype=bool)
        name = marks[0][0].question or "MaxDiff"
        yield _question(
            table, name, marks, [], lambda: [_fixed(own, everyone) for own in names]
        )


def _cut(names: dict[Column, str]) -> list[list[Column]]:
    """Return equal tasks, as wide as leaves most of them with each mark just once."""
    columns, ids = list(names), Cells.of(names).ids({})

    def fit(width: int) -> float:
        tasks = np.reshape(list(names.values()), (-1, width))
        if any(len(set(task)) < width for task in tasks):
            return -1
        by_task = ids.reshape(-1, width)
        counts = np.array(
            [(by_task == mark).sum(axis=1) for mark in np.unique(ids[ids > 0])]
        )
        return float((counts == 1).all(axis=0).sum() / by_task.any(axis=1).sum())

    width = max(
        (n for n in range(len(columns), 1, -1) if len(columns) % n == 0), key=fit
    )
    return [columns[start : start + width] for start in range(0, len(columns), width)]
