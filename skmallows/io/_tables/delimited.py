"""CSV and TSV text to a grid."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from .._options import RECIPES
from .grid import Grid

_DELIMITERS = "\t,;|"
_SAMPLE_CHARACTERS = 500_000
_SAMPLE_ROWS = 200
_SPACED_CELL = r'(?:"[^"]*"|[-+\d.]+|NA)'
_SPACED_ROW = re.compile(rf"(?:{_SPACED_CELL}|\w+)(?: +{_SPACED_CELL})+")


def read_delimited(text: str) -> Grid:
    if declared := re.match(r'(?i)"?sep=(.)"?[^\w\n]*(?=\n)', text):
        return Grid.collect(_records(text[declared.end() :], declared[1]))
    sample = text[:_SAMPLE_CHARACTERS]
    if _is_spaced(sample):
        return Grid.collect(_records(re.sub(r"(?m) +$", "", text), " "))
    delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(sample, candidate))
    return Grid.collect(_records(text, delimiter))


def _is_spaced(sample: str) -> bool:
    """Tell whether spaces part numbers or quoted cells, as in R's write.table."""
    lines = [line for line in sample.split("\n")[:_SAMPLE_ROWS] if line.strip()]
    body = lines[1:-1] or lines[-1:]  # the sample may have cut the last line
    return all(_SPACED_ROW.fullmatch(line.strip(" ")) for line in body)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # An unclosed quote swallows every later line, and with them this last one.
    reader, line, width = _reader(chain(_lines(text), ["\0"]), delimiter), 1, 0
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                break
            if reader.line_num > line and _swallows_rows(cells, delimiter, width):
                raise ValueError(
                    f"The row at line {line} seems to have a stray quote, which runs "
                    f"on to line {reader.line_num} and takes in the rows between. "
                    f"Remove or double it, or see 'A stray quote' in {RECIPES}."
                )
            yield line, cells
            line, width = reader.line_num + 1, len(cells) or width
    except csv.Error:
        pass
    raise ValueError(
        f"The row at line {line} has a quote that is never closed, or a cell longer "
        f"than {csv.field_size_limit():,} characters. For a stray quote, see {RECIPES}."
    )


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
