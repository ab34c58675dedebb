"""Search the hierarchical model: several short runs, and the best of them in full."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._execution import progress_bar
from .._model.families import FAMILIES
from .._model.mixture import Posterior
from .._model.significance import description_cost, has_tiny_group
from .._types import Counts, Members
from .answers import Tasks
from .fit import FEW_PARTICLES, final_model, max_epochs
from .noise import Noise
from .result import HierarchicalFit, Repeats
from .starts import fresh_start, split_starts, warmed_up
from .stochastic_em import Chains, StochasticEM

# The starts for each size and the epochs of each, at an effort of 1.
_N_STARTS, _START_EPOCHS = 4, 2
# The epochs that a size gets before it is known to be worth a full run.
_LOOK_EPOCHS = 4
# Starts are run on a sample of this many people.
_MAX_START_PEOPLE = 1_000
# Noise levels whose error rates are closer than this are merged.
_SAME_ERROR_RATE = 0.02
# Starts are compared exactly up to this many items, and by a rough estimate above.
_FEW_ITEMS = 12
# A start agrees with the best if its log-likelihood is within this much a person.
_AGREEMENT = 0.03
# A start has failed if it loses this much log-likelihood for each person whom it puts
# in another group than the fit does.
_FAILED_START = 0.8
# A size has failed if it is less likely than the one below by this much a person.
_FAILED_SIZE = 0.01
# A start that already places this share of people as the fit does needs no more epochs.
_SURELY_THE_SAME = 0.9


class _Start:
    """A short run on the sample, and its model at the time that this was made."""

    def __init__(self, run: StochasticEM, is_split: bool) -> None:
        self.run, self.is_split = run, is_split
        self._model, self._sample = run.averaged(), run.chains.people

    @cached_property
    def posterior(self) -> Posterior:
        n_particles = None if self._sample.n_items <= _FEW_ITEMS else FEW_PARTICLES
        return self._model.estimate(self._sample, n_particles)[0]

    @property
    def log_likelihood(self) -> float:
        return float(self.posterior.log_density @ self._sample.counts)


class TaskSearch:
    """Fits any size, for `try_sizes`. A longer search goes on from a shorter one."""

    def __init__(
        self,
        people: Tasks,
        spread: str,
        noise: Noise,
        effort: float,
        verbose: int,
        rng: np.random.Generator,
    ) -> None:
        self._people, self._spread, self._noise = people, spread, noise
        self._effort, self._verbose, self._rng = effort, verbose, rng
        # Each of these has an entry for each size. The starts are sorted, best first.
        self._starts: dict[int, list[_Start]] = {}
        self._runs: dict[int, StochasticEM] = {}
        self._fits: dict[int, HierarchicalFit] = {}
        self._finished: set[int] = set()
        self._sample, self._sampled = people, np.arange(len(people))
        if len(people) > _MAX_START_PEOPLE:
            drawn = rng.multinomial(_MAX_START_PEOPLE, people.counts / people.total)
            self._sample = people.reweighted(drawn.astype(float))
            self._sampled = np.flatnonzero(drawn)

    def __call__(self, size: int, is_full: bool) -> HierarchicalFit:
        """Return the fit of a size: a quick look, or in full."""
        if size not in self._runs:
            self._starts[size] = self._short_runs(size)
            self._runs[size] = self._on_everyone(self._starts[size][0].run)
        if is_full and size not in self._finished:
            self._fits[size] = self._finish(self._runs[size])
            self._finished.add(size)
        elif size not in self._fits:
            self._fits[size] = self._settled(self._runs[size], _LOOK_EPOCHS)
        if self._is_below_smaller(size):
            self._restart_from_smaller(size)
        return self._fits[size]

    def never_falling(self) -> list[HierarchicalFit]:
        """Return the fit of each size, none less likely than that of the size below.

        A size for which nothing better was found gets that fit, and an empty group.
        """
        fits: list[HierarchicalFit] = []
        for size, fit in sorted(self._fits.items()):
            if fits and fit.log_likelihood < fits[-1].log_likelihood:
                fit = fits[-1].padded(size, self._people)
            fits.append(fit)
        return fits

    def repeats(self, fit: HierarchicalFit) -> Repeats:
        """Measure how far the other starts of a fit's size bear it out."""
        best, *others = starts = self._starts[fit.mixture.n_components]
        if not others:
            return Repeats()
        margin = max(2, _AGREEMENT * self._sample.total)
        n_agreeing = sum(
            start.log_likelihood >= best.log_likelihood - margin for start in starts
        )
        # Two splits of one smaller fit are not independent of each other.
        independent = [one for one in others if not (one.is_split and best.is_split)]
        if not independent:
            return Repeats(len(starts), n_agreeing)
        second, counts = independent[0], self._sample.counts
        resp = fit.posterior.resp[:, self._sampled]
        if same_group_share(resp, second.posterior.resp, counts) < _SURELY_THE_SAME:
            second.run.settle(_LOOK_EPOCHS)
            second = _Start(second.run, second.is_split)
        share = same_group_share(resp, second.posterior.resp, counts)
        if share >= _SURELY_THE_SAME:
            return Repeats(len(starts), max(n_agreeing, 2), share)
        fitted = fit.posterior.log_density[self._sampled] @ counts
        # A start that is far less likely has failed, and says nothing of the groups.
        n_moved = (1 - share) * self._sample.total
        has_failed = fitted - second.log_likelihood > _FAILED_START * n_moved
        return Repeats(len(starts), n_agreeing, None if has_failed else share)

    def _short_runs(self, size: int) -> list[_Start]:
        """Run each start briefly. Half of them split a group of the size below."""
        below = self._fits.get(size - 1)
        n_starts = 1 if size == 1 else max(1, round(_N_STARTS * self._effort))
        # To split a single group is to start afresh.
        splits = self._splits(below, n_starts // 2) if below and size > 2 else []
        noise, starts = below.noise if below else self._noise, []
        with progress_bar(self._verbose, f"{size} groups", n_starts) as bar:
            for number in range(n_starts):
                if is_split := number < len(splits):
                    run = splits[number]
                else:
                    run = fresh_start(self._sample, size, noise, number, self._rng)
                for _ in range(max(1, round(_START_EPOCHS * min(self._effort, 2)))):
                    run.epoch()
                starts.append(_Start(run, is_split))
                bar.update()
        if n_starts == 1:
            return starts
        return sorted(starts, key=lambda start: -start.log_likelihood)

    def _splits(self, fit: HierarchicalFit, n_starts: int) -> list[StochasticEM]:
        model, resp = fit.model, fit.posterior.resp[:, self._sampled]
        return split_starts(self._sample, model, resp, n_starts, self._rng)

    def _on_everyone(self, run: StochasticEM) -> StochasticEM:
        """Carry a start, which has one phi a group, to the real family and people."""
        mixture, family = run.model.mixture, FAMILIES[self._spread]
        phis = family.phis_from_one(mixture.phis, mixture.n_items)
        model = replace(
            run.model, mixture=replace(mixture, phis=phis, spread=self._spread)
        )
        if run.chains.people is not self._people:
            return warmed_up(Chains(self._people, self._rng), model)
        if self._spread != mixture.spread:
            run.restart(model)
        return run

    def _is_below_smaller(self, size: int) -> bool:
        """Tell whether a size's search has failed, since one group fewer is better."""
        fit, below = self._fits[size], self._fits.get(size - 1)
        if below is None:
            return False
        doubt = max(
            2 * np.hypot(fit.error, below.error), _FAILED_SIZE * self._people.total
        )
        return bool(fit.log_likelihood < below.log_likelihood - doubt)

    def _restart_from_smaller(self, size: int) -> None:
        """Split the size below as it now stands, and keep the better of two fits."""
        below = self._fits[size - 1]
        [run] = split_starts(
            self._people, below.model, below.posterior.resp, 1, self._rng
        )
        run = self._on_everyone(run)
        if size in self._finished:
            fit = self._finish(run)
        else:
            fit = self._settled(run, _LOOK_EPOCHS)
        if fit.log_likelihood > self._fits[size].log_likelihood:
            self._runs[size], self._fits[size] = run, fit

    def _settled(self, run: StochasticEM, n_epochs: int) -> HierarchicalFit:
        """Run until the parameters stop drifting, or for at most `n_epochs`."""
        people, is_settled = self._people, run.settle(n_epochs)
        model = final_model(run)
        posterior, error = model.estimate(people)
        if error:
            # Each undecided swap in a center varies the log-likelihood from seed to
            # seed, like half of a chi-square variable, whose variance is then 1/2.
            error = float(np.sqrt(error**2 + run.n_open_swaps / 2))
        cost = description_cost(model.mixture, people.rows.is_preferred)
        is_tiny = has_tiny_group(model.mixture, posterior.resp, people.counts)
        return HierarchicalFit(
            model.mixture,
            float(posterior.log_density @ people.counts),
            run.n_steps,
            is_settled,
            criteria=model.criteria(people, posterior),
            cost=np.inf if is_tiny else cost,
            noise=model.noise,
            posterior=posterior,
            error=error,
        )

    def _finish(self, run: StochasticEM) -> HierarchicalFit:
        """Settle the run, and merge its noise levels for as long as BIC allows."""
        n_epochs = max_epochs(self._effort)
        best = self._settled(run, n_epochs)
        while len(best.noise) > 1:
            # If the likelihood is estimated, keep the centers fixed, so that only the
            # noise levels differ between the two estimates.
            merged = replace(run.model, noise=best.noise.merged())
            run.restart(merged, moves_centers=not best.error)
            simpler = self._settled(run, n_epochs)
            loss = simpler.criteria["bic"] - best.criteria["bic"]
            is_distinct = np.diff(best.noise.error_rates).min() > _SAME_ERROR_RATE
            if is_distinct and loss > 2 * np.hypot(best.error, simpler.error):
                break
            best = simpler
        return best


def same_group_share(first: Members, second: Members, counts: Counts) -> float:
    """Return the share of people whom two posteriors put in matching groups."""
    table = np.zeros((len(first), len(second)))
    np.add.at(table, (first.argmax(axis=0), second.argmax(axis=0)), counts)
    return float(table[linear_sum_assignment(-table)].sum() / counts.sum())
