"""Policy paths against Dynare's perfect-foresight solver, and the command."""

import json

import numpy as np
import pytest

import rdgrowth as rg


def test_an_announced_temporary_subsidy_agrees_with_dynare(uk, dynare):
    # Dynare makes every variable return to zero at the last date, which is harmless only without unit roots.
    text = uk.equations.text.replace("a(-1) + b1", "0.97*a(-1) + b1").replace("q(+1) + rf", "q(+1) - 0.01*b + rf")
    model, rho = rg.Model.from_text(text), uk.rho["s"]
    path = np.r_[np.zeros(8), np.full(12, 0.01), 0]
    shocks = path - rho * np.r_[0, path[:-1]]
    periods, values = " ".join(map(str, range(1, 22))), " ".join(f"({u:.15f})" for u in shocks)
    plan = f"shocks(overwrite); var u_s; periods {periods}; values {values}; end;"
    theirs = dynare(text + plan + "perfect_foresight_setup(periods=900); perfect_foresight_solver;")["endo_simul"]
    ours = rg.policy_path(model, "u_s", length=12, announced=8)
    assert abs(ours["c"][0]) > 1e-4
    np.testing.assert_allclose(ours.paths, theirs[:, 1:71].T, atol=1e-8)


@pytest.mark.parametrize("name", ["uk", "uk-four-quarter"])
def test_a_permanent_change_is_a_very_long_one(name):
    model = rg.load_model(name)
    permanent = rg.policy_path(model, permanent=True, announced=4)
    np.testing.assert_allclose(permanent.paths, rg.policy_path(model, length=6000, announced=4).paths, atol=1e-8)
    growth = rg.policy_path(model, permanent=True, outcome="a").yearly.growth
    assert growth.iloc[-1] == pytest.approx(4 * model.params["b1"])


def test_another_persistence_is_the_response_of_a_model_with_it(uk):
    expected = rg.irf(uk.with_rho(s=0.5), "u_s", 0.01, 70).paths
    np.testing.assert_allclose(rg.policy_path(uk, persistence=0.5).paths, expected, atol=1e-12)


def test_the_uk_growth_episode(uk):
    episode = rg.policy_path(uk, band={"b1": (0.04, 0.14)})
    assert episode.growth == pytest.approx(2.846688 / 17.5, abs=1e-6)
    ends = [rg.irf(uk.with_params(b1=b1), "u_s", 0.01, 70)["y"][69] * 100 / 17.5 for b1 in (0.04, 0.14)]
    assert episode.growth_band == pytest.approx(ends)


def test_a_band_from_a_confidence_set_says_that_its_data_are_simulated(uk):
    quiet = rg.Run(progress=False)
    fit = rg.estimate(uk, rg.simulate(uk, seed=3), 200, bounds="b1", starts=1, steps=10, run=quiet)
    found = rg.confidence_set(fit, "b1", values=[0.07, 0.1, 0.13], run=quiet)
    episode = rg.policy_path(uk, band=found, persistence=0.9)
    own = [rg.policy_path(model, persistence=0.9).growth for model in found.models]
    assert episode.growth_band == pytest.approx((min(own), max(own)))
    assert "95% confidence set for b1" in episode.summary() and "SIMULATED" in episode.summary()
    assert "simulated" in episode.plot().get_suptitle()


def test_a_band_with_no_models_or_unsolvable_ones_says_so(uk):
    assert "no band" in rg.policy_path(uk, band=[]).summary()
    assert "solution: 1" in rg.policy_path(uk, band=[uk, uk.with_rho(g=1.5)]).summary()


def test_an_outcome_in_levels_and_a_direct_shock_in_an_annual_model():
    text = "var y k; varexo u; model; y = (2*k)^0.5*exp(u); k = y(-1); end; initval; y = 1; k = 1; end;"
    model = rg.Model.from_text(text).with_setup(frequency="Y")
    episode = rg.policy_path(model, permanent=True, horizon=40, logs=False)
    assert episode.gain == pytest.approx(2) and episode.growth == pytest.approx(2 / 40)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--shock", "us"], "Did you mean 'u_s'"),
        (["--permanent", "--length", 4], "no length"),
        (["--persistence", 1.2], "between -1 and 1"),
        (["--length", 0], "at least 1"),
        (["--size", "nan"], "finite"),
        (["--announced", 4, "--surprise"], "foreseen"),
        (["--between", "b1=0.1"], "b1=0.04:0.14"),
        (["--between", "rho_s=0.5:0.9"], "fixes the path"),
        (["--confidence", "b_1"], "Did you mean 'b1'"),
        (["--block", 4], "need --confidence"),
        (["--outcome", "gdp"], "Unknown variable"),
    ],
)
def test_the_command_refuses_bad_policies(cli, arguments, message):
    status, out, err = cli("policy", *arguments)
    assert (status, out) == (2, "") and message in err


def test_the_command(cli, uk, tmp_path):
    status, out, _ = cli("policy", "--size", "-0.01,0.02", "--between", "b1=0:0.1", "--json", "--out", "run")
    answer = json.loads(out)
    assert status == 0 and answer["policy"][:3] == [-0.01, 0.02, 0] and len(answer["lower"]["y"]) == 70
    assert answer["growth"] == pytest.approx(rg.policy_path(uk, size=[-0.01, 0.02]).growth)
    assert (tmp_path / "run" / "policy.png").exists()


def test_the_command_finds_its_own_confidence_set(cli, tmp_path):
    (tmp_path / "growth.mod").write_text(
        """var y s; varexo u_s u_y; parameters b; b = 0.1;
        model(linear); y = y(-1) + b*s(-1) + u_y; s = 0.9*s(-1) + u_s; end;
        shocks; var u_s; stderr 0.01; var u_y; stderr 0.005; end; varobs y s;"""
    )
    test = ["--draws", 100, "--aux", "regression: d(y) ~ s(-1)", "--no-progress", "--logs"]
    status, out, _ = cli("policy", "--model", "growth.mod", "--shock", "s", "--confidence", "b=0:0.3", *test, "--json")
    answer = json.loads(out)
    assert status == 0 and 0 < answer["growth_band"][0] < answer["growth"] < answer["growth_band"][1]
    assert answer["band"]["simulated"]
