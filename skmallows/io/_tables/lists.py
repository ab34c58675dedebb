"""The layout with a whole ranking in one cell."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from .._data import Notes
from .._options import recipe
from .ballots import Mentions, ranks_from_mentions
from .cells import is_plain_number, key
from .columns import Column, Doubt, Question, Table, TableRanks
from .list_cells import (
    BRACKETS,
    SEPARATORS,
    has_json_object,
    is_nested,
    list_entries,
    split_list,
)

_RANKING = r"\brank|\border(ing)?\b"
_LEADING_NAMES = 12


def find(table: Table) -> Iterator[Question]:
    """A column is a list only if people give the same few items in different orders."""
    for column in table.columns:
        if column.holds_numbers or (separator := _separator(column)) is None:
            continue
        if holds_json(column):
            continue
        lists = _sample(column, separator)
        is_named = column.is_named(_RANKING) or len(table.columns) == 1
        is_tidy = np.mean([len(set(names)) == len(names) for names in lists]) >= 0.9
        is_reused = _reuse(lists) >= 1.2 or len(lists) == 1
        is_complete = max(Counter(map(frozenset, lists)).values()) >= 0.9 * len(lists)
        order_varies = _order_varies(lists)
        # Tick boxes also come as A;B; but as subsets, and mostly in one order.
        is_sure = order_varies and (separator == ">" or (is_complete and is_tidy))
        is_likely = separator in (">", ";", BRACKETS) and (
            is_named or (is_reused and (order_varies or separator == ">"))
        )
        read = partial(_read, table, column, separator, is_forced=False)
        if is_sure or is_likely:
            yield Question("lists", column.title, [column], read, is_weak=not is_sure)


def holds_json(column: Column) -> bool:
    """Tell whether most cells hold nested JSON, which is not one list of items."""
    return 2 * sum(map(is_nested, column.answers)) > len(column.answers)


def json_advice(column: Column) -> str:
    return recipe(f"nested JSON in column {column.title!r}", "JSON in a cell")


def _order_varies(lists: list[list[str]]) -> bool:
    pairs = {
        pair
        for names in lists
        for pair in combinations(list(dict.fromkeys(names))[:_LEADING_NAMES], 2)
    }
    return any(pair[::-1] in pairs for pair in pairs)


def may_be_lists(column: Column) -> bool:
    """Subsets in changing orders are short rankings, or shuffled tick boxes."""
    if column.holds_numbers or (separator := _separator(column)) in (None, " "):
        return False
    lists = _sample(column, str(separator))
    return _reuse(lists) >= 2 and _order_varies(lists)


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) != 1:
        raise ValueError(
            f"The layout 'lists' takes one column, not {len(columns)}. Name it with "
            "columns (--columns)."
        )
    separator = _separator(columns[0]) or ";"
    read = partial(_read, table, columns[0], separator, is_forced=True)
    return Question("lists", columns[0].title, columns, read)


def _sample(column: Column, separator: str) -> list[list[str]]:
    return [list(map(key, list_entries(text, separator))) for text in column.answers]


def _reuse(lists: list[list[str]]) -> float:
    return sum(map(len, lists)) / max(1, len(set().union(*lists)))


def _separator(column: Column) -> str | None:
    """Return the separator that cuts the cells into the most often repeated names."""
    reuse: dict[str, float] = {}
    for separator in SEPARATORS:
        if BRACKETS in reuse or (separator == " " and reuse):
            break  # names have spaces in them, so a space is the last resort
        lists = _sample(column, separator)
        if 3 * sum(len(names) > 1 for names in lists) >= len(lists) > 0:
            reuse[separator] = _reuse(lists)
    return max(reuse, key=reuse.__getitem__, default=None)


def _read(
    table: Table, column: Column, separator: str, notes: Notes, is_forced: bool
) -> TableRanks:
    _refuse_json(table, column)
    names, by_text = _places_by_text(column, separator)
    items = [name for name in names if key(name) not in column.blanks]
    if separator != ">" and not is_forced and all(map(is_plain_number, items)):
        doubt = f"The numbers in column {column.title!r} could be ranks or orderings."
        readings = {"each cell lists items, best first": {"layout": "lists"}}
        raise Doubt(table, doubt, readings)
    rows = np.arange(len(table.rows), dtype=np.int32)
    if "..." in names:
        row = next(row for row in rows.tolist() if "..." in column.cell(row))
        fault = "a list that was cut short when it was saved."
        raise table.cell_error(row, column, fault)

    by_row = by_text[column.codes]
    people = rows.repeat(np.diff(by_row.indptr))
    mentions = Mentions(names, by_row.indices, people, by_row.data)
    return TableRanks(*ranks_from_mentions(mentions, len(rows), table, notes), rows)


def _refuse_json(table: Table, column: Column) -> None:
    if holds_json(column):
        raise ValueError(json_advice(column))
    for code, text in enumerate(column.texts):
        if has_json_object(text):
            row = int((column.codes == code).argmax())
            raise table.cell_error(row, column, "which is JSON, and no list of items.")


def _places_by_text(column: Column, separator: str) -> tuple[list[str], csr_array]:
    """Split each distinct cell once.

    Return the names, and a sparse matrix with the place of each in each distinct cell.
    """
    lists = [
        [text] if key(text) in column.blanks else split_list(text, separator)
        for text in column.texts
    ]
    known = {
        key(entry) for entries in lists for entry in entries if isinstance(entry, str)
    }
    code_of: dict[str, int] = {}
    codes, places, bounds = list[int](), list[int](), [0]
    for entries in lists:
        for place, entry in enumerate(entries, start=1):
            tied = _split_tie(entry, known) if isinstance(entry, str) else entry
            for name in tied:
                codes.append(code_of.setdefault(name, len(code_of)))
                places.append(place)
        bounds.append(len(codes))
    indices = np.array(codes, np.int32), np.array(bounds, np.int32)
    shape = len(lists), len(code_of)
    return list(code_of), csr_array((np.array(places, np.float32), *indices), shape)


def _split_tie(entry: str, known: set[str]) -> list[str]:
    """Read "B = C" as a tie, and "B=C" too if either is an item by itself."""
    names = [name.strip() for name in entry.split("=")]
    if len(names) > 1 and all(names) and known.intersection(map(key, names)):
        return names
    return entry.split(" = ")
