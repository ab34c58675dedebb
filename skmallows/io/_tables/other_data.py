"""Tables that resemble rankings but need another option, or reshaping first."""

import re

import numpy as np

from ..._rankings.checks import MAX_ITEMS
from ..._wording import listed
from .._options import RECIPES, recipe
from .build import holds_lists
from .cells import key
from .columns import (
    MANY_COLUMNS,
    Column,
    Doubt,
    Question,
    Readings,
    Table,
    both_ways,
    span_name,
)
from .conventions import weigh, without_marks
from .lists import holds_json, json_advice, may_be_lists
from .long import ITEM, find_roles
from .orderings import numbered_groups, slot_numbers
from .ranks import ambiguity
from .unreadable import LABELS_ADVICE, hold_rank_labels

_MAX_TRANSPOSED_CELLS = 5_000_000
# A scale of ratings has at most this many values.
_MOST_RATINGS = 11
_ROWS_JUDGED, _MAX_OFFERED = 5_000, 4


def needed_recipe(table: Table, questions: list[Question]) -> str:
    """Name a shape whose rank columns, read as they stand, would mislead."""
    if not questions and _is_matrix_of_wins(table):
        return recipe("a matrix of wins", "A matrix of wins")
    n_groups, n_ranks = (
        sum(part in column.label for column in table.columns)
        for part in (" - Groups - ", " - Ranks - ")
    )
    if n_groups > 1 and n_ranks > 1:
        shape = "items sorted into groups and ranked within each"
        return recipe(shape, "Grouped ranks")
    if any(_ranks_slots(table, question) for question in questions):
        return recipe("numbered slots, each with an item and its rank", "Slots")
    return ""


def _is_matrix_of_wins(table: Table) -> bool:
    """Tell whether rows and columns have the same names, and none has beaten itself."""
    first, labels = table.columns[0], [column.label for column in table.columns[1:]]
    if not (
        2 < len(labels) == len(table.rows) and sorted(labels) == sorted(first.texts)
    ):
        return False
    diagonal = (
        column.cell(row)
        for row in range(len(table.rows))
        for column in table.columns
        if column.label == first.cell(row)
    )
    return all(key(cell) in {"0", *first.blanks} for cell in diagonal)


def _ranks_slots(table: Table, question: Question) -> bool:
    """Tell whether the ranks are those of slots, whose items other columns name."""
    if question.layout != "ranks":
        return False
    named = {_slot(column) for column in table.columns if not column.holds_numbers}
    ranked = {_slot(column) for column in question.columns}
    if len(ranked) > 1 and ranked <= named - {""}:
        return True
    return not question.columns[0].question and any(
        run == question.columns for run in slot_numbers(table)
    )


def _slot(column: Column) -> str:
    """Return "system1" for "system1Id" and "system1rank", but nothing for "Q1"."""
    return "".join(
        re.findall(r"(?i)^[a-z_ ]{3,}\d+(?=[ _.]?(?:rank|id|name|$))", column.label)
    )


def items_in_rows(table: Table) -> Doubt | None:
    """Suggest transposing if the columns, not the rows, are the rankings."""
    filled = [column for column in table.columns if column.answers]
    n_rows = len(table.rows)
    numeric = [column for column in filled if column.holds_numbers]
    has_names = any(not c.holds_numbers and len(c.texts) == n_rows for c in filled[:3])
    if (
        not has_names
        or n_rows < 3
        or not 2 <= len(numeric) <= _MAX_TRANSPOSED_CELLS / n_rows
    ):
        return None
    values = without_marks(np.array([column.numbers for column in numeric]), n_rows)
    down, across = weigh(values), weigh(values.T)
    is_across = across.is_ranking and across.share >= down.plausible
    is_down = down.is_ranking and down.share >= 0.7 and down.distinct >= 0.6
    if (
        not is_down
        or (is_across and not across.may_be_ratings)
        or (values > 1).any(axis=1).mean() < 0.8
    ):
        return None
    doubt = "The table seems to have a row for each item and a column for each person."
    return Doubt(table, doubt, both_ways({"transpose": True}))


