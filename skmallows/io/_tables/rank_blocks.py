"""Which columns make up a question with a rank for each item.

Headers decide first, and their blocks are taken whole. Where they are silent, values
may choose a run of columns, but only if no other reading is plausible.
"""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._report.names import listed
from ..._types import Array
from .._options import typed
from .cells import key
from .columns import Column, Table, span_name
from .conventions import DENSE, REST_TIED, STRICT, sample_values, weigh
from .counts import COUNT_LABEL

_BOOKKEEPING = (
    r"^$|\b(id|name|e ?mail|time(stamp)?|date|comments?|notes?|remarks?|feedback|other|"
    r"respondent|person|voter|total|points|status)\b|^unnamed"
)
_WRITE_IN = r"\b(other|specify|comments?|text|why|explain|open ended)\b"
_SAYS_RANK = re.compile(r"\brank|\border\b|prefer|priorit|\bsort\b|favou?rite")
_SAYS_RATE = re.compile(
    r"\brat(e|ing)|\bscor(e|ing)|\bagree|satisf|\bstars\b|\bscale\b"
)
_DASH = re.compile(" [-\u2013] ")
# Runs up to this wide are tried anywhere; wider ones only as nearly all of the columns.
_WIDEST_INNER_RUN = 40
_MOST_LEFT_OUT = 16
_MOST_CELLS_WEIGHED = 100_000_000


class Block(NamedTuple):
    name: str
    columns: list[Column]
    is_weak: bool = False
    doubt: str = ""


def find_blocks(table: Table) -> Iterator[Block]:
    marked: dict[str, list[Column]] = {}
    for column in table.columns:
        marked.setdefault(key(column.question), []).append(column)
    unmarked = marked.pop("", [])
    for columns in marked.values():
        yield from _judge(table, columns[0].question, columns)

    has_labels = any(column.label for column in unmarked)
    pool = [
        column
        for column in unmarked
        if _may_hold_ranks(table, column)
        and not (has_labels and column.is_named(f"^$|{COUNT_LABEL}"))
        and column.label != table.options.count_column
        and not (column.is_named(r"\bid\b") and len(column.answers) == len(table.rows))
    ]
    dashed = [
        b for group in _dashed(unmarked, min) for b in _dashed_blocks(table, *group)
    ]
    for block in dashed:
        others = [c for c in pool if not any(c in one.columns for one in dashed)]
        doubt = _missing_items(table, block.columns, others)
        # "Question - item" counts too, unless the items merely share a first word.
        if not doubt or weigh(sample_values(block.columns)).shares[:DENSE].max() >= 0.9:
            pool = [column for column in pool if column not in block.columns]
            yield block._replace(doubt=block.doubt or doubt)
    yield from _runs(table, pool)


def _may_hold_ranks(table: Table, column: Column) -> bool:
    """Ranks may be outnumbered by a phrase or two for "not ranked", or by errors."""
    words = [text for text in column.words if not table.is_faulty(text)]
    if column.holds_numbers or not words:
        return bool(column.answers or column.label)
    return len(words) <= 2 and len(words) < len(column.answers)


def _dashed(
    columns: list[Column], pick: Callable[..., int]
) -> Iterator[tuple[str, list[Column]]]:
    """Group neighbours by what comes before the first or the last dash."""

    def prefix(column: Column) -> str:
        dashes = [match.start() for match in _DASH.finditer(column.label)]
        return column.label[: pick(dashes, default=0)]

    groups = ((name, list(group)) for name, group in groupby(columns, prefix))
    return ((name, group) for name, group in groups if name and len(group) > 1)


def _dashed_blocks(table: Table, name: str, columns: list[Column]) -> list[Block]:
    parts = [b for group in _dashed(columns, max) for b in _judge(table, *group)]
    if len(parts) > 1 and not any(block.doubt for block in parts):
        return parts
    return list(_judge(table, name, columns)) or parts


def _judge(table: Table, name: str, columns: list[Column]) -> Iterator[Block]:
    """Confirm or reject a block that the header marks, but never trim it."""
    columns = [c for c in columns if c.holds_numbers or not c.is_named(_WRITE_IN)]
    if len(columns) < 2 or 2 * sum(_may_hold_ranks(table, c) for c in columns) <= len(
        columns
    ):
        return
    evidence, wording = weigh(sample_values(columns)), key(f"{name} {columns[0].label}")
    says_rate = _SAYS_RATE.search(wording) is not None
    says_rank = _SAYS_RANK.search(wording) is not None and not says_rate
    is_sure = evidence.is_ranking and not evidence.may_be_ratings
    if table.options.higher_is_better and any(column.answers for column in columns):
        yield Block(name, columns)
    elif says_rate and evidence.shares[STRICT] < 0.7:
        return
    elif is_sure or (says_rank and evidence.distinct and evidence.plausible >= 0.6):
        yield Block(name, columns, is_weak=not (says_rank or evidence.share >= 0.7))
    elif evidence.is_ranking or (says_rank and evidence.distinct):
        yield Block(name, columns, doubt=_may_be_ratings(table, columns))


def _runs(table: Table, pool: list[Column]) -> Iterator[Block]:
    """Yield the cleanest, then widest, run that ranks, and those beside it."""
    if len(pool) < 2:
        return
    values = sample_values(pool)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    run = _best_run(values[:, filled])
    if run is None:
        return
    start, stop = _with_unranked(pool, values, filled[run][0], filled[run][-1] + 1)
    columns, others = pool[start:stop], pool[:start] + pool[stop:]
    doubt = _missing_items(table, columns, others) or _spare_items(table, columns)
    if not doubt and weigh(values[:, start:stop]).may_be_ratings:
        doubt = _may_be_ratings(table, columns)
    yield from _runs(table, pool[:start])
    yield Block(span_name(columns), columns, len(filled[run]) == 2, doubt)
    yield from _runs(table, pool[stop:])


