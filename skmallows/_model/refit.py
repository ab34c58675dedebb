"""The best weights and phis for fixed centers, with one phi a component.

This is called very often, from a good start, and mostly just to learn that some centers
will not win. A trust-region Newton method tells that in one to four evaluations.
SciPy's L-BFGS takes dozens, and cannot give up early.
"""

from typing import NamedTuple

import numpy as np

from .._rankings.table import Rankings
from .._types import Array, Orderings
from .mixture import MIN_PHI, Fit, Mixture, normalize
from .normalizer import count_moments, log_factors
from .prior import NO_PRIOR, Prior

_MIN_WEIGHT = 1e-15
_MAX_STEPS = 200
# With more cells than this, counting the rows in each takes longer than it saves.
_MAX_CELLS_PER_ROW = 8
# The most that a step may change a log weight or a log phi.
_LONGEST_STEP = 2.0
# The amounts of damping that are tried, from the least.
_DAMPINGS = np.geomspace(1e-13, 1e6, 39)
# The true gain is assumed to be at most this many times what Newton's step predicts.
# A damped step says nothing of the kind, since it can crawl for long and then gain.
_FORECAST_SLACK = 3.0


class _Histogram(NamedTuple):
    """The rows, reduced to all that the likelihood needs once the centers are fixed.

    Attributes
    ----------
    distances : ndarray of shape (n_components, n_cells)
        The Kendall distance to each center.
    patterns, counts : ndarray of shape (n_cells,)
        Each cell's pattern of ties, and its number of respondents.
    powers : ndarray of shape (n_patterns, n_items)
        How often each factor Z_j occurs in the normalizer of each pattern.
    prior : Prior
    """

    distances: Array
    patterns: Array
    counts: Array
    powers: Array
    prior: Prior


class _Point(NamedTuple):
    """Parameters, with the objective and its derivatives there.

    Attributes
    ----------
    parameters : ndarray of shape (2 * n_components,)
        The log weights, followed by the log phis.
    log_likelihood : float
    strengths, affinities : ndarray of shape (n_components,)
        The terms of the prior.
    gradient : ndarray of shape (2 * n_components,)
    curvature : ndarray of shape (2 * n_components, 2 * n_components)
        The negative Hessian.
    scale : ndarray of shape (2 * n_components,)
        About the information if the components were known. Steps are damped by it.
    """

    parameters: Array
    log_likelihood: float
    strengths: Array
    affinities: Array
    gradient: Array
    curvature: Array
    scale: Array

    @property
    def value(self) -> float:
        return self.log_likelihood + float(self.strengths @ self.affinities)

    def gain_over(self, origin: "_Point") -> float:
        """Return the gain in the objective, with the prior as strong as at `origin`.

        A step is taken for fixed strengths, and so it must be judged by them.
        """
        change = origin.strengths @ (self.affinities - origin.affinities)
        return self.log_likelihood - origin.log_likelihood + float(change)


def resolution(log_likelihood: float) -> float:
    """Return the smallest change in a log-likelihood that exceeds rounding error."""
    return 1e-6 + 1e-13 * abs(log_likelihood)


def refit(
    rankings: Rankings,
    start: Mixture,
    to_beat: float = -np.inf,
    tolerance: float = 0.0,
    prior: Prior = NO_PRIOR,
) -> Fit:
    """Fit the weights and phis of `start`, with its centers fixed.

    Stop early if the objective clearly cannot reach `to_beat`, or once the next
    step would gain less than `tolerance`.
    """
    histogram = _collapse(rankings, start.orderings, prior)
    lower, _ = _bounds(start.n_components)
    parameters = np.log(np.maximum(np.r_[start.weights, start.phis], np.exp(lower)))
    point = _maximize(histogram, _evaluate(histogram, parameters), to_beat, tolerance)
    if start.n_components == 2 and not np.array_equal(*start.orderings):
        # Two close centers have a second optimum, with the tight and the loose
        # component on the wrong ones.
        exchanged = _evaluate(histogram, point.parameters[[1, 0, 3, 2]])
        if exchanged.value > point.value + resolution(point.value):
            point = _maximize(histogram, exchanged, to_beat, tolerance)
    weights, phis = np.exp(point.parameters).reshape(2, -1)
    mixture = Mixture(weights, phis, start.orderings, start.spread)
    log_prior = float(point.strengths @ point.affinities)
    return Fit(mixture, point.log_likelihood, log_prior=log_prior)


def _bounds(n_components: int) -> tuple[Array, Array]:
    """Return the lowest and the highest log weights and log phis."""
    lower = np.log(np.repeat([_MIN_WEIGHT, MIN_PHI], n_components))
    return lower, np.repeat([np.inf, 0.0], n_components)


