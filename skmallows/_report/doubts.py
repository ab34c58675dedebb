"""The warnings of a fit: settings that it could not follow, and reasons to doubt it."""

from sklearn.exceptions import ConvergenceWarning

from .._bayes.draws import MAX_R_HAT, N_DRAWS, Draws
from .._execution import warn
from .._fitted.record import EMDetails, FitRecord
from .._moments.any_size import BELOW_NOISE
from .._wording import for_reader, setting
from .notes import route_notes, shortfall_notes
from .size import size_doubts

_EM_AT_RANDOM = (
    "init='moments' could not be followed, since moments need six items and a top "
    "three among them. EM started at random instead."
)


def warn_of_fit(fitted: FitRecord) -> None:
    for departure in _departures(fitted):
        warn(departure)
    for doubt in size_doubts(fitted) + _doubts(fitted):
        warn(doubt, ConvergenceWarning)


def method_notes(fitted: FitRecord) -> list[str]:
    """Return what the technical details repeat of those warnings, with the route."""
    if fitted.draws:
        return _chain_doubts(fitted.draws)
    if fitted.em:
        return [_EM_AT_RANDOM] if fitted.lacked_moments else []
    return route_notes(fitted.route)


def _departures(fitted: FitRecord) -> list[str]:
    if fitted.em:
        return method_notes(fitted)
    if not fitted.lacked_moments:
        return []
    [reason] = route_notes(fitted.route)
    return [
        f"refine=False could not be followed. {reason} This is a likelihood fit, as "
        "with refine=True."
    ]


def _doubts(fitted: FitRecord) -> list[str]:
    if fitted.draws:
        return _chain_doubts(fitted.draws)
    return _em_doubts(fitted, fitted.em) if fitted.em else _search_doubts(fitted)


def _chain_doubts(draws: Draws) -> list[str]:
    if draws.r_hat <= MAX_R_HAT:
        return []
    n_draws = 4 * draws.weights.shape[1]
    longer = for_reader(f"n_draws={n_draws}", f"--effort {n_draws / N_DRAWS:g}")
    return [
        f"The chains have not converged: R-hat is {draws.r_hat:.2f}, above "
        f"{MAX_R_HAT}. For longer chains, use {longer}. If that does not help, they "
        "are stuck on different groups, so use fewer components."
    ]


def _em_doubts(fitted: FitRecord, em: EMDetails) -> list[str]:
    if not fitted.converged:
        steps = f"{fitted.n_iter} iterations"
        return [f"The best fit had not converged in {steps}. Raise max_iter or tol."]
    if not em.has_given_twins:
        return []
    return [
        "EM stopped with two identical components, which its steps cannot part. Give "
        "them different centers in orderings_init."
    ]


def _search_doubts(fitted: FitRecord) -> list[str]:
    effort, doubts = fitted.settings.get("effort", 1), []
    more_effort = setting("effort", float(f"{3 * effort:.2g}"))
    if not fitted.converged:
        doubts.append(f"The best fit had not converged in {fitted.n_iter} steps.")
    if fitted.support and fitted.support.is_in_doubt:
        doubts.append(
            "The best fit was reached only once, so a better one may exist. For a "
            f"longer search, use {more_effort}."
        )
    doubts += shortfall_notes(fitted)
    if fitted.tasks and fitted.tasks.starts_disagree:
        doubts.append(
            "The starts disagree, so a better fit may exist. For more starts, use "
            f"{more_effort}."
        )
    return doubts + (route_notes(BELOW_NOISE) if fitted.route == BELOW_NOISE else [])
