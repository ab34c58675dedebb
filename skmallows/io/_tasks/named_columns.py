"""Read tasks from the columns that the user names, with no guessing."""

import csv
import re
from collections.abc import Sequence

from ..._wording import listed
from .._tables.cells import key
from .._tables.columns import Column, Question, Table
from .shapes import (
    FLAGS,
    SIGNS,
    Role,
    by_item,
    by_person,
    by_task,
    holds_only,
    present,
    task_keys,
)
from .table import listed_items


def as_told(table: Table) -> Question:
    """Read the columns that the options `shown`, `best` and `worst` name."""
    options = table.options
    if options.best is None and options.worst is None:
        raise ValueError(
            "shown needs the column of a pick: add best (--best) or worst (--worst)."
        )
    if _is_pattern(table, options.best) or _is_pattern(table, options.worst):
        return _row_for_each_person(table)

    best = None if options.best is None else _column(table, options.best, "best")
    worst = None if options.worst is None else _column(table, options.worst, "worst")
    shown: list[Column] = []
    for name in _split(table, options.shown):
        if _is_pattern(table, name):
            shown += _matching(table, name, "shown").values()
        else:
            shown.append(_column(table, name, "shown"))
    if len(shown) == 1 and not _holds_lists(shown[0], present(best, worst)):
        return _row_for_each_item(table, shown[0], best, worst)
    return by_task(table, shown, best, worst)


def _row_for_each_person(table: Table) -> Question:
    """Read names such as "B*", in which the star stands for the task."""
    options = table.options
    bests = {} if options.best is None else _matching(table, options.best, "best")
    worsts = {} if options.worst is None else _matching(table, options.worst, "worst")
    if bests and worsts and (odd := sorted(bests.keys() ^ worsts.keys())):
        raise ValueError(
            f"best and worst match different tasks: only one has {listed(odd)}."
        )
    picks = {task: (bests.get(task), worsts.get(task)) for task in bests | worsts}

    shown: dict[str, list[Column]] = {}
    if names := _split(table, options.shown):
        slots = [_matching(table, name, "shown") for name in names]
        shown = {task: [one[task] for one in slots if task in one] for task in picks}
    if empty := [task for task, columns in shown.items() if not columns]:
        raise ValueError(f"shown matches no column of the task {listed(empty)}.")
    stem = str(options.best or options.worst).partition("*")[0].rstrip("_. ")
    return by_person(table, stem, picks, shown)


def _row_for_each_item(table: Table, item: Column, best: Role, worst: Role) -> Question:
    """Read marks beside each item: two flags, or one column for both kinds of pick."""
    options = table.options
    holds_signs = best and (options.codes or not holds_only(best, FLAGS))
    is_one_column = best is worst or (worst is None and holds_signs)
    marks = [best] if is_one_column else [best, worst]
    keys = [_column(table, name, "columns") for name in _split(table, options.columns)]
    keys = keys or task_keys(table, marks, item)[0]
    if not keys:
        raise ValueError(
            f"With a row for each {item.title!r} shown, name the columns that "
            "identify a task, with columns (--columns)."
        )
    return by_item(table, keys, item, marks)


def _holds_lists(shown: Column, picks: list[Column]) -> bool:
    """An item's name may have a comma too, but then its picks are flags."""
    n_lists = sum(len(listed_items(text)) > 1 for text in shown.answers)
    return 2 * n_lists > len(shown.answers) and not all(
        holds_only(c, FLAGS | SIGNS) for c in picks
    )


def _split(
    table: Table, names: str | int | Sequence[str | int] | None
) -> list[str | int]:
    """Return an option's names. A text that is no column may be a list, as "A,B" is."""
    if names is None:
        return []
    if isinstance(names, str) and not table.find(names):
        return [name.strip() for name in next(csv.reader([names]), [])]
    return [names] if isinstance(names, str | int) else list(names)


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
