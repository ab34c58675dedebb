"""Run the manual's Python examples, each page as one program."""

import re
import shutil
from pathlib import Path

import matplotlib
import pytest

import skmallows

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda p: p.name)
def test_examples_run(page, request, tmp_path, monkeypatch):
    program = "\n".join(examples(page))
    if "StarWars.csv" in program:
        survey = (
            request.getfixturevalue("data_dir") / "tables/star-wars-surveymonkey.csv"
        )
        program = program.replace('"StarWars.csv"', repr(str(survey)))
    matplotlib.use("Agg")
    shutil.copytree(ROOT / "tests/io/awkward", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    exec(compile(program, str(page), "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for module in (skmallows, skmallows.io, skmallows.plot, skmallows.datasets):
        for name in module.__all__:
            assert hasattr(module, name)
            assert name in text


def test_the_method_page_points_at_real_functions():
    text = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `(\w+\.py)` \| ([^|]+) \|", text)
    assert len(rows) > 8
    for file, names in rows:
        source = (ROOT / "skmallows/_moments" / file).read_text(encoding="utf-8")
        for name in re.findall(r"`(\w+)`", names):
            assert re.search(rf"(def|class) {name}\(", source), name
