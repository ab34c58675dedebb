"""`skmallows predict`."""

import csv
import io
import re
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .._estimators.access import record_of, with_record
from .._report.document import printable
from .._types import Array
from .._wording import listed
from ..io import load_model
from ..io._data import TASK_LAYOUTS, RankingData, count_people, empty_ranks, name_key
from . import files

# These layouts know an item only if somebody mentions it.
_BY_MENTION = ("orderings", "lists", "long", *TASK_LAYOUTS)
# A spreadsheet would run such a cell, unless it is only a number.
_FORMULA = re.compile(r"(?![-+]\d+\.?\d*\Z)\s*[-+=@]")


def run(arguments: Namespace) -> None:
    files.check_outputs(arguments, [arguments.output])
    loaded = load_model(arguments.model)
    record = record_of(loaded)
    if (names := record.item_names) is None:
        raise ValueError(
            f"{arguments.model} has no item names to match the file's with. Save it "
            "again with save_model(model, path, item_names=...)."
        )
    if arguments.person is not None and not record.tasks:
        raise ValueError(
            f"{arguments.model} takes one ranking from each person. For --person, fit "
            "it with --person too."
        )
    rows = _read(arguments, names)
    by_person = bool(record.tasks and count_people(rows))
    data = rows.by_person() if by_person else rows
    keep = [rows._id_column] if rows._id_column in data.attributes else []
    kept = files.pick_attributes(data, [*map(str, keep), *arguments.keep], "--keep")
    # The columns are now in the model's order, and have no names.
    model: Any = with_record(loaded, replace(record, item_names=None))
    with files.numbering_rows(data):
        chances = model.predict_proba(data.X)
    columns = {"row": data.source_rows, "group": chances.argmax(axis=1) + 1}
    columns |= {
        f"probability_{group}": one for group, one in enumerate(chances.T, start=1)
    }
    if (data.sample_weight != 1).any():
        name = "count" if arguments.weight_column is None else "weight"
        columns[name] = data.sample_weight
    if arguments.complete:
        ranks = zip(data.item_names, model.predict_ranks(data.X).T, strict=True)
        columns |= {f"rank_{name}": one for name, one in ranks}
    last = {"noise": model.predict_noise(data.X)} if by_person else {}
    for name, one in kept.items():
        columns[f"file_{name}" if name in columns | last else name] = one
    columns |= last
    files.write(arguments.output, _as_csv(columns).encode())
    files.tell_notes(rows, record.task_unranked or model.unranked)


def _read(arguments: Namespace, names: list[str]) -> RankingData:
    """A few rows may say too little, but columns named for the items settle it."""
    try:
        return _align_items(files.read(arguments), names)
    except ValueError:
        is_told = (
            arguments.columns
            or arguments.question
            or files.table_options(arguments).is_for_tasks
        )
        if arguments.layout == "auto" and not is_told:
            named = vars(arguments) | {"layout": "ranks", "columns": names}
            with suppress(ValueError):
                return _align_items(files.read(Namespace(**named)), names)
        raise


def _align_items(data: RankingData, names: list[str]) -> RankingData:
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


def _as_csv(columns: dict[str, Array]) -> str:
    def cell(value: str | float) -> str:
        if not isinstance(value, str):
            return f"{value:.12g}"
        return "'" + value if _FORMULA.match(value) else value

    def line(row: tuple[str | float, ...]) -> str:
        # The writer quotes a carriage return only if its own lines end with one.
        text = io.StringIO()
        csv.writer(text, lineterminator="\r\n").writerow(map(cell, row))
        return text.getvalue().removesuffix("\r\n") + "\n"

    rows = zip(
        *([printable(name), *values.tolist()] for name, values in columns.items()),
        strict=True,
    )
    return "".join(map(line, rows))
