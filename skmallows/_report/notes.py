"""The small print of a summary: how blanks were read, and how sure the search was."""

from dataclasses import replace

import numpy as np

from .._fitted.blanks import Blanks
from .._fitted.record import FitRecord, TaskDetails
from .._model.groups import AnyMixture
from .._model.matching import as_orders, match_components
from .._model.worths import WorthMixture
from .._rankings.convert import positions_of
from .._rankings.weights import Weights
from .._search.result import Support
from .._tasks.noise import Noise
from .._types import Orderings
from .._wording import counted, listed, percent, setting

# A smaller gap would be printed as 0.00.
_TIE = 0.005
_N_DIFFERENCES = 3
# A smaller share of careless people may be no more than the prior.
_FEW_CARELESS = 0.01
_ROUTE_NOTES = {
    "few-items": "The moment method needs six items, so the centers were searched for "
    "directly.",
    "partial-rows": "Too few rows settle a top three among all the items for the "
    "moment method, so the centers were searched for directly.",
    "below-noise": "The moments do not show this many groups above their sampling "
    "noise, so some centers may be arbitrary.",
}


def route_notes(route: str | None) -> list[str]:
    """Say which branch of the moment method gave a fit, or why none did."""
    if route is None:
        return []
    return [_ROUTE_NOTES.get(route, f"Moment route: {route}.")]


def about_simulation(mixture: WorthMixture) -> str:
    n_draws = mixture.simulated.shape[1]
    effects = "no" if mixture.effects == "none" else mixture.effects
    return (
        f"This is a Plackett-Luce mixture with {effects} effects. Its mean ranks and "
        f"chances come from {n_draws:,} simulated rankings for each group, so a chance "
        f"has a standard error of at most {50 / np.sqrt(n_draws):.1f} points."
    )


def weight_notes(fitted: FitRecord) -> list[str]:
    """Say how the rows were weighted, if they were."""
    if fitted.weight_type == "frequency":
        return [
            "The fit is weighted by frequencies: each row counts as that many people."
        ]
    if fitted.weight_type == "survey":
        return ["The fit is weighted by survey weights, with each row one person."]
    return []


def survey_notes(weights: Weights) -> list[str]:
    """Tell the reader of an analysis that its weights were read as survey weights."""
    if not weights.is_survey:
        return []
    return ["The weights were taken as survey weights, with each row one person."]


def blank_notes(blanks: Blanks | None, names: list[str]) -> list[str]:
    if blanks is None or not blanks.share:
        return blank_doubts(blanks, names) if blanks else []
    meaning = {"last": "tied below every ranked item", "unseen": "never shown"}
    note = (
        f"{percent(blanks.share).capitalize()} of people left some items blank. Blanks "
        f"were read as {meaning[blanks.unranked]} "
        f"({setting('unranked', blanks.unranked)})."
    )
    return [note, *blank_doubts(blanks, names)]


def blank_doubts(blanks: Blanks, names: list[str]) -> list[str]:
    if blanks.look_unseen:
        return ["Was every item offered to everyone?"]
    if blanks.unconnected:
        items = listed([names[item] for item in blanks.unconnected])
        return [
            f"No comparison connects {items} to the other items, so their places "
            "among those are arbitrary."
        ]
    return []


def support_notes(fitted: FitRecord, names: list[str]) -> list[str]:
    if (support := fitted.support) is None:
        return []
    if support.is_set_aside:
        runs = counted(support.n_runs, "independent run")
        return [f"The best fit of {runs} was not significant, so this one replaced it."]
    reached = _how_it_was_found(support)
    if support.runner_up_gap is None:
        return [f"{reached}."]
    if not has_tie(support):
        with_prior = ", counting the prior" if fitted.log_prior else ""
        return [
            f"{reached}; with other centers, the best log-likelihood found is "
            f"{support.runner_up_gap:,.2f} lower{with_prior}."
        ]
    verdict = "fits about as well" if fitted.log_prior else "ties with it for best"
    tie = f"Another order {verdict}"
    if support.runner_up is not None:
        tie += f": it puts {_differences(fitted.mixture, support.runner_up, names)}"
    return [f"{reached}.", f"{tie}."]


