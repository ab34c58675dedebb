"""
A small study
=============

Forty people rank ten items. That is enough to find two groups, but not to settle their
centers. The posterior shows what is left open, and predicts new people better.
"""

import matplotlib.pyplot as plt

from skmallows import BayesianMallowsMixture, EMMallowsMixture, MallowsMixture, plot
from skmallows.datasets import make_orderings

truth = MallowsMixture.from_parameters(
    weights=[0.6, 0.4],
    phis=[0.6, 0.65],
    orderings=make_orderings(10, 2, distance=28, random_state=0),
)
X, _ = truth.sample(40, random_state=0)
posterior = BayesianMallowsMixture(2, random_state=0).fit(X)
print(posterior.intervals())

# %%
# A cell is the chance that a group's center puts that item in that place.
figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for component, ax in enumerate(axes):
    plot.plot_rank_probabilities(posterior, component=component, ax=ax)
plt.show()

# %%
# A single best fit is too sure of its centers, and so is surprised by new people.
X_new, _ = truth.sample(5_000, random_state=1)
models = {
    "EM": EMMallowsMixture(2, random_state=0).fit(X),
    "best fit": MallowsMixture(2, random_state=0).fit(X),
    "posterior": posterior,
    "true model": truth,
}
for name, model in models.items():
    print(f"{name:10} {model.score(X_new):.2f}")
