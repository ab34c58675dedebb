"""The layout with a column per position, holding an item."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from .._data import Notes
from .ballots import ranks_from_mentions
from .cells import is_plain_number, key, parse_position, parse_rank
from .ranks import ambiguity
from .table import Answers, Column, Question, Table, span_name

_SAMPLE_ROWS = 500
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
    for columns, stem, is_explicit in _numbered_groups(table):
        if all(column.holds_numbers for column in columns):
            if (is_explicit or not stem) and not any(map(_has_ordinals, columns)):
                yield from _numbered_items(table, columns, is_explicit)
        elif is_explicit or _share_items(columns):
            yield force(table, columns)._replace(is_doubtful=not is_explicit)


def force(table: Table, columns: list[Column]) -> Question:
    name = columns[0].question or span_name(columns)
    return Question("orderings", name, columns, partial(_read, columns))


def _numbered_groups(table: Table) -> Iterator[tuple[list[Column], str, bool]]:
    """Group the columns whose headers differ only in the position that they name."""
    groups: dict[tuple[str, str, bool], list[dict[int, Column]]] = {}
    for column in table.columns:
        if found := parse_position(column.label):
            position, stem, is_explicit = found
            stem = re.sub(r"[\W_]+", "", stem)
            runs = groups.setdefault((key(column.question), stem, is_explicit), [{}])
            if position in runs[-1]:
                runs.append({})
            runs[-1][position] = column
    for (_, stem, is_explicit), runs in groups.items():
        for run in runs:
            if len(run) > 1 and any(column.answers for column in run.values()):
                yield [run[position] for position in sorted(run)], stem, is_explicit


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

        def refuse(notes: Notes) -> Answers:
            raise ambiguity(columns)

        yield question._replace(read=refuse)


def _share_items(columns: list[Column]) -> bool:
    """Tell whether the columns draw on one set of names, rarely twice in a row."""
    seen = [set(map(key, column.answers)) for column in columns if column.answers]
    overlap = all(
        names & set().union(*seen[:index], *seen[index + 1 :])
        for index, names in enumerate(seen[:20])
    )
    rows = [
        [
            key(column.cells[row])
            for column in columns
            if column.cells[row] in column.answers
        ]
        for row in range(min(_SAMPLE_ROWS, len(columns[0].cells)))
    ]
    distinct = [len(set(row)) == len(row) for row in rows if len(row) > 1]
    return overlap and bool(distinct) and sum(distinct) >= 0.9 * len(distinct)


def _read(columns: list[Column], notes: Notes) -> Answers:
    rows = np.arange(len(columns[0].cells))
    texts = list(chain.from_iterable(column.cells for column in columns))
    people, places = (
        np.tile(rows, len(columns)),
        np.repeat(range(len(columns)), len(rows)),
    )
    blanks = columns[0].blanks
    return Answers(
        *ranks_from_mentions(texts, people, places, len(rows), blanks, notes), rows
    )
