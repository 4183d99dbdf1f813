"""The manual is true: its samples run, its links lead somewhere, and it names all that there is."""

import doctest
import importlib
import pkgutil
import re
import shlex

import pytest
from checkout import ROOT
from netadjust.cli.main import main
from netadjust.core import api
from netadjust.core.catalogue import VERBS

PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^    netadjust (.*)", re.MULTILINE)


def pages_with(pattern):
    pages = [page for page in PAGES if re.search(pattern, page.read_text(encoding="utf-8"))]
    return pytest.mark.parametrize("page", pages, ids=[page.stem for page in pages])


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with(COMMAND)
def test_the_commands_run(page, beside_the_examples):
    pytest.importorskip("pyogrio")
    for command in COMMAND.findall(page.read_text(encoding="utf-8")):
        assert main(shlex.split(command)) == 0, command


@pages_with(">>>")
def test_the_python_samples(page, beside_the_examples):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


def test_the_samples_in_docstrings(beside_the_examples):
    modules = [importlib.import_module(f"{api.__name__}.{found.name}") for found in pkgutil.iter_modules(api.__path__)]
    failed, attempted = map(sum, zip(*map(doctest.testmod, modules)))
    assert (failed, attempted > 0) == (0, True)


@pages_with(r"\]\(")
def test_the_links(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_page_is_in_the_readme():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name}" not in readme] == []


def test_every_option_layer_and_field_is_named():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = {item.name for verb in VERBS for layer in verb.layers for item in (*verb.options, layer, *layer.fields)}
    assert {name for name in names if f"`{name}`" not in manual} == set()
