"""Kamishima's .order files, as in the sushi data."""

import re

import numpy as np

from .._wording import listed
from ._data import Notes, RankingData, empty_ranks

_NUMBERS = re.compile(r"[0-9]{1,18}(?:\s+[0-9]{1,18})*")


def looks_like_order(head: str) -> bool:
    match = re.match(r"\s*\d+[ \t]+1[ \t]*\n\s*0[ \t]+(\d{1,9})((?:[ \t]+\d+)+)", head)
    return match is not None and int(match[1]) == len(match[2].split())


def read_order(lines: list[tuple[int, str]], notes: Notes) -> RankingData:
    (number, first), *body = lines
    header = first.split()
    if not _NUMBERS.fullmatch(first) or header[1:] != ["1"]:
        raise ValueError(f"Line {number} should be '<items> 1'; got {listed([first])}.")
    n_items = int(header[0])
    X = empty_ranks(len(body), n_items)
    for row, (number, line) in enumerate(body):
        fields = list(map(int, line.split())) if _NUMBERS.fullmatch(line) else []
        items = fields[2:]
        if fields[:2] != [0, len(items)]:
            raise ValueError(
                f"Line {number} should be '0 <length>' and that many ids; got "
                f"{listed([line])}. The file may be truncated."
            )
        if max(items, default=0) >= n_items:
            raise ValueError(
                f"Line {number} has the undeclared id {max(items)}; ids run from 0 to "
                f"{n_items - 1}."
            )
        if len(set(items)) < len(items):
            repeated = max(items, key=items.count)
            raise ValueError(f"Line {number} has the id {repeated} repeated.")
        X[row, items] = range(1, len(items) + 1)
    rows = np.array([number for number, _ in body])
    names = [str(item) for item in range(n_items)]
    return RankingData(X, np.ones(len(X), np.int64), names, rows, "order", notes.all)
