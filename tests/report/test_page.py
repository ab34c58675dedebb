"""A whole report from the command: where each fact stands, and that the facts agree."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from skmallows import HierarchicalMallowsMixture, score_items
from skmallows.datasets import make_mallows_mixture
from tests.command import main
from tests.tasks.people import CENTERS, answers, shuffled

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
NAMES = ["Ash", "Bay", "Elm", "Fig", "Fir", "Oak", "Yew"]


def words(text):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", str(text))).split())


@pytest.fixture
def fit(tmp_path, capsys):
    """Run `skmallows fit` on rankings or tasks, and return all that it prints."""

    def fit(X, *options, **attributes):
        if np.ndim(X) == 3:
            person, task, item = np.nonzero(~np.isnan(X))
            columns = {"person": person, "task": task, "item": np.array(NAMES)[item]}
            frame = pd.DataFrame(columns | {"rank": X[person, task, item]})
            options = (*options, "--person", "person")
        else:
            frame = pd.DataFrame(X, columns=NAMES).assign(**attributes)
        frame.to_csv(tmp_path / "data.csv", index=False)
        assert main(["fit", str(tmp_path / "data.csv"), *options]) == 0
        return capsys.readouterr()

    return fit


@pytest.fixture
def page(fit, tmp_path):
    def page(X, *options):
        fit(X, *options, "--report", str(tmp_path / "page.html"))
        return (tmp_path / "page.html").read_text().partition("<body>")[2]

    return page


def two_groups():
    truth = {"weights": [0.6, 0.4], "phis": [0.4, 0.4], "orderings": CENTERS}
    return make_mallows_mixture(600, **truth, random_state=0)[0]


@pytest.mark.parametrize("n_components", [1, 2])
def test_the_page_of_one_group_and_of_two(page, n_components):
    whole = page(two_groups(), "--components", str(n_components))
    plain, _, technical = whole.partition("Technical details</h2>")
    jargon = re.compile(r"\bphi\b|likelihood|--\w|\w='|\broute\b|\bnats\b")
    assert not jargon.search(words(plain))
    assert "Log-likelihood" in technical
    assert "<h2" not in technical
    has_groups = n_components > 1
    assert ("Certainty" in plain) == has_groups
    assert ('alt="Where group 1' in whole) == has_groups
    assert ('alt="Each group' in whole) == has_groups
    # One group cannot fit these rows, and two do.
    opening = words(plain.partition("</section>")[0])
    assert ("The model fails a check against the answers" in opening) != has_groups


@pytest.mark.parametrize(("max_items", "n_more"), [(3, 4), (7, 0)])
def test_the_table_by_an_attribute_keeps_to_max_items(fit, max_items, n_more):
    towns = ["Ely", "Rye"] * 300
    printed = fit(two_groups(), "--by", "town", f"--max-items={max_items}", town=towns)
    table = printed.out.partition("Observed mean rank")[2].partition("The rankings")[0]
    assert sum(name in table for name in NAMES) == max_items
    assert (f"({n_more} more)" in table) == bool(n_more)


def duels(*results):
    """Return 40 people's pairs, dealt out from (winner, loser, how often)."""
    rows = [pair for *pair, times in results for _ in range(times)]
    X = np.full((len(rows), len(NAMES)), np.nan)
    np.put_along_axis(X, np.array(rows), [1, 2], axis=1)
    return X.reshape(-1, 40, len(NAMES)).swapaxes(0, 1)


def test_every_sentence_names_the_leader_by_its_score(fit):
    """Bay wins more of its pairs than Ash does, but only against the weakest items."""
    ladder = [(0, 2, 28), (2, 0, 12), (2, 3, 36), (3, 2, 4), (1, 3, 32), (3, 1, 8)]
    rest = [one for item in (4, 5, 6) for one in [(3, item, 20), (item, 3, 20)]]
    X = duels(*ladder, *rest)
    printed = fit(X, "--components", "1")
    assert "overall, 'Ash' comes first" in printed.err
    assert re.search(r"Ash (leads|has the highest score)", words(printed.out))
    assert "Bay" not in words(printed.out).partition("1 group in")[2].split("Techn")[0]
    model = HierarchicalMallowsMixture(1, random_state=0).fit(X)
    assert re.search(
        r"ranks Ash highest|but Ash does best", words(model.summary(NAMES))
    )


def test_tied_leaders_are_named_together(fit):
    wins = [(top, item, 16) for top in (0, 1) for item in range(2, 7)]
    X = duels(*wins, *((item, top, 4) for top, item, _ in wins))
    printed = fit(X, "--components", "1")
    assert "overall" not in printed.err
    assert "Ash and Bay share the highest score" in words(printed.out)
    model = HierarchicalMallowsMixture(1, random_state=0).fit(X)
    assert "favors Ash and Bay about equally" in words(model.summary(NAMES))


@pytest.mark.slow
def test_only_one_table_is_headed_first_choice(page):
    whole = page(answers(0, 60, 4)[0], "--components", "2", "--effort", "0.3")
    assert whole.count(">First choice</th>") == 1


@pytest.mark.parametrize("size", [2, 4, 7])
def test_the_score_is_defined_truthfully_and_comes_with_its_counts(size):
    X = answers(0, 200, size, noise=0)[0]
    scores = score_items(X, item_names=NAMES)
    text = words(scores)
    assert "with a tie as half a win" in text
    assert ("the more items a task shows, the closer" in text) == (size > 2)
    shown, best, worst = (one.sum(axis=(0, 1)) for one in (X > 0, X == 1, size == X))
    for counts in zip(NAMES, shown, best, worst, strict=True):
        assert re.search(r"{} \S+ \S+ to \S+ {:,} {:,} {:,} ".format(*counts), text)
    # The definition, counted: the mean over rivals of the wins, with ties as half.
    first, second = X[..., :, None], X[..., None, :]
    wins = ((first < second) + (first == second) / 2).sum(axis=(0, 1))
    shares = wins / (wins + wins.T)
    assert scores.scores == pytest.approx((shares.sum(axis=1) - 0.5) / 6, abs=0.02)


def test_rankings_get_no_counts_of_picks():
    assert "Worst" not in str(score_items(two_groups()))


@pytest.mark.parametrize("is_half_random", [True, False])
def test_random_answers_are_not_credited_to_the_consensus(fit, is_half_random):
    truth = {"weights": [1], "phis": [0.01], "orderings": CENTERS[:1]}
    X = answers(1, 44, 4, noise=0.1, **truth)[0]
    X = shuffled(X, slice(0, 22 * is_half_random), np.random.default_rng(0))
    found = json.loads(fit(X, "--json").out)
    assert found["phis"][0] > 0.02
    assert sum(found["first_choices"]) == pytest.approx(1)
    expected = (0.5 + 0.5 / 7) if is_half_random else 1
    assert max(found["first_choices"]) == pytest.approx(expected - 0.04, abs=0.06)
