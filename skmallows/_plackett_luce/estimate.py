"""From the estimator's settings to the fit that it reports."""

from typing import Literal

import numpy as np

from .._execution import progress_bar
from .._model.mixture import Posterior
from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .._types import Array
from .fit import Objective, WorthFit
from .model import PlackettLuceModel
from .sizes import SizeLadder, sample_size
from .starts import climbs

# The last climb holds its rows in memory, so it takes a sample past this many cells.
_MAX_CELLS = {"none": 2_000_000, "stage": 2_000_000, "context": 500_000}


def find_groups(
    rankings: Rankings,
    n_components: int | Literal["auto"],
    max_components: int,
    effects: str,
    n_init: int,
    rng: np.random.Generator,
    verbose: int,
) -> tuple[WorthMixture, dict[str, Array] | None]:
    """Return the best rough fit to a sample, and the table that chose its size, if any.

    Context effects are left to the last climb, since they would hide the groups.
    """
    sample = rankings.thinned(sample_size(rankings.n_items), rng)
    objective = Objective.of(sample, "none" if effects == "none" else "stage")
    fits, size, table = [], n_components, None
    if size == "auto":
        ladder = SizeLadder(rankings, rng)
        chosen = ladder.best(max_components).mixture
        fits.append(objective.climb_roughly(objective.adapted(chosen)))
        size, table = chosen.n_components, ladder.table()
    with progress_bar(verbose, "starts", n_init) as bar:
        for fit in climbs(objective, size, n_init, rng):
            fits.append(fit)
            bar.update()
    return max(fits, key=lambda fit: fit.objective).mixture, table


def finish(
    rankings: Rankings, start: WorthMixture, effects: str, rng: np.random.Generator
) -> tuple[WorthFit, Posterior]:
    """Climb to the maximum, and also return the posterior of all the rows there."""
    sample = rankings.thinned(_MAX_CELLS[effects] // rankings.n_items, rng)
    objective = Objective.of(sample, effects)
    fit = objective.climb(objective.adapted(start))
    if sample is rankings:
        return fit, objective.posterior(fit.mixture)
    return fit, PlackettLuceModel(fit.mixture).posterior(rankings)
