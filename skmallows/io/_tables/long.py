"""The layout with a row per person and item."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from ..._types import Array
from .._data import Notes
from .ballots import ranks_from_mentions
from .cells import key, parse_position
from .table import Answers, Column, Question, Table

_RANK = r"\b(rank(ing)?|position|place|order|pref(erence)?|priority|choice)\b"
_PERSON = (
    r"person|respond|response|voter|user|subject|participant|judge|rater|ranker|assessor"
    r"|ballot|student|customer|^id$"
)
_ITEM = r"item|candidate|option|alternative|object|product|choice"
_QUESTION = r"^(question|contest|race|office)( id| name)?$"
_MAX_UNNAMED = 6


def find(table: Table) -> Iterator[Question]:
    filled = [column for column in table.columns if column.answers]
    parts = _questions(table)
    everyone = next(iter(parts.values()))
    for rank in filled:
        if not _holds_long_ranks(rank):
            continue
        others = [c for c in filled if c is not rank and not c.is_named(_QUESTION)]
        if roles := _person_and_item(others, rank, everyone):
            for name, rows in parts.items():
                read = partial(_read, table, *roles, rank, rows)
                yield Question("long", name or rank.title, [*roles, rank], read)


def _holds_long_ranks(column: Column) -> bool:
    """Look for a short header such as "Rank", and not a question or "Rank 2"."""
    is_short = len(column.label.split()) <= 3 and not parse_position(column.label)
    return is_short and column.is_named(_RANK) and column.holds_numbers


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) != 3:
        raise ValueError(
            "The layout 'long' takes three columns: person, item and rank. Name them, "
            "in that order, with columns= or --columns."
        )
    person, item, rank = columns
    read = partial(_read, table, person, item, rank, np.arange(len(table.rows)))
    return Question("long", rank.title, columns, read)


def _questions(table: Table) -> dict[str, Array]:
    """Return the rows of each question, where a column tells several apart."""
    for column in table.columns:
        if column.is_named(_QUESTION) and 1 < len(column.answers) <= 100:
            codes, firsts = _codes(column, np.arange(len(table.rows)))
            return {
                column.cells[first]: np.flatnonzero(codes == code)
                for code, first in enumerate(firsts)
            }
    return {"": np.arange(len(table.rows))}


def _codes(column: Column, rows: Array, fold: bool = True) -> tuple[Array, Array]:
    """Number the values in order of appearance, and return where each first appears."""
    keys = {text: key(text) if fold else text for text in set(column.cells)}
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(keys[column.cells[row]], len(numbers)) for row in rows]
    return np.array(codes), rows[np.unique(codes, return_index=True)[1]]


def _person_and_item(
    columns: list[Column], rank: Column, rows: Array
) -> tuple[Column, Column] | None:
    """Find the columns for which a person seldom repeats an item or a rank."""
    rows = rows[~np.isnan(rank.numbers[rows])]
    named = [c for c in columns if c.is_named(_PERSON) or c.is_named(_ITEM)]
    columns = list(dict.fromkeys(named + columns))[: len(named) + _MAX_UNNAMED]
    codes = {column: _codes(column, rows)[0] for column in [*columns[:20], rank]}

    def unique_share(first: Column, second: Column) -> float:
        return len(np.unique(codes[first] * len(rows) + codes[second])) / len(rows)

    def merit(roles: tuple[Column, Column]) -> tuple[int, float, bool, float]:
        person, item = roles
        names = person.is_named(_PERSON) + item.is_named(_ITEM) - item.is_named(_PERSON)
        in_runs = np.mean(np.diff(codes[person]) == 0)
        return names, unique_share(person, rank), not item.holds_numbers, float(in_runs)

    repeating = [
        c for c in columns[:20] if len(rows) and codes[c].max() + 1 < len(rows)
    ]
    fitting = [
        (person, item)
        for person, item in permutations(repeating, 2)
        if (not item.holds_numbers or item.is_named(_ITEM))
        and 1.5 * (codes[person].max() + 1) <= len(rows)
        and unique_share(person, item) >= 0.8
        and unique_share(person, rank) >= (0.5 if person.is_named(_PERSON) else 0.9)
    ]
    return max(fitting, key=merit, default=None)


def _read(
    table: Table, person: Column, item: Column, rank: Column, rows: Array, notes: Notes
) -> Answers:
    places = table.checked_numbers(rank)[rows]
    for row in rows:
        if not person.cells[row]:
            raise table.cell_error(row, person, "but every row must name its person.")
    if (places <= 0).any():
        _refuse_placeholders(table, person, rank, rows, places)
    # Ids such as "aB3" and "Ab3" are different people.
    people, firsts = _codes(person, rows, fold=False)
    is_ranked = ~np.isnan(places)
    notes.add_cells("Read blank ranks as unranked", rows[~is_ranked])
    texts = [item.cells[row] for row in rows]
    X, names = ranks_from_mentions(
        texts, people, places, len(firsts), item.blanks, notes
    )
    return Answers(X, names, firsts)


def _refuse_placeholders(
    table: Table, person: Column, rank: Column, rows: Array, places: Array
) -> None:
    """Allow ranks from 0, but not a 0 or -1 that stands for "not ranked"."""
    people, _ = _codes(person, rows, fold=False)
    if (places < 0).any() or (np.bincount(people, places == 0) != 1).mean() > 0.2:
        raise table.cell_error(
            rows[(places <= 0).argmax()],
            rank,
            "which is not a rank. If it means 'not ranked', pass it as missing= or "
            "--missing.",
        )
