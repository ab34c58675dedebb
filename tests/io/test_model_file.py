import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal, assert_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2
from skmallows.io import load_model, save_model
from tests import reference
from tests.samples import ESTIMATORS, FRAME, NAMES, TRUTH, X, fitted

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize(
    "estimator",
    [
        *ESTIMATORS,
        MallowsMixture(spread="item", criterion="icl", effort=0.5, random_state=0),
        EMMallowsMixture(spread="stage", n_init=2, random_state=0),
    ],
    ids=repr,
)
def test_round_trip_keeps_every_attribute(tmp_path, estimator):
    model = clone(estimator).fit(FRAME)
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    assert type(loaded) is type(model)
    assert vars(loaded).keys() == vars(model).keys()
    for name in vars(model).keys() - {"_fitted"}:
        assert_equal(getattr(loaded, name), getattr(model, name))
    assert loaded.summary() == model.summary()
    assert_array_equal(loaded.predict_proba(FRAME), model.predict_proba(FRAME))


def test_names_and_settings_of_a_model_fitted_to_an_array(tmp_path):
    options = {"unranked": "unseen", "random_state": np.random.RandomState(0)}
    model, path = MallowsMixture(np.int64(1), **options).fit(X), tmp_path / "model.json"
    save_model(model, path)
    assert not hasattr(load_model(path), "feature_names_in_")
    save_model(model, path, item_names=NAMES)
    assert load_model(path).feature_names_in_.tolist() == NAMES
    assert (load_model(path).unranked, load_model(path).random_state) == (
        "unseen",
        None,
    )


@pytest.mark.parametrize("kind", ["two", "em", "auto"])
def test_version_1_files_open(tmp_path, kind):
    path = FIXTURES / f"version-1-{kind}.json"
    model, stored = load_model(path), json.loads(path.read_text())
    assert model.orderings_.tolist() == TRUTH["orderings"]
    expected = reference.probabilities(
        stored["weights"], stored["phis"], TRUTH["orderings"]
    )
    row = pd.DataFrame(reference.all_ranks(7)[[99]], columns=NAMES)
    assert model.score(row) == pytest.approx(np.log(expected[99]))
    assert "2 groups in 800 rankings" in model.summary()
    assert model.expected_ranks_.argsort(axis=1).tolist() == TRUTH["orderings"]
    assert model.get_params().items() >= stored["parameters"].items()
    save_model(model, tmp_path / "again.json")
    assert load_model(tmp_path / "again.json").summary() == model.summary()


@pytest.mark.parametrize("kind", ["2-group", "2-item", "2-stage", "3-item"])
def test_later_files_open(kind):
    path, spread = FIXTURES / f"version-{kind}.json", kind[2:]
    model, stored = load_model(path), json.loads(path.read_text())
    parts = zip(stored["weights"], stored["phis"], stored["orderings"], strict=True)
    expected = sum(
        w * reference.complete_probabilities(spread, *rest) for w, *rest in parts
    )
    row = pd.DataFrame(reference.all_ranks(7)[[99]], columns=NAMES)
    assert model.score(row) == pytest.approx(np.log(expected[99]))
    words = " ".join(model.summary().split())
    assert "of 4 independent runs" in words
    assert "Blanks were read as tied below" in words


