"""
The paper's method, step by step
================================

Awasthi, Blum, Sheffet and Vijayaraghavan (2014) recover two Mallows models from who
takes the top three places. ``skmallows.moments`` runs their main branch one stage at a
time. ``MallowsMixture2(refine=False)`` runs the same code, and adds the other branches.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import PowerNorm

from skmallows import MallowsMixture2, ranks_from_orderings
from skmallows.datasets import make_mallows_mixture
from skmallows.moments import recovery_stage, tensor_stage, top_moments

weights, phis = [0.7, 0.3], [0.4, 0.5]
centers = np.array(
    [[3, 1, 5, 0, 7, 2, 11, 8, 4, 10, 6, 9], [6, 5, 4, 8, 10, 3, 1, 9, 0, 2, 11, 7]]
)
X, _ = make_mallows_mixture(
    50_000, weights=weights, phis=phis, orderings=centers, random_state=0
)

# %%
# The moments
# -----------
# ``first[i]`` is the share who put item i first. ``second[i, j]`` and
# ``third[i, j, k]`` are the shares whose top two or three are those items, in any
# order. Each group adds one rank-1 term to each. The axes follow ``moments.items``.

moments = top_moments(X)
items = moments.items
figure, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained")
axes[0].bar(range(len(items)), moments.first, tick_label=items)
axes[0].set(title="First", xlabel="item", ylabel="share")
tables = {"Top two": moments.second, f"Top three, with {items[0]}": moments.third[0]}
for ax, (title, table) in zip(axes[1:], tables.items(), strict=True):
    ax.imshow(table, cmap="Blues", norm=PowerNorm(0.5))
    ax.set_xticks(range(len(items)), items)
    ax.set_yticks(range(len(items)), items)
    ax.set(title=title, xlabel="item")
plt.show()

# %%
# The tensor stage
# ----------------
# Decomposing ``third`` gives each group's chance of putting each item first. Down the
# group's center, each chance is phi times the one before, which is a straight line on
# this scale. Late items are seldom first, so noise hides their order: only a prefix of
# each center is known so far. No likelihood has been consulted.

estimate = tensor_stage(moments, n_components=2, random_state=0)
print("weights     ", estimate.weights.round(3))
print("phis        ", estimate.phis.round(3))
print("prefixes    ", [prefix.tolist() for prefix in estimate.prefixes])
print("conditioning", round(estimate.conditioning, 1))

figure, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
places = np.arange(X.shape[1])
for group, ax in enumerate(axes):
    true_chances = phis[group] ** places / np.sum(phis[group] ** places)
    ax.semilogy(true_chances, color="gray", label="true")
    ax.semilogy(estimate.vectors[group, centers[group]], "o", label="estimated")
    ax.set_xticks(places, centers[group])
    ax.set(title=f"Group {group + 1}", xlabel="item, in the true center's order")
axes[0].set(ylabel="P(item first | group)", ylim=(1e-5, 1))
axes[0].legend()
plt.show()

# %%
# The recovery stage
# ------------------
# The people who put one item first are a known blend of the two groups. Separating
# those blends gives each group's preference on every pair, and so its whole center.

orderings = recovery_stage(X, estimate)
print("truth    ", centers.tolist())
print("recovered", orderings.tolist())

figure, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for group, (ax, ranks) in enumerate(
    zip(axes, ranks_from_orderings(orderings), strict=True)
):
    found, n_known = ranks[centers[group]], len(estimate.prefixes[group])
    ax.plot(places[:n_known] + 1, found[:n_known], "o", label="tensor stage")
    ax.plot(places[n_known:] + 1, found[n_known:], "s", label="recovery stage")
    ax.set(title=f"Group {group + 1}", xlabel="true rank")
axes[0].set_ylabel("recovered rank")
axes[0].legend(title="Placed by the")
plt.show()

# %%
# The estimator
# -------------
# The estimator takes its centers from these stages, and then refits the weights and
# phis by likelihood. So they differ a little from the raw estimates above.

model = MallowsMixture2(refine=False, random_state=0).fit(X)
print("weights", model.weights_.round(3))
print("phis   ", model.phis_.round(3))
