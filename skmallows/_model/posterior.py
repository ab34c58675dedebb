"""From each component's log-probability of a row to its responsibility for it."""

from typing import NamedTuple

import numpy as np

from .._types import Array


class Posterior(NamedTuple):
    """Each row's log-probability, and P(component | row), (n_components, n_rows)."""

    log_density: Array
    resp: Array


def with_weights(log_densities: Array, weights: Array) -> Array:
    """Turn log P(row | component) into log P(component, row), in place."""
    with np.errstate(divide="ignore"):
        log_densities += np.log(weights).astype(log_densities.dtype)[..., None]
    return log_densities


def normalise(joint: Array) -> Posterior:
    """Take the softmax over the components, the last axis but one, reusing `joint`."""
    peak = joint.max(axis=-2, keepdims=True)
    joint -= peak
    if joint.dtype == np.float32:
        # Values below this would be subnormal in a product, and many times slower.
        np.maximum(joint, -40, out=joint)
    np.exp(joint, out=joint)
    total = joint.sum(axis=-2, keepdims=True)
    joint *= 1 / total
    return Posterior((peak + np.log(total))[..., 0, :], joint)