def _maximize(
    histogram: _Histogram, point: _Point, to_beat: float, tolerance: float
) -> _Point:
    """Take trust-region steps from `point`, with the stopping rules of `refit`."""
    lower, upper = _bounds(len(histogram.distances))
    tolerance = max(tolerance, resolution(point.value) / 100)
    radius, pace, last_step = _LONGEST_STEP, 1.0, np.zeros_like(lower)

    def advance(origin: _Point, step: Array) -> _Point:
        return _evaluate(histogram, np.clip(origin.parameters + step, lower, upper))

    for _ in range(_MAX_STEPS):
        step, is_newton = _best_step(point, radius, lower, upper)
        forecast = step @ point.gradient / 2
        if forecast < (tolerance if is_newton else tolerance / 10):
            break
        if is_newton and point.value + _FORECAST_SLACK * forecast < to_beat:
            break
        # The prior's strengths follow the sizes, and so can push the steps back and
        # forth for ever. Each such turn halves the pace, which then slowly recovers.
        has_turned = point.strengths.any() and step @ last_step < 0
        pace = pace / 2 if has_turned else min(1.2 * pace, 1)
        step = last_step = pace * step
        trial, length = advance(point, step), np.abs(step).max()
        if trial.gain_over(point) <= 0:
            # A long step overshoots where the likelihood has a curved ridge. One short
            # step from there often gets back onto the ridge.
            trial = advance(trial, _best_step(trial, length / 4, lower, upper)[0])
        if trial.gain_over(point) > 0:
            point, radius = trial, min(2 * radius, _LONGEST_STEP)
        else:
            radius = length / 4
    return point


def _collapse(rankings: Rankings, orderings: Orderings, prior: Prior) -> _Histogram:
    """Merge rows with the same ties and distances, if that can be done by counting."""
    distances = rankings.distances(orderings)
    patterns, powers = rankings.ties[:2]
    counts = rankings.counts
    if (cells := _cell_of_each_row(patterns, distances)) is not None:
        counts = np.bincount(cells, counts)
        examples = np.zeros(len(counts), dtype=np.intp)
        examples[cells] = np.arange(len(cells))
        filled = np.flatnonzero(counts)
        rows, counts = examples[filled], counts[filled]
        distances, patterns = distances[:, rows], patterns[rows]
    return _Histogram(distances.astype(np.float64), patterns, counts, powers, prior)


def _cell_of_each_row(patterns: Array, distances: Array) -> Array | None:
    """Number the combinations of ties and distances, unless there are too many."""
    cells, n_cells = patterns.astype(np.intp), int(patterns.max()) + 1
    for to_center in distances:
        n_distances = int(to_center.max()) + 1
        if n_cells * n_distances > len(cells):
            # Most combinations never occur, so the cells are renumbered without them.
            numbers = np.cumsum(np.bincount(cells) > 0) - 1
            cells, n_cells = numbers[cells], int(numbers[-1]) + 1
        if n_cells * n_distances > _MAX_CELLS_PER_ROW * len(cells):
            return None
        cells, n_cells = cells * n_distances + to_center, n_cells * n_distances
    return cells


def _evaluate(histogram: _Histogram, parameters: Array) -> _Point:
    """Compute the objective and its first two derivatives at `parameters`."""
    distances, patterns, counts, powers, prior = histogram
    k = len(distances)
    weights = np.exp(parameters[:k])
    weights /= weights.sum()
    log_weights, log_phi = np.log(weights), parameters[k:]
    factors = np.maximum(-log_phi[:, None], 1e-30), np.arange(1, powers.shape[1] + 1)
    by_pattern = np.array([log_factors(*factors), *count_moments(*factors)]) @ powers.T
    by_pattern[0] -= log_weights[:, None]
    by_row = by_pattern if len(powers) == 1 else by_pattern.take(patterns, axis=-1)
    log_normalizer, mean, variance = by_row
    log_joint, n_people = distances * log_phi[:, None] - log_normalizer, counts.sum()
    affinities = prior.affinities(log_joint @ counts / n_people)
    log_density, resp = normalize(log_joint)

    # Treating the weights as free Poisson rates removes the sum-to-one constraint.
    excess = distances - mean
    scores = np.concatenate([resp, resp * excess])
    weighted = scores * counts
    totals = weighted.sum(axis=1)
    strengths = prior.strengths(totals[:k])
    expected = (n_people + strengths.sum()) * weights
    information = (weighted[:k] * variance).sum(axis=1)
    curvature = weighted @ scores.T
    own, phi_index = np.arange(k), np.arange(k, 2 * k)
    curvature[own, own] += expected - totals[:k]
    curvature[own, phi_index] -= totals[k:]
    curvature[phi_index, own] -= totals[k:]
    curvature[phi_index, phi_index] += information - np.vecdot(weighted[k:], excess)
    totals[:k] += strengths - expected
    if strengths.any():
        totals[k:] += strengths * (excess @ counts) / n_people
        owned = strengths * (variance * counts).sum(axis=1) / n_people
        curvature[phi_index, phi_index] += owned
        information += owned
    scale = np.concatenate([expected, information]) + np.abs(totals) + 1e-100
    return _Point(
        parameters=np.concatenate([log_weights, log_phi]),
        log_likelihood=float(log_density @ counts),
        strengths=strengths,
        affinities=affinities,
        gradient=totals,
        curvature=curvature,
        scale=scale,
    )


def _best_step(
    point: _Point, radius: float, lower: Array, upper: Array
) -> tuple[Array, bool]:
    """Return the least damped step within `radius`, and whether it is undamped.

    Heavy damping gives a short step in EM's direction.
    """
    bound = np.where(point.gradient > 0, upper, lower)
    free = np.abs(point.parameters - bound) > 1e-9
    unit = free / np.sqrt(point.scale)
    curvatures, axes = np.linalg.eigh(point.curvature * unit * unit[:, None])
    damped = curvatures + _DAMPINGS[:, None] - 2 * min(curvatures[0], 0)
    steps = (point.gradient * unit @ axes / damped) @ axes.T * unit
    fits = np.abs(steps).max(axis=1) <= radius
    if not fits.any():
        return np.zeros(len(unit)), False
    return steps[fits.argmax()], bool(fits[0] and curvatures[0] > -_DAMPINGS[0])
