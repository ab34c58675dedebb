"""Columns of cells, before anything is known about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._types import Array
from .._limits import check_n_cells
from .cells import PLAIN_NUMBER, as_text, parse_rank


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, in which each distinct value is held, and judged, once.

    Attributes
    ----------
    values : Arrow array
        Stripped texts, or a data frame's numbers.
    codes : ndarray
        Each cell's index in `values`.
    """

    values: Any
    codes: Array

    @classmethod
    def of(cls, column: Any) -> Self:
        """Encode an Arrow column of texts or numbers. A null is a blank."""
        if is_text := pa.types.is_string(column.type):
            column = column.fill_null("")
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        values, codes = encoded.dictionary, encoded.indices.to_numpy()
        if is_text and (stripped := pc.utf8_trim_whitespace(values)) != values:
            merged = stripped.dictionary_encode()
            values, codes = merged.dictionary, merged.indices.to_numpy()[codes]
        return cls(values, codes.astype(np.min_scalar_type(len(values))))

    @classmethod
    def of_texts(cls, texts: Any) -> Self:
        return cls.of(pa.array(texts, pa.string()))

    @classmethod
    def blank(cls, n_rows: int) -> Self:
        return cls(pa.array([""]), np.zeros(n_rows, dtype=np.uint8))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Put columns of text below one another."""
        if len(parts) == 1:
            return parts[0]
        merged = cls.of(pa.concat_arrays([part.values for part in parts]))
        ends = np.cumsum([len(part.values) for part in parts])
        renumbered = zip(np.split(merged.codes, ends[:-1]), parts, strict=True)
        codes = [new.take(part.codes) for new, part in renumbered]
        return cls(merged.values, np.concatenate(codes))

    def take(self, rows: Array | slice) -> Self:
        """Return some cells, without the values that only the others have."""
        codes = self.codes[rows]
        is_used = np.zeros(len(self.values), dtype=bool)
        is_used[codes] = True
        if is_used.all():
            return type(self)(self.values, codes)
        renumbered = (is_used.cumsum() - 1).astype(codes.dtype)
        return type(self)(self.values.filter(is_used), renumbered.take(codes))

    @cached_property
    def texts(self) -> Array:
        return self._as_texts(self.values)

    def texts_of(self, codes: Array) -> Array:
        """Return `texts[codes]`, without making the other texts."""
        is_few = len(codes) < len(self.values) and "texts" not in vars(self)
        return self._as_texts(self.values.take(codes)) if is_few else self.texts[codes]

    def _as_texts(self, values: Any) -> Array:
        array = values.to_numpy(zero_copy_only=False)
        return array if self._is_text else np.fromiter(map(as_text, array), object)

    @property
    def _is_text(self) -> bool:
        return pa.types.is_string(self.values.type)

    @property
    def is_filled(self) -> Array:
        """Which of `values` are not empty."""
        if self._is_text:
            return pc.binary_length(self.values).to_numpy() > 0
        return ~np.isnan(self.values.to_numpy(zero_copy_only=False))

    def starting_with(self, characters: str) -> Array:
        """Return the codes of the texts that begin with one of these."""
        if not self._is_text:
            return np.zeros(0, dtype=int)
        return np.flatnonzero(pc.match_substring_regex(self.values, f"^[{characters}]"))

    def ranks(self) -> Array:
        """Return each of `values` as a rank, with NaN for anything else."""
        if not self._is_text:
            numbers = self.values.to_numpy(zero_copy_only=False).astype(float)
            return np.where(np.isfinite(numbers), numbers, np.nan)
        is_plain = pc.match_substring_regex(self.values, f"^{PLAIN_NUMBER}$")
        plain = pc.if_else(is_plain, self.values, None).cast(pa.float64())
        ranks = plain.to_numpy(zero_copy_only=False, writable=True)
        others = np.flatnonzero(np.isnan(ranks))
        ranks[others] = list(map(parse_rank, self.texts_of(others)))
        return ranks


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold something.

    Attributes
    ----------
    columns : list of Cells
    widths : ndarray of shape (n_rows,)
        The cells that each row had, before it was padded.
    numbers : ndarray of shape (n_rows,)
        Each row's number as a spreadsheet shows it.
    lines : ndarray of shape (n_rows,)
        Where it is for an error message: for text, the line on which it starts.
    unit : str
        What `lines` counts: "line", "row" or "column".
    sheet : str or None
    doubts : list of str
        Warnings about how the text was cut into rows.
    is_hidden : bool
        Whether it is a sheet that a spreadsheet would not show.
    """

    columns: list[Cells]
    widths: Array
    numbers: Array
    lines: Array
    unit: str = "line"
    sheet: str | None = None
    doubts: list[str] = field(default_factory=list)
    is_hidden: bool = False

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], numbers: Array, unit: str) -> Self:
        widths = np.fromiter(map(len, rows), int, len(rows))
        check_n_cells(len(rows), widths.max(initial=0))
        columns = list(map(Cells.of_texts, zip_longest(*rows)))
        return cls(columns, widths, numbers, numbers, unit).without_empty_rows()

    def __len__(self) -> int:
        return len(self.numbers)

    def without_empty_rows(self) -> Self:
        kept = self.has_cells(np.arange(len(self)))
        if kept.all():
            return self
        return replace(
            self,
            columns=[column.take(kept) for column in self.columns],
            widths=self.widths[kept],
            numbers=self.numbers[kept],
            lines=self.lines[kept],
        )

    def has_cells(self, rows: Array, first_column: int = 0) -> Array:
        """Mark those of `rows` that hold something in a column from this one on."""
        is_empty = np.ones(len(rows), dtype=bool)
        for column in self.columns[first_column:]:
            if is_empty.any():
                is_empty[is_empty] = ~column.is_filled[column.codes[rows[is_empty]]]
        return ~is_empty

    def rows(self, indices: Any) -> list[list[str]]:
        """Return some rows as text, all equally long."""
        cells = (column.texts_of(column.codes[indices]) for column in self.columns)
        return list(map(list, zip(*cells, strict=True)))

    def row(self, index: int) -> list[str]:
        """Return a row with the cells that it had."""
        return self.rows([index])[0][: self.widths[index]]

    def place(self, row: int) -> str:
        """Say where a row is, for an error message."""
        sheet = "" if self.sheet is None else f" of sheet {self.sheet!r}"
        return f"{self.unit} {self.lines[row]}{sheet}"
