"""The layout with a row per person and item."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from ..._types import Array
from .._data import Notes
from .ballots import Mentions, ranks_from_mentions
from .cells import key, parse_position
from .columns import Column, Question, Table, TableRanks
from .grid import Cells
from .unreadable import checked_numbers, not_a_rank

_RANK = r"\b(rank(ing)?|position|place|order|pref(erence)?|priority|choice)\b"
PERSON = (
    r"person|respond|response|voter|user|subject|participant|judge|rater|ranker|assessor"
    r"|ballot|student|customer|task|data ?set|benchmark|^id$"
)
_TASK = r"^(task|ques(tion)?|set|trial|round|screen|pair|comparison)( (id|no|number))?$"
ITEM = (
    r"item|candidate|option|alternative|object|product|choice"
    r"|method|model|algorithm|system"
)
_QUESTION = r"^(question|contest|race|office)( id| name)?$"
_MAX_NAMED = _MAX_UNNAMED = 6
# Each column that may hold the ranks is tried against all the others.
_MAX_COLUMN_PAIRS = 5_000


def find(table: Table) -> Iterator[Question]:
    filled = [column for column in table.columns if column.answers]
    parts = _questions(table)
    everyone = next(iter(parts.values()))
    has_scores = table.options.higher_is_better and any(
        c.is_named(ITEM) for c in filled
    )
    ranks = [
        c for c in filled if _holds_long_ranks(c) or (has_scores and c.holds_numbers)
    ]
    for rank in ranks[: 1 + _MAX_COLUMN_PAIRS // len(table.columns)]:
        others = [c for c in filled if c is not rank and not _splits(table, c)]
        rows = everyone[~np.isnan(rank.numbers[everyone])]
        roles = find_roles(others, rows, None if has_scores else rank, table.person)
        if roles and (_holds_long_ranks(rank) or roles[-1].is_named(ITEM)):
            for name, rows in parts.items():
                read = partial(_read, table, [*roles, rank], rows)
                yield Question("long", name or rank.title, [*roles, rank], read)


def _holds_long_ranks(column: Column) -> bool:
    """Look for a short header such as "Rank", and not a question or "Rank 2"."""
    is_short = len(column.label.split()) <= 3 and not parse_position(column.label)
    return is_short and column.is_named(_RANK) and column.holds_numbers


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) < 3:
        raise ValueError(
            "The layout 'long' takes three columns or more: those that identify a "
            "ranking, then the item and its rank. Name them with columns (--columns)."
        )
    read = partial(_read, table, columns, np.arange(len(table.rows)))
    return Question("long", columns[-1].title, columns, read)


def _questions(table: Table) -> dict[str, Array]:
    """Return the rows of each question, where a column tells several apart."""
    for column in table.columns:
        if _splits(table, column) and 1 < len(column.answers) <= 100:
            codes = _codes(column, np.arange(len(table.rows)))
            firsts = np.sort(np.unique(codes, return_index=True)[1])
            return {
                column.cell(first): np.flatnonzero(codes == codes[first])
                for first in firsts
            }
    return {"": np.arange(len(table.rows))}


def _splits(table: Table, column: Column) -> bool:
    """Where the user names the person, a column of questions numbers their tasks."""
    return column.is_named(_QUESTION) and not table.person


def _codes(column: Column, rows: Array) -> Array:
    """Number the values, of which case and spacing are no part."""
    return np.unique(list(map(key, column.texts)), return_inverse=True)[1][
        column.codes[rows]
    ]


def in_order_of_appearance(
    columns: Sequence[Column], rows: Array
) -> tuple[Array, Array]:
    """Number each combination of values, and return the row where each first appears.

    Ids such as "aB3" and "Ab3" are different people, so case counts here. The width
    of a digit does not.
    """
    codes = np.zeros(len(rows), dtype=np.int64)
    for column in columns:
        ids = pc.utf8_normalize(column.cells.values.cast("string"), "NFKC")
        own = Cells.of(ids).codes[column.codes[rows]]
        combined = codes * len(ids) + own
        _, firsts, codes = np.unique(combined, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[codes], rows[np.sort(firsts)]


def _unique_share(first: Array, second: Array) -> float:
    pairs = np.sort(first * (second.max() + 1) + second)
    return (1 + np.count_nonzero(np.diff(pairs))) / len(first)


def find_roles(
    columns: list[Column],
    rows: Array,
    rank: Column | None,
    person: Column | None,
    max_key: int = 1,
) -> list[Column]:
    """Return the columns that identify a ranking, and then the item's, or none.

    A ranking seldom has an item twice, or a rank. With a longer key, it never may.
    """
    repeating = [c for c in columns if np.bincount(c.codes[rows]).max(initial=0) > 1]
    people = [person] if person else [c for c in repeating if c.is_named(PERSON)][:3]
    tasks = [column for column in repeating if column.is_named(_TASK)]
    candidates = _named_first(repeating, people)
    item_codes = {
        column: _codes(column, rows)
        for column in candidates
        if column.is_named(ITEM) or not column.holds_numbers
    }
    possible_keys = [
        *(keys for n in range(max_key) for keys in combinations(candidates, n + 1)),
        *((who, task) for who in people for task in tasks if task is not who),
    ]
    least_unique = 0.8 if max_key == 1 else 1

    merits = {}
    for keys in possible_keys:
        rankings, firsts = in_order_of_appearance(keys, rows)
        is_person = any(c in people or c.is_named(PERSON) for c in keys)
        untied = 1 if rank is None else _unique_share(rankings, _codes(rank, rows))
        has_few_rows_each = len(rows) < 1.5 * len(firsts)
        if has_few_rows_each or untied < (0.3 if is_person else 0.9):
            continue
        in_runs = np.mean(np.diff(rankings) == 0)
        for item, codes in item_codes.items():
            if item not in keys and _unique_share(rankings, codes) >= least_unique:
                n_apt_names = is_person + item.is_named(ITEM) - item.is_named(PERSON)
                # Apt names count the most, and rows that stand together the least.
                merit = n_apt_names, untied, not item.holds_numbers, in_runs
                merits[*keys, item] = merit
    return list(max(merits, key=merits.__getitem__, default=[]))


def _named_first(columns: list[Column], people: list[Column]) -> list[Column]:
    """Return a few columns to try, led by those that are named as a person or item."""
    named = [c for c in columns if c in people or c.is_named(f"{PERSON}|{ITEM}")]
    n_tried = min(len(named), _MAX_NAMED) + _MAX_UNNAMED
    return list(dict.fromkeys(named + columns))[:n_tried]


def _read(table: Table, columns: list[Column], rows: Array, notes: Notes) -> TableRanks:
    *keys, item, rank = columns
    places = checked_numbers(table, rank, [rank])[rows]
    people, firsts = rankings_of(table, keys, rows)
    if table.options.higher_is_better:
        places = -places
    elif not _are_ranks(people, places):
        table.doubt(notes, str(not_a_rank(table, rank, rows[places <= 0], [rank])))
    # A voter may name an item twice, but if many do, each gave several rankings.
    is_item = np.array([key(text) not in item.blanks for text in item.texts])[
        item.codes[rows]
    ]
    if (
        is_item.sum() > 20
        and _unique_share(people[is_item], _codes(item, rows[is_item])) < 0.7
    ):
        table.doubt(
            notes,
            f"Many values of {keys[-1].title!r} have the same {item.title!r} more than "
            "once, so each seems to cover several rankings. If another column tells "
            "them apart, name it too, at the start of columns (--columns).",
        )
    notes.add_cells("Read blank ranks as unranked", rows[np.isnan(places)])
    return placed(table, item, rows, people, firsts, places, notes)


def placed(
    table: Table,
    item: Column,
    rows: Array,
    people: Array,
    firsts: Array,
    places: Array,
    notes: Notes,
) -> TableRanks:
    """Gather the rows of each ranking, given each row's ranking and place in it."""
    mentions = Mentions(list(item.texts), item.codes[rows], people, places)
    X, names = ranks_from_mentions(mentions, len(firsts), table, notes)
    person_of_row = np.full(len(table.rows), -1)
    person_of_row[rows] = people
    return TableRanks(X, names, firsts, person_of_row, n_own=2)


def rankings_of(table: Table, keys: list[Column], rows: Array) -> tuple[Array, Array]:
    keys = [table.person, *keys] if table.person else keys  # no ranking has two people
    for column in keys:
        # "NA" among numbers is nobody, but among names it may be somebody's initials.
        is_numbered = column is table.person and not column.words
        blanks = column.blanks if is_numbered else {"", "#n/a"}
        is_nameless = np.isnan(column.distinct_numbers)
        is_nameless[is_nameless] = [
            key(text) in blanks or table.is_faulty(text)
            for text in column.cells.texts_of(np.flatnonzero(is_nameless))
        ]
        if len(nameless := rows[is_nameless[column.codes[rows]]]):
            raise table.cell_error(
                nameless[0], column, "but every row must name its person."
            )
    return in_order_of_appearance(keys, rows)


def _are_ranks(people: Array, places: Array) -> bool:
    """Tell ranks from 1 or 0 from those in which a 0 or -1 is "not ranked"."""
    has_one_zero = np.bincount(people, places == 0) == 1
    return not (places < 0).any() and (0 not in places or has_one_zero.mean() >= 0.8)
