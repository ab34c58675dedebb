"""Questions for the user about a block of ranks: where it ends, and what it holds."""

import numpy as np

from ..._wording import listed
from .best_run import MOST_LEFT_OUT
from .columns import Column, Doubt, Table, both_ways, span_name
from .conventions import (
    DENSE,
    REST_TIED,
    STRICT,
    follows_ranks,
    has_idle_one,
    lack_a_column,
    sample_values,
    weigh,
)
from .prefixes import DASH, dashed_groups


def missing_items(
    table: Table, columns: list[Column], others: list[Column]
) -> Doubt | None:
    """Ask about columns outside a block that would fit in it as well as its own do."""
    prefixes = {name for name, _ in dashed_groups(columns, min)}
    middle = (columns[0].index + columns[-1].index) / 2
    by_distance = sorted(others, key=lambda column: abs(column.index - middle))
    fitting = [
        other
        for other in by_distance[:MOST_LEFT_OUT]
        if DASH.split(other.label)[0] in prefixes or _fits_in(columns, other)
    ]
    whole = sorted(columns + fitting, key=lambda column: column.index)
    return _either(table, fitting, columns, whole) if fitting else None


def _fits_in(columns: list[Column], other: Column) -> bool:
    """Tell whether the rows that answer `other` are rankings with it included."""
    values = sample_values([*columns, other])
    answered = values[~np.isnan(values[:, -1])]
    ranks, extra = answered[:, :-1], answered[:, -1]
    if not len(answered) or (has_idle_one(values) and (extra == 1).all()):
        return False
    narrow, wide = weigh(values[:, :-1]), weigh(answered)
    if wide.plausible >= 0.7 and lack_a_column(values[:, :-1]):
        return True

    # Any small code passes for a tie in dense ranks, so a code must fit another way.
    is_new_rank = (ranks != extra[:, None]).all(axis=1)
    looks_like_code = is_new_rank.mean() <= 0.5 or wide.may_be_ratings
    keeps_step = wide.shares[DENSE] == 1 and follows_ranks(extra, ranks)
    conventions = {int(narrow.convention), REST_TIED, DENSE}
    if looks_like_code and not keeps_step:
        conventions.remove(DENSE)
    share = wide.shares[list(conventions)].max()
    return bool(share >= max(float(narrow.share) - 0.1, 0.5))


def spare_items(table: Table, columns: list[Column]) -> Doubt | None:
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
            without = columns[:end] + columns[end + 1 :]
            return _either(table, [columns[end]], without, columns)
    return None


def either_end(table: Table, pool: list[Column], start: int, stop: int) -> Doubt | None:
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
    """Offer the block with the `odd` columns and without them."""
    narrow = table.reading("ranks", without)
    readings = {"it is an item": table.reading("ranks", whole), "it is not": narrow}
    if len(odd) == 1 and (odd[0].numbers >= 1).all():
        counted = narrow | {"count_column": table.names_of(odd)[0]}
        readings["it counts the people who gave each row"] = counted
    titles = listed([column.title for column in odd])
    return Doubt(
        table, f"It is not clear whether {titles} belongs to the ranking.", readings
    )


def ranks_or_ratings(table: Table, columns: list[Column]) -> Doubt:
    """Ask which way the numbers run, since they may be ratings."""
    doubt = f"{span_name(columns)!r} has so many ties or gaps that it may hold ratings."
    return Doubt(table, doubt, both_ways(table.reading("ranks", columns)))
