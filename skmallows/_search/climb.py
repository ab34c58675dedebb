"""Take every mixture in a population uphill, by EM with two accelerations."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._model.kemeny import improve_by_insertion, improve_from_far
from .._model.mixture import MIN_PHI
from .._types import Array, Members
from .landscape import Expectation, Landscape
from .lookahead import overlooked_gains
from .population import Population

#: The last climbs, in double precision, end when two steps gain less than this.
FINAL_TOLERANCE = 1e-3
_FINAL_STEPS = 500
# The largest share of its last change by which a parameter is carried on.
_MAX_MOMENTUM, _FINAL_MOMENTUM = 0.8, 0.98
# Above this many items, a center may jump to the Borda order, which saves many steps.
_LONG_CENTER = 200
# A climb ends if it would not reach its run's best in this many more pairs of steps.
# The fewest apply if its gains are dying out fast, and the most if they are steady.
_HORIZONS = 3, 20


def climb(
    landscape: Landscape,
    starts: Population,
    tolerance: float,
    max_steps: int,
    optima: Population | None = None,
    *,
    max_momentum: float = _MAX_MOMENTUM,
    moves_centers: bool = True,
) -> Population:
    """Take EM steps from every start at once, and return the best point of each.

    Parameters
    ----------
    landscape : Landscape
    starts : Population
    tolerance : float
        A climb ends when two steps together gain less log-likelihood than this.
    max_steps : int
    optima : Population, optional
        What the runs have found before. A climb ends early if it cannot beat those.
    max_momentum : float
        The largest share of its last change by which a parameter is carried on.
    moves_centers : bool
    """
    monitor = Monitor(landscape, starts, optima or starts[:0], tolerance)
    lookahead = Lookahead(landscape, len(starts))
    momentum = Momentum(starts, max_momentum)
    # The next EM step continues where a center step stops, so few rounds are needed.
    n_items = starts.orderings.shape[2]
    improve = improve_from_far if n_items > _LONG_CENTER else improve_by_insertion
    center_step = partial(improve, max_rounds=1 + n_items // 5)

    current = starts
    while True:
        expectation = landscape.e_step(current)
        goes_on, resp = monitor.judge(current, expectation), expectation.resp
        if monitor.n_steps == max_steps or not goes_on.any():
            return monitor.best[: len(starts)]
        if not goes_on.all():
            current, resp = current[goes_on], resp[goes_on]

        gains, rests = None, not moves_centers
        if moves_centers and landscape.family.is_kemeny:
            gains = lookahead.gains(monitor, current, resp)
        elif moves_centers:
            # Moving the centers is expensive, so every second step fits only the phis.
            rests = monitor.n_steps % 2 == 0 and bool(monitor.is_soft.all())
        resp *= landscape.counts(current)[:, None].astype(resp.dtype)
        stepped = landscape.m_step(current, resp, None if rests else center_step, gains)
        current = momentum.carry_on(monitor, monitor.rolled_back(current, stepped))


def settle(
    landscape: Landscape, starts: Population, moves_centers: bool = True
) -> Population:
    """Climb to convergence, for the final fit.

    The likelihood often has a long, flat ridge near its optimum, so this allows more
    momentum than a climb during the search.
    """
    tolerance = FINAL_TOLERANCE if starts.n_components > 1 else 0
    return climb(
        landscape,
        starts,
        max(tolerance, landscape.rounding),
        _FINAL_STEPS,
        max_momentum=_FINAL_MOMENTUM,
        moves_centers=moves_centers,
    )


class Monitor:
    """Keeps each climb's best point, and decides which climbs go on.

    Attributes
    ----------
    best : Population
        Each start's highest point so far, followed by the optima known before.
    active : ndarray of shape (n_active,)
        The indices of the starts that are still climbing.
    is_soft : ndarray of shape (n_active,)
        Whether some responsibilities are neither 0 nor 1. If none are, a climb can gain
        only when a center moves.
    has_fallen : ndarray of shape (n_active,)
        Whether momentum or the lookahead has just lowered the likelihood.
    """

    def __init__(
        self,
        landscape: Landscape,
        starts: Population,
        optima: Population,
        tolerance: float,
    ) -> None:
        self.best = Population.join([starts.restarted(), optima])
        self.active, self.n_steps = np.arange(len(starts)), 0
        self._landscape, self._tolerance = landscape, tolerance
        self._keys, self._earlier_steps = self.best.keys(), starts.n_steps
        self._heights = np.full(len(starts), -np.inf)
        self._strengths = np.zeros(starts.weights.shape)
        self._last_gains = np.full(len(starts), np.inf)
        self._paces = np.full((len(starts), 2), np.inf)
        self._may_change = np.ones(len(starts), dtype=bool)

    def judge(self, current: Population, expectation: Expectation) -> Array:
        """Record an E-step of the active mixtures, and mark those that go on."""
        self.n_steps += 1
        active, keys = self.active, current.keys()
        resp, log_priors = expectation.resp, expectation.log_priors
        scores = expectation.log_likelihoods + log_priors
        heights = scores + self._landscape.phi_priors(current)
        # The step was taken for the strengths that the prior had before it.
        change = expectation.strengths - self._strengths[active]
        gains = heights - np.vecdot(change, expectation.affinities)
        gains -= self._heights[active]
        has_risen, has_fallen = gains > 0, gains < -self._tolerance / 10

        risen = active[has_risen]
        self.best[risen] = current[has_risen]
        self.best.scores[risen], self._keys[risen] = scores[has_risen], keys[has_risen]
        self.best.log_priors[risen] = log_priors[has_risen]
        self._heights[risen] = heights[has_risen]
        self._strengths[risen] = expectation.strengths[has_risen]

        pace = self._pace(gains, has_fallen)
        is_soft = np.vecdot(resp, resp).sum(axis=1) < (1 - 1e-5) * resp.shape[2]
        may_gain = (pace > self._tolerance) & (is_soft | self._may_change[active])
        goes_on = may_gain & ~self._is_hopeless(keys, pace * self._horizon(pace))
        self.best.is_settled[active] = ~goes_on
        self.best.n_steps[active] = self._earlier_steps[active] + self.n_steps
        self.active = active[goes_on]
        self.is_soft, self.has_fallen = is_soft[goes_on], has_fallen[goes_on]
        return goes_on

    def _pace(self, gains: Array, has_fallen: Array) -> Array:
        """Return the gain of the last two steps, ignoring a step that is taken back."""
        last = self._last_gains[self.active]
        self._last_gains[self.active] = np.where(has_fallen, last / 2, gains)
        return last + np.where(has_fallen, last, gains)

    def _horizon(self, pace: Array) -> Array:
        """Return how many times its present pace each climb may still gain.

        That is twice what it would gain if the pace kept falling at its present rate.
        """
        earlier, latest = self._paces[self.active].T
        self._paces[self.active] = np.column_stack([latest, pace])
        fewest, most = _HORIZONS
        is_falling = np.isfinite(earlier) & (earlier > pace)
        horizons = np.full(len(pace), float(most))
        earlier, pace = earlier[is_falling], pace[is_falling]
        horizons[is_falling] = 2 * pace / (earlier - pace)
        return horizons.clip(fewest, most)

    def _is_hopeless(self, keys: Array, reach: Array) -> Array:
        """Mark the climbs that will not give their run anything new.

        Either the run already has a better fit with the same centers, or a further gain
        of `reach` would not catch up with the run's best.
        """
        scores, runs = self.best.scores, self.best.runs
        own = scores[self.active, None]
        is_outdone = (keys[:, None] == self._keys) & (own < scores) & (self.n_steps > 1)
        is_out_of_reach = own + reach[:, None] <= scores
        is_same_run = runs[self.active, None] == runs
        return ((is_outdone | is_out_of_reach) & is_same_run).any(axis=1)

    def rolled_back(self, before: Population, stepped: Population) -> Population:
        """Return `stepped`, with each climb that has fallen reset to its best point."""
        if self.has_fallen.any():
            stepped[self.has_fallen] = self.best[self.active[self.has_fallen]]
        has_moved = (stepped.orderings != before.orderings).any(axis=(1, 2))
        self._may_change[self.active] = self.is_soft | has_moved
        return stepped


class Momentum:
    """Nesterov's momentum on the logs of the weights and phis.

    It restarts after a fall, as in O'Donoghue and Candès, "Adaptive restart for
    accelerated gradient schemes" (2015).
    """

    def __init__(self, starts: Population, limit: float) -> None:
        self._limit = limit
        self._weights, self._phis = starts.weights.copy(), starts.phis.copy()
        self._streaks = np.zeros(len(starts))

    def carry_on(self, monitor: Monitor, stepped: Population) -> Population:
        """Carry the weights and phis on in the direction of their last change."""
        active = monitor.active
        is_steady = monitor.is_soft & ~monitor.has_fallen & (monitor.n_steps > 1)
        self._streaks[active] = streaks = np.where(
            is_steady, self._streaks[active] + 1, 0
        )
        power = np.minimum(streaks / (streaks + 2), self._limit)[:, None]
        weights = extrapolate(self._weights[active], stepped.weights, power)
        phis = extrapolate(self._phis[active], stepped.phis, power[:, None])
        self._weights[active], self._phis[active] = stepped.weights, stepped.phis
        weights /= weights.sum(axis=1, keepdims=True)
        return replace(stepped, weights=weights, phis=phis.clip(MIN_PHI, 1))


def extrapolate(before: Array, now: Array, power: Array | float) -> Array:
    """Continue the change from `before` to `now`, on the scale of logs.

    `power` is the share of the change to add. A ratio above 2 counts as 2.
    """
    return now * np.minimum(now / np.maximum(before, 1e-300), 2) ** power


class Lookahead:
    """Supplies `overlooked_gains` at every second step.

    Once they have lowered a mixture's likelihood, that mixture gets no more of them.
    """

    def __init__(self, landscape: Landscape, n_starts: int) -> None:
        self._landscape, self._is_trusted = landscape, np.ones(n_starts, dtype=bool)

    def gains(
        self, monitor: Monitor, current: Population, resp: Members
    ) -> Array | None:
        """Return this step's extra gains for the M-step, or None if it has none."""
        if monitor.n_steps % 2:
            self._is_trusted[monitor.active[monitor.has_fallen]] = False
            return None
        is_trusted = self._is_trusted[monitor.active]
        if not (is_trusted & monitor.is_soft).any():
            return None
        counts = (
            self._landscape.counts(current).astype(resp.dtype) * is_trusted[:, None]
        )
        return overlooked_gains(self._landscape, current, resp, counts[:, None])
