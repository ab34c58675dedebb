"""Write rankings in PrefLib's current format."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from .._rankings.checks import check_counts, check_ranks, check_whole_counts
from .._rankings.count import count_rankings
from .._types import Array
from ._atomic import write_atomically
from ._data import FilePath
from ._preflib import TYPES


def write_preflib(
    path: FilePath,
    X: Any,
    sample_weight: Any = None,
    *,
    item_names: Sequence[str] | None = None,
    title: str = "",
) -> None:
    """Write rankings as a PrefLib file, merging equal rows, the commonest first.

    Parameters
    ----------
    path : str or path
        An extension of .soc, .soi, .toc or .toi must suit the data.
    X : array-like of shape (n_rows, n_items)
        Ranks.
    sample_weight : array-like of shape (n_rows,), optional
        Whole counts. Rows with a count of 0 are left out.
    item_names : sequence of str, optional
        The default is the column names of X, or else the ids 1, 2, ...
    title : str, default=""
    """
    path, ranks = Path(path), check_ranks(X)
    n_items = ranks.shape[1]
    if item_names is None:
        item_names = getattr(X, "columns", [str(i + 1) for i in range(n_items)])
    names = [str(name) for name in item_names]
    if len(names) != n_items:
        raise ValueError(f"item_names must hold {n_items} names; got {len(names)}.")
    for text in (*names, title):
        if "\n" in text or "\r" in text:
            raise ValueError(
                f"A PrefLib header cannot hold the line break in {text!r}."
            )
    weights = check_counts(sample_weight, len(ranks))
    check_whole_counts(weights)
    rows, counts = count_rankings(ranks, weights)

    header = {
        "FILE NAME": path.name,
        "TITLE": title,
        "DESCRIPTION": "",
        "DATA TYPE": _data_type(rows, path.suffix[1:].lower()),
        "MODIFICATION TYPE": "original",
        "RELATES TO": "",
        "RELATED FILES": "",
        "PUBLICATION DATE": date.today(),
        "MODIFICATION DATE": date.today(),
        "NUMBER ALTERNATIVES": n_items,
        "NUMBER VOTERS": int(counts.sum()),
        "NUMBER UNIQUE ORDERS": len(rows),
        **{
            f"ALTERNATIVE NAME {item}": name for item, name in enumerate(names, start=1)
        },
    }
    lines = [f"# {key}: {value}\n" for key, value in header.items()]
    for row in np.argsort(-counts, kind="stable"):
        lines.append(f"{int(counts[row])}: {_order(rows[row])}\n")
    write_atomically(path, "".join(lines).encode())


def _data_type(rows: Array, extension: str) -> str:
    tied = (np.diff(np.sort(rows, axis=1), axis=1) == 0).any()
    partial = np.isnan(rows).any()
    needed = ("t" if tied else "s") + "o" + ("i" if partial else "c")
    if extension not in TYPES:
        return needed
    if (tied and extension[0] == "s") or (partial and extension[2] == "c"):
        raise ValueError(
            f"These rankings have ties or unranked items that a .{extension} file "
            f"cannot hold; name it .{needed}."
        )
    return extension


def _order(ranks: Array) -> str:
    ranked = ranks.argsort(kind="stable")[: np.count_nonzero(~np.isnan(ranks))]
    ties = (
        [str(item + 1) for item in tie] for _, tie in groupby(ranked, ranks.__getitem__)
    )
    return ",".join(
        tie[0] if len(tie) == 1 else "{" + ",".join(tie) + "}" for tie in ties
    )
