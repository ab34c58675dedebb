"""Test whether another group is needed, by the parametric bootstrap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.utils import gen_batches

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._execution import map_jobs, progress_bar, serial_blas
from .._model.likelihood import RankingModel
from .._model.matching import as_orders
from .._model.mixture import Mixture
from .._model.model import Model, People
from .._parameters import check_execution, check_integer, draw_seeds, make_rng
from .._plackett_luce.fit import Objective
from .._plackett_luce.model import PlackettLuceModel
from .._plackett_luce.paths import scorable
from .._plackett_luce.sizes import MAX_EVIDENCE
from .._plackett_luce.starts import like_mallows
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._report.document import Block, Paragraph, Printable
from .._report.notes import survey_notes
from .._report.profile import SIGNIFICANT, p_in_words
from .._search.estimate import SearchSettings
from .._search.nearby import with_and_without_another
from .._search.search import search
from .._search.sizes import Sizing
from .._tasks.estimate import choose_for_tasks
from .._tasks.model import TaskModel
from .._types import Array, Seed
from .._wording import counted

# Every person is simulated one by one, so their number times the items has a limit.
_MAX_CELLS = 100_000_000
# A smaller lead in log-likelihood would cost the test its power on Mallows data.
_CLEAR_LEAD = 4.0
# The simulations may stop once this many have gained as much as the data.
_ENOUGH_AS_LARGE = 5
# Fits both sizes to merged people. It returns them, and the gain in log-likelihood.
_Fitter = Callable[[Any, np.random.Generator], tuple[Model[Any], Model[Any], float]]


@dataclass(frozen=True, eq=False, repr=False)
class ComponentCheck(Printable):
    """A likelihood-ratio test of some number of groups against one more.

    Attributes
    ----------
    statistic : float
        Twice the log-likelihood that one more component gains on the real rows.
    null_statistics : ndarray
        The same on each data set that was simulated without that component. There are
        fewer than `n_resamples` if the test could no longer have rejected.
    p_value : float
        The share of those data sets that gain as much. If all `n_resamples` were
        simulated, the real one counts among them.
    n_components : int
        The number of groups that was tested.
    notes : list of str

    See Also
    --------
    check_components : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, check_components
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(1).fit(X)
    >>> check_components(model, X, n_resamples=3, random_state=0).null_statistics.shape
    (3,)
    """

    statistic: float
    null_statistics: Array
    p_value: float
    n_components: int
    notes: Sequence[str] = ()

    def _blocks(self) -> list[Block]:
        groups = counted(self.n_components, "group")
        n_resamples = len(self.null_statistics)
        n_as_large = (self.null_statistics >= self.statistic - 1e-6).sum()
        if self.p_value <= SIGNIFICANT:
            verdict = "One more group gains more than chance would give"
        elif 1 / (1 + n_resamples) > SIGNIFICANT and n_as_large < _ENOUGH_AS_LARGE:
            verdict = "These are too few simulations to reject at the 5% level"
        else:
            verdict = "One more group gains no more than chance would give"
        text = (
            f"The likelihood-ratio statistic is {self.statistic:,.1f}. In "
            f"{counted(n_resamples, 'data set')} simulated from {groups}, its median "
            f"was {np.median(self.null_statistics):,.1f} and its largest value "
            f"{self.null_statistics.max():,.1f}. {verdict} "
            f"({p_in_words(self.p_value)})."
        )
        title = f"{groups} against {self.n_components + 1}"
        return [Paragraph(title, True), Paragraph(" ".join([text, *self.notes]))]


def check_components(
    model: BaseMixture,
    X: Any,
    sample_weight: Any = None,
    *,
    n_resamples: int = 99,
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
) -> ComponentCheck:
    """Test the model's number of groups against one more.

    Both sizes are fitted to X, and then in the same way to data sets that are simulated
    from the smaller. Simulated rows are cut as the real ones are. The simulations stop
    once five, or 5% of `n_resamples` if that is more, have gained as much as X.

    If a Plackett-Luce mixture of that size fits clearly better than both, the data sets
    come from that instead, so that the shape of the noise is not taken for a group. No
    model is exact, so the test then uses a random 1,000 of the people at most.

    Parameters
    ----------
    model : fitted mixture
        It gives the number of groups, and settings such as `spread` and `effort`.
        Whichever estimator fitted it, rankings are refitted by `MallowsMixture`.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks. The limit is 100 million people times items.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says. A simulated
        person keeps the real one's survey weight.
    n_resamples : int, default=99
        The most data sets to simulate. The smallest possible p-value is
        1 / (n_resamples + 1).
    n_jobs : int, optional
        Data sets to fit at once, through joblib. The result does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show a progress bar.

    Returns
    -------
    check : ComponentCheck
        With `statistic`, `null_statistics` and `p_value`. It prints as a report.

    See Also
    --------
    ComponentCheck : The result.
    check_fit : How large the misfit is.

    References
    ----------
    J. Besag and P. Clifford, "Sequential Monte Carlo p-values", Biometrika 78, 1991.

    G. J. McLachlan, "On bootstrapping the likelihood ratio test statistic for the
    number of components in a normal mixture", Applied Statistics 36, 1987.

    Examples
    --------
    >>> from skmallows import MallowsMixture, check_components
    >>> X = [[2, 1, 3, 4]] * 30 + [[1, 2, 3, 4]] * 5 + [[4, 3, 2, 1]] * 20
    >>> model = MallowsMixture(1, effort=0.1).fit(X)
    >>> check_components(model, X, n_resamples=19, random_state=0).p_value
    0.05
    """
    size = record_of(model).n_groups
    n_resamples = check_integer("n_resamples", n_resamples, 1)
    check_execution(n_jobs, verbose)
    people, weights = people_in(model, X, sample_weight)
    everyone = _one_by_one(people, weights)
    first_seed, *seeds = draw_seeds(make_rng(random_state), 1 + n_resamples)
    rng, notes = np.random.default_rng(first_seed), []
    fitter = _fitter(model, size, _merged(everyone), rng)
    null, larger, statistic = _likelihood_ratio(fitter, _merged(everyone), rng)
    if rival := _rival(null, larger, everyone, rng):
        n_people, (null, everyone) = len(everyone.counts), rival
        notes.append(_rival_note(len(everyone.counts), n_people))
        if len(everyone.counts) < n_people:
            *_, statistic = _likelihood_ratio(fitter, _merged(everyone), rng)
    simulate = partial(_simulated_ratio, fitter, null, everyone)
    null_statistics, p_value = _sequential_test(
        statistic, simulate, seeds, n_jobs, verbose
    )
    return ComponentCheck(
        statistic, null_statistics, p_value, size, notes + survey_notes(weights)
    )


def _sequential_test(
    statistic: float,
    simulate: Callable[[int], float],
    seeds: Sequence[int],
    n_jobs: int | None,
    verbose: int,
) -> tuple[Array, float]:
    """Return the simulated statistics, and Besag and Clifford's p-value."""
    enough = max(_ENOUGH_AS_LARGE, int(SIGNIFICANT * (1 + len(seeds))))
    n_workers, simulated, n_as_large = effective_n_jobs(n_jobs), [], 0
    with progress_bar(verbose, "simulations", len(seeds)) as bar:
        for batch in gen_batches(len(seeds), 1 if n_workers == 1 else 5 * n_workers):
            tasks = [(seed,) for seed in seeds[batch]]
            for value in list(map_jobs(simulate, tasks, n_jobs, 0, "")):
                simulated.append(value)
                n_as_large += value >= statistic - 1e-6
                bar.update()
                if n_as_large == enough:
                    return np.array(simulated), enough / len(simulated)
    return np.array(simulated), (1 + n_as_large) / (1 + len(seeds))


