"""LaTeX tables and PDF figures."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.cli.main import main
from rdgrowth.core.latex import Trimmings, latex_table
from rdgrowth.irfs import Responses

SAVED = Path(__file__).parent / "release/8927a89/results"
AWKWARD = pd.DataFrame(
    {"a_b %": [1234.5, -0.00001, np.nan, np.inf], "β ≥ 0": [True, False, True, True], "<n>": [1, -20, 3, 4]},
    pd.Index(["[R&D]", "*star", "Producción ~^\\", "#1 {$}"], name="name_"),
)


@pytest.fixture(scope="module")
def tested():
    return rg.load_result(SAVED / "test.zip")


def row(text, label):
    (line,) = (line for line in text.splitlines() if line.startswith(label + " &"))
    return line.removesuffix(r" \\").split(" & ")[1:]


def test_the_released_call_gives_a_bare_tabular(tested, tmp_path):
    text = tested.to_latex(tmp_path / "table.tex")
    assert text == (tmp_path / "table.tex").read_text() and text.count(r"\toprule") == 1
    assert text.startswith(r"\begin{tabular}") and text.endswith("\\end{tabular}\n")
    assert "Model: uk. Data: demo, 1981Q1--2010Q4, 120 periods. Simulated data." in text


def test_a_bare_table_takes_narrow_gaps_rather_than_a_second_block():
    table = pd.DataFrame(0.000123, ["residual variance of Consumption"], list("abcdef"))
    text = latex_table(table)
    assert r"\hspace" in text and text.count(r"\midrule") == 1
    assert r"\hspace" not in latex_table(table.iloc[:, :3])


def test_a_p_value_in_a_summary_row_has_three_decimals():
    text = latex_table(AWKWARD, Trimmings(above={"Plain p-value": 3 / 1001}, below={"p-value": 1e-6}))
    assert r"\hfill 0.003}" in text and r"\hfill $<$0.001}" in text


def test_options(tested):
    text = tested.to_latex(caption="R&D at 5%, $b_1$", label="tab:a_1", digits=2, columns={"z": "Z", "data": "UK"})
    assert r"\caption{R\&D at 5\%, $b_1$}\label{tab:a_1}" in text and text.startswith(r"\begin{table}")
    assert row(text, "feature") == ["Z", "UK"] and row(text, "Output on Output($-$1)") == ["1.35", "0.85"]
    text = tested.to_latex(digits={"data": 5}, columns="data, model mean")
    assert row(text, "Output on Output($-$1)")[0] == "0.85413"
    assert "ADF" in tested.to_latex(table="Unit-root tests of the residuals")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"columns": ["date"]}, "Did you mean 'data'"),
        ({"columns": []}, "at least one"),
        ({"digits": {"zz": 1}}, "Unknown column"),
        ({"digits": -1}, "digits must be"),
        ({"label": "50%"}, "cannot use the label"),
        ({"table": "features"}, "Did you mean 'Features'"),
    ],
)
def test_bad_options(tested, options, message):
    with pytest.raises(rg.SettingsError, match=message):
        tested.to_latex(**options)


def test_decimal_points_line_up_and_small_numbers_survive(tested):
    lines = [line.split(" & ") for line in tested.to_latex(columns=["data", "model mean"]).splitlines()]
    cells = [line[1] for line in lines if len(line) == 3][1:]
    assert len({len(re.sub(r"\\phantom|[{}]", "", cell).split(".")[1]) for cell in cells}) == 1
    shown = [float(cell.split("\\")[0].replace("$", "")) for cell in cells]
    assert shown[-2:] == pytest.approx(tested.observed[-2:], rel=0.05) and shown[-1] < 1e-4


def test_long_names_leave_headings_and_operators_alone():
    table = pd.DataFrame({"data": [1.0, 2, 3], "z": [1.0, 2, 3]}, ["s.d. of d(d)", "z", "u"])
    text = latex_table(table, Trimmings({"d": "Demand", "z": "Luck", "u": "Luck", "s": "Subsidy"}))
    assert " & data & z " in text and all(f"\n{x} & " in text for x in ("s.d. of d(Demand)", "Luck (z)", "Luck (u)"))


def test_an_estimate_uses_the_files_tex_names():
    text = r"""var y; varexo u; parameters rho ${\rho_y}$ (long_name='Persistence') s_d $\bar \sigma$;
    rho = 0.5; s_d = 1; model(linear); y = rho*y(-1) + s_d*u; end; shocks; var u; stderr 1; end;"""
    model = rg.Model.from_text(text)
    options = {"starts": 1, "steps": 2, "hold_rho": True, "bootstrap": rg.Bootstrap(gaussian=True)}
    table = rg.estimate(model, rg.simulate(model, 60), 64, bounds="rho s_d", **options).to_latex()
    assert row(table, r"Persistence (${\rho_y}$)") and row(table, r"$\bar \sigma$")


def test_tex_names_head_columns_too():
    table = pd.DataFrame({"beta": [1.0]}, pd.Index([0.5], name="rho"))
    extra = Trimmings({"beta": "beta", "rho": "rho"}, symbols={"beta": r"\beta", "rho": r"\rho"})
    assert row(latex_table(table, extra), r"$\rho$") == [r"$\beta$"]


@pytest.mark.parametrize("tex", [r"\input{notes}", r"\alppha", r"\mathbb{R}", "^^5cinput", "{a", "a_b_c", "a%", "a&b"])
def test_a_tex_name_that_is_no_plain_formula_is_not_used(tex):
    assert row(latex_table(pd.DataFrame({"value": [1.0]}, ["b"]), Trimmings(symbols={"b": tex})), "b")


def test_no_false_precision_and_no_p_value_of_zero():
    table = pd.DataFrame({"r": [0.3, 0.15, -0.11], "p-value": [1e-9, 0.0312, 0.5]}, ["a", "b", "c"])
    text = latex_table(table)
    assert row(text, "a") == ["0.30", "$<$0.001"] and row(text, "b") == ["0.15", "0.031"]
    assert "$<$0.01}" in latex_table(table, Trimmings(below={"Plain p-value": 0.001}), digits=2)


def test_wide_and_long_tables_lose_nothing():
    table = pd.DataFrame(np.arange(60 * 30).reshape(60, 30) + 0.5)
    text = latex_table(table, caption="Big", digits=1)
    assert sorted(map(float, re.findall(r"\d+\.5", text))) == table.to_numpy().ravel().tolist()
    assert text.count(r"\begin{longtable}") > 1 and text.count(r"\caption") == 1


def test_summary_rows_and_notes_of_a_subclass(tmp_path):
    @dataclass(frozen=True, eq=False, repr=False)
    class Mine(Responses):
        def _rows_above(self):
            return {"Verdict": "5% & more"}

        def _rows_below(self):
            return {"p-value": 0.0312, "Draws": 1000}

        def _note(self):
            return ["Mine."]

    result = Mine(**vars(rg.load_result(SAVED / "irf.zip")))
    text = result.to_latex()
    assert re.search(r"Verdict.*5\\% \\& more.*Inflation.*p-value.*0\.031.*1000.*bottomrule.*Mine\. Model", text, re.S)
    with pytest.warns(UserWarning, match="Only the words"):
        assert rg.load_result(result.save(tmp_path / "mine.zip")).to_latex() == text


def test_out_writes_a_pdf_with_truetype_fonts(tmp_path):
    assert main(["irf", "--model", "new-keynesian", "--shock", "u_m", "--out", str(tmp_path)]) == 0
    content = (tmp_path / "irf.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_every_kind_of_table_compiles_and_fits_the_page(tmp_path):
    results = [rg.load_result(path) for path in SAVED.glob("*.zip")]
    tables = [r.to_latex(caption="R&D, β", table=title) for r in results for title in (None, *r.tables())]
    tables += [r"\noindent" + r.to_latex() for r in results if len(r.to_frame()) < 30]  # bare, as --out writes them
    tables.append(latex_table(AWKWARD, Trimmings(below={"[_]": -1.5}, note=["50% of $1"])))
    start = r"\documentclass[11pt]{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs,longtable}"
    text = start + r"\begin{document}" + "\\clearpage\n".join(tables) + r"\end{document}"
    (tmp_path / "all.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "all"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall(rb"Overfull \\hbox.*\n.*|Float too large", done.stdout)


def test_a_likelihood_is_in_its_table_and_an_empty_column_is_not():
    mode = rg.load_result(SAVED / "mode.zip")
    for result in (mode, mode.likelihood):
        printed = re.search(r"Log likelihood\\quad\\hfill (.*)\}", result.to_latex())[1]
        assert float(printed.replace("$", "")) == pytest.approx(mode.likelihood.value, abs=0.005)
    assert "remark" in mode.to_frame() and "remark" not in mode.to_latex()
