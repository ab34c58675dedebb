"""Which columns make up a question with a rank for each item.

Headers decide first, and their blocks are taken whole. Where they are silent, values
may choose a run of columns, but only if no other reading is plausible.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._types import Array
from .best_run import best_run
from .block_doubts import either_end, missing_items, ranks_or_ratings, spare_items
from .cells import key, parse_position
from .columns import (
    ENOUGH_ROWS,
    MANY_COLUMNS,
    Column,
    Doubt,
    Table,
    span_name,
)
from .conventions import (
    DENSE,
    STRICT,
    lack_a_column,
    sample_values,
    weigh,
)
from .counts import COUNT_LABEL
from .header import BESIDE_ANSWERS
from .prefixes import coded_groups, dashed_groups
from .unreadable import is_signed_scale

_BOOKKEEPING = (
    r"^$|\b(id|name|e ?mail|time(stamp)?|date|comments?|notes?|remarks?|feedback|other|"
    r"respondent|person|voter|total|points|status|suggestions?|reasons?|else|"
    r"open ended|most|least|why|what|how|please|you|your)\b|^unnamed"
)
_WRITE_IN = r"\b(other|specify|comments?|text|why|explain|open ended)\b"
SAYS_RANK = re.compile(r"\brank|\border\b|prefer|priorit|\bsort\b|favou?rite")
_SAYS_RATE = re.compile(
    r"\brat(e|ing)|\bscor(e|ing)|\bagree|satisf|\bstars\b|\bscale\b"
)
_ASKS_TO_RATE = r"^(please )?rate \w|^how (satisfied|likely|often|much)\b"


class Block(NamedTuple):
    """The columns of one ranking. The last two fields are as in `Question`."""

    name: str
    columns: list[Column]
    is_weak: bool = False
    doubt: Doubt | None = None


def find_blocks(table: Table) -> Iterator[Block]:
    """Yield the blocks that the header marks, then dashed ones, then plain runs."""
    by_question: dict[str, list[Column]] = {}
    for column in table.columns:
        by_question.setdefault(key(column.question), []).append(column)
    unmarked = [
        c for c in by_question.pop("", []) if not BESIDE_ANSWERS.search(c.label)
    ]
    for columns in by_question.values():
        yield from _judge(table, columns[0].question, columns)

    pool = _possible_items(table, unmarked)
    dashed = _dashed_questions(table, unmarked, pool)
    yield from dashed
    yield from _runs(table, _outside(dashed, pool))


def _dashed_questions(
    table: Table, columns: list[Column], pool: list[Column]
) -> list[Block]:
    """Return the blocks whose headers read "Question - item", or "Q1_2".

    Items that merely share a first word look the same. So if a block seems to lack
    items that are in the `pool`, its columns must be a whole ranking by themselves.
    """
    blocks = [
        block
        for name, group in dashed_groups(columns, min)
        for block in _dashed_blocks(table, name, group)
    ]
    for name, group in coded_groups(_outside(blocks, pool)):
        blocks += _judge(table, name, group)
    others, questions = _outside(blocks, pool), []
    for block in blocks:
        doubt = missing_items(table, block.columns, others)
        if not doubt or weigh(sample_values(block.columns)).shares[:DENSE].max() >= 0.9:
            questions.append(block._replace(doubt=block.doubt or doubt))
    return questions


def _outside(blocks: list[Block], columns: list[Column]) -> list[Column]:
    taken = {column for block in blocks for column in block.columns}
    return [column for column in columns if column not in taken]


def _possible_items(table: Table, columns: list[Column]) -> list[Column]:
    """Leave out the columns of words, ids, counts, weights and ratings."""
    has_labels = any(column.label for column in columns)
    possible = [
        column
        for column in columns
        if _may_hold_ranks(table, column)
        and not (has_labels and column.is_named(f"^$|{COUNT_LABEL}"))
        and not table.options.weighs_by(column.label)
        and column is not table.person
        and not (
            column.is_named(r"\bid\b")
            and column.uses.max() == 1
            and column.cells.is_filled.all()
        )
    ]
    rated = [column for column in possible if column.is_named(_ASKS_TO_RATE)]
    if rated and not _are_surely_ranks(sample_values(rated)):
        return [column for column in possible if column not in rated]
    return possible


def _are_surely_ranks(values: Array) -> bool:
    """A long table repeats a person's ratings down their rows, which proves nothing."""
    n_changes = np.diff(np.nan_to_num(values), axis=0).any(axis=1).sum()
    return bool(n_changes + 1 >= ENOUGH_ROWS and weigh(values).share >= 0.9)


def _may_hold_ranks(table: Table, column: Column) -> bool:
    """Ranks may be outnumbered by a phrase or two for "not ranked", or by errors."""
    words = [text for text in column.words if not table.is_faulty(text)]
    if column.holds_numbers or not words:
        return bool(column.answers or column.label)
    return len(words) <= 2 and len(words) < len(column.answers)


def _dashed_blocks(table: Table, name: str, columns: list[Column]) -> list[Block]:
    """Judge the columns as one question, unless later dashes show several sure ones."""
    parts = [
        block
        for longer_name, part in dashed_groups(columns, max)
        for block in _judge(table, longer_name, part)
    ]
    if len(parts) > 1 and not any(block.doubt for block in parts):
        return parts
    return list(_judge(table, name, columns)) or parts