@serial_blas()
def _rival(
    smaller: Model[Any],
    larger: Model[Any],
    everyone: Any,
    rng: np.random.Generator,
) -> tuple[Model[Any], People] | None:
    """Return a Plackett-Luce model of the smaller size, if better, and its people.

    Among few items it can mimic a further group, so it must beat even the larger model.
    """
    chosen = rng.permutation(len(everyone.counts))[:MAX_EVIDENCE]
    people = everyone.take(chosen, everyone.counts[chosen])
    as_model: Callable[[Any], Model[Any]]
    if isinstance(larger, TaskModel):
        from .._tasks.rival import RivalTaskModel, drawn_rankings  # they need Numba

        rows: Rankings = drawn_rankings(people, larger)
        as_model = partial(RivalTaskModel, noise=larger.noise)
    else:
        rows, as_model = scorable(people), PlackettLuceModel
    objective = Objective.of(rows, "stage")
    rival = objective.climb(like_mallows(objective.like, smaller.mixture)).mixture
    lead = objective.posterior(rival).log_density
    lead -= RankingModel(larger.mixture).posterior(rows).log_density
    return (as_model(rival), people) if lead @ rows.counts > _CLEAR_LEAD else None


def _rival_note(n_used: int, n_people: int) -> str:
    note = "The data sets have Plackett-Luce noise, which fits these people better."
    return note + (f" The test used {n_used:,} of the people." * (n_used < n_people))


