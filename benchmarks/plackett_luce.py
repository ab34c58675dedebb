"""A mixture of Plackett-Luce models, the usual rival, for complete and top-t rows."""

import numpy as np
from scipy.special import logsumexp, softmax


class PlackettLuceMixture:
    """EM with Hunter's minorize-maximize step, from several starts.

    Like our families, each component has a prior worth about one person.
    """

    def __init__(
        self, n_components: int, n_init: int = 10, random_state: int = 0
    ) -> None:
        self.n_components = n_components
        self.n_init = n_init
        self.random_state = random_state

    def fit(self, X: np.ndarray, sample_weight: np.ndarray) -> "PlackettLuceMixture":
        rng, kept = np.random.default_rng(self.random_state), sample_weight > 0
        choices, counts = _Choices(X[kept]), sample_weight[kept]
        starts = []
        for _ in range(self.n_init if self.n_components > 1 else 1):
            people = rng.choice(len(counts), self.n_components, p=counts / counts.sum())
            ranks = np.nan_to_num(X[kept][people], nan=X.shape[1])
            logits = -2 * ranks / X.shape[1] + rng.normal(0, 0.3, ranks.shape)
            start = np.full(len(people), 1 / len(people)), softmax(logits, axis=1)
            starts.append(_run_em(choices, counts, *start, max_iter=150))
        _, *best = max(starts, key=lambda result: result[0])
        _, self.weights_, self.worths_ = _run_em(choices, counts, *best, max_iter=3_000)
        return self

    def score(self, X: np.ndarray, sample_weight: np.ndarray) -> float:
        joint, _ = _Choices(X).log_joint(self.weights_, self.worths_)
        return float(np.average(logsumexp(joint, axis=0), weights=sample_weight))


class _Choices:
    """Each row as a run of choices from the items left."""

    def __init__(self, X: np.ndarray) -> None:
        ranks = np.nan_to_num(X, nan=np.inf)
        self.is_chosen = (ranks < ranks.max(axis=1, keepdims=True)).astype(float)
        # left[row, i, j]: whether j was still there when i was chosen.
        left = ranks[:, :, None] <= ranks[:, None]
        self.left = left.reshape(-1, X.shape[1]).astype(float)

    def log_joint(
        self, weights: np.ndarray, worths: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        totals = (worths @ self.left.T).reshape(len(worths), *self.is_chosen.shape)
        joint = np.log(worths) @ self.is_chosen.T - np.vecdot(
            np.log(totals), self.is_chosen
        )
        return joint + np.log(weights)[:, None], totals


def _run_em(
    choices: _Choices,
    counts: np.ndarray,
    weights: np.ndarray,
    worths: np.ndarray,
    max_iter: int,
) -> tuple[float, np.ndarray, np.ndarray]:
    value, n_items = -np.inf, worths.shape[1]
    for _ in range(max_iter):
        joint, totals = choices.log_joint(weights, worths)
        log_density = logsumexp(joint, axis=0)
        previous, value = value, float(log_density @ counts)
        if abs(value - previous) < 1e-8 * counts.sum():
            break
        members = np.exp(joint - log_density) * counts
        exposure = members[:, :, None] * choices.is_chosen / totals
        exposure = exposure.reshape(len(worths), -1) @ choices.left
        # The prior: every item is chosen once from them all.
        worths = (members @ choices.is_chosen + 1) / (exposure + n_items)
        worths /= worths.sum(axis=1, keepdims=True)
        weights = (members.sum(axis=1) + 1e-9) / counts.sum()
    return value, weights, worths
