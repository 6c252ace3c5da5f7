"""`rdgrowth study`, in a made-up checkout."""

import nbformat
import pytest


@pytest.fixture
def studies(tmp_path):
    (folder := tmp_path / "nbs/studies").mkdir(parents=True)
    fetching = "import sys; print('Fetching a.csv (1 of 1)', file=sys.stderr); print(6 * 7)"
    for name, code in {"a_failure": "1 / 0", "new_one": fetching}.items():
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), folder / f"{name}.ipynb")
    return folder


def test_all_are_regenerated_in_place_but_for_one_that_fails(cli, studies):
    before = (studies / "a_failure.ipynb").read_bytes()
    status, out, err = cli("study", "all")
    assert status == 2 and "ZeroDivisionError" in err and "unchanged: a_failure." in err and "new_one.ipynb" in out
    assert [output.text for output in nbformat.read(studies / "new_one.ipynb", 4).cells[0].outputs] == ["42\n"]
    assert (studies / "a_failure.ipynb").read_bytes() == before


def test_one_by_name_from_a_sub_folder(cli, studies, monkeypatch):
    monkeypatch.chdir(studies)
    assert cli("study", "new-one")[0] == 0


def test_a_slip_is_refused_before_anything_runs(cli, studies):
    status, _, err = cli("study", "new_one", "newone")
    assert status == 2 and "Did you mean 'new_one'?" in err and "Running" not in err


def test_outside_a_checkout(cli):
    status, _, err = cli("study", "uk")
    assert status == 2 and "inside a checkout" in err