def _best_run(values: Array) -> slice | None:
    size, best, best_merit = values.shape[1], None, (0.0, False)
    is_tick_box = np.isnan(values).any(axis=0) & ~(values > 1).any(axis=0)
    for width in _widths_to_try(values):
        evidence = weigh(sliding_window_view(values, width, axis=1))
        # Tick boxes, and yes or no coded 1 and 2, easily pass for ranks with ties.
        has_ticks = sliding_window_view(is_tick_box, width).any(axis=1)
        is_doubtful = has_ticks | (width == 2 < size)
        least_strict = np.where(is_doubtful, 0.9, 0.6 * (width == 2))
        is_ranking = evidence.is_ranking & (evidence.shares[STRICT] >= least_strict)
        for start in np.flatnonzero(is_ranking):
            merit = evidence.share[start], evidence.convention[start] < DENSE
            if merit > best_merit:
                best, best_merit = slice(start, start + width), merit
        if best_merit == (1, True):
            break
    return best


def _widths_to_try(values: Array) -> list[int]:
    """In a very large sample, only nearly all of the columns can be afforded."""
    size, n_cells = values.shape[1], max(values.size, 1)
    n_left_out = min(_MOST_LEFT_OUT, isqrt(_MOST_CELLS_WEIGHED // n_cells))
    widest_inner = _WIDEST_INNER_RUN if n_left_out == _MOST_LEFT_OUT else 0
    return [w for w in range(size, 1, -1) if not widest_inner < w < size - n_left_out]


def _with_unranked(
    pool: list[Column], values: Array, start: int, stop: int
) -> tuple[int, int]:
    """Take in empty neighbours as items nobody ranked, if people left items out."""
    is_blank = np.isnan(values)
    answered = is_blank[~is_blank[:, start:stop].all(axis=1), start:stop]
    is_partial = bool(answered[:, ~answered.all(axis=0)].any())

    def joins(place: int, beside: int) -> bool:
        if not (0 <= place < len(pool) and is_blank[:, place].all()):
            return False
        column = pool[place]
        is_adjacent = abs(column.index - pool[beside].index) == 1
        # A column of 0 or of errors has to be looked at, whatever the other rows do.
        is_suspect = bool(column.words) or bool((column.numbers == 0).all())
        is_bookkeeping = column.is_named(_BOOKKEEPING) and (
            pool[beside].label or not is_suspect
        )
        return is_adjacent and not is_bookkeeping and (is_partial or is_suspect)

    while joins(start - 1, start):
        start -= 1
    while joins(stop, stop - 1):
        stop += 1
    return start, stop


def _missing_items(table: Table, columns: list[Column], others: list[Column]) -> str:
    """Ask about columns outside a block that would fit in it as well as its own do."""
    fitting = []
    prefixes = {name for name, _ in _dashed(columns, min)}
    for other in (
        others if len(others) <= _WIDEST_INNER_RUN else _nearest(columns, others)
    ):
        values = sample_values([*columns, other])
        own, rows = weigh(values[:, :-1]), values[~np.isnan(values[:, -1])]
        wider = (
            weigh(rows).shares[[int(own.convention), REST_TIED]].max()
            if len(rows)
            else 0
        )
        if (
            wider >= max(float(own.share) - 0.1, 0.5)
            or _DASH.split(other.label)[0] in prefixes
        ):
            fitting.append(other)
    whole = sorted(columns + fitting, key=lambda column: column.index)
    return _either(table, fitting, columns, whole) if fitting else ""


def _nearest(columns: list[Column], others: list[Column]) -> list[Column]:
    def distance(other: Column) -> int:
        return max(columns[0].index - other.index, other.index - columns[-1].index)

    return sorted(others, key=distance)[:_MOST_LEFT_OUT]


def _spare_items(table: Table, columns: list[Column]) -> str:
    """Ask about a column at either end that fits only by a looser convention."""
    values = sample_values(columns)
    whole = weigh(values)
    for end in (0, len(columns) - 1) if len(columns) > 2 else ():
        rest = weigh(np.delete(values, end, axis=1))
        is_spare = rest.distinct and not np.isnan(values[:, end]).all()
        is_tidier = (
            rest.convention == STRICT < whole.convention and rest.share >= whole.share
        )
        is_loose = whole.convention == DENSE and rest.share >= whole.share - 0.1
        # A column of zeros is a flag, or with ranks from 0, everyone's favourite.
        is_zero = (columns[end].numbers == 0).all() and 0 not in columns[1].numbers
        if is_zero or (is_spare and (is_tidier or is_loose)):
            return _either(
                table, [columns[end]], columns[:end] + columns[end + 1 :], columns
            )
    return ""


def _either(
    table: Table, odd: list[Column], without: list[Column], whole: list[Column]
) -> str:
    narrow, wide = (
        typed(columns=table.names_of(c), layout="ranks") for c in (without, whole)
    )
    return (
        f"It is not clear whether {listed([column.title for column in odd])} belongs "
        f"to the ranking beside it. If so, add {wide}. If not, add {narrow}."
    )


def _may_be_ratings(table: Table, columns: list[Column]) -> str:
    option = typed(columns=table.names_of(columns), layout="ranks")
    return (
        f"{span_name(columns)!r} has so many ties or gaps that it may hold ratings. If "
        f"lower is better, add {option}. If higher is, also add "
        f"{typed(higher_is_better=True)}."
    )
