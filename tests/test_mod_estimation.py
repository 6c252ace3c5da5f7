"""The options of a file's estimation, and values that Dynare saved. The expected numbers are those of Dynare 5.3."""

import json
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.stats import multivariate_normal, norm

import rdgrowth as rg
from rdgrowth.likelihood.priors import declared_priors

pytestmark = pytest.mark.filterwarnings("always::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"
AR = """var y; varexo e; parameters rho twice; rho = 0.5; twice = 2*rho;
model(linear); y = rho*y(-1) + twice*e; end; shocks; var e; stderr 1; end; varobs y;
estimated_params; rho, 0.4, 0, 0.999; stderr e, 1, 0, 9; end;
"""
SERIES = np.random.default_rng(0).normal(size=60)


@pytest.fixture
def answer(cli):
    def run(*arguments):
        status, out, messages = cli(*arguments, "--json")
        assert status == 0, messages
        return json.loads(out) | {"messages": messages}

    return run


@pytest.fixture
def written(tmp_path):
    "Write a model file beside a table of data, and return its path."

    def write(text):
        pd.DataFrame({"y": SERIES}).to_csv(tmp_path / "d.csv", index=False)
        (tmp_path / "m.mod").write_text(text)
        return tmp_path / "m.mod"

    return write


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("mode_file_ignored", -76.1401, "those in mode_file_ignored_saved.mat"),
        ("prefilter_ignored", -62.4773, "prefilter=1"),
        ("lik_init_ignored", -186.6624, "lik_init=2"),
        ("data_script", -62.4773, "data_script_data.m"),
        ("spliced_observables", -205.3935, "d_swap.mat"),
    ],
)
def test_the_likelihood_is_dynares(answer, name, value, said):
    result = answer("mode", "--evaluate", "--model", CASES / f"{name}.mod")
    model = rg.load_model(CASES / f"{name}.mod")
    again = rg.log_likelihood(pickle.loads(pickle.dumps(model)), rg.load_data(model=model, ragged=True))
    assert result["log_likelihood"] == again.value == pytest.approx(value, abs=1e-4) and said in result["messages"]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("mode_file_ignored", ["--values", "none"]),
        ("mode_file_ignored", ["--set", "rho=0.5"]),
        ("prefilter_ignored", ["--remove", "nothing"]),
        ("lik_init_ignored", ["--lik-init", "1", "--data", CASES / "level_data.m"]),
    ],
)
def test_flags_override_the_file(answer, name, flags):
    result = answer("mode", "--evaluate", "--model", CASES / f"{name}.mod", *flags)
    assert result["log_likelihood"] == pytest.approx(-193.78, abs=1e-4)


@pytest.mark.parametrize(("name", "rho"), [("prefilter_ignored", 0.2653), ("trends", 0.460)])
def test_the_estimate_is_dynares(answer, name, rho):
    result = answer("mode", "--model", CASES / f"{name}.mod", "--evaluations", 40)
    assert result["parameters"]["rho"] == pytest.approx(rho, abs=5e-4)


def test_a_declared_covariance_or_correlation_is_held_while_sizes_move():
    model = rg.load_model(CASES / "covcal.mod")
    fit = rg.posterior_mode(model, rg.load_data(model=model), evaluations=40)
    for found in (fit.model, rg.Model.from_text(fit.model.to_mod())):
        assert found.covariance[0, 1] == pytest.approx(0.3) and abs(found.covariance[0, 0] - 1) > 0.01
    tied = rg.Model.from_text(model.equations.text.replace("var u,v=0.3", "corr u,v=0.6"))
    for found in (tied, rg.Model.from_text(tied.to_mod())):
        assert found.with_params(stderr_u=2).covariance[0, 1] == pytest.approx(0.6)
    assert tied.with_params(**{"corr v, u": -1}).covariance[0, 1] == -0.5


@pytest.mark.parametrize("name", ["stderr e", "stderr_e", "e"])
def test_set_reaches_the_size_of_a_shock(answer, cli, written, name):
    path = written(AR)
    assert answer("irf", "--model", path, "--shock", "e", "--set", f"{name}=3")["responses"]["y"][:2] == [3, 1.5]
    assert rg.Model.from_text(cli("export", "--model", path, "--set", f"{name}=3")[1]).covariance[0, 0] == 9
    assert cli("irf", "--model", path, "--shock", "e", "--set", f"{name}=-1")[0] == 2


