"""Read every ranking question in a file, to show what a fit would see."""

from functools import partial
from typing import Any, NamedTuple

from ._data import Notes, RankingData
from ._options import Options
from ._questions.choose import choose
from ._questions.find import Found, find_questions
from ._questions.hints import in_full, naming_true_cause, offering_readings
from ._read import Source, naming_errors
from ._tables.attributes import full_title


class InspectedQuestion(NamedTuple):
    """One question, and what comes of reading it.

    Attributes
    ----------
    title : str
    data : RankingData or None
        None if the question cannot be read, and then `error` says why.
    error, doubt : str or None
    columns_left_out : list of str or None
        None if the file is not a table.
    """

    title: str
    data: RankingData | None
    error: str | None = None
    doubt: str | None = None
    columns_left_out: list[str] | None = None


class Inspection(NamedTuple):
    """A file's questions, and for a table, a sentence on which one a fit would read."""

    questions: list[InspectedQuestion]
    verdict: str | None = None


def inspect_file(
    path: Any, options: Options, sheet: str | None, encoding: str | None
) -> Inspection:
    """List all the questions, or only the one that `options` ask for."""
    is_selected = bool(options.question or options.columns)
    with naming_errors(path):
        source = Source.open(path, options, sheet, encoding)
        if source.data is not None:
            title = f"Question 1 (layout {source.data.layout!r})"
            data = source.finish(source.data, source.notes)
            return Inspection([InspectedQuestion(title, data)])
        found = find_questions(source.tables)
        labels = [f"Question {number + 1}" for number in range(len(found))]
        try:
            with offering_readings(), naming_true_cause(source.tables):
                chosen = choose(source.tables, found, source.options)
        except ValueError as error:
            if is_selected or not found:
                raise
            questions = list(map(partial(_inspected, source), labels, found))
            return Inspection(
                questions, f"As it stands, fit would stop and say: {error}"
            )
    label = labels[found.index(chosen)] if chosen in found else "Your selection"
    if is_selected or chosen not in found:
        labels, found = [label], [chosen]
    questions = list(map(partial(_inspected, source), labels, found))
    if questions[found.index(chosen)].data is None:
        verdict = (
            f"As it stands, fit would stop at {label.lower()}, for the reason above."
        )
    else:
        verdict = f"fit would read {label.lower()}."
    return Inspection(questions, verdict)


def _inspected(source: Source, label: str, found: Found) -> InspectedQuestion:
    table, question = found
    title = f"{label}: {question.name} (layout {question.layout!r}, {found.place})"
    data, reason, notes = None, None, Notes()
    try:
        with offering_readings():
            data = source.finish(found.read(notes), notes)
    except ValueError as error:
        reason = str(error)
    left_out = [
        full_title(column)
        for column in table.columns
        if column not in question.columns and (column.label or column.answers)
    ]
    doubt = in_full(question.doubt) if question.doubt else None
    return InspectedQuestion(title, data, reason, doubt, left_out)
