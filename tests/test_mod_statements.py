"""Each statement that changes a file's values, data or likelihood is followed as Dynare follows it, or refused by name.

The expected likelihoods are those that Dynare 5.3 prints. `python tests/test_mod_statements.py` prints them again.
"""

import json
import pickle
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"
LINEAR = """var y p; varexo e u; parameters rho half b g;
rho = 0.6; half = rho/2; b = 0.2; g = 0.01;
model(linear); y = rho*y(-1) + b*y(-2) + e; p = half*p(-1) + 0.3*y + u; end;
shocks; var e; stderr 0.5; var u; stderr 0.3; end;
varobs y p;
"""
LEVELS = """var y p; varexo e u; parameters rho g;
rho = 0.6; g = 0.01;
model; log(y/5) = rho*log(y(-1)/5) + e; p = 0.5*p(-1) + 0.2*y + u; end;
steady_state_model; y = 5; p = 2; end;
shocks; var e; stderr 0.1; var u; stderr 0.3; var p; stderr 0.05; end;
varobs y p;
"""
ROW = "estimated_params; rho, 0.6, 0, 0.7; end;\n"
SOLVE = "stoch_simul(order=1, irf=0, noprint);\n"


def estimation(*options):
    return f"estimation({', '.join([*options, 'mode_compute=0', 'nograph'])}) y;\n"


PLAIN = estimation("datafile=d")
IN_LOGS = estimation("datafile=levels", "loglinear")
FOLLOWED = {
    "plain": (LINEAR + ROW + PLAIN, -115.2663),
    "rows": (LINEAR + ROW + "n = 10;\noptions_.first_obs = n + 1;\noptions_.nobs = 20;\n" + PLAIN, -53.7235),
    "presample": (
        LINEAR + ROW + "options_.presample = 4;\noptions_.lik_init = 2;\noptions_.riccati_tol = 0;\n" + PLAIN,
        -107.1096,
    ),
    "last_word": (LINEAR + ROW + "options_.prefilter = 1;\n" + estimation("datafile=d", "prefilter=0"), -115.2663),
    "branch": (LINEAR + ROW + "if 0\noptions_.presample = 9;\nelse\noptions_.presample = 2;\nend\n" + PLAIN, -113.9185),
    "later_rows": (LINEAR + SOLVE + ROW + "options_.first_obs = 11;\n" + PLAIN, -89.8818),
    "smoother": (
        LINEAR + "options_.nograph = 1;\ncalib_smoother(datafile=d, first_obs=5, prefilter=1) y;\n" + ROW + PLAIN,
        -100.3494,
    ),
    "between": (LINEAR + SOLVE + "b = 0.1;\nshocks; var u; stderr 0.9; end;\n" + ROW + PLAIN, -114.9932),
    "setter": (LINEAR + SOLVE + "set_param_value('b', 0.05);\n" + SOLVE + ROW + PLAIN, -117.4897),
    "after": (
        LINEAR + ROW + PLAIN + "b = 0;\noptions_.presample = 9;\nestimated_params_init; rho, 0.1; end;",
        -115.2663,
    ),
    "start": (
        LINEAR + "estimated_params; rho, 0.2; stderr e, 0.9; stderr p, 0.2; corr e, u, 0.3; end;" + PLAIN,
        -88.2002,
    ),
    "init": (LINEAR + ROW + "estimated_params_init; rho, 0.1; end;\n" + PLAIN, -101.8858),
    "calibration": (
        LINEAR + "estimated_params; rho; b, 0.1; stderr e; end; estimated_params_init(use_calibration); end;" + PLAIN,
        -116.437,
    ),
    "covariance": (LINEAR + "shocks; var e, u = 0.1; end; estimated_params; stderr e, 0.9; end;" + PLAIN, -116.6814),
    "correlation": (LINEAR + "shocks; corr e, u = 0.5; end; estimated_params; stderr e, 0.9; end;" + PLAIN, -134.7319),
    "two_trends": (LINEAR + ROW + "observation_trends; y (g); end; observation_trends; p (g); end;" + PLAIN, -124.0931),
    "state": (LINEAR + ROW + "filter_initial_state; y(0) = 3*rho; y(-1) = -2; p(0) = 1; end;\n" + PLAIN, -114.5814),
    "state_in_logs": (LEVELS + ROW + "filter_initial_state; y(0) = 8; end;\n" + IN_LOGS, 8.3232),
    "noconstant": (LEVELS + ROW + estimation("datafile=levels", "noconstant"), -97.2032),
    "logs": (LEVELS + ROW + "observation_trends; y (g); end;\n" + IN_LOGS, -0.667),
    "logs_wide": (LEVELS + SOLVE + ROW + estimation("datafile=levels", "loglinear", "lik_init=2"), 3.7113),
    "logs_last": (LEVELS + SOLVE.replace("order", "loglinear, order") + ROW + estimation("datafile=levels"), 9.5522),
    "logdata": (LEVELS + SOLVE + ROW + estimation("datafile=d", "loglinear", "logdata"), -2272.0599),
    "dates": (
        LINEAR
        + ROW
        + "observation_trends; y (g); end; data(file='dated.m', first_obs=1996Q2, nobs=20);"
        + estimation(),
        -56.5664,
    ),
    "set_time": (
        LINEAR + ROW + "set_time(1980Q3); data(file='d.m', first_obs=1981Q1, last_obs=1988Q4);" + estimation(),
        -94.2966,
    ),
}