def test_rows_presample_and_trend_against_the_plain_density(written):
    trend = "observation_trends; y (rho/10); end;"
    model = rg.load_model(written(f"{AR} {trend} estimation(datafile=d, first_obs=11, nobs=30, presample=4);"))
    gaps = SERIES - 0.04 * np.arange(1, 61)
    densities = norm.logpdf(gaps[1:] - 0.4 * gaps[:-1])  # of rows 2 to 60
    data = rg.load_data(model=model)
    assert rg.log_likelihood(model, data).value == pytest.approx(densities[13:39].sum())
    assert rg.log_likelihood(model, rg.load_data(data, model), presample=1).value == pytest.approx(
        densities[10:39].sum()
    )
    assert rg.log_likelihood(model, rg.load_data(model=model, sample=":")).value == pytest.approx(densities[3:].sum())
    assert rg.Model.from_text(model.to_mod()).equations.file.observation_trends.keys() == {"y"}


def test_the_test_takes_the_files_data_and_rows(answer, cli, written):
    path, flags = written(f"{AR} stoch_simul; estimation(datafile=d, first_obs=11);"), ["--draws", 100]
    pd.DataFrame({"y": SERIES[10:]}).to_csv("cut.csv", index=False)
    Path("plain.mod").write_text(AR)
    own = answer("test", "--model", path, *flags)
    assert own["wald"] == answer("test", "--model", "plain.mod", "--data", "cut.csv", *flags)["wald"]
    assert not own["data"]["simulated"] and "rows 11 to the end" in own["messages"]
    assert answer("test", "--model", path, "--data", "demo", *flags)["data"]["simulated"]
    status, _, message = cli("test", "--model", written(f"{AR} estimation(datafile=x);"))
    assert status == 2 and "datafile, x, is not beside it" in message
    status, _, message = cli("test", "--model", written(f"{AR} estimation(datafile=d, nobs=61);"))
    assert status == 2 and "60 rows" in message


def test_a_range_of_a_workbook_and_data_in_logs(written, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"y": -SERIES}).to_excel(book, sheet_name="old", index=False)
        pd.DataFrame({"y": 9 + SERIES}).to_excel(book, sheet_name="new", index=False)
        pd.DataFrame({"y": SERIES}).to_excel(book, sheet_name="new", index=False, startrow=2, startcol=3)
    text = (
        "var y; varexo e; model; log(y) = e; end; initval; y = 1; end; shocks; var e = 1; end; varobs y; stoch_simul;"
    )
    model = rg.load_model(
        written(f"{text} estimation(datafile=book, xls_sheet=new, xls_range=D3:D23, loglinear, logdata);")
    )
    assert rg.load_data(model=model).y.tolist() == pytest.approx(np.exp(SERIES[:20]))


def test_a_mode_file_with_or_without_names(written, tmp_path):
    path = written(f"{AR} estimation(datafile=d, mode_file='m_mode.mat');")
    for saved in (
        {"xparam1": [2, 0.9]},
        {"xparam1": [0.9, 2], "parameter_names": np.array(["rho", "e"], dtype=object)},
    ):
        savemat(tmp_path / "m_mode.mat", saved)
        for model in (rg.load_model(path), rg.load_model(rg.Model.from_text(AR), values=tmp_path / "m_mode.mat")):
            assert dict(model.params) == {"rho": 0.9, "twice": 1} and model.covariance[0, 0] == 4
            assert "The values of twice" in model.equations.file.notice and declared_priors(model)[1] == {}
    for saved, message in [({"xparam1": [1, 2, 3]}, "3 values without names"), ({"x": 1}, "holds neither")]:
        savemat(tmp_path / "m_mode.mat", saved)
        with pytest.raises(rg.ModelError, match=message):
            rg.load_model(path)


def test_use_calibration_starts_from_the_files_values():
    text = AR.replace("0.4, 0, 0.999", "beta_pdf, 0.8, 0.1")
    data = pd.DataFrame({"y": SERIES}, pd.period_range("1990Q1", periods=60, freq="Q"))
    for more, start in [("", 0.8), ("estimated_params_init(use_calibration); end;", 0.5)]:
        assert rg.posterior_mode(rg.Model.from_text(text + more), data, evaluations=10).table.start["rho"] == start


def test_series_that_overlap_exactly_are_still_singular():
    model = rg.Model.from_text("var x z; varexo u; model(linear); x = u; z = x(-1); end; shocks; var u = 1; end;")
    data = pd.DataFrame({"x": SERIES, "z": SERIES}, pd.period_range("1990Q1", periods=60, freq="Q"))
    data.iloc[::2, 0] = data.iloc[1::2, 1] = np.nan
    with pytest.raises(rg.NumericalError, match="singular"):
        rg.log_likelihood(model, data)


HARD = """var k z; varexo e u; parameters a s rho gain; rho = 0.5; a = 0.3;
both = fsolve(@(v) [v(1) - 0.2; v(2) - 2*v(1)], [1; 1]);
s = both(1);
eval('set_param_value(''gain'', both(2))');
model; k = s*z*k(-1)^a; log(z) = rho*log(z(-1)) + gain*e + u; end;
initval; k = 0.1; z = 1; end;
M_.Sigma_e = [4, 1; 1, 1];
stoch_simul(order=1, irf=0, nomoments, noprint, loglinear);
"""


