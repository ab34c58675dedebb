"""Search for the best mixture of a given size: climb, disturb the best, climb again."""

from functools import partial

import numpy as np

from .._execution import progress_bar
from .._local.climb import climb
from .._local.em import maximise
from .._local.kemeny import search_kemeny
from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from . import effort
from .explorer import Explorer

_FIRST_RESTARTS = 4
_RESTART_EVERY = 4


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
    explorer = Explorer(sample, rng)
    n_tries = effort.max_tries(sample, n_components)
    seeds, n_tries = seeds[:n_tries], n_tries * thorough
    label = f"{n_components} groups"
    with progress_bar(verbose, label, total=len(seeds) + n_tries + 1) as bar:
        for seed in seeds:
            explorer.record(explorer.ascend(seed, 0))
            bar.update()
        n_stale = 0
        for attempt in range(n_tries):
            if n_stale >= effort.patience(sample, explorer.summits):
                break
            fresh = attempt < _FIRST_RESTARTS or attempt % _RESTART_EVERY == 0
            fit = explorer.restart(n_components) if fresh else explorer.vary()
            n_stale = 0 if explorer.record(fit) else n_stale + 1
            bar.update()
        best = explorer.summits[0]
        if sample is not rankings:
            best = _confirm(rankings, seeds[0], explorer.summits, rng, thorough)
        if thorough and effort.needs_kemeny_search(rankings):
            best = _search_centres(rankings, best, rng)
        bar.update(bar.total - bar.n)
    return best


def _confirm(
    rankings: Rankings,
    seed: Mixture,
    summits: list[Fit],
    rng: np.random.Generator,
    thorough: bool,
) -> Fit:
    """Climb on all rows from a sample's best summits, which noise may misorder."""
    n_finalists = effort.n_finalists(rankings) if thorough else 1
    mixtures = [seed, *(summit.mixture for summit in summits[:n_finalists])]
    fits = [refit(rankings, mixture, tolerance=0.1) for mixture in mixtures]
    fits.sort(key=lambda fit: -fit.log_likelihood)
    explorer = Explorer(rankings, rng)
    for fit in fits[:n_finalists]:
        explorer.record(explorer.ascend(fit.mixture, 0))
    for _ in range(effort.final_tries(rankings, explorer.summits) if thorough else 0):
        explorer.record(explorer.vary())
    return explorer.summits[0]


def _search_centres(rankings: Rankings, fit: Fit, rng: np.random.Generator) -> Fit:
    """Take one EM step with a far deeper centre search, and climb on from there."""
    members = posterior(rankings, fit.mixture).shares * rankings.counts
    centre_step = partial(search_kemeny, rng=rng)
    start = maximise(rankings, members, fit.mixture.orderings, centre_step)
    return best_of([fit, climb(rankings, start)])
