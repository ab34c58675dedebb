"""The Plackett-Luce estimator."""

from typing import Literal, cast

import numpy as np

from .._fitted.record import FitRecord
from .._model.worths import EFFECTS, WorthMixture, check_context
from .._parameters import check_choice
from .._plackett_luce.estimate import find_groups, finish
from .._plackett_luce.model import PlackettLuceModel
from .._plackett_luce.sizes import criteria_table
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .._types import Seed, UnrankedOrAuto, WeightType
from .base import BaseMixture
from .measure import Estimate


class PlackettLuceMixture(BaseMixture):
    """A mixture of Plackett-Luce models, which predicts real rankings well and quickly.

    A person picks their first item, then their second from those left, and so on. Each
    group has a worth for each item, so two items can be nearly tied, and the next far
    behind. A top-t row stops after its last choice, and a subset chooses among the
    items shown. Ties above a row's last group may be ordered in up to 120 ways.

    Scores and memberships are exact. `predict_ranks`, `predict_pairs` and
    `predict_positions` average 400 fixed completions of a row in each group, so a
    chance has a standard error of at most 0.025. `expected_ranks_` and the chances in a
    report come from 4,000 fixed draws, or with over 50 items, from at least 500.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        "auto" describes the data: it adds groups for as long as BIC falls with stage
        effects, counting at most 1,000 people as evidence. Among thousands of people, a
        larger number, such as 10, predicts better. The limit is 500.
    effects : {"none", "stage", "context"}, default="stage"
        "none" is the textbook mixture. With "stage", early choices may be surer than
        late ones, and an item may be divisive, coming first or last. "context" also
        lets the items picked so far sway the next pick, for up to 30 items. It predicts
        best, but explains much of what groups would, so its summary describes none.
        The groups share all these effects, and differ in taste alone.
    max_components : int, default=10
        The most that "auto" tries. It warns if it ends up choosing this many.
    n_init : int, default=3
        The starts, which climb on a sample of the rows. The best goes on to all the
        rows, or to two million cells of them (with "context", half a million).
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" means
        "last", unless the data contradict that, and then `fit` stops and asks.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`.
    warm_start : bool, default=False
        If the model is fitted, start the next `fit` from it, and keep its number of
        groups and their labels. Pass the old and the new rows together.
    n_jobs : int, optional
        Threads for reading and predicting many rows. The fit does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show a progress bar.

    Attributes
    ----------
    n_components_ : int
        The number of components that was chosen or given.
    weights_ : ndarray of shape (n_components,)
        Shares of the groups, largest first unless the start was warm.
    worths_ : ndarray of shape (n_components, n_items)
        Each item's chance of being a group's first choice.
    expected_ranks_ : ndarray of shape (n_components, n_items)
        Each item's mean rank, from 1.
    orderings_ : ndarray of shape (n_components, n_items)
        Each group's items by mean rank, as column indices, best first.
    centers_ : ndarray of shape (n_components, n_items)
        Each item's place, from 1, in those orders.
    log_likelihood_ : float
        Total over the training rows.
    criteria_ : dict of ndarrays
        "n_components", "log_likelihood", "aic", "bic" and "icl". With "auto", they are
        of each size tried, with stage effects, on the people counted as evidence.
    n_iter_ : int
        Steps of the last climb.
    converged_ : bool
        Whether that climb stopped because it had converged.
    n_features_in_ : int
        The number of items seen in `fit`.
    feature_names_in_ : ndarray of shape (n_items,)
        The item names, if X had column names.

    See Also
    --------
    MallowsMixture : Groups that each keep more or less closely to one order.
    compare : Cross-validates the two.

    References
    ----------
    R. L. Plackett, "The analysis of permutations", Applied Statistics 24, 1975.

    A. Seshadri, S. Ragain and J. Ugander, "Learning rich rankings", Advances in Neural
    Information Processing Systems 33, 2020. The effect of the items picked is theirs.

    Examples
    --------
    >>> from skmallows import PlackettLuceMixture
    >>> from skmallows.datasets import make_utility_mixture
    >>> utilities = [[1, 0, 2, -2], [-2, 1, 0, 2]]
    >>> X, _ = make_utility_mixture(
    ...     1000, weights=[0.7, 0.3], utilities=utilities, random_state=0
    ... )
    >>> model = PlackettLuceMixture(random_state=0).fit(X)
    >>> model.orderings_.tolist()
    [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> model.weights_.round(1)
    array([0.7, 0.3])
    """

    _family = WorthMixture.spread

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        effects: Literal["none", "stage", "context"] = "stage",
        max_components: int = 10,
        n_init: int = 3,
        unranked: UnrankedOrAuto = "auto",
        weight_type: WeightType = "auto",
        warm_start: bool = False,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.effects = effects
        self.max_components = max_components
        self.n_init = n_init
        self.unranked = unranked
        self.weight_type = weight_type
        self.warm_start = warm_start
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("effects", self.effects, EFFECTS)

    def _estimate(
        self, people: WeightedPeople[Rankings], rng: np.random.Generator
    ) -> Estimate:
        rankings = people.untrimmed
        check_context(self.effects, rankings.n_items)
        if self._is_warm:
            last = self._last_fit()
            start = cast(WorthMixture, last.mixture)
            table = last.sizes_tried if self.n_components == "auto" else None
        else:
            sizing = self.n_components, self.max_components
            start, table = find_groups(
                people.trimmed, *sizing, self.effects, self.n_init, rng, self.verbose
            )
        fit, posterior = finish(rankings, start, self.effects, rng)

        labels = np.arange(start.n_components)
        if not self._is_warm:
            labels = np.argsort(-fit.mixture.weights, kind="stable")
        model = PlackettLuceModel(fit.mixture.reordered(labels))
        if table is None:
            is_trimmed = people.trimmed is not rankings
            scored = model.posterior(people.trimmed) if is_trimmed else posterior
            table = criteria_table([model], people.trimmed, [scored])
        total = float(posterior.log_density @ rankings.counts)
        record = FitRecord(
            model.mixture, total, fit.n_iter, fit.converged, sizes_tried=table
        )
        return Estimate(record, posterior.resp[labels])
