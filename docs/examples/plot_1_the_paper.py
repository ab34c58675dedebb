"""
The paper's method, step by step
================================

Awasthi, Blum, Sheffet and Vijayaraghavan (2014) recover two Mallows models from who
takes the top three places. This follows their main branch in plain NumPy.
``MallowsMixture2(refine=False)`` adds the other branches, and care with sampling error.
"""

from itertools import combinations, permutations

import matplotlib.pyplot as plt
import numpy as np

from skmallows import EMMallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture

centres = [[3, 1, 5, 0, 7, 2, 8, 4, 6], [6, 5, 4, 8, 3, 1, 0, 2, 7]]
X, _ = make_mallows_mixture(
    200_000, weights=[0.7, 0.3], phis=[0.6, 0.7], orderings=centres, random_state=0
)
n_people, n_items = X.shape

# %%
# The moments
# -----------
# ``first[i]`` is the share who put item i first, and ``third[i, j, k]`` the share whose
# top three are those items, in any order. Each group adds one rank-1 term to ``third``.

top = X.argsort(axis=1)[:, :3]
first = np.bincount(top[:, 0], minlength=n_items) / n_people
third = np.zeros((n_items,) * 3)
for places in permutations(top.T):
    np.add.at(third, places, 1 / n_people)

# %%
# The decomposition
# -----------------
# Nobody names an item twice, so only cells of three different items have that form.
# Split the items in three parts, and take the block with one item from each. Reduce it
# to 2 x 2 x 2, and diagonalise its two slices together, which is Jennrich's method.

parts = np.argsort(-first).reshape(-1, 3).T
block = third[np.ix_(*parts)]
unfoldings = [block.swapaxes(0, axis).reshape(3, -1) for axis in range(3)]
bases = [np.linalg.svd(unfolded)[0][:, :2] for unfolded in unfoldings]
core = np.einsum("abc,ai,bj,ck->ijk", block, *bases)
ratios, a = map(np.real, np.linalg.eig(core[..., 1] @ np.linalg.inv(core[..., 0])))
directions = [a, np.linalg.solve(a, core[..., 0]).T, np.array([[1, 1], ratios])]

# %%
# Weights, phis and the top of each centre
# ----------------------------------------
# Scaled to add up to ``first``, the factors are the chances of being in a group and
# putting an item first. Down a group's centre, each is phi times the one before.

masses = np.zeros((2, n_items))
for part, basis, direction in zip(parts, bases, directions, strict=True):
    factors = basis @ direction
    masses[:, part] = (factors * np.linalg.lstsq(factors, first[part])[0]).T
masses = masses[np.argsort(-masses.sum(axis=1))]
heads = -np.sort(-masses)[:, :4]
print("weights", masses.sum(axis=1).round(2))
print("phis   ", (heads[:, 1:].sum(axis=1) / heads[:, :-1].sum(axis=1)).round(2))

figure, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for group, (ax, mass, centre) in enumerate(zip(axes, masses, centres, strict=True)):
    ax.bar(range(n_items), mass[centre], tick_label=centre, color=f"C{group}")
    ax.set(title=f"Group {group + 1}", xlabel="item, in the true centre's order")
axes[0].set_ylabel("P(group, item first)")
plt.show()

# %%
# The rest of each centre
# -----------------------
# Late items are seldom first, so noise hides their order. But the people who put one
# item first are a known blend of the two groups. Least squares over those blends gives
# each group's preference on every pair.

above = np.zeros((2, n_items, n_items))
for i, j in combinations(range(n_items), 2):
    joint = np.bincount(top[:, 0], X[:, i] < X[:, j]) / n_people
    others = np.setdiff1d(range(n_items), [i, j])
    above[:, i, j] = np.linalg.lstsq(masses.T[others], joint[others])[0]
    above[:, j, i] = 1 - above[:, i, j]
by_hand = np.argsort(-(above > 0.5).sum(axis=2))

# %%
# Beside the library, and EM
# --------------------------
# The steps above need no starting guess. EM climbs from one. With centres so far apart
# it gets there too; the comparison against EM shows a case where it stops short.

print("truth  ", centres)
print("by hand", by_hand.tolist())
moments = MallowsMixture2(refine=False, random_state=0).fit(X)
print("library", moments.orderings_.tolist())

sample = X[:20_000]
ax = plt.figure(figsize=(6, 3.5), layout="constrained").subplots()
for seed in range(6):
    em = EMMallowsMixture(n_init=1, random_state=seed).fit(sample)
    history = em.log_likelihood_history_ / len(sample)
    ax.plot(history, "C1", label=None if seed else "EM, from six starts")
ax.axhline(moments.score(sample), color="C0", linestyle="--", label="moments")
ax.set(xlabel="iteration", ylabel="log-likelihood of a person")
ax.legend()
plt.show()
