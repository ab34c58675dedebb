"""What one run of `skmallows fit` found, and its plots: alone, or on one page."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import plot
from .._estimators.access import record_of
from .._estimators.base import BaseMixture
from .._extras import import_extra
from .._report.document import printable
from .._report.fit_check import FitCheck
from .._report.intervals import Intervals
from .._report.profile import Profile
from .._report.standings import Standings
from .._report.summary import Extras, Report, report_on
from ..io import RankingData

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
_MAX_ITEMS, _MAX_SCORES = 20, 60


@dataclass(frozen=True, eq=False)
class Analysis:
    """`rows` is the file as it was read, and `data` has an entry for each person."""

    title: str
    rows: RankingData
    data: RankingData
    model: BaseMixture
    intervals: Intervals | None
    profile: Profile | None
    standings: Standings | None
    seed: int
    max_items: int

    @property
    def doubts_the_leader(self) -> bool:
        """Whether the report will say that no item is clearly first."""
        observed = record_of(self.model).observed
        if observed and observed.agreement and observed.agreement.is_chance:
            return True
        return bool(self.standings and len(self.standings.everyone._leaders) > 1)

    def report(self, check: FitCheck | None = None) -> Report:
        extras = Extras(
            self.intervals,
            self.profile,
            check,
            follows_scores=self.standings is not None,
            is_order_shown=self.rows._is_order_shown,
        )
        names = self.data.item_names
        return report_on(record_of(self.model), names, self.max_items, extras)


class Panel(NamedTuple):
    title: str
    draw: Callable[..., Any]
    inches: tuple[float, float]


class Panels(NamedTuple):
    """Those on groups are empty if a posterior's labels do not stay apart."""

    scores: list[Panel]
    centers: list[Panel]
    pairs: list[Panel]
    rank_probabilities: list[Panel]
    positions: list[Panel]
    criteria: list[Panel]
    profiles: list[Panel]


def check_can_draw(plot_path: str | None, report_path: str | None) -> None:
    if plot_path or report_path:
        _figure_class()
    if plot_path and Path(plot_path).suffix[1:].lower() not in _FORMATS:
        raise ValueError(
            f"--plot needs a name that ends in .png, .pdf or .svg: {plot_path}"
        )


def _figure_class() -> Any:
    return import_extra(
        "matplotlib.figure", "Drawing", install="skmallows[plot]"
    ).Figure


def panels(analysis: Analysis) -> Panels:
    model, data, fitted = analysis.model, analysis.data, record_of(analysis.model)
    rows = data.X, data.sample_weight
    height = 1.6 + 0.26 * min(_MAX_ITEMS, len(data.item_names))
    groups = np.flatnonzero(model.weights_).tolist() if fitted.has_labels else []

    def drawing(function: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
        return partial(
            function, model, *arguments, item_names=data.item_names, **settings
        )

    def by_group(title: str, function: Callable[..., Any], *rows: Any) -> list[Panel]:
        return [
            Panel(
                title.format(g + 1),
                drawing(function, *rows, component=g),
                (6.5, height),
            )
            for g in groups
        ]

    centers = Panel("Each group's order", drawing(plot.plot_centers), (8, height))
    pairs = Panel(
        "Observed against fitted pairs", drawing(plot.plot_pairs, *rows), (7, 6)
    )
    sureness = by_group(
        "How sure the order of group {} is", plot.plot_rank_probabilities
    )
    has_sizes = len(getattr(model, "criteria_", {}).get("bic", ())) > 1
    criterion = Panel("How many groups?", partial(plot.plot_criterion, model), (7, 3.5))
    return Panels(
        scores=_score_panels(analysis.standings),
        centers=[centers] if groups else [],
        pairs=[pairs],
        rank_probabilities=sureness if fitted.draws else [],
        positions=by_group("Where group {} puts each item", plot.plot_positions, *rows),
        criteria=[criterion] if has_sizes else [],
        profiles=_profile_panels(analysis.profile),
    )


def _profile_panels(profile: Profile | None) -> list[Panel]:
    if profile is None:
        return []
    return [
        Panel(
            f"The groups by {column}",
            partial(plot.plot_profile, profile, column),
            (7, 1.8 + 0.45 * len(levels)),
        )
        for column, levels in profile.levels.items()
    ]


def _score_panels(standings: Standings | None) -> list[Panel]:
    if standings is None:
        return []
    height = 1.2 + 0.24 * min(_MAX_SCORES, len(standings.everyone.scores))
    draw = partial(plot.plot_scores, standings.everyone)
    return [
        Panel("Each item's score", partial(draw, max_items=_MAX_SCORES), (6, height))
    ]


def png(panel: Panel) -> bytes:
    figure = _figure_class()(figsize=panel.inches, layout="constrained")
    panel.draw(ax=figure.subplots())
    return _saved(figure, "png", dpi=150)


def page(analysis: Analysis, path: str) -> bytes:
    """Return all the panels on one page, in the format that `path` names."""
    scores, *others = panels(analysis)
    scores = [
        one._replace(draw=partial(one.draw, max_items=_MAX_ITEMS)) for one in scores
    ]
    every = [*scores, *(panel for some in others for panel in some)]
    n_rows = -(-len(every) // 2)
    figure = _figure_class()(figsize=(16, 5.2 * n_rows), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
    # Subfigures keep one panel's long labels from squeezing its neighbors.
    cells = figure.subfigures(n_rows, 2, wspace=0.04, hspace=0.04, squeeze=False)
    for panel, cell in zip(every, cells.flat, strict=False):
        panel.draw(ax=cell.subplots())
    figure.suptitle(printable(analysis.title), fontweight="bold", parse_math=False)
    return _saved(figure, Path(path).suffix[1:].lower(), dpi=100)


def _saved(figure: Any, file_format: str, dpi: int) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        figure.savefig(content, format=file_format, dpi=dpi, bbox_inches="tight")
    if caught:  # matplotlib warns once for every letter that its font lacks
        warnings.warn(f"In the plot: {caught[0].message}", UserWarning, stacklevel=1)
    return content.getvalue()
