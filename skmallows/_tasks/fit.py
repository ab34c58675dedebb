"""Take a run of stochastic EM to a fitted model, and find its careless people."""

from dataclasses import replace

import numpy as np

from .._model.mixture import normalize, with_weights
from .._types import Array
from . import inference
from .answers import Tasks
from .model import TaskModel
from .noise import CARELESS, Noise
from .starts import no_taste, warmed_up
from .stochastic_em import Chains, StochasticEM

# The most epochs that a run may take, at an effort of 1.
_MAX_EPOCHS = 30
# Particles for a rough estimate of the likelihood, which is enough to compare models.
FEW_PARTICLES = 8
# The shrinkage is estimated on this many respondents, and its factor is at least this.
_MAX_SHRINK_PEOPLE, _LEAST_SHRUNK = 150, 0.25
# Respondents who are less likely than this to be careless are not examined.
_LEAST_SUSPECT = 0.01
_N_SHARE_STEPS = 50


def fit_from_model(
    model: TaskModel,
    people: Tasks,
    effort: float,
    rng: np.random.Generator,
    moves_centers: bool = True,
) -> TaskModel:
    """Fit other respondents, starting from a model that is nearly right for them."""
    run = warmed_up(Chains(people, rng), model)
    if not moves_centers:
        run.restart(model, moves_centers=False)
    run.settle(max_epochs(effort))
    return final_model(run)


def final_model(run: StochasticEM) -> TaskModel:
    """Average the last steps of a run, and correct the phis for overfitting.

    With many items and few answers, a center fits the answers far better than it will
    fit new ones. So each -log(phi) is multiplied by the shrinkage factor of van
    Houwelingen and le Cessie, 1 - df / chi-square. The degrees of freedom are the swaps
    of neighbors in the centers that the answers leave undecided.
    """
    model, people = run.averaged(), run.chains.people
    if people.n_items <= inference.MAX_EXACT_ITEMS:
        return model
    some = np.arange(0, len(people), 1 + len(people) // _MAX_SHRINK_PEOPLE)
    sample = people.take(
        some, people.counts[some] * people.total / people.counts[some].sum()
    )
    fitted, flat = (
        _log_likelihood(one, sample, FEW_PARTICLES)
        for one in (model, replace(model, mixture=no_taste(people.n_items)))
    )
    power = max(1 - run.n_open_swaps / max(2 * (fitted - flat), 1), _LEAST_SHRUNK)
    return replace(
        model, mixture=replace(model.mixture, phis=model.mixture.phis**power)
    )


def _log_likelihood(model: TaskModel, people: Tasks, n_particles: int | None) -> float:
    return float(model.estimate(people, n_particles)[0].log_density @ people.counts)


def max_epochs(effort: float) -> int:
    """Return the most epochs that a run may take at this effort."""
    return max(1, round(_MAX_EPOCHS * effort))


def careless_share(model: TaskModel, people: Tasks) -> float | None:
    """Return the share of respondents who answer little better than chance.

    A respondent may be at a high noise level only because no component has their taste.
    So those at such a level are fitted by a mixture of two explanations: that they are
    careless, or that they carefully follow an arbitrary ranking. Only the first counts.
    Return None if there is just one level.
    """
    noise, n_items = model.noise, people.n_items
    is_careless = noise.levels >= CARELESS
    if len(noise) == 1:
        return None
    if is_careless.all() or not is_careless.any():
        return float(is_careless.all())
    members = model.level_chances(people)[:, is_careless].sum(axis=1) * people.counts
    suspects = people.reweighted(members * (members > _LEAST_SUSPECT * people.counts))
    if not len(suspects):
        return 0.0

    def mean_level(is_included: Array) -> Noise:
        shares = noise.weights * is_included / (noise.weights @ is_included)
        return Noise.single(float(noise.average(shares)))

    as_careless = replace(model, noise=mean_level(is_careless))
    as_unusual = TaskModel(no_taste(n_items), mean_level(~is_careless))
    log_densities = np.array(
        [one.posterior(suspects).log_density for one in (as_careless, as_unusual)]
    )
    # EM for the shares of the two explanations, starting from mostly careless.
    shares = np.array([0.9, 0.1])
    for _ in range(_N_SHARE_STEPS):
        resp = normalize(with_weights(log_densities.copy(), shares)).resp
        shares = resp @ suspects.counts / suspects.total
    return float(shares[0] * suspects.total / people.total)
