import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmallows._cli import fit, main
from skmallows._cli.predict import _as_csv
from tests.samples import FRAME, LABELS, NAMES, TRUTH, fitted

AWKWARD = Path(__file__).parent / "io/awkward"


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


def test_the_example_is_labeled_and_shown_beside_the_truth(run):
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


@pytest.mark.slow
def test_fitting_options(run):
    assert run("fit survey.csv --components 1").out.startswith("1 group in")
    assert "BIC chose" in run("fit survey.csv --components auto").out
    capped = run("fit survey.csv --components auto --max-components 2")
    assert "warning: The search stopped at --max-components 2" in capped.err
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


@pytest.mark.slow
def test_compare(run):
    out = run("compare survey.csv --folds 2").out
    assert all(text in out for text in ("moment method", "refined", "EM", "2 folds"))
    assert np.shape(
        json.loads(run("compare survey.csv --folds 2 --json").out)["scores"]
    ) == (3, 2)


@pytest.mark.slow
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
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "skmallows[plot]" in run("fit --plot page.png", 1).err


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
    out = out[out.index("Group  Share") :]
    assert ["1", "50.7%", "0.689"] in [line.split()[:3] for line in out.splitlines()]
    assert (
        out.index("Joe Higgins") < out.index("Brian Lenihan") < out.index("Joan Burton")
    )


def words(text):
    return " ".join(text.split())


@pytest.fixture
def people(run):
    """Write people.csv: the survey with a key, a region and a note."""
    extra = {
        "key": [f"{i:04}" for i in range(800)],
        "Home region": np.take(["north", "south"], LABELS),
    }
    pd.concat([pd.DataFrame(extra), FRAME], axis=1).assign(note="=1+1").to_csv(
        "people.csv", index=False
    )


def test_spread_criterion_and_effort(run, tmp_path):
    record = json.loads(
        run("fit survey.csv --spread item --effort 0.5 --json --save m.json").out
    )
    assert (np.shape(record["phis"]), np.shape(record["expected_ranks"])) == (
        (2, 6),
        (2, 7),
    )
    parameters = json.loads((tmp_path / "m.json").read_text())["parameters"]
    assert (parameters["effort"], parameters["n_jobs"]) == (0.5, -1)
    assert "ICL chose" in words(run("fit survey.csv --criterion icl").out)
    assert "phi by choice" in run("fit --spread stage").out
    assert "Read 800 people and 7 items" in run("fit survey.csv").err


def test_a_flag_with_no_effect_is_pointed_out(run):
    out, err = run("fit survey.csv --components 2 --max-components 1")
    assert out.startswith("2 groups")
    assert "warning: --max-components has no effect" in err


def test_compare_spreads(run, tmp_path):
    record = json.loads(
        run("compare survey.csv --spreads --components 1 --folds 2 --jobs 1 --json").out
    )
    assert record["names"] == ["group", "item", "stage"]
    (tmp_path / "tied.csv").write_text("A,B,C\n" + "1,2,3\n3,1,2\n" * 5 + "1,1,3\n")
    out, err = run("compare tied.csv --spreads --folds 2 --jobs 1")
    assert "stage" not in out
    assert "Left out 'stage'. The file's row 12 has a tie" in err
    assert "row 12 has a tie" in run("fit tied.csv --spread stage", 1).err
    assert "search" in run("compare survey.csv --components 1 --folds 2 --jobs 1").out


def test_by(run, people):
    assert "share by Home region" in run("fit people.csv --by region").out
    shares = json.loads(run("fit people.csv --by region --json").out)["profile"][
        "shares"
    ]
    assert_allclose(shares["Home region"], np.eye(2), atol=0.02)
    assert (
        "The choices are: 'key', 'Home region'" in run("fit people.csv --by age", 1).err
    )


def test_predict_keep_and_complete(run, people, tmp_path):
    run("fit people.csv --save model.json")
    out = run("predict model.json people.csv --keep key --keep note").out
    table = pd.read_csv(io.StringIO(out), dtype=str)
    assert table.loc[7, ["key", "note"]].tolist() == ["0007", "'=1+1"]
    (tmp_path / "top.csv").write_text("Rank 1,Rank 2\nfig,lime\npear,apple\n")
    table = pd.read_csv(io.StringIO(run("predict model.json top.csv --complete").out))
    row = pd.DataFrame([{"fig": 1, "lime": 2}], columns=NAMES)
    assert_allclose(table.filter(like="rank_").iloc[0], fitted().predict_ranks(row)[0])


