import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmallows._cli import fit, main
from tests.samples import FRAME, NAMES, TRUTH, fitted


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in a folder that holds survey.csv."""
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("survey.csv", index_label="id")

    def run(arguments, status=0):
        try:
            assert main(arguments.split()) == status
        except SystemExit as stop:
            assert stop.code == status
        return capsys.readouterr()

    return run


def test_the_example_is_labelled_and_shown_beside_the_truth(run):
    out = run("fit").out
    assert out.startswith("Simulated example")
    assert out.count("mango peach cherry apple plum kiwi fig lemon") == 2
    assert "simulated" in json.loads(run("fit --json").out)


def test_report_and_json(run):
    out, err = run("fit survey.csv")
    assert out == fitted().summary() + "\n"
    assert "layout 'ranks'" in err
    assert json.loads(run("fit survey.csv --json").out) == {
        "items": NAMES,
        "weights": fitted().weights_.tolist(),
        "phis": fitted().phis_.tolist(),
        "orderings": np.take(NAMES, TRUTH["orderings"]).tolist(),
        "log_likelihood": fitted().log_likelihood_,
    }


def test_fitting_options(run):
    assert run("fit survey.csv --components 1").out.startswith("1 group in")
    assert "BIC chose" in run("fit survey.csv --components auto").out
    capped = run("fit survey.csv --components auto --max-components 2")
    assert "warning: The search stopped at max_components=2" in capped.err
    assert "(4 more)" in run("fit survey.csv --max-items 3").out
    out, err = run("fit survey.csv --bootstrap 3 --verbose")
    assert "from 3 bootstrap resamples" in out
    assert "bootstrap" in err
    assert "intervals" in json.loads(run("fit survey.csv --bootstrap 2 --json").out)
    assert run("fit --seed 1").out != run("fit --seed 2").out
    run("fit survey.csv --unranked unseen --jobs 2 --save m.json")
    with open("m.json") as file:
        parameters = json.load(file)["parameters"]
    assert (parameters["unranked"], parameters["n_jobs"]) == ("unseen", 2)


def test_reading_options(run, tmp_path):
    text = "Ж1,Ж2,Ж3,w\n2,?,1,5\n2,1,3,1\n"
    (tmp_path / "odd.csv").write_text(text, encoding="cp1251")
    options = "--layout ranks --missing ? --count-column w --encoding cp1251"
    result = json.loads(run(f"fit odd.csv --json --components 1 {options}").out)
    assert result["orderings"] == [["Ж3", "Ж1", "Ж2"]]
    FRAME.to_excel("book.xlsx", sheet_name="May", index=False)
    result = json.loads(run("fit book.xlsx --json --sheet May --columns fig,date").out)
    assert result["items"] == ["fig", "date"]


def test_predict_matches_items_by_name(run, tmp_path):
    run("fit survey.csv --save model.json")
    shuffled = FRAME[NAMES[::-1]].rename(columns=str.upper).astype(float)
    shuffled.iloc[1] = np.nan
    shuffled.to_csv("new.csv", index_label="id")
    out, err = run("predict model.json new.csv")
    table, expected = (
        pd.read_csv(io.StringIO(out)),
        fitted().predict_proba(FRAME.drop(1)),
    )
    assert list(table) == ["row", "group", "probability_1", "probability_2"]
    assert table["row"].tolist() == [2, *range(4, 802)]
    assert table["group"].tolist() == (expected.argmax(axis=1) + 1).tolist()
    assert_allclose(table.iloc[:, 2:], expected)
    assert "Skipped 1 row" in err
    run("predict model.json new.csv --output groups.csv")
    assert (tmp_path / "groups.csv").read_text() == out


def test_predict_with_other_items(run, tmp_path):
    run("fit survey.csv --save model.json")
    (tmp_path / "ballots.csv").write_text(
        "Rank 1,Rank 2,count\nfig,lime,4\npear,apple,1\n"
    )
    table = pd.read_csv(io.StringIO(run("predict model.json ballots.csv").out))
    assert table[["group", "count"]].to_numpy().tolist() == [[2, 4], [1, 1]]
    (tmp_path / "few.csv").write_text("fig,lime\n1,2\n2,1\n")
    assert "lacks the model's items 'apple'" in run("predict model.json few.csv", 1).err
    (tmp_path / "other.csv").write_text("fig,yam\n1,2\n2,1\n")
    assert "does not know 'yam'" in run("predict model.json other.csv", 1).err


def test_compare(run):
    out = run("compare survey.csv --folds 2").out
    assert all(text in out for text in ("moment method", "refined", "EM", "2 folds"))
    assert np.shape(
        json.loads(run("compare survey.csv --folds 2 --json").out)["scores"]
    ) == (3, 2)


def test_plot_page(run, tmp_path):
    run("fit survey.csv --components auto --plot page.svg")
    page = (tmp_path / "page.svg").read_text()
    for title in (
        "order, best at the top",
        "Group 2",
        "Pairs of items",
        "How many groups",
    ):
        assert title in page


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("fit absent.csv", 1, "absent.csv: No such file"),
        ("fit .", 1, "directory"),
        ("fit survey.csv --columns nope", 1, "no question or column"),
        ("fit survey.csv --components 0", 2, "--components"),
        ("fit survey.csv --jobs 0", 1, "n_jobs"),
        ("fit survey.csv --save survey.csv", 1, "would lose a file"),
        ("fit survey.csv --save absent/m.json", 1, "existing folder"),
        ("fit survey.csv --plot page.doc", 1, ".png"),
        ("predict survey.csv survey.csv", 1, "not JSON"),
        ("", 2, "required"),
    ],
)
def test_errors_are_one_line(run, arguments, status, message):
    out, err = run(arguments, status)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_missing_extras(run, monkeypatch):
    FRAME.to_excel("book.xlsx")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "skmallows[plot]" in run("fit --plot page.png", 1).err
    assert "skmallows[excel]" in run("fit book.xlsx", 1).err


def test_ctrl_c(run, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(fit, "run", interrupt)
    assert run("fit", 130).err == "skmallows: error: Interrupted.\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "skmallows", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "predict" in result.stdout
    assert "numpy" not in result.stderr


def test_dublin_west(data_dir, run):
    out = run(f"fit {data_dir}/preflib/00001-00000002.soi").out
    assert ["1", "50.7%", "0.689"] in [line.split()[:3] for line in out.splitlines()]
    assert (
        out.index("Joe Higgins") < out.index("Brian Lenihan") < out.index("Joan Burton")
    )
