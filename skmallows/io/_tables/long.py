"""The layout with a row per person and item."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from ..._types import Array
from .._data import Notes
from .ballots import Mentions, ranks_from_mentions
from .cells import key, parse_position
from .columns import Answers, Column, Question, Table

_RANK = r"\b(rank(ing)?|position|place|order|pref(erence)?|priority|choice)\b"
PERSON = (
    r"person|respond|response|voter|user|subject|participant|judge|rater|ranker|assessor"
    r"|ballot|student|customer|task|data ?set|benchmark|^id$"
)
ITEM = (
    r"item|candidate|option|alternative|object|product|choice"
    r"|method|model|algorithm|system"
)
_QUESTION = r"^(question|contest|race|office)( id| name)?$"
_MAX_UNNAMED = 6


def find(table: Table) -> Iterator[Question]:
    filled = [column for column in table.columns if column.answers]
    parts = _questions(table)
    everyone = next(iter(parts.values()))
    has_scores = table.options.higher_is_better and any(
        c.is_named(ITEM) for c in filled
    )
    for rank in filled:
        is_score = has_scores and rank.holds_numbers
        if not (is_score or _holds_long_ranks(rank)):
            continue
        others = [c for c in filled if c is not rank and not c.is_named(_QUESTION)]
        roles = _person_and_item(others, rank, everyone, is_score)
        if roles and (_holds_long_ranks(rank) or roles[1].is_named(ITEM)):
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
            "in that order, with columns (--columns)."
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
                column.cell(first): np.flatnonzero(codes == code)
                for code, first in enumerate(firsts)
            }
    return {"": np.arange(len(table.rows))}


def _codes(column: Column, rows: Array, fold: bool = True) -> tuple[Array, Array]:
    """Number the values in order of appearance, and return where each first appears."""
    number_of: dict[str, int] = {}
    keys = map(key, column.texts) if fold else column.texts
    merged = np.array([number_of.setdefault(one, len(number_of)) for one in keys])
    _, firsts, codes = np.unique(
        merged[column.codes[rows]], return_index=True, return_inverse=True
    )
    return firsts.argsort().argsort()[codes], rows[np.sort(firsts)]


def _unique_share(first: Array, second: Array) -> float:
    return len(np.unique(first * (second.max() + 1) + second)) / len(first)


def identifies_rows(person: Column, item: Column, rows: Array) -> bool:
    return _unique_share(_codes(person, rows)[0], _codes(item, rows)[0]) == 1


def _person_and_item(
    columns: list[Column], rank: Column, rows: Array, may_tie: bool
) -> tuple[Column, Column] | None:
    """Find the columns for which a person seldom repeats an item or a rank."""
    rows = rows[~np.isnan(rank.numbers[rows])]
    columns = [c for c in columns if len(c.texts) < len(c.codes)]
    named = [c for c in columns if c.is_named(PERSON) or c.is_named(ITEM)]
    columns = list(dict.fromkeys(named + columns))[: len(named) + _MAX_UNNAMED]
    codes = {column: _codes(column, rows)[0] for column in [*columns[:20], rank]}

    def unique_share(first: Column, second: Column) -> float:
        return _unique_share(codes[first], codes[second])

    def merit(roles: tuple[Column, Column]) -> tuple[int, float, bool, float]:
        person, item = roles
        names = person.is_named(PERSON) + item.is_named(ITEM) - item.is_named(PERSON)
        in_runs = np.mean(np.diff(codes[person]) == 0)
        return names, unique_share(person, rank), not item.holds_numbers, float(in_runs)

    repeating = [
        c for c in columns[:20] if len(rows) and codes[c].max() + 1 < len(rows)
    ]
    fitting = [
        (person, item)
        for person, item in permutations(repeating, 2)
        if (not item.holds_numbers or item.is_named(ITEM))
        and 1.5 * (codes[person].max() + 1) <= len(rows)
        and unique_share(person, item) >= 0.8
        and (
            may_tie
            or unique_share(person, rank) >= (0.3 if person.is_named(PERSON) else 0.9)
        )
    ]
    return max(fitting, key=merit, default=None)


def _read(
    table: Table, person: Column, item: Column, rank: Column, rows: Array, notes: Notes
) -> Answers:
    places = table.checked_numbers(rank)[rows]
    if len(nameless := rows[(person.texts == "")[person.codes[rows]]]):
        raise table.cell_error(
            nameless[0], person, "but every row must name its person."
        )
    # Ids such as "aB3" and "Ab3" are different people.
    people, firsts = _codes(person, rows, fold=False)
    if table.options.higher_is_better:
        places = -places
    elif (places <= 0).any() and not _counts_from_zero(people, places):
        raise table.not_a_rank(rank, rows[places <= 0])
    _refuse_several_rankings(person, item, rows, people)
    notes.add_cells("Read blank ranks as unranked", rows[np.isnan(places)])
    mentions = Mentions(list(item.texts), item.codes[rows], people, places)
    X, names = ranks_from_mentions(mentions, len(firsts), item.blanks, notes)
    person_of_row = np.full(len(table.rows), -1)
    person_of_row[rows] = people
    return Answers(X, names, firsts, person_of_row)


def _counts_from_zero(people: Array, places: Array) -> bool:
    """Tell ranks from 0 from a 0 or -1 that stands for "not ranked"."""
    has_one_zero = np.bincount(people, places == 0) == 1
    return bool(not (places < 0).any() and has_one_zero.mean() >= 0.8)


def _refuse_several_rankings(
    person: Column, item: Column, rows: Array, people: Array
) -> None:
    """A voter may name an item twice, but if many do, each gave several rankings."""
    is_name = np.array([key(text) not in item.blanks for text in item.texts])
    is_item = is_name[item.codes[rows]]
    if (
        is_item.sum() > 20
        and _unique_share(people[is_item], _codes(item, rows[is_item])[0]) < 0.7
    ):
        raise ValueError(
            f"Many values of {person.title!r} have the same {item.title!r} more than "
            "once, so each seems to cover several rankings. Give every ranking an id "
            "of its own."
        )
