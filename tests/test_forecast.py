"""Forecasts against statsmodels and closed forms, their coverage, and every solver."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import SARIMAX, UnobservedComponents

import rdgrowth as rg

AR2 = "var y; varexo u; model(linear); y = 1.1*y(-1) - 0.3*y(-2) + u + 0.4*u(-1); end; shocks; var u = 1; end;"
HIDDEN = """var y a; varexo u e; model(linear); a = 0.9*a(-1) + u; y = a + e; end;
shocks; var u = 1; var e = 4; end; varobs y;"""
NOISY = "var y; varexo u; model(linear); y = 0.9*y(-1) + u; end; shocks; var u = 1; var y = 4; end; varobs y;"
CURVED = """var y a; varexo u; model; a = 0.9*a(-1) + u; y = exp(a); end;
steady_state_model; a = 0; y = 1; end; shocks; var u; stderr 0.08; end; varobs y;"""


def sample(text, seed=0, periods=100):
    return rg.simulate(rg.Model.from_text(text), periods, seed)


@pytest.mark.parametrize(("trend", "terms"), [("none", 0), ("constant", 1), ("linear", 2)])
def test_an_arma_with_its_line_matches_statsmodels(trend, terms):
    powers = np.vander(np.arange(108.0), terms, increasing=True)
    data = sample(AR2) + (powers[:100] @ [50, 0.3][:terms])[:, None]
    options = {"exog": powers[:100], "mle_regression": False} if terms else {}
    peer = SARIMAX(data.y, order=(2, 0, 1), **options).smooth([1.1, -0.3, 0.4, 1])
    expected = peer.get_forecast(8, exog=powers[100:] if terms else None)
    keywords = {"trend": trend, "hold_rho": True, "draws": 8000, "bootstrap": rg.Bootstrap(gaussian=True)}
    ours = rg.forecast(rg.Model.from_text(AR2), data, 8, **keywords)["y"]
    assert np.allclose(ours.forecast, expected.predicted_mean, atol=1e-4)
    assert list(ours.index) == list(expected.predicted_mean.index)
    assert np.allclose((ours["upper 90"] - ours["lower 90"]) / 3.29, expected.se_mean, rtol=0.05)


@pytest.mark.parametrize("text", [HIDDEN, NOISY, HIDDEN.replace("0.9*", "")], ids=["hidden", "noisy", "unit root"])
def test_a_hidden_state_matches_statsmodels(text):
    data = sample(HIDDEN)
    if "0.9" in text:
        peer = UnobservedComponents(data.y, irregular=True, autoregressive=1).smooth([4, 1, 0.9])
    else:
        peer = UnobservedComponents(data.y, "llevel", use_exact_diffuse=True).smooth([4, 1])
    expected = peer.get_forecast(6)
    keywords = {"trend": "none", "draws": 8000, "bootstrap": rg.Bootstrap(gaussian=True)}
    ours = rg.forecast(rg.Model.from_text(text), data, 6, **keywords)["y"]
    assert np.allclose(ours.forecast, expected.predicted_mean, atol=1e-6)
    assert np.allclose((ours["upper 90"] - ours["lower 90"]) / 3.29, expected.se_mean, rtol=0.05)


def test_the_bands_cover_what_happens():
    model = rg.Model.from_text(HIDDEN)
    inside = []
    for seed in range(80):
        whole = rg.simulate(model, 68, seed).y + 7 + 0.1 * np.arange(68)
        fan = rg.forecast(model, whole[:60].to_frame(), 8, bands=0.7, draws=100, seed=seed)["y"]
        inside.append(whole[60:].between(fan["lower 70"], fan["upper 70"]))
    assert 0.62 < np.mean(inside) < 0.78


def test_every_series_keeps_its_own_units_though_the_model_ties_it(uk, demo):
    plain = rg.forecast(uk, demo, 8, "y a", draws=200)
    line = 13 + 0.01 * np.arange(128)
    moved = rg.forecast(uk, demo.assign(y=demo.y + line[:120]), 8, "y a", draws=200)
    assert np.allclose(moved["y"], plain["y"].add(line[120:], axis=0)) and np.allclose(moved["a"], plain["a"])
    assert plain["y"]["upper 90"].iloc[0] - plain["y"]["lower 90"].iloc[0] < 5 * demo.y.diff().std()
    bent = rg.forecast(uk, demo.assign(y=demo.y + 0.2 * np.linspace(-1, 1, 120) ** 2), 8, "y", draws=200)
    assert abs(bent["y"].forecast.iloc[0] - plain["y"].forecast.iloc[0] - 0.2) < 0.02
    assert "misses the data on y" in bent.summary()


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_policy_adds_its_path(uk, demo, foreseen):
    policy = {"size": 0.02, "length": 6, "foreseen": foreseen}
    result = rg.forecast(uk, demo, 12, "y c s", policy=policy, hold_rho=True, draws=100)
    expected = rg.policy_path(uk, horizon=12, **policy)
    for name in "ycs":
        assert np.allclose(result[name].effect, expected[name])
        assert np.allclose(result[name]["policy upper 90"] - result[name]["upper 90"], expected[name])


def test_second_order_starts_from_the_true_state():
    model = rg.Model.from_text(CURVED).with_solver(order=2)
    truth = rg.simulate(model, 80, 3, "y a")
    result = rg.forecast(model, truth[["y"]], 4, "y a", trend="none", hold_rho=True, draws=100)
    a = truth.a.iloc[-1] * 0.9 ** np.arange(1, 5)
    assert np.allclose(result["y"].forecast, 1 + a + a**2 / 2, atol=1e-6) and "second order" in result.summary()


def test_second_order_with_fewer_series_than_shocks():
    model = rg.load_model("varieties")
    data = rg.simulate(model, 60, 1)
    first, second = (rg.forecast(model.with_solver(order=n), data, 4, draws=100)["dy"].forecast for n in (1, 2))
    assert 1e-6 < (first - second).abs().max() < 0.2


def test_a_fan_stops_at_the_bound_with_a_policy_and_a_trending_series():
    model = rg.load_model("lower-bound")
    data = rg.load_data("demo", model)
    data = data.loc[: data.r.iloc[40:].idxmin()]
    data = data.assign(y=data.y + 900 + 0.5 * np.arange(len(data)))
    result = rg.forecast(model, data, 8, policy={"shock": "u_m", "size": -0.3, "length": 4}, draws=300)
    rate = result["r"].drop(columns="effect")
    assert rate.min(axis=None) > -1e-9 and abs(rate["lower 90"].iloc[0]) < 1e-9 and rate.iloc[-1]["upper 90"] > 0.3
    assert abs(result["y"].forecast.iloc[0] - data.y.iloc[-1]) < 2
    free = rg.forecast(model.with_solver(constraints=False), data, 8, draws=300)
    assert free["r"]["lower 90"].min() < -0.05
    for keywords in ({"trend": "linear"}, {"policy": {"announced": 2}}):
        with pytest.raises(rg.SettingsError, match="bound"):
            rg.forecast(model, data, **keywords)


def test_terminal_conditions_approach_the_stable_solution():
    model = rg.load_model("new-keynesian")
    data = rg.load_data("demo", model)
    stable, far, near = (rg.forecast(model.with_solver(terminal=h), data, 6, draws=50) for h in (None, 300, 4))
    assert np.allclose(far.paths, stable.paths, atol=1e-5) and "terminal conditions" in near.summary()
    assert not np.allclose(near.paths, stable.paths, atol=1e-5)


def test_a_panel_is_its_countries():
    model = rg.Model.from_text(AR2)
    panel = rg.simulate(model, 50, countries="FRA DEU")
    result = rg.forecast(model, panel, 3, draws=50)
    assert np.allclose(result["y"].loc["DEU"].forecast, rg.forecast(model, panel.loc["DEU"], 3, draws=50)["y"].forecast)
    assert "for DEU" in result.plot(country="DEU").get_suptitle() and result.to_dict()["countries"][-1] == "DEU"


def test_a_model_with_no_state_and_no_sizes():
    data = pd.DataFrame({"y": np.tile([1.0, 2, 6], 10)}, pd.period_range("1990", periods=30, freq="Y"))
    model = rg.Model.from_text("var y; varexo u; model(linear); y = u; end;")
    assert np.allclose(rg.forecast(model, data, 2, trend="constant")["y"].forecast, 3)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"horizon": 0}, "horizon"),
        ({"variables": "gdp"}, "gdp"),
        ({"bands": 90}, "between 0 and 1"),
        ({"draws": 5}, "Too few"),
        ({"trend": "hp"}, "hp"),
        ({"policy": 0.01}, "keywords"),
        ({"policy": {"sise": 1}}, "size"),
    ],
)
def test_bad_input_is_named(uk, demo, keywords, words):
    with pytest.raises(rg.RdgrowthError, match=words):
        rg.forecast(uk, demo, **keywords)


def test_the_command_writes_a_result_that_opens(cli):
    status, out, _ = cli("forecast", "--variables", "y,s", "--length", 4, "--horizon", 6, "--json", "--out", "out")
    saved = rg.load_result("out/forecast.zip")
    assert status == 0 and json.loads(out)["paths"]["y"]["policy"] == saved["y"].policy.tolist()
    assert json.loads(out)["dates"][0] == "2011Q1" and saved.simulated
    assert "paper's parameters" in Path("out/forecast.tex").read_text()
