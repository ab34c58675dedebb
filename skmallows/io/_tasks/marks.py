"""What all grids share: a cell for each item of each task, marked best or worst."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array
from .._data import Notes
from .._tables.ballots import item_key
from .._tables.cells import key
from .._tables.columns import Column, Question, Table, TableRanks
from .picks import meant_by_words, once_a_task, read_grid
from .table import MAX_IMPOSSIBLE, Cells, to_ranks

# A best, a worst, a value for "not picked", and a few other spellings or slips.
MAX_VALUES = 6


class LeftOut(NamedTuple):
    """Columns that look like a task and are not read as one.

    `is_loss` says whether they seem to hold picks, so that the note is also a warning.
    """

    name: str
    reason: str
    is_loss: bool = False


def export_code(table: Table, column: Column) -> str:
    """Return the name in Qualtrics' first header row, or in the only one."""
    has_code = table.header.codes and column.aliases
    return key(column.aliases[0] if has_code else column.label)


def grid_question(
    table: Table,
    name: str,
    tasks: list[list[Column]],
    shown: Callable[[], list[Cells]],
    other_columns: Sequence[Column] = (),
    left_out: Sequence[LeftOut] = (),
) -> Question:
    """Return the question that reads a grid.

    Parameters
    ----------
    tasks : list of lists of Column
        For each task, the columns of its marks.
    shown : callable
        Returns, for each task, the item in each of those columns for each person.
    other_columns : sequence of Column
        Further columns that belong to the question, such as display orders.
    left_out : sequence of LeftOut
    """

    def read(notes: Notes) -> TableRanks:
        for one in left_out:
            note = f"Did not read {one.name!r} as a task: {one.reason}."
            notes.add(note, is_loss=one.is_loss)
        rows = np.arange(len(table.rows)).repeat(len(tasks))
        picks = read_grid(table, rows, Cells.stack(shown()), marks_in(tasks), notes)
        return to_ranks(table, picks, notes)[0]._replace(is_by_person=True)

    columns = [column for task in tasks for column in task]
    return Question("best-worst", name, [*columns, *other_columns], read)


def marks_in(tasks: list[list[Column]]) -> Cells:
    """Return the cells of some tasks, shape (n_rows * n_tasks, the widest task)."""
    return Cells.stack(list(map(Cells.of, tasks)))


def items_where(is_shown: Array, names: list[str]) -> Cells:
    """Return each column's item where it was shown, and a blank elsewhere."""
    return Cells(["", *names], is_shown * np.arange(1, len(names) + 1))


def pick_values(table: Table, tasks: list[list[Column]]) -> frozenset[str]:
    """Return the one or two values that may be picks, or none if the cells hold more.

    Each pick is given about once in a task. The other cells are blank, or share one
    value for "not picked". Ratings and display orders have more values than that.
    """
    if len({text for task in tasks for c in task for text in c.answers}) > MAX_VALUES:
        return frozenset()
    marks = marks_in(tasks)
    values = list(map(item_key, marks.values()))
    given_once = frozenset(map(item_key, once_a_task(marks)))
    if meant_by_words(marks.values()):
        return frozenset(values) if given_once else frozenset()
    if table.options.codes:
        picks = frozenset(map(item_key, table.options.codes)).intersection(values)
        # The commonest other value means "not picked". Any further ones are slips.
        slips = [value for value in values if value not in picks][1:]
        n_slips = marks.look_up(dict.fromkeys(slips, 1), 0).sum()
        if n_slips > MAX_IMPOSSIBLE * np.count_nonzero(marks.codes):
            return frozenset()
    else:
        picks = frozenset(values) - {"0"}
    return picks if len(picks) <= 2 and picks <= given_once else frozenset()


def are_surely_picks(table: Table, values: frozenset[str]) -> bool:
    """Tell picks from a single tick, which needs words or `codes` to be a pick."""
    is_explained = table.options.codes or meant_by_words(list(values))
    return len(values) == 2 or bool(values and is_explained)
