"""Rows of text cells, before anything is known about them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from .._data import check_n_cells


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold something, with their cells stripped.

    Attributes
    ----------
    rows : list of lists of str
    numbers : list of int
        Each row's number as a spreadsheet shows it.
    lines : list of int
        The line on which it starts, which differs once a cell holds a line break.
    sheet : str or None
    """

    rows: list[list[str]]
    numbers: list[int]
    lines: list[int]
    sheet: str | None

    @classmethod
    def collect(
        cls, records: Iterable[tuple[int, Iterable[str]]], sheet: str | None = None
    ) -> Self:
        """Build a grid from each record's starting line and cells."""
        rows, numbers, lines, width = [], [], [], 0
        for number, (line, cells) in enumerate(records, start=1):
            row = list(map(str.strip, cells))
            if any(row):
                rows.append(row)
                numbers.append(number)
                lines.append(line)
                if len(row) > width or number % 1024 == 0:
                    width = max(width, len(row))
                    check_n_cells(len(rows), width)
        check_n_cells(len(rows), width)
        return cls(rows, numbers, lines, sheet)

    def place(self, row: int) -> str:
        """Say where a row is, for an error message."""
        if self.sheet is None:
            return f"line {self.lines[row]}"
        return f"row {self.numbers[row]} of sheet {self.sheet!r}"
