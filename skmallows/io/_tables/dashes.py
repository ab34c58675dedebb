"""Headers of the form "Question - item"."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby

from .columns import Column

DASH = re.compile(" [-\u2013] ")


def dashed_groups(
    columns: list[Column], pick: Callable[..., int]
) -> Iterator[tuple[str, list[Column]]]:
    """Group neighbors by what comes before a dash.

    `pick` is `min` for the first dash, or `max` for the last.
    """

    def prefix(column: Column) -> str:
        dashes = [match.start() for match in DASH.finditer(column.label)]
        return column.label[: pick(dashes, default=0)]

    groups = ((name, list(group)) for name, group in groupby(columns, prefix))
    return ((name, group) for name, group in groups if name and len(group) > 1)
