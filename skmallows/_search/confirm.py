"""Try to confirm an answer from another method with one short, independent run."""

import numpy as np

from .._model.mixture import Mixture
from . import tuning
from .generation import ascend
from .landscape import Landscape
from .population import Population
from .proposals import from_scratch, with_one_split
from .schedule import Plan


def confirm(
    landscape: Landscape, plan: Plan, answer: Mixture, rng: np.random.Generator
) -> Population | None:
    """Return the optima of both if a run from scratch reaches the answer's centers.

    Return None if the full search is needed, or is too short to be worth avoiding. The
    case is "20,000 x 30, 8 groups" in the benchmark `corners`.
    """
    n_starts = plan.n_runs * plan.n_children
    if plan.n_children == 1 or n_starts * plan.climb_work < tuning.CONFIRM_WORK:
        return None
    given = Population.of([answer], [0])
    climbed = ascend(landscape, given)
    # An answer that a climb can improve shows that the model or the sample falls short.
    if climbed.center_keys() != given.center_keys():
        return None

    runs = np.zeros(tuning.CONFIRM_CHILDREN, dtype=int)
    starts = from_scratch(landscape, plan.n_components, runs, rng)
    optima = ascend(landscape, starts)
    for _ in range(int(tuning.CONFIRM_ROUNDS * plan.round_size) // len(runs)):
        if optima.scores[0] > climbed.scores[0] - plan.closeness:
            break
        children = with_one_split(landscape, optima[:1], len(runs), rng)
        optima = ascend(landscape, children, optima)
    if optima.center_keys()[0] != given.center_keys()[0]:
        return None
    optima.runs[:] = 1
    return Population.join([climbed, optima])
