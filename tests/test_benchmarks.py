"""The benchmarks run, their bars can fail, and the manual shows their results."""

import subprocess

import pytest

from benchmarks import manual, real_data, results
from benchmarks.__main__ import main
from benchmarks.catalog import all_parts
from benchmarks.releases import LAST_RELEASE, ROOT
from benchmarks.results import Stored, Table, at_least, at_most, within


@pytest.mark.slow
@pytest.mark.parametrize("name", all_parts())
def test_each_benchmark_runs_at_a_tiny_size(name, capsys):
    command = ["git", "cat-file", "-e", LAST_RELEASE]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        pytest.skip("the history does not hold the release to compare with")
    assert main([name, "--quick", "--jobs", "1"]) == 0
    output = capsys.readouterr().out
    if "Skipped" in output:
        pytest.skip(output.partition("Skipped: ")[2])
    assert "|---|" in output
    assert "\nmet: " in output or "\nnot judged: " in output


@pytest.mark.slow
def test_a_missed_bar_gives_a_nonzero_status(data_dir, monkeypatch, capsys):
    monkeypatch.setitem(real_data.DATA_SETS["Star Wars"].best, 2, -4_700)
    assert main(["real_data.best_known", "--quick", "--jobs", "1"]) == 1
    assert "MISSED: the share that reaches it" in capsys.readouterr().out


def test_a_benchmark_without_its_data_is_skipped(monkeypatch, capsys):
    monkeypatch.delenv("SKMALLOWS_DATA", raising=False)
    assert main(["real_data"]) == 0
    assert capsys.readouterr().out.count("Skipped: set SKMALLOWS_DATA") == 3


def test_an_unknown_name_is_refused_with_the_known_ones(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["corner"])
    assert "corners.faint" in capsys.readouterr().err


def test_bars_are_met_only_inside_their_limits():
    met = at_least("", 1, 1), at_most("", 1, 1), within("", [1, 2], 1, 2)
    missed = at_least("", 0, 1), at_most("", 2, 1), within("", [1.5, 3], 1, 2)
    assert all(bar.is_met for bar in met)
    assert not any(bar.is_met for bar in missed)
    assert not at_most("", float("nan"), 1).is_met


def test_a_stored_result_fills_its_slot_and_shows_a_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    Stored(7, Table("Title", ["a"], [[1]], [at_most("the time", 3, 2)])).save("name")
    page = manual.with_tables("Before\n<!-- table: name -->\nold\n<!-- end -->\nAfter")
    assert "old" not in page
    assert "seed 7" in page
    assert "the time is at most 2, but it was 3" in page
    assert page.endswith("| a |\n|---|\n| 1 |\n\n<!-- end -->\nAfter")


def test_the_manual_shows_the_stored_results():
    text = manual.PAGE.read_text(encoding="utf-8")
    assert "<!-- table: " in text
    assert manual.with_tables(text) == text


def test_the_stored_results_are_those_of_the_manual():
    stored = {path.stem for path in results.FOLDER.glob("*.json")}
    assert stored == set(manual.shown()) <= set(all_parts())
