"""Which columns make up a question with a rank for each item.

Headers decide first, and their blocks are taken whole. Where they are silent, values
may choose a run of columns, but only if no other reading is plausible.
"""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Array
from ..._wording import listed
from .cells import key, parse_position
from .columns import (
    ENOUGH_ROWS,
    MANY_COLUMNS,
    Column,
    Doubt,
    Table,
    both_ways,
    span_name,
)
from .conventions import (
    DENSE,
    REST_TIED,
    STRICT,
    follows_ranks,
    has_idle_end,
    has_idle_one,
    lack_a_column,
    sample_values,
    weigh,
)
from .counts import COUNT_LABEL
from .unreadable import is_signed_scale

_BOOKKEEPING = (
    r"^$|\b(id|name|e ?mail|time(stamp)?|date|comments?|notes?|remarks?|feedback|other|"
    r"respondent|person|voter|total|points|status|suggestions?|reasons?|else|"
    r"most|least|why|what|how|please|you|your)\b|^unnamed"
)
_WRITE_IN = r"\b(other|specify|comments?|text|why|explain|open ended)\b"
SAYS_RANK = re.compile(r"\brank|\border\b|prefer|priorit|\bsort\b|favou?rite")
_SAYS_RATE = re.compile(
    r"\brat(e|ing)|\bscor(e|ing)|\bagree|satisf|\bstars\b|\bscale\b"
)
_ASKS_TO_RATE = r"^(please )?rate \w|^how (satisfied|likely|often|much)\b"
_DASH = re.compile(" [-\u2013] ")
# Runs up to this wide are tried anywhere; wider ones only as nearly all of the columns.
_WIDEST_INNER_RUN = 40
_MOST_LEFT_OUT = 16


class Block(NamedTuple):
    name: str
    columns: list[Column]
    is_weak: bool = False
    doubt: Doubt | None = None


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
        and not table.options.weighs_by(column.label)
        and column is not table.person
        and not (column.is_named(r"\bid\b") and len(column.answers) == len(table.rows))
    ]
    rated = [column for column in pool if column.is_named(_ASKS_TO_RATE)]
    if rated and not _are_surely_ranks(sample_values(rated)):
        pool = [column for column in pool if column not in rated]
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


def _dashed(
    columns: list[Column], pick: Callable[..., int]
) -> Iterator[tuple[str, list[Column]]]:
    """Group neighbors by what comes before the first or the last dash."""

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
    says_rank = SAYS_RANK.search(wording) is not None and not says_rate
    is_sure = evidence.is_ranking and not evidence.may_be_ratings
    is_sure |= lack_a_column(sample_values(columns))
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
    run = _best_run(values[:, filled], len(table.columns) > MANY_COLUMNS)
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
    doubt: Doubt | None
    is_battery = len(pool[scale]) > len(columns) or all(map(_stem, columns))
    if is_signed or (may_be_ratings and is_battery):
        # A few columns of a long scale look like ranks only by chance.
        start, stop, columns = scale.start, scale.stop, pool[scale]
        doubt = _may_be_ratings(table, columns)
    else:
        doubt = _missing_items(table, columns, others) or _spare_items(table, columns)
        doubt = doubt or _either_end(table, pool, start, stop)
    if may_be_ratings and not doubt:
        doubt = _may_be_ratings(table, columns)
    yield from _runs(table, pool[:start])
    yield Block(span_name(columns), columns, len(filled[run]) == 2, doubt)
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


def _best_run(values: Array, is_wide: bool) -> slice | None:
    size, best, best_merit = values.shape[1], None, (0.0, False, np.inf, 0.0)
    widest_untied = None
    is_tick_box = np.isnan(values).any(axis=0) & ~(values > 1).any(axis=0)
    for width in range(size, 1, -1):
        if _WIDEST_INNER_RUN < width < size - _MOST_LEFT_OUT:
            continue
        is_whole = width == size or not is_wide
        starts = np.arange(size - width + 1) if is_whole else _adding_up(values, width)
        evidence = weigh(sliding_window_view(values, width, axis=1)[:, starts])
        # Tick boxes, and yes or no coded 1 and 2, easily pass for ranks with ties.
        has_ticks = sliding_window_view(is_tick_box, width)[starts].any(axis=1)
        least_strict = np.where(
            has_ticks | (width == 2 < size), 0.9, 0.6 if width == 2 else 0
        )
        is_ranking = evidence.is_ranking & (evidence.shares[STRICT] >= least_strict)
        for run in np.flatnonzero(is_ranking):
            columns = slice(starts[run], starts[run] + width)
            is_tidy = evidence.convention[run] < DENSE
            # Between runs of one width, that with fewer ties wins.
            merit = evidence.share[run], is_tidy, width, evidence.shares[STRICT, run]
            part = values[:, columns]
            # The leaders of a ranking with a few ties are a tidier ranking themselves.
            if best and best_merit[0] == 1 and _are_leaders(values, columns, best):
                continue
            if merit > best_merit and not (has_idle_one(part) or has_idle_end(part)):
                best, best_merit = columns, merit
        if best_merit[:2] == (1, True):
            break
        if not is_whole:
            continue
        for start in starts[evidence.is_untied]:
            if not widest_untied and lack_a_column(values[:, start : start + width]):
                widest_untied = slice(start, start + width)
    if best and not lack_a_column(values[:, best]):
        return best
    return widest_untied or best


def _are_leaders(values: Array, part: slice, whole: slice) -> bool:
    others = values[:, np.setdiff1d(np.r_[whole], np.r_[part])]
    are_behind = others > part.stop - part.start
    return bool(others.shape[1] > 1 and are_behind.mean() > 0.7)


