"""Public data sets, and the best total log-likelihood known for each k."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skmallows.io import read_rankings


class DataSet(NamedTuple):
    file: str
    best: dict[int, float]
    unranked: str = "last"
    complete_rows_only: bool = False
    spread: str = "group"
    tolerance: float = 0.05

    def load(
        self, folder: Path, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return ranks, with the items relabeled at random, and counts."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about overvotes
            data = read_rankings(folder / self.file)
        counts = data.sample_weight
        if self.complete_rows_only:
            counts = counts * ~np.isnan(data.X).any(axis=1)
        return data.X[:, rng.permutation(data.X.shape[1])], counts


DATA_SETS = {
    "Star Wars": DataSet(
        "tables/star-wars-surveymonkey.csv",
        {1: -5127.94, 2: -4744.71, 3: -4577.07, 4: -4429.55},
        complete_rows_only=True,
    ),
    "Oxley": DataSet(
        "preflib/00058-00000064.soi", {1: -116805.54, 2: -102091.27, 3: -97914.95}
    ),
    "APA 1998": DataSet(
        "preflib/00028-00000001.soi", {1: -70568.15, 2: -69564.15, 3: -69231.33}
    ),
    "Burlington": DataSet(
        "preflib/00005-00000002.toi", {1: -35376.55, 2: -31018.88, 3: -30638.09}
    ),
    "Breakfasts": DataSet("preflib/00035-00000002.soc", {1: -1116.95, 2: -1044.35}),
    "Cost of living": DataSet("preflib/00034-00000001.soi", {1: -1950.48}, "unseen"),
    "Dublin West": DataSet(
        "preflib/00001-00000002.soi", {1: -225626.64, 2: -214660.54, 4: -208499.74}
    ),
    "Dublin North": DataSet(
        "preflib/00001-00000001.soi", {2: -406776.22, 3: -400776.17, 4: -398103.51}
    ),
}
CELLS = [(name, size) for name, data_set in DATA_SETS.items() for size in data_set.best]

_STAR_WARS, _DUBLIN = DATA_SETS["Star Wars"], DATA_SETS["Dublin West"]
# Above 20 items these are only the best values seen before.
HARDER = {
    "Star Wars, all rows": DataSet(_STAR_WARS.file, {8: -4237.29}, tolerance=1),
    "Dublin West": DataSet(_DUBLIN.file, {6: -207088.80, 10: -205683.81}, tolerance=1),
    "Minneapolis 2013": DataSet(
        "tables/minneapolis-2013-ballots.csv",
        {2: -447289.55, 3: -442808.1, 4: -440167.1},
        tolerance=5,
    ),
    "Minneapolis 2013, item": DataSet(
        "tables/minneapolis-2013-ballots.csv",
        {2: -441742.4},
        spread="item",
        tolerance=12,
    ),
    "Cost of living": DATA_SETS["Cost of living"]._replace(
        best={2: -1849.0}, tolerance=5
    ),
    # Among 379 candidates, nearly all of them write-ins, no two seeds end alike.
    "Minneapolis 2009": DataSet(
        "preflib/00018-00000001.soi", {2: -162206.0}, tolerance=50
    ),
}

# Lower bounds, from a few starts with phis on a grid.
_BY_FAMILY = {
    ("Star Wars", "item"): {1: -4979.7, 2: -4532.6, 3: -4382.7, 4: -4292.0},
    ("Star Wars", "stage"): {1: -5094.3, 2: -4599.5, 3: -4398.7, 4: -4275.8},
    ("APA 1998", "item"): {1: -70083.1, 2: -69105.0, 3: -68755.6, 4: -68552.0},
    ("APA 1998", "stage"): {1: -70330.7, 2: -69328.1, 3: -68906.4, 4: -68593.5},
    ("Oxley", "item"): {1: -116109.8, 2: -97063.6, 3: -94774.3, 4: -94383.6},
    ("Oxley", "stage"): {1: -108905.1, 2: -98348.9, 3: -95973.8, 4: -94659.2},
    ("Dublin West", "item"): {1: -221039.1, 2: -211464.1, 4: -206319.9},
    ("Dublin West", "stage"): {1: -225332.4, 2: -214200.4, 4: -207811.9},
}
FAMILIES = {
    f"{name}, {spread}": DATA_SETS[name]._replace(best=best, spread=spread, tolerance=2)
    for (name, spread), best in _BY_FAMILY.items()
}
