"""The command `site` on a toy checkout; stored outputs; nbdev's own commands; and the help of each command."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import time
from argparse import SUPPRESS
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbdev.test import nb_test_cells
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import rdgrowth as rg
from rdgrowth.cli.help import examples, subcommands
from rdgrowth.cli.main import COMMANDS, _parser, command_pages
from rdgrowth.site.running import SiteError, executed, is_stored, notebook_paths
from rdgrowth.site.storing import in_book, same_text, stale

ROOT = Path(__file__).resolve().parent.parent
SMALLDOCS = ("site", "--renderer", "smalldocs")


def write(path, *cells):
    path.parent.mkdir(exist_ok=True)
    made = [new_code_cell(cell[1:]) if cell.startswith("!") else new_markdown_cell(cell) for cell in cells]
    nbformat.write(new_notebook(cells=made), path)


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "nbs").mkdir()
    for name in ("_quarto.yml", "nbs/contents.yml", "nbs/references.bib", "nbs/styles.css", "nbs/favicon.svg"):
        shutil.copy(ROOT / name, tmp_path / name)
    write(tmp_path / "nbs/index.ipynb", "# Home\n\n> A toy.", "!raise SystemError('stored pages are never run')")
    return tmp_path


def test_a_solution_is_run_and_folded(cli, checkout):
    cells = "#### Solution", "$$x = 1 \\tag{1}$$", "!print(6 * 7)", "So.", "### Afterwards"
    write(checkout / "nbs/course/01_sums.ipynb", "# Sums", *cells)
    (checkout / "pyproject.toml").write_text('[project.urls]\nRepository = "http://127.0.0.1/toy"')
    status, out, _ = cli(*SMALLDOCS)
    page = BeautifulSoup((checkout / "_site/course/sums.html").read_text(), "html.parser")
    fold = page.select_one(".callout .collapse:not(.show)")
    assert status == 0 and "with smalldocs" in out
    assert fold.select_one(".cell-output").text == "42" and "(1)" in fold.math.text and "Afterwards" not in fold.text
    download, repository = (link["href"] for link in page.select(".page-tools a"))
    assert (checkout / "_site/course" / download).read_text() == (checkout / "nbs/course/01_sums.ipynb").read_text()
    assert repository == "http://127.0.0.1/toy"


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("[a](gone.ipynb)", "gone.ipynb leads to no notebook"),
        ("[a](index.ipynb#Gone)", "page: the link index.html#gone leads to no heading"),
        ("[a](gone.csv)", "broken link gone.csv"),
        ("[a](references.bib#klein200)", "Did you mean 'klein2000'"),
        (r"$\fracc{a}{b}$", "cannot typeset"),
        (r"$$x = e_t \tag{1}$$", "pandoc cannot typeset"),
        ("!import matplotlib.pyplot as plt; plt.scatter([1], [1]); plt.show()", "figure 1 has no alt text"),
        ("!1 / 0", "ZeroDivisionError"),
        ("!import os; os._exit(1)", "Kernel died"),
    ],
)
def test_a_fault_is_reported(cli, checkout, cell, message):
    write(checkout / "nbs/01_page.ipynb", "# Page", cell)
    status, _, err = cli(*SMALLDOCS)
    assert status == 2 and message in err


def test_only_an_earlier_build_is_replaced(cli, checkout):
    assert cli(*SMALLDOCS, "--out", "nbs")[0] == 2 and (checkout / "nbs/index.ipynb").exists()
    assert cli(*SMALLDOCS)[0] == 0
    (checkout / "_site/CNAME").touch()
    assert cli(*SMALLDOCS)[0] == 0 and (checkout / "_site/CNAME").exists()


def test_outside_a_checkout(cli):
    status, _, err = cli("site")
    assert status == 2 and "inside a checkout" in err


def test_quarto_is_preferred(cli, checkout, monkeypatch):
    "Quarto itself is not run: a stand-in shows that it is called on a whole project."
    monkeypatch.setenv("PATH", str(checkout))
    assert "as Quarto is not installed" in cli("site")[2] and cli("site", "--renderer", "quarto")[0] == 2
    (checkout / "quarto").write_text(
        f"#!{sys.executable}\nimport os, shutil, sys\nassert sys.argv[1:] == ['render']\nos.mkdir('_site')\n"
        "for name in ('_quarto.yml', 'nbdev.yml', 'sidebar.yml', 'index.qmd'): shutil.copy(name, '_site')"
    )
    (checkout / "quarto").chmod(0o755)
    status, out, _ = cli("site")
    assert status == 0 and "with Quarto" in out and "index.qmd" in (checkout / "_site/sidebar.yml").read_text()


def test_a_warning_from_quarto_fails_the_build(cli, checkout, monkeypatch):
    monkeypatch.setenv("PATH", str(checkout))
    warn = "import os, sys; os.mkdir('_site'); print('[WARNING] Could not convert', file=sys.stderr)"
    (checkout / "quarto").write_text(f"#!{sys.executable}\n{warn}")
    (checkout / "quarto").chmod(0o755)
    status, _, err = cli("site")
    assert status == 2 and "Quarto: [WARNING] Could not convert" in err


def test_a_notebook_is_run_again_only_when_it_must_be(tmp_path):
    def printed(**options):
        return executed(tmp_path, tmp_path / "nbs/dice.ipynb", **options)["cells"][0]["outputs"][0]["text"]

    write(tmp_path / "nbs/dice.ipynb", "!import random; print(random.random())")
    first = printed()
    assert printed() == first != printed(since=time.time())


def test_only_a_study_may_download(tmp_path):
    write(tmp_path / "nbs/01_page.ipynb", "!import rdgrowth as rg; rg.load_data('uk')")
    with pytest.raises(SiteError, match="Only the studies"):
        executed(tmp_path, tmp_path / "nbs/01_page.ipynb")


def test_outputs_are_stored_small_and_a_changed_number_makes_them_stale(cli, checkout):
    path, figure = checkout / "nbs/01_page.ipynb", "!import matplotlib.pyplot as plt; plt.plot([0, 3, 1]); plt.show()"
    noisy = "!import os, tqdm; [*tqdm.trange(3)]; print('Took 12 ms'); print(os.path.abspath('a.csv'), 0.4321)"
    sliders = "!import rdgrowth as rg; rg.explore('new-keynesian').static({'kappa': [0.1, 0.2]})"
    write(path, "# Page", noisy, figure, sliders, "!#| hide\nprint('hidden')")
    fresh = executed(checkout, path)
    assert len(stale(checkout, path, fresh)) == 3
    assert cli("site", "--store")[0] == 0 and not stale(checkout, path, fresh) and path.stat().st_size < 15_000
    text, outputs = path.read_text(), [cell.get("outputs") for cell in nbformat.read(path, 4).cells]
    assert [output.text for output in outputs[1]] == ["nbs/a.csv 0.4321\n"] and not outputs[4]
    for old, new, faults in [
        ("0.4321\\n", "0.4322\\n", 0),
        ("0.4321\\n", "0.4351\\n", 1),
        ("high of 3.0", "high of 2.5", 1),
    ]:
        assert old in text
        path.write_text(text.replace(old, new))
        assert len(stale(checkout, path, fresh)) == faults


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("Wald 15.35, gap 2e-16", "Wald  15.36, gap -1.1e-15", True),
        ("0.123456789 and -0.00", "0.123456123 and  0.00", True),
        ("p = 0.04", "p = 0.05", False),
        ("1,000 draws", "1,001 draws", False),
        ("1981Q1", "1982Q1", False),
        ("effect 0.512", "effect -0.512", False),
        ("not rejected, 0.5", "rejected, 0.5", False),
        ("1.5 2.5", "1.5", False),
        ("p = 1.2e-05", "p = 4.0e-05", False),
    ],
)
def test_what_counts_as_the_same_output(old, new, same):
    assert same_text(old, new) == same_text(new, old) == same


def test_only_the_book_the_studies_and_the_home_page_hold_outputs():
    for path in notebook_paths(ROOT).values():
        text = json.dumps([cell["outputs"] for cell in json.loads(path.read_bytes())["cells"] if cell.get("outputs")])
        if in_book(ROOT, path):
            assert len(text) < 400_000 and not re.search(
                r"/tmp/|/home/|site-packages|it/s\b", re.sub(r"[\w+/]{99,}", "", text)
            ), path
        else:
            assert (text != "[]") == is_stored(ROOT, path), path


def test_nbdev_leaves_the_readme_and_the_real_data_alone(tmp_path):
    "In a fresh clone, nbdev-test would run only what the other tests run offline."
    for path in notebook_paths(ROOT).values():
        assert not is_stored(ROOT, path) or (path.parent / ".notest").exists() or not nb_test_cells(path), path
    (tmp_path / "nbs").mkdir()
    for name in ("pyproject.toml", "README.md", "nbs/index.ipynb"):
        shutil.copy(ROOT / name, tmp_path / name)
    subprocess.run([Path(sys.executable).with_name("nbdev-readme")], cwd=tmp_path, env={"PATH": ""}, check=True)
    assert (tmp_path / "README.md").read_bytes() == (ROOT / "README.md").read_bytes()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_examples_and_its_help_and_page_have_every_flag(name):
    parser = _parser([name])
    command, page = subcommands(parser)[name], command_pages()[f"reference/commands/{name}"]
    assert examples(command.prog), f"Add an example of {name} to cli/help"
    for line, purpose in examples(command.prog):
        assert purpose and line in page and parser.parse_args(shlex.split(line)[1:]).run
    for part in subcommands(command).values() or [command]:
        text = part.format_help()
        flags = [
            a.option_strings[0] for a in part._actions if a.option_strings and a.dest != "help" and a.help != SUPPRESS
        ]
        assert all(f"\n  {flag}" in text and f"- `{flag}" in page for flag in flags)
        if "--json" in flags and "--sheet" in flags:
            assert text.index("\n  --json") < text.index("\n  --sheet")


def test_the_citation_file_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == rg.__version__