def has_tie(support: Support) -> bool:
    """Tell whether other centers were found that fit as well."""
    return support.runner_up_gap is not None and support.runner_up_gap < _TIE


def _how_it_was_found(support: Support) -> str:
    if support.is_proved:
        return (
            "The order is proved optimal, as no other is fewer swaps from the rankings"
        )
    runs = counted(support.n_runs, "independent run")
    if support.n_reached:
        return f"{support.n_reached} of {runs} reached this fit, or nearly"
    return f"None of {runs} reached this fit alone"


def shortfall_notes(fitted: FitRecord) -> list[str]:
    if not fitted.shortfall:
        return []
    return [
        "The moment method's answer is not a maximum of the likelihood: moving a few "
        f"items in its centers gains about {fitted.shortfall:,.1f} or more. The sample "
        "may be too small for moments, or the model may not hold. Use refine=True."
    ]


def bound_notes(support: Support | None) -> list[str]:
    """Say how far from the best a single center may be, if that is known."""
    if not (gap := support and support.optimality_gap):
        return []
    swaps = counted(int(gap), "swap") if gap % 1 == 0 else f"{gap:,.3g} swaps"
    return [f"Over all the rankings, no order can be more than {swaps} nearer to them."]


def _differences(mixture: AnyMixture, others: Orderings, names: list[str]) -> str:
    """List the pairs that each of `others` orders against the center nearest to it."""
    positions, pairs = positions_of(others), []
    groups = as_orders(mixture).reordered(np.arange(len(others)))
    matching, distances = match_components(replace(groups, orderings=others), groups)
    for group, other in enumerate(matching):
        ordering = mixture.orderings[group]
        places = positions[other, ordering]
        where = f" in group {group + 1}" if len(others) > 1 else ""
        for place in np.flatnonzero(places[:-1] > places[1:]):
            behind, ahead = (names[item] for item in ordering[place : place + 2])
            pairs.append(f"{ahead} above {behind}{where}")
    n_more = distances.sum() - len(pairs[:_N_DIFFERENCES])
    more = f", and reverses {counted(n_more, 'more pair')}" if n_more else ""
    return ", ".join(pairs[:_N_DIFFERENCES]) + more


def task_notes(tasks: TaskDetails | None) -> list[str]:
    notes = []
    if tasks and tasks.error:
        error = f"{tasks.error:,.1f}" if tasks.error >= 0.1 else "under 0.1"
        notes.append(f"With so many items it is an estimate, with an error of {error}.")
    if tasks and tasks.n_starts > 1:
        notes.append(
            f"{tasks.n_agreeing} of {tasks.n_starts} starts came close to the best."
        )
    return notes


def consistency(tasks: TaskDetails) -> str:
    """A pair is answered against the person's own ranking with odds of `noise`."""
    kept = 1 / (1 + tasks.noise.mean)
    if not tasks.noise.is_fitted:
        rate = f"{kept:.0%} of the time" if tasks.noise.mean else "always"
        return f"It was assumed that people follow their own order {rate}."
    levels = {
        0.95: "very consistent",
        0.8: "fairly consistent",
        0.6: "often inconsistent",
    }
    word = next(
        (word for low, word in levels.items() if kept >= low), "close to random"
    )
    rate = f"about {kept:.0%}" if kept < 0.995 else "over 99%"
    return (
        f"People are {word}: asked about two items, a person follows their own order "
        f"{rate} of the time."
    )


def noise_in_figures(noise: Noise) -> str:
    if len(noise) == 1:
        return f"{noise.mean:.3f}"
    levels = zip(noise.levels, noise.weights, strict=True)
    by_level = ", ".join(f"{level:.2f} for {percent(share)}" for level, share in levels)
    return f"{noise.mean:.3f} on average ({by_level} of people)"


def carelessness(tasks: TaskDetails) -> list[str]:
    if not tasks.careless_share or tasks.careless_share < _FEW_CARELESS:
        return []
    return [
        f"About {tasks.careless_share:.0%} of people answer little better than chance. "
        "Nobody was dropped, but their answers count for little in the groups."
    ]
