"""From columns with known roles to tasks: a row for each task, item shown or person."""

import csv
import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import Notes
from .._tables.ballots import item_key
from .._tables.cells import key
from .._tables.columns import Column, Doubt, Question, Table, TableRanks, span_name
from .._tables.long import PERSON, in_order_of_appearance, rankings_of
from .design import TASK
from .picks import Said, read_picks
from .table import Cells, Picks, listed_items, to_ranks

FLAGS = dict.fromkeys(["1", "true", "yes", "x"], 1) | dict.fromkeys(
    ["", "0", "false", "no"], 0
)
SIGNS = {"1": 1, "+1": 1, "best": 1, "0": 0, "": 0, "-1": -1, "-1.0": -1, "worst": -1}
_ROWS_JUDGED, _MAX_KEYS = 2_000, 8
Role = Column | None


def holds_only(column: Column, meanings: dict[str, int]) -> bool:
    return all(item_key(text) in meanings for text in column.answers)


def _present(*columns: Role) -> list[Column]:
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
        rows, Cells.of_items(shown), _picks(best, worst), _present(best, worst), slots
    )


def by_task(table: Table, shown: list[Column], best: Role, worst: Role) -> Question:
    """A row for each task. With no `shown` and no design, the two picks are a pair."""
    design = None if shown else table.options.design

    def read(notes: Notes) -> TableRanks:
        rows, picks = np.arange(len(table.rows)), _picks(best, worst)
        if shown:
            found = read_picks(
                table, said_in_rows(table, shown, best, worst), {}, notes
            )
        elif design:
            numbers = next((c for c in table.columns if c.is_named(TASK)), None)
            if numbers is None:
                raise ValueError(
                    "To look tasks up in the design, their column must be named 'Set' "
                    "or 'Task'."
                )
            items, faults = design.shown(
                table, rows, Cells.of([numbers]).at(np.s_[:, 0]), ""
            )
            found = read_picks(
                table,
                Said(rows, items, picks, _present(best, worst), []),
                faults,
                notes,
            )
        else:
            sides = (picks.codes > 0)[None] & np.eye(2, dtype=bool)[:, None]
            found = Picks.of_slots(
                rows, picks, *sides, {}, "These may not be a winner and a loser."
            )
        return to_ranks(table, found, notes)[0]

    if not (shown or design or (best and worst)):
        raise ValueError(
            "One column of picks needs the items shown: add shown (--shown) or design "
            "(--design)."
        )
    columns = _present(*shown, best, worst)
    is_pair = len(columns) == 2 + bool(shown) and len(shown) != 1 and not design
    return Question(
        "pairs" if is_pair else "best-worst", span_name(columns), columns, read
    )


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
        first = _present(*marks)[0]
        mark = (
            repr(table.options.codes[0])
            if table.options.codes
            else "1"
            if first.holds_numbers
            else "a mark"
        )
        notes.add(
            f"Took {mark} in {first.title!r} for the {'best' if marks[0] else 'worst'} "
            "of its task."
        )
        task_of_row = np.where(is_kept, is_kept.cumsum() - 1, -1)[tasks]
        return ranks._replace(people=task_of_row, n_own=1 + len(_present(*marks)))

    return Question("best-worst", item.title, [*keys, item, *_present(*marks)], read)


def marked(table: Table, marks: Sequence[Role]) -> tuple[Array, Array]:
    """Return which rows are a best and which a worst, each of shape (n_rows,)."""
    meanings, allowed = (FLAGS, "1 or 0") if len(marks) == 2 else (SIGNS, "1, 0 or -1")
    if codes := table.options.codes:
        if len(marks) == 2:
            raise ValueError(
                "codes is for one column that marks both the best and the worst."
            )
        found = Cells.of(_present(*marks)).values()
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
    others = [c for c in table.columns if c not in marks and len(c.answers) > 1]
    others.sort(
        key=lambda c: (c is not table.person, not c.is_named(f"{PERSON}|{TASK}"))
    )
    choices = [c for c in others if c is not item][:_MAX_KEYS]
    for keys in (k for n in (1, 2, 3) for k in combinations(choices, n) if picked):
        tasks, _ = in_order_of_appearance(keys, rows)
        counts = np.array([np.bincount(tasks, one) for one in picked])
        answered = counts[:, counts.any(axis=0)]
        if np.mean((answered == 1).all(axis=0)) < 0.7 or answered[0].mean() > 1.05:
            continue
        items = [
            column
            for column in ([item] if item else others)
            if len(column.texts) < len(table.rows)
            and len(in_order_of_appearance([*keys, column], rows)[1]) > 0.95 * len(rows)
        ]
        if items:
            return sorted(keys, key=lambda column: column.index), items
    return [], []


