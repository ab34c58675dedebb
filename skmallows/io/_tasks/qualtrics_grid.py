"""Qualtrics' grids: `Q<task>_<item>` has a mark, and a display order what was shown."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._tables.ballots import item_key
from .._tables.columns import Column, Question, Table
from .._tables.ranks import item_names_of, question_lengths
from .marks import (
    LeftOut,
    are_surely_picks,
    export_code,
    grid_question,
    items_where,
    marks_in,
    pick_values,
)
from .picks import meant_by_words
from .table import Cells

_CELL_CODE = re.compile(r"(.+)_(\d+)")


@dataclass(frozen=True, eq=False)
class _Block:
    """The columns of one question of the survey, which may be a task.

    Attributes
    ----------
    cells : dict of str to Column
        The column of each item, by the item's number.
    order : Column, dict like `cells`, or None
        The display order: one column of lists, or a column for each item.
    picks : frozenset of str
        The values that may be picks.
    wording : str
        The question's text, with which each header starts.
    items : list of str
        The rest of each header.
    """

    cells: dict[str, Column]
    order: Column | dict[str, Column] | None
    picks: frozenset[str]
    wording: str
    items: list[str]

    @property
    def columns(self) -> list[Column]:
        return list(self.cells.values())

    @property
    def name(self) -> str:
        first = self.columns[0]
        return first.question or first.label.rpartition("_")[0]

    @property
    def order_columns(self) -> list[Column]:
        if isinstance(self.order, dict):
            return list(self.order.values())
        return [self.order] if self.order else []

    def cut_at(self, length: int) -> "_Block":
        """Take the first `length` characters of each header for the question's text."""
        labels = [column.label for column in self.columns]
        items = [label[length:].strip() for label in labels]
        return replace(self, wording=labels[0][:length], items=items)


def find_qualtrics_grid(table: Table) -> list[Question]:
    blocks = _blocks(table)
    if not any(are_surely_picks(table, block.picks) for block in blocks):
        return []
    if table.header.codes:
        blocks = _named_alike(blocks)
    if not (tasks := _tasks(table, blocks)):
        return []
    shown = {task: _displayed(table, task) for task in tasks}
    differ_in_items = len({frozenset(task.items) for task in tasks}) > 1
    hide_items = not all(is_shown.all() for is_shown in shown.values())
    in_words = meant_by_words(marks_in([task.columns for task in tasks]).values())
    if not (differ_in_items or hide_items or table.options.codes or in_words):
        return []  # these may be several rankings of a top two

    left_out = _left_out(blocks, tasks)
    unreadable = _lacking_an_order(table, shown)
    for task in unreadable:
        reason = "unlike the other tasks, it has no display order to say what was shown"
        left_out.append(LeftOut(task.name, reason, is_loss=True))
        tasks.remove(task)

    def items() -> list[Cells]:
        if not (differ_in_items or hide_items or all(task.order for task in tasks)):
            raise ValueError(
                "Every task lists all the items, and the file does not say which were "
                "shown. Export it again, with the viewing order of randomized "
                "questions."
            )
        for task in tasks:
            item_names_of(task.columns)  # refuses two columns with one name
        return [items_where(shown[task], task.items) for task in tasks]

    marks = [task.columns for task in tasks]
    others = [column for task in tasks for column in task.order_columns]
    # If the question did not claim such a task, its two marks would be read as a
    # ranking of a top two.
    others += [column for task in unreadable for column in task.columns]
    return [grid_question(table, "MaxDiff", marks, items, others, left_out)]


def _blocks(table: Table) -> list[_Block]:
    by_code = {export_code(table, column): column for column in table.columns}
    by_stem: dict[str, dict[str, Column]] = {}
    for code, column in by_code.items():
        if match := _CELL_CODE.fullmatch(code):
            by_stem.setdefault(match[1], {})[match[2]] = column
    blocks = []
    for stem, cells in by_stem.items():
        order = (
            by_code.get(f"{stem}_do")
            or by_code.get(f"do-q-{stem}")
            or by_stem.get(f"{stem}_do")
        )
        if len(cells) > 2 and not stem.endswith("_do"):
            blocks.append(_Block(cells, order, frozenset(), "", list(cells)))
    if not table.header.codes:
        # With the codes alone for a header, only a display order shows a grid.
        ordered = [block.items for block in blocks if block.order]
        blocks = [block for block in blocks if block.items in ordered]
    return [replace(b, picks=pick_values(table, [b.columns])) for b in blocks]


