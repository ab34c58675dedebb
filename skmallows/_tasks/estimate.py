"""From the hierarchical estimator's settings to the fit that it reports.

The samplers are imported only when they run, since they bring in Numba.
"""

from dataclasses import replace

import numpy as np

from .._model.likelihood import RankingModel
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._search.estimate import SearchSettings, choose_by_search, concluded
from .._search.result import SearchFit
from .._search.reweigh import centers_can_move
from .._search.sizes import Choice, Sizing, best_size, try_sizes
from .answers import Tasks
from .noise import Noise
from .result import HierarchicalFit, rival_size

#: Where a search starts: careful, ordinary and nearly random people, or one level.
FIRST_NOISE = {
    "auto": Noise(np.array([0.04, 0.25, 0.8]), np.array([0.45, 0.45, 0.1]), True),
    "shared": Noise.single(0.2, is_fitted=True),
}


def choose_for_tasks(
    people: Tasks,
    noise: float | str,
    sizing: Sizing,
    settings: SearchSettings,
    rng: np.random.Generator,
) -> Choice[HierarchicalFit]:
    """Fit the size that was asked for, or choose one."""
    from .rival import TaskRival
    from .search import TaskSearch

    if not people.n_tasks.any():
        raise ValueError("Every person in X who has a task has a weight of 0.")
    first_noise = _first_noise(noise, people)
    if _has_own_rankings(people, first_noise):
        # Merging orders the rows as `MallowsMixture` does, so a seed gives its fit.
        rankings = Rankings.merged(people.tasks.T, people.counts, n_jobs=people.n_jobs)
        problem = settings.problem(rankings, rng)
        fit, table, verdict = choose_by_search(problem, sizing, rng)
        return Choice(_on_own_rankings(fit, people, first_noise), table, verdict)

    spread, effort, verbose, _ = settings
    size, criterion, max_components = sizing
    search = TaskSearch(people, spread, first_noise, effort, verbose, rng)
    rival = TaskRival(people)
    if size == "auto":
        limits = people.total, criterion, max_components
        try_sizes(
            search,
            *limits,
            patience=1,
            finishes_below=True,
            most_groups=rival.most_groups,
        )
    else:
        search(size, is_full=True)
    fits = search.never_falling()
    limit = rival.verdict.most_groups if rival.verdict else None
    best, table = best_size(fits, criterion, limit)
    close = rival_size(best, fits[:limit], criterion)
    best = replace(best, repeats=search.repeats(best), rival_size=close)
    return Choice(best, table, rival.verdict)


def concluded_for_tasks(
    found: HierarchicalFit,
    people: WeightedPeople[Tasks],
    settings: SearchSettings,
    rng: np.random.Generator,
) -> HierarchicalFit:
    """Refit groups that were found among trimmed weights to the untrimmed ones."""
    from .fit import fit_from_model

    tasks, heaviest = people.untrimmed, people.heaviest
    if _has_own_rankings(tasks, found.noise):
        rows = WeightedPeople(
            tasks.rows, people.trimmed.rows, heaviest, each=people.each
        )
        fit = concluded(found, rows, settings, rng)
        return _on_own_rankings(fit, tasks, found.noise)
    if heaviest == 1:
        return found
    moves_centers = centers_can_move(found.mixture, tasks.total, heaviest)
    model = fit_from_model(found.model, tasks, settings.effort, rng, moves_centers)
    posterior, error = model.estimate(tasks)
    return replace(
        found,
        mixture=model.mixture,
        log_likelihood=float(posterior.log_density @ tasks.counts),
        noise=model.noise,
        posterior=posterior,
        error=max(error, found.error),
    )


def _first_noise(noise: float | str, people: Tasks) -> Noise:
    """If nobody has two tasks, slips cannot be told from taste, and the noise is 0."""
    if not isinstance(noise, str):
        return Noise.single(noise)
    has_several = (people.n_telling_tasks > 1).any()
    return FIRST_NOISE[noise] if has_several else Noise.single(0)


def _has_own_rankings(people: Tasks, noise: Noise) -> bool:
    """Tell whether each person gave one complete ranking, which is free of error."""
    is_complete = people.tasks.max() < people.n_items
    return bool(noise.mean == 0 and is_complete and (people.n_tasks == 1).all())


def _on_own_rankings(fit: SearchFit, people: Tasks, noise: Noise) -> HierarchicalFit:
    """Restate a Mallows fit as a hierarchical one, of people who never slip."""
    mixture = fit.mixture.heaviest_first()
    posterior = RankingModel(mixture).posterior(people.rows)
    return HierarchicalFit.of(fit, mixture=mixture, noise=noise, posterior=posterior)
