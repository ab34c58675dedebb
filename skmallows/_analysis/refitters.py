"""How the bootstrap fits its resamples, which depends on how the fit was found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from .._estimators.access import fit_quietly, record_of
from .._estimators.base import BaseMixture
from .._execution import serial_blas
from .._model.likelihood import RankingModel, log_likelihood
from .._model.mixture import Fit
from .._model.model import Model
from .._model.worths import WorthMixture
from .._plackett_luce.estimate import finish
from .._plackett_luce.model import PlackettLuceModel
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._search.estimate import SearchSettings, concluded
from .._search.resamples import ResampleSearch
from .._search.result import SearchFit
from .._search.simplify import is_beyond_doubt, simplest_for
from .._tasks.answers import Tasks
from .._tasks.model import TaskModel
from .._types import Counts

#: Takes the respondents, their counts in each resample, shape (n_resamples, n_rows),
#: and a seed.
Refitter = Callable[[Any, Counts, int], Sequence[Model[Any]]]


def refitter_for(
    estimator: BaseMixture, people: Any, weights: Weights, rng: np.random.Generator
) -> Refitter:
    """Return the function that fits resamples as the estimator fitted these people."""
    record = record_of(estimator)
    template = clone(estimator).set_params(**record.settings, n_jobs=1, verbose=0)
    if isinstance(model := record.model, TaskModel):
        return partial(_from_model, model, template.effort)
    if isinstance(mixture := record.mixture, WorthMixture):
        return partial(_by_climb, mixture)
    if record.is_size_chosen:
        template.set_params(n_components=record.mixture.n_components)
    if not record.settings.get("refine"):
        return partial(_afresh, template, weights)
    # Resamples get no more groups than the rival allowed.
    if record.is_limited_by_rival:
        mixture = mixture.reordered(np.flatnonzero(mixture.weights))
    settings = SearchSettings(
        mixture.spread, template.effort, 0, template.prior_strength
    )
    trimmed = replace(people, counts=people.counts / np.maximum(weights.each, 1))
    search = ResampleSearch.of(settings.problem(trimmed, rng), mixture, rng)
    is_of_two = record.tests_a_second_group
    if is_of_two and record.n_groups == 2:
        is_of_two = not is_beyond_doubt(trimmed, search.prior, mixture)
    return partial(_by_search, search, settings, weights, is_of_two)


def _weighted(
    people: Rankings, resamples: Counts, weights: Weights
) -> Iterator[WeightedPeople[Rankings]]:
    """Yield each resample as a fit takes it. Trimming divides by the `excess`."""
    excess = np.maximum(weights.each, 1)
    for counts in resamples:
        rows, heaviest = people.reweighted(counts), excess[counts > 0].max()
        trimmed = rows if heaviest == 1 else people.reweighted(counts / excess)
        size, each = None, None
        if weights.is_survey:
            size = rows.total**2 / (counts @ weights.each)
            each = weights.each[counts > 0]
        yield WeightedPeople(rows, trimmed, heaviest, size, each)


@serial_blas()
def _afresh(
    template: BaseMixture,
    weights: Weights,
    people: Rankings,
    resamples: Counts,
    seed: int,
) -> list[Model[Any]]:
    """Fit each resample from scratch, without starting from the fitted model."""
    rng, samples = np.random.default_rng(seed), _weighted(people, resamples, weights)
    return [fit_quietly(template, sample, rng).point_model for sample in samples]


@serial_blas()
def _by_search(
    search: ResampleSearch,
    settings: SearchSettings,
    weights: Weights,
    is_of_two: bool,
    people: Rankings,
    resamples: Counts,
    seed: int,
) -> list[RankingModel]:
    """Search all the resamples together, and then conclude each as a fit does."""
    rng, models = np.random.default_rng(seed), []
    found = search.fit(people, resamples / np.maximum(weights.each, 1), seed)
    for model, sample in zip(found, _weighted(people, resamples, weights), strict=True):
        fit = Fit(model.mixture.padded(2) if is_of_two else model.mixture, np.nan)
        if is_of_two and model.mixture.n_components == 2:
            fit = Fit(model.mixture, log_likelihood(sample.trimmed, model.mixture))
            fit = simplest_for(sample.trimmed, search.prior, fit, [])
        fit = concluded(SearchFit.of(fit), sample, settings, rng)
        models.append(RankingModel(fit.mixture))
    return models


@serial_blas()
def _by_climb(
    fitted: WorthMixture, people: Rankings, resamples: Counts, seed: int
) -> list[PlackettLuceModel]:
    rng, samples = np.random.default_rng(seed), map(people.reweighted, resamples)
    fits = (finish(sample, fitted, fitted.effects, rng)[0] for sample in samples)
    return [PlackettLuceModel(fit.mixture) for fit in fits]


@serial_blas()
def _from_model(
    model: TaskModel, effort: float, people: Tasks, resamples: Counts, seed: int
) -> list[TaskModel]:
    """Fit each resample of people with tasks, starting from the fitted model."""
    from .._tasks.fit import fit_from_model  # it brings in Numba

    rng = np.random.default_rng(seed)
    return [
        fit_from_model(model, people.reweighted(one), effort, rng) for one in resamples
    ]
