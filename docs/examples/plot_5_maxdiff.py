"""
A MaxDiff study
===============

Each of 300 people sees ten sets of four features, and picks the best and the worst of
each. From those tasks we find the groups, and each person's own order.
"""

import matplotlib.pyplot as plt
import numpy as np

from skmallows import HierarchicalMallowsMixture, kendall_distance, plot, score_items
from skmallows.datasets import make_mallows_mixture

features = [
    "price",
    "battery",
    "camera",
    "screen",
    "weight",
    "brand",
    "repairs",
    "apps",
]
centers = [[2, 3, 7, 5, 1, 0, 4, 6], [0, 6, 1, 4, 3, 2, 7, 5]]
own_ranks, _ = make_mallows_mixture(
    300, weights=[0.6, 0.4], phis=[0.6, 0.6], orderings=centers, random_state=0
)
rng = np.random.default_rng(0)


def answer(ranks):
    """The best gets 1, the worst 3, and the others tie. People sometimes slip."""
    shown = rng.choice(len(ranks), 4, replace=False)
    task = np.full(len(ranks), np.nan)
    task[shown[np.argsort(ranks[shown] + rng.normal(size=4))]] = [1, 2, 2, 3]
    return task


X = [np.array([answer(ranks) for _ in range(10)]) for ranks in own_ranks]
print(X[0][:3])

# %%
# The scores
# ----------
# ``X`` has an entry for each person. From a file, it is
# ``read_rankings(path, person="id").by_person().X``.

plot.plot_scores(score_items(X, item_names=features))
plt.show()

# %%
# The groups
# ----------

model = HierarchicalMallowsMixture(random_state=0).fit(X)
print(model.summary(features))
plot.plot_centers(model, item_names=features)
plt.show()

# %%
# Each person's order
# -------------------
# A person's own answers bring their order closer to the truth than their group's is.

predicted = model.predict_ranks(X)
print([features[item] for item in predicted[0].argsort()])

guesses = {"group's order": model.centers_[model.predict(X)], "predicted": predicted}
swaps = [list(map(kendall_distance, own_ranks, guess)) for guess in guesses.values()]
ax = plt.figure(figsize=(6, 3.5), layout="constrained").subplots()
ax.hist(swaps, bins=np.arange(np.max(swaps) + 2) - 0.5, label=list(guesses))
ax.set(xlabel="swaps from the person's true order", ylabel="people")
ax.legend()
plt.show()
