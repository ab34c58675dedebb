"""Choose one ranking question, or ask the user to."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ..._wording import counted, listed
from .._data import TASK_LAYOUTS
from .._options import Options, typed
from .._tables import other_data, ranks
from .._tables.cells import key
from .._tables.columns import Column, Doubt, Question, Table
from .._tables.counts import COUNT_LABEL
from .._tables.unreadable import LABELS_ADVICE, hold_rank_labels
from .._tasks.named_columns import as_told
from .find import LAYOUTS, Found

_ROW_LABEL = r"^$|\bid\b|^(respondent|person|voter|row|index|unnamed 0)$"
_MAX_LISTED = 20


def choose(tables: list[Table], found: list[Found], options: Options) -> Found:
    """Return the question that the options name, or else the only one."""
    # A hidden sheet is often a copy, or a lookup table.
    tables = sorted(tables, key=lambda table: (table.grid.is_hidden, -len(table.rows)))
    if options.names_roles:
        return _as_told(tables)
    if options.question is not None:
        return _by_number(found, options.question)
    if options.columns is not None:
        return _only_one(_asked_for(tables, found, options), found)

    _refuse_other_data(tables[0], [one.question for one in found])
    if not (candidates := _candidates(found, options)):
        return _whole_table(tables, options)
    chosen = _only_one(candidates, found)
    # Naming the layout answers a doubt, unless some columns are also left out.
    is_whole = len(chosen.question.columns) == len(_all_but_labels(chosen.table))
    if chosen.question.doubt and not (options.layout != "auto" and is_whole):
        raise chosen.question.doubt
    return chosen


def _by_number(found: list[Found], number: int) -> Found:
    if not 1 <= number <= len(found):
        raise ValueError(
            f"There is no question {number}. The file has "
            f"{counted(len(found), 'ranking question')}: "
            f"{_catalog(found) or 'none'}."
        )
    return found[number - 1]


def _candidates(found: list[Found], options: Options) -> list[Found]:
    """Return the questions that may be meant: visible and sure ones, if any."""
    are_scores = options.higher_is_better and options.layout in ("auto", "ranks")
    if are_scores and options.transpose:
        return []  # every row was an item, whatever its scores look like
    visible = [one for one in found if not one.table.grid.is_hidden] or found
    return [one for one in visible if one.question.is_sure] or _tasks_or_all(visible)


def _whole_table(tables: list[Table], options: Options) -> Found:
    """Read the only visible table in the layout that was asked for, or give up."""
    table, layout = tables[0], options.layout
    if layout == "auto" and options.higher_is_better:
        layout = "ranks"
    if layout == "auto" or sum(not one.grid.is_hidden for one in tables) != 1:
        table.refuse_faults(table.columns)
        raise other_data.nothing_found(table)
    if not (columns := _all_but_labels(table)):
        raise ValueError(f"No column suits the layout {layout!r}.")
    return Found(table, LAYOUTS[layout].force(table, columns))


def _as_told(tables: list[Table]) -> Found:
    """Read the first sheet that has the columns named."""
    errors = []
    for table in tables:
        try:
            return Found(table, as_told(table))
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _tasks_or_all(found: list[Found]) -> list[Found]:
    """Among doubtful questions, tasks at least have their names to go by."""
    is_usable = [one for one in found if not one.question.doubt]
    tasks = [one for one in found if one.question.layout in TASK_LAYOUTS]
    return tasks if tasks and len(is_usable) <= len(tasks) else found


def _refuse_other_data(table: Table, questions: list[Question]) -> None:
    """Stop if the table seems to be something else, and nothing surer was found."""
    if advice := other_data.needed_recipe(table, questions):
        raise ValueError(advice)
    if table.options.layout == "orderings":
        for pairs in LAYOUTS["pairs"].find(table):
            if len(pairs.columns) == 3 and not pairs.is_weak:
                message = "The file seems to hold pairs and their winner."
                readings = {"so": table.reading("pairs", pairs.columns)}
                raise Doubt(table, message, readings)
    is_marked = any(q.columns[0].question or q.layout != "ranks" for q in questions)
    is_told = table.options.transpose or table.options.layout != "auto"
    if not (is_marked or is_told) and (doubt := other_data.items_in_rows(table)):
        raise doubt


def _only_one(candidates: list[Found], found: list[Found]) -> Found:
    if len(candidates) == 1:
        return candidates[0]
    sheets = {one.table.grid.sheet for one in candidates}
    option = typed(question=found.index(candidates[0]) + 1)
    by_sheet = (
        f", or {typed(sheet=candidates[0].table.grid.sheet)}"
        if len(sheets) == len(candidates)
        else ""
    )
    raise ValueError(
        f"The file has {len(found)} ranking questions: "
        f"{_catalog(found)}. Pick one, as with {option}{by_sheet}. "
        "'skmallows inspect' shows what each holds, and columns= takes a question's "
        "name."
    )


def _catalog(found: list[Found]) -> str:
    entries = [
        f"{listed([one.question.name])} (question {number}, "
        f"{one.question.layout}, {one.place})"
        for number, one in enumerate(found[:_MAX_LISTED], start=1)
    ]
    return "; ".join(entries + ["..."] * (len(found) > _MAX_LISTED))


def _all_but_labels(table: Table) -> list[Column]:
    """Return the columns that a forced layout takes when none are named."""
    options = table.options
    columns = [
        column
        for column in table.columns
        if (column.answers or column.label)
        and column is not table.person
        and not (column.is_named(COUNT_LABEL) or options.weighs_by(column.label))
    ]
    if options.layout not in ("long", "best-worst") and any(
        column.label for column in columns
    ):
        columns = [column for column in columns if not column.is_named(_ROW_LABEL)]
    if options.layout in ("ranks", "auto"):
        columns = [column for column in columns if column.holds_numbers]
    return columns


def _asked_for(
    tables: list[Table], found: list[Found], options: Options
) -> list[Found]:
    """Match `columns` to a question's name, to columns, or to part of a question."""
    wanted, layout = options.columns, options.layout
    attempts: list[Sequence[str | int]] = [list(wanted or ())]
    if isinstance(wanted, str):
        if exact := [one for one in found if key(one.question.name) == key(wanted)]:
            return exact
        # A text is one column's name, or else a list of names.
        attempts = [[wanted], next(csv.reader([key(wanted)]), [])]
    for table, names in product(tables, attempts):
        if matches := _by_columns(table, names, found, layout):
            return matches
    first = attempts[0]
    is_one_text = len(first) == 1 and isinstance(first[0], str)
    if is_one_text and (matches := _by_part(tables, str(first[0]), found, layout)):
        return matches
    unknown = [
        str(name) for name in attempts[-1] if not any(t.find(name) for t in tables)
    ]
    raise ValueError(
        f"columns matches no question or column: {listed(unknown)}. The ranking "
        f"questions are: {_catalog(found) or 'none found'}."
    )


