"""Line a file up with a saved model, and tabulate each respondent's group."""

from dataclasses import replace

from .._types import Array
from ..io._data import RankingData, empty_ranks, listed, name_key

# These layouts know an item only if somebody mentions it.
_BY_MENTION = ("orderings", "lists", "long")


def align_items(data: RankingData, names: list[str]) -> RankingData:
    """Put the file's columns in the order of `names`, matching by name."""
    exact = {name: column for column, name in enumerate(names)}
    loose = {name_key(name): column for column, name in enumerate(names)}
    columns = [exact.get(name, loose.get(name_key(name))) for name in data.item_names]
    found = [column for column in columns if column is not None]
    unknown = [n for n, c in zip(data.item_names, columns, strict=True) if c is None]
    if unknown:
        raise ValueError(
            f"The model does not know {listed(unknown)}. Its items are {listed(names)}."
        )
    if len(set(found)) < len(found):
        twice = names[max(found, key=found.count)]
        raise ValueError(f"More than one item in the file matches {twice!r}.")
    absent = [names[column] for column in sorted(set(exact.values()) - set(found))]
    if absent and data.layout not in _BY_MENTION:
        raise ValueError(f"The file lacks the model's items {listed(absent)}.")
    X = empty_ranks(len(data.X), len(names))
    X[:, found] = data.X
    notes = [f"Nobody ranked {listed(absent)}."] if absent else []
    return replace(data, X=X, item_names=names, notes=data.notes + notes)


def predictions_csv(data: RankingData, probabilities: Array) -> str:
    """Write numbers only, so that no cell can be taken for a formula."""
    groups = range(1, probabilities.shape[1] + 1)
    header = ["row", "group", *(f"probability_{group}" for group in groups)]
    columns = [data.source_rows, probabilities.argmax(axis=1) + 1, *probabilities.T]
    if (data.sample_weight != 1).any():
        header.append("count")
        columns.append(data.sample_weight)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    lines = [",".join(header), *(",".join(f"{x:.12g}" for x in row) for row in rows)]
    return "\n".join(lines) + "\n"
