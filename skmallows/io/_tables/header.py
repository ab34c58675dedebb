"""Find where a grid's header is, and what it calls each column."""

import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from .._data import Notes, counted
from .cells import (
    BALLOT_MARKS,
    NO_ANSWER,
    clean,
    is_plain_number,
    key,
    parse_position,
    parse_rank,
)
from .grid import Grid
from .lists import split_list
from .table import Column, Table

_HEADER_ROWS = 30
_SAMPLE_ROWS = 200
_QUALTRICS_CODE = re.compile(r"(.+?)_\d+(?:_RANK)?")
# Write-in text, and the order in which the options were displayed.
_QUALTRICS_EXTRA = re.compile(r"_TEXT$|_DO(?:_|$)")
_BRACKETED = re.compile(r"([^\[]+?) ?\[(.+)\]")

Rows = list[list[str]]


class _Header(NamedTuple):
    """The index of the first data row, and the header rows above it."""

    end: int
    labels: list[str]
    questions: list[str] | None = None
    codes: list[str] | None = None


def build_table(grid: Grid, missing: tuple[str, ...]) -> Table:
    blanks = NO_ANSWER | BALLOT_MARKS | {key(text) for text in missing}
    step = max(1, len(grid.rows) // _SAMPLE_ROWS)
    sample = grid.rows[: 2 * _HEADER_ROWS] + grid.rows[2 * _HEADER_ROWS :: step]
    width = max(map(len, sample))
    padded = [row + [""] * (width - len(row)) for row in sample]
    header = _find_header(padded, blanks)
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


def _find_header(rows: Rows, blanks: frozenset[str]) -> _Header:
    for end, row in enumerate(rows[1:_HEADER_ROWS], start=2):
        if any(cell.startswith('{"ImportId"') for cell in row):
            return _Header(end, rows[end - 2], codes=rows[max(end - 3, 0)])
    index = _row_over_numbers(rows, blanks)
    if index is None:
        index = _row_of_positions(rows)
    if index is None:
        return _header_by_shape(rows)
    labels, above = rows[index], rows[index - 1] if index else []
    if sum(bool(_QUALTRICS_CODE.fullmatch(cell)) for cell in above) > 1:
        return _Header(index + 1, labels, codes=above)
    # SurveyMonkey writes a question once, and under a plain one nothing or "Response".
    lone = [label for text, label in zip(above, labels, strict=False) if text]
    if any(above[1:]) and (
        not above[0] or any(key(text) in ("", "response") for text in lone)
    ):
        return _Header(index + 1, labels, questions=above)
    return _Header(index + 1, labels)


def _row_over_numbers(rows: Rows, blanks: frozenset[str]) -> int | None:
    """Return the row with the most text over columns of numbers, if it has two."""
    kinds = [
        [
            ""
            if key(cell) in blanks
            else "text"
            if parse_rank(cell) is None
            else "number"
            for cell in row
        ]
        for row in rows
    ]
    numeric = [
        index
        for index, column in enumerate(zip(*kinds, strict=True))
        if (answers := [kind for kind in column if kind])[-1:] == ["number"]
        or answers.count("number") > answers.count("text")
    ]
    best, most = None, 1
    for index, row in enumerate(kinds[:_HEADER_ROWS]):
        tally = Counter(row[column] for column in numeric)
        if tally["number"] > 1 and (best is not None or not tally["text"]):
            break
        follows_codes = best == index - 1 and all(
            _QUALTRICS_CODE.fullmatch(rows[index - 1][column])
            for column in numeric[-2:]
        )
        if tally["text"] > most - (follows_codes and not tally["number"]):
            best, most = index, tally["text"]
    return best


def _row_of_positions(rows: Rows) -> int | None:
    for index, row in enumerate(rows[:_HEADER_ROWS]):
        named = {
            found[0]
            for column, cell in enumerate(row)
            if (found := parse_position(cell))
            and found[2]
            and all(other[column] != cell for other in rows[index + 1 : index + 20])
        }
        if (
            len(named) > 1
            and len(set(filter(None, row)) & _values(rows[index + 1 :])) < 2
        ):
            return index
    return None


def _values(rows: Rows) -> set[str]:
    return {cell for row in rows for cell in row if cell}


def _header_by_shape(rows: Rows) -> _Header:
    """Pass over titles; the next row is the header, unless it reads like the rest."""
    n_filled = [sum(map(bool, row)) for row in rows]
    usual = sorted(n_filled)[len(rows) // 2]
    for index, row in enumerate(rows[:_HEADER_ROWS]):
        if _reads_like_data(row, rows[index + 1 :]):
            is_lone_label = usual == 1 and index > 0
            return _Header(index, rows[index - 1] if is_lone_label else [])
        is_banner = n_filled[index] < usual and _reads_like_header(
            rows[index + 1 :], usual
        )
        if n_filled[index] > max(1, usual / 2) and not is_banner:
            return _Header(index + 1, row)
    return _Header(1, rows[0])


def _reads_like_header(rows: Rows, n_filled: int) -> bool:
    cells = [cell for cell in rows[0] if cell] if rows else []
    return (
        len(cells) >= n_filled
        and not any(character.isdigit() for cell in cells for character in cell)
        and _values(rows[1:]).isdisjoint(cells)
        and not _reads_like_data(cells, rows[1:])
    )


def _reads_like_data(row: list[str], below: Rows) -> bool:
    def words(cells: set[str]) -> set[str]:
        return {key(name) for cell in cells for name in split_list(cell)}

    own, others = words(_values([row])), words(_values(below))
    if all(map(is_plain_number, own)):
        return own <= others or not below
    names = {word for word in own if not is_plain_number(word)}
    needed = 1 if len(_values([row])) == 1 else len(names) / 2
    return len(names & others) >= needed


def _names(header: _Header) -> list[tuple[str, str, tuple[str, ...]]]:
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
    match = _QUALTRICS_CODE.fullmatch(code)
    return match[1] if match else ""


def _check_widths(grid: Grid, rows: list[int], header: _Header, notes: Notes) -> None:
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


def _note_skipped_rows(grid: Grid, header: _Header, notes: Notes) -> None:
    n_header_rows = bool(header.labels) + (header.questions is not None)
    if header.codes is None and header.end > n_header_rows:
        notes.add(f"Skipped {counted(header.end - n_header_rows, 'title row')}.")
    if n_empty := grid.numbers[-1] - len(grid.rows):
        notes.add(f"Skipped {counted(n_empty, 'empty row')}.")
