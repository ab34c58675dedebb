"""
Rankings as features in a pipeline
==================================

People list their three favorite fruits, and we want to predict who buys a juice. Most
models take no blanks, so ``RankingImputer`` fills in each unlisted fruit's expected
rank. Here buying follows how much a person likes lime and plum, listed or not.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skmallows import MallowsMixture, RankingEncoder, RankingImputer
from skmallows.datasets import make_utility_mixture

rng = np.random.default_rng(0)
fruits = np.array(["apple", "date", "fig", "kiwi", "lime", "mango", "pear", "plum"])
X, _ = make_utility_mixture(
    900, weights=[0.5, 0.3, 0.2], utilities=rng.normal(size=(3, 8)), random_state=rng
)
liking = -X[:, 4] - X[:, 7] + rng.normal(size=len(X))
buys = liking > np.median(liking)
top_threes = fruits[X.argsort(axis=1)[:, :3]].tolist()
print(top_threes[0], buys[0])

# %%
# ``RankingEncoder`` turns the lists into ranks, and a second step turns those into
# features. A mixture's own ``transform`` gives the distance to each center. That says
# which group a person is near, but loses what they said of each item. Expected ranks
# keep that, and here do about as well as putting the blanks last.

steps = {
    "distances to the centers": MallowsMixture(3, random_state=0),
    "ranks, with blanks last": SimpleImputer(strategy="constant", fill_value=6),
    "expected ranks": RankingImputer(),
}
accuracies = {}
for name, step in steps.items():
    pipeline = make_pipeline(RankingEncoder(), step, LogisticRegression(max_iter=500))
    accuracies[name] = cross_val_score(pipeline, top_threes, buys, cv=3).mean()

ax = plt.figure(figsize=(6, 2.5), layout="constrained").subplots()
ax.bar_label(ax.barh(list(accuracies), list(accuracies.values())), fmt=" %.2f")
ax.set(xlabel="held-out accuracy", xlim=(0, 1))
plt.show()
