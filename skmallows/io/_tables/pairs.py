"""The layout with a row for each comparison of two items."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ..._report.names import counted
from ..._types import Array
from .._data import Notes
from .ballots import Mentions, ranks_from_mentions
from .cells import key, parse_position
from .columns import Answers, Column, Question, Table, span_name

_WINNER = r"^(winner|winning|won)\b"
_LOSER = r"^(loser|losing|lost)\b"
_SIDE_SUFFIX = r"^\w+( (name|item|model|team|player|id))?$"
_VERDICT = r"\b(winner|won|chosen|choice|preferred|preference|selected|better|vote)\b"
_TIE = re.compile(r"(tie|tied|draw|equal|same|both|neither|no preference)\b")
_ROWS_JUDGED, _MAX_SIDES, _MAX_VERDICTS = 200, 40, 6
# What a verdict says.
FIRST, SECOND, TIE, BLANK, UNKNOWN = range(5)


def find(table: Table) -> Iterator[Question]:
    winners, losers = (
        {
            re.sub(word, "", key(c.label).replace("_", " ")): c
            for c in table.columns
            if c.is_named(word) and c.is_named(_SIDE_SUFFIX)
        }
        for word in (_WINNER, _LOSER)
    )
    sides = [[winners[rest], losers[rest]] for rest in winners if rest in losers]
    sides = [pair for pair in sides if _are_sides(*pair)]
    for pair in [pair for pair in sides if not pair[0].holds_numbers] or sides:
        yield force(table, pair)
    filled = [column for column in table.columns if len(column.answers) > 1]
    rows = np.arange(min(len(table.rows), _ROWS_JUDGED))
    verdicts = [
        c for c in filled if c.is_named(_VERDICT) and not parse_position(c.label)
    ]
    # Many columns headed like "Preference for tea" are items.
    for verdict in [] if sides or len(verdicts) > _MAX_VERDICTS else verdicts:
        near = sorted(filled, key=lambda column: abs(column.index - verdict.index))
        others = sorted(near[1:_MAX_SIDES], key=lambda column: column.index)
        for first, second in combinations(others, 2):
            if not _are_sides(first, second):
                continue
            said = _verdicts(first, second, verdict, rows)
            is_read = np.mean(said[said != BLANK] != UNKNOWN) if FIRST in said else 0
            if SECOND in said and is_read > 0.9:
                yield force(table, [first, second, verdict])


def _are_sides(first: Column, second: Column) -> bool:
    """Two sides draw on the same items, and do not show one item twice."""
    if not set(first.answers) & set(second.answers):
        return False
    texts = [column.texts[column.codes[:_ROWS_JUDGED]] for column in (first, second)]
    is_pair = (texts[0] != texts[1]) & (texts[0] != "") & (texts[1] != "")
    return len(first.answers | second.answers) > 2 and is_pair.mean() > 0.9


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) not in (2, 3):
        raise ValueError(
            "The layout 'pairs' takes the winner and the loser, or two items and then "
            "the winner. Name them with columns (--columns)."
        )
    return Question(
        "pairs", span_name(columns), columns, partial(_read, table, columns)
    )


def _verdicts(first: Column, second: Column, verdict: Column, rows: Array) -> Array:
    """Read a column that names the winner, or else the winner's column.

    Items called "A" may stand in a column called "b", so all rows keep to one way.
    """
    left, right, said = (
        np.array(list(map(key, column.texts)))[column.codes[rows]]
        for column in (first, second, verdict)
    )
    is_tie = np.array([bool(_TIE.match(key(text))) for text in verdict.texts])
    is_tie, is_blank = is_tie[verdict.codes[rows]], np.isin(said, list(verdict.blanks))
    names = [_names_of(first) - _names_of(second), _names_of(second) - _names_of(first)]
    ways = [
        np.select([is_blank, *sides, is_tie], [BLANK, FIRST, SECOND, TIE], UNKNOWN)
        for sides in (
            [said == left, said == right],
            [np.isin(said, list(name)) for name in names],
        )
    ]
    return min(ways, key=lambda way: np.count_nonzero(way == UNKNOWN))


def _names_of(column: Column) -> set[str]:
    """Return "model_a", "model" and "a" for the column model_a."""
    return {key(column.label), *re.findall(r"[^\W\d_]+|\d+", key(column.label))}


def _read(table: Table, columns: list[Column], notes: Notes) -> Answers:
    first, second, *verdict = columns
    rows = np.arange(len(table.rows))
    said = _verdicts(first, second, verdict[0], rows) if verdict else 0 * rows + FIRST
    if UNKNOWN in said:
        raise table.cell_error(
            int((said == UNKNOWN).argmax()),
            verdict[0],
            f"which is neither item of its row, nor {first.title!r}, {second.title!r} "
            "or 'tie'. Write one of those in place of each code.",
        )
    if n_ties := np.count_nonzero(said == TIE):
        notes.add(
            f"{counted(int(n_ties), 'tied pair')} told us nothing about the order."
        )
    places = np.where(said == BLANK, np.nan, [said == SECOND, said == FIRST])
    mentions = Mentions(
        [*first.texts, *second.texts],
        np.r_[first.codes, len(first.texts) + second.codes.astype(np.int64)],
        np.tile(rows, 2),
        places.ravel(),
    )
    return Answers(*ranks_from_mentions(mentions, len(rows), table, notes), rows)
