"""Show the top three of held-out rankings, and predict the order of the rest."""

from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor

from skmallows import MallowsMixture, RankingImputer
from skmallows.metrics import completion_score

from .best_known import DATA_SETS
from .harness import Options, required_data_folder, run_trials
from .results import Table, at_least

N_SHOWN = 3
FILES = [
    "Star Wars",
    "Breakfasts",
    "APA 1998",
    "Oxley",
    "Dublin West",
    "Dublin North",
]


class RegressionImputer(BaseEstimator):
    """Predicts every rank from who is in each of the top places."""

    def __init__(self, regressor: BaseEstimator) -> None:
        self.regressor = regressor

    def fit(self, X: np.ndarray) -> "RegressionImputer":
        self.regressor.fit(self._features(X), X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return self.regressor.predict(self._features(X))

    def _features(self, X: np.ndarray) -> np.ndarray:
        return 1.0 * np.hstack([place + 1 >= X for place in range(N_SHOWN)])


def methods(n_rows: int) -> dict[str, BaseEstimator]:
    sizes = [size for size in (3, 10, 30, 100, 300) if size < n_rows / 2]
    neighbors = GridSearchCV(KNeighborsRegressor(), {"n_neighbors": sizes}, cv=3)
    return {
        "RankingImputer": RankingImputer(),
        "ridge": RegressionImputer(RidgeCV(np.logspace(-1, 3, 9))),
        "neighbors": RegressionImputer(neighbors),
        "one consensus": MallowsMixture(1),
    }


def trial(setting: tuple[Path, str], rng: np.random.Generator) -> list[float]:
    folder, name = setting
    X, counts = DATA_SETS[name].load(folder, rng)
    X = rng.permutation(X.repeat(counts * ~np.isnan(X).any(axis=1), axis=0))
    train, test = np.split(X, [round(0.7 * len(X))])
    fits = (method.fit(train) for method in methods(len(train)).values())
    return [completion_score(fit, test, n_shown=N_SHOWN) for fit in fits]


def run(options: Options) -> Table:
    names, n_splits = (FILES[:1], 1) if options.quick else (FILES, 10)
    settings = [(required_data_folder(), name) for name in names]
    scores = run_trials(trial, settings, n_splits, options).mean(axis=1)
    leads = scores[:, 0] - scores[:, 1:3].max(axis=1)
    return Table(
        f"Hidden pairs that are ordered rightly, over {n_splits} splits of 70% to 30%",
        ["complete rankings of", *methods(100)],
        (
            [name, *(f"{score:.3f}" for score in row)]
            for name, row in zip(names, scores, strict=True)
        ),
        [at_least("the imputer's least lead over both", leads.min(), -0.003)],
    )


PARTS = [run]
