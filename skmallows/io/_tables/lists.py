"""The layout with a whole ranking in one cell: A;B;C; or A > B > C."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

import numpy as np

from .._data import Notes
from .ballots import ranks_from_mentions
from .cells import is_plain_number, key
from .table import Answers, Column, Question, Table

_SEPARATORS = (";", ">", "|", ",", "\n")
_NUMBERED = re.compile(r"(\d{1,4})[.:)] +(.+)")
_SAMPLE_CELLS = 500
# A ">" that closes "<b>", or opens ">50", is part of a name.
_ARROW = re.compile(r"<[^<>]{0,50}>|(?<=\S)(\s*+[>\u2192\u227b]+\s*+)")


def split_list(text: str, separator: str | None = None) -> list[str]:
    """Cut a cell at `separator`, or else at the first usual one that it holds."""
    if separator is None:
        separator = next((mark for mark in _SEPARATORS if mark in text), ">")
    if separator == ">":
        text = _ARROW.sub(lambda match: "\0" if match[1] else match[0], text)
        separator = "\0"
    names = [name for name in map(str.strip, text.split(separator)) if name]
    numbered = list(filter(None, map(_NUMBERED.fullmatch, names)))
    if [int(match[1]) for match in numbered] == list(range(1, len(names) + 1)):
        return [match[2] for match in numbered]
    return names


def find(table: Table) -> Iterator[Question]:
    for column in table.columns:
        separator = _separator(column)
        if separator is None or column.holds_numbers:
            continue
        lists = _sample(column, separator)
        item_sets = Counter(frozenset(names) for names in lists)
        is_complete = max(item_sets.values()) >= 0.9 * len(lists)
        pairs = {pair for names in lists for pair in pairwise(names)}
        order_varies = any(pair[::-1] in pairs for pair in pairs)
        # Tick boxes also come as A;B; but as subsets, and mostly in one order.
        if separator == ">" or (is_complete and order_varies):
            is_doubtful = separator == ">" and not (is_complete or order_varies)
        elif separator == ";" and (
            is_complete or order_varies or len(table.columns) == 1
        ):
            is_doubtful = True
        else:
            continue
        read = partial(_read, column, separator, is_forced=False)
        yield Question("lists", column.title, [column], read, is_doubtful)


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) != 1:
        raise ValueError(
            f"The layout 'lists' takes one column, not {len(columns)}. Name it with "
            "columns= or --columns."
        )
    read = partial(_read, columns[0], _separator(columns[0]) or ";", is_forced=True)
    return Question("lists", columns[0].title, columns, read)


def _sample(column: Column, separator: str) -> list[list[str]]:
    texts = islice(column.answers, _SAMPLE_CELLS)
    return [[key(name) for name in split_list(text, separator)] for text in texts]


def _separator(column: Column) -> str | None:
    """Return the separator that cuts the cells into the most often repeated names."""
    best, most_reuse = None, 0.0
    for separator in _SEPARATORS:
        lists = _sample(column, separator)
        names = [name for names in lists for name in names]
        if 3 * sum(len(names) > 1 for names in lists) >= len(lists) > 0:
            reuse = len(names) / len(set(names))
            if reuse > most_reuse and (reuse >= 1.2 or len(lists) == 1):
                best, most_reuse = separator, reuse
    return best


def _read(column: Column, separator: str, notes: Notes, is_forced: bool) -> Answers:
    lists = {text: split_list(text, separator) for text in column.answers}
    entries = {entry for names in lists.values() for entry in names}
    if separator != ">" and not is_forced and all(map(is_plain_number, entries)):
        raise ValueError(
            f"The numbers in column {column.title!r} could be ranks or orderings. If "
            "each cell lists items best first, say so with layout='lists' (--layout)."
        )
    known = set(map(key, entries))
    ties = {entry: _split_tie(entry, known) for entry in entries}
    mentions = [
        (name, row, place)
        for row, text in enumerate(column.cells)
        for place, entry in enumerate(lists.get(text, [text]))
        for name in ties.get(entry, [entry])
    ]
    texts, people, places = zip(*mentions, strict=True)
    rows = np.arange(len(column.cells))
    X, names = ranks_from_mentions(
        texts, np.array(people), np.array(places), len(rows), column.blanks, notes
    )
    return Answers(X, names, rows)


def _split_tie(entry: str, known: set[str]) -> list[str]:
    """Read "B = C" as a tie, and "B=C" too if either is an item by itself."""
    names = [name.strip() for name in entry.split("=")]
    if len(names) > 1 and all(names) and known.intersection(map(key, names)):
        return names
    return entry.split(" = ")