def write_data(folder):
    "Made-up series, in each of the forms that the files above name."
    time = np.arange(40)
    table = pd.DataFrame({"y": 0.4 + np.sin(time**2 / 7), "p": 0.5 * np.cos(time**2 / 3)}).round(4)
    levels = ([5, 2] * np.exp(table / 5)).round(4)
    dated = "INIT__ = '1995Q1';\nFREQ__ = 4;\nNAMES__ = {'y'; 'p'};\nTEX__ = {'y'; 'p'};\n"
    for name, opening, series in [("d", "", table), ("levels", "", levels), ("dated", dated, table)]:
        lines = [f"{column} = [{'; '.join(map(str, values))}];\n" for column, values in series.items()]
        (folder / f"{name}.m").write_text(opening + "".join(lines))


@pytest.fixture
def load(tmp_path):
    def written(text, **options):
        (tmp_path / "m.mod").write_text(text)
        return rg.load_model(tmp_path / "m.mod", **options)

    write_data(tmp_path)
    return written


def own_data(model):
    return rg.load_data(model=model, quiet=True)


@pytest.mark.filterwarnings("ignore:.*out of scale", "ignore:.*looks? like")
@pytest.mark.parametrize("name", FOLLOWED)
def test_the_likelihood_is_dynares(load, name):
    text, expected = FOLLOWED[name]
    model = load(text)
    result = rg.log_likelihood(model, own_data(model))
    assert result.value == pytest.approx(expected, abs=1e-4)
    assert rg.log_likelihood(pickle.loads(pickle.dumps(result.model)), own_data(model)).value == result.value


@pytest.mark.parametrize(
    ("name", "expected"),
    [("noconstant", -68.4337), ("options_a", -91.2083), ("data_command_a", -49.8452), ("start_sizes_a", -52.0526)],
)
def test_mode_evaluates_where_dynare_starts(cli, name, expected):
    status, out, messages = cli("mode", "--evaluate", "--model", CASES / f"{name}.mod", "--json")
    assert status == 0 and json.loads(out)["log_likelihood"] == pytest.approx(expected, abs=1e-4)
    assert "--column" not in messages


def test_data_that_fit_the_starting_values_are_not_doubted(recwarn):
    own_data(rg.load_model(CASES / "start_sizes_a.mod"))
    assert not [warning for warning in recwarn if "--column" in str(warning.message)]


def test_a_trend_in_logs_is_taken_from_the_logs():
    model = rg.load_model(CASES / "loglinear_a.mod")
    fit = rg.posterior_mode(model, own_data(model), evaluations=60)
    assert fit.parameters["rho"] == pytest.approx(0.5385, abs=1e-4) and fit.model.steady_state["y"] == 5


def test_an_error_in_logs_is_a_fraction_of_the_level(load):
    assert load(LEVELS + IN_LOGS).measurement_covariance[1, 1] == pytest.approx((2 * 0.05) ** 2)