@pytest.mark.skipif(
    not shutil.which("octave") or not Path("/usr/lib/dynare").is_dir(), reason="Dynare is not installed"
)
def test_dynares_results_stand_in_for_matlab(answer, cli):
    Path("hard.mod").write_text(HARD)
    shutil.copy(CASES / "calib_fsolve.mod", ".")
    script = "dynare calib_fsolve nolog; dynare hard nolog"
    subprocess.run(["octave", "--no-gui", "-q", "--eval", script], capture_output=True, timeout=600)
    for name in ("calib_fsolve", "hard"):
        status, _, message = cli("irf", "--model", f"{name}.mod", "--shock", "e")
        assert status == 2 and "--values" in message
    saved = "calib_fsolve/Output/calib_fsolve_results.mat"
    result = answer("irf", "--model", "calib_fsolve.mod", "--shock", "e", "--values", saved)
    assert result["responses"]["y"][4] == pytest.approx(0.145898034) and "will not follow" in result["messages"]

    model = pickle.loads(pickle.dumps(rg.load_model("hard.mod", values=(results := "hard/Output/hard_results.mat"))))
    assert dict(model.params) == pytest.approx({"a": 0.3, "s": 0.2, "rho": 0.5, "gain": 0.4}, rel=1e-5)
    assert model.covariance.tolist() == [[4, 1], [1, 1]]
    assert model.with_params(s=0.4).steady_state["k"] == pytest.approx(np.log(0.4) / 0.7)
    with pytest.raises(rg.ModelError, match="saved from another model"):
        rg.load_model("hard.mod", values=saved)
    Path("hard.mod").write_text(HARD.replace("s*z", "2*s*z"))
    with pytest.raises(rg.ModelError, match="Line 5: the values in hard_results.mat do not satisfy"):
        rg.load_model("hard.mod", values=results)


@pytest.mark.parametrize(
    ("size", "rho", "made", "formula"),
    [
        (0.01, 0.95, lambda y: 100 * np.exp(y), "log(y)"),
        (1, 0.95, lambda y: 9000 * np.exp(y / 100), "100*log(y)"),
        (1, 0.2, lambda y: 9000 * np.exp(y.cumsum() / 100 + 0.01 * np.arange(len(y))), "100*diff(log(y))"),
        (0.01, 0.8, lambda y: 8 + 100 * y, "y/100"),
        (0.002, 0.8, lambda y: 6 + 400 * y, "y/400"),
        (1, 0.8, lambda y: y / 100, "100*y"),
        (1, 0.8, lambda y: y * 1e6, None),
    ],
)
def test_the_units_warning_suggests_what_fits(size, rho, made, formula):
    model = rg.Model.from_text(AR).with_params(rho=rho, twice=1, e=size)
    with pytest.warns(UserWarning) as caught:
        rg.load_data(made(rg.simulate(model).y).to_frame(), model)
    assert (f'"y={formula}"' if formula else "No usual conversion fits") in str(caught[0].message)


def test_levels_for_logs(cli):
    messages = cli("data", "show", CASES / "levels_for_logs.csv", "--model", CASES / "levels_for_logs.mod")[2]
    assert "y, c look like levels" in messages and '"y=log(y)"' in messages


def test_an_estimated_measurement_error_is_part_of_the_model(written):
    text = AR.replace("stderr e, 1, 0, 9;", "stderr y, 0.5, 0, 9;") + "stoch_simul;"
    assert not rg.Model.from_text(text).measurement_covariance.any()
    model = rg.load_model(written(text + "estimation(datafile=d);"))
    data, lags = rg.load_data(model=model), np.abs(np.subtract.outer(range(60), range(60)))
    density = multivariate_normal(cov=0.4**lags / 0.84 + 0.25 * np.eye(60)).logpdf(SERIES)
    assert rg.log_likelihood(model, data).value == pytest.approx(density)
    fit = rg.posterior_mode(model.with_params(e=0.3), data, evaluations=40)
    again = rg.Model.from_text(fit.model.to_mod())
    assert again.measurement_covariance[0, 0] == pytest.approx(fit.parameters["stderr y"] ** 2) != 0.25
    assert rg.log_likelihood(again, data).value == pytest.approx(fit.likelihood.value)


@pytest.mark.parametrize(
    ("text", "message"), [("", "empty"), ("rho,0.7", "a name and a number"), ("x 1", "another model")]
)
def test_a_file_of_values_that_supplies_none_is_refused(written, tmp_path, text, message):
    (tmp_path / "values.txt").write_text(text)
    with pytest.raises(rg.ModelError, match=message):
        rg.load_model(written(AR), values=tmp_path / "values.txt")
