"""Cells that are not ranks, and advice on them that fits the rest of their question."""

import numpy as np

from ..._types import Array
from .._options import RECIPES, typed
from .cells import ordinal_in, parse_rank
from .columns import Column, Table

# More different values than this are not all ways to write "not ranked".
_MAX_MARKS = 4
LABELS_ADVICE = (
    "If the cells are labels for ranks, turn them into numbers first. See "
    f"'Ranks as labels' in {RECIPES}."
)


def checked_numbers(table: Table, column: Column, question: list[Column]) -> Array:
    """Return a column's numbers, or stop at its first answer that is not one."""
    if len(rows := column.rows_of_words()):
        raise not_a_rank(table, column, rows, question)
    return column.numbers


def not_a_rank(
    table: Table,
    column: Column,
    rows: Array,
    question: list[Column],
    fault: str = "not a rank",
) -> ValueError:
    """Return an error that names the first of `rows`, and says what to do.

    It offers to read those cells as blanks only if that would leave a ranking in the
    columns of `question`.
    """
    marks = list(dict.fromkeys(column.texts[column.codes[rows]]))
    numbers = np.column_stack([one.numbers for one in question])
    are_numbers = parse_rank(marks[0]) is not None
    if are_numbers and (is_signed_scale(numbers) or len(marks) > _MAX_MARKS):
        advice = (
            f"If the numbers are scores, add {typed(higher_is_better=True)}. If the "
            "lowest is best, name the columns and the layout (--columns, --layout)."
        )
    elif not are_numbers and _are_labels(question, numbers):
        advice = LABELS_ADVICE
    else:
        option = typed(missing=[*table.options.missing, *marks[:_MAX_MARKS]])
        advice = f"If it means 'not ranked', add {option}."
    return table.cell_error(rows[0], column, f"which is {fault}. {advice}")


def is_signed_scale(numbers: Array) -> bool:
    """Tell whether the numbers lie on both sides of 0 alike, as from -3 to +3."""
    values = np.unique(numbers[~np.isnan(numbers)])
    above, below = values[values > 0], -values[values < 0]
    # Around a 0, a longer scale may lack one of its values.
    n_allowed = 1 if 0 in values and len(below) > 1 else 0
    return len(below) > 0 and len(np.setxor1d(above, below)) <= n_allowed


def _are_labels(question: list[Column], numbers: Array) -> bool:
    """Tell whether the words are most of the values, or stand in for the rank 1."""
    words = {word for column in question for word in column.words}
    values = np.unique(numbers[~np.isnan(numbers)])
    return len(words) > len(values) or values[0] == 2


def hold_rank_labels(columns: list[Column]) -> bool:
    """Tell whether most values name a place, as "2nd concern" and "3rd concern" do."""
    texts = {text for column in columns for text in column.answers}
    places = {ordinal_in(text) for text in texts} & set(range(1, len(texts) + 1))
    # The first and the last place often have other words, such as "top" and "lowest".
    return bool(places) and len(places) >= max(len(texts) - 2, len(texts) / 3)