def by_person(
    table: Table,
    name: str,
    picks: dict[str, tuple[Role, Role]],
    shown: dict[str, list[Column]],
) -> Question:
    """A row for each person, with each task's picks and perhaps its items."""
    pick_columns = _present(*(column for pair in picks.values() for column in pair))
    columns = _present(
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


def as_told(table: Table) -> Question:
    """Read the columns that the options `shown`, `best` and `worst` name."""
    options = table.options
    names = options.best, options.worst
    if options.best is None and options.worst is None:
        raise ValueError(
            "shown needs the column of a pick: add best (--best) or worst (--worst)."
        )
    shown_names = _split(table, options.shown)
    if any(_is_pattern(table, name) for name in names):
        bests, worsts = (
            {} if name is None else _matching(table, name, option)
            for name, option in zip(names, ("best", "worst"), strict=True)
        )
        if bests and worsts and (odd := sorted(bests.keys() ^ worsts.keys())):
            raise ValueError(
                f"best and worst match different tasks: only one has {listed(odd)}."
            )
        picks = {task: (bests.get(task), worsts.get(task)) for task in bests | worsts}
        slots = [_matching(table, name, "shown") for name in shown_names]
        shown = {
            task: [one[task] for one in slots if task in one] for task in picks if slots
        }
        if empty := [task for task, own in shown.items() if not own]:
            raise ValueError(f"shown matches no column of the task {listed(empty)}.")
        stem = str(options.best or options.worst).partition("*")[0].rstrip("_. ")
        return by_person(table, stem, picks, shown)

    best, worst = (
        None if name is None else _column(table, name, option)
        for name, option in zip(names, ("best", "worst"), strict=True)
    )
    columns = [
        column
        for name in shown_names
        for column in (
            _matching(table, name, "shown").values()
            if _is_pattern(table, name)
            else [_column(table, name, "shown")]
        )
    ]
    if len(columns) != 1 or _holds_lists(columns[0], _present(best, worst)):
        return by_task(table, columns, best, worst)
    is_one = best is worst or (
        worst is None and (options.codes or not holds_only(_present(best)[0], FLAGS))
    )
    marks = [best] if is_one else [best, worst]
    keys = [_column(table, name, "columns") for name in _split(table, options.columns)]
    keys = keys or task_keys(table, marks, columns[0])[0]
    if not keys:
        raise ValueError(
            f"With a row for each {columns[0].title!r} shown, name the columns that "
            "identify a task, with columns (--columns)."
        )
    return by_item(table, keys, columns[0], marks)


def _holds_lists(shown: Column, picks: list[Column]) -> bool:
    """An item's name may have a comma too, but then its picks are flags."""
    n_lists = sum(len(listed_items(text)) > 1 for text in shown.answers)
    return 2 * n_lists > len(shown.answers) and not all(
        holds_only(c, FLAGS | SIGNS) for c in picks
    )


def _split(
    table: Table, names: str | int | Sequence[str | int] | None
) -> list[str | int]:
    if isinstance(names, str):
        return (
            [names]
            if table.find(names)
            else list(map(str.strip, next(csv.reader([names]), [])))
        )
    return [] if names is None else [names] if isinstance(names, int) else list(names)


def _is_pattern(table: Table, name: str | int | None) -> bool:
    return isinstance(name, str) and "*" in name and not table.find(name)


def _no_match(table: Table, name: str | int, option: str) -> ValueError:
    choices = listed([column.title for column in table.columns], 40)
    return ValueError(
        f"{option} matches no column: {name!r}. The choices are: {choices}."
    )


def _column(table: Table, name: str | int, option: str) -> Column:
    if (column := table.find(name)) is None:
        raise _no_match(table, name, option)
    return column


def _matching(table: Table, pattern: str | int, option: str) -> dict[str, Column]:
    """Return the columns by what "*" stands for: a number, or else any text."""
    before, star, after = (re.escape(part) for part in key(str(pattern)).partition("*"))
    for task in (r"0*(\d+)", "(.+)") if star else ():
        matches = [
            (match[1], column)
            for column in table.columns
            for text in (column.label, *column.aliases)
            if (match := re.fullmatch(before + task + after, key(text)))
        ]
        if len(dict(matches)) < len(set(matches)):
            raise ValueError(
                f"{option} matches two columns with one name: {pattern!r}."
            )
        if matches:
            is_number = task != "(.+)"
            return dict(
                sorted(matches, key=lambda pair: int(pair[0])) if is_number else matches
            )
    raise _no_match(table, pattern, option)


def force_pairs(table: Table, columns: list[Column]) -> Question:
    if len(columns) not in (2, 3):
        raise ValueError(
            "The layout 'pairs' takes the winner and the loser, or two items and then "
            "the winner. Name them with columns (--columns)."
        )
    if len(columns) == 2:
        return by_task(table, [], columns[0], columns[1])
    return by_task(table, columns[:2], columns[2], None)


def force_best_worst(table: Table, columns: list[Column]) -> Question:
    if len(columns) < 3:
        raise ValueError(
            "The layout 'best-worst' takes the columns that identify a task, then the "
            "item, then either the best and the worst flag or one column with 1 for "
            "the best and -1 for the worst. Name them with columns (--columns)."
        )
    n_marks = 2 if len(columns) > 3 and holds_only(columns[-2], FLAGS) else 1
    *keys, item = columns[:-n_marks]
    return by_item(table, keys, item, columns[-n_marks:])