def _merged(everyone: People) -> People:
    return everyone.with_answers(everyone.rows.ranks)


def _one_by_one(people: Any, weights: Weights) -> Any:
    """Give each person an entry, with their weight trimmed as it is for a search."""
    n_people = np.ceil(weights.people.round(6)).clip(1).astype(np.int64)
    if (n_cells := n_people.sum(dtype=float) * len(people.rows.ranks)) > _MAX_CELLS:
        raise ValueError(
            f"Simulating {n_people.sum():,} people takes {n_cells:,.0f} cells, past "
            f"the limit of {_MAX_CELLS:,}. With so many, any misfit is significant: "
            "use compare or check_fit."
        )
    entries = np.arange(len(n_people)).repeat(n_people)
    each = (people.counts / n_people).clip(max=1)
    return replace(people.take(entries, each[entries]), n_jobs=1)


@serial_blas()
def _fitter(
    model: BaseMixture, size: int, people: Any, rng: np.random.Generator
) -> _Fitter:
    """Return what fits `size` groups and one more, of the model's kind."""
    record, given = record_of(model), model.get_params()
    effort = given.get("effort", 1.0)
    # A posterior's prior is not that of a search.
    strength = 1.0 if record.draws else given.get("prior_strength", 1.0)
    spread = as_orders(record.mixture).spread
    settings = SearchSettings(spread, effort, 0, strength)
    if record.tasks:
        return partial(_fit_tasks, given["noise"], size, settings)
    start = search(settings.problem(people, rng), size, rng).fit.mixture
    return partial(_fit_rankings, start, settings)


def _fit_rankings(
    start: Mixture, settings: SearchSettings, people: Any, rng: np.random.Generator
) -> tuple[Model[Any], Model[Any], float]:
    below, above = with_and_without_another(settings.problem(people, rng), start, rng)
    gain = above.log_likelihood - below.log_likelihood
    return RankingModel(below.mixture), RankingModel(above.mixture), gain


def _fit_tasks(
    noise: float | str,
    size: int,
    settings: SearchSettings,
    people: Any,
    rng: np.random.Generator,
) -> tuple[Model[Any], Model[Any], float]:
    below, above = (
        choose_for_tasks(people, noise, Sizing(own), settings, rng).fit
        for own in (size, size + 1)
    )
    return below.model, above.model, above.log_likelihood - below.log_likelihood


@serial_blas()
def _likelihood_ratio(
    fitter: _Fitter, people: People, rng: np.random.Generator
) -> tuple[Model[Any], Model[Any], float]:
    """Return the smaller model, the larger, and twice what that gains."""
    smaller, larger, gain = fitter(people, rng)
    return smaller, larger, max(0.0, 2 * float(gain))


def _simulated_ratio(
    fitter: _Fitter, null: Model[Any], everyone: People, seed: int
) -> float:
    rng = np.random.default_rng(seed)
    simulated = everyone.with_answers(null.simulate(everyone, 1, rng))
    return _likelihood_ratio(fitter, simulated, rng)[-1]
