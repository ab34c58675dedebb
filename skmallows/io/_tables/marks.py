"""The layout of some cast vote records: a 0/1 column for each candidate and rank."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._types import Array
from .._data import Notes
from .ballots import Mentions, ranks_from_mentions
from .cells import key, parse_mark
from .columns import Column, Question, Table, TableRanks
from .unreadable import checked_numbers

# For each column, its candidate and rank.
_Contest = dict[Column, tuple[str, int]]


def find(table: Table) -> Iterator[Question]:
    contests: dict[str, _Contest] = {}
    for column in table.columns:
        if mark := parse_mark(column.label):
            contests.setdefault(mark[0] or column.question, {})[column] = mark[1:]
    for name, contest in contests.items():
        candidates, ranks = map(set, zip(*contest.values(), strict=True))
        is_grid = len(contest) > len(candidates) > 1 and len(ranks) > 1
        if is_grid and max(np.fmax.reduce(c.numbers, initial=0) for c in contest) == 1:
            yield _question(table, name, contest)


def force(table: Table, columns: list[Column]) -> Question:
    contest: _Contest = {}
    for column in columns:
        if (mark := parse_mark(column.label)) is None:
            raise ValueError(
                "The layout 'marks' needs headers such as 'Name(2)'; got "
                f"{column.title!r}."
            )
        contest[column] = mark[1:]
    return _question(table, columns[0].question, contest)


def _question(table: Table, name: str, contest: _Contest) -> Question:
    return Question(
        "marks", name or "Ballots", list(contest), partial(_read, table, contest)
    )


def _read(table: Table, contest: _Contest, notes: Notes) -> TableRanks:
    """Turn each mark into a mention of its column's candidate, at its column's rank."""
    voters_by_column = [_voters(table, column, contest) for column in contest]
    candidates, ranks = zip(*contest.values(), strict=True)
    people = np.concatenate(voters_by_column)
    columns = np.repeat(range(len(contest)), list(map(len, voters_by_column)))
    places = np.array(ranks, dtype=float)[columns]

    # An overvote is two marks by one person at one rank.
    slots = people * (max(ranks) + 1) + places.astype(int)
    _, slot_of, n_marks = np.unique(slots, return_inverse=True, return_counts=True)
    is_overvote = n_marks[slot_of] > 1
    notes.add_cells("Skipped overvotes", people[is_overvote], is_loss=True)
    places[is_overvote] = np.nan

    # A candidate whom nobody marks is still an item, and so gets an unranked mention.
    _, first_columns = np.unique(list(map(key, candidates)), return_index=True)
    unmarked = np.setdiff1d(first_columns, columns)
    mentions = Mentions(
        texts=candidates,
        codes=np.r_[columns, unmarked],
        people=np.r_[people, np.zeros_like(unmarked)],
        places=np.r_[places, np.full(len(unmarked), np.nan)],
    )
    X, names = ranks_from_mentions(mentions, len(table.rows), table, notes)
    return TableRanks(X, names, np.arange(len(X)))


def _voters(table: Table, column: Column, contest: _Contest) -> Array:
    """Return the rows that have a mark in this column."""
    numbers = checked_numbers(table, column, list(contest))
    odd = np.flatnonzero((numbers > 1) | (numbers < 0) | (numbers % 1 > 0))
    if len(odd):
        raise table.cell_error(odd[0], column, "but a mark is 0 or 1.")
    return np.flatnonzero(numbers == 1)
