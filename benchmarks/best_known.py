"""Public data sets, and the best total log-likelihood known for each k."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from skmallows.io import read_rankings


class DataSet(NamedTuple):
    file: str
    best: dict[int, float]
    unranked: str = "last"
    complete_rows_only: bool = False

    def load(
        self, folder: Path, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return ranks, with the items relabelled at random, and counts."""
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
}
CELLS = [(name, size) for name, data_set in DATA_SETS.items() for size in data_set.best]
TOLERANCE = 0.05
