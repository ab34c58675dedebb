"""What the plots share: axes, colors, and names that stay text."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._estimators.access import record_of
from .._estimators.base import BaseMixture
from .._extras import import_extra
from .._model.groups import AnyMixture
from .._parameters import check_integer
from .._report.document import printable
from .._types import Items
from .._wording import without_prefix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Names are text: "$5 or $6" must not be typeset as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 9}
COLORS = [
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#b07d00",
    "#5b3a9e",
    "#56b4e9",
    "#666666",
    "#8c2d04",
    "#9bbb59",
]
_LABEL_LENGTH = 34


def axes_for(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "Plotting", install="skmallows[plot]")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def prepare(
    model: BaseMixture, item_names: Sequence[str] | None, max_items: int
) -> tuple[AnyMixture, list[str]]:
    check_integer("max_items", max_items, 2)
    return record_of(model).mixture, short_labels(record_of(model).names(item_names))


def short_labels(names: list[str]) -> list[str]:
    """Drop a "Series: " that starts every name, and cut long names short."""
    _, names = without_prefix([printable(name) for name in names])
    heads = [_head(name, _LABEL_LENGTH) for name in names]
    uses = Counter(heads)
    return [
        head
        if uses[head] == 1 or head == name
        else _head(name, _LABEL_LENGTH - 12) + name[-12:]
        for name, head in zip(names, heads, strict=True)
    ]


def _head(name: str, length: int) -> str:
    return name if len(name) <= length else name[: length - 1].rstrip() + "\u2026"


def subset_note(items: Items, labels: list[str]) -> str:
    if len(items) == len(labels):
        return ""
    return f"\n(the leading {len(items)} of {len(labels):,} items)"
