"""Cut a grid into a table's labelled columns."""

import re
from collections import Counter
from itertools import zip_longest

from .._data import Notes, counted
from .cells import (
    BALLOT_MARKS,
    NO_ANSWER,
    clean,
    is_plain_number,
    key,
)
from .grid import Grid
from .header import HEADER_ROWS, QUALTRICS_CODE, Header, Rows, find_header
from .table import Column, Table

_SAMPLE_ROWS = 200
# Write-in text, and the order in which the options were displayed.
_QUALTRICS_EXTRA = re.compile(r"_TEXT$|_DO(?:_|$)")
_BRACKETED = re.compile(r"([^\[]+?) ?\[(.+)\]")


def build_table(grid: Grid, missing: tuple[str, ...]) -> Table:
    blanks = NO_ANSWER | BALLOT_MARKS | {key(text) for text in missing}
    step = max(1, len(grid.rows) // _SAMPLE_ROWS)
    sample = grid.rows[: 2 * HEADER_ROWS] + grid.rows[2 * HEADER_ROWS :: step]
    width = max(map(len, sample))
    padded = [row + [""] * (width - len(row)) for row in sample]
    header = find_header(padded, blanks)
    rows, notes = list(range(header.end, len(grid.rows))), Notes()
    if header.labels:
        written = grid.rows[header.end - 1]
        if grid.sheet is None and _omits_row_names(written, grid.rows[header.end :]):
            header = header._replace(labels=["", *written])
        if not any(map(is_plain_number, written)):
            rows = [row for row in rows if grid.rows[row] != written]
        if n_repeats := len(grid.rows) - header.end - len(rows):
            notes.add(f"Skipped {counted(n_repeats, 'repeat')} of the header.")
        _check_widths(grid, rows, header, notes)
    _note_skipped_rows(grid, header, notes)
    cells = zip_longest(*(grid.rows[row] for row in rows), fillvalue="")
    columns = []
    for index, (names, values) in enumerate(zip_longest(_names(header), cells)):
        label, question, aliases = names or ("", "", ())
        values = values or ("",) * len(rows)
        columns.append(Column(index, label, question, aliases, values, blanks))
    return Table(grid, columns, rows, notes)


def _omits_row_names(header: list[str], body: Rows) -> bool:
    """R's write.table gives its first column, the row names, no header."""
    return (
        all(len(row) == len(header) + 1 and row[-1] for row in body)
        and len({row[0] for row in body}) == len(body) > 1
    )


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
            (label or question, question, ())
            for label, question in zip(labels, questions, strict=True)
        ]
    matches = [_BRACKETED.fullmatch(label) for label in labels]
    uses = Counter(key(match[1]) for match in matches if match)
    return [
        (clean(match[2]), match[1], (label,))
        if match and uses[key(match[1])] > 1
        else (label, "", ())
        for label, match in zip(labels, matches, strict=True)
    ]


def _qualtrics_question(code: str) -> str:
    if _QUALTRICS_EXTRA.search(code):
        return code
    match = QUALTRICS_CODE.fullmatch(code)
    return match[1] if match else ""


def _check_widths(grid: Grid, rows: list[int], header: Header, notes: Notes) -> None:
    """Refuse text rows whose cells cannot be lined up with the header."""
    if grid.sheet is not None or not rows:
        return
    widths = [len(grid.rows[row]) for row in rows]
    above = grid.rows[max(0, header.end - 2) : header.end]
    expected = max(len(row) for row in above if header.questions or row is above[-1])
    expected += header.labels[1:] == above[-1] and not header.labels[0]
    for row, width in zip(rows, widths, strict=True):
        if width > expected and any(grid.rows[row][expected:]):
            raise ValueError(
                f"At {grid.place(row)} there are {width} cells, but the header has "
                f"{expected}. A name with a separator in it needs quotes."
            )
    short = [row for row, width in zip(rows, widths, strict=True) if width < expected]
    if short:
        # Some programs leave out trailing blanks; then many rows are short, not one.
        notes.add(
            f"Filled {counted(len(short), 'row')} with blanks, from "
            f"{grid.place(short[0])} on, that may have been cut short.",
            is_loss=len(short) == 1,
        )


def _note_skipped_rows(grid: Grid, header: Header, notes: Notes) -> None:
    n_header_rows = bool(header.labels) + (header.questions is not None)
    if header.codes is None and header.end > n_header_rows:
        notes.add(f"Skipped {counted(header.end - n_header_rows, 'title row')}.")
    if n_empty := grid.numbers[-1] - len(grid.rows):
        notes.add(f"Skipped {counted(n_empty, 'empty row')}.")
