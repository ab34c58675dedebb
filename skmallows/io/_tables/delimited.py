"""CSV and TSV text to a grid."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, dropwhile, islice
from operator import not_
from typing import Any

from .._options import RECIPES
from .grid import Grid

_DELIMITERS = "\t,;|"
_SAMPLE_CHARACTERS = 500_000
_SAMPLE_ROWS = 200
_SPACED_CELL = r'(?:"[^"]*"|[-+\d.]+|NA)'
_SPACED_ROW = re.compile(rf"(?:{_SPACED_CELL}|\w+)(?: +{_SPACED_CELL})+")


def read_delimited(text: str, is_explicit: bool) -> Grid:
    sample, doubts = text[:_SAMPLE_CHARACTERS], list[str]()
    if declared := re.match(r'(?i)"?sep=(.)"?[^\w\n]*(?=\n)', text):
        text, delimiter = text[declared.end() :], declared[1]
    elif _is_spaced(sample):
        text, delimiter = re.sub(r"(?m) +$", "", text), " "
    elif _is_aligned(sample):
        text, delimiter = re.sub(r"\t+", "\t", text), "\t"
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _regularity(sample, mark))
    grid = Grid.collect(_records(text, delimiter, is_explicit, doubts))
    return replace(grid, doubts=doubts[:1])


def _is_aligned(sample: str) -> bool:
    """Tell whether runs of tabs only line up the cells after each row's name."""
    if not sample.startswith("\t\t"):
        return False
    rows = [line.split("\t") for line in re.findall(r"(?m)^.*\t.*$", sample)]
    rests = [list(dropwhile(not_, row[1:])) for row in rows]
    is_even = len(set(map(len, rests))) == 1 < len(set(map(len, rows)))
    return is_even and all(map(all, rests))


def _is_spaced(sample: str) -> bool:
    """Tell whether spaces part numbers or quoted cells, as in R's write.table."""
    lines = [line for line in sample.split("\n")[:_SAMPLE_ROWS] if line.strip()]
    body = lines[1:-1] or lines[-1:]  # the sample may have cut the last line
    return all(_SPACED_ROW.fullmatch(line.strip(" ")) for line in body)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(
    text: str, delimiter: str, is_explicit: bool, doubts: list[str]
) -> Iterator[tuple[int, list[str]]]:
    # An unclosed quote swallows every later line, and with them this last one.
    reader, line, width = _reader(chain(_lines(text), ["\0"]), delimiter), 1, 0
    written = cache(lambda: text.split("\n"))
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                break
            if reader.line_num > line and _swallows_rows(cells, delimiter, width):
                record = "\n".join(written()[line - 1 : reader.line_num])
                is_proper = _is_properly_quoted(cells, record)
                doubt = (
                    f"The row at line {line} seems to have a stray quote, which runs "
                    f"on to line {reader.line_num} and takes in the rows between. "
                    f"If so, remove or double it, or see 'A stray quote' in {RECIPES}."
                )
                if not (is_proper or is_explicit):
                    raise ValueError(doubt)
                # In a narrow table, two lines of prose easily look like two rows.
                is_unlike_prose = width > 3 or reader.line_num > line + 1
                if is_unlike_prose or not is_proper:
                    doubts.append(doubt)
            yield line, cells
            line, width = reader.line_num + 1, len(cells) or width
    except csv.Error:
        pass
    raise ValueError(
        f"The row at line {line} has a quote that is never closed, or a cell longer "
        f"than {csv.field_size_limit():,} characters. For a stray quote, see {RECIPES}."
    )


def _is_properly_quoted(cells: list[str], record: str) -> bool:
    """Tell whether each cell of several lines is quoted as a program would do it."""
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells if "\n" in cell)
    return all(cell in record for cell in quoted)


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Tell whether each line of a record, its quotes aside, is a row by itself."""
    lines = [line for line in delimiter.join(cells).split("\n") if line]
    widths = [line.count(delimiter) + 1 for line in lines]
    # Prose may well have a comma or two on every line.
    is_row = [own == width or own > width > 3 for own in widths]
    return width > 1 and len(lines) > 1 and all(is_row)


def _regularity(sample: str, delimiter: str) -> tuple[float, float]:
    """Score a delimiter by the rows that it cuts, and those cut to the usual width."""
    try:
        rows = list(
            islice(filter(any, _reader(_lines(sample), delimiter)), _SAMPLE_ROWS)
        )
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.5, 0  # one column, which beats a delimiter that cuts a few rows
    if len(rows[0]) == 1 and all(" > " in "".join(row) for row in rows if len(row) > 1):
        return 0, 0  # one column of A > B lists, with this character in a name
    width, n_usual = widths.most_common(1)[0]
    # Quotes left in the cells show that the file's own delimiter is another.
    n_stray = sum(any(cell.count('"') % 2 for cell in row) for row in rows)
    return (widths.total() + n_usual - n_stray) / len(rows), width
