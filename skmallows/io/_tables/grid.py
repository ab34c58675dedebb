"""Rows of text cells, before anything is known about them.

Each distinct text is held once and the cells are codes, so a table takes about as much
memory as its file.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from typing import Self

import numpy as np

from ..._types import Array
from .._limits import check_n_cells

# Few enough that their texts stay in the processor's cache.
_ROWS_PER_CHUNK = 100


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold something, with their cells stripped.

    Attributes
    ----------
    codes : ndarray of shape (n_rows, n_columns)
        Indices into `texts`, whose first entry is "".
    texts : ndarray of str
    widths : ndarray of shape (n_rows,)
        The cells that each row had, before it was padded.
    numbers : ndarray of shape (n_rows,)
        Each row's number as a spreadsheet shows it.
    lines : ndarray of shape (n_rows,)
        Where it is for an error message: for text, the line on which it starts.
    unit : str
        What `lines` counts: "line", "row" or "column".
    sheet : str or None
    formulas : set of str
        The texts that are formulas with no saved value.
    doubts : list of str
        Warnings about how the text was cut into rows.
    is_hidden : bool
        Whether it is a sheet that a spreadsheet would not show.
    """

    codes: Array
    texts: Array
    widths: Array
    numbers: Array
    lines: Array
    unit: str = "line"
    sheet: str | None = None
    formulas: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    is_hidden: bool = False

    @classmethod
    def collect(cls, records: Iterable[tuple[int, Sequence[str]]]) -> Self:
        """Build a grid from each record's starting line and cells."""
        code_of: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        cell_codes = bytearray()
        widths: list[Array] = []
        lines, width, stream = [], 0, iter(records)
        while chunk := list(islice(stream, _ROWS_PER_CHUNK)):
            starts, rows = zip(*chunk, strict=True)
            sizes = np.fromiter(map(len, rows), np.int32, len(rows))
            width = max(width, int(sizes.max()))
            check_n_cells(len(widths) * _ROWS_PER_CHUNK + len(rows), width)
            cells = map(code_of.__getitem__, map(str.strip, chain.from_iterable(rows)))
            cell_codes += np.fromiter(cells, np.uint32).tobytes()
            lines.append(np.array(starts, np.int32))
            widths.append(sizes)
        texts = np.array(list(code_of), dtype=object)
        del code_of

        all_widths = np.concatenate([np.zeros(0, np.int32), *widths])
        codes = np.frombuffer(cell_codes, np.uint32)
        codes = codes.astype(np.min_scalar_type(len(texts)), copy=False)
        del cell_codes
        codes = _padded(codes, all_widths, width)
        all_lines = np.concatenate([np.zeros(0, np.int32), *lines])
        grid = cls(codes, texts, all_widths, np.arange(1, len(codes) + 1), all_lines)
        is_filled: Array = np.count_nonzero(codes, axis=1) > 0
        return grid if is_filled.all() else grid.subset(is_filled)

    def __len__(self) -> int:
        return len(self.codes)

    def subset(self, rows: Array) -> Self:
        return replace(
            self,
            codes=self.codes[rows],
            widths=self.widths[rows],
            numbers=self.numbers[rows],
            lines=self.lines[rows],
        )

    def row(self, index: int) -> list[str]:
        return list(self.texts[self.codes[index, : self.widths[index]]])

    def place(self, row: int) -> str:
        """Say where a row is, for an error message."""
        sheet = "" if self.sheet is None else f" of sheet {self.sheet!r}"
        return f"{self.unit} {self.lines[row]}{sheet}"


def _padded(codes: Array, widths: Array, width: int) -> Array:
    """Cut a flat array into rows of these widths, and fill them up with zeros."""
    if (widths == width).all():
        return codes.reshape(len(widths), width)
    rows = np.zeros((len(widths), width), dtype=codes.dtype)
    rows[np.arange(width) < widths[:, None]] = codes
    return rows
