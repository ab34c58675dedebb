"""The column that says who gave each ranking."""

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import TASK_LAYOUTS, Notes
from .._options import typed
from .attributes import full_title
from .columns import Question, Table, TableRanks
from .long import rankings_of

_PERSON = (
    r"\b(person|resp(ondent)?|user|subject|participant|judge|rater|assessor|worker"
    r"|annotator|voter|panell?ist|taster|customer|student)( ?id)?\b|^id$"
)
_EXPORT_ID = r"^(sys respnum|response ?id|username|email address)$"


def id_column(table: Table, question: Question) -> str | None:
    """Return the attribute that tells people apart, if there is one."""
    named = (
        c for name in (_EXPORT_ID, _PERSON) for c in table.columns if c.is_named(name)
    )
    column = table.person or next((c for c in named if c not in question.columns), None)
    return full_title(column) if column else None


def read_people(
    table: Table, question: Question, answers: TableRanks, notes: Notes
) -> Array | None:
    """Number the person of each ranking, if the user or the layout says who it is."""
    name, own = table.options.person, question.columns[-answers.n_own :]
    if name is None and answers.is_by_person:
        return answers.rows
    if name is None:
        if question.layout in (*TASK_LAYOUTS, "long"):
            _note_likely_column(table, answers, notes)
        return None
    if table.person is None or table.person in own:
        choices = listed([c.title for c in table.columns if c not in own], 40) or "none"
        raise ValueError(
            f"person matches no column outside the ranking: {name!r}. The choices "
            f"are: {choices}."
        )
    is_answered = ~np.isnan(answers.X).all(axis=1)
    people = np.full(len(answers.X), -1)
    people[is_answered] = rankings_of(table, [], answers.rows[is_answered])[0]
    return people


def _note_likely_column(table: Table, answers: TableRanks, notes: Notes) -> None:
    for column in table.columns:
        n_people = np.count_nonzero(np.bincount(column.codes[answers.rows]))
        if column.is_named(_PERSON) and 1 < n_people <= len(answers.rows) / 2:
            option = typed(person=table.names_of([column])[0])
            return notes.add(
                f"Each task was read as another person's. If {column.title!r} says who "
                f"answered, add {option}."
            )
