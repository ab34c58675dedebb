"""What the subcommands share: reading the file, workers, and where the output goes."""

import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from .._estimators.inputs import RefusedRowError
from .._rankings.weights import Weights
from .._report.document import printable
from .._types import Array, UnrankedOrAuto
from .._wording import counted, listed
from ..io import RankingData
from ..io._atomic import check_writable, write_atomically
from ..io._data import BLANK_SCORES, TASK_LAYOUTS, count_people, name_key
from ..io._options import Options
from ..io._preview import glance
from ..io._read import read_with_options
from . import tell

STANDARD_STREAM = "-"


def table_options(arguments: Namespace) -> Options:
    options = Options(**{name: getattr(arguments, name) for name in Options._fields})
    count_column = None if options.count_column == "none" else options.count_column
    return options._replace(count_column=count_column, missing=tuple(options.missing))


def read(arguments: Namespace) -> RankingData:
    # The reader's warning is left out, since its notes say the same and more.
    data, _ = read_with_options(
        arguments.file, table_options(arguments), arguments.sheet, arguments.encoding
    )
    if len(data.item_names) < 2 and arguments.command != "predict":
        raise ValueError(f"{arguments.file} ranks only one item; a fit needs two.")
    return data


def size_of(data: RankingData) -> str:
    """Return a phrase such as "90 tasks from 30 people and 8 items"."""
    n_named_people, items = count_people(data), counted(len(data.item_names), "item")
    # Rows may be merged counts only if each is a whole person's answer.
    matrix = None if n_named_people else data.X
    weights = data.sample_weight.astype(float)
    try:
        n_rows = Weights.decide(
            weights, len(weights), data._weight_type, matrix
        ).n_people
    except ValueError:  # a fit will ask what the weights mean
        return f"{len(weights):,} weighted rows and {items}"
    if n_named_people:
        people = f"{counted(round(n_rows), 'task')} from {n_named_people:,} people"
    elif data.layout in TASK_LAYOUTS:
        people = counted(round(n_rows), "task")
    else:
        people = "1 person" if n_rows == 1 else f"{n_rows:,.0f} people"
    return f"{people} and {items}"


def tell_notes(
    data: RankingData, unranked: UnrankedOrAuto, names_leader: bool = True
) -> None:
    """Pass on the reader's notes: after the work, so that an error stands alone."""
    n_leading = data._n_leading_notes
    for note in data.notes[:n_leading]:
        if not (note == BLANK_SCORES and unranked == "unseen"):
            tell("warning", note)
    for note in [
        f"Read {size_of(data)}.",
        printable(
            glance(data, "last" if unranked == "auto" else unranked, names_leader)
        ),
        *data.notes[n_leading:],
    ]:
        tell("note", note)


def pick_attributes(
    data: RankingData, wanted: list[str], flag: str
) -> dict[str, Array]:
    """Find each column by its name, or by a part that only one name has."""
    picked = {}
    for name in wanted:
        keys = {column: name_key(column) for column in data.attributes}
        matches = (
            [column for column in keys if column == name]
            or [column for column, key in keys.items() if key == name_key(name)]
            or [
                column
                for column, key in keys.items()
                if all(part in key for part in name_key(name).split("..."))
            ]
        )
        if len(matches) != 1:
            fault = "several columns" if matches else "no column outside the ranking"
            choices = listed(matches or list(keys), 40) or "none"
            raise ValueError(
                f"{flag} {name!r} matches {fault}. The choices are: {choices}."
            )
        picked[matches[0]] = data.attributes[matches[0]]
    return picked


@contextmanager
def numbering_rows(data: RankingData) -> Iterator[None]:
    """Name a refused row by its place in the file."""
    try:
        yield
    except RefusedRowError as error:
        row = data.source_rows[error.row]
        raise ValueError(f"The file's row {row} has {error.fault}") from None


def execution(arguments: Namespace) -> dict[str, Any]:
    return {
        "n_jobs": arguments.jobs,
        "random_state": arguments.seed,
        "verbose": int(arguments.verbose or sys.stderr.isatty()),
    }


def check_outputs(arguments: Namespace, outputs: list[str | None]) -> None:
    """Refuse, before the work, a path that cannot be written or would lose a file."""
    if outputs.count(STANDARD_STREAM) > 1:
        raise ValueError("Only one output can go to standard output.")
    inputs = (
        getattr(arguments, name, None)
        for name in ("file", "model", "design", "item_names")
    )
    taken = {
        Path(path).resolve() for path in inputs if path and path != STANDARD_STREAM
    }
    for path in (path for path in outputs if path and path != STANDARD_STREAM):
        target = Path(path).resolve()
        if target in taken:
            raise ValueError(f"{path} is named twice; writing it would lose a file.")
        if target.is_dir() or not target.parent.is_dir():
            raise ValueError(f"{path} is not a file in an existing folder.")
        check_writable(path)
        taken.add(target)


def write(path: str, content: bytes) -> None:
    if path == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    else:
        write_atomically(path, content)


def unranked_of(arguments: Namespace, data: RankingData) -> UnrankedOrAuto:
    if not arguments.unranked and data.layout in ("blt", "marks"):
        return "last"  # these are formats of ballots
    is_tasks = arguments.person is not None or data.layout in TASK_LAYOUTS
    return arguments.unranked or ("unseen" if is_tasks else "auto")


def by_person_if_known(arguments: Namespace, data: RankingData) -> RankingData:
    """Return an entry for each person, which holds all of their rows if it is known."""
    if not count_people(data):
        return data
    if getattr(arguments, "unranked", None) == "last":
        data = replace(data, X=np.nan_to_num(data.X, nan=np.nanmax(data.X) + 1))
    return data.by_person()


def start_workers(n_jobs: int) -> None:
    """Start joblib's worker processes so that Ctrl-C reaches only the command.

    An interrupted worker prints a traceback, so they inherit a blocked signal. The
    command gets any Ctrl-C once they are up, and joblib reuses them from then on.
    """
    if effective_n_jobs(n_jobs) == 1 or not hasattr(signal, "pthread_sigmask"):
        return
    # Starting a tracker unblocks the signal, so that has to come first.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    interrupts = []
    handler = signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        Parallel(n_jobs)(delayed(int)() for _ in range(2))
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, handler)
    if interrupts:
        raise KeyboardInterrupt
