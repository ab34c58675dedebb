"""The layout with a column per position, holding an item."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._wording import listed
from .._data import Notes
from .._options import recipe
from .ballots import Positions, ranks_from_mentions
from .cells import is_plain_number, key, parse_position, parse_rank
from .columns import Column, Doubt, Question, Table, TableRanks, asking, span_name
from .rank_blocks import SAYS_RANK
from .ranks import ambiguity
from .unreadable import hold_rank_labels

_SAMPLE_ROWS = 500
# Numbers follow the order of their columns if at most this share of rows do not.
_MAX_UNSORTED = 0.05
# "Rank 2" and "2nd" name a position; "rank_2" or "Choice 2" might name an item.
_SURELY_A_POSITION = re.compile(
    r"\b(rank|position|place) #?\d|\d ?(st|nd|rd|th)(?![a-z])|first|second"
)


def find(table: Table) -> Iterator[Question]:
    if not any(column.label for column in table.columns):
        columns = [column for column in table.columns if not column.holds_numbers]
        if len(columns) > 1 and _share_items(columns):
            yield force(table, columns)
        return
    for columns, stem, is_explicit in numbered_groups(table):
        if all(column.holds_numbers for column in columns):
            if (is_explicit or not stem) and not any(map(_has_ordinals, columns)):
                yield from _numbered_items(table, columns, is_explicit)
        elif is_explicit:
            yield force(table, columns)
        elif _hold_items(table, columns):
            question = force(table, columns)._replace(is_weak=True)
            if numbers := numbers_beside(table, columns):
                question = asking(question, _may_be_slots(table, columns, numbers))
            yield question


def force(table: Table, columns: list[Column]) -> Question:
    return Question(
        "orderings", span_name(columns), columns, partial(_read, table, columns)
    )


def numbered_groups(table: Table) -> Iterator[tuple[list[Column], str, bool]]:
    """Group the columns whose headers differ only in the position that they name."""
    groups: dict[tuple[str, str, bool], list[dict[int, Column]]] = {}
    for column in table.columns:
        if found := parse_position(column.label):
            position, stem, is_explicit = found
            runs = groups.setdefault((key(column.question), stem, is_explicit), [{}])
            if position in runs[-1]:
                runs.append({})
            runs[-1][position] = column
    for (_, stem, is_explicit), runs in groups.items():
        for run in runs:
            if len(run) > 1 and any(column.answers for column in run.values()):
                yield [run[position] for position in sorted(run)], stem, is_explicit


def _hold_items(table: Table, columns: list[Column]) -> bool:
    return _share_items(columns) and not (
        _are_repeats(table, columns) or hold_rank_labels(columns)
    )


def numbers_beside(table: Table, columns: list[Column]) -> list[Column]:
    """Return a parallel run of numbers that casts doubt on the order of `columns`.

    Beside tree1, tree2, tree3, the columns appeal1, appeal2, appeal3 suggest that the
    trees are listed as they were shown. They do not if the header speaks of a ranking,
    or if the numbers follow the order of the columns.
    """
    if SAYS_RANK.search(key(f"{columns[0].question} {columns[0].label}")):
        return []
    for run, _, _ in numbered_groups(table):
        if len(run) == len(columns) and all(c.holds_numbers for c in run):
            steps = np.diff([column.numbers for column in run], axis=0)
            rises, falls = (steps > 0).any(axis=0), (steps < 0).any(axis=0)
            if min(rises.mean(), falls.mean()) > _MAX_UNSORTED:
                return run
    return []


def slot_numbers(table: Table) -> Iterator[list[Column]]:
    """Yield the runs of numbers that belong to a parallel run of items."""
    for columns, _, is_explicit in numbered_groups(table):
        has_names = not any(column.holds_numbers for column in columns)
        if has_names and not is_explicit and _hold_items(table, columns):
            yield numbers_beside(table, columns)


def _may_be_slots(table: Table, columns: list[Column], numbers: list[Column]) -> Doubt:
    items, scores = (listed([c.title for c in run], 3) for run in (columns, numbers))
    seems = f"the items shown in {items}, and numbers for them in {scores}"
    reading = table.reading("orderings", columns)
    readings = {"the items are in order of preference, whatever the numbers": reading}
    return Doubt(table, recipe(seems, "Slots"), readings)


def _are_repeats(table: Table, columns: list[Column]) -> bool:
    """pandas and R add ".1", ".2" to a repeated header. Those are no positions."""
    stem, dot, _ = columns[0].label.rpartition(".")
    return bool(dot) and any(column.label == stem for column in table.columns)


def _has_ordinals(column: Column) -> bool:
    worded = (text for text in column.answers if not is_plain_number(text))
    return any(parse_rank(text) is not None for text in worded)


def _numbered_items(
    table: Table, columns: list[Column], is_explicit: bool
) -> Iterator[Question]:
    """Read numbers under position headers as item ids, if they cannot be ranks."""
    question = force(table, columns)
    is_sure = any(_SURELY_A_POSITION.search(key(column.label)) for column in columns)
    largest = max(np.fmax.reduce(column.numbers, initial=0) for column in columns)
    if is_sure or (is_explicit and largest > len(columns)):
        yield question
    elif is_explicit and not columns[0].question:
        yield asking(question, ambiguity(table, columns))


def _share_items(columns: list[Column]) -> bool:
    """Tell whether the columns draw on one set of names, rarely twice in a row."""
    cells = [[key(text) for text in c.texts[c.codes[:_SAMPLE_ROWS]]] for c in columns]
    answers = [
        [name for name in some if name not in columns[0].blanks] for some in cells
    ]
    n_columns = Counter(name for some in answers for name in set(some))
    overlaps = [
        sum(n_columns[name] > 1 for name in some) / len(some)
        for some in answers
        if some
    ]
    rows = [
        [n for n in row if n not in columns[0].blanks]
        for row in zip(*cells, strict=True)
    ]
    distinct = [len(set(row)) == len(row) for row in rows if len(row) > 1]
    return (
        bool(distinct) and min(overlaps) >= 0.2 and sum(distinct) >= 0.9 * len(distinct)
    )


def _read(table: Table, columns: list[Column], notes: Notes) -> TableRanks:
    X, names = ranks_from_mentions(Positions(columns), len(table.rows), table, notes)
    return TableRanks(X, names, np.arange(len(X)))