def _adding_up(values: Array, width: int) -> Array:
    """Return the starts of the runs in which many rows sum to 1 + 2 + 3 + ..."""
    sums = np.pad(
        [~np.isnan(values), np.nan_to_num(values)], [(0, 0), (0, 0), (1, 0)]
    ).cumsum(2)
    n_ranked, total = sums[..., width:] - sums[..., :-width]
    fits = (n_ranked > 1) & (total == n_ranked * (n_ranked + 1) / 2)
    return np.flatnonzero(fits.sum(axis=0) > 0.4 * (n_ranked > 1).sum(axis=0))


def _with_unranked(
    pool: list[Column], values: Array, start: int, stop: int
) -> tuple[int, int]:
    """Take in empty neighbors as items nobody ranked, if headed like items."""
    is_blank, own = np.isnan(values), pool[start:stop]
    answered = is_blank[~is_blank[:, start:stop].all(axis=1), start:stop]
    # Where people rank every item, a wordier header is taken for another question's.
    is_partial = answered[:, ~answered.all(axis=0)].any() or len(answered) < ENOUGH_ROWS
    most_words = max(len(column.label.split()) for column in own) + (
        3 if is_partial else 0
    )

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


def _missing_items(
    table: Table, columns: list[Column], others: list[Column]
) -> Doubt | None:
    """Ask about columns outside a block that would fit in it as well as its own do."""
    fitting = []
    prefixes = {name for name, _ in _dashed(columns, min)}
    middle = (columns[0].index + columns[-1].index) / 2
    for other in sorted(others, key=lambda c: abs(c.index - middle))[:_MOST_LEFT_OUT]:
        values = sample_values([*columns, other])
        own, rows = weigh(values[:, :-1]), values[~np.isnan(values[:, -1])]
        fits = False
        if len(rows) and not (has_idle_one(values) and (rows[:, -1] == 1).all()):
            wider = weigh(rows)
            conventions = {int(own.convention), REST_TIED, DENSE}
            # Any small code passes for a tie in dense ranks.
            is_new_rank = (rows[:, :-1] != rows[:, -1:]).all(axis=1)
            is_code = is_new_rank.mean() <= 0.5 or wider.may_be_ratings
            if is_code and not (
                wider.shares[DENSE] == 1 and follows_ranks(rows[:, -1], rows[:, :-1])
            ):
                conventions.remove(DENSE)
            share = wider.shares[list(conventions)].max()
            fits = share >= max(float(own.share) - 0.1, 0.5)
            fits |= wider.plausible >= 0.7 and lack_a_column(values[:, :-1])
        if fits or _DASH.split(other.label)[0] in prefixes:
            fitting.append(other)
    whole = sorted(columns + fitting, key=lambda column: column.index)
    return _either(table, fitting, columns, whole) if fitting else None


def _spare_items(table: Table, columns: list[Column]) -> Doubt | None:
    """Ask about a column at either end that fits only by a looser convention."""
    if len(columns) <= 2:
        return None
    values = sample_values(columns)
    whole = weigh(values)
    for end in 0, len(columns) - 1:
        rest = weigh(np.delete(values, end, axis=1))
        is_spare = rest.distinct and not np.isnan(values[:, end]).all()
        is_tidier = (
            rest.convention == STRICT < whole.convention and rest.share >= whole.share
        )
        is_loose = whole.convention == DENSE and rest.share >= whole.share - 0.1
        # A column of zeros is a flag, or with ranks from 0, everyone's favorite.
        is_zero = (columns[end].numbers == 0).all() and 0 not in columns[1].numbers
        if is_zero or (is_spare and (is_tidier or is_loose)):
            return _either(
                table, [columns[end]], columns[:end] + columns[end + 1 :], columns
            )
    return None


def _either_end(
    table: Table, pool: list[Column], start: int, stop: int
) -> Doubt | None:
    """Ask if a flag of 1 at one end may stand in for a favorite beyond the other."""
    for inside, outside, shift in (start, stop, 1), (stop - 1, start - 1, -1):
        if not 0 <= outside < len(pool):
            continue
        runs = {inside: pool[start:stop], outside: pool[start + shift : stop + shift]}
        flag, favorite = pool[inside].numbers, pool[outside].numbers
        if not ((flag == 1).all() and np.median(favorite) == 1 <= favorite.min()):
            continue
        if weigh(sample_values(runs[outside])).plausible >= 0.9:
            readings = {
                f"it is {listed([pool[end].title])}": table.reading("ranks", run)
                for end, run in runs.items()
            }
            doubt = "It is not clear which column is the item that most put first."
            return Doubt(table, doubt, readings)
    return None


def _either(
    table: Table, odd: list[Column], without: list[Column], whole: list[Column]
) -> Doubt:
    narrow = table.reading("ranks", without)
    readings = {"it is an item": table.reading("ranks", whole), "it is not": narrow}
    if len(odd) == 1 and (odd[0].numbers >= 1).all():
        counted = narrow | {"count_column": table.names_of(odd)[0]}
        readings["it counts the people who gave each row"] = counted
    titles = listed([column.title for column in odd])
    return Doubt(
        table, f"It is not clear whether {titles} belongs to the ranking.", readings
    )


def _may_be_ratings(table: Table, columns: list[Column]) -> Doubt:
    doubt = f"{span_name(columns)!r} has so many ties or gaps that it may hold ratings."
    return Doubt(table, doubt, both_ways(table.reading("ranks", columns)))