def _as_scores(table: Table, numeric: list[Column]) -> Readings:
    """Offer a table that is mostly varied numbers, either way round."""
    n_filled, n_rows = sum(bool(c.answers) for c in table.columns), len(table.rows)
    varied = [c for c in numeric if len(c.answers) > min(n_rows / 2, _MOST_RATINGS)]
    if len(varied) < max(2, n_filled / 2) or len(numeric) > MANY_COLUMNS:
        return {}
    ways: Readings = {"the columns are the items": {}}
    if n_rows <= MAX_ITEMS:
        ways = {"the rows are the items": {"transpose": True}} | ways
    return {
        f"{way} and {direction}": options
        for way, own in ways.items()
        for direction, options in both_ways(own).items()
    }


def nothing_found(table: Table) -> Doubt:
    """Say that there is no ranking, with a guess at what the table holds instead."""
    opening = f"Found no ranking among {listed([c.title for c in table.columns])}."
    guess = (
        _guess_tasks(table)
        or _guess_from_words(table)
        or _guess_long_scores(table)
        or _guess_from_numbers(table)
    )
    if guess is None:
        advice = (
            "If there is one, name its columns with columns (--columns) and its layout "
            "with layout (--layout). If the cells were cut wrongly, name the "
            f"delimiter (--delimiter). For other shapes, see {RECIPES}."
        )
        guess = Doubt(table, advice, {})
    return Doubt(table, f"{opening} {guess}".rstrip(), guess.readings)


def _guess_tasks(table: Table) -> Doubt | None:
    picks = [c for c in table.columns if c.is_named(r"\b(best|worst)\b")]
    if not (table.options.is_for_tasks or len(picks) > 1):
        return None
    advice = (
        "If it holds tasks, name the columns of the picks with best and worst "
        "(--best, --worst), and the items shown with shown or design (--shown, "
        "--design). With a row for each person, * stands for the task, as in 'B*'."
    )
    return Doubt(table, advice, {})


def _guess_from_words(table: Table) -> Doubt | None:
    """Look for JSON, ranks written as words, and lists down columns or in cells."""
    if column := next(filter(holds_json, table.columns), None):
        return Doubt(table, json_advice(column), {})
    labeled = [c for c in table.columns if c.words and hold_rank_labels([c])]
    if len(labeled) > 1:
        return Doubt(table, LABELS_ADVICE, {})
    if holds_lists([c for c in table.columns if c.answers and not c.holds_numbers]):
        lists = {"transpose": True, "layout": "orderings"}
        return Doubt(table, "", {"each column lists items, best first": lists})
    if column := next(filter(may_be_lists, table.columns), None):
        doubt = f"{column.title!r} may hold rankings, or ticked boxes."
        reading = table.reading("lists", [column])
        return Doubt(table, doubt, {"each cell lists items, best first": reading})
    return None


def _guess_long_scores(table: Table) -> Doubt | None:
    """Look for a row for each person and item, with a few columns of numbers."""
    varied = [column for column in table.columns if len(column.answers) > 1]
    rows = np.arange(min(len(table.rows), _ROWS_JUDGED))
    roles = find_roles(varied, rows, rank=None, person=table.person, max_key=2)
    not_a_value = r"^$|\bid\b" if table.header.labels else r"\bid\b"
    values = [
        column
        for column in varied
        if column.holds_numbers
        and not (column in roles or column.is_named(not_a_value))
    ]
    is_wide = sum(column.is_named(ITEM) for column in values) > _MAX_OFFERED
    if is_wide or not (roles and values):
        return None
    readings: Readings = {}
    for column in values[:_MAX_OFFERED]:
        options = table.reading("long", [*roles, column])
        readings |= both_ways(options, f" in {column.title!r}")
    *keys, item = (repr(column.title) for column in roles)
    seems = f"numbers for each {item}, within each {' and '.join(keys)}"
    section = "Scores" if len(values) == 1 else "Several columns of numbers"
    return Doubt(table, recipe(seems, section), readings)


def _guess_from_numbers(table: Table) -> Doubt | None:
    """Offer the readings of numbers that are laid out as a ranking's would be."""
    numeric = [c for c in table.columns if len(c.answers) > 1 and c.holds_numbers]
    if readings := _as_scores(table, numeric):
        return Doubt(table, "The numbers may be scores.", readings)
    for columns, _, _ in numbered_groups(table):
        if len(columns) <= MANY_COLUMNS and set(columns) <= set(numeric):
            return ambiguity(table, columns)
    grid = [c for c in numeric if c.question and c.question == numeric[-1].question]
    if 1 < len(grid) <= MANY_COLUMNS:
        doubt = f"{span_name(grid)!r} may hold ratings, or untidy ranks."
        return Doubt(table, doubt, both_ways(table.reading("ranks", grid)))
    return None
