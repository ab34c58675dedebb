"""Take a run of stochastic EM to a fitted model, and find its careless people."""

from dataclasses import replace

import numpy as np

from .._model.mixture import normalize, with_weights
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
# The shrinkage is estimated on this many people, and keeps this share of a decay.
_MAX_SHRINK_PEOPLE, _LEAST_SHRUNK = 150, 0.25


def fit_from_model(
    model: TaskModel, people: Tasks, effort: float, rng: np.random.Generator
) -> TaskModel:
    """Fit other people, from a model that is nearly right for them."""
    run = warmed_up(Chains(people, rng), model)
    run.settle(max_epochs(effort))
    return final_model(run)


def final_model(run: StochasticEM) -> TaskModel:
    """Average the run, and among many items take back what its centers fit by chance.

    Where answers are few, a long center fits them far better than it will fit new ones.
    So the decays shrink by van Houwelingen and le Cessie's factor, 1 - df / chi-square.
    Each swap of neighbors that the answers leave open counts as a degree of freedom.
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
    return max(1, round(_MAX_EPOCHS * effort))


def careless_share(model: TaskModel, people: Tasks) -> float | None:
    """Return the share of people who answer little better than chance, if known.

    A person may be at a high level only because no group has their taste. So those
    there are split between that level and any ranking, answered with the others' care.
    """
    noise, n_items = model.noise, people.n_items
    is_careless = noise.levels >= CARELESS
    if len(noise) == 1 or is_careless.all() or not is_careless.any():
        return None if len(noise) == 1 else float(is_careless.all())
    members = model.level_chances(people)[:, is_careless].sum(axis=1) * people.counts
    suspects = people.reweighted(members * (members > 0.01 * people.counts))
    if not len(suspects):
        return 0.0
    usual, high = (
        Noise.single(
            float(noise.average(noise.weights * some / (noise.weights @ some)))
        )
        for some in (~is_careless, is_careless)
    )
    log_densities = np.array(
        [
            one.posterior(suspects).log_density
            for one in (
                replace(model, noise=high),
                TaskModel(no_taste(n_items), usual),
            )
        ]
    )
    shares = np.array([0.9, 0.1])
    for _ in range(50):
        resp = normalize(with_weights(log_densities.copy(), shares)).resp
        shares = resp @ suspects.counts / suspects.total
    return float(shares[0] * suspects.total / people.total)
