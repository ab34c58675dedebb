"""
A benchmark in parallel with joblib
===================================

How often are both centres found exactly? Each trial has a seed of its own, so the
result does not depend on the number of workers.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from skmallows import EMMallowsMixture, MallowsMixture2, kendall_distance
from skmallows.datasets import make_mallows_mixture

methods = {
    "MallowsMixture2": MallowsMixture2(),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
}


def trial(n_people, seed):
    centres = np.random.default_rng(seed).random((2, 8)).argsort()
    truth = {"weights": [0.8, 0.2], "phis": [0.7, 0.7], "orderings": centres}
    X, _ = make_mallows_mixture(n_people, **truth, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fits = [clone(m).set_params(random_state=seed).fit(X) for m in methods.values()]
    distances = [kendall_distance(fit.centers_, centres.argsort()) for fit in fits]
    return [not one.min(axis=0).any() for one in distances]


sizes, n_trials = [300, 1_000, 3_000, 10_000], 10
exact = Parallel(n_jobs=2)(
    delayed(trial)(size, seed) for size in sizes for seed in range(n_trials)
)

# %%
# Ten trials give only a rough picture. The scripts in ``benchmarks/`` run many more.

percents = 100 * np.reshape(exact, (len(sizes), n_trials, -1)).mean(axis=1)
ax = plt.figure(figsize=(6, 3.5), layout="constrained").subplots()
ax.semilogx(sizes, percents, marker="o", alpha=0.7, label=list(methods))
ax.set(xlabel="people", ylabel="both centres exact (%)")
ax.legend()
plt.show()
