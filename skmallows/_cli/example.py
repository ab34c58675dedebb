"""The simulation that `skmallows fit` runs when it is given no file."""

from typing import Any

import numpy as np

from .._estimators.access import record_of
from .._estimators.base import BaseMixture
from .._model.groups import typical_orderings
from .._report.document import Document, Paragraph, Table
from ..datasets import make_mallows_mixture
from ..io import RankingData

_N_SAMPLES = 5_000
_ITEMS = ["apple", "cherry", "fig", "kiwi", "lemon", "mango", "peach", "plum"]

TRUTH: dict[str, Any] = {
    "weights": [0.65, 0.35],
    "phis": [0.5, 0.7],
    "orderings": [
        ["mango", "peach", "cherry", "apple", "plum", "kiwi", "fig", "lemon"],
        ["kiwi", "lemon", "apple", "mango", "cherry", "fig", "peach", "plum"],
    ],
}


def simulate(seed: int) -> RankingData:
    X, _ = make_mallows_mixture(
        _N_SAMPLES,
        weights=TRUTH["weights"],
        phis=TRUTH["phis"],
        orderings=[list(map(_ITEMS.index, names)) for names in TRUTH["orderings"]],
        random_state=seed,
    )
    counts = np.ones(_N_SAMPLES, dtype=np.int64)
    return RankingData(X, counts, _ITEMS, counts.cumsum(), "ranks", [])


def beside_truth(model: BaseMixture) -> Document:
    orderings = typical_orderings(record_of(model).mixture)
    fitted = [[_ITEMS[item] for item in row] for row in orderings]
    phis = getattr(model, "phis_", [None] * len(fitted))
    sources = {
        "truth": zip(*TRUTH.values(), strict=True),
        "fit": zip(model.weights_, phis, fitted, strict=True),
    }
    rows = [
        (
            group,
            [
                f"{group}, {source}",
                f"{weight:.1%}",
                "-" if phi is None else f"{np.mean(phi):.3f}",
                " ".join(names),
            ],
        )
        for source, components in sources.items()
        for group, (weight, phi, names) in enumerate(components, start=1)
    ]
    rows.sort(key=lambda row: row[0])
    header = ["Group", "Share", "phi", "Order, best first"]
    introduction = (
        f"Simulated example: {_N_SAMPLES:,} rankings drawn from a known mixture, and "
        "the fit beside the truth. For your own data, run: skmallows fit FILE"
    )
    return Document.of(
        [Paragraph(introduction), Table(header, [row for _, row in rows], "<>><")]
    )
