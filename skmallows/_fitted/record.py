"""What reports, plots, saved models and the analyses know of a fitted estimator."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._bayes.draws import Draws
from .._bayes.model import PosteriorModel
from .._model.groups import AnyMixture
from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._model.model import Model
from .._model.worths import WorthMixture
from .._moments.top_moments import NO_MOMENTS
from .._parameters import check_ordered
from .._plackett_luce.model import PlackettLuceModel
from .._plackett_luce.rival import Verdict
from .._rankings.weights import Weights
from .._search.result import Support
from .._search.sizes import SizeTable
from .._tasks.model import TaskModel
from .._tasks.noise import Noise
from .._types import Array, Counts, Members, Unranked
from .blanks import Blanks
from .observed import Observed

SURE = 0.9
#: The parameters that a report speaks of.
SETTINGS = "n_components", "max_components", "criterion", "refine", "effort"
# A group is tiny if it has fewer members than this. It may have a few more in
# expectation, from people who are likelier to be in another.
_TINY, _TINY_EXPECTED = 2.5, 5.0


def are_tiny(assigned: Array, expected: Array) -> Array:
    """Mark the components that are one or two people, unless there is only one.

    `assigned` and `expected` have each component's number of members, by their
    likeliest component and by their probabilities.
    """
    has_several = np.count_nonzero(expected) > 1
    return (assigned < _TINY) & (expected < _TINY_EXPECTED) & has_several


@dataclass(frozen=True, eq=False)
class Assignment:
    """Counts of people, by their likeliest component.

    Attributes
    ----------
    assigned : ndarray of shape (n_components,)
    sure : ndarray of shape (n_components,)
        Those whose probability is at least `SURE`.
    expected_right : ndarray of shape (n_components,)
        The sum of their probabilities.
    """

    assigned: Array
    sure: Array
    expected_right: Array

    @classmethod
    def measure(cls, resp: Members, counts: Counts, n_people: float) -> Self:
        counts = counts * (n_people / counts.sum())
        labels, chances = resp.argmax(axis=0), resp.max(axis=0)
        return cls(
            assigned=np.bincount(labels, counts, len(resp)),
            sure=np.bincount(labels, counts * (chances >= SURE), len(resp)),
            expected_right=np.bincount(labels, counts * chances, len(resp)),
        )

    @property
    def share_right(self) -> float:
        """The share of people expected to be in their likeliest component."""
        return float(self.expected_right.sum() / self.assigned.sum())


@dataclass(frozen=True)
class TaskDetails:
    """The noise, and how far to trust the fit.

    Attributes
    ----------
    noise : Noise
    n_tasks : float
    error : float
        The standard error of the total log-likelihood; 0 if it is exact.
    n_starts, n_agreeing : int
        Short runs, and those of them that came close to the best.
    rival_size : int or None
        Another number of groups that the data could as well have had.
    careless_share : float or None
        The people who answer little better than chance. None with one level.
    same_groups : float or None
        The share of people whom an independent start, with nearly as good a fit, put
        in the same groups. None if there was no such start.
    """

    noise: Noise
    n_tasks: float = 0.0
    error: float = 0.0
    n_starts: int = 1
    n_agreeing: int = 1
    rival_size: int | None = None
    careless_share: float | None = None
    same_groups: float | None = None

    @property
    def starts_disagree(self) -> bool:
        return self.n_agreeing == 1 < self.n_starts


@dataclass(frozen=True, eq=False)
class EMDetails:
    """How EM went. Only `history` is stored.

    Attributes
    ----------
    history : ndarray of shape (n_iter,)
        The log-likelihood after each iteration.
    has_given_twins : bool
        Whether given starting centers left two components identical.
    """

    history: Array
    has_given_twins: bool = False


@dataclass(frozen=True, eq=False)
class FitRecord:
    """What an estimator found, and what was then measured on its people.

    A part that the estimator has no use for is None, as are some in an older saved
    model. A model that was given its parameters has only those.

    Attributes
    ----------
    mixture, log_likelihood, n_iter, converged, log_prior
        As in `Fit`.
    support : Support or None
    route : str or None
        The branch of the moment method that gave or started the fit, or the reason
        that the method could not run.
    shortfall : float
        For centers from moments, the log-likelihood that moving them clearly gains.
    sizes_tried : dict of str to ndarray, or None
        The table behind the choice of size, with an entry for each size.
    rival : Verdict or None
        A Plackett-Luce mixture that fits clearly better, if one was found.
    em : EMDetails or None
    draws : Draws or None
        Those of a Bayesian fit, whose mixture summarizes them.
    tasks : TaskDetails or None
    assignment, blanks, observed
        The measurements.
    is_tiny : ndarray of shape (n_components,) or None
        Marks the components that are one or two people, however weighted.
    item_names : list of str or None
    weight_type : {"frequency", "survey"} or None
        None if every weight was 1.
    settings : dict
        Those of the estimator's parameters that are in `SETTINGS`, as they were.
    """

    mixture: AnyMixture
    log_likelihood: float = np.nan
    n_iter: int = 0
    converged: bool = True
    log_prior: float = 0.0
    support: Support | None = None
    route: str | None = None
    shortfall: float = 0.0
    sizes_tried: SizeTable | None = None
    rival: Verdict | None = None
    em: EMDetails | None = None
    draws: Draws | None = None
    tasks: TaskDetails | None = None
    assignment: Assignment | None = None
    blanks: Blanks | None = None
    observed: Observed | None = None
    is_tiny: Array | None = None
    item_names: list[str] | None = None
    weight_type: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, **findings: Any) -> Self:
        values = fit.log_likelihood, fit.n_iter, fit.converged, fit.log_prior
        return cls(fit.mixture, *values, **findings)

    @property
    def has_data(self) -> bool:
        return self.assignment is not None

    def weighted_by(self, weights: Weights) -> Self:
        """Note how the rows were weighted, and put totals on the weights' own scale.

        A search counts in units of evidence, and its criteria stay in those.
        """
        em, support, unit = self.em, self.support, weights.unit
        if support and support.optimality_gap:
            support = replace(support, optimality_gap=support.optimality_gap * unit)
        return replace(
            self,
            log_likelihood=self.log_likelihood * unit,
            support=support,
            em=em and replace(em, history=em.history * unit),
            weight_type=None if weights.are_all_one else weights.weight_type,
        )

    @property
    def criteria(self) -> SizeTable | None:
        """The sizes tried, with the verdict of a rival that fits better."""
        if not (self.sizes_tried and self.rival):
            return self.sizes_tried
        sizes, rival = self.sizes_tried["n_components"], self.rival
        return self.sizes_tried | {
            "rival_bic": np.where(sizes == rival.n_components, rival.bic, np.nan),
            "needed": sizes <= (rival.most_groups or np.inf),
        }

    @property
    def is_limited_by_rival(self) -> bool:
        """Whether further groups were refused, since they only describe the noise."""
        return bool(self.rival and self.rival.is_limit)

    @property
    def criterion(self) -> str:
        return self.settings.get("criterion", "bic")

    @property
    def is_size_chosen(self) -> bool:
        return self.settings.get("n_components") == "auto"

    @property
    def tests_a_second_group(self) -> bool:
        """Whether this is a fit of `MallowsMixture2`, which is given no size."""
        return "n_components" not in self.settings

    @property
    def asked_for_moments(self) -> bool:
        return not self.settings.get("refine", True)

    @property
    def lacked_moments(self) -> bool:
        """Whether the moment method was asked for, and could not be run."""
        return self.route in NO_MOMENTS and (self.asked_for_moments or bool(self.em))

    @property
    def n_groups(self) -> int:
        """The components that have any weight."""
        return int(np.count_nonzero(self.mixture.weights))

    @property
    def has_labels(self) -> bool:
        """Whether a component stands for one set of people. In draws it may not.

        Nor does it beside context effects, which explain much of what groups would.
        """
        if isinstance(self.mixture, WorthMixture):
            return self.mixture.effects != "context"
        return self.draws is None or self.draws.keeps_labels

    @property
    def described_groups(self) -> list[int]:
        """The components with enough members for a report to speak of their taste."""
        is_described = self.mixture.weights > 0
        if self.is_tiny is not None and len(self.is_tiny) == len(is_described):
            is_described &= ~self.is_tiny
        return np.flatnonzero(is_described).tolist()

    @property
    def model(self) -> Model[Any]:
        if self.draws is None:
            return self.point_model
        return PosteriorModel(self.mixture, self.draws)

    @property
    def point_model(self) -> Model[Any]:
        """The model with one value for each parameter: for draws, their summary."""
        if isinstance(self.mixture, WorthMixture):
            return PlackettLuceModel(self.mixture)
        if self.tasks is None:
            return RankingModel(self.mixture)
        return TaskModel(self.mixture, self.tasks.noise)

    @property
    def rival_size(self) -> int | None:
        return self.tasks.rival_size if self.tasks else None

    @property
    def task_unranked(self) -> Unranked | None:
        """How the blanks in tasks were read, for which there is no parameter."""
        return self.blanks.unranked if self.tasks and self.blanks else None

    @property
    def n_people(self) -> float:
        """The people behind the parameters. Given ones are as sure as can be."""
        if self.assignment is None:
            return np.inf
        if self.observed is None:
            return float(self.assignment.assigned.sum())
        return self.observed.n_people

    @property
    def is_placed(self) -> Array:
        """Mark the items that comparisons link. The others stand anywhere."""
        unconnected = self.blanks.unconnected if self.blanks else []
        return ~np.isin(np.arange(self.mixture.n_items), unconnected)

    def names(self, item_names: Sequence[str] | None = None) -> list[str]:
        """Return the names given, else the fitted column names, else x0, x1, ..."""
        return names_of(
            self.mixture.n_items, self.item_names if item_names is None else item_names
        )


def names_of(n_items: int, names: Sequence[Any] | None) -> list[str]:
    if names is None:
        return [f"x{column}" for column in range(n_items)]
    check_ordered("item_names", names)
    if isinstance(names, str) or len(names) != n_items:
        raise ValueError(
            f"item_names must hold {n_items} names, one per column; got "
            f"{1 if isinstance(names, str) else len(names)}."
        )
    return [str(name) for name in names]
