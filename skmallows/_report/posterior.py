"""What a report says of a posterior: its intervals, its ranks, and its labels."""

from typing import cast

import numpy as np

from .._bayes.draws import Draws
from .._fitted.record import FitRecord
from .._model.groups import expected_ranks
from .._model.matching import as_orders
from .._model.worths import WorthMixture
from .._rankings.convert import positions_of
from .._wording import counted, percent, setting
from .document import Block, Paragraph, Table
from .intervals import Intervals, intervals_of

_N_PLACES = 3
# The draws over which the population's mean ranks are averaged.
_N_AVERAGED = 100
MIXED_LABELS = (
    "The labels do not stay apart: a component has other members from one draw to the "
    "next."
)


def why_no_groups(fitted: FitRecord) -> list[str]:
    """Give the reason, if the components do not stand for sets of people."""
    if fitted.has_labels:
        return []
    of_context = "The context effects explain much of what groups of people would."
    return [MIXED_LABELS if fitted.draws else of_context]


def posterior_intervals(
    fitted: FitRecord, names: list[str], confidence_level: float = 0.95
) -> Intervals:
    draws = cast(Draws, fitted.draws)
    shape = len(draws), *fitted.mixture.orderings.shape
    pooled, centers = (
        draws.pooled(as_orders(fitted.mixture).powers),
        positions_of(fitted.mixture.orderings) + 1,
    )
    values = {
        "weights": draws.weights.reshape(shape[:2]),
        "phis": draws.phis.reshape(shape[:2]),
        "ranks": draws.centers.reshape(shape),
        "expected_ranks": expected_ranks(pooled).reshape(shape),
    }
    return intervals_of(
        values,
        confidence_level,
        centers=centers,
        places=centers,
        item_names=names,
        notes=[] if draws.keeps_labels else [f"{MIXED_LABELS} These are not groups."],
        _source="posterior draws",
    )


def rank_chances(fitted: FitRecord, names: list[str], max_items: int) -> list[Block]:
    """Tabulate each center's chances of having an item first, and near the top."""
    if fitted.draws is None:
        return []
    n_places = min(_N_PLACES, len(names) - 1)
    chances = fitted.draws.rank_probabilities()[..., :n_places].cumsum(axis=2)
    rows = []
    for group in fitted.described_groups:
        items = np.lexsort((-chances[group, :, 0], -chances[group, :, -1]))[:max_items]
        rows += [
            [str(group + 1), names[item], *map(percent, chances[group, item, [0, -1]])]
            for item in items
            if chances[group, item, -1] >= 0.05
        ]
    title = "The probability that a group's order has an item at its top"
    header = ["Group", "Item", "First", f"In the top {n_places}"]
    return (
        [Paragraph(title, is_heading=True), Table(header, rows, "><>>")] if rows else []
    )


def chain_notes(draws: Draws | None) -> list[str]:
    if draws is None:
        return []
    n_chains, n_draws = draws.weights.shape[:2]
    return [
        f"It averages over {counted(n_chains, 'chain')} of {n_draws:,} draws, with "
        f"{counted(draws.thinning, 'sweep')} for each. R-hat is {draws.r_hat:.2f}."
    ]


def without_groups(
    fitted: FitRecord, names: list[str], max_items: int
) -> tuple[list[Block], list[Block]]:
    """Return an opening and a table on everyone, for components that are no groups."""
    mixture, [reason] = fitted.mixture, why_no_groups(fitted)
    title = (
        f"{counted(mixture.n_components, 'component')} in "
        f"{counted(round(fitted.n_people), 'ranking')} of {len(names):,} items"
    )
    advice = f"To describe groups, use {setting('n_components', 'auto')}."
    if isinstance(mixture, WorthMixture):
        advice = "To describe groups, use effects='stage'."
    elif fitted.sizes_tried is not None:
        advice = "Fewer components may stay apart."
    text = (
        f"{reason} So the components are not described as groups. Scores and "
        f"predicted ranks do not depend on the labels. {advice}"
    )
    if fitted.draws:
        mixture = fitted.draws.thinned(_N_AVERAGED).pooled(as_orders(mixture).powers)
    means = mixture.weights @ expected_ranks(mixture)
    rows = [[names[item], f"{means[item]:.1f}"] for item in means.argsort()[:max_items]]
    return [Paragraph(title, is_heading=True), Paragraph(text)], [
        Paragraph("Each item's expected rank among everyone", is_heading=True),
        Table(["Item", "Mean rank"], rows, "<>"),
    ]
