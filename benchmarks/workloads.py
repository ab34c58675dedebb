"""The fits that are timed: beside EM in `speed`, and beside a release in `race`."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.io import read_rankings

from .harness import required_data_folder
from .studies import draw, random_groups, tastes

Rows = tuple[np.ndarray, np.ndarray | None]
Workload = tuple[Any, Callable[[np.random.Generator], Rows]]


def planted(
    n_rows: int,
    n_items: int,
    rng: np.random.Generator,
    *,
    phis: tuple[float, float] = (0.7, 0.8),
    n_groups: int = 2,
    top: int | None = None,
    shown: int | None = None,
) -> Rows:
    X = draw(random_groups(n_items, n_groups, phis, rng), n_rows, rng)
    if top:
        X = np.where(top >= X, X, np.nan)
    if shown:
        X = np.where(rng.random(X.shape).argsort() < shown, X, np.nan)
    return X, None


def mixed_tastes(n_items: int, rng: np.random.Generator) -> Rows:
    return tastes(5_000, n_items, rng), None


def real(name: str, rng: np.random.Generator) -> Rows:
    data = read_rankings(required_data_folder() / name)
    return data.X, data.sample_weight


AUTO, TWO, MOMENTS = MallowsMixture(), MallowsMixture2(), MallowsMixture2(refine=False)
STAR_WARS = partial(real, "tables/star-wars-surveymonkey.csv")
DUBLIN_WEST = partial(real, "preflib/00001-00000002.soi")
FIVE_MILLION = partial(planted, 5_000_000, 10, phis=(0.3, 0.5))

TWO_GROUPS: dict[str, Workload] = {
    "5,000 x 10": (TWO, partial(planted, 5_000, 10, phis=(0.65, 0.75))),
    "5,000,000 x 10": (TWO, FIVE_MILLION),
    "100,000 x 100": (TWO, partial(planted, 100_000, 100)),
    "10,000 x 1,000": (TWO, partial(planted, 10_000, 1_000)),
    "2,000 x 1,000 of one group": (TWO, partial(planted, 2_000, 1_000, n_groups=1)),
    "500,000 x 10, phis 0.95": (TWO, partial(planted, 500_000, 10, phis=(0.95, 0.95))),
    "5,000 x 10 of mixed tastes": (TWO, partial(mixed_tastes, 10)),
    "Dublin West, k=2": (TWO, DUBLIN_WEST),
    "885 board games, k=2": (TWO, partial(real, "preflib/00041-00000001.soc")),
    "Minneapolis 2009, k=2": (TWO, partial(real, "preflib/00018-00000001.soi")),
}
OTHER_SIZES: dict[str, Workload] = {
    "5,000 x 100, moments": (MOMENTS, partial(planted, 5_000, 100)),
    "2,000 x 100, top 3": (MallowsMixture(2), partial(planted, 2_000, 100, top=3)),
    "2,000 x 100, subsets of 4": (
        MallowsMixture(2, unranked="unseen"),
        partial(planted, 2_000, 100, shown=4),
    ),
    "20,000 x 30, k=8": (MallowsMixture(8), partial(planted, 20_000, 30, n_groups=8)),
    "mixed tastes, k=4": (MallowsMixture(4), partial(mixed_tastes, 10)),
    "Dublin West, k=4": (MallowsMixture(4), DUBLIN_WEST),
    "Minneapolis 2013, k=4": (
        MallowsMixture(4),
        partial(real, "tables/minneapolis-2013-ballots.csv"),
    ),
    '5,000 x 100, "auto"': (AUTO, partial(planted, 5_000, 100)),
    '1,000,000 x 10, "auto"': (AUTO, partial(planted, 1_000_000, 10, phis=(0.5, 0.7))),
    'mixed tastes, "auto"': (AUTO, partial(mixed_tastes, 10)),
    'Star Wars, "auto"': (AUTO, STAR_WARS),
    'Dublin West, "auto"': (AUTO, DUBLIN_WEST),
    'Dublin North, "auto"': (AUTO, partial(real, "preflib/00001-00000001.soi")),
}
_FOR_FAMILIES = {
    "5,000 x 14": partial(mixed_tastes, 14),
    "Star Wars": STAR_WARS,
    "Dublin West": DUBLIN_WEST,
}
OTHER_SPREADS: dict[str, Workload] = {
    f"{name}, k={size}, {spread}": (MallowsMixture(size, spread=spread), rows)
    for (name, rows), size, spread in product(
        _FOR_FAMILIES.items(), (2, 4), ("item", "stage")
    )
}
WORKLOADS = TWO_GROUPS | OTHER_SIZES | OTHER_SPREADS
