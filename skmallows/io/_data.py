"""What a reader returns, and the limits on what it accepts."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from .._extras import import_extra
from .._rankings.checks import check_n_items
from .._types import Array

FilePath: TypeAlias = str | PathLike[str]

MAX_BYTES = 2**30
MAX_CELLS = 250_000_000


@dataclass(frozen=True, eq=False, repr=False)
class RankingData:
    """Rankings read from a file.

    Attributes
    ----------
    X : ndarray of shape (n_rows, n_items)
        Each item's rank, with NaN where it is unranked.
    sample_weight : ndarray of shape (n_rows,)
        How many people gave each row.
    item_names : list of str
    source_rows : ndarray of shape (n_rows,)
        Where each row stands in the file, from 1, as a spreadsheet would number it.
    layout : str
        "ranks", "orderings", "lists", "long", "preflib" or "order".
    notes : list of str
        What the reader chose, skipped or repaired, with counts.
    """

    X: Array
    sample_weight: Array
    item_names: list[str]
    source_rows: Array
    layout: str
    notes: list[str]

    def to_frame(self) -> Any:
        """Return X as a pandas DataFrame, whose column names an estimator keeps."""
        pandas = import_extra("pandas", "to_frame", install="pandas")
        return pandas.DataFrame(self.X, index=self.source_rows, columns=self.item_names)

    def __repr__(self) -> str:
        head = (
            f"RankingData: {self.sample_weight.sum():,.0f} rankings of "
            f"{len(self.item_names):,} items, layout {self.layout!r}"
        )
        return "\n  ".join([head, *self.notes])


class Notes:
    """The reader's account of itself. `losses` are the notes on content left out."""

    def __init__(self) -> None:
        self.all: list[str] = []
        self.losses: list[str] = []

    def add(self, text: str, *, is_loss: bool = False) -> None:
        self.all.append(text)
        if is_loss:
            self.losses.append(text)

    def extend(self, other: "Notes") -> None:
        self.all += other.all
        self.losses += other.losses

    def add_cells(self, rule: str, rows: Array, *, is_loss: bool = False) -> None:
        """Report a rule, given the row of every cell that it touched."""
        if len(rows):
            cells, n_rows = counted(len(rows), "cell"), len(np.unique(rows))
            self.add(f"{rule}: {cells} in {counted(n_rows, 'row')}.", is_loss=is_loss)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], limit: int = 8) -> str:
    """Quote names on one line, cutting a long list or a long name short."""
    shown = [
        repr(name if len(name) <= 60 else name[:57] + "...") for name in names[:limit]
    ]
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(shown) + more


def name_key(name: str) -> str:
    """Return what is left of a name without case, spacing or a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def empty_ranks(n_rows: int, n_items: int) -> Array:
    check_n_items(n_items)
    check_n_cells(n_rows, n_items)
    return np.full((n_rows, n_items), np.nan)


def check_n_cells(n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(
            f"{n_rows:,} rows of {n_columns:,} columns is past the limit of "
            f"{MAX_CELLS:,} cells. count_rankings takes larger data in chunks."
        )


def check_n_bytes(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise ValueError(
            f"The file holds {n_bytes:,} bytes, past the limit of {MAX_BYTES:,}. "
            "count_rankings takes larger data in chunks."
        )
