"""MATLAB beside a model is followed, done without or refused, and never passed over in silence."""

import time
from contextlib import suppress
from pathlib import Path

import pytest

import rdgrowth as rg
from rdgrowth.core.exceptions import SteadyStateError

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"
BASE = "var y; varexo e; parameters a;\na = 0.5;\nmodel(linear); y = a*y(-1) + e; end;\n"
SETTER = "function inner(r)\nset_param_value('a', r);\nend"


@pytest.fixture
def load(tmp_path):
    "Load a model's text from a folder that holds the other files, which are given without their .m."

    def read(text, **files):
        for name, content in files.items():
            (path := tmp_path / f"{name.replace('__', '/')}.m").parent.mkdir(exist_ok=True)
            path.write_text(content)
        (tmp_path / "m.mod").write_text(text)
        return rg.load_model(tmp_path / "m.mod")

    return read


@pytest.mark.parametrize(
    ("name", "first", "fifth"),
    [
        ("calib_function", 1, 0.25),
        ("external_fn", 2, 0.4802),
        ("load_params_file", 2, 0.4802),
        ("local_function", 2, 0.4802),
        ("log_growth_of_negative", -0.5, 0.03125),
        ("setter_nested", 1, 0.6561),
        ("ss_file_eval_loop", 0.769230769, 0.0996923077),
        ("ss_file_fsolve_system", 0.769230769, 0.0996923077),
        ("steady_in_verbatim", 2, 0.4802),
    ],
)
def test_the_responses_are_dynares(name, first, fifth):
    model = rg.load_model(CASES / f"{name}.mod")
    for copy in (model, rg.Model.from_text(model.to_mod())):
        assert rg.irf(copy, "e", horizon=5)["y"].tolist()[::4] == pytest.approx([first, fifth])


@pytest.mark.parametrize(
    ("lines", "files", "value"),
    [
        ("f = @(h, k) k/h;\nx = f(4, 1);\na = x;", {}, 0.25),
        ("k = 1; f = @(h) k/h; k = 2;\na = f(4);", {}, 0.25),
        ("function r = half(x)\nif x > 0\nr = x/2;\nend\nend\na = half(a);", {}, 0.25),
        ("x = f(1);\na = x;", {"f": "function r = f(a)\na = a/2;\nr = g(a);\n\nfunction s = g(b)\ns = b/2;"}, 0.25),
        ("addpath('code');\ninner(0.25);", {"code__inner": SETTER}, 0.25),
        ("setup", {"setup": "function setup\nglobal M_\nM_.params(1) = 0.25;"}, 0.25),
        ("draw(a);", {"draw": "function draw(a)\nfor i = 1:2\nmy_plot(a); a = 1;\nend % set_param_value"}, 0.5),
        ("x = f(1);", {"f": "function r = f(x)\nr = f(x) + f(x);"}, 0.5),
        ("perfect_foresight_solver;\nmy_figures(oo_);", {}, 0.5),
        ("disp('inner')", {"inner": SETTER}, 0.5),
        ("[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, []);\na = 0.1;", {}, 0.5),
    ],
)
def test_a_call_is_followed_or_is_harmless(load, lines, files, value):
    assert load(BASE + lines, **files).params["a"] == value


@pytest.mark.parametrize(
    ("lines", "files"),
    [
        ("somewhere_else(0.9);", {}),
        ("x = outer(1);", {"outer": "function r = outer(k)\nr = 1; inner(k);", "inner": SETTER}),
        ("parameters b;\nb = outer(1);", {"outer": "function r = outer(k)\nr = 1; inner(k);", "inner": SETTER}),
        ("outer(1);", {"outer": "function outer(k)\nfor i = 1:2\ninner(k);\nend", "inner": SETTER}),
        ("outer(1);", {"outer": "function outer(k)\nif rand > 0.5\ninner(k);\nend", "inner": SETTER}),
        ("outer(1);", {"outer": "function outer(k)\neval(['set_param' '_value(''a'', 1)'])"}),
        ("outer(1);", {"outer": "function outer(k)\nglobal M_\nM_ = changed(M_);"}),
        ("global x\nx = 0.1;\nouter(1);\na = x;", {"outer": "function outer(k)\nglobal x\nx = k;"}),
        ("x = fzero('inner', 1);", {"inner": SETTER}),
        ("if inner(1)\nend", {"inner": SETTER}),
        ("x = cellfun(@set_param_value, {'a'}, {1});", {}),
        ("x = feval(name, 1);", {}),
        ("f = @(x) x;\na = f;", {}),
        ("osr_params a; osr;", {}),
        ("steady_state_model; [y, a] = absent(1); end;", {}),
        ("", {"m_steadystate": "function [ys, params] = f(ys, exo, M_)\nparams = M_.params;\nparams(1) = g(1);"}),
        ("", {"m_steadystate": "function ys = f(ys, exo)\nys = outer(1);", "outer": "inner(1)", "inner": SETTER}),
    ],
)
def test_a_call_that_could_set_a_parameter_is_refused_with_the_way_out(load, lines, files):
    with pytest.raises(rg.ModelError, match="--values"):
        load(BASE + lines, **files)


