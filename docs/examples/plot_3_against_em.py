"""
A cross-validated comparison against EM
=======================================

Two loose groups with nearby centers are hard for EM, which tends to settle on a
compromise. ``compare`` scores each estimator on the same held-out people.
"""

import matplotlib.pyplot as plt

from skmallows import EMMallowsMixture, MallowsMixture2, compare
from skmallows.datasets import make_mallows_mixture

centers = [[3, 1, 5, 0, 7, 2, 8, 4, 9, 6], [1, 5, 3, 7, 2, 0, 4, 9, 8, 6]]
X, _ = make_mallows_mixture(
    10_000, weights=[0.8, 0.2], phis=[0.65, 0.6], orderings=centers, random_state=0
)
estimators = {
    "MallowsMixture2": MallowsMixture2(),
    "moments alone": MallowsMixture2(refine=False),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
}
result = compare(X, estimators=estimators, random_state=0)
print(result)

# %%
# Folds differ more than methods do, so compare within each fold.

shortfalls = result.scores.max(axis=0) - result.scores
ax = plt.figure(figsize=(6, 3), layout="constrained").subplots()
ax.plot(shortfalls, result.names, "o", color="C0", alpha=0.5)
ax.set(xlabel="held-out log-likelihood of a person, below the fold's best")
ax.invert_yaxis()
plt.show()
