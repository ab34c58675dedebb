from copy import deepcopy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression

from skmallows import MallowsMixture, profile, regress_groups
from skmallows._analysis import regress_groups as module
from skmallows.datasets import make_orderings

N = 900
RNG = np.random.default_rng(0)
COVARIATES = pd.DataFrame(
    {"age": RNG.normal(45, 12, N), "town": RNG.choice(["Ayr", "Bath", "Cork"], N)}
)
DESIGN = np.c_[COVARIATES["age"], pd.get_dummies(COVARIATES["town"]).iloc[:, 1:]]
LOG_ODDS = DESIGN @ np.array([[0, 0.05, -0.03], [0, 1, 0], [0, 0, 1]]) + [0, -3, 0.3]
LABELS = (LOG_ODDS + RNG.gumbel(size=(N, 3))).argmax(axis=1)


@cache
def study(phi):
    """Return the rows, and a model that has the true components in their order."""
    centers = make_orderings(9, 3, random_state=1)
    weights = np.bincount(LABELS) / N
    groups = [
        MallowsMixture.from_parameters(weights=[1], phis=[phi], orderings=[center])
        for center in centers
    ]
    X = np.array([one.sample(N, 0)[0] for one in groups])[LABELS, np.arange(N)]
    return X, MallowsMixture.from_parameters(
        weights=weights, phis=[phi] * 3, orderings=centers
    )


def regress(covariates=COVARIATES, phi=0.6, weights=None, weight_type="auto"):
    X, model = study(phi)
    model = deepcopy(model).set_params(weight_type=weight_type)
    return regress_groups(model, X, covariates, weights)


def test_with_distinct_groups_it_is_the_ordinary_logit():
    result = regress(phi=0.02)
    logit = LogisticRegression(C=1e12, tol=1e-10, solver="newton-cg").fit(
        DESIGN, LABELS
    )
    coef = np.c_[logit.intercept_, logit.coef_]
    assert result.terms == ["intercept", "age", "town[Bath]", "town[Cork]"]
    assert_allclose(result.coef, coef[1:] - coef[0], atol=1e-4)
    chances = logit.predict_proba(DESIGN)
    assert_allclose(
        result.predict_proba(COVARIATES[["town", "age"]]), chances, atol=1e-4
    )
    full = np.c_[np.ones(N), DESIGN]
    information = sum(
        np.kron(np.diag(p[1:]) - np.outer(p[1:], p[1:]), np.outer(x, x))
        for p, x in zip(chances, full, strict=True)
    )
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    assert_allclose(result.standard_errors.ravel(), errors, rtol=1e-3)
    assert f"{np.exp(result.coef[0, 2]):.4g}" in str(result)


def test_one_categorical_column_gives_the_shares_of_profile():
    X, model = study(0.6)
    shares = profile(model, X, COVARIATES["town"]).shares["town"]
    found = regress(COVARIATES["town"]).predict_proba({"town": ["Ayr", "Bath", "Cork"]})
    assert_allclose(found, shares, atol=1e-5)


def test_the_errors_carry_those_of_the_phis(monkeypatch):
    X, _ = study(0.8)
    model = MallowsMixture(3, random_state=0).fit(X)
    carried = regress_groups(model, X, COVARIATES).standard_errors
    monkeypatch.setattr(module, "phi_covariance", lambda *_: np.zeros((3, 3)))
    plain = regress_groups(model, X, COVARIATES).standard_errors
    assert (carried >= plain).all()
    assert (carried > 1.005 * plain).any()


def test_frequencies_narrow_the_errors_and_survey_weights_widen_them(rng):
    plain, fourfold = regress(), regress(weights=np.full(N, 4), weight_type="frequency")
    assert_allclose(fourfold.standard_errors, plain.standard_errors / 2, rtol=1e-4)
    weights = rng.lognormal(size=N)
    survey, rescaled = regress(weights=weights), regress(weights=weights / 50)
    assert survey.standard_errors.mean() > 1.2 * plain.standard_errors.mean()
    assert_allclose(rescaled.standard_errors, survey.standard_errors, rtol=1e-4)


