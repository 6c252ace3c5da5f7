"""The lectures' form, and the copies that `rdgrowth course` makes. Running the lectures is a test of its own."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from rdgrowth.cli import course

LECTURES = sorted((Path(__file__).resolve().parent.parent / "nbs/course").glob("*.ipynb"))
NAMES = [lecture.name for lecture in LECTURES]
SOLUTION = re.compile(r"^#### Solution$(?s:.*?)(?=^##+ |\Z)", re.M)


def cells(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    return notebook.cells


def joined(path, kind=None):
    return "\n".join(cell.source for cell in cells(path) if cell.source and kind in (None, cell.cell_type))


@pytest.mark.parametrize("lecture", LECTURES, ids=NAMES)
def test_a_lecture_has_aims_and_every_exercise_a_solution_that_checks_something(lecture):
    text = joined(lecture)
    exercises = re.split(r"^### Exercise \d+$", text, flags=re.M)[1:]
    assert "**Aims.**" in text and len(exercises) >= 3
    for exercise in exercises:
        (solution,) = SOLUTION.findall(exercise)
        assert re.search(r"^ *assert ", solution, re.M)
    assert not re.search(r"^(:::|#\|)", text, re.M), "JupyterLab and the git host would show this markup raw"
    assert all(c.metadata.get("jp-MarkdownHeadingCollapsed") for c in cells(lecture) if c.source == "#### Solution")


def test_the_course_uses_the_fields_own_words_and_the_glossary_has_each():
    glossary = joined(LECTURES[0].parent.parent / "reference/glossary.ipynb").partition("## Symbols")[0]
    entries = dict(entry.split("\n", 1) for entry in glossary.split("\n### ")[1:])
    linked = set(re.findall(r"glossary\.ipynb#([\w-]+)", "".join(map(joined, LECTURES))))
    assert linked == {term.replace(" ", "-") for term in entries}
    assert all("references.bib#" in text for text in entries.values())
    wanted = (
        "DSGE-model Euler-equation Eigenvalue Indeterminacy Taylor-rule Structural-shock Null-hypothesis Externality"
    )
    assert linked >= {*wanted.split(), "Misspecification", "Endogenous-growth", "Solow-residual"}


@pytest.mark.parametrize("flag", ["--solutions", "--no-solutions"])
def test_copies_read_well_and_use_no_name_that_they_lack(cli, flag):
    status, out, _ = cli("course", "my work/é", flag)
    copies = sorted(Path("my work/é").iterdir())
    assert status == 0 and f"Copied {len(NAMES)} of" in out
    assert [copy.name for copy in copies] == [*NAMES, "glossary.ipynb"]
    assert "](glossary.ipynb#Bootstrap)" in joined(copies[3])
    for copy in copies:
        prose = joined(copy, "markdown")
        assert ":::" not in prose and set(re.findall(r"\]\(([^()#]*)[^()]*\)", prose)) <= {*NAMES, "glossary.ipynb"}
        assert sum(not cell.source for cell in cells(copy)) == prose.count("### Exercise")
        assert not any(cell.get("outputs") for cell in cells(copy))
        assert len({cell.id for cell in cells(copy)}) == len(cells(copy))
    subprocess.run([sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", *copies], check=True)


def test_solutions_are_collapsed_in_one_copy_and_absent_from_the_other(cli):
    cli("course", "with")
    cli("course", "without", "--no-solutions")
    for lecture in LECTURES:
        full, bare = Path("with", lecture.name), Path("without", lecture.name)
        outside = SOLUTION.sub("", joined(lecture))
        code = [cell.source for cell in cells(lecture) if cell.cell_type == "code"]
        assert joined(full, "code") == "\n".join(code)
        assert joined(bare, "code") == "\n".join(source for source in code if source in outside)
        shown, folded = [], False
        for cell in cells(full):  # JupyterLab folds everything from a collapsed heading to the next heading
            if cell.cell_type == "markdown" and cell.source.startswith("#"):
                folded = cell.metadata.get("jp-MarkdownHeadingCollapsed", False)
            shown += [] if folded else [cell.source]
        assert shown == [cell.source for cell in cells(bare)] and "# Solution" not in joined(bare)


def test_nothing_is_overwritten(cli):
    cli("course", ".")
    Path(NAMES[0]).write_text("my answers")
    Path(NAMES[1]).unlink()
    Path(NAMES[2]).unlink()
    Path(NAMES[2]).symlink_to("elsewhere")
    before = Path(NAMES[3]).read_bytes()
    status, out, _ = cli("course", ".", "--no-solutions")
    assert status == 0 and f"Wrote {NAMES[1]}" in out and f"Skipped {NAMES[0]}" in out and "Copied 1 of" in out
    assert Path(NAMES[0]).read_text() == "my answers" and Path(NAMES[3]).read_bytes() == before
    assert not Path("elsewhere").exists()


@pytest.mark.parametrize("folder", ["notes.txt", "notes.txt/lectures"])
def test_a_file_is_not_a_folder(cli, folder):
    Path("notes.txt").write_text("mine")
    status, out, message = cli("course", folder)
    assert (status, out) == (2, "") and "notes.txt" in message and Path("notes.txt").read_text() == "mine"


def test_an_unfinished_copy_is_not_left_behind(tmp_path):
    with pytest.raises(UnicodeError):
        course._write_new(tmp_path / "lecture.ipynb", "\ud800")
    assert not list(tmp_path.iterdir())
