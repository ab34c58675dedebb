"""List the ranking questions in a file's tables, and read one."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._wording import listed
from .._data import TASK_LAYOUTS, Notes, RankingData
from .._tables import lists, long, marks, orderings, ranks
from .._tables.attributes import read_attributes
from .._tables.columns import ENOUGH_ROWS, Column, Question, Table
from .._tables.counts import find_weight_column, read_weights
from .._tables.people import id_column, read_people
from .._tables.plausibility import implausibility
from .._tables.scores import warn_of_blank_scores
from .._tasks.find_best_worst import find_best_worst
from .._tasks.find_pairs import find_pairs
from .._tasks.named_columns import force_best_worst, force_pairs

# Qualtrics' names for the order in which it showed a question's items.
_DISPLAY_ORDER = re.compile(r"Q[\w.]+_DO|.+_DO_\d+|DO-Q-.+")


class Layout(NamedTuple):
    """How to find a layout's questions, and how to read given columns as one."""

    find: Callable[[Table], Iterator[Question]]
    force: Callable[[Table, list[Column]], Question]


# Earlier layouts have the surer signs, and get first claim on a column.
LAYOUTS = {
    "marks": Layout(marks.find, marks.force),
    "pairs": Layout(find_pairs, force_pairs),
    "best-worst": Layout(find_best_worst, force_best_worst),
    "long": Layout(long.find, long.force),
    "orderings": Layout(orderings.find, orderings.force),
    "ranks": Layout(ranks.find, ranks.force),
    "lists": Layout(lists.find, lists.force),
}


class Found(NamedTuple):
    table: Table
    question: Question

    @property
    def place(self) -> str:
        numbers = [column.index + 1 for column in self.question.columns]
        first, last, sheet = min(numbers), max(numbers), self.table.grid.sheet
        span = f"column {first}" if first == last else f"columns {first} to {last}"
        return span if sheet is None else f"{span} of sheet {sheet!r}"

    def read(self, notes: Notes) -> RankingData:
        table, question = self
        sheet = "" if table.grid.sheet is None else f" of sheet {table.grid.sheet!r}"
        titles = listed([column.title for column in question.columns], 3)
        notes.add(f"Read the layout {question.layout!r} from {titles}{sheet}.")
        notes.extend(table.notes)
        if table.options.higher_is_better and question.layout not in ("ranks", "long"):
            raise ValueError(
                f"higher_is_better is for numbers, and the layout {question.layout!r} "
                "has none."
            )
        table.refuse_faults(question.columns)
        answers = question.read(notes)
        is_checked = (
            question.layout in ("ranks", "marks", "best-worst")
            or table.options.is_for_tasks
        )
        if not is_checked and (fault := implausibility(table, question, answers)):
            reading = table.reading(question.layout, question.columns)
            doubt = f"This may be a misreading: {fault}."
            table.doubt(notes, doubt, {"it is right as it stands": reading})
        if table.options.higher_is_better:
            warn_of_blank_scores(answers.X, notes)
        people = read_people(table, question, answers, notes)
        weight_column = find_weight_column(table, question, notes)
        return RankingData(
            X=answers.X,
            sample_weight=read_weights(table, weight_column, notes)[answers.rows],
            item_names=answers.item_names,
            source_rows=table.grid.numbers[table.rows[answers.rows]],
            layout=question.layout,
            notes=notes.all,
            attributes=read_attributes(table, question, answers, weight_column),
            _people=people,
            _id_column=id_column(table, question) if people is not None else None,
            _weight_type=table.options.weight_type,
            _n_leading_notes=len(notes.leading),
            _is_order_shown=question.layout == "ranks"
            and not (table.options.transpose or table.options.higher_is_better),
        )


def find_questions(tables: list[Table]) -> list[Found]:
    """Return the questions in the order in which they are numbered."""
    return [
        Found(table, question) for table in tables for question in _questions(table)
    ]


def _questions(table: Table) -> list[Question]:
    """Return a table's questions from left to right, with weak tasks at the end."""
    if table.options.names_roles:
        return []
    layout = table.options.layout
    if layout == "auto":
        layouts = TASK_LAYOUTS if table.options.is_for_tasks else LAYOUTS
        questions = _claimed_in_turn(table, layouts)
    else:
        questions = _in_layout(table, layout)
    tasks = [question for question in questions if question.layout in TASK_LAYOUTS]
    questions = [q for q in questions if not _only_names(table, q, tasks)]
    return sorted(
        questions,
        key=lambda q: (q.is_weak and q.layout in TASK_LAYOUTS, q.columns[0].index),
    )


def _claimed_in_turn(table: Table, layouts: Iterable[str]) -> list[Question]:
    """Let each layout find questions in the columns that earlier ones have left."""
    questions: list[Question] = []
    for layout in layouts:
        claimed = {column for question in questions for column in question.columns}
        questions += [
            question
            for question in LAYOUTS[layout].find(table)
            if claimed.isdisjoint(question.columns)
            and not all(map(_is_display_order, question.columns))
        ]
    return questions


def _in_layout(table: Table, layout: str) -> list[Question]:
    """Find questions, and read them in the layout that the user named."""
    questions = _claimed_in_turn(table, [layout])
    if layout in ("ranks", "orderings") and not questions:
        # Numbers that look like the other layout are what `layout` is there to settle.
        found = LAYOUTS["ranks" if layout == "orderings" else "orderings"].find(table)
        questions = [q for q in found if all(c.holds_numbers for c in q.columns)]
    if layout not in ("ranks", "orderings", "lists"):
        return questions
    force = LAYOUTS[layout].force
    return [
        question._replace(layout=layout, read=force(table, question.columns).read)
        for question in questions
    ]


def _is_display_order(column: Column) -> bool:
    return any(map(_DISPLAY_ORDER.fullmatch, (column.label, *column.aliases)))


def _only_names(table: Table, question: Question, tasks: list[Question]) -> bool:
    """Tell whether a run of columns just gives other names to the items of tasks."""
    if question.layout != "orderings" or len(table.rows) < ENOUGH_ROWS:
        return False
    return all(
        any(_correspond(column, other) for task in tasks for other in task.columns)
        for column in question.columns
    )


def _correspond(first: Column, second: Column) -> bool:
    """Tell whether two columns' values go one to one, but for a few reworded ones."""
    pairs = first.codes.astype(np.int64) * len(second.texts) + second.codes
    return len(np.unique(pairs)) <= 1.1 * min(len(first.texts), len(second.texts))
