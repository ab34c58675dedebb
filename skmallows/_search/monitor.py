"""Which climbs go on, and the best point that each has reached."""

import numpy as np

from .._types import Array
from . import tuning
from .landscape import Landscape
from .population import Population


class Monitor:
    """Watches the climbs from `starts`.

    Attributes
    ----------
    best : Population
        Each start's highest point, followed by the optima known before.
    active : ndarray of shape (n_active,)
        The starts that are still climbing.
    is_soft : ndarray of shape (n_active,)
        Whether it is unsure of some rows. If not, it gains only when a centre moves.
    has_fallen : ndarray of shape (n_active,)
        Whether an acceleration has just led it downhill.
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
        self._last_gains = np.full(len(starts), np.inf)
        self._may_change = np.ones(len(starts), dtype=bool)

    def judge(self, current: Population, log_density: Array, resp: Array) -> Array:
        """Record an E-step of the active mixtures, and mark those that go on."""
        self.n_steps += 1
        active, keys = self.active, current.keys()
        scores = np.vecdot(log_density.astype(float), self._landscape.counts(current))
        heights = scores + self._landscape.log_priors(current)
        gains = heights - self._heights[active]
        has_risen, has_fallen = gains > 0, gains < -self._tolerance / 10

        risen = active[has_risen]
        self.best[risen] = current[has_risen]
        self.best.scores[risen], self._keys[risen] = scores[has_risen], keys[has_risen]
        self._heights[risen] = heights[has_risen]

        pace = self._pace(gains, has_fallen)
        is_soft = np.vecdot(resp, resp).sum(axis=1) < (1 - 1e-5) * resp.shape[2]
        may_gain = (pace > self._tolerance) & (is_soft | self._may_change[active])
        goes_on = may_gain & ~self._is_hopeless(keys, pace)
        self.best.is_settled[active] = ~goes_on
        self.best.n_steps[active] = self._earlier_steps[active] + self.n_steps
        self.active = active[goes_on]
        self.is_soft, self.has_fallen = is_soft[goes_on], has_fallen[goes_on]
        return goes_on

    def _pace(self, gains: Array, has_fallen: Array) -> Array:
        """Return the gain of two steps. A fall is taken back, so it does not count."""
        last = self._last_gains[self.active]
        self._last_gains[self.active] = np.where(has_fallen, last / 2, gains)
        return last + np.where(has_fallen, last, gains)

    def _is_hopeless(self, keys: Array, pace: Array) -> Array:
        """Mark those whose run has been higher at their centres, or is out of reach."""
        scores, runs = self.best.scores, self.best.runs
        own = scores[self.active, None]
        is_outdone = (keys[:, None] == self._keys) & (own < scores) & (self.n_steps > 1)
        is_out_of_reach = own + tuning.HORIZON * pace[:, None] <= scores
        is_same_run = runs[self.active, None] == runs
        return ((is_outdone | is_out_of_reach) & is_same_run).any(axis=1)

    def rolled_back(self, before: Population, stepped: Population) -> Population:
        """Return `stepped`, with those that had fallen put back at their best."""
        if self.has_fallen.any():
            stepped[self.has_fallen] = self.best[self.active[self.has_fallen]]
        has_moved = (stepped.orderings != before.orderings).any(axis=(1, 2))
        self._may_change[self.active] = self.is_soft | has_moved
        return stepped
