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

_STAR_WARS, _DUBLIN = DATA_SETS["Star Wars"], DATA_SETS["Dublin West"]
# Above 20 items these are only the best values seen before.
HARDER = {
    "Star Wars, all rows": DataSet(_STAR_WARS.file, {8: -4237.29}),
    "Dublin West": DataSet(_DUBLIN.file, {6: -207088.80, 10: -205683.81}),
    "Minneapolis 2013": DataSet(
        "tables/minneapolis-2013-ballots.csv",
        {2: -447289.55, 3: -442808.1, 4: -440167.1},
    ),
    "Minneapolis 2013, item": DataSet(
        "tables/minneapolis-2013-ballots.csv",
        {2: -441742.4},
        spread="item",
    ),
    "Cost of living": DATA_SETS["Cost of living"]._replace(best={2: -1849.0}),
    # Among 379 candidates, nearly all of them write-ins, no two seeds end alike.
    "Minneapolis 2009": DataSet("preflib/00018-00000001.soi", {2: -162206.0}),
}

_BY_FAMILY = {
    ("Star Wars", "item"): {1: -4979.5, 2: -4532.5, 3: -4382.7, 4: -4292.0},
    ("Star Wars", "stage"): {1: -5094.2, 2: -4599.5, 3: -4398.6, 4: -4275.8},
    ("APA 1998", "item"): {1: -70080.0, 2: -68983.3, 3: -68676.0, 4: -68459.5},
    ("APA 1998", "stage"): {1: -70328.0, 2: -69205.0, 3: -68721.3, 4: -68533.5},
    ("Oxley", "item"): {1: -116106.1, 2: -97062.3, 3: -94746.8, 4: -94251.7},
    ("Oxley", "stage"): {1: -108682.3, 2: -98021.3, 3: -95573.3, 4: -94521.4},
    ("Dublin West", "item"): {1: -221028.8, 2: -211451.9, 4: -206271.2},
    ("Dublin West", "stage"): {1: -225318.4, 2: -214194.0, 4: -207606.5},
}
FAMILIES = {
    f"{name}, {spread}": DATA_SETS[name]._replace(best=best, spread=spread)
    for (name, spread), best in _BY_FAMILY.items()
}
