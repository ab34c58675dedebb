"""The reader's options, and how to write them so that they can be pasted back."""

import csv
import io
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._types import WeightType

# A wheel carries the page inside the package; a checkout has it beside the package.
_PAGES = [Path(__file__).parents[up] / "docs" / "recipes.md" for up in (1, 2)]
RECIPES = next(filter(Path.exists, _PAGES), _PAGES[0]).as_posix()


class Options(NamedTuple):
    layout: str = "auto"
    columns: str | Sequence[str | int] | None = None
    question: int | None = None
    count_column: str | None = "auto"
    missing: tuple[str, ...] = ()
    transpose: bool = False
    higher_is_better: bool = False
    delimiter: str | None = None
    first_row: int | None = None
    person: str | int | None = None
    shown: str | int | Sequence[str | int] | None = None
    best: str | int | None = None
    worst: str | int | None = None
    # These two are loaded when the file is opened, into a `Design` and a tuple.
    design: Any = None
    item_names: Any = None
    picks: str = "auto"
    codes: Sequence[str] | None = None
    weight_column: str | None = None
    drop: Sequence[str | int] | None = None

    def weighs_by(self, label: str) -> bool:
        """Tell whether this column was named as the counts or the survey weights."""
        return label in (self.count_column, self.weight_column)

    @property
    def weight_type(self) -> WeightType:
        """What the weights mean, if the user has named their column."""
        if self.weight_column is not None:
            return "survey"
        return "auto" if self.count_column in ("auto", None) else "frequency"

    @property
    def names_roles(self) -> bool:
        return any(role is not None for role in (self.shown, self.best, self.worst))

    @property
    def is_for_tasks(self) -> bool:
        has_more = self.design is not None or self.codes is not None
        return self.names_roles or has_more or self.picks != "auto"

    @property
    def is_explicit(self) -> bool:
        """Whether the user has said what to read, which no doubt then overrules."""
        return self.layout != "auto" and self.columns is not None


def recipe(seems: str, section: str) -> str:
    return f"The file seems to hold {seems}. See {section!r} in {RECIPES}."


def typed(**options: Any) -> str:
    """Write options as Python arguments, and then as the command's flags."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    flags = [
        _flag(name.replace("_", "-"), one)
        for name, value in options.items()
        for one in (value if name == "missing" else [value])
    ]
    return f"{arguments} ({' '.join(flags)})"


def _flag(name: str, value: Any) -> str:
    if value is True:
        return f"--{name}"
    if isinstance(value, list):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(value)
        value = line.getvalue()
    text = "none" if value is None else str(value)
    return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"