def test_each_use_has_the_values_of_its_own_command(load):
    model = load(FOLLOWED["between"][0].replace("rho, 0.6, 0, 0.7", "rho, beta_pdf, 0.4, 0.1"))
    assert dict(model.params) == {"rho": 0.6, "half": 0.3, "b": 0.2, "g": 0.01}
    assert dict(model.for_estimation().params) == {"rho": 0.4, "half": 0.3, "b": 0.1, "g": 0.01}
    assert dict(model.with_params(rho=0.5, b=0).for_estimation().params) == {"rho": 0.5, "half": 0.3, "b": 0, "g": 0.01}
    assert rg.load_model(model, values="none").for_estimation().params["rho"] == 0.6
    fit = rg.posterior_mode(model, own_data(model), evaluations=20)
    assert fit.model.params["half"] == 0.3 and fit.model.params["rho"] != 0.4
    assert dict(rg.Model.from_text(fit.model.to_mod()).params) == pytest.approx(dict(fit.model.params))


@pytest.mark.parametrize("name", ["presample", "state", "start"])
def test_an_exported_model_has_the_same_likelihood(load, name):
    text, expected = FOLLOWED[name]
    model = load(text).for_estimation()
    exported = rg.Model.from_text(model.to_mod())
    assert rg.log_likelihood(exported, own_data(model)).value == pytest.approx(expected, abs=1e-4)


def test_a_size_that_is_an_estimated_parameter_moves_with_it(load):
    sizes = "shocks; var e; stderr rho; var u; stderr half; end; estimated_params; rho, 0.1; end;"
    model = load(LINEAR + sizes + PLAIN).for_estimation()
    for rho, found in [(0.1, model), (0.2, model.with_params(rho=0.2))]:
        assert np.sqrt(np.diag(found.covariance)) == pytest.approx([rho, 0.3])


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        (estimation("datafile=d", "dsge_var=0.8"), "dsge_var is not supported"),
        (estimation("datafile=d", "brand_new=1"), "brand_new is not supported"),
        (estimation("datafile=d", "lik_init=4"), "lik_init must be"),
        (estimation("datafile=d", "endogenous_prior"), "endogenous_prior is not supported"),
        (estimation("datafile=d", "prior_trunc=0.05"), "prior_trunc is not supported"),
        (estimation("datafile=d", "first_obs=[1:5]"), "value of first_obs is not supported"),
        (estimation("datafile=d", "mode_file=gone"), "mode file gone is not beside"),
        (estimation("datafile=gone"), "datafile, gone, is not beside"),
        ("options_.Harvey_scale_factor = 100;\n" + PLAIN, "Harvey_scale_factor is not supported"),
        ("options_.presample = size(x, 1);\n" + PLAIN, "value of presample is not supported"),
        ("if exist('x')\noptions_.prefilter = 1;\nend\n" + PLAIN, "value of prefilter is not supported"),
        ("options_ = mine(options_);\n" + PLAIN, "options_ is not supported"),
        ("estim_params_.param_vals(1, 2) = 0.1;\n" + PLAIN, "estim_params_.param_vals is not supported"),
        ("data(series=ts);\n" + estimation(), "option series of the data is not supported"),
        ("data(file='dated.m', first_obs=1997M1);\n" + estimation(), "another frequency"),
        ("data(file='dated.m', first_obs=1990Q1);\n" + estimation(), "40 rows"),
        ("data(file='dated.m');\n" + estimation("first_obs=3"), "first_obs does not go with a data command"),
        ("priors; rho ~ Beta(2, 2); end;\n" + PLAIN, "prior in this form is not supported"),
        ("std(u).prior(shape=inv_gamma, mean=0.1, stdev=2);\n" + PLAIN, "prior in this form is not supported"),
        ("corr(e, u).prior(shape=normal, mean=0, stdev=1);\n" + PLAIN, "prior in this form is not supported"),
        ("b.prior(shape=beta, mean=0.1, stdev=0.05);\n" + PLAIN, "prior in this form is not supported"),
        ("estimated_params; b, 0.1; end;\n" + PLAIN, "second estimated_params"),
        ("moment_calibration; y, p, +; end;\n" + PLAIN, "moment_calibration is not supported"),
        ("deterministic_trends; y (g); end;\n" + PLAIN, "deterministic_trends is not supported"),
        ("filter_initial_state; e(0) = 1; end;\n" + PLAIN, "filter_initial_state takes endogenous"),
        (SOLVE + "heteroskedastic_shocks; var e; periods 1; scales 2; end;\n" + PLAIN, "heteroskedastic_shocks"),
        (SOLVE + "b = oo_.var(1, 1);\n" + PLAIN, "oo_.var"),
        (SOLVE + "M_.Sigma_e(1, 1) = 4;\n" + PLAIN, "M_.Sigma_e"),
    ],
)
def test_what_only_the_estimation_needs_is_refused_there_by_name(load, lines, named):
    model = load(LINEAR + ROW + lines)
    assert rg.irf(model, "e")["y"].iloc[1] == pytest.approx(0.3)
    with pytest.raises(rg.RdgrowthError, match=named):
        rg.posterior_mode(model, own_data(model), evaluations=10)