def _judge(table: Table, name: str, columns: list[Column]) -> Iterator[Block]:
    """Confirm or reject a block that the header marks, but never trim it."""
    columns = [c for c in columns if c.holds_numbers or not c.is_named(_WRITE_IN)]
    n_with_ranks = sum(_may_hold_ranks(table, column) for column in columns)
    if len(columns) < 2 or n_with_ranks <= len(columns) / 2:
        return
    if table.options.higher_is_better and any(column.answers for column in columns):
        yield Block(name, columns)
        return

    values, wording = sample_values(columns), key(f"{name} {columns[0].label}")
    evidence = weigh(values)
    says_rate = _SAYS_RATE.search(wording) is not None
    says_rank = SAYS_RANK.search(wording) is not None and not says_rate
    if says_rate and evidence.shares[STRICT] < 0.7:
        return
    is_sure_by_values = evidence.is_ranking and not evidence.may_be_ratings
    is_likely_by_name = says_rank and evidence.distinct
    is_sure_by_name = is_likely_by_name and evidence.plausible >= 0.6
    if is_sure_by_values or is_sure_by_name or lack_a_column(values):
        yield Block(name, columns, is_weak=not (says_rank or evidence.share >= 0.7))
    elif evidence.is_ranking or is_likely_by_name:
        yield Block(name, columns, doubt=ranks_or_ratings(table, columns))


def _runs(table: Table, pool: list[Column]) -> Iterator[Block]:
    """Yield the cleanest, then widest, run that ranks, and those beside it."""
    if len(pool) < 2:
        return
    values = sample_values(pool)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    run = best_run(values[:, filled], len(table.columns) > MANY_COLUMNS)
    if run is None:
        return
    first, last = filled[run][[0, -1]]
    start, stop = _with_unranked(pool, values, first, last + 1)
    columns, others = pool[start:stop], pool[:start] + pool[stop:]
    may_be_ratings = weigh(values[:, start:stop]).may_be_ratings
    if may_be_ratings and len(columns) > MANY_COLUMNS:
        return

    scale = _same_scale(pool, start, stop)
    is_signed = is_signed_scale(np.hstack([c.distinct_numbers for c in pool[scale]]))
    is_battery = len(pool[scale]) > len(columns) or all(map(_stem, columns))
    doubt: Doubt | None
    if is_signed or (may_be_ratings and is_battery):
        # A few columns of a long scale look like ranks only by chance.
        start, stop, columns = scale.start, scale.stop, pool[scale]
        doubt = ranks_or_ratings(table, columns)
    else:
        doubt = (
            missing_items(table, columns, others)
            or spare_items(table, columns)
            or either_end(table, pool, start, stop)
        )
    if may_be_ratings and not doubt:
        doubt = ranks_or_ratings(table, columns)
    yield from _runs(table, pool[:start])
    yield Block(span_name(columns), columns, is_weak=len(filled[run]) == 2, doubt=doubt)
    yield from _runs(table, pool[stop:])


def _same_scale(pool: list[Column], start: int, stop: int) -> slice:
    """Widen a run over the neighbors that are headed like it and lie in its range."""
    stems = {_stem(column) for column in pool[start:stop]}
    values = np.hstack([column.distinct_numbers for column in pool[start:stop]])
    lowest, highest = np.nanmin(values), np.nanmax(values)

    def joins(place: int, beside: int) -> bool:
        if not 0 <= place < len(pool):
            return False
        column = pool[place]
        numbers = column.numbers[~np.isnan(column.numbers)]
        return (
            abs(column.index - pool[beside].index) == 1
            and _stem(column) in stems
            and len(numbers) > 0
            and np.mean((lowest <= numbers) & (numbers <= highest)) >= 0.5
        )

    while joins(start - 1, start):
        start -= 1
    while joins(stop, stop - 1):
        stop += 1
    return slice(start, stop)


def _stem(column: Column) -> str | None:
    """Return "c" for "c12", and None for a header that is not numbered."""
    position = parse_position(column.label)
    return position[1] if position else None


def _with_unranked(
    pool: list[Column], values: Array, start: int, stop: int
) -> tuple[int, int]:
    """Take in empty neighbors as items nobody ranked, if headed like items."""
    is_blank, own = np.isnan(values), pool[start:stop]
    in_run = is_blank[:, start:stop]
    # These are the blanks of the people who answered, and the items that some ranked.
    gaps = in_run[~in_run.all(axis=1)][:, ~in_run.all(axis=0)]
    # Where people rank every item, a wordier header is taken for another question's.
    is_partial = gaps.any() or len(gaps) < ENOUGH_ROWS
    longest = max(len(column.label.split()) for column in own)
    most_words = longest + 3 if is_partial else longest

    def joins(place: int, beside: int) -> bool:
        if not (0 <= place < len(pool) and is_blank[:, place].all()):
            return False
        column = pool[place]
        is_item = len(column.label.split()) <= most_words and "?" not in column.label
        # With no headers, a column of 0 or of errors has to be looked at all the same.
        is_suspect = not own[0].label and (column.words or (column.numbers == 0).all())
        is_adjacent = abs(column.index - pool[beside].index) == 1
        return is_adjacent and bool(
            is_suspect or (is_item and not column.is_named(_BOOKKEEPING))
        )

    while joins(start - 1, start):
        start -= 1
    while joins(stop, stop - 1):
        stop += 1
    return start, stop
