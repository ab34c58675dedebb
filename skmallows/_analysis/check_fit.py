"""Compare what people said with what the fitted model would have them say."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._execution import row_blocks, serial_blas
from .._fitted.record import FitRecord
from .._model.groups import leading_items
from .._model.mixture import Mixture
from .._model.model import Model, People
from .._parameters import check_integer, make_rng
from .._rankings.pairs import as_rivals, pair_wins
from .._report.fit_check import FitCheck
from .._report.notes import survey_notes
from .._tasks.model import TaskModel
from .._types import Array, Counts, Items, Seed
from .._wording import for_reader, setting

# Larger data are simulated with fewer people, and their gaps are scaled to match.
_MAX_CELLS_PER_SIMULATION = 200_000
_MIN_SIMULATED_PEOPLE = 200
# A pair that fewer people order says too little to be shown.
MIN_COMPARISONS = 5


def check_fit(
    model: BaseMixture,
    X: Any,
    sample_weight: Any = None,
    *,
    n_simulations: int = 199,
    item_names: Sequence[str] | None = None,
    max_items: int = 30,
    random_state: Seed = None,
) -> FitCheck:
    """Compare observed with fitted pair preferences and first choices.

    Data sets are simulated from the model, with rows cut as the real ones are. The
    model is not refitted to them, so on its own training rows the test is cautious.

    With several tasks from each person, a fifth of each person's are also hidden. The
    model is refitted to the rest, and predicts the hidden pairs beside one consensus.

    Parameters
    ----------
    model : fitted mixture
        A fitted instance of any of the mixture estimators.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says.
    n_simulations : int, default=199
        The smallest possible p-value is 1 / (n_simulations + 1).
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=30
        With more items, those that some group ranks highest are checked.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.

    Returns
    -------
    check : FitCheck
        With `misfit` in percentage points, `p_value`, and the shares behind them. It
        prints as a report.

    See Also
    --------
    FitCheck : The result.
    skmallows.plot.plot_pairs : Draws the same comparison.

    Examples
    --------
    >>> from skmallows import MallowsMixture, check_fit
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> for k in 1, 2:
    ...     model = MallowsMixture(k, random_state=0).fit(X)
    ...     print(k, check_fit(model, X, random_state=0).p_value > 0.05)
    1 False
    2 True
    """
    n_simulations = check_integer("n_simulations", n_simulations, 19)
    max_items = check_integer("max_items", max_items, 2)
    record, rng = record_of(model), make_rng(random_state)
    names = record.names(item_names)
    people, weights = people_in(model, X, sample_weight)
    items = np.sort(leading_items(record.mixture, max_items))
    cells_each = people.rows.ranks.size / len(people.counts)
    affordable = max(_MIN_SIMULATED_PEOPLE, int(_MAX_CELLS_PER_SIMULATION / cells_each))
    drawn = weights.draw_evenly(min(max(1, round(weights.n_people)), affordable))
    # Scaled to Kish's effective sample size, survey weights vary as counts do.
    real = people.reweighted(
        people.counts * people.total / (people.counts @ weights.each)
    )
    each = weights.each[drawn]
    templates = people.take(drawn, each * each.sum() / (each @ each))
    with serial_blas():
        observed = _tally(real.rows.ranks[:, None], real.rows.counts, items)[0]
        simulated = _simulate(record.model, templates, n_simulations, items, rng)
        held_out = _held_out_accuracy(record.model, people, rng) or (None, None)
    hits, chances = simulated.sum(axis=0)
    fitted = hits / np.where(chances > 0, chances, np.nan)
    # The fitted shares have simulation error, which only the real rows would see.
    scale = templates.total / real.total
    inflation = (1 + 1 / (scale * n_simulations)) / (1 - 1 / n_simulations)
    n_worse = (
        inflation * _surprise(simulated, fitted) >= _surprise(observed, fitted)
    ).sum()
    shares = observed[0] / np.where(
        observed[1] >= min(MIN_COMPARISONS, observed[1].max()),
        observed[1].clip(1e-300),
        np.nan,
    )
    return FitCheck(
        item_names=[names[item] for item in items],
        n_items=len(names),
        observed_pairs=shares[:-1],
        fitted_pairs=fitted[:-1],
        observed_firsts=shares[-1],
        fitted_firsts=fitted[-1],
        misfit=float(_mean_gap(observed, fitted)),
        chance_misfit=float(
            _mean_gap(simulated, fitted).mean() * np.sqrt(scale * inflation)
        ),
        p_value=float((1 + n_worse) / (1 + n_simulations)),
        n_simulations=n_simulations,
        remedies=_remedies(record),
        notes=survey_notes(weights),
        held_out_accuracy=held_out[0],
        consensus_accuracy=held_out[1],
    )


def _held_out_accuracy(
    model: Model[Any], people: Any, rng: np.random.Generator
) -> tuple[float, float] | None:
    """Only a person with several tasks has an answer that can be hidden."""
    if not isinstance(model, TaskModel):
        return None
    from .._tasks.held_out import held_out_accuracy  # it brings in Numba

    return held_out_accuracy(model, people, rng)


def _simulate(
    model: Model[Any],
    templates: People,
    n_simulations: int,
    items: Items,
    rng: np.random.Generator,
) -> Array:
    """Return a `_tally` of each simulation, stacked on the first axis."""
    tallies, (n_items, size) = [], templates.rows.ranks.shape
    for batch in row_blocks(n_simulations, n_items * size, block_size=2**20):
        ranks = model.simulate(templates, len(range(n_simulations)[batch]), rng)
        counts = templates.rows.counts.astype(np.float32)
        tallies.append(_tally(ranks.reshape(n_items, -1, size), counts, items))
    return np.concatenate(tallies, dtype=np.float64)


def _tally(ranks: Array, counts: Counts, items: Items) -> Array:
    """Count hits and chances, for ranks of shape (n_items, n_data_sets, n_rows).

    The result has shape (n_data_sets, 2, len(items) + 1, len(items)): a row for each
    item's wins over the others, and a last one for first choices.
    """
    wins = pair_wins(ranks[items], counts)
    has_first = ((ranks == 0).sum(axis=0) == 1) & (as_rivals(ranks).max(axis=0) > 0)
    firsts = ((ranks[items] == 0) & has_first) @ counts
    choosers = np.broadcast_to(has_first @ counts, firsts.shape)
    hits = np.concatenate([wins, firsts[None]])
    chances = np.concatenate([wins + wins.swapaxes(0, 1), choosers[None]])
    return np.moveaxis(np.array([hits, chances]), -1, 0)


def _residuals(tallies: Array, fitted: Array) -> tuple[Array, Array]:
    """Return the gaps and the chances, each of shape (..., n + 1, n)."""
    hits, chances = np.moveaxis(tallies, -3, 0)
    return np.nan_to_num(hits - chances * fitted), chances


def _surprise(tallies: Array, fitted: Array) -> Array:
    """Sum the squared standardized gaps, weighing pairs and first choices alike."""
    residuals, chances = _residuals(tallies, fitted)
    squares = residuals**2 / (chances * np.nan_to_num(fitted * (1 - fitted)) + 1)
    return squares[..., :-1, :].mean(axis=(-2, -1)) + squares[..., -1, :].mean(axis=-1)


def _mean_gap(tallies: Array, fitted: Array) -> Array:
    """Average the pairs' gaps in percentage points, by the people who order each."""
    residuals, chances = (part[..., :-1, :] for part in _residuals(tallies, fitted))
    return (
        100
        * np.abs(residuals).sum(axis=(-2, -1))
        / chances.sum(axis=(-2, -1)).clip(1e-300)
    )


def _remedies(fitted: FitRecord) -> list[str]:
    """Return changes to the model that may fit better, the most promising first."""
    size, remedies = fitted.n_groups + 1, []
    if fitted.mixture.has_one_phi and fitted.draws is None:
        remedies.append(f"a phi for each item ({setting('spread', 'item')})")
    more_groups = for_reader(f"n_components={size}", f"--components {size}")
    remedies.append(f"more groups ({more_groups})")
    if isinstance(fitted.mixture, Mixture) and not fitted.tasks:
        rival = for_reader("PlackettLuceMixture", "--plackett-luce")
        remedies.append(f"noise of another shape ({rival})")
    if not fitted.mixture.has_one_phi and "stage" in fitted.model.spreads:
        remedies.append(
            "another spread ('skmallows compare FILE --spreads' says which)"
        )
    return remedies
