"""Headers of the form "Question - item", or "Q1_2"."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby

from .columns import Column
from .header import QUALTRICS_CODE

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


def coded_groups(columns: list[Column]) -> Iterator[tuple[str, list[Column]]]:
    """Group columns by the question in their codes, if there are several."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if code := QUALTRICS_CODE.fullmatch(column.label):
            groups.setdefault(code[1], []).append(column)
    questions = [(name, group) for name, group in groups.items() if len(group) > 1]
    return iter(questions if len(questions) > 1 else [])
