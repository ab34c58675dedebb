"""Record seeded results of every estimator and analysis, here and in a release.

A change of structure should leave them all the same. The exit status says if it has.
Run it as `python -m benchmarks.same_results`.
"""

import argparse
import re
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import skmallows
from skmallows import (
    BayesianMallowsMixture,
    EMMallowsMixture,
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
)

from .releases import LAST_RELEASE, worker
from .studies import simulate, tastes

METHODS = [
    "predict",
    "predict_proba",
    "transform",
    "predict_ranks",
    "predict_pairs",
    "predict_positions",
    "score",
    "score_samples",
    "aic",
    "bic",
    "icl",
]


def cases(rng: np.random.Generator) -> dict[str, tuple[Any, Any]]:
    X = tastes(400, 7, rng)
    ballots = np.where(rng.integers(2, 8, (len(X), 1)) >= X, X, np.nan)
    subsets = np.where(rng.random(X.shape).argsort() < 4, X, np.nan)
    few, many = (simulate(80, n, 4, [0.6, 0.4], rng)[0] for n in (7, 17))
    return {
        "bayesian": (BayesianMallowsMixture(2, n_draws=20), ballots),
        "two": (MallowsMixture2(), X),
        "moments": (MallowsMixture2(refine=False), X),
        "EM": (EMMallowsMixture(n_init=3), ballots),
        "auto": (MallowsMixture(max_components=4), X // 2),
        "item": (MallowsMixture(2, spread="item"), ballots),
        "stage": (MallowsMixture(2, spread="stage"), ballots),
        "subsets": (MallowsMixture(2, unranked="unseen"), subsets),
        "tasks": (HierarchicalMallowsMixture(effort=0.5), few),
        "many items": (HierarchicalMallowsMixture(2, spread="item", effort=0.2), many),
    }


def results_of(model: Any, X: Any) -> dict[str, Any]:
    model.set_params(random_state=0).fit(X)
    sizes = {"n_splits": 2, "random_state": 0}
    return {
        **{name: value for name, value in vars(model).items() if name.endswith("_")},
        **{name: getattr(model, name)(X[:40]) for name in METHODS},
        "sample": model.sample(5)[0],
        "summary": model.summary(),
        "bootstrap": skmallows.bootstrap(model, X, n_resamples=4, random_state=0),
        "profile": skmallows.profile(model, X, np.arange(len(X)) % 3),
        "check_fit": skmallows.check_fit(model, X, n_simulations=19, random_state=0),
        "compare": skmallows.compare(X, estimators={"": model}, **sizes).scores,
    }


def output_of(X: np.ndarray, *flags: str) -> dict[str, str]:
    """Run the command on a table with a row for each item shown."""
    person, task, item = np.nonzero(~np.isnan(X))
    cells = np.column_stack([person, task, item, X[person, task, item]])
    header = "person,task,item,rank"
    np.savetxt("long.csv", cells, "p%d,%d,item %d,%d", header=header, comments="")
    command = [sys.executable, "-m", "skmallows", "fit", "long.csv", "--jobs=1"]
    command += ["--report=page.html", *flags]
    text = subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True)
    page = re.sub("<footer>.*</footer>", "", Path("page.html").read_text())
    return {"text": text, "page": page}


def record(seed: int) -> dict[tuple[str, str], str]:
    warnings.simplefilter("ignore")
    np.set_printoptions(precision=3, suppress=True, threshold=10**6)
    rng = np.random.default_rng(seed)
    data = cases(rng)
    results = {name: results_of(*case) for name, case in data.items()}
    results["command"] = output_of(data["two"][1][:, None])
    results["command, tasks"] = output_of(data["tasks"][1], "--person=person")
    return {
        (case, name): f"{value:.3f}" if isinstance(value, float) else str(value)
        for case, values in results.items()
        for name, value in values.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default=LAST_RELEASE, help="any commit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--numbers", action="store_true", help="ignore the wording")
    options = parser.parse_args()
    # Another process can find the function only under its module's own name.
    task = import_module("benchmarks.same_results").record, options.seed
    with worker(options.release) as released, worker(None) as current:
        old, new = released(*task), current(*task)
    if options.numbers:
        old, new = (
            {key: re.findall(r"-?\d[\d,.]*\d|\d", text) for key, text in one.items()}
            for one in (old, new)
        )
    changed = [key for key in old if new.get(key) != old[key]]
    for case, name in changed:
        print(f"{case}: {name} differs")
    print(f"{len(old) - len(changed)} of {len(old)} results are the same.")
    raise SystemExit(bool(changed))


if __name__ == "__main__":
    main()
