"""CSV and TSV text to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .grid import Grid

_DELIMITERS = "\t,;|"
_SAMPLE_CHARACTERS = 500_000
_SAMPLE_ROWS = 200


def read_delimited(text: str) -> Grid:
    if declared := re.match(r'(?i)"?sep=(.)"?[^\w\n]*(?=\n)', text):
        return Grid.collect(_records(text[declared.end() :], declared[1]))
    sample = text[:_SAMPLE_CHARACTERS]
    if re.fullmatch(r"[\d.\s]+", sample) and "\t" not in sample:
        return Grid.collect(enumerate(map(str.split, text.split("\n")), start=1))
    delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(sample, candidate))
    return Grid.collect(_records(text, delimiter))


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # An unclosed quote swallows every later line, and with them this last one.
    reader, line = _reader(text + "\n\0", delimiter), 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise ValueError(
        f"The row at line {line} has a quote that is never closed, or a cell longer "
        f"than {csv.field_size_limit():,} characters."
    )


def _regularity(sample: str, delimiter: str) -> tuple[float, float]:
    """Score a delimiter by the rows that it cuts, and those cut to the usual width."""
    try:
        rows = list(islice(filter(any, _reader(sample, delimiter)), _SAMPLE_ROWS))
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
