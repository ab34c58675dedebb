"""
Completing top-three lists
==========================

Some people have ranked all ten items, and a newcomer names only their top three. How
would the newcomer order the rest? ``completion_score`` hides all but the top of
held-out rankings, and counts the hidden pairs that each method puts in the right order.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import train_test_split

from skmallows import RankingImputer
from skmallows.datasets import make_utility_mixture
from skmallows.metrics import completion_score

rng = np.random.default_rng(0)
X, _ = make_utility_mixture(
    1500, weights=[0.25] * 4, utilities=rng.normal(size=(4, 10)), random_state=rng
)
train, test = train_test_split(X, random_state=0)

imputer = RankingImputer().fit(train)
print(imputer.transform(np.where(test[:1] <= 3, test[:1], np.nan)).round(1))
print(test[:1])

# %%
# Mean ranks give everybody the same order. A ridge regression predicts each item's rank
# from who is in the top one, two and three.


class RidgeImputer(BaseEstimator):
    def fit(self, X):
        self.ridge_ = RidgeCV().fit(np.hstack([top >= X for top in (1, 2, 3)]), X)
        return self

    def transform(self, X):
        return self.ridge_.predict(np.hstack([top >= X for top in (1, 2, 3)]))


methods = {
    "mean ranks": SimpleImputer().fit(train),
    "ridge regression": RidgeImputer().fit(train),
    "RankingImputer": imputer,
}
scores = [completion_score(method, test, n_shown=3) for method in methods.values()]

ax = plt.figure(figsize=(6, 2.5), layout="constrained").subplots()
ax.bar_label(ax.barh(list(methods), scores), fmt=" %.3f")
ax.set(xlabel="hidden pairs in the right order", xlim=(0, 1))
plt.show()
