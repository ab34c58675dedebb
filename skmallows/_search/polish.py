"""Take a mixture with one phi a group to a local optimum, on every row.

This takes no EM steps, of which diffuse groups need hundreds. Newton's method fits the
weights and phis, and the centers move an item at a time.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._model.kemeny import improve_by_insertion
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._types import Orderings
from . import tuning
from .landscape import Landscape
from .lookahead import flip_gains
from .neighbors import Neighbor, overlapping_pairs, single_moves, trades
from .population import Population


class Polisher:
    """Polishes mixtures of one size, and remembers the centers that it has seen.

    Parameters
    ----------
    landscape : Landscape
        All the rows.
    slack : float
        A move that would lose up to this much log-likelihood with the weights and phis
        held is still tried, since refitting them may more than make up for it.
    """

    def __init__(self, landscape: Landscape, slack: float) -> None:
        self._landscape, self._slack = landscape, slack
        self._rankings = landscape.features.rankings
        self._outcomes: dict[bytes, Fit] = {}
        #: Every fit that was made on the way, as rivals to the best.
        self.tried: list[Fit] = []

    def refit(self, start: Mixture, to_beat: float = -np.inf) -> Fit:
        """Fit the weights and phis, stopping early if `to_beat` is out of reach."""
        prior = self._landscape.prior
        fit = refit(self._rankings, start, to_beat, tuning.FINAL_TOLERANCE, prior)
        self.tried.append(fit)
        return fit

    def polish(self, start: Mixture) -> Fit:
        """Return the optimum that `start` leads to. `n_iter` counts the moves."""
        fit, path = self.refit(start), []
        for _ in range(tuning.FINAL_MOVES):
            known = self._outcomes.get(key := fit.mixture.centers_key)
            if known and known.objective > fit.objective - tuning.TOLERANCE:
                fit = known
                break
            path.append(key)
            if (better := self._better_neighbor(fit)) is None:
                break
            fit = replace(better, n_iter=fit.n_iter + 1)
        else:
            fit = replace(fit, converged=False)
        self._outcomes |= dict.fromkeys(path, fit)
        return fit

    def _better_neighbor(self, fit: Fit) -> Fit | None:
        """Return the first likelier fit among the most promising centers, if any."""
        to_beat = fit.objective + tuning.FINAL_TOLERANCE + self._landscape.rounding
        for batch in self._neighbors(fit.mixture):
            starts = (replace(fit.mixture, orderings=centers) for centers in batch)
            best = best_of([fit, *(self.refit(start, to_beat) for start in starts)])
            if best.objective > to_beat:
                return best
        return None

    def _neighbors(self, mixture: Mixture) -> Iterator[list[Orderings]]:
        """Yield all the gaining moves at once, then single moves, then trades."""
        centers, current = mixture.orderings, Population.of([mixture], [0])
        resp = self._landscape.e_step(current).resp
        gains = flip_gains(self._landscape, current, resp)
        improved = improve_by_insertion(gains, centers)
        if not np.array_equal(improved, centers):
            yield [improved]
        yield self._most_hopeful(single_moves(centers, gains))
        pairs = overlapping_pairs(resp[0], self._rankings.counts)
        yield self._most_hopeful(trades(centers, gains, pairs))

    def _most_hopeful(self, neighbors: Iterable[Neighbor]) -> list[Orderings]:
        """Return the distinct centers with the best forecasts, best first."""
        hopeful = [one for one in neighbors if one.forecast > -self._slack]
        hopeful.sort(key=lambda one: -one.forecast)
        distinct = {one.centers.tobytes(): one.centers for one in hopeful}
        return list(distinct.values())[: tuning.MAX_NEIGHBORS]
