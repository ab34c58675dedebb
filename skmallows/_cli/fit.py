"""`skmallows fit`."""

import json
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from .._bootstrap import bootstrap
from .._estimators.any_k import MallowsMixture
from .._estimators.base import BaseMallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._profile import profile
from .._report.intervals import Intervals
from .._report.profile import Profile
from ..io._model_file import model_text
from . import example, files, pictures, tell
from .report import report_page
from .workers import start_workers


def run(arguments: Namespace) -> None:
    outputs = [arguments.save, arguments.plot, arguments.report]
    files.check_outputs([arguments.file], outputs)
    pictures.check_can_draw(arguments.plot, arguments.report)
    is_example = arguments.file is None
    data = example.simulate(arguments.seed) if is_example else files.read(arguments)
    attributes = files.pick_attributes(data, arguments.by, "--by")
    names, rows = data.item_names, (data.X, data.sample_weight)
    model = _estimator(arguments)
    with files.numbering_rows(data):
        model.fit(data.X, sample_weight=data.sample_weight)
    if not is_example:
        files.tell_notes(data)
    shares = (
        profile(model, data.X, attributes, data.sample_weight) if attributes else None
    )
    title = "Simulated example" if is_example else Path(arguments.file).name

    # Whichever output fails, the others are still made.
    with ExitStack() as finally_write:
        if arguments.save:
            finally_write.callback(
                files.write, arguments.save, model_text(model, names).encode()
            )
        intervals = None
        if arguments.bootstrap:
            start_workers(arguments.jobs)
            settings = files.execution(arguments)
            intervals = bootstrap(
                model, *rows, n_resamples=arguments.bootstrap, **settings
            )
        summary = model.summary(
            names, intervals=intervals, max_items=arguments.max_items
        )
        if arguments.plot:
            finally_write.callback(
                lambda: files.write(
                    arguments.plot,
                    pictures.page(model, data, shares, title, arguments.plot),
                )
            )
        if arguments.report:
            finally_write.callback(
                lambda: files.write(
                    arguments.report,
                    report_page(
                        title,
                        data,
                        model,
                        summary,
                        shares,
                        arguments.seed,
                        bool(intervals),
                    ).encode(),
                )
            )
        if files.STANDARD_STREAM in outputs:
            return
        if arguments.json:
            record = _as_record(model, names, intervals, shares)
            record |= {"simulated": example.TRUTH} if is_example else {}
            print(json.dumps(record, default=np.ndarray.tolist), flush=True)
            for note in model._blanks.notes(names) if model._blanks else []:
                tell("note", note)
        else:
            parts = [
                example.beside_truth(model) if is_example else None,
                summary,
                shares,
            ]
            print(*filter(None, parts), sep="\n\n", flush=True)


def _estimator(arguments: Namespace) -> BaseMallowsMixture:
    size = arguments.components or ("auto" if arguments.criterion else None)
    choosing = {
        "criterion": arguments.criterion,
        "max_components": arguments.max_components,
    }
    choosing = {name: value for name, value in choosing.items() if value is not None}
    for name in choosing if size != "auto" else []:
        flag = "--" + name.replace("_", "-")
        tell(
            "warning",
            f"{flag} has no effect here: it applies only with --components auto.",
        )
    model: BaseMallowsMixture = MallowsMixture2()
    if size is not None or arguments.spread != "group":
        model = MallowsMixture(size or 2, spread=arguments.spread, **choosing)
    settings = {"effort": arguments.effort, "unranked": arguments.unranked}
    return model.set_params(**settings, **files.execution(arguments))


def _as_record(
    model: BaseMallowsMixture,
    names: list[str],
    intervals: Intervals | None,
    shares: Profile | None,
) -> dict[str, Any]:
    record = {
        "items": names,
        "weights": model.weights_,
        "phis": model.phis_,
        "orderings": [[names[item] for item in row] for row in model.orderings_],
        "log_likelihood": model.log_likelihood_,
    }
    if model.phis_.ndim > 1:
        record |= {"spread": model.spread, "expected_ranks": model.expected_ranks_}
    if intervals is not None:
        keys = "confidence_level", "weights", "phis", "ranks"
        record["intervals"] = {key: getattr(intervals, key) for key in keys}
    if shares is not None:
        record["profile"] = vars(shares)
    return record