def test_occbins_filter_is_refused(load):
    floor = "[name='p', relax='floor'] p = 0.3*y + u; [name='p', bind='floor'] p = -1; end;"
    text = LINEAR.replace("p = half*p(-1) + 0.3*y + u; end;", floor)
    model = load(f"{text} occbin_constraints; name 'floor'; bind p < -1; relax y > 0; end; {PLAIN}")
    with pytest.raises(rg.ModelError, match="occbin_constraints is not supported"):
        rg.log_likelihood(model, own_data(model))
    assert rg.log_likelihood(model.with_solver(constraints=False), own_data(model)).value < 0


def test_a_particle_filter_is_refused(load):
    with pytest.raises(rg.ModelError, match="order=2 is not supported"):
        load(LEVELS + estimation("datafile=levels", "order=2")).for_estimation()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (LINEAR + ROW + "identification;" + SOLVE, "leaves the estimated parameters.*\n.*identification"),
        (LINEAR + "M_.maximum_lag = 1;\n" + SOLVE, "M_.maximum_lag is not supported"),
        (LINEAR + "options_.steadystate_flag = 0;\n", "steadystate_flag is not supported"),
        ("// --+ options: exclude_eqs=eq1 +--\n" + LINEAR, "exclude_eqs is not supported"),
        (LINEAR + "load fitted\nb = slopes(2);", "cannot load fitted.mat: it is not beside"),
        (LINEAR + "load('out/fitted.mat');\nb = fit.b;", "cannot load out/fitted.mat: it is not beside"),
        (LINEAR + "fit = load('fitted.mat');\nb = fit.b;", "cannot load fitted.mat: it is not beside"),
        (LINEAR + "load m.mod\nb = m(1);", "cannot load m.mod: it must hold numbers"),
    ],
)
def test_what_changes_the_model_is_refused_on_loading(load, text, named):
    with pytest.raises(rg.ModelError, match=named):
        load(text)


@pytest.mark.parametrize("method", ["forecast", "bootstrap"])
def test_a_measurement_error_has_its_share(method):
    model = rg.load_model(CASES / "noise_share_a.mod")
    shares = rg.variance_decomposition(model, method=method, horizons=[1], periods=400, draws=200).shares
    if method == "forecast":
        assert shares.loc["y", 1].tolist() == pytest.approx([0.3378, 0, 0.6622], abs=1e-4)
        shares = shares.xs(np.inf, level=1)
    assert shares["measurement error"].tolist() == pytest.approx([0.49 / (0.49 + 0.25 / 0.51), 0], abs=0.01)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_data(Path(scratch))
        for name, (text, _) in FOLLOWED.items():
            Path(scratch, f"m_{name}.mod").write_text(text + "\n")
        runs = [f"disp('case {name}'); try, dynare m_{name} nolog; catch e, disp(e.message); end" for name in FOLLOWED]
        command = ["octave", "--no-gui", "-q", "--eval", "\n".join(runs)]
        printed = subprocess.run(command, cwd=scratch, capture_output=True, text=True).stdout
    for part in printed.split("case ")[1:]:
        value = re.search(r"Initial value of the log posterior.*: (\S+)", part)
        print(part.split()[0], value[1] if value else part[-300:])