def _named_alike(blocks: list[_Block]) -> list[_Block]:
    """Cut the headers into question and item, so that an item has one name throughout.

    A task of "Q - Tea - green" and "Q - Tea - mint" alone would have the items "green"
    and "mint". Its headers are cut earlier if that gives an item of another task, or,
    where it shares no item, the other tasks' question.
    """
    cuts = [[b.cut_at(n) for n in question_lengths(b.columns)] for b in blocks]
    chosen = [own[0] for own in cuts]

    def earlier_cut(index: int, by_wording: bool) -> _Block | None:
        block = chosen[index]
        others = [b for b in chosen if b is not block and b.picks]
        known = {item for other in others for item in other.items}
        wordings = {other.wording for other in others} - {""}
        for cut in cuts[index][cuts[index].index(block) + 1 :]:
            if by_wording and cut.wording in wordings and known.isdisjoint(block.items):
                return cut
            if not known.isdisjoint(cut.items):
                return cut
        return None

    for by_wording in False, True:
        has_changed = True
        while has_changed:
            has_changed = False
            for index in range(len(chosen)):
                if cut := earlier_cut(index, by_wording):
                    chosen[index], has_changed = cut, True
    return chosen


def _tasks(table: Table, blocks: list[_Block]) -> list[_Block]:
    """Return the blocks with picks that share items or their wording with other tasks.

    A block with only one of the two marks is a task if the others show what it means.
    """
    usable = [block for block in blocks if are_surely_picks(table, block.picks)]
    sure = [block for block in usable if len(block.picks) == 2] or usable
    marks = frozenset().union(*(block.picks for block in sure))
    marked = [block for block in blocks if block.picks and block.picks <= marks]
    uses = Counter(item for block in marked for item in block.items)
    linked = [b for b in marked if any(uses[item] > 1 for item in b.items)]
    wordings = {block.wording for block in linked if block in sure}
    if not wordings:
        return []

    def is_task(block: _Block) -> bool:
        if block.wording and block.wording in wordings:
            return True
        is_whole_question = not block.order and _lists_every_item(block, sure)
        return block in linked and (block in sure or not is_whole_question)

    return list(filter(is_task, marked))


def _lists_every_item(block: _Block, tasks: list[_Block]) -> bool:
    """Tell a task from a question such as "Which of these have you heard of?"."""
    return {item for task in tasks for item in task.items} <= set(block.items)


def _left_out(blocks: list[_Block], tasks: list[_Block]) -> list[LeftOut]:
    """Say why each block that shares the tasks' items or marks is not one of them."""
    items = {item for task in tasks for item in task.items}
    marks = frozenset().union(*(task.picks for task in tasks))
    left_out = []
    for block in blocks:
        values = sorted(Cells.of(block.columns).values())
        shares_items = not items.isdisjoint(block.items)
        if block in tasks or not (shares_items or block.picks == marks):
            continue
        if not shares_items:
            reason = "it shares neither an item nor its wording with the tasks"
        elif not values:
            reason = "nobody answered it"
        elif block.picks and block.picks <= marks:
            reason = "it is worded differently, and has only one of the two marks"
        else:
            reason = f"its cells hold {listed(values)}, which are not just two picks"
        is_loss = bool(block.picks) or any(block.wording == t.wording for t in tasks)
        left_out.append(LeftOut(block.name, reason, is_loss and bool(values)))
    return left_out


def _lacking_an_order(table: Table, shown: dict[_Block, Array]) -> list[_Block]:
    """Return the tasks with no display order that list more items than any showed."""
    if not table.header.codes:
        return [task for task in shown if not task.order]
    ordered = {task: cells for task, cells in shown.items() if task.order}
    most_shown = max((cells.sum(axis=1).max() for cells in ordered.values()), default=0)
    if not any(len(task.items) > most_shown for task in ordered):
        return []
    return [task for task in shown if not task.order and len(task.items) > most_shown]


def _displayed(table: Table, task: _Block) -> Array:
    """Return which items each person was shown, shape (n_rows, n_items)."""
    numbers, order = list(task.cells), task.order
    if order is None:
        return np.ones((len(table.rows), len(numbers)), dtype=bool)
    if isinstance(order, dict):  # an item's column has its place, if it was shown
        blank = np.zeros(len(table.rows), dtype=bool)
        return np.column_stack(
            [Cells.of([order[n]]).codes > 0 if n in order else blank for n in numbers]
        )
    cells = Cells.of([order])
    lists = [set(map(item_key, text.split("|"))) - {""} for text in cells.texts]
    entries = set().union(*lists)
    # The lists hold the items' numbers or their names, as the export was set.
    names = list(map(item_key, task.items))
    known = max(numbers, names, key=lambda own: len(entries.intersection(own)))
    if odd := sorted(entries.difference(known)):
        raise ValueError(
            f"The display order in {order.by_number} has {listed(odd, 3)}, with no "
            "column of marks."
        )
    return np.array([[one in own for one in known] for own in lists])[cells.codes[:, 0]]
