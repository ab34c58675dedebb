"""Write rankings in PrefLib's current format."""

import warnings
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from .._parameters import check_ordered
from .._rankings.checks import check_counts, check_ranks
from .._rankings.count import count_rankings
from .._rankings.frames import column_names
from .._types import Array, Counts
from .._wording import counted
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
        An extension of .soc, .soi, .toc or .toi must be able to hold the data. The
        header gives the type that the data have, and the name that PrefLib would use.
    X : array-like of shape (n_rows, n_items)
        Ranks. The format has no place for a blank row, or for a repeated name.
    sample_weight : array-like of shape (n_rows,), optional
        Whole counts. Rows with a count of 0 are left out.
    item_names : sequence of str, optional
        The default is the column names of X, or else the ids 1, 2, ...
    title : str, default=""
        The title in the file's header.

    See Also
    --------
    read_rankings : Reads it back.

    References
    ----------
    N. Mattei and T. Walsh, "PrefLib: a library for preferences", Algorithmic Decision
    Theory, 2013.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from skmallows.io import write_preflib
    >>> with TemporaryDirectory() as folder:
    ...     write_preflib(path := Path(folder, "poll.soc"), [[2, 3, 1]], [40])
    ...     print(path.read_text().splitlines()[-1])
    40: 3,1,2
    """
    path, ranks = Path(path), check_ranks(X)
    n_items = ranks.shape[1]
    check_ordered("item_names", item_names)
    if item_names is None:
        item_names = column_names(X) or [str(i + 1) for i in range(n_items)]
    names = [str(name).strip() for name in item_names]
    if len(names) != n_items:
        raise ValueError(f"item_names must hold {n_items} names; got {len(names)}.")
    if len(set(names)) < n_items or not all(names):
        name = max(names, key=lambda name: (not name, names.count(name)))
        fault = f"{name!r} is there twice" if name else "one is blank"
        raise ValueError(f"PrefLib needs distinct item_names, but {fault}.")
    for text in (*names, title):
        if "\n" in text or "\r" in text:
            raise ValueError(
                f"A PrefLib header cannot hold the line break in {text!r}."
            )
    weights = check_counts(sample_weight, len(ranks))
    check_whole_counts(weights)
    rows, counts = count_rankings(ranks, weights)
    is_answered = ~np.isnan(rows).all(axis=1)
    if not is_answered.any():
        raise ValueError("X holds no rankings: every row is blank.")
    if not is_answered.all():
        n_blank = counted(int(counts[~is_answered].sum()), "blank ranking")
        warnings.warn(
            f"Left out {n_blank}, as PrefLib has no empty order.", stacklevel=2
        )
    rows, counts = rows[is_answered], counts[is_answered]

    data_type = _data_type(rows, path.suffix[1:].lower())
    header = {
        "FILE NAME": f"{path.stem}.{data_type}",
        "TITLE": title,
        "DESCRIPTION": "",
        "DATA TYPE": data_type,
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
    cannot_hold = (tied and extension[:1] == "s") or (partial and extension[2:] == "c")
    if extension in TYPES and cannot_hold:
        raise ValueError(
            f"These rankings have ties or unranked items that a .{extension} file "
            f"cannot hold; name it .{needed}."
        )
    return needed


def _order(ranks: Array) -> str:
    ranked = ranks.argsort(kind="stable")[: np.count_nonzero(~np.isnan(ranks))]
    ties = (
        [str(item + 1) for item in tie] for _, tie in groupby(ranked, ranks.__getitem__)
    )
    return ",".join(
        tie[0] if len(tie) == 1 else "{" + ",".join(tie) + "}" for tie in ties
    )


def check_whole_counts(counts: Counts | None) -> None:
    """Refuse counts that cannot be divided into people."""
    if counts is not None and (fractional := counts != np.round(counts)).any():
        row = fractional.argmax()
        raise ValueError(
            f"sample_weight must be whole numbers of people here; row {row} has "
            f"{counts[row]}."
        )
