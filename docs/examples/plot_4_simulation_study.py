"""
A simulation study with joblib
==============================

How often are both centers found exactly, and how well does the fit predict new rows?
Each trial has a seed of its own, so the result does not depend on the number of
workers. Ten trials give only a rough picture; the benchmarks run more.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

methods = {
    "moments alone": MallowsMixture2(refine=False),
    "moments, then EM": EMMallowsMixture(init="moments"),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
    "default": MallowsMixture2(),
}


def trial(n_samples, seed):
    rng = np.random.default_rng(seed)
    centers = make_orderings(10, distance=8, random_state=rng)
    truth = MallowsMixture.from_parameters(
        weights=[0.75, 0.25], phis=[0.65, 0.65], orderings=centers
    )
    (X, _), (X_test, _) = truth.sample(n_samples, rng), truth.sample(20_000, rng)
    # On the small samples, the moment method warns that it has fallen short.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fits = [clone(m).set_params(random_state=seed).fit(X) for m in methods.values()]
    return [
        (recovery_errors(m, truth).is_exact, m.score(X_test)) for m in [*fits, truth]
    ]


sizes, n_trials = [300, 1_000, 3_000, 10_000], 10
tasks = (delayed(trial)(size, seed) for size in sizes for seed in range(n_trials))
results = np.reshape(Parallel(n_jobs=2)(tasks), (len(sizes), n_trials, -1, 2))
exact, scores = np.moveaxis(results.mean(axis=1), -1, 0)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.5), layout="constrained")
left.semilogx(sizes, 100 * exact[:, :-1], marker="o", alpha=0.7)
left.set(xlabel="rankings", ylabel="both centers exact (%)")
right.semilogx(sizes, scores[:, :-1], marker="o", alpha=0.7, label=list(methods))
right.semilogx(sizes, scores[:, -1], "k--", label="the true model")
right.set(xlabel="rankings", ylabel="held-out log-likelihood of a ranking")
right.legend()
plt.show()
