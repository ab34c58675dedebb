"""The public attributes of a fitted estimator, which all follow from its record."""

from typing import Any

import numpy as np

from .._model.groups import expected_ranks
from .._model.worths import WorthMixture
from .._rankings.convert import positions_of
from .._search.result import Support
from .record import FitRecord


def fitted_attributes(record: FitRecord) -> dict[str, Any]:
    """Return the attributes by name. A part that the record lacks gives none."""
    mixture, names = record.mixture, record.item_names
    values: dict[str, Any] = {
        "weights_": mixture.weights,
        "orderings_": mixture.orderings,
        "centers_": positions_of(mixture.orderings) + 1,
        "expected_ranks_": expected_ranks(mixture),
        "n_features_in_": mixture.n_items,
        "feature_names_in_": names and np.array(names, dtype=object),
        "criteria_": record.criteria,
        "route_": record.route if record.tests_a_second_group else None,
        "log_likelihood_history_": record.em and record.em.history,
    }
    if isinstance(mixture, WorthMixture):
        values["worths_"] = mixture.worths
    else:
        values["phis_"] = mixture.phis
    if record.has_data:
        values["log_likelihood_"] = record.log_likelihood
        values["n_iter_"], values["converged_"] = record.n_iter, record.converged
    # An estimator that can choose its size reports it, and one that searches says how.
    if "max_components" in record.settings:
        values["n_components_"] = mixture.n_components
    if "refine" in record.settings:
        values |= _of_support(record.support or Support(0, 0))
    if draws := record.draws:
        drawn = "weights", "phis", "centers"
        values["draws_"] = {name: getattr(draws, name) for name in drawn}
        values["rank_probabilities_"] = draws.rank_probabilities()
        values["r_hat_"] = draws.r_hat
    if tasks := record.tasks:
        values["noise_levels_"] = tasks.noise.levels
        values["noise_weights_"] = tasks.noise.weights
        values["noise_"] = tasks.noise.mean
    return {name: value for name, value in values.items() if value is not None}


def _of_support(support: Support) -> dict[str, Any]:
    runner_up_gap, optimality_gap = support.runner_up_gap, support.optimality_gap
    return {
        "n_runs_": support.n_runs,
        "n_runs_reached_": support.n_reached,
        "runner_up_gap_": np.nan if runner_up_gap is None else runner_up_gap,
        "optimality_gap_": np.nan if optimality_gap is None else optimality_gap,
    }
