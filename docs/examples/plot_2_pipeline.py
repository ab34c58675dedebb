"""
A pipeline with a grid search
=============================

People's lists of names go in, and held-out likelihood chooses the number of groups and
the kind of spread. The data have three groups, with one phi each.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from skmallows import MallowsMixture, RankingEncoder
from skmallows.datasets import make_mallows_mixture

fruits = np.array(["date", "fig", "kiwi", "lime", "pear", "plum"])
centers = [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1], [5, 2, 1, 4, 0, 3]]
X, _ = make_mallows_mixture(
    900, weights=[0.5, 0.3, 0.2], phis=[0.4] * 3, orderings=centers, random_state=0
)
top_fours = fruits[X.argsort(axis=1)[:, :4]].tolist()
print(top_fours[0])

# %%
# ``RankingEncoder`` turns the lists into ranks. The mixture's ``score`` is the mean
# log-likelihood, so the search needs no labels. A model with too many groups has many
# near-equal fits, and may warn of it.

pipeline = Pipeline(
    [("ranks", RankingEncoder()), ("groups", MallowsMixture(random_state=0))]
)
sizes, spreads = [1, 2, 3, 4], ["group", "item"]
grid = {"groups__n_components": sizes, "groups__spread": spreads}
search = GridSearchCV(pipeline, grid, cv=3).fit(top_fours)
print(search.best_params_)
print(search.predict([["lime", "fig"], ["date", "pear", "kiwi"]]))

# %%
# Past the true size the curve is flat, so prefer the smallest model on the plateau.

scores = search.cv_results_["mean_test_score"].reshape(len(sizes), -1)
ax = plt.figure(figsize=(6, 3.5), layout="constrained").subplots()
ax.plot(sizes, scores, marker="o", label=spreads)
ax.set(xlabel="groups", ylabel="held-out log-likelihood of a person", xticks=sizes)
ax.legend(title="spread")
plt.show()
