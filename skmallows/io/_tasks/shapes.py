"""From columns with known roles to tasks: a row for each task, item shown or person."""

from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import Notes
from .._tables.ballots import item_key
from .._tables.columns import (
    Column,
    Doubt,
    Question,
    Table,
    TableRanks,
    asking,
    span_name,
)
from .._tables.long import PERSON, in_order_of_appearance, rankings_of
from .design import TASK, Design
from .picks import Said, read_picks
from .table import Cells, Picks, to_ranks

FLAGS = dict.fromkeys(["1", "true", "yes", "x"], 1) | dict.fromkeys(
    ["", "0", "false", "no"], 0
)
SIGNS = {"1": 1, "+1": 1, "best": 1, "0": 0, "": 0, "-1": -1, "-1.0": -1, "worst": -1}
_ROWS_JUDGED, _MAX_KEYS = 2_000, 8
Role = Column | None


def holds_only(column: Column, meanings: dict[str, int]) -> bool:
    return all(item_key(text) in meanings for text in column.answers)


def in_doubt(question: Question, doubt: Doubt) -> Question:
    """Return tasks that are in doubt, and that give way to any other question."""
    return asking(question, doubt)._replace(is_weak=True)


def present(*columns: Role) -> list[Column]:
    """Return the distinct columns, leaving out any role that has none."""
    return list(dict.fromkeys(filter(None, columns)))


def _picks(best: Role, worst: Role) -> Cells:
    """Return shape (n_rows, 2), with blanks for a column that is absent."""
    cells = Cells.of(filter(None, (best, worst)))
    if best and worst:
        return cells
    return cells._replace(codes=cells.codes * [best is not None, worst is not None])


def said_in_rows(table: Table, shown: list[Column], best: Role, worst: Role) -> Said:
    slots = shown if len(shown) > 1 else []
    rows = np.arange(len(table.rows))
    return Said(
        rows, Cells.of_items(shown), _picks(best, worst), present(best, worst), slots
    )


def by_task(table: Table, shown: list[Column], best: Role, worst: Role) -> Question:
    """A row for each task. With no `shown` and no design, the two picks are a pair."""
    design = None if shown else table.options.design
    if not (shown or design or (best and worst)):
        raise ValueError(
            "One column of picks needs the items shown: add shown (--shown) or design "
            "(--design)."
        )

    def read(notes: Notes) -> TableRanks:
        if shown:
            said = said_in_rows(table, shown, best, worst)
            picks = read_picks(table, said, faults={}, notes=notes)
        elif design:
            said, faults = _said_with_design(table, design, best, worst)
            picks = read_picks(table, said, faults, notes)
        else:
            picks = _winners_and_losers(table, best, worst)
        return to_ranks(table, picks, notes)[0]

    columns = present(*shown, best, worst)
    # A pair is a winner and a loser, or two items and one of those.
    n_for_a_pair = 3 if shown else 2
    is_pair = len(columns) == n_for_a_pair and len(shown) != 1 and not design
    layout = "pairs" if is_pair else "best-worst"
    return Question(layout, span_name(columns), columns, read)


def _said_with_design(
    table: Table, design: Design, best: Role, worst: Role
) -> tuple[Said, dict[str, Array]]:
    """Look up what each row's task showed, and return the faults of that too."""
    numbers = next((c for c in table.columns if c.is_named(TASK)), None)
    if numbers is None:
        raise ValueError(
            "To look tasks up in the design, their column must be named 'Set' or "
            "'Task'."
        )
    rows, tasks = np.arange(len(table.rows)), Cells.of([numbers]).at(np.s_[:, 0])
    items, faults = design.shown(table, rows, tasks, "")
    return Said(rows, items, _picks(best, worst), present(best, worst), []), faults


def _winners_and_losers(table: Table, best: Role, worst: Role) -> Picks:
    """Take the two picks of each row for all that its task showed."""
    rows, items = np.arange(len(table.rows)), _picks(best, worst)
    is_filled = items.codes > 0
    is_best, is_worst = is_filled & [True, False], is_filled & [False, True]
    advice = "These may not be a winner and a loser."
    return Picks.of_slots(rows, items, is_best, is_worst, {}, advice)


def by_item(
    table: Table, keys: list[Column], item: Column, marks: Sequence[Role]
) -> Question:
    """A row for each item shown. `marks` has two flags, or one column of signs."""

    def read(notes: Notes) -> TableRanks:
        tasks, firsts = rankings_of(table, keys, np.arange(len(table.rows)))
        advice = (
            "If another column tells tasks apart, name it too, at the start of columns "
            "(--columns)."
        )
        items = Cells.of([item]).at(np.s_[:, 0])
        picks = Picks(firsts, tasks, items, *marked(table, marks), {}, advice)
        ranks, is_kept = to_ranks(table, picks, notes)
        first = present(*marks)[0]
        mark = "1" if first.holds_numbers else "a mark"
        if table.options.codes:
            mark = repr(table.options.codes[0])
        notes.add(
            f"Took {mark} in {first.title!r} for the {'best' if marks[0] else 'worst'} "
            "of its task."
        )
        task_of_row = np.where(is_kept, is_kept.cumsum() - 1, -1)[tasks]
        return ranks._replace(people=task_of_row, n_own=1 + len(present(*marks)))

    return Question("best-worst", item.title, [*keys, item, *present(*marks)], read)


