"""Infer-Top-k: weights, phis and the top of each centre, from the tensor's factors."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from .tensor_decomp import Decomposition, decompose, random_partitions
from .top_moments import TopMoments

_N_DECOMPOSITIONS_KEPT = 2
_PHI_RANGE = (1e-4, 0.999)


@dataclass(frozen=True, eq=False)
class Tops:
    """What first places reveal about the two components.

    Attributes
    ----------
    masses : ndarray of shape (2, n_items)
        P(component, item first): each weight times its representative vector.
    phis : ndarray of shape (2,)
    prefixes : list of two ndarrays
        The start of each centre, as far as its masses stand clear of the noise.
    """

    masses: Array
    phis: Array
    prefixes: list[Array]

    @property
    def weights(self) -> Array:
        return self.masses.sum(axis=1) / self.masses.sum()


def tops_from_tensor(
    moments: TopMoments, n_items: int, rng: np.random.Generator
) -> list[Tops]:
    """Decompose P_ijk over random partitions. An empty result means degenerate."""
    found = [
        decompose(moments.third, parts, moments.n_samples)
        for parts in random_partitions(len(moments.items), rng)
    ]
    masses = [scale_factors(one, moments.first) for one in best_conditioned(found)]
    return infer_top_k(masses, moments, n_items)


def best_conditioned(found: list[Decomposition | None]) -> list[Decomposition]:
    passed = sorted(filter(None, found), key=lambda one: -one.conditioning)
    return passed[:_N_DECOMPOSITIONS_KEPT]


def scale_factors(decomposition: Decomposition, first: Array) -> Array:
    """Scale each part's two factors so that they add up to its first moments.

    The result has shape (2, len(first)).
    """
    masses = np.zeros((2, len(first)))
    for part, factor in zip(decomposition.parts, decomposition.factors, strict=True):
        precision = 1 / np.sqrt(first[part] + 1e-6 * first[part].max() + 1e-100)
        scales = np.linalg.lstsq(factor * precision[:, None], first[part] * precision)
        masses[:, part] = (factor * scales[0]).T
    return masses.clip(0)


def infer_top_k(
    estimates: list[Array], moments: TopMoments, n_items: int
) -> list[Tops]:
    """Read phis and prefixes off each estimate of the masses on `moments.items`."""
    noise = np.sqrt((moments.first + 1 / moments.n_samples) / moments.n_samples)
    found = []
    for estimate in estimates:
        if not estimate.sum(axis=1).all():
            continue
        masses = np.zeros((2, n_items))
        masses[:, moments.items] = estimate
        phis, prefixes = [], []
        for mass in estimate:
            order = np.argsort(-mass, kind="stable")
            n_clear = max(1, int(np.cumprod(mass[order] > 5 * noise[order]).sum()))
            # Summing the ratios of successive entries is steadier than the first alone.
            head = mass[order[: max(2, n_clear)]]
            phis.append(head[1:].sum() / head[:-1].sum())
            prefixes.append(moments.items[order[:n_clear]])
        found.append(Tops(masses, np.clip(phis, *_PHI_RANGE), prefixes))
    return found
