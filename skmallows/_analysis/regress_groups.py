"""What predicts a person's group, other things equal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._execution import serial_blas, warn
from .._rankings.frames import collected
from .._report.document import Block, Paragraph, Printable, Table
from .._report.notes import survey_notes
from .._report.posterior import why_no_groups
from .._types import Array
from .._wording import listed
from .attributes import attribute_columns
from .group_logit import GroupLogit, group_chances
from .level_weights import likelihoods_and_slopes, phi_covariance, relative_likelihoods
from .terms import Coding, check_independent, design_matrix

# A coefficient has run off to infinity if its error, for one SD of its term, is above
# this many units of log odds.
_UNBOUNDED_ERROR = 100


@dataclass(frozen=True, eq=False, repr=False)
class GroupRegression(Printable):
    """A multinomial logit of the groups on some covariates.

    Attributes
    ----------
    terms : list of str
        "intercept", and then each column of numbers by its name, and each level but the
        first of any other column as "name[level]".
    coef : ndarray of shape (n_components - 1, n_terms)
        The log odds of each later group against the first.
    standard_errors, p_values : ndarray of shape (n_components - 1, n_terms)
        From Wald's test. A coefficient with no finite estimate has inf and NaN.
    notes : list of str

    See Also
    --------
    regress_groups : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, regress_groups
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> regress_groups(model, X, {"town": ["Ayr", "Bath"] * 50}).terms
    ['intercept', 'town[Bath]']
    """

    terms: list[str]
    coef: Array
    standard_errors: Array
    p_values: Array
    notes: Sequence[str] = ()
    _codings: list[Coding] = field(default_factory=list)

    def predict_proba(self, covariates: Any) -> Array:
        """Return the probability of each group, for people who ranked nothing.

        Parameters
        ----------
        covariates : data frame, dict of columns, or one column
            It must have the columns that were fitted, by the same names.

        Returns
        -------
        chances : ndarray of shape (n_samples, n_components)
            Each row sums to 1.
        """
        columns = attribute_columns(covariates, None, None, "covariates")
        rows = np.arange(len(next(iter(columns.values())).values))
        return group_chances(design_matrix(self._codings, columns, rows), self.coef)

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for index, row in enumerate(self.coef):
            title = f"The odds of group {index + 2} against group 1"
            figures = row, self.standard_errors[index], self.p_values[index]
            rows = list(map(_table_row, self.terms, *figures))
            header = ["Term", "Odds ratio", "95% interval", "p"]
            blocks += [Paragraph(title, is_heading=True), Table(header, rows, "<>>>")]
        key = [
            "An odds ratio is for one more unit of a number, or for a level against "
            "the first, other things equal. The intercept gives the odds themselves.",
            *(
                f"The first level of {one.name} is {one.levels[0]!r}."
                for one in self._codings
                if one.levels
            ),
        ]
        return [*blocks, Paragraph(" ".join([*key, *self.notes]))]


def _table_row(term: str, coef: float, error: float, p_value: float) -> list[str]:
    if np.isinf(error):
        return [term, "unbounded", "-", "-"]
    log_odds = coef + ndtri([0.5, 0.025, 0.975]) * error
    ratio, low, high = (f"{odds:.4g}" for odds in np.exp(log_odds.clip(-700, 700)))
    p_text = "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"
    return [term, ratio, f"{low} to {high}", p_text]


def regress_groups(
    model: BaseMixture, X: Any, covariates: Any, sample_weight: Any = None
) -> GroupRegression:
    """Fit a multinomial logit of the groups on several covariates at once.

    The components are held as they were fitted, and each person's group stays unknown:
    this is the two-step estimator of Bakk and Kuha. The errors allow for those of the
    phis and for survey weights, but take the centers as known.

    Parameters
    ----------
    model : fitted mixture
        It must have two groups or more.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    covariates : data frame, dict of columns, or one column
        A value for each row of X, matched by index if both have one. A column of
        numbers keeps its units. Any other, or a categorical one, gets a term for each
        later level.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says.

    Returns
    -------
    regression : GroupRegression
        With `terms`, `coef`, `standard_errors`, `p_values` and `predict_proba`. It
        prints as a table of odds ratios.

    See Also
    --------
    GroupRegression : The result.
    profile : Takes one column at a time, and compares the rankings too.

    References
    ----------
    Z. Bakk and J. Kuha, "Two-step estimation of models between latent classes and
    external variables", Psychometrika 83, 2018.

    Examples
    --------
    >>> import numpy as np
    >>> from skmallows import MallowsMixture, regress_groups
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, labels = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> age = np.random.default_rng(0).normal(40 + 10 * labels, 10)
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> result = regress_groups(model, X, {"age": age})
    >>> result.terms, result.coef[0, 1].round(1).item()
    (['intercept', 'age'], 0.1)
    """
    fitted, X = record_of(model), collected(X)
    overall = fitted.mixture.weights
    if len(overall) < 2 or not overall.all():
        raise ValueError(
            "regress_groups needs two groups or more, and none empty; the model's "
            f"weights are {overall.round(3).tolist()}."
        )
    everyone, weights = people_in(model, X, sample_weight, in_order=True)
    columns = attribute_columns(covariates, X, len(everyone.counts), "covariates")
    is_used = everyone.counts > 0
    codings = [Coding.of(name, column, is_used) for name, column in columns.items()]
    design = design_matrix(codings, columns, np.flatnonzero(is_used))
    check_independent(codings, design)

    people = everyone.reweighted(everyone.counts)
    weights = weights.with_values(people.counts)
    with serial_blas():
        terms = likelihoods_and_slopes(fitted.point_model, people)
        to_standard = _standardizer(design)
        logit = GroupLogit(design @ to_standard, relative_likelihoods(terms), weights)
        standard = logit.fit()
        of_phis = phi_covariance(terms, overall, weights, fitted.n_people)
        covariance = logit.covariance(standard, terms[..., 1:], of_phis)
        unadjusted = np.linalg.inv(logit.information(standard))

    back, shape = np.kron(np.eye(len(overall) - 1), to_standard), (len(overall) - 1, -1)
    coef = (back @ standard).reshape(shape)
    errors, plain_errors = (
        np.sqrt(np.abs(np.vecdot(back @ one, back))).reshape(shape)
        for one in (covariance, unadjusted)
    )
    is_unbounded = plain_errors > _UNBOUNDED_ERROR * np.linalg.norm(to_standard, axis=1)
    errors[is_unbounded] = np.inf
    p_values = np.where(is_unbounded, np.nan, 2 * ndtr(-np.abs(coef) / errors))

    doubts = _separation_notes(codings, is_unbounded.any(axis=0))
    doubts += why_no_groups(fitted)
    for doubt in doubts:
        warn(doubt)
    names = ["intercept", *(term for coding in codings for term in coding.terms)]
    notes = doubts + survey_notes(weights)
    return GroupRegression(names, coef, errors, p_values, notes, codings)


def _standardizer(design: Array) -> Array:
    """Return the matrix that gives each term but the intercept mean 0 and SD 1."""
    means, scales = design.mean(axis=0), design.std(axis=0)
    means[0], scales[0] = 0, 1
    matrix = np.diag(1 / scales)
    matrix[0] -= means / scales
    return matrix


def _separation_notes(codings: list[Coding], is_unbounded: Array) -> list[str]:
    if not is_unbounded.any():
        return []
    owners = np.array([str(coding.name) for coding in codings for _ in coding.terms])
    names = list(dict.fromkeys(owners[is_unbounded[1:]].tolist())) or ["intercept"]
    return [
        f"Perfect separation by {listed(names)}: for some of its values a group seems "
        "to have no members, or the rankings cannot tell. Those odds have no finite "
        "estimate. Pool its levels, or leave it out."
    ]