def marked(table: Table, marks: Sequence[Role]) -> tuple[Array, Array]:
    """Return which rows are a best and which a worst, each of shape (n_rows,)."""
    meanings, allowed = (FLAGS, "1 or 0") if len(marks) == 2 else (SIGNS, "1, 0 or -1")
    if codes := table.options.codes:
        if len(marks) == 2:
            raise ValueError(
                "codes is for one column that marks both the best and the worst."
            )
        found = Cells.of(present(*marks)).values()
        if not set(map(item_key, codes)) <= set(map(item_key, found)):
            raise ValueError(
                f"codes is {list(codes)}, but the cells hold {listed(sorted(found))}."
            )
        meanings = dict.fromkeys(["", *map(item_key, found)], 0) | dict(
            zip(map(item_key, codes), (1, -1), strict=True)
        )
    values = np.zeros((len(marks), len(table.rows)), dtype=int)
    for own, column in zip(values, marks, strict=True):
        if column is not None:
            own[:] = Cells.of([column]).look_up(meanings, 2)[:, 0]
            for row in np.flatnonzero(own == 2)[:1]:
                fault = (
                    f"but a mark is {allowed}. Say which two mean the best and the "
                    "worst, with codes (--codes)."
                )
                raise table.cell_error(row, column, fault)
    return values[0] == 1, values[-1] == (1 if len(marks) == 2 else -1)


def task_keys(
    table: Table, marks: Sequence[Role], item: Role = None
) -> tuple[list[Column], list[Column]]:
    """Return the fewest columns that leave each task one pick of each kind.

    Return too the columns that differ on every row of a task, as its items do.
    """
    rows = np.arange(min(len(table.rows), _ROWS_JUDGED))
    picked = [one[rows] for one in marked(table, marks) if one.any()]
    if not picked:
        return [], []
    others = [c for c in table.columns if c not in marks and len(c.answers) > 1]
    # The column that the user named comes first, and then those with telling names.
    others.sort(
        key=lambda c: (c is not table.person, not c.is_named(f"{PERSON}|{TASK}"))
    )
    choices = [column for column in others if column is not item][:_MAX_KEYS]
    possible_items = [
        column
        for column in ([item] if item else others)
        if len(column.texts) < len(table.rows)
    ]
    for keys in chain.from_iterable(combinations(choices, n) for n in (1, 2, 3)):
        tasks, _ = in_order_of_appearance(keys, rows)
        if not _has_one_pick_each(tasks, picked):
            continue
        items = [
            column
            for column in possible_items
            if len(in_order_of_appearance([*keys, column], rows)[1]) > 0.95 * len(rows)
        ]
        if items:
            return sorted(keys, key=lambda column: column.index), items
    return [], []


def _has_one_pick_each(tasks: Array, picked: list[Array]) -> bool:
    """Tell whether the answered tasks mostly have just one pick of each kind."""
    n_picks = np.array([np.bincount(tasks, one) for one in picked])
    answered = n_picks[:, n_picks.any(axis=0)]
    is_untidy = (answered == 1).all(axis=0).mean() < 0.7
    return not (is_untidy or answered[0].mean() > 1.05)


def by_person(
    table: Table,
    name: str,
    picks: dict[str, tuple[Role, Role]],
    shown: dict[str, list[Column]],
) -> Question:
    """A row for each person, with each task's picks and perhaps its items."""
    pick_columns = present(*(column for pair in picks.values() for column in pair))
    columns = present(
        *pick_columns, *(column for own in shown.values() for column in own)
    )

    def read(notes: Notes) -> TableRanks:
        rows = np.arange(len(table.rows)).repeat(len(picks))
        if shown:
            items, faults = (
                Cells.stack([Cells.of_items(shown[task]) for task in picks]),
                {},
            )
        elif design := table.options.design:
            numbers = Cells(
                ["", *picks], np.tile(np.arange(len(picks)) + 1, len(table.rows))
            )
            items, faults = design.shown(table, rows, numbers, name)
        else:
            message = (
                f"The file seems to hold each person's picks in {len(picks)} tasks, in "
                f"{listed([c.title for c in pick_columns], 4)}, but not what each task "
                "showed. That is in the design: a table with a row for each task, and "
                "perhaps each version."
            )
            raise Doubt(
                table,
                message,
                {"it is in the file DESIGN.csv": {"design": "DESIGN.csv"}},
            )
        cells = Cells.stack([_picks(*pair) for pair in picks.values()])
        found = read_picks(
            table, Said(rows, items, cells, pick_columns, []), faults, notes
        )
        return to_ranks(table, found, notes)[0]._replace(is_by_person=True)

    return Question("best-worst", name or span_name(columns), columns, read)
