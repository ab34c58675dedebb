"""Ways to get from the best fits found so far to a better one."""

from dataclasses import replace

import numpy as np

from .._local.climb import climb
from .._local.em import random_start, run_em
from .._local.kemeny import improve_by_insertion
from .._local.moves import apply_moves, best_moves
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from . import proposals

_SAME_SUMMIT = 0.01
_WARM_UP_TOL = 1e-4
_N_PARENTS = 6
_SETTLING_STEPS = 8
_VARIATIONS = {
    "nudge": 0.2,
    "reweight": 0.2,
    "disturb": 0.1,
    "drop": 0.2,
    "merge": 0.1,
    "prune": 0.2,
}


class Explorer:
    """The summits found so far on one set of rows, and the ways to look for more."""

    def __init__(self, rankings: Rankings, rng: np.random.Generator) -> None:
        self.rankings = rankings
        self.rng = rng
        self.summits: list[Fit] = []
        self._paths: dict[bytes, Fit] = {}

    def ascend(self, start: Mixture, n_em_steps: int) -> Fit:
        return climb(self.rankings, self._warm_up(start, n_em_steps), self._paths)

    def _warm_up(self, start: Mixture, n_em_steps: int) -> Mixture:
        """Let a rough component find its rows by EM, before a refit can starve it."""
        if not n_em_steps:
            return start
        fit, _ = run_em(
            self.rankings, start, n_em_steps, _WARM_UP_TOL, improve_by_insertion
        )
        return fit.mixture

    def record(self, fit: Fit) -> bool:
        """Keep a summit unless it is known, and tell whether it is a new best."""
        gaps = [fit.log_likelihood - other.log_likelihood for other in self.summits]
        if all(abs(gap) > _SAME_SUMMIT for gap in gaps):
            self.summits.insert(sum(gap < 0 for gap in gaps), fit)
        return all(gap > _SAME_SUMMIT for gap in gaps)

    def restart(self, n_components: int) -> Fit:
        init = self.rng.choice(["random", "k-means++"])
        return self.ascend(random_start(self.rankings, n_components, init, self.rng), 8)

    def vary(self) -> Fit:
        """Climb from a variation of one of the best summits."""
        mixture, rng = self._parent(), self.rng
        component = int(rng.integers(mixture.n_components))
        match rng.choice(list(_VARIATIONS), p=list(_VARIATIONS.values())):
            case "nudge":
                return self.ascend(self._nudge(mixture), 0)
            case "reweight":
                return self.ascend(self._reweight(mixture), 0)
            case "disturb":
                return self.ascend(proposals.disturb(mixture, rng), 0)
            case "drop":
                start = self._enlarge(proposals.drop_component(mixture, component))
            case "merge":
                start = self._enlarge(
                    proposals.merge_components(self.rankings, mixture, component, rng)
                )
            case _:
                return self.ascend(self._prune(self._enlarge(mixture)), 0)
        return self.ascend(start, rng.choice([0, 3]))

    def _parent(self) -> Mixture:
        place = self.rng.geometric(0.5) - 1
        return self.summits[place % min(_N_PARENTS, len(self.summits))].mixture

    def _nudge(self, mixture: Mixture) -> Mixture:
        """Force a move that loses little, and let the other centres answer it."""
        moves = best_moves(self.rankings, mixture, 12 * mixture.n_components)
        move = moves[self.rng.integers(len(moves))]
        start = replace(mixture, orderings=apply_moves(mixture.orderings, [move]))
        return climb(self.rankings, start, max_steps=3, held=move.component).mixture

    def _reweight(self, mixture: Mixture) -> Mixture:
        """Climb a little with noisy counts, under which close summits trade places."""
        shape = self.rng.choice([0.2, 1.0])
        noise = self.rng.gamma(shape, 1 / shape, self.rankings.n_rows) + 1e-9
        noisy = self.rankings.reweighted(self.rankings.counts * noise)
        return climb(noisy, mixture, max_steps=4).mixture

    def _enlarge(self, mixture: Mixture) -> Mixture:
        rankings, rng = self.rankings, self.rng
        component = rng.choice(mixture.n_components, p=mixture.weights)
        match rng.choice(["axis", "spread", "insert"]):
            case "axis":
                return proposals.split_along_axis(rankings, mixture, component, rng)
            case "spread":
                return proposals.split_by_spread(
                    mixture, component, rng.uniform(0.1, 0.9)
                )
            case _:
                return proposals.insert_component(rankings, mixture, rng)

    def _prune(self, mixture: Mixture) -> Mixture:
        """Let an oversized mixture settle, then drop the component missed least."""
        warmed = self._warm_up(mixture, 3)
        settled = climb(self.rankings, warmed, max_steps=_SETTLING_STEPS).mixture
        smaller = [
            refit(self.rankings, proposals.drop_component(settled, c), tolerance=1.0)
            for c in range(settled.n_components)
        ]
        return best_of(smaller).mixture
