"""Doubts about a result whose items are the texts in the cells."""

import re

import numpy as np

from ..._wording import listed
from .._options import typed
from .cells import is_plain_number, key
from .columns import ENOUGH_ROWS, Question, Table, TableRanks

_WHOLE_LINE = re.compile(r"[,;|\t>].*[,;|\t>]|^[\[{(].*,|^\d+ *:.*>")


def implausibility(table: Table, question: Question, answers: TableRanks) -> str:
    names, is_ranked = answers.item_names, ~np.isnan(answers.X)
    known, uses = set(map(key, names)), is_ranked.sum(axis=0)
    for row in range(0 if table.options.first_row else table.rows[0]):
        cells = table.grid.row(row)
        texts = ";".join(
            cells[c.index] for c in question.columns if c.index < len(cells)
        )
        said = set(map(key, re.split(r"[;>=|,]", texts))) - {""}
        if len(said) > 1 and said <= known and not any(map(is_plain_number, said)):
            start = typed(first_row=int(table.grid.numbers[row]))
            place = table.grid.place(row)
            return f"a ranking at {place} is left out, unless you add {start}"
    lines = list(filter(_WHOLE_LINE.search, names))
    if lines and (is_ranked.sum(axis=1) < 2).all():
        return f"its items are whole lines, such as {listed(lines, 2)}"
    once = [name for name, n_uses in zip(names, uses, strict=True) if n_uses == 1]
    if len(once) > 0.7 * uses.sum() and is_ranked.any(axis=1).sum() >= ENOUGH_ROWS:
        return f"like free text, most answers occur once, such as {listed(once, 3)}"
    return ""
