"""Find where a grid's header is."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .cells import (
    NO_ANSWER,
    is_plain_number,
    key,
    parse_mark,
    parse_position,
    parse_rank,
)
from .list_cells import list_entries

HEADER_ROWS = 30
# Fractions that label columns mostly have no more significant digits than this.
_MAX_LABEL_DIGITS = 2
QUALTRICS_CODE = re.compile(r"(.+?)_\d+(?:_RANK)?")
# Qualtrics' write-in text, and the order in which it displayed the options.
BESIDE_ANSWERS = re.compile(r"_TEXT$|_DO(?:_|$)")
# The cells under such a header may repeat the headers beside it, as "left" or "right".
_VERDICTS = {"winner", "won", "chosen", "choice", "preferred", "selected", "vote"}
_NAMES_A_COLUMN = re.compile(
    r"^(id|name|item|person|respondent|voter|judge|rater|user|subject|participant|model"
    r"|method|system|team|country|candidate|label|row|rank|year)s?\b\D*$|[ _]id$"
)

Rows = list[list[str]]


class Header(NamedTuple):
    """The index of the first data row, the header, and the rows between them."""

    end: int
    labels: list[str]
    questions: list[str] | None = None
    codes: list[str] | None = None
    n_skipped: int = 0
    is_doubtful: bool = False


def find_header(rows: Rows, blanks: frozenset[str]) -> Header:
    if header := _marked_header(rows):
        return header
    index = _row_over_numbers(rows, blanks)
    if index is None:
        index = _row_of_positions(rows)
    if index is None:
        return _header_by_shape(rows)
    return _header_at(rows, index + _has_labels_below(rows[index:], blanks))


def header_above(rows: Rows, first: int) -> Header:
    """Return the header of answers that are known to begin at row `first`."""
    if not first:
        return Header(0, [])
    header = _marked_header(rows)
    if header is None or header.end > first:
        header = _header_at(rows, _nearest_labels(rows, first))
    return header._replace(end=first, n_skipped=first - header.end)


def _nearest_labels(rows: Rows, first: int) -> int:
    """Return the nearest row above the answers that is no title, and unlike them."""
    for index in reversed(range(min(first, HEADER_ROWS))):
        row = rows[index]
        # A title fills one cell, as the label of a table with one column does.
        has_labels = _n_filled(row) >= (2 if len(row) > 1 else 1)
        if has_labels and not _reads_like_data(row, rows[first:]):
            return index
    return first - 1


def _n_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_labels_below(rows: Rows, blanks: frozenset[str]) -> bool:
    """Tell whether the header in the first row goes on in the second.

    That has different texts over columns of numbers, or "Rank 1" beside "Rank 2", and
    no row below has any of them.
    """
    if len(rows) < 3:
        return False
    _, second, *below = rows
    over_numbers = [
        (code, label)
        for code, label, *cells in zip(*rows[:HEADER_ROWS], strict=True)
        if _kind(label, blanks) and _is_numeric([_kind(cell, blanks) for cell in cells])
    ]
    labels = [label for _, label in over_numbers]
    positions = {cell for cell in second if (one := parse_position(cell)) and one[2]}
    # Units, such as "%" and "ms", are shorter than the names above them.
    are_labels = (
        len(set(labels)) == len(labels) > 2
        and sum(len(label) - len(code) for code, label in over_numbers) > 0
    )
    return (
        (are_labels or _names_positions(second))
        and all(_kind(label, blanks) == "text" for label in labels)
        and _values(below).isdisjoint({*labels, *positions})
    )


def _header_at(rows: Rows, index: int) -> Header:
    labels, above = rows[index], rows[index - 1] if index else []
    if sum(bool(QUALTRICS_CODE.fullmatch(cell)) for cell in above) > 1:
        return Header(index + 1, labels, codes=above)
    # Each column has a code of its own, where a question would span several.
    if len(_values([above])) == len(above) > 2 and all(labels):
        return Header(index + 1, labels, codes=above)
    # SurveyMonkey writes a question once, and under a plain one nothing or "Response".
    lone = [(text, label) for text, label in zip(above, labels, strict=False) if text]
    if any(above[1:]) and (
        not above[0]
        or any(key(label) in ("", "response", key(text)) for text, label in lone)
    ):
        return Header(index + 1, labels, questions=above)
    return Header(index + 1, labels)


def _marked_header(rows: Rows) -> Header | None:
    """Qualtrics ends its header with ids, and Dominion has a row of "Name(rank)"."""
    for end, row in enumerate(rows[1:HEADER_ROWS], start=2):
        if any(re.match(r"\{['\"]ImportId", cell) for cell in row):
            return Header(end, rows[end - 2], codes=rows[max(end - 3, 0)])
    for index, row in enumerate(rows[1:4], start=1):
        marks = [column for column, cell in enumerate(row) if parse_mark(cell)]
        if len(marks) < 4 or row[0] or not rows[index - 1][marks[0]]:
            continue
        below = rows[index + 1] if index + 1 < len(rows) else row
        if below[marks[0]].isdecimal() or parse_rank(below[0]) is not None:
            return Header(index + 1, row, questions=rows[index - 1])
        labels = [own or other for own, other in zip(row, below, strict=True)]
        return Header(index + 2, labels, questions=rows[index - 1])
    return None


def _kind(cell: str, blanks: frozenset[str]) -> str:
    if key(cell) in blanks:
        return ""
    return "text" if parse_rank(cell) is None else "number"


def _row_over_numbers(rows: Rows, blanks: frozenset[str]) -> int | None:
    """Return the row with the most text over columns of numbers, if it has two."""
    kind_of = {cell: _kind(cell, blanks) for cell in _values(rows)}
    kinds = [[kind_of.get(cell, "") for cell in row] for row in rows]
    by_column = enumerate(zip(*kinds, strict=True))
    numeric = [index for index, column in by_column if _is_numeric(column)]
    best, most_texts = None, 1
    for index, row in enumerate(kinds[:HEADER_ROWS]):
        tally = Counter(row[column] for column in numeric)
        n_texts_allowed = 0 if best is None else most_texts
        is_answer = tally["number"] > 1 and tally["text"] <= n_texts_allowed
        if is_answer:
            break
        # Qualtrics' labels follow its codes, and have just as much text.
        follows_codes = best == index - 1 and all(
            QUALTRICS_CODE.fullmatch(rows[index - 1][column]) for column in numeric[-2:]
        )
        wins_a_tie = follows_codes and not tally["number"]
        if tally["text"] >= (most_texts if wins_a_tie else most_texts + 1):
            best, most_texts = index, tally["text"]
    return best


def _is_numeric(kinds: Sequence[str]) -> bool:
    """Tell whether a column ends with a number, or has more numbers than texts."""
    answers = [kind for kind in kinds if kind]
    return answers[-1:] == ["number"] or answers.count("number") > answers.count("text")


def _row_of_positions(rows: Rows) -> int | None:
    """Look for "Rank 1" beside "Rank 2", with at most one full row above it."""
    usual, n_full = sorted(map(_n_filled, rows))[len(rows) // 2], 0
    for index, row in enumerate(rows[:HEADER_ROWS]):
        recurs = len(_values([row]) & _values(rows[index + 1 :])) > 1
        if _names_positions(row) and not recurs:
            return index
        n_full += _n_filled(row) >= max(usual, 2)
        if n_full > 1:
            break
    return None


def _names_positions(row: list[str]) -> bool:
    """Tell whether two cells differ only in their place, as free text would not."""
    named = {found for cell in row if (found := parse_position(cell)) and found[2]}
    return max(Counter(stem for _, stem, _ in named).values(), default=0) > 1


def _values(rows: Rows) -> set[str]:
    return {cell for row in rows for cell in row if cell}


def _header_by_shape(rows: Rows) -> Header:
    """Pass over titles; the next row is the header, unless it reads like the rest."""
    n_filled = list(map(_n_filled, rows))
    usual = sorted(n_filled)[len(rows) // 2]
    for index, row in enumerate(rows[:HEADER_ROWS]):
        numbers = _numbers_like_those_below(row, rows[index + 1 :])
        if _reads_like_data(row, rows[index + 1 :]) or not _may_be_labels(numbers):
            is_lone_label = usual == 1 and index > 0
            return Header(index, rows[index - 1] if is_lone_label else [])
        is_banner = n_filled[index] < usual and _reads_like_header(
            rows[index + 1 :], usual
        )
        is_over_index = not row[0] and all(row[1:])  # pandas leaves its index unnamed
        if is_over_index or (n_filled[index] > max(1, usual / 2) and not is_banner):
            is_named = not row[0] or _NAMES_A_COLUMN.search(key(row[0]))
            return Header(index + 1, row, is_doubtful=bool(numbers) and not is_named)
    return Header(1, rows[0])


def _numbers_like_those_below(row: list[str], below: Rows) -> list[float]:
    """Return a row's numbers, if it has names and numbers just as the rows below do."""
    own, others = [], []
    for cell, column in zip(row, zip(*below, strict=True), strict=False):
        given = [parse_rank(text) for text in column if text]
        numbers = [number for number in given if number is not None]
        if 2 * len(numbers) <= len(given):
            if given and not cell:  # the blank corner of a header
                return []
        elif cell and key(cell) not in NO_ANSWER:
            if not is_plain_number(cell) or (number := parse_rank(cell)) is None:
                return []
            own.append(number)
            others += numbers
    if len(own) < 2:
        return []
    low, high = min(others), max(others)
    n_near = sum(2 * low - high <= number <= 2 * high - low for number in own)
    return own if n_near >= 0.7 * len(own) else []


def _may_be_labels(numbers: list[float]) -> bool:
    """Numbers in a header, such as years or doses, are round and run one way."""
    n_digits = [
        len(f"{abs(number):.12g}".replace(".", "").strip("0"))
        for number in numbers
        if number % 1
    ]
    if 2 * sum(n > _MAX_LABEL_DIGITS for n in n_digits) > len(numbers):
        return False
    steps = [after - before for before, after in pairwise(numbers)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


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
        return {
            key(name)
            for cell in cells
            for entry in list_entries(cell)
            for name in entry.split("=")
        }

    own, others = words(_values([row])), words(_values(below))
    if _VERDICTS & (own - others):
        return False
    if all(map(is_plain_number, own)):
        return own <= others or not below
    names = {word for word in own if not is_plain_number(word)}
    needed = 1 if len(_values([row])) == 1 else len(names) / 2
    return len(names & others) >= needed