def _by_columns(
    table: Table, names: Sequence[str | int], found: list[Found], layout: str
) -> list[Found]:
    """Read the columns named, if all are there. A lone one stands for its question."""
    columns = list(filter(None, map(table.find, names)))
    if not columns or len(columns) < len(names):
        return []
    holding = [one for one in found if columns[0] in one.question.columns]
    if len(columns) == 1 and holding and layout == "auto":
        return holding
    return [Found(table, _from_columns(table, columns, layout))]


def _by_part(
    tables: list[Table], part: str, found: list[Found], layout: str
) -> list[Found]:
    """Return the questions whose text holds `part`, or the columns that it heads."""
    # Messages cut long names short, and may be pasted back.
    pieces = key(part).split("...")
    holding = [
        one
        for one in found
        if all(piece in _all_text(one.question) for piece in pieces)
    ]
    if holding:
        return holding
    for table in tables:
        if columns := [c for c in table.columns if key(c.question) == key(part)]:
            return [Found(table, _from_columns(table, columns, layout))]
    return []


def _all_text(question: Question) -> str:
    return key(
        " ".join([question.name, *(column.label for column in question.columns)])
    )


def _from_columns(table: Table, columns: list[Column], layout: str) -> Question:
    """Read exactly these columns, working out their layout if need be."""
    if len(set(columns)) < len(columns):
        raise ValueError("columns names a column twice.")
    if layout != "auto":
        return LAYOUTS[layout].force(table, columns)
    for name in "marks", "pairs", "best-worst", "long", "orderings", "lists":
        for question in LAYOUTS[name].find(replace(table, columns=columns)):
            if len(question.columns) == len(columns):
                if question.doubt and name == "best-worst":
                    raise question.doubt
                return question
    if len(columns) == 1:
        return LAYOUTS["lists"].force(table, columns)
    if not any(column.holds_numbers for column in columns if column.answers):
        if hold_rank_labels(columns):
            titles = listed([column.title for column in columns], 3)
            doubt = f"The cells of {titles} seem to name places. {LABELS_ADVICE}"
            reading = table.reading("orderings", columns)
            raise Doubt(table, doubt, {"they are items": reading})
        return LAYOUTS["orderings"].force(table, columns)
    if ranks.are_bare(columns) and not table.options.higher_is_better:
        raise ranks.ambiguity(table, columns)
    return ranks.force(table, columns)