def test_inspect(run, tmp_path):
    (tmp_path / "two.csv").write_text(
        "id,Fruit [fig],Fruit [kiwi],Fruit [plum],Mayor 1st choice,Mayor 2nd choice\n"
        "7,2,2,1,Ann,Bob\n8,1,3,2,Bob,\n"
    )
    out = words(run("inspect two.csv").out)
    for text in (
        "Question 1: Fruit (layout 'ranks', columns 2 to 4) 2 people and 3 items",
        "plum > fig = kiwi",
        "Columns left out: 'id', 'Mayor 1st choice'",
        "Question 2: Mayor",
        "Ann > Bob",
        "--question 1",
    ):
        assert text in out
    assert "Question 1" not in run("inspect two.csv --question 2").out
    assert json.loads(run("fit two.csv --question 2 --json").out)["items"] == [
        "Ann",
        "Bob",
    ]
    assert "no question 3" in run("fit two.csv --question 3", 1).err
    assert "fit would read question 1" in run("inspect survey.csv").out
    assert "Found no ranking" in run(f"inspect {AWKWARD}/free_text_boxes.csv", 1).err
    assert "89 people" in run(f"inspect {AWKWARD}/ward.blt").out


def test_the_report_stands_alone_and_names_stay_text(run, tmp_path):
    frame = FRAME.rename(columns={"fig": "<script>x</script>"})
    frame.assign(**{'<b a="">': np.take(["<i>", "&"], LABELS)}).to_csv(
        "odd.csv", index=False
    )
    run("fit odd.csv --by <b --bootstrap 3 --jobs 1 --report page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in (
        "What was read",
        "3 bootstrap resamples",
        "share by &lt;b",
        "percentage points",
    ):
        assert text in page
    assert "&lt;script&gt;" in page
    assert set(re.findall(r"<(script|b|i|link)\b", page)) == set()
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {
        "data:",
        "#part",
    }


def test_a_dash_is_a_standard_stream(run, tmp_path, monkeypatch):
    monkeypatch.setattr(
        sys,
        "stdin",
        io.TextIOWrapper(io.BytesIO((tmp_path / "survey.csv").read_bytes())),
    )
    (tmp_path / "model.json").write_text(run("fit - --save -").out)
    assert run("predict model.json survey.csv --output -").out.startswith("row,group")
    assert not (tmp_path / "-").exists()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/stdout").exists(), reason="needs /dev/stdout")
def test_dev_stdout_adds_to_a_log(run, tmp_path):
    run("fit survey.csv --save model.json")
    (tmp_path / "log").write_text("earlier\n")
    arguments = ["predict", "model.json", "survey.csv", "--output", "/dev/stdout"]
    with open("log", "a") as log:
        subprocess.run(
            [sys.executable, "-m", "skmallows", *arguments], stdout=log, check=True
        )
    assert (tmp_path / "log").read_text().startswith("earlier\nrow,group")


def test_a_read_only_file_is_refused_before_the_fit(run, tmp_path, monkeypatch):
    (tmp_path / "model.json").write_text("old")
    (tmp_path / "model.json").chmod(0o444)
    monkeypatch.setattr(fit, "_estimator", None)
    assert "read-only" in run("fit survey.csv --save model.json", 1).err
    assert (tmp_path / "model.json").read_text() == "old"


def test_an_output_that_fails_late_loses_nothing_else(run, tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device", "page.png")

    monkeypatch.setattr(fit.pictures, "page", disk_full)
    out, err = run("fit survey.csv --plot page.png --save model.json", 1)
    assert out.startswith("2 groups")
    assert "No space left" in err
    assert (tmp_path / "model.json").exists()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_ctrl_c_while_workers_start(run):
    arguments = ["fit", "survey.csv", "--bootstrap", "100000", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "skmallows", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "Read 800 people" in process.stderr.readline()
        time.sleep(0.4)
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert (process.returncode, rest.splitlines()[2:]) == (
        130,
        ["skmallows: error: Interrupted."],
    )


def test_a_carriage_return_in_a_kept_cell_starts_no_row():
    text = _as_csv({"row": np.array([2]), "note": np.array(["ok\r=1+1"], dtype=object)})
    assert text == 'row,note\n2,"ok\r=1+1"\n'
