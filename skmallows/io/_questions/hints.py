"""Put a doubt to the user: each reading, what it puts first, and its options."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._wording import listed
from .._data import TASK_LAYOUTS, Notes
from .._glance import leaders
from .._options import typed
from .._tables.build import build_table, transposed
from .._tables.columns import Doubt, Table
from .choose import choose
from .find import find_questions

# Characters. Nobody would paste a longer list of columns.
_MAX_OFFER = 2_000


@contextmanager
def offering_readings() -> Iterator[None]:
    try:
        yield
    except Doubt as doubt:
        raise ValueError(in_full(doubt)) from None


def in_full(doubt: Doubt) -> str:
    offers = (_offer(doubt.table, *reading) for reading in doubt.readings.items())
    return " ".join([str(doubt), *offers])


def _offer(table: Table, meaning: str, options: dict[str, Any]) -> str:
    columns = options.get("columns", ())
    if len(typed(**options)) <= _MAX_OFFER or not columns:
        return f"If {meaning}{_outcome(table, options)}, add {typed(**options)}."
    others = typed(**{name: options[name] for name in options if name != "columns"})
    span = (
        f"the {len(columns):,} columns from {listed(columns[:1])} to "
        f"{listed(columns[-1:])}"
    )
    return (
        f"If {meaning}, add {others}, and if the file has others, name {span} with "
        "columns (--columns)."
    )


def _outcome(table: Table, options: dict[str, Any]) -> str:
    """Read the table as offered, to show what would come of it."""
    if "design" in options:  # a file that only the user has
        return ""
    changed = table.options._replace(question=None, **options)
    try:
        table = build_table(table.grid, changed, table.header)
        table = transposed(table) if "transpose" in options else table
        found = [] if "columns" in options else find_questions([table])
        data = choose([table], found, changed).read(Notes())
    except ValueError:
        return ""
    return (
        ", so that "
        f"{leaders(data, 'unseen' if data.layout in TASK_LAYOUTS else 'last')} first"
    )
