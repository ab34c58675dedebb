"""
From benchmark scores to one order
==================================

Ten methods have an accuracy on each of fifteen data sets. A mean would let the data
sets with the widest spread decide. The Kemeny order gives each an equal say, and the
bootstrap shows which places another fifteen data sets could change.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmallows import MallowsMixture, bootstrap
from skmallows.io import read_rankings

rng = np.random.default_rng(0)
skill = rng.normal(0, 0.03, (10, 1))
accuracies = rng.uniform(0.6, 0.85, 15) + skill + rng.normal(0, 0.02, (10, 15))
board = pd.DataFrame(accuracies.round(3)).add_prefix("data set ")
board.insert(0, "method", [f"method {letter}" for letter in "ABCDEFGHIJ"])

data = read_rankings(board, transpose=True, higher_is_better=True)
model = MallowsMixture(1).fit(data.X)
print("Swaps above the proved bound:", model.optimality_gap_)

# %%
# The order is proved the best for these data sets. Its places are still uncertain.
intervals = bootstrap(model, data.X, random_state=0)
[order] = model.orderings_
low, high = intervals.ranks[0, order].T
names = [data.item_names[item] for item in order]

figure, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.hlines(names, low, high, linewidth=6, alpha=0.3)
ax.plot(model.centers_[0, order], names, "o")
ax.set(xlabel="rank, with its 95% range", xticks=range(1, 11))
ax.invert_yaxis()
plt.show()
