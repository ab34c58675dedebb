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
    labels = [column.label for column in table.columns]
    first = table.columns[0]
    if (
        len(labels) > 3
        and sorted(labels[1:]) == sorted(first.texts)
        and len(table.rows) == len(labels) - 1
    ):
        diagonal = [
            c.cell(row)
            for row in range(len(table.rows))
            for c in table.columns
            if c.label == first.cell(row)
        ]
        if not questions and all(
            key(cell) in {"0", *first.blanks} for cell in diagonal
        ):
            return recipe("a matrix of wins", "A matrix of wins")
    if all(
        sum(part in text for text in labels) > 1
        for part in (" - Groups - ", " - Ranks - ")
    ):
        return recipe(
            "items sorted into groups and ranked within each", "Grouped ranks"
        )
    slots = {_slot(column) for column in table.columns if not column.holds_numbers}
    for question in questions:
        own = {_slot(column) for column in question.columns}
        is_in_slots = len(own) > 1 and own <= slots - {""}
        is_beside_slots = not question.columns[0].question and any(
            run == question.columns for run in slot_numbers(table)
        )
        if question.layout == "ranks" and (is_in_slots or is_beside_slots):
            return recipe("numbered slots, each with an item and its rank", "Slots")
    return ""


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
    """Offer the readings of numbers that are laid out as a ranking's would be."""
    opening = f"Found no ranking among {listed([c.title for c in table.columns])}."
    numeric = [c for c in table.columns if len(c.answers) > 1 and c.holds_numbers]
    picks = [c for c in table.columns if c.is_named(r"\b(best|worst)\b")]
    if table.options.is_for_tasks or len(picks) > 1:
        advice = (
            "If it holds tasks, name the columns of the picks with best and worst "
            "(--best, --worst), and the items shown with shown or design (--shown, "
            "--design). With a row for each person, * stands for the task, as in 'B*'."
        )
        return Doubt(table, f"{opening} {advice}", {})
    for column in filter(holds_json, table.columns):
        return Doubt(table, f"{opening} {json_advice(column)}", {})
    labeled = [c for c in table.columns if c.words and hold_rank_labels([c])]
    if len(labeled) > 1:
        return Doubt(table, f"{opening} {LABELS_ADVICE}", {})
    if holds_lists([c for c in table.columns if c.answers and not c.holds_numbers]):
        lists = {"transpose": True, "layout": "orderings"}
        return Doubt(table, opening, {"each column lists items, best first": lists})
    for column in filter(may_be_lists, table.columns):
        doubt = f"{opening} {column.title!r} may hold rankings, or ticked boxes."
        reading = table.reading("lists", [column])
        return Doubt(table, doubt, {"each cell lists items, best first": reading})
    rows = np.arange(min(len(table.rows), _ROWS_JUDGED))
    roles = find_roles(
        [c for c in table.columns if len(c.answers) > 1], rows, None, table.person, 2
    )
    no_values = r"^$|\bid\b" if table.header.labels else r"\bid\b"
    values = [c for c in numeric if c not in roles and not c.is_named(no_values)]
    is_wide = sum(column.is_named(ITEM) for column in values) > _MAX_OFFERED
    if roles and values and not is_wide:
        readings: Readings = {}
        for column in values[:_MAX_OFFERED]:
            options = table.reading("long", [*roles, column])
            readings |= both_ways(options, f" in {column.title!r}")
        keys = " and ".join(repr(column.title) for column in roles[:-1])
        seems = f"numbers for each {roles[-1].title!r}, within each {keys}"
        section = "Scores" if len(values) == 1 else "Several columns of numbers"
        return Doubt(table, f"{opening} {recipe(seems, section)}", readings)
    if readings := _as_scores(table, numeric):
        return Doubt(table, f"{opening} The numbers may be scores.", readings)
    for columns, _, _ in numbered_groups(table):
        if len(columns) <= MANY_COLUMNS and set(columns) <= set(numeric):
            return ambiguity(table, columns, f"{opening} ")
    grid = [c for c in numeric if c.question and c.question == numeric[-1].question]
    if 1 < len(grid) <= MANY_COLUMNS:
        doubt = f"{opening} {span_name(grid)!r} may hold ratings, or untidy ranks."
        return Doubt(table, doubt, both_ways(table.reading("ranks", grid)))
    advice = (
        "If there is one, name its columns with columns (--columns) and its layout "
        f"with layout (--layout). For other shapes, see {RECIPES}."
    )
    return Doubt(table, f"{opening} {advice}", {})
