"""The OECD model against Dynare, and the whole method on panels simulated from it."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.core.trends import detrend
from rdgrowth.data import as_sample
from rdgrowth.shocks.consistent import consistent_errors, expected_form
from rdgrowth.shocks.errors import error_filter, recover_errors
from rdgrowth.shocks.liml import error_names


@pytest.fixture(scope="module")
def model():
    return rg.load_model("oecd")


@pytest.fixture(scope="module")
def panel(model):
    return rg.load_data("demo", model)


def test_dynare_agrees(model, dynare):
    theirs = dynare(model.equations.text + "stoch_simul(order=1, irf=60, nograph, nomoments, noprint);")["irfs"]
    assert len(theirs) > 40
    for shock in model.shocks:
        for variable, path in rg.irf(model, shock, horizon=60).to_frame().items():
            assert np.allclose(path, theirs.get(f"{variable}_{shock}", 0), atol=1e-8, rtol=0), (variable, shock)


def test_dynare_finds_the_same_explosive_roots_in_the_published_estimate(model, dynare):
    values = "".join(f"{name} = {value};" for name, value in model.setup.presets["published"].items())
    roots = np.abs(dynare(model.equations.text + values + "check;")["dr"]["eigval"])
    assert np.sort(roots[roots > 1 + 1e-6]) == pytest.approx([1.015, 1.015, 1.031], abs=6e-4)
    with pytest.raises(rg.SolutionError, match=r"3 explosive roots for 2 .* 1\.01[45]\d*, 1\.01[45]\d*, 1\.03"):
        rg.solve(model.with_preset("published"))


def test_the_pooled_fit_equals_statsmodels_with_dummies(model, panel):
    offsets = np.repeat(np.arange(11.0), 136)
    data = panel.add(12 + offsets + 0.001 * offsets * np.tile(np.arange(136), 11), axis=0)
    lagged = data[["y", "a", "w", "p", "b"]].groupby("country").shift().dropna()
    dummies = np.kron(np.eye(11), np.column_stack([np.ones(135), np.arange(135)]))
    fits = [sm.OLS(data.loc[lagged.index, v].to_numpy(), np.column_stack([lagged, dummies])).fit() for v in "yaw"]
    expected = [*np.concatenate([fit.params[:5] for fit in fits]), *(fit.ssr / fit.nobs for fit in fits)]
    result = rg.wald_test(model, data, 200, aux=rg.VARX("y a w", "p b"), repeats=0)
    assert result.observed == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("errors", ["liml", "consistent", "corrected"])
def test_a_panel_of_one_equals_the_single_test(model, panel, errors):
    one, single = (rg.wald_test(model, panel.loc[key], errors=errors, repeats=0) for key in (["C03"], "C03"))
    assert one.wald == single.wald and np.array_equal(one.features, single.features)
    whole = rg.wald_test(model, panel, 100, errors=errors, repeats=0)
    assert {name: rho["C03"] for name, rho in whole.rho.items()} == pytest.approx(single.rho, abs=1e-5)


@pytest.mark.parametrize("options", [{}, {"joint": False}, {"block": 4, "start": "data"}, {"gaussian": True}])
def test_the_kernel_equals_numpy(model, panel, options):
    bootstrap = rg.Bootstrap(**options)
    fast, plain = (rg.wald_test(model, panel, 70, bootstrap=bootstrap, engine=e, repeats=0) for e in ("numba", "numpy"))
    assert np.allclose(fast.features, plain.features, rtol=1e-6, atol=0)


def test_a_true_model_is_seldom_rejected_by_default_and_often_by_the_plain_liml(model, panel):
    options = {"samples": 60, "draws": 128, "run": rg.Run(progress=False)}
    default = rg.power_curve(model, panel, 0, repeats=19, **options)
    assert default.table.lower[0] < 0.05 < default.table.upper[0]
    panels = (rg.simulate(model, 136, seed, countries=11) for seed in range(12))
    assert np.mean([rg.wald_test(model, each, 256, errors="liml", repeats=0).rejected for each in panels]) > 0.35


@pytest.mark.parametrize("name", ["oecd", "uk-four-quarter", "leads"])
def test_consistent_errors_are_the_true_ones(name):
    text = """var x z e; varexo u v; model(linear);
        x = 0.3*x(+2) + 0.2*x(-2) + 0.5*z(+1) + e; z = 0.6*z(-1) + 0.1*x + 2*v; e = 0.5*e(-1) + u;
        end; shocks; var u; stderr 1; var v; stderr 1; end;"""
    model = rg.Model.from_text(text) if name == "leads" else rg.load_model(name)
    data, names = rg.simulate(model, 60, countries=2), error_names(model.equations)[: len(model.rho)]
    series, form, _ = expected_form(model, tuple(data.columns))
    measured = np.array(
        [consistent_errors(form, rg.solve(model).transition, v) for v in as_sample(data[[*series]]).values]
    )
    truth = declared_economy(model, 60, 2).draw(names, 1, 0)
    assert np.allclose(measured[..., : len(names)], detrend(truth[0, :, -measured.shape[1] :]), atol=1e-10)


def test_a_var_for_expectations_overstates_the_consumption_errors_persistence(model, panel):
    liml, consistent = (recover_errors(model, panel, errors).rho[:, 0].mean() for errors in ("liml", "consistent"))
    assert model.rho["ec"] == 0.44 and liml > 0.7 > consistent


def test_the_world_rate_is_read_from_the_data(model, panel):
    rate = np.tile(0.001 * np.sin(np.arange(136)), 11)
    for errors in ("liml", "consistent"):
        before, after = (recover_errors(model, data, errors, True) for data in (panel, panel.assign(r=rate)))
        moved = dict(zip(before.names, np.abs(after.levels - before.levels).max(axis=(0, 1))))
        assert moved["ec"] > 1e-4 and moved["ek"] > 1e-5 and moved["en"] < 1e-12


def test_the_default_does_without_foreign_assets_and_the_consistent_method_cannot(model, panel):
    assert error_filter(model, tuple(panel.columns.drop("b"))).method == "exact"
    with pytest.raises(rg.DataError, match="lack the state b"):
        rg.wald_test(model, panel.drop(columns="b"), errors="consistent")


def test_rows_may_come_by_date(model, panel):
    by_date = panel.sort_index(level="date", sort_remaining=False, kind="stable")
    assert rg.wald_test(model, by_date, 100, repeats=0).wald == rg.wald_test(model, panel, 100, repeats=0).wald


def test_an_unbalanced_panel_is_refused_by_country_and_date(model, panel):
    with pytest.raises(rg.DataError, match="C02 has 1982Q1 to 2014Q4"):
        rg.wald_test(model, panel.drop(panel.index[136:140]))
    with pytest.raises(rg.DataError, match="C02.*1990Q1"):
        rg.wald_test(model, panel.drop(("C02", pd.Period("1990Q1"))))


def test_estimation_keeps_the_sum_and_improves_the_fit(model, panel):
    start = model.with_params(rho1=1.6)
    fit = rg.estimate(start, panel.loc[:"C03"], 128, starts=1, steps=15, run=rg.Run(progress=False))
    assert fit.wald < fit.start_wald and len(fit.test.rho["p"]) == 3
    assert sum(fit.model.params[f"eta{i}"] for i in (1, 2, 3)) == pytest.approx(1)


def test_a_panel_has_more_power_than_one_country(model, panel):
    def power(data):
        options = {"samples": 200, "draws": 200, "refit": False, "run": rg.Run(progress=False)}
        aux = [rg.Regression("d(a)", "p(-1)")]
        return rg.compare_power(model.with_params(psi1=3), data, {"psi1": 0}, aux, **options).table.power.iloc[0]

    assert power(panel) > power(panel.loc["C01"]) + 0.2


def test_decompositions_accept_a_panel(model, panel):
    shares = rg.variance_decomposition(model, panel, "a y", draws=64).shares
    assert np.allclose(shares.sum(axis=1), 1) and shares.loc["a", ["u_ea", "u_p"]].sum() == pytest.approx(1)
    total = rg.historical_decomposition(model, panel, "y")["y"].sum(axis=1)
    assert len(total) > 11 * 130 and np.allclose(total, panel.y[total.index])


def test_the_command_line(cli, model, panel, tmp_path):
    status, out, _ = cli("test", "--model", "oecd", "--countries", "c02,C07", "--sample", "1990:2010", "--json")
    answer = json.loads(out)
    assert status == 0 and answer["data"]["simulated"] and list(answer["rho"]["p"]) == ["C02", "C07"]

    panel.to_csv(tmp_path / "panel.csv")
    status, out, _ = cli("test", "--model", "oecd", "--data", "panel.csv", "--independent", "--repeats", "0", "--json")
    expected = rg.wald_test(model, panel, bootstrap=rg.Bootstrap(joint=False), repeats=0)
    assert status == 0 and json.loads(out)["wald"] == pytest.approx(expected.wald)

    status, _, message = cli(
        "test", "--model", "oecd", "--set", "eta1=.507", "--set", "eta2=.492", "--set", "eta3=.0143"
    )
    assert status == 2 and "no stable solution" in message


def test_the_published_estimate_runs_under_terminal_conditions_only_on_request():
    published = rg.load_model("oecd").with_preset("published")
    with pytest.raises(rg.SolutionError, match="check=False"):
        rg.solve_finite(published, {"u_p": 0.001}, 70)
    with pytest.warns(UserWarning, match="changes with the horizon"):
        short, long = (rg.solve_finite(published, {"u_p": 0.001}, h, check=False) for h in (70, 136))
    k, y, eta = short.k.to_numpy(), short.y.to_numpy(), [published.params[f"eta{i}"] for i in (1, 2, 3)]
    assert np.allclose(k[1:-1], eta[0] * k[:-2] + eta[1] * k[2:] + eta[2] * y[1:-1], atol=1e-12)
    assert short.b[69] == pytest.approx(short.b[68]) and abs(long.y[39] - short.y[39]) > 0.01
