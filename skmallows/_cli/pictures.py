"""All the plots on one page."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._estimators.base import BaseMallowsMixture
from .._extras import import_extra
from .._report.document import printable
from ..io import RankingData

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")


def check_can_draw(path: str) -> None:
    _figure_class()
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise ValueError(f"--plot needs a name that ends in .png, .pdf or .svg: {path}")


def _figure_class() -> Any:
    return import_extra("matplotlib.figure", "--plot", install="skmallows[plot]").Figure


def draw(model: BaseMallowsMixture, data: RankingData, title: str, path: str) -> bytes:
    """Return the page in the format that `path` names."""
    names, rows = data.item_names, (data.X, data.sample_weight)
    panels: list[Callable[..., Any]] = [
        partial(plot.plot_centers, model, item_names=names),
        partial(plot.plot_pairs, model, *rows, item_names=names),
        *(
            partial(
                plot.plot_positions, model, *rows, component=group, item_names=names
            )
            for group in np.flatnonzero(model.weights_).tolist()
        ),
    ]
    if len(getattr(model, "criteria_", {}).get("bic", ())) > 1:
        panels.append(partial(plot.plot_criterion, model))
    n_rows = -(-len(panels) // 2)
    figure = _figure_class()(figsize=(16, 5.2 * n_rows), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
    # Subfigures keep one panel's long labels from squeezing its neighbours.
    cells = figure.subfigures(n_rows, 2, wspace=0.04, hspace=0.04, squeeze=False)
    for panel, cell in zip(panels, cells.flat, strict=False):
        panel(ax=cell.subplots())
    figure.suptitle(printable(title), fontweight="bold", parse_math=False)
    content = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=100)
    if caught:  # matplotlib warns once for every letter that its font lacks
        warnings.warn(f"In the plot: {caught[0].message}", UserWarning, stacklevel=1)
    return content.getvalue()
