"""Cut a grid into a table's labeled columns."""

import csv
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..._types import Array
from ..._wording import counted, listed
from .._data import Notes
from .._options import Options, typed
from .cells import BALLOT_MARKS, NO_ANSWER, clean, is_plain_number, key
from .columns import Column, Table
from .grid import Cells, Grid
from .header import (
    BESIDE_ANSWERS,
    HEADER_ROWS,
    QUALTRICS_CODE,
    Header,
    find_header,
    header_above,
)
from .scores import decorated_number

_SAMPLE_ROWS = 200
# LimeSurvey starts a header with a code for the question and its part: "q2[1]. ".
_SUBQUESTION = re.compile(r"^(\w+)\[\w+\](?=\. )")
_BRACKETED = re.compile(r"([^\[]+?) ?\[(.+)\]")


def build_table(grid: Grid, options: Options, header: Header | None = None) -> Table:
    """Find the header, unless it is given, and label the columns by it."""
    blanks, notes = blanks_of(options), Notes()
    for doubt in grid.doubts:
        notes.add(doubt, is_loss=True)
    if header is None:
        header = _header_of(grid, options, notes)
    rows = np.arange(header.end, len(grid))
    if header.labels and header.end and len(rows):
        rows = _without_repeats(grid, header, rows, notes)
        if grid.unit == "line":
            header = _line_up(grid, header, rows, notes)

    names, columns = _names(header), []
    # A slice is much quicker, and fits unless a repeat of the header was skipped.
    own = slice(header.end, None) if header.end + len(rows) == len(grid) else rows
    n_columns = max(len(grid.columns), len(names)) if len(rows) else 0
    for index in range(n_columns):
        label, question, aliases = names[index] if index < len(names) else ("", "", ())
        cells = grid.columns[index] if index < len(grid.columns) else None
        cells = cells or Cells.blank(len(grid))
        columns.append(Column(index, label, question, aliases, cells.take(own), blanks))
    return Table(grid, columns, rows, options, notes, header)


def _header_of(grid: Grid, options: Options, notes: Notes) -> Header:
    """Find the header, and note the rows that it skips and any doubt about it."""
    start = int(grid.numbers.searchsorted(options.first_row or 0))
    sample, is_told = sample_rows(grid, start), options.first_row is not None
    if is_told:
        header = header_above(sample, start)
    else:
        header = find_header(sample, blanks_of(options))
    _note_skipped_rows(grid, header, notes)
    if header.is_doubtful and not is_told:
        row = header.end - 1
        notes.add(
            f"Took {grid.place(row)} for the header, though it looks like the rows "
            "below it. If it is one of them, add "
            f"{typed(first_row=int(grid.numbers[row]))}.",
            is_loss=True,
        )
    return header


def blanks_of(options: Options) -> frozenset[str]:
    """Return the keys of the values that mean "no answer"."""
    return NO_ANSWER | BALLOT_MARKS | {key(text) for text in options.missing}


