"""From each component's log-probability of a row to its share of that row."""

from typing import NamedTuple

import numpy as np

from .._types import Array


class Posterior(NamedTuple):
    """Each row's log-probability, and its shares of shape (n_components, n_rows)."""

    log_density: Array
    shares: Array


def normalise(joint: Array) -> Posterior:
    """Take the softmax over the components, the last axis but one, reusing `joint`."""
    peak = joint.max(axis=-2, keepdims=True)
    joint -= peak
    if joint.dtype == np.float32:
        # Shares below this would be subnormal in a product, and many times slower.
        np.maximum(joint, -40, out=joint)
    np.exp(joint, out=joint)
    total = joint.sum(axis=-2, keepdims=True)
    joint *= 1 / total
    return Posterior((peak + np.log(total))[..., 0, :], joint)