TEMPLATE = """function [ys, params, check] = m_steadystate(ys, exo, M_, options_)
for i = 1:M_.param_nbr
  eval([M_.param_names{i} ' = M_.params(' int2str(i) ');']);
end
v = fsolve(@(v) [v(1)^2 - b; v(2) - v(1)], [-b; 0]);
%s = v(1);
for i = 1:length(M_.params)
  eval(['params(' num2str(i) ', 1) = ' M_.param_names{i} ';'])
end
for i = 1:M_.orig_endo_nbr
  eval(['ys(' int2str(i) ') = ' M_.endo_names{i} ';']);
end
"""


def test_an_unread_steady_state_is_sought_from_its_authors_guess_unless_it_sets_a_parameter(load):
    text = "var y; varexo e; parameters b; b = 4; model; y^2 = b + e; end;"
    model = load(text, m_steadystate=TEMPLATE % "y")
    assert model.steady_state["y"] == pytest.approx(-2) and "found numerically" in model.equations.file.notice
    with pytest.raises(rg.ModelError, match="Line 5 of m_steadystate.m(.|\n)*--values"):
        load(text, m_steadystate=TEMPLATE % "y = 1; b")


def test_an_unread_helper_of_the_block_is_done_without(load):
    text = "var y; varexo e; parameters b; b = 8; model; y^3 = b + e; end; steady_state_model; y = f(b); end;"
    assert load(text, f="function y = f(b)\ny = nthroot(b, 3);").steady_state["y"] == pytest.approx(2)


@pytest.mark.parametrize(
    "equation", ["y = log(x) - log(x(-1))", "y = 1 + log(x) - log(x(-1)) - 1", "y = log(x) - log(level)"]
)
def test_logs_of_negative_levels_that_cancel(equation):
    text = f"var y x; varexo e; parameters level; level = -2; model; x = 0.5*x(-1) - 1 + e; {equation}; end;"
    for steady in ("", "initval; x = -1; end;", "steady_state_model; x = -2; y = 0; end;"):
        assert rg.irf(rg.Model.from_text(text + steady), "e", 1.0)["y"][0] == pytest.approx(-0.5)
        with pytest.raises(SteadyStateError):
            rg.solve(rg.Model.from_text((text + steady).replace(equation, "y = log(x/2)")))


@pytest.mark.parametrize(("curve", "guess"), [("exp(y)", 0), ("exp(y)", -40), ("y^(-8)", 2), ("1 - tanh(y)", 1)])
def test_a_level_that_vanishes_is_no_steady_state(curve, guess):
    text = (
        (CASES / "vanishing_level.mod").read_text().replace("exp(y);", f"{curve};").replace("y = 0;", f"y = {guess};")
    )
    for start in ("x = 1;", "x = 0;"):
        with pytest.raises(SteadyStateError):
            rg.solve(rg.Model.from_text(text.replace("x = 1;", start)))


@pytest.mark.parametrize(
    "block",
    [
        "mshocks(overwrite); var e; periods 1; values 2; end;",
        "shocks(learnt_in=2); var e; periods 2:3; add 0.1; end;",
        "shocks(learnt_in=2, overwrite); var e; periods 2; multiply 2; end;",
        "shocks(surprise, overwrite); var e; periods 1; values 2; end;",
    ],
)
def test_a_path_of_a_shock_leaves_its_variance(block):
    model = rg.Model.from_text(f"{BASE}shocks; var e = 4; end; {block}")
    assert model.covariance[0, 0] == 4
    assert ("the path of e" in model.equations.file.notice) != ("surprise" in block)  # which OccBin's solver reads


def test_an_exported_label_stays_text(dynare):
    tex = "y'}; oo_.ran = 1; x = {'"
    model = rg.Model.from_text(
        BASE.replace("var y;", f"var y ${tex}$;").replace("a;", 'a $"a$ (long_name="it\'s");', 1)
    )
    theirs = dynare(model.to_mod() + "oo_.tex = M_.endo_names_tex;")
    assert "ran" not in theirs and "oo_.ran = 1" in theirs["tex"]


@pytest.mark.parametrize(
    ("lines", "files"),
    [
        ("f(1);", {"f": "function f(x)\n" + "M_.params " * 10_000}),
        ("", {"m_steadystate": "function ys = f(ys)\n" + "a" * 100_000}),
        ("function " + " " * 100_000 + "-\nend", {}),
    ],
    ids=["a function", "a steady-state file", "a header"],
)
def test_a_very_long_line_does_not_hang_the_reader(load, lines, files):
    start = time.process_time()
    with suppress(rg.ModelError):
        load(BASE + lines, **files)
    assert time.process_time() - start < 5


def test_a_run_of_signs_is_exported_so_that_it_can_be_read_again():
    model = rg.Model.from_text(BASE.replace("+ e", "- " * 301 + "e"))
    assert rg.irf(rg.Model.from_text(model.to_mod()), "e", 1.0)["y"][0] == -1
