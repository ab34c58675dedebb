"""Put a doubt to the user: each reading, what it puts first, and its options."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._data import Notes
from .._glance import leaders
from .._options import typed
from .build import build_table, transposed
from .choose import choose
from .columns import Doubt, Table
from .questions import find_questions


@contextmanager
def offering_readings() -> Iterator[None]:
    try:
        yield
    except Doubt as doubt:
        raise ValueError(in_full(doubt)) from None


def in_full(doubt: Doubt) -> str:
    offers = (
        f"If {meaning}{_outcome(doubt.table, options)}, add {typed(**options)}."
        for meaning, options in doubt.readings.items()
    )
    return " ".join([str(doubt), *offers])


def _outcome(table: Table, options: dict[str, Any]) -> str:
    """Read the table as offered, to show what would come of it."""
    changed = table.options._replace(question=None, **options)
    try:
        table = build_table(table.grid, changed, table.header)
        table = transposed(table) if "transpose" in options else table
        found = [] if "columns" in options else find_questions([table])
        data = choose([table], found, changed).read(Notes())
    except ValueError:
        return ""
    return f", so that {leaders(data)} first"
