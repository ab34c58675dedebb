"""Find a component as small as one in ten thousand, which single precision misses."""

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from . import tuning
from .polish import Polisher
from .proposals import broad_phi, row_orderings

_N_SEEDS = 3


def regrow_faintest(polisher: Polisher, rankings: Rankings, fit: Fit) -> Fit:
    """Try to replace the component that adds least to the likelihood.

    If dropping it loses almost nothing, it is restarted on the rankings that the other
    components underestimate most. The likelier of the two fits is returned.
    """
    mixture, components = fit.mixture, np.arange(fit.mixture.n_components)
    floor = fit.log_likelihood - tuning.FAINT * rankings.total
    rest = best_of(
        [
            refit(rankings, mixture.reordered(components != dropped), floor)
            for dropped in components
        ]
    )
    if rest.log_likelihood < floor:
        return fit
    return best_of([fit, *map(polisher.polish, _seeds(rankings, rest.mixture))])


def _seeds(rankings: Rankings, rest: Mixture) -> list[Mixture]:
    """Add a component on each of the rankings that `rest` most underestimates."""
    expected = rankings.total * np.exp(posterior(rankings, rest).log_density)
    excess = rankings.counts - expected
    rows = np.argsort(-excess / np.sqrt(expected + 1))[:_N_SEEDS]
    bases = rest.orderings[np.zeros_like(rows)]
    return [
        Mixture(
            np.r_[rest.weights, np.abs(excess).sum() / rankings.total],
            np.r_[rest.phis, broad_phi(rankings.n_items)],
            np.vstack([rest.orderings, center]),
        )
        for center in row_orderings(rankings, rows, bases)
    ]
