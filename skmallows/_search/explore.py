"""Search for the best mixture of a given size: climb, disturb the best, climb again."""

from functools import partial

import numpy as np

from .._execution import progress_bar
from .._local.climb import climb
from .._local.em import maximise, random_start, run_em
from .._local.kemeny import improve_by_insertion, search_kemeny
from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from . import effort, proposals

_SAME_SUMMIT = 0.01
_WARM_UP_TOL = 1e-4
_N_PARENTS = 6
_FIRST_RESTARTS = 4
_SETTLING_STEPS = 8
_RESTART_EVERY = 4


class _Explorer:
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
        match rng.choice(["disturb", "drop", "merge", "prune"], p=[0.2, 0.3, 0.2, 0.3]):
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


def explore(
    rankings: Rankings,
    seeds: list[Mixture],
    rng: np.random.Generator,
    *,
    thorough: bool = True,
    verbose: int = 0,
) -> Fit:
    """Return the best fit found from `seeds`, and never one below the first of them.

    A thorough search goes on with restarts and variations for as long as new summits
    keep turning up. On large data it runs on a sample, and all rows settle the winner.
    """
    n_components = seeds[0].n_components
    sample = rankings.thinned(effort.sample_rows(rankings), rng)
    explorer = _Explorer(sample, rng)
    n_tries = effort.max_tries(sample, n_components)
    seeds, n_tries = seeds[:n_tries], n_tries * thorough
    label = f"{n_components} groups"
    with progress_bar(verbose, label, total=len(seeds) + n_tries + 1) as bar:
        for seed in seeds:
            explorer.record(explorer.ascend(seed, 0))
            bar.update()
        n_stale = 0
        for attempt in range(n_tries):
            if n_stale >= effort.patience(sample, n_components, len(explorer.summits)):
                break
            fresh = attempt < _FIRST_RESTARTS or attempt % _RESTART_EVERY == 0
            fit = explorer.restart(n_components) if fresh else explorer.vary()
            n_stale = 0 if explorer.record(fit) else n_stale + 1
            bar.update()
        best = explorer.summits[0]
        if sample is not rankings:
            n_finalists = effort.n_finalists(rankings) if thorough else 1
            finalists = [fit.mixture for fit in explorer.summits[:n_finalists]]
            best = _confirm(rankings, [seeds[0], *finalists], n_finalists)
        if thorough and effort.needs_kemeny_search(rankings):
            best = _search_centres(rankings, best, rng)
        bar.update(bar.total - bar.n)
    return best


def _confirm(rankings: Rankings, mixtures: list[Mixture], n_climbs: int) -> Fit:
    """Climb on all rows from the mixtures that fit them best."""
    fits = [refit(rankings, mixture, tolerance=0.1) for mixture in mixtures]
    fits.sort(key=lambda fit: -fit.log_likelihood)
    paths: dict[bytes, Fit] = {}
    return best_of([climb(rankings, fit.mixture, paths) for fit in fits[:n_climbs]])


def _search_centres(rankings: Rankings, fit: Fit, rng: np.random.Generator) -> Fit:
    """Take one EM step with a far deeper centre search, and climb on from there."""
    members = posterior(rankings, fit.mixture).shares * rankings.counts
    centre_step = partial(search_kemeny, rng=rng)
    start = maximise(rankings, members, fit.mixture.orderings, centre_step)
    return best_of([fit, climb(rankings, start)])