def test_units_text_and_categories():
    age, plain = COVARIATES["age"], regress(COVARIATES["age"])
    assert_allclose(
        regress({"age": age * 1e6}).coef[:, 1], plain.coef[:, 1] / 1e6, 1e-4
    )
    assert_allclose(regress({"age": age.astype(str)}).coef, plain.coef)
    codes = pd.Series(np.arange(N) % 3, name="code")
    assert regress(codes).terms == ["intercept", "code"]
    assert regress(codes.astype("category")).terms == [
        "intercept",
        "code[1]",
        "code[2]",
    ]
    ordered = pd.Categorical(COVARIATES["town"], ["Cork", "Bath", "Ayr"], ordered=True)
    assert regress({"t": pd.Series(ordered)}).terms[1:] == ["t[Bath]", "t[Ayr]"]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (np.r_[1, 2, np.nan, np.arange(N - 3)], "'odd' is missing in row 2"),
        (["a", "b", "b", " "] * (N // 4), "'odd' is missing in row 3"),
        (["1", "NA", "3"] * (N // 3), "'odd' is missing in row 1"),
        (np.r_[np.inf, np.arange(N - 1)], "'odd' must be a finite number, but row 0"),
        (COVARIATES["age"] * 12 + 3, "'odd' is collinear with 'age', 'town'"),
        (COVARIATES["town"] == "Ayr", "'odd' is collinear with"),
        (np.full(N, 0.1), "'odd' is the same for everyone"),
        (["a"] * N, "'odd' is the same for everyone"),
        ([f"id{row}" for row in range(N)], "'odd' has 900 levels"),
    ],
)
def test_a_bad_column_is_named(column, message):
    with pytest.raises(ValueError, match=message):
        regress(COVARIATES.assign(odd=column))


def test_a_row_with_no_weight_may_be_missing():
    age = COVARIATES["age"].mask(np.arange(N) == 0)
    assert np.isfinite(regress(age, weights=np.arange(N).clip(max=1)).coef).all()


@pytest.mark.parametrize("kind", ["level", "number"])
def test_perfect_separation_is_named(kind, rng):
    is_member = (LABELS == 2) & (rng.random(N) < 0.5)
    club = (
        np.where(is_member, "yes", "no")
        if kind == "level"
        else (LABELS == 2) + rng.random(N) / 2
    )
    with pytest.warns(UserWarning, match="Perfect separation by .*'club'"):
        result = regress({"age": COVARIATES["age"], "club": club}, phi=0.02)
    assert np.isinf(result.standard_errors[1, 2])
    assert np.isfinite(result.standard_errors[0, 1])
    assert "unbounded" in str(result)
    assert "separation" not in str(regress(phi=0.02))


def test_predictions_refuse_what_was_not_fitted():
    result = regress()
    expected = softmax(np.r_[0, result.coef @ [1, 30, 0, 1]])
    assert_allclose(result.predict_proba({"age": [30], "town": ["Cork"]}), [expected])
    with pytest.raises(ValueError, match=r"'town' must be one of .* row 0 has 'Deal'"):
        result.predict_proba({"age": [30], "town": ["Deal"]})
    with pytest.raises(ValueError, match="covariates lacks 'town'"):
        result.predict_proba({"age": [30]})


def test_one_group_is_refused():
    X, _ = study(0.6)
    with pytest.raises(ValueError, match="two groups or more"):
        regress_groups(MallowsMixture(1).fit(X), X, COVARIATES)


def test_a_shuffled_frame_is_matched_by_its_index():
    X, model = study(0.6)
    rows, covariates = pd.DataFrame(np.asarray(X)), pd.DataFrame(COVARIATES)
    shuffled = regress_groups(model, rows, covariates.sample(frac=1, random_state=0))
    assert_allclose(shuffled.standard_errors, regress().standard_errors)
