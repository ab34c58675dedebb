"""What each subcommand does."""

import json
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .._bootstrap import bootstrap
from .._compare import compare as cross_validate
from .._estimators.any_k import MallowsMixture
from .._estimators.base import BaseMallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._report.intervals import Intervals
from ..io import RankingData, load_model, read_rankings, save_model
from ..io._atomic import write_atomically
from . import example, page, tell
from .predictions import align_items, predictions_csv


def fit(arguments: Namespace) -> None:
    _check_outputs([arguments.file], [arguments.save, arguments.plot])
    if arguments.plot:
        page.check_can_draw(arguments.plot)
    data = (
        example.simulate(arguments.seed) if arguments.file is None else _read(arguments)
    )
    names, counts = data.item_names, data.sample_weight
    model: BaseMallowsMixture
    if arguments.components is None:
        model = MallowsMixture2()
    else:
        model = MallowsMixture(
            arguments.components, max_components=arguments.max_components
        )
    model.set_params(unranked=arguments.unranked, **_execution(arguments))
    model.fit(data.X, sample_weight=counts)
    _tell_notes(data)
    if arguments.save:
        save_model(model, arguments.save, item_names=names)
    intervals = None
    if arguments.bootstrap:
        intervals = bootstrap(
            model,
            data.X,
            counts,
            n_resamples=arguments.bootstrap,
            **_execution(arguments),
        )

    if arguments.json:
        record = _as_record(model, names, intervals)
        if arguments.file is None:
            record["simulated"] = example.TRUTH
        print(json.dumps(record))
    else:
        if arguments.file is None:
            print(example.beside_truth(model), end="\n\n")
        print(model.summary(names, intervals=intervals, max_items=arguments.max_items))
    if arguments.plot:
        title = (
            "Simulated example" if arguments.file is None else Path(arguments.file).name
        )
        write_atomically(arguments.plot, page.draw(model, data, title, arguments.plot))


def predict(arguments: Namespace) -> None:
    _check_outputs([arguments.file, arguments.model], [arguments.output])
    model = load_model(arguments.model)
    if not hasattr(model, "feature_names_in_"):
        raise ValueError(
            f"{arguments.model} has no item names to match the file's with. Save it "
            "again with save_model(model, path, item_names=...)."
        )
    data = align_items(_read(arguments), model._item_names())
    del model.feature_names_in_  # the columns are now in the model's order
    text = predictions_csv(data, model.predict_proba(data.X))
    if arguments.output:
        write_atomically(arguments.output, text.encode())
    else:
        sys.stdout.write(text)
    _tell_notes(data)


def compare(arguments: Namespace) -> None:
    data = _read(arguments)
    comparison = cross_validate(
        data.X,
        data.sample_weight,
        n_splits=arguments.folds,
        unranked=arguments.unranked,
        **_execution(arguments),
    )
    _tell_notes(data)
    if arguments.json:
        print(json.dumps(vars(comparison), default=np.ndarray.tolist))
    else:
        print(comparison)


def _read(arguments: Namespace) -> RankingData:
    count_column = None if arguments.count_column == "none" else arguments.count_column
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the notes say the same and more
        data = read_rankings(
            arguments.file,
            layout=arguments.layout,
            columns=arguments.columns,
            sheet=arguments.sheet,
            count_column=count_column,
            missing=arguments.missing,
            encoding=arguments.encoding,
        )
    if len(data.item_names) < 2 and arguments.command != "predict":
        raise ValueError(f"{arguments.file} ranks only one item; a fit needs two.")
    return data


def _tell_notes(data: RankingData) -> None:
    """Pass on the reader's notes: after the work, so that an error stands alone."""
    for note in data.notes:
        tell("note", note)


def _execution(arguments: Namespace) -> dict[str, Any]:
    return {
        "n_jobs": arguments.jobs,
        "random_state": arguments.seed,
        "verbose": int(arguments.verbose or sys.stderr.isatty()),
    }


def _check_outputs(inputs: list[str | None], outputs: list[str | None]) -> None:
    """Refuse, before the work, a path that cannot be written or would lose a file."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        target = Path(path).resolve()
        if target in taken:
            raise ValueError(f"{path} is named twice; writing it would lose a file.")
        if target.is_dir() or not target.parent.is_dir():
            raise ValueError(f"{path} is not a file in an existing folder.")
        taken.add(target)


def _as_record(
    model: BaseMallowsMixture, names: list[str], intervals: Intervals | None
) -> dict[str, Any]:
    record = {
        "items": names,
        "weights": model.weights_.tolist(),
        "phis": model.phis_.tolist(),
        "orderings": [[names[item] for item in row] for row in model.orderings_],
        "log_likelihood": model.log_likelihood_,
    }
    if intervals is not None:
        record["intervals"] = {
            "confidence_level": intervals.confidence_level,
            "weights": intervals.weights.tolist(),
            "phis": intervals.phis.tolist(),
            "ranks": intervals.ranks.tolist(),
        }
    return record
