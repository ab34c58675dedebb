"""A safety net for the search. Each case fails without the part that it guards."""

import numpy as np
import pytest

from skmallows import EMMallowsMixture, MallowsMixture
from skmallows._search import proposals
from skmallows._search.climb import Lookahead
from skmallows._search.schedule import Schedule

from . import hard_cases

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

WITHOUT_SPIKE = [one for one in proposals.PROPOSALS if one is not proposals.spike]
SWITCHES = {
    "lookahead": (Lookahead, "gains", lambda *_: None),
    "spike": (proposals, "PROPOSALS", WITHOUT_SPIKE),
    "generations": (Schedule, "is_over", lambda _: True),
}
# The seed of the data, the best log-likelihood known, and the nats allowed below it.
CASES = [
    ("overlapping_groups", 1, -151855.78, 0.5, "lookahead"),
    ("small_tight_group", 3, -29604.10, 0.5, "spike"),
    ("top_3_of_30", 1, -1848.79, 0.25, "generations"),
    ("subsets", 0, -1136.72, 0.5, "generations"),
    ("phi_for_each_item", 3, -3727.03, 2.0, "generations"),
    ("phi_for_each_stage", 3, -4532.81, 0.5, "generations"),
]


@pytest.mark.parametrize(("name", "seed", "best", "slack", "part"), CASES)
def test_the_search_solves_what_em_does_not(monkeypatch, name, seed, best, slack, part):
    X, size, spread, unranked, effort = getattr(hard_cases, name)(
        np.random.default_rng(seed)
    )
    settings = {"spread": spread, "unranked": unranked}

    def solves(model):
        return model.set_params(**settings).fit(X).log_likelihood_ > best - slack

    searches = [MallowsMixture(size, effort=effort, random_state=n) for n in range(3)]
    assert all(map(solves, searches))
    assert not solves(EMMallowsMixture(size, tol=1e-5, random_state=0))
    monkeypatch.setattr(*SWITCHES[part])
    assert not all(map(solves, searches))
