"""Fit a Plackett-Luce mixture by SciPy's L-BFGS, under weak normal priors."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.optimize import minimize

from .._model.mixture import Posterior, normalize
from .._model.worths import WorthMixture
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array
from .likelihood import Choices
from .unseen import DrawnChoices, DrawnRankings

# The standard deviations of the priors, and the people whom each weight is sure of.
_PRIOR_SDS = {"tastes": 3.0, "divisiveness": 1.0, "sharpness": 0.5, "context": 0.3}
_PRIOR_PEOPLE = 0.5
# A climb ends once a person's log-likelihood gains less than this in a step.
_ROUGH, _FINE = 3e-5, 2e-6
# A rough climb also ends if a step gains less than this for each parameter, in rows.
_ROWS_A_PARAMETER = 0.005
_MAX_STEPS = 1_000


class WorthFit(NamedTuple):
    """`objective` is the total log-likelihood plus the log prior."""

    mixture: WorthMixture
    objective: float
    log_likelihood: float
    n_iter: int
    converged: bool


class Objective:
    """The log-posterior of some rows, for mixtures that are laid out like one."""

    def __init__(self, rankings: Rankings, like: WorthMixture) -> None:
        self.rankings, self.like = rankings, like
        self._choices = (
            DrawnChoices(rankings, like)
            if isinstance(rankings, DrawnRankings)
            else Choices(rankings.ranks, like)
        )

    @classmethod
    def of(cls, rankings: Rankings, effects: str) -> Self:
        n_stages = int(as_rivals(rankings.ranks).max())
        return cls(rankings, WorthMixture.uniform(rankings.n_items, effects, n_stages))

    def adapted(self, mixture: WorthMixture) -> WorthMixture:
        """Return a start in this layout, with what it can keep of another mixture."""
        kept = ["weights", "tastes"]
        kept += ["divisiveness", "sharpness"] * (self.like.n_runs > 1)
        kept += ["context"] * (mixture.effects == self.like.effects)
        return replace(self.like, **{name: getattr(mixture, name) for name in kept})

    def posterior(self, mixture: WorthMixture) -> Posterior:
        return _posterior(self._choices(mixture).logs, mixture.weights)

    def with_gradient(self, mixture: WorthMixture) -> tuple[float, Array]:
        """Return the log-likelihood, and its gradient in the order of `_flat`."""
        logs, gradient = self._choices(mixture)
        log_density, resp = _posterior(logs, mixture.weights)
        counts, terms = self.rankings.counts, mixture.stage_terms
        members = resp * counts
        by_theta, by_context = gradient(members)
        g = np.exp(terms @ mixture.sharpness)
        by_g = by_theta.reshape(len(g), -1) @ mixture.tastes.T.ravel()
        parts = [
            members.sum(axis=1) - self.rankings.total * mixture.weights,
            by_theta.T @ g,
            terms[:, 0] @ by_theta.sum(axis=2),
            (g * by_g) @ terms,
            by_context + np.zeros_like(mixture.context),
        ]
        return float(log_density @ counts), np.concatenate(parts, axis=None)

    def climb_roughly(self, start: WorthMixture) -> WorthFit:
        """Climb no more exactly than a sample of the rows can tell."""
        counts, n_parameters = self.rankings.counts, len(_flat(start))
        tolerance = _ROWS_A_PARAMETER * n_parameters * counts.min() / counts.sum()
        return self.climb(start, max(tolerance, _ROUGH))

    def climb(self, start: WorthMixture, tolerance: float = _FINE) -> WorthFit:
        """Climb to a local maximum.

        The parameters are scaled by their rough standard errors, which saves steps.
        """
        size, total = start.n_components, self.rankings.total
        precisions = np.concatenate(
            [np.zeros(size)]
            + [np.full(getattr(start, n).size, sd**-2) for n, sd in _PRIOR_SDS.items()]
        )
        scales = (self._curvatures(start) + precisions) ** -0.5
        best = WorthFit(start, -np.inf, -np.inf, 0, True)

        def loss(scaled: Array) -> tuple[float, Array]:
            nonlocal best
            mixture = _unflattened(values := scaled * scales, start)
            log_likelihood, slopes = self.with_gradient(mixture)
            objective = log_likelihood - float(precisions @ values**2) / 2
            objective += _PRIOR_PEOPLE * np.log(mixture.weights).sum()
            slopes -= precisions * values
            slopes[:size] += _PRIOR_PEOPLE * (1 - size * mixture.weights)
            if objective > best.objective:
                best = WorthFit(mixture, objective, log_likelihood, 0, True)
            return -objective, -slopes * scales

        heights = [-np.inf] * 3

        def stop_if_done(intermediate_result: Any) -> None:
            """One step may gain little by chance, so the last three are judged."""
            heights.append(best.objective)
            if heights[-1] - heights[-4] < 3 * tolerance * total:
                raise StopIteration

        result = minimize(
            loss,
            _flat(start) / scales,
            jac=True,
            method="L-BFGS-B",
            callback=stop_if_done,
            options={"maxiter": _MAX_STEPS, "ftol": 0, "gtol": 1e-6},
        )
        return best._replace(n_iter=result.nit, converged=result.nit < _MAX_STEPS)

    def _curvatures(self, mixture: WorthMixture) -> Array:
        """Guess the information that the rows have on each parameter."""
        rankings, weights = self.rankings, mixture.weights
        # An item's information is about the number of times that it is picked.
        is_picked = rankings.ranks < as_rivals(rankings.ranks).max(axis=0)
        picks = is_picked @ rankings.counts
        picks += picks.mean() / 10
        parts = [
            rankings.total * weights / 4 + _PRIOR_PEOPLE,
            np.outer(weights, picks) / 2,
            picks / 3,
            np.full(2, picks.sum() / 10),
            np.tile(picks / 4, (len(mixture.context), 1)),
        ]
        return np.concatenate(parts, axis=None)


def _posterior(logs: Array, weights: Array) -> Posterior:
    return normalize(np.add(logs, np.log(weights)[:, None], order="C"))


def _flat(mixture: WorthMixture) -> Array:
    """Return the logs of the weights, and then the other parameters, as one vector."""
    others = (getattr(mixture, name).ravel() for name in _PRIOR_SDS)
    return np.concatenate([np.log(mixture.weights), *others])


def _unflattened(values: Array, like: WorthMixture) -> WorthMixture:
    start = like.n_components
    odds = np.exp((values[:start] - values[:start].max()).clip(-100))
    parts = {"weights": odds / odds.sum()}
    for name in _PRIOR_SDS:
        old = getattr(like, name)
        parts[name] = values[start : start + old.size].reshape(old.shape)
        start += old.size
    return replace(like, **parts)
