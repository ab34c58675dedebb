"""Refuse a result that is no ranking, however it was come by."""

import re

import numpy as np

from ..._report.names import listed
from .cells import is_plain_number, key
from .columns import Answers, Question, Table

# With fewer rows than this, anything can happen.
ENOUGH_ROWS = 8
_WHOLE_LINE = re.compile(r"[,;|\t>].*[,;|\t>]|^[\[{(].*,|^\d+ *:.*>")


def check_answers(table: Table, question: Question, answers: Answers) -> None:
    """Check the layouts whose items are the texts in the cells."""
    if question.layout in ("ranks", "marks"):
        return
    names, is_ranked = answers.item_names, ~np.isnan(answers.X)
    labels = {key(c.label) for c in question.columns if not is_plain_number(c.label)}
    if words := [name for name in names if key(name) in labels and len(name) > 1]:
        raise ValueError(
            f"This is no ranking: its items would include {listed(words)}, from the "
            "header."
        )
    known = set(map(key, names))
    for row in range(table.rows[0]):
        cells = table.grid.texts[table.grid.codes[row]]
        said = {
            key(cells[c.index]) for c in question.columns if c.index < len(cells)
        } - {""}
        if len(said) > 1 and said <= known and not any(map(is_plain_number, said)):
            raise ValueError(
                f"There is a ranking at {table.grid.place(row)}, above what seems to "
                "be the header."
            )
    header = set(map(key, re.split(r"[;>=|,]", question.columns[0].label))) - {""}
    if question.layout == "lists" and len(header) > 1 and header <= known:
        raise ValueError(
            f"The header {listed([question.columns[0].label])} is itself a ranking. "
            "Put a row of column names directly above the first one."
        )
    lines = list(filter(_WHOLE_LINE.search, names))
    if lines and (is_ranked.sum(axis=1) < 2).all():
        raise ValueError(
            "This is no ranking: its items would be whole lines, such as "
            f"{listed(lines, 2)}."
        )
    uses = is_ranked.sum(axis=0)
    once = [name for name, n_uses in zip(names, uses, strict=True) if n_uses == 1]
    # Write-ins also occur once each, but they are a small part of the votes.
    is_free_text = 2 * len(once) > len(names) and len(once) > 0.15 * uses.sum()
    if is_free_text and is_ranked.any(axis=1).sum() >= ENOUGH_ROWS:
        raise ValueError(
            f"This looks like free text, not a ranking: {len(once):,} of its "
            f"{len(names):,} items occur only once, such as {listed(once, 3)}."
        )
