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
from browsing import chromium
from nbdev.test import nb_test_cells
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from surveying import LAPTOP, PHONE, needs_chromium, needs_quarto, served, survey

import rdgrowth as rg
from rdgrowth.cli.help import examples, subcommands
from rdgrowth.cli.main import COMMANDS, _parser, command_pages
from rdgrowth.site.build import build_site, stage
from rdgrowth.site.running import SiteError, executed, is_stored, notebook_paths
from rdgrowth.site.storing import in_book, same_text, stale

ROOT = Path(__file__).resolve().parent.parent


def write(path, *cells):
    path.parent.mkdir(exist_ok=True)
    made = [new_code_cell(cell[1:]) if cell.startswith("!") else new_markdown_cell(cell) for cell in cells]
    nbformat.write(new_notebook(cells=made), path)


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "nbs").mkdir()
    shutil.copy(ROOT / "_quarto.yml", tmp_path)
    for name in ("contents.yml", "references.bib", "styles.css", "fit.js", "favicon.svg"):
        shutil.copy(ROOT / "nbs" / name, tmp_path / "nbs")
    write(tmp_path / "nbs/index.ipynb", "# Home\n\n> A toy.", "!raise SystemError('stored pages are never run')")
    return tmp_path


LONG_EQUATION = "$$x = " + " + ".join(rf"\alpha_{{{lag}}} x_{{t-{lag}}}" for lag in range(20)) + r" \tag{1}$$"
WIDE_TABLE = """!import pandas as pd
rows = pd.MultiIndex.from_product([["a label that is far too long to keep on one line of a phone", "b"], ["c", "d"]])
pd.DataFrame(1234.5678, rows, range(18))"""


@needs_quarto
@needs_chromium
def test_a_lecture_in_a_browser(cli, checkout):
    prose = "By (1) and [Klein (2000)](../references.bib#klein2000), see `" + "a long line of code " * 5 + "`."
    words = "| a | b |\n|---|---|\n| name | " + "unbreakable" * 9 + " |"
    solution = "#### Solution", "!print(6 * 7)", WIDE_TABLE, "### Afterwards"
    write(checkout / "nbs/course/01_sums.ipynb", "# Sums", LONG_EQUATION, f"- {prose}", words, *solution)
    (checkout / "pyproject.toml").write_text('[project.urls]\nRepository = "http://127.0.0.1/toy"')
    status, _, err = cli("site")
    assert status == 0, err
    with served(checkout / "_site") as base, chromium() as (page, faults):
        assert survey(page, faults, base, checkout / "_site") == []
        page.set_viewport_size(PHONE)
        page.goto(base + "course/sums.html")
        assert page.locator("a[href$='#eq-1']").inner_text() == "1"
        assert page.locator(".citation").inner_text() == "Klein (2000)"
        expect(page.locator("#ref-klein2000")).to_contain_text("Schur")
        expect(page.get_by_role("link", name="Repository")).to_have_attribute("href", "http://127.0.0.1/toy")

        answer = page.locator(".solution .cell-output").first
        expect(answer).to_be_hidden()
        expect(page.get_by_role("heading", name="Afterwards")).to_be_visible()
        page.locator(".scroll-box[tabindex]").first.focus()  # the table of words
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(answer).to_be_visible()
        expect(answer).to_have_text("42")
        expect(page.locator(".solution tbody .pinned")).to_have_count(2)  # the outer labels alone
        page.set_viewport_size(LAPTOP)
        expect(page.locator(".scrolls")).to_have_count(1)


@needs_chromium
def test_the_survey_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "a.html").write_text(
        '<link rel="icon" href="data:,"><main>$x^2$ <img src="gone.png"><script>oops()</script>'
        '<div class="cell-output">Traceback (most recent</div><math><mspace width="900px"/></math>'
        '<div><table width="900"><tr><td>cut</td></tr></table></div>'
        '<div style="overflow:auto"><table width="900"><tr><td>loose</td></tr></table></div></main>'
    )
    with served(tmp_path) as base, chromium() as (page, faults):
        found = "\n".join(survey(page, faults, base, tmp_path))
    content = ["unrendered: $x^2$", "bad images", "bad alt", "Traceback", "oops"]
    layout = ["scrolls sideways", "equation is cut", "table is cut: cut", "not pinned: loose", "hides the", "no hint"]
    for fault in content + layout:
        assert fault in found
    assert "1280" not in found


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("[a](gone.ipynb)", "gone.ipynb leads to no notebook"),
        ("[a](references.bib#klein200)", "Did you mean 'klein2000'"),
        (r"$$x = 1 \tag{2}$$", "must run 1, 2, 3"),
        ("!import matplotlib.pyplot as plt; plt.scatter([1], [1]); plt.show()", "figure 1 has no alt text"),
    ],
)
def test_staging_finds_a_problem(checkout, cell, message):
    write(checkout / "nbs/01_page.ipynb", "# Page", cell)
    _, problems = stage(checkout, checkout / "staged")
    assert len(problems) == 1 and message in problems[0]


@pytest.mark.parametrize(("cell", "message"), [("!1 / 0", "ZeroDivision"), ("!import os; os._exit(1)", "Kernel died")])
def test_a_notebook_that_fails_stops_the_build(checkout, cell, message):
    write(checkout / "nbs/01_page.ipynb", "# Page", cell)
    with pytest.raises(SiteError, match=message):
        stage(checkout, checkout / "staged")


@needs_quarto
def test_only_in_a_fresh_clone_fills_the_reference_and_reports_what_is_wrong(cli, checkout):
    links = r"[a](../index.ipynb#Gone), [b](gone.csv) and $\fracc{a}{b}$"
    write(checkout / "nbs/core/page.ipynb", "# Page", links, "!print(1)")
    write(checkout / "nbs/reference/api.ipynb", "# Names", "!#| echo: false\nprint('wald' + '_test')")
    status, out, err = cli("site", "--only")
    assert "wald_test" in (checkout / "_site/reference/api.html").read_text("utf-8")
    assert "never been run: 1, such as core/page" in out and status == 2
    assert "core/page: the link index.html#gone leads to no heading" in err
    assert "core/page: the link gone.csv leads to no file" in err
    assert "core/page: [WARNING] Could not convert TeX math" in err


def test_a_folder_of_other_files_is_not_replaced(checkout):
    with pytest.raises(SiteError, match="not an earlier build"):
        build_site(checkout, checkout / "nbs")
    assert (checkout / "nbs/index.ipynb").exists()


def test_outside_a_checkout(cli):
    status, _, err = cli("site")
    assert status == 2 and "inside a checkout" in err


def test_without_quarto_the_command_says_how_to_get_it(cli, checkout, monkeypatch):
    monkeypatch.setenv("PATH", str(checkout))
    status, _, err = cli("site")
    assert status == 2 and "quarto.org" in err and not (checkout / "_site").exists()
    assert cli("site", "--store")[0] == 0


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
