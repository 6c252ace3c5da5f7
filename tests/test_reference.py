"""What `?` shows for each public name, and what the chapters, lectures and guides show a reader."""

import ast
import doctest
import inspect
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.site.pages import split_directives
from rdgrowth.site.running import notebook_paths, read_notebook
from rdgrowth.site.storing import BOOK

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = [name for name in dir(rg) if not name.endswith(("Error", "Notice")) or name == "MeasurementError"]


def examples():
    "Every example in the package that is written for a user, by the name of its owner."
    for file in sorted(ROOT.glob("rdgrowth/**/*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                lines = [
                    example.source for example in doctest.DocTestParser().get_examples(ast.get_docstring(node) or "")
                ]
                if re.search(r"\brg\.", "".join(lines)):
                    yield pytest.param(lines, id=f"{file.stem}.{node.name}")


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_gives_the_arguments_the_result_and_an_example(name):
    thing = getattr(rg, name)
    sections = dict(re.findall(r"^(\w+):\n((?: .*\n?)+)", inspect.getdoc(thing), re.M))
    assert re.search(r">>> .*\brg\.", sections.get("Example", ""))
    assert inspect.isclass(thing) or "Returns" in sections
    if name != "Model":  # which comes from `load_model`, not from its constructor
        heads = re.findall(r"^    (\S[^:\n]*):", sections.get("Args", ""), re.M)
        assert set(re.findall(r"\w+", " ".join(heads))) == set(inspect.signature(thing).parameters)


@pytest.mark.parametrize("lines", list(examples()))
def test_an_example_runs(lines, uk, demo, tmp_path, monkeypatch):
    "Offline, as far as the first line that needs real data or a file of the reader's own."
    monkeypatch.chdir(tmp_path)
    for name in ("MIRROR", "CACHE", "DATA"):
        monkeypatch.setenv(f"RDGROWTH_{name}", str(tmp_path) * (name != "DATA"))
    scope = {"rg": rg, "np": np, "pd": pd, "Path": Path, "model": uk, "data": demo}
    with suppress(rg.DownloadError):
        for line in lines:
            if re.search(r'rg\.[\w.]+\("mine\.', line):
                break
            exec(line, scope)


@pytest.mark.parametrize("name", notebook_paths(ROOT, BOOK))
def test_a_chapter_shows_examples_and_hides_its_pytest_checks(name):
    cells = read_notebook(ROOT / f"nbs/{name}.ipynb").cells
    parts = [split_directives(cell.source) for cell in cells if cell.cell_type == "code"]
    assert not [code for directives, code in parts if "hide" not in directives and "pytest." in code]
