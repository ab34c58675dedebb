"""Rows that a family cannot score, and results too large to hold."""

from math import prod

import numpy as np

from .._execution import row_blocks
from .._model.families import FAMILIES
from .._rankings.canonical import canonical_ranks
from .._types import Array, Unranked

MAX_RESULT_BYTES = 2**32


class RefusedRowError(ValueError):
    """Carries the row, so that the command can number it as the file does."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row, self.fault = row, fault

    def __str__(self) -> str:
        return f"X's row {self.row} has {self.fault}"


def refuse(spread: str, ranks: Array, first_row: int, counts: Array | int = 1) -> None:
    """Check a block of canonical ranks. A row with a count of 0 does not matter."""
    family = FAMILIES[spread]
    if (refused := np.flatnonzero(family.refused_rows(ranks) * counts)).size:
        raise RefusedRowError(first_row + int(refused[0]), family.refusal)


def check_rows(X: Array, counts: Array | None, spread: str, unranked: Unranked) -> None:
    for rows in row_blocks(*X.shape) if FAMILIES[spread].refusal else []:
        block = canonical_ranks(X[rows], unranked)
        refuse(spread, block, rows.start, 1 if counts is None else counts[rows])


def check_result_size(shape: tuple[int, ...]) -> None:
    if (n_bytes := 8 * prod(shape)) > MAX_RESULT_BYTES:
        raise ValueError(
            f"The result would have the shape {shape} and take {n_bytes / 1e9:,.1f} GB "
            f"of memory, past the limit of {MAX_RESULT_BYTES / 1e9:.1f} GB. Pass fewer "
            "rows at a time."
        )
