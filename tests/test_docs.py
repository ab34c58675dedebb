"""Run the manual's Python examples, each page as one program."""

import dataclasses
import inspect
import re
import shutil
import tomllib
from pathlib import Path

import matplotlib
import pytest
from numpydoc.validate import validate

import skmallows
from tests.samples import slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = {"README", "scaling", "bayesian", "comparing", "after-the-fit"}
MEMBERS = [getattr(skmallows, name) for name in skmallows.__all__]
PUBLIC = {
    name: getattr(module, name)
    for module in (skmallows, *filter(inspect.ismodule, MEMBERS))
    for name in module.__all__
}


def examples(page):
    return re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page",
    [
        slow(page) if page.stem in SLOW_PAGES else page
        for page in PAGES
        if examples(page)
    ],
    ids=lambda page: page.name,
)
def test_examples_run(page, request, tmp_path, monkeypatch, capsys):
    program = "\n".join(examples(page))
    if "StarWars.csv" in program:
        survey = (
            request.getfixturevalue("data_dir") / "tables/star-wars-surveymonkey.csv"
        )
        program = program.replace('"StarWars.csv"', repr(str(survey)))
    matplotlib.use("Agg")
    for folder in "awkward", "exports", "misread", "labeled", "scores":
        shutil.copytree(ROOT / "tests/io" / folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    exec(compile(program, str(page), "exec"), {"__name__": "__main__"})
    shown = re.findall(r"(?ms)^```text\n(.*?)^```", page.read_text(encoding="utf-8"))
    assert not shown or capsys.readouterr().out == "".join(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if f"`{name}`" not in text] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if callable(PUBLIC[name])])
def test_docstrings_are_the_reference(name):
    thing = PUBLIC[name]
    text = inspect.getdoc(thing)
    assert "\nSee Also\n" in text
    assert ">>> " in text.partition("\nExamples\n")[2]
    for parameter in inspect.signature(thing).parameters:
        entry = rf"(?m)^(\w+, )*{parameter}(, \w+)* : "
        assert parameter.startswith("_") or re.search(entry, text), parameter


def public_callables():
    """Yield the full name of every public function, class and method, once each."""
    seen = set()
    for module in skmallows, *filter(inspect.ismodule, MEMBERS):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            members = inspect.getmembers(thing) if inspect.isclass(thing) else []
            own = [(f"{path}.{key}", one) for key, one in members if key[0] != "_"]
            for full_name, one in (path, thing), *own:
                is_ours = getattr(one, "__module__", "").startswith("skmallows")
                if callable(one) and is_ours and one not in seen:
                    seen.add(one)
                    yield full_name, one


CALLABLES = dict(public_callables())


@pytest.mark.parametrize("name", CALLABLES)
def test_docstrings_pass_numpydoc_validation(name):
    # Like scikit-learn, a docstring starts on the line of its quotes, may name what it
    # returns, and needs no extended summary. Methods need no examples or links.
    allowed = {"GL01", "RT02", "ES01", "EX01", "SA01"}
    if dataclasses.is_dataclass(CALLABLES[name]):
        allowed.add("PR01")  # a result lists its fields as attributes
    errors = validate(name)["errors"]
    assert [message for code, message in errors if code not in allowed] == []


def test_the_method_page_points_at_real_functions():
    text = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    for file in re.findall(r"`(\w+\.py)`", text):
        assert any((ROOT / "skmallows").rglob(file)), file
    rows = re.findall(r"\| `(\w+\.py)` \| (`[^|]+`) \|", text)
    assert len(rows) > 8
    for file, names in rows:
        source = (ROOT / "skmallows/_moments" / file).read_text(encoding="utf-8")
        for name in re.findall(r"`(\w+)`", names):
            assert re.search(rf"(def|class) {name}\(", source), name


def test_the_layer_table_is_the_one_that_is_enforced():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    enforced = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    text = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    rows = text.partition("| Layer | Where |")[2].partition("\n\n")[0].splitlines()[2:]
    shown = [re.findall(r"`(\w+)(?:/|\.py)`", row.split("|")[2]) for row in rows]
    assert shown == [layer.split(" | ") for layer in enforced]