def sample_rows(grid: Grid, start: int = 0) -> list[list[str]]:
    """Return every row in which the header may lie, and a sample of those below."""
    top, step = start + 2 * HEADER_ROWS, max(1, len(grid) // _SAMPLE_ROWS)
    return grid.rows(np.r_[: min(top, len(grid)), top : len(grid) : step])


def arranged(table: Table) -> Table:
    """Leave out the columns to drop, and then transpose the table if that is asked."""
    if dropped := [column for column in named_to_drop(table).values() if column]:
        if not (kept := [column for column in table.columns if column not in dropped]):
            raise ValueError("drop leaves no column.")
        table = replace(table, columns=kept)
        table.notes.add(f"Dropped {listed([column.title for column in dropped])}.")
    return _transposed(table) if table.options.transpose else table


def named_to_drop(table: Table) -> dict[str | int, Column | None]:
    """Look up each name in `drop`. One that is no column may be a list, as "A,B" is."""
    names: list[str | int] = []
    for name in table.options.drop or ():
        is_list = isinstance(name, str) and not table.find(name)
        names += next(csv.reader([str(name)]), [name]) if is_list else [name]
    return {name: table.find(name) for name in names}


def _transposed(table: Table) -> Table:
    """Turn a table on its side. Its first column of names becomes the header."""
    filled = [column for column in table.columns if column.answers]
    words = [column for column in filled if not column.holds_numbers]
    # Words stand apart from the answers only if most columns hold numbers.
    among_numbers = words if 2 * len(words) <= len(filled) else []
    heading = _heading(table, filled, among_numbers)
    others = [column for column in filled if column is not heading]

    # Among ranks, a column of one or two words may be a person's labels for them.
    fewest_words = 1 if table.options.higher_is_better else 3
    unread = [
        column
        for column in among_numbers
        if column is not heading
        and len(column.words) == len(column.answers) >= fewest_words
    ]
    people = [column for column in others if column not in unread]
    if not people:
        raise ValueError(
            f"To transpose a table, {heading.title!r} needs ranks beside it."
        )
    # Numbers before the names are ids or places, unless they are all that there is.
    people = [column for column in people if column.index > heading.index] or people

    header = Header(0, ["", *heading.texts[heading.codes]])
    result = build_table(_as_rows(table.grid, people), table.options, header)
    result.notes.extend(table.notes)
    result.notes.add(
        f"Transposed the table: {heading.title!r} names the rows, and each other "
        "column is a person."
    )
    if left_out := [column.title for column in others if column not in people]:
        result.notes.add(f"Left out {listed(left_out)}.")
    for cause in filter(None, (decorated_number(table, column) for column in unread)):
        result.notes.add(f"{cause} That column was left out.", is_loss=True)
    return replace(result, original=table)


def _heading(table: Table, filled: list[Column], words: list[Column]) -> Column:
    """Return the column that names the rows: one of `words`, if there are any."""
    names = [column for column in words if len(column.texts) == len(table.rows)]
    heading = (names or words or filled or table.columns)[0]
    if holds_lists(filled):
        # Its first column is a list like the others, so the places get numbers.
        places = Cells.of_texts([str(row + 1) for row in range(len(table.rows))])
        heading = Column(-1, "place", "", (), places, heading.blanks)
    has_repeats = len(set(heading.texts[heading.codes])) < len(table.rows)
    if has_repeats or (heading.holds_numbers and not _is_label(heading)):
        raise ValueError(
            "To transpose a table, a column must give each row a name of its own; "
            f"{heading.title!r} does not."
        )
    return heading


def _as_rows(grid: Grid, columns: list[Column]) -> Grid:
    """Return a grid with a row for each column, which begins with its title."""
    rows = [[column.title, *column.texts[column.codes]] for column in columns]
    numbers = np.array([column.index + 1 for column in columns])
    return replace(Grid.of_rows(rows, numbers, "column"), sheet=grid.sheet)


def holds_lists(columns: list[Column]) -> bool:
    """Tell whether each column lists items, none twice, and many that others list."""
    if len(columns) < 2 or any(column.holds_numbers for column in columns):
        return False
    # A long list may name an item twice by mistake.
    most_uses = 2 if len(columns[0].codes) > 50 else 1
    if any(max(column.answers.values()) > most_uses for column in columns):
        return False
    n_lists = Counter(text for column in columns for text in column.texts if text)
    shares_in_common = [
        np.mean([n_lists[text] > 1 for text in column.answers]) for column in columns
    ]
    return bool(min(shares_in_common) > 0 and np.mean(shares_in_common) >= 0.2)


def _is_label(column: Column) -> bool:
    return column.is_named(r"^$|\b(id|item|rank|position|place)\b|^unnamed")


def _without_repeats(grid: Grid, header: Header, rows: Array, notes: Notes) -> Array:
    if any(map(is_plain_number, grid.row(header.end - 1))) or header.n_skipped:
        return rows
    is_repeat = np.ones(len(rows), dtype=bool)
    for column in grid.columns:
        is_repeat &= column.codes[header.end :] == column.codes[header.end - 1]
    if is_repeat.any():
        notes.add(f"Skipped {counted(is_repeat.sum(), 'repeat')} of the header.")
    return rows[~is_repeat]


def _line_up(grid: Grid, header: Header, rows: Array, notes: Notes) -> Header:
    """Refuse text rows whose cells cannot be lined up with the header."""
    end = header.end - header.n_skipped
    widths, written = grid.widths[rows], grid.row(end - 1)
    # R's write.table gives its first column, the row names, no header.
    has_one_more = (widths == len(written) + 1).all()
    has_one_more = has_one_more and grid.has_cells(rows, len(written)).all()
    if has_one_more and len(grid.columns[0].take(rows).values) == len(rows) > 1:
        return header._replace(labels=["", *written])
    n_header_rows = 2 if header.questions else 1
    expected = grid.widths[max(0, end - n_header_rows) : end].max()
    if (is_long := grid.has_cells(rows, expected)).any():
        row = rows[is_long.argmax()]
        raise ValueError(
            f"At {grid.place(row)} there are {grid.widths[row]} cells, but the header "
            f"has {expected}. A name with a separator in it needs quotes. If the "
            "cells were cut at the wrong character, name the delimiter (--delimiter)."
        )
    if len(short := rows[widths < expected]):
        # Some programs leave out trailing blanks; then many rows are short, not one.
        notes.add(
            f"Filled {counted(len(short), 'row')} with blanks, from "
            f"{grid.place(short[0])} on, that may have been cut short.",
            is_loss=len(short) == 1,
        )
    return header


def _names(header: Header) -> list[tuple[str, str, tuple[str, ...]]]:
    """Return each column's label, question and aliases."""
    labels = list(map(clean, header.labels))
    if header.codes is not None:
        return [
            (label, _qualtrics_question(code), (code,))
            for label, code in zip(labels, header.codes, strict=True)
        ]
    if header.questions is not None:
        questions: list[str] = []
        for written in map(clean, header.questions):
            questions.append(written or "".join(questions[-1:]))
        return [
            (question if key(label) in ("", "response") else label, question, ())
            for label, question in zip(labels, questions, strict=True)
        ]
    matches = [_BRACKETED.fullmatch(_SUBQUESTION.sub(r"\1", label)) for label in labels]
    uses = Counter(key(match[1]) for match in matches if match)
    return [
        (clean(match[2]), match[1], (label,))
        if match and uses[key(match[1])] > 1
        else (label, "", ())
        for label, match in zip(labels, matches, strict=True)
    ]


def _qualtrics_question(code: str) -> str:
    if BESIDE_ANSWERS.search(code):
        return code
    match = QUALTRICS_CODE.fullmatch(code)
    return match[1] if match else ""


def _note_skipped_rows(grid: Grid, header: Header, notes: Notes) -> None:
    n_header_rows = bool(header.labels) + (header.questions is not None)
    n_titles = header.end - header.n_skipped - n_header_rows
    if header.codes is None and n_titles > 0:
        notes.add(f"Skipped {counted(n_titles, 'title row')}.")
    if header.n_skipped:
        notes.add(f"Skipped {counted(header.n_skipped, 'row')} above first_row.")
    if n_empty := grid.numbers[-1] - len(grid):
        notes.add(f"Skipped {counted(n_empty, 'empty row')}.")
