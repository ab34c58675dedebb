"""CSV and TSV text to a grid, with CleverCSV's sniffer and Arrow's parser."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from clevercsv import Detector
from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

from ..._types import Array
from .._limits import check_n_cells
from .._options import RECIPES, Options
from .grid import Cells, Grid

_SAMPLE_CHARACTERS, _SAMPLE_LINES = 50_000, 40
# Text is parsed in blocks of about this many characters, to save memory.
_BLOCK = 2**20
# This is added as a last row. An unclosed quote swallows it, with every later line.
# It is ASCII's "end of text". A NUL would make some versions of Arrow miss commas.
_END = "\x03"


class _Block(NamedTuple):
    """Some rows, with the number of cells in each, and of line breaks within those."""

    columns: list[Cells]
    widths: Array
    n_breaks: Array

    def column(self, index: int) -> Cells:
        is_given = index < len(self.columns)
        return self.columns[index] if is_given else Cells.blank(len(self.widths))


def read_delimited(text: str, options: Options) -> Grid:
    if declared := re.match(r'(?i)"?sep=(.)"?[^\w\n]*(?=\n)', text):  # Excel's hint
        text = text[declared.end() :]
    sample = text[:_SAMPLE_CHARACTERS].strip("\n").split("\n")[:_SAMPLE_LINES]
    delimiter = options.delimiter or (declared[1] if declared else _sniffed(sample))
    text, mark = text if text.endswith("\n") else f"{text}\n", re.escape(delimiter)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$| (?= )", "", text)
    elif _is_aligned(sample):
        text, sample = re.sub(r"\t+", "\t", text), []
    elif '"' in text and f'{delimiter} "' in text:  # Arrow sees no quote after a space
        text = re.sub(rf'(?<={mark}) +(?="[^"\n{mark}])', "", text)
    blocks = list(_blocks(text, delimiter, _usual_width(sample, delimiter)))
    widths = np.concatenate([block.widths for block in blocks])
    check_n_cells(len(widths), widths.max())
    columns = [
        Cells.joined([block.column(index) for block in blocks])
        for index in range(widths.max())
    ]
    n_breaks = np.concatenate([block.n_breaks for block in blocks])
    numbers = np.arange(1, len(widths) + 1, dtype=np.int32)
    lines = numbers + n_breaks.cumsum(dtype=np.int32) - n_breaks
    grid = Grid(columns, widths, numbers, lines).without_empty_rows()
    if not n_breaks.any():
        return grid
    spans = np.column_stack([lines, lines + n_breaks])[n_breaks > 0]
    width = int(np.bincount(grid.widths).argmax())
    doubts = _stray_quotes(text, spans, delimiter, width, options.is_explicit)
    return replace(grid, doubts=doubts[:1])


def _sniffed(sample: list[str]) -> str:
    text = "\n".join(sample)
    lines = re.sub(r'"[^"]*"', "", text).split("\n")
    n_lines = {mark: sum(mark in line for line in lines) for mark in ",;|\t>"}
    # Lists in cells are parted by these too, but the header has no list.
    marks = [mark for mark in ",;|" if n_lines[mark] == max(n_lines.values())]
    marks = [*marks, "\t"] if any(n_lines.values()) or "=" in text else [" "]
    dialect = Detector().detect(text, delimiters=marks)
    return (dialect.delimiter or "\t") if dialect else marks[0]


def _is_aligned(sample: list[str]) -> bool:
    """Tell whether runs of tabs only line up the cells after each row's name."""
    rows = [line for line in sample if "\t" in line]
    if not rows or not sample[0].startswith("\t\t"):
        return False
    rests = [line.partition("\t")[2].lstrip("\t").split("\t") for line in rows]
    is_ragged = len({line.count("\t") for line in rows}) > 1
    return is_ragged and len(set(map(len, rests))) == 1 and all(map(all, rests))