def test_a_version_3_file_of_people_opens():
    path = FIXTURES / "version-3-people.json"
    model, stored = load_model(path), json.loads(path.read_text())
    own = reference.probabilities(*map(stored.get, ["weights", "phis", "orderings"]))
    ranks, noise = reference.all_ranks(7), stored["tasks"]["noise"]
    expected = own @ np.where(ranks[:, 0] < ranks[:, 1], 1, noise) / (1 + noise)
    pair = pd.DataFrame([[1, 2] + [np.nan] * 5], columns=NAMES)
    assert model.score([pair]) == pytest.approx(np.log(expected))
    assert "200 people's 1,200 tasks" in model.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 8}, "format version 8, newer .* Upgrade"),
        ({"format_version": "one"}, "damaged: format_version"),
        ({"format": "other"}, "not a skmallows model"),
        ({"estimator": "os.system"}, "damaged: estimator must be"),
        ({"weights": [0.9, 0.9]}, "damaged: weights"),
        ({"phis": [0.5, float("nan")]}, "damaged: phis"),
        ({"orderings": [[0] * 7] * 2}, "damaged: .*repeated"),
        ({"items": ["a"]}, "damaged: items"),
        ({"parameters": {"unranked": "first"}}, "damaged: unranked"),
        ({"assignment": {}}, "damaged: 'assigned' is missing"),
    ],
)
def test_a_damaged_or_newer_file(tmp_path, change, message):
    record = json.loads((FIXTURES / "version-1-two.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(record | change))
    with pytest.raises(ValueError, match=message):
        load_model(tmp_path / "model.json")


@pytest.mark.parametrize("kind", ["1-two", "1-em", "1-auto", "2-item", "3-people"])
@pytest.mark.parametrize("junk", ["text", [], {}, [[]], [None]])
def test_no_field_can_crash_the_loader(tmp_path, kind, junk):
    record = json.loads((FIXTURES / f"version-{kind}.json").read_text())
    for key in record.keys() - {"route", "parameters"}:
        (tmp_path / "model.json").write_text(json.dumps(record | {key: junk}))
        with pytest.raises(ValueError, match=r"model\.json"):
            load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("tasks", "rival_size", 99),
        ("tasks", "rival_size", 0),
        ("tasks", "rival_size", 1.5),
        ("tasks", "careless_share", 7),
        ("observed", "phi_evidence", [1.0, 1.0]),
        ("observed", "phi_evidence", [[1.0], [1.0, 2.0]]),
        ("observed", "open_shares", [[0.5], [0.5]]),
        ("observed", "open_shares", [0.5, 1.5]),
        ("observed", "open_shares", [0.5, None]),
        ("assignment", "sure", [-1, 5]),
    ],
)
def test_a_measurement_out_of_range_or_misshapen(tmp_path, part, key, value):
    record = json.loads((FIXTURES / "1c26158-tasks.json").read_text())
    assert len(record["weights"]) == 2
    record[part][key] = value
    (tmp_path / "model.json").write_text(json.dumps(record))
    with pytest.raises(ValueError, match=f"damaged: {key} must be"):
        load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("levels", [-1e-6, 0.5]),
        ("levels", [0.1, 1 + 1e-6]),
        ("weights", [-1e-6, 1 + 1e-6]),
    ],
)
def test_a_noise_that_is_barely_out_of_range(tmp_path, key, values):
    record = json.loads((FIXTURES / "1c26158-tasks.json").read_text())
    record["tasks"]["noise"] |= {
        "levels": [0.1, 0.5],
        "weights": [0.5, 0.5],
        key: values,
    }
    (tmp_path / "model.json").write_text(json.dumps(record))
    with pytest.raises(ValueError, match=f"damaged: {key} must be"):
        load_model(tmp_path / "model.json")


def assert_keeps(again, stored):
    """A file that is saved again may gain keys and parameters, but loses nothing."""
    for key in stored.keys() - {"format_version"}:
        if isinstance(stored[key], dict):
            assert_keeps(again[key], stored[key])
        else:
            assert again[key] == stored[key]


@pytest.mark.parametrize("kind", ["two", "moments", "em", "tasks"])
def test_every_estimator_of_version_5_saves_as_it_was_read(kind, tmp_path):
    path = FIXTURES / f"version-5-{kind}.json"
    save_model(load_model(path), tmp_path / "again.json")
    stored, again = (json.loads(f.read_text()) for f in (path, tmp_path / "again.json"))
    assert_keeps(again, stored)


@pytest.mark.parametrize("kind", ["one", "small", "survey", "bayesian", "tasks"])
def test_version_6_saves_as_it_was_read(kind, tmp_path):
    path = FIXTURES / f"version-6-{kind}.json"
    save_model(load_model(path), tmp_path / "again.json")
    stored, again = (json.loads(f.read_text()) for f in (path, tmp_path / "again.json"))
    assert_keeps(again, stored)


@pytest.mark.parametrize("kind", ["limited", "stage", "context", "warm", "bayesian"])
def test_version_7_saves_as_it_was_read(kind, tmp_path):
    path = FIXTURES / f"version-7-{kind}.json"
    save_model(load_model(path), tmp_path / "again.json")
    stored, again = (json.loads(f.read_text()) for f in (path, tmp_path / "again.json"))
    assert_keeps(again, stored)


def test_a_truncated_file(tmp_path):
    (tmp_path / "model.json").write_text(
        (FIXTURES / "version-1-two.json").read_text()[:99]
    )
    with pytest.raises(ValueError, match="damaged or is not JSON"):
        load_model(tmp_path / "model.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "model.json"
    path.write_text("old")
    with pytest.raises(NotFittedError):
        save_model(MallowsMixture2(), path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space left"):
        save_model(fitted(), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("model.json", "old")
    ]


@pytest.mark.parametrize("kind", ["known", "weighted"])
def test_version_5_files_open_and_save_unchanged(kind, tmp_path):
    path = FIXTURES / f"version-5-{kind}.json"
    model, stored = load_model(path), json.loads(path.read_text())
    expected = reference.probabilities(
        *map(stored.get, ["weights", "phis", "orderings"])
    )
    assert model.score(reference.all_ranks(7)[[99]]) == pytest.approx(
        np.log(expected[99])
    )
    said = "Its parameters were given" if kind == "known" else "by survey weights"
    assert said in " ".join(model.summary().split())
    save_model(model, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert_keeps(again, stored)
