"""What a model file may hold, what is refused and how, and the limits."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rdgrowth as rg
from rdgrowth.core.exceptions import SteadyStateError
from rdgrowth.model import ModelNotice
from rdgrowth.modfile.text import LIMITS

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")

FILES = sorted((Path(__file__).parent / "models").glob("*.mod"))
HEAD = "var y; varexo e; parameters a;\na = 0.5;\n"
BLOCK = "model(linear);\ny = a*y(-1) + e;\nend;\n"
BASE = HEAD + BLOCK  # five lines


def load(text):
    model = rg.Model.from_text(text)
    model.jacobian, model.covariance  # noqa: B018
    return model


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("stoch_simul; a = 0.1;", 0.5),
        ("estimation(datafile=d); set_param_value('a', 0.1); eval('x');", 0.5),
        ("steady; check; a = 0.1;", 0.1),
        ("x = 0.2\nx = x/2;\na = x;", 0.1),
        ("x = mean([0.05, 0.15]); y0 = rand(3);\na = x;", 0.1),
        ("if 0\na = 0.1;\nend", 0.5),
        ("if 0\nstoch_simul;\nend\na = 0.1;", 0.1),
        ("if exist('f')\ndisp(1)\nend", 0.5),
        ("for i = 1:2\nif i == 2\na = 0.1;\nend\nend", 0.1),
        ("for i = [0.1 0.3]\na = i;\nstoch_simul;\nend", 0.1),
        ("for i = 1:1e9\nplot(i)\nend", 0.5),
        ("try\na = 0.1;\ncatch\ndisp('no')\nend", 0.1),
        ("M_.params(1) = 0.1;", 0.1),
        ("verbatim;\na = 0.1; set_param_value('a', a);\nend;", 0.1),
        ("return\na = 0.1;", 0.5),
        ("a = solve_it(1);\na = 0.1;", 0.1),
        ("load data\nplot(x)", 0.5),
        ("parameters b; b = solve_it(1);", 0.5),
        ("options_.nograph = 1; disp('a = 0.1; % stoch_simul')", 0.5),
        ("estimated_params; a, 0.1, 0, 1; end; estimation(datafile=d);", 0.5),
        ("histval; y(0) = 1; end;\nobservation_trends; y (a); end;", 0.5),
        ("// @{undefined}\n% @#define x", 0.5),
    ],
)
def test_the_model_is_the_one_in_force_at_the_first_simulation(lines, value):
    assert load(BASE + lines).params["a"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("planner_objective y^2;\nramsey_model;", "Line 7: ramsey_model is not supported"),
        ("stoch_simul;\ndiscretionary_policy(instruments=(y));", "Line 7: discretionary_policy"),
        ("osr_params a;\nosr;", "Line 7: osr is not supported"),
        ("external_function(name=f);\nvar x; model; x = f(y); end;", "Line 7: the external_function f"),
        ("load_params_and_steady_state('f.txt');", "Line 6: cannot read f.txt"),
        ("homotopy_setup; a, 0.9; end;", "Line 6: homotopy_setup"),
        ("model_replace('x'); y = e; end;", "Line 6: model_replace"),
        ("Sigma_e = [1];", "Line 6: sigma_e"),
        ("stoch_simul(partial_information);", "Line 6: partial_information"),
        ("M_.Sigma_e(1, 1) = 2;", "Line 6: this changes the model"),
        ("M_.params(:) = 0.1;", "Line 6: this changes the model"),
        ("[x, M_] = f(1);", "Line 6: this changes the model"),
        ("eval('a = 1');", "Line 6: this could change the model"),
        ("set_param_value(names{1}, 1);", "Line 6: this could change the model"),
        ("set_param_value('b', 1);", "Line 6: Unknown parameter 'b'"),
        ("calibrate;", "Line 6: 'calibrate' is not a Dynare command"),
        ("x = fzero(@(x) x, 1);\na = x;", "Line 6: .*only MATLAB.*needed for a, on line 7"),
        ("x = 0.1; x(1) = 0.2;\na = x;", "Line 6: only MATLAB"),
        ("x = 0.1; x += 0.2;\na = x;", "Line 6: only MATLAB"),
        ("s.x = 0.1; s = f(1);\nset_param_value('a', s.x)", "Line 6: only MATLAB"),
        ("x = 0.1;\nload values\na = x;", "Line 7: cannot load values.mat: it is not beside the model"),
        ("x = 1; a = 0.1;", "Line 6: Dynare leaves this line to MATLAB"),
        ("for a = [0.1 0.2]\nstoch_simul;\nend", "Line 6: Dynare leaves this line to MATLAB"),
        ("if rand > 0.5\na = 0.1;\nend", "Line 6: the model depends on this"),
        ("if f(1)\nelse\nshocks; var e = 2; end;\nend", "Line 6: the model depends on this"),
        ("while a < 0.9\na = a + 0.1;\nend", "Line 6: the model depends on this"),
        ("for i = 1:3\na = i/10;\nif f(i), break, end\nend", "Line 6: the model depends on this"),
        ("if 1 set_param_value('a', 0.1); end", "Line 6: put what follows"),
        ("steady;\na = y;", "Line 7: y comes from the steady state"),
        ("a = bta;", "Line 6: Unknown name 'bta'"),
        ("y = 1;", "Line 6: only a parameter can be given a value"),
        ("a = 0.1\na = 0.2;", "Line 6: cannot read the expression.*missing semicolon"),
        ("check\na = 0.2;", "Line 6: a semicolon is missing after check"),
        ("a = 2^3^2;", "Line 6: .*power of a power"),
        ("/* a = 0.1;", "Line 6: this comment is never closed"),
        ("shocks; var e = 1;", "Line 6: this block has no 'end;'"),
        ("shocks; var e = 1; end\nstoch_simul;", "Line 6: a semicolon is missing"),
        ("shocks; var ee = 1; end;", "Line 6: Unknown shock 'ee'. Did you mean 'e'"),
        ("varobs z;", "Line 6: Unknown variable 'z'"),
        ("varexo a;", "Line 6: 'a' is declared twice"),
        ("var x\nvarexo u;", "Line 6: a semicolon is missing before 'varexo'"),
        ("var x;", "Line 3: the model has 1 equation for 2 variables.*In no equation: x"),
        ("model; y = 1; end;", "Line 3: the model has 2 equations for 1 variable"),
        ("var x; model;\n[name='x']\nx = yy;\nend;", r"Line 8: Unknown name 'yy'. Did you mean 'y'(.|\n)*x = yy"),
        ("var x; parameters b; model;\nx = b*y;\nend;", "Line 7: No value is given for the parameter b"),
        ("parameters b;\na = b;\nb = 0.1;", "Line 7: b is used before it has a value"),
        ("var x; model; x = a(y + 1); end;", "Line 6: .*Is a . missing after a"),
        ("var x; model; x = y^2; end;", "Line 6: this is not linear in y"),
        ("var x; model; x = floor(y); end;", r"Line 6: floor\(\) is not among the functions"),
        ("@#if 1\n", "Line 6: this is never closed"),
        ("@#for i in 1:2\n\n@{j}\n@#endfor", "Line 8: Unknown macro variable 'j'"),
        ("@#for i in 1:2\nvar x@{i};\n@#endfor\nvarobs q;", "Line 9: Unknown variable 'q'"),
        ('@#error "choose a case"', "Line 6: .*choose a case"),
        ('@#include "other.mod"', "Line 6: only a model read from a file"),
    ],
)
def test_a_fault_is_refused_by_name_and_line(lines, message):
    with pytest.raises(rg.ModelError, match=message):
        load(BASE + lines)


@pytest.mark.parametrize(
    "text",
    [
        BASE + "%" * LIMITS["characters"],
        BASE + "a = " + "(" * 5000 + "1" + ")" * 5000 + ";",
        BASE + "a = " + "1+" * 200_000 + "1;",
        BASE + "var x; model; x = y(-100000); end;",
        BASE + "@#for i in 1:1e9\n@#endfor",
        BASE + "@#for i in 1:1000\n@#for j in 1:1000\n@#endfor\n@#endfor",
        BASE + "@#for i in 1:9000\n// " + "x" * 1000 + "\n@#endfor",
        BASE + '@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor',
        BASE + "@#define v = [1]\n@#for i in 1:99\n@#define v = [v, v]\n@#endfor",
        BASE + "@#define v = (1:100)^100",
        BASE + "@#if 1\n" * 500 + "@#endif\n" * 500,
        BASE + "@#for i in 1:9000\nvar x@{i};\n@#endfor",
        BASE + "model;" + "y = 1;" * 4000 + "end;",
    ],
    ids=lambda text: text[len(BASE) :][:24],
)
def test_a_file_over_a_limit_is_refused(text):
    with pytest.raises(rg.ModelError, match="over the limit of"):
        load(text)


def test_long_sums_and_doubling_locals_are_no_burden():
    assert load(BASE.replace("a*y(-1)", " + ".join(["y(-1)/8192"] * 4096))).rho == {"y": 0.5}
    locals_ = "# b0 = a*y(-1);" + "".join(f"# b{i + 1} = (b{i} + b{i})/2;" for i in range(200))
    model = load(HEAD + f"model; {locals_} y = b200 + e; end;")
    assert model.rho == load(model.to_mod()).rho == {"y": 0.5}
    with pytest.raises(rg.ModelError, match="nested too deeply"):
        load(BASE + "@#define f(x) = f(x)\n@{f(1)}")


def test_a_model_file_cannot_run_code(tmp_path):
    mark = tmp_path / "mark"
    code = f"__import__('pathlib').Path('{mark}').touch()"
    for lines in (f"a = {code};", f"@#define x = {code}", f"var x; model; x = {code}; end;", f"x = {code}\na = x;"):
        with pytest.raises(rg.ModelError):
            load(BASE + lines)
    load(BASE + f"system('touch {mark}')\n!touch {mark}\n")
    names = load("var exec get; varexo v0; parameters nan; nan = 2; model; exec = nan*v0; get = exec; end;")
    assert rg.irf(names, "v0", 1.0)["get"][0] == 2 and not mark.exists()


def test_there_is_one_notice_and_none_for_a_plain_file(cli, recwarn):
    with pytest.warns(ModelNotice, match=r"alpah \(line 6\), figure \(line 7\), forecast \(line 8\)") as caught:
        load(BASE + "alpah = 0.3;\nfigure; figure\nforecast;\nstoch_simul;\nplot(y)")
    assert len(caught) == 1
    assert not load(BASE + "steady; check; stoch_simul(order=1);").equations.file.notice


def test_an_override_is_like_editing_the_line():
    text = HEAD + "parameters b c;\nx = a^2;\nb = x; c = b;\nb = 2*b;\n" + BLOCK + "shocks; var e; stderr c; end;"
    model = load(text).with_params(a=0.1)
    assert dict(model.params) == dict(load(text.replace("0.5", "0.1")).params)
    assert model.covariance[0, 0] == pytest.approx(1e-4)
    assert dict(model.with_params(**model.params).params) == dict(model.params)
    assert rg.Model.from_text(BASE.replace("a = 0.5;", "")).with_params(a=0.3).rho == {"y": 0.3}
    with pytest.raises(rg.ModelError, match="Line 6: this depends on a"):
        load(BASE + "if a > 0\nshocks; var e = 1; end;\nend").with_params(a=-0.5)


def test_estimated_params_give_bounds_and_missing_values():
    model = load(
        "var y; varexo e; parameters a b c d; a = 0.5; c = 2; d = 2*b; model(linear); y = a*y(-1) + c*d*e; end;"
        "estimated_params; a, 0.2, 0.1, 0.9; b, gamma_pdf, 3, 0.5; c; stderr e, 0.25, 0, 1; end;"
        "estimated_params_bounds; a, 0.3, 0.8; end; varobs y; estimation(datafile=d);"
    )
    assert dict(model.params) == {"a": 0.5, "b": 3, "c": 2, "d": 6} and model.covariance[0, 0] == 0.0625
    assert model.setup.bounds == {"a": (0.3, 0.8), "b": (1, 5), "c": (1.4, 2.6)}
    assert load(model.to_mod()).setup.bounds == model.setup.bounds


def test_a_static_model_and_a_failed_steady_state():
    market = load("var p q; varexo d; model; q = 3 - 2*p + d; log(q) = 0.5*log(p); end;")
    assert market.steady_state.tolist() == pytest.approx([1, 1])
    assert rg.irf(market, "d", 1.0, 2).paths.to_numpy() == pytest.approx(np.array([[0.4, 0.2], [0, 0]]))
    with pytest.raises(SteadyStateError, match=r"1 in equation 2 \(Square\), on line 3: x\^2 = -1"):
        load("var y x; model; y = 1;\n[name='Square']\nx^2 = -1; end;")
    with pytest.raises(SteadyStateError, match=r"-1 in equation 2(.|\n)*taken as zero: x"):
        load("var y x; model; y = 1; x = y; end; steady_state_model; y = 1; end;")
    with pytest.raises(rg.ModelError, match="the trend does not cancel"):
        load("trend_var(growth_factor=1.01) A; var(deflator=A) y; model; y = 1; end;")


def test_an_economy_that_shrinks_to_nothing_is_no_steady_state():
    for equation in ("exp(k) = 0.9*exp(k(-1))", "k = 0.9*k(-1) - 0.2*k(-1)^0.5"):
        with pytest.raises(SteadyStateError):
            load(f"var k; model; {equation}; end; initval; k = 1; end;")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, encoding, newline):
    text = "// Galí\n" + BASE.replace("var y;", "var y (long_name='Producción');")
    (tmp_path / "m.mod").write_bytes(text.replace("\n", newline).encode(encoding))
    model = rg.load_model(tmp_path / "m.mod")
    assert model.label("y") == "Producción" and model.rho == {"y": 0.5}


def test_a_model_carries_the_files_that_it_relies_on(tmp_path):
    (tmp_path / "parts").mkdir()
    files = {
        "m.mod": '// --+ options: -Dlag=2 +--\n@#includepath "parts"\n@#include "names.inc"\nload saved\ncalibrate;\n'
        "model; y = a*y(-@{lag}) + b + e; end;",
        "parts/names.inc": "var y; varexo e;\nparameters a b;",
        "calibrate.m": "for i = 1:2\n  a0 = a0/2;\nend\nset_param_value('a', a0)",
        "m_steadystate.m": "function [ys, check] = m_steadystate(ys, exo)\nglobal M_\n"
        "[x, flag] = fsolve(@(x) x^3 - 8, 1);\nM_.params(2) = x*(1 - M_.params(1));\nys = x;",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    savemat(tmp_path / "saved.mat", {"a0": 0.8, "data": np.eye(40)})
    model = rg.load_model(tmp_path / "m.mod")
    for copy in (model, pickle.loads(pickle.dumps(model)), load(model.equations.text), load(model.to_mod())):
        assert dict(copy.params) == pytest.approx({"a": 0.2, "b": 1.6}) and ("y", -2) in copy.equations.terms
    assert model.with_params(a=0.5).params["b"] == pytest.approx(1)

    for name, text, message in [
        ("m_steadystate.m", "function ys = f(ys, exo)\nys = g(1);\nM_.params(2) = 1;", "Line 2 of m_steadystate.m"),
        ("calibrate.m", "x = 1;\neval('a = 1')", "Line 2 of calibrate.m"),
        ("parts/names.inc", "\nvar y; varexo y;", "Line 2 of names.inc: 'y' is declared twice"),
        ("parts/names.inc", '@#include "names.inc"', "over the limit of 50 levels"),
        ("parts/names.inc", '@#include "absent.inc"', "Line 1 of names.inc: cannot find absent.inc"),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(rg.ModelError, match=message):
            rg.load_model(tmp_path / "m.mod")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_an_export_reads_back_as_the_same_model(path):
    model = rg.load_model(path)
    model = model.with_rho(**dict.fromkeys(model.rho, 0.25))
    again = load(model.to_mod())
    assert again.equations.terms == model.equations.terms and again.equations.file.labels == model.equations.file.labels
    np.testing.assert_allclose(again.jacobian, model.jacobian, atol=1e-10)
    np.testing.assert_allclose(again.covariance, model.covariance, atol=1e-14)


def test_the_export_command(cli):
    status, text, _ = cli("export", "--set", "b1=0.05")
    assert status == 0 and load(text).params["b1"] == 0.05 and "long_name='Output'" in text
    assert json.loads(cli("export", "--set", "b1=0.05", "--json", "--out", "copy.mod")[1])["text"] == text
    status, _, message = cli("export", "--model", "copy.mod", "--out", ".")
    assert status == 2 and "this command reads" in message and Path("copy.mod").read_text() == text
    assert math.isclose(rg.load_model("copy.mod").setup.bounds["b1"][1], 0.13)


def test_a_usual_model_needs_no_sympy():
    code = f"import sys, rdgrowth as rg; rg.load_model({str(FILES[1])!r}).jacobian; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-W", "ignore", "-c", code]).returncode == 0


def test_rounding_in_huge_levels_is_not_a_wrong_steady_state():
    text = """var k y; varexo e; parameters A; A = 1.37e10;
    model; y = A*exp(e)*k(-1)^0.33; k = 0.9*k(-1) + 0.21*y; end;
    steady_state_model; k = (2.1*A)^(1/0.67); y = k/2.1; end;"""
    assert rg.irf(rg.Model.from_text(text), "e", 0.01)["y"][0] == pytest.approx(
        0.01 * (2.1 * 1.37e10) ** (1 / 0.67) / 2.1
    )
    with pytest.raises(rg.RdgrowthError, match="does not give the steady state"):
        rg.irf(rg.Model.from_text(text.replace("k/2.1", "k/2.1000001")), "e", 0.01)