def _usual_width(sample: list[str], delimiter: str) -> int:
    """Guess how many cells a row has. A wrong guess costs only time."""
    rows = csv.reader(sample, delimiter=delimiter)
    return max(1, int(np.bincount([0, *map(len, rows)]).argmax()))


def _blocks(text: str, delimiter: str, width: int) -> Iterator[_Block]:
    start, size, n_lines = 0, _BLOCK, 0
    while start < len(text):
        stop = text.find("\n", start + size) + 1 or len(text)
        n_own = text.count("\n", start, stop)
        check_n_cells(n_lines + n_own, width)
        table, widths = _parsed(text[start:stop], delimiter, width)
        n_breaks = np.zeros(len(table), dtype=np.int32)
        for column in table.columns if n_own >= len(table) else ():
            n_breaks += pc.count_substring(column, "\n").fill_null(0).to_numpy()
        if table[0][-1].as_py() == _END:
            columns = [Cells.of(column[:-1]) for column in table.columns]
            yield _Block(columns, widths[:-1], n_breaks[:-1])
            start, size, n_lines = stop, _BLOCK, n_lines + n_own
        elif stop < len(text):
            size *= 2  # the block ended within a cell
        else:
            raise ValueError(
                f"The row at line {n_lines + len(table) + n_breaks[:-1].sum()} has a "
                f"quote that is never closed. For a stray quote, see {RECIPES}."
            )


def _parsed(text: str, delimiter: str, width: int) -> tuple[Any, Array]:
    """Return a table of texts that ends with `_END`, and the width of each row.

    Arrow takes rows of one width at a time, and hands the others back.
    """
    others: dict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: Any) -> str:
        others[row.actual_columns][row.number - 1] = row.text
        return "skip"

    def parse(text: str, width: int) -> Any:
        content, names = text.encode(), list(map(str, range(width)))
        return read_csv(
            pa.BufferReader(content),
            ReadOptions(
                use_threads=False, block_size=len(content) + 1, column_names=names
            ),
            ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )

    table = parse(f"{text}{_END}{delimiter * (width - 1)}", width)
    widths = np.full(len(table) + sum(map(len, others.values())), width, np.int32)
    check_n_cells(len(widths) - 1, max([width, *others]))
    if not others:
        return table, widths
    parts = {width: table}
    for own_width, rows in list(others.items()):
        widths[list(rows)] = own_width
        parts[own_width] = parse("\n".join(rows.values()), own_width)
    by_width = [parts[own_width] for own_width in sorted(parts)]
    table = pa.concat_tables(by_width, promote_options="default")
    return table.take(widths.argsort(kind="stable").argsort()), widths


def _stray_quotes(
    text: str, spans: Array, delimiter: str, width: int, is_explicit: bool
) -> list[str]:
    """Doubt each row of several lines, if each of those is a row by itself."""
    lines, mark, doubts = text.split("\n"), re.escape(delimiter), []
    cell = rf'(?:"(?:[^"]|"")*+"|[^\n{mark}]*+)'
    as_programs_quote = re.compile(rf"{cell}(?:{mark}{cell})*+")
    for first, last in spans.tolist():
        own = lines[first - 1 : last]
        widths = [line.count(delimiter) + 1 for line in own if line.strip('"')]
        # Prose may well have a comma or two on every line.
        are_rows = all(n == width > 1 or n > width > 3 for n in widths)
        if not (are_rows and len(widths) > 1):
            continue
        doubt = (
            f"The row at line {first} seems to have a stray quote, which runs on to "
            f"line {last} and takes in the rows between. If so, remove or double it, "
            f"or see 'A stray quote' in {RECIPES}."
        )
        is_proper = as_programs_quote.fullmatch("\n".join(own))
        if not (is_proper or is_explicit):
            raise ValueError(doubt)
        # In a narrow table, two lines of prose easily look like two rows.
        if width > 3 or len(own) > 2 or not is_proper:
            doubts.append(doubt)
    return doubts
