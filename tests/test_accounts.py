"""Growth, welfare and cost against closed forms, and that nothing is claimed on a guess."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.models.catalogue import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"

# An AK economy, divided by last period's capital. The government pays the share tau of the return on capital.
AK = """var y c g; parameters a beta sigma tau keep; a = 0.04; beta = 0.99; sigma = 2; tau = 0; keep = 0.8;
model; y = a; c = y + 0.985 - g; (g*c(+1)/c)^sigma = beta*(keep*(1 + tau)*a + 0.985); end;
steady_state_model; y = a; g = (beta*(keep*(1 + tau)*a + 0.985))^(1/sigma); c = y + 0.985 - g; end;"""
BOOKS = rg.Accounts("y", "c", "g(-1)", "y c", "c^(1 - sigma)/(1 - sigma)", "beta", "tau*keep*y")


def ak_growth(tau, sigma=2):
    return (0.99 * (0.8 * (1 + tau) * 0.04 + 0.985)) ** (1 / sigma)


@pytest.mark.parametrize("sigma, tau", [(2, 0.2), (2, -0.5), (5, 0.2), (0.7, 0.1)])
def test_growth_welfare_and_cost_match_the_closed_form(sigma, tau):
    result = rg.policy_path(rg.Model.from_text(AK).with_params(sigma=sigma), "tau", tau, permanent=True, accounts=BOOKS)
    old, new = ak_growth(0, sigma), ak_growth(tau, sigma)
    assert result.long_run_growth == pytest.approx(400 * np.log(new / old), abs=1e-6)
    np.testing.assert_allclose(result.levels.y, 100 * np.log(new / old) * np.arange(70), atol=1e-8)
    lifetime = [(1.025 - g) ** (1 - sigma) / (1 - 0.99 * g ** (1 - sigma)) for g in (old, new)]
    assert result.welfare == pytest.approx(100 * ((lifetime[1] / lifetime[0]) ** (1 / (1 - sigma)) - 1), abs=1e-7)
    price = 0.99 * old**-sigma
    outlay, output = tau * 0.8 / (1 - price * new), 1 / (1 - price * new) - 1 / (1 - price * old)
    np.testing.assert_allclose(result.cost.by_year.extra, 80 * tau)
    assert result.cost.present_value == pytest.approx(100 * outlay / (old ** np.arange(4)).sum(), rel=1e-7)
    assert result.cost.output_per_unit == pytest.approx(output / outlay, rel=1e-7)


def test_welfare_includes_a_transition_with_a_closed_form():
    # With log utility and full depreciation, log c rises by log(z)*(1 + alpha + ... + alpha^t).
    text = """var c k; varexo u; model; 1/c = 0.96*0.3*exp(u(+1))*k^-0.7/c(+1); c + k = exp(u)*k(-1)^0.3; end;
    initval; c = 0.4; k = 0.2; end;"""
    accounts = rg.Accounts(consumption="c", utility="log(c)", discount=0.96)
    result = rg.policy_path(rg.Model.from_text(text), "u", 0.4, permanent=True, announced=3, accounts=accounts)
    assert result.welfare == pytest.approx(100 * np.expm1(0.4 * 0.96**3 / (1 - 0.3 * 0.96)), abs=1e-7)


def test_the_same_economy_in_logs_or_with_trend_var_has_the_same_accounts():
    plain = rg.policy_path(rg.Model.from_text(AK), "tau", 0.2, length=12, accounts=BOOKS)
    head = "parameters a beta sigma tau keep; a = 0.04; beta = 0.99; sigma = 2; tau = 0; keep = 0.8;"
    logs = f"""var y c g; {head} model; exp(y) = a; exp(c) = a + 0.985 - g;
    (g*exp(c(+1) - c))^sigma = beta*(keep*(1 + tau)*a + 0.985); end; initval; y = -3; c = -4; g = 1; end;"""
    declared = f"""var g past; {head} trend_var(growth_factor=past) K; var(deflator=K) y c;
    model; y = a*K; past = g(-1);
    c = y + (0.985 - g)*K; (c(+1)/c)^sigma = beta*(keep*(1 + tau)*a + 0.985); end;
    initval; y = 0.04; c = 0.02; g = 1; past = 1; end;
    planner_objective c^(1 - sigma)/(1 - sigma); evaluate_planner_objective(planner_discount=beta);"""
    in_logs = replace(BOOKS, output="exp(y)", consumption="exp(c)", utility="-1/exp(c)", cost="tau*keep*exp(y)")
    for text, accounts in [(logs, in_logs), (declared, rg.Accounts("y", "c", cost="tau*keep*y"))]:
        other = rg.policy_path(rg.Model.from_text(text), "tau", 0.2, length=12, accounts=accounts)
        np.testing.assert_allclose(other.levels[["y", "c"]], plain.levels, atol=1e-7)
        assert (other.welfare, other.cost.present_value) == pytest.approx((plain.welfare, plain.cost.present_value))


def test_a_sum_that_diverges_is_refused():
    model = rg.Model.from_text(AK)
    with pytest.raises(rg.NumericalError, match="not finite under this policy"):
        rg.policy_path(model, "tau", 0.9, permanent=True, accounts=replace(BOOKS, utility="c"))
    generous = rg.policy_path(model, "tau", 0.9, permanent=True, accounts=replace(BOOKS, utility=""))
    assert generous.cost.present_value == np.inf and "no finite present value" in generous.summary()


def test_the_best_subsidy_corrects_the_wedge_and_an_end_is_named(tmp_path):
    model = rg.Model.from_text(AK)
    best = rg.optimal_policy(model, "tau", (-0.2, 0.6), points=5, permanent=True, accounts=BOOKS)
    assert best.size == pytest.approx(0.25, abs=1e-4) and not best.at_end and best.welfare >= best.curve.welfare.max()
    assert best.curve.welfare.iloc[1] == pytest.approx(0, abs=1e-9)
    short = rg.optimal_policy(model, "tau", (0, 0.1), points=3, permanent=True, accounts=BOOKS)
    assert short.size == 0.1 and short.at_end and "end of the range" in short.summary()
    assert "end of the range" in short.to_latex() and "search ends" in short.plot().get_suptitle()
    assert repr(rg.load_result(short.save(tmp_path / "best.zip"))) == repr(short)


def test_the_best_size_is_found_beside_one_that_has_no_answer():
    best = rg.optimal_policy(rg.Model.from_text(AK), "tau", (-1.9, 2.1), points=3, permanent=True, accounts=BOOKS)
    assert np.isnan(best.curve.welfare.iloc[-1]) and "no answer" in best.summary()
    assert best.size == pytest.approx(0.25, abs=1e-3) and not best.at_end


def test_a_band_covers_growth_welfare_and_cost():
    model = rg.Model.from_text(AK)
    how = {"shock": "tau", "size": 0.2, "permanent": True, "accounts": BOOKS}
    result = rg.policy_path(model, band={"sigma": (1.5, 3)}, **how)
    ends = [rg.policy_path(model.with_params(sigma=sigma), **how) for sigma in (3, 1.5)]
    assert result.long_run_band == pytest.approx([end.long_run_growth for end in ends])
    assert result.welfare_band == pytest.approx([end.welfare for end in ends])
    assert result.cost_band == pytest.approx(sorted(end.cost.present_value for end in ends))
    assert result.summary().count("(band: ") == 5


def test_a_band_from_repeated_estimates():
    text = """var y s; varexo u_s u_y; parameters b; b = 0.1;
    model(linear); y = y(-1) + b*s(-1) + u_y; s = 0.9*s(-1) + u_s; end;
    shocks; var u_s; stderr 0.01; var u_y; stderr 0.005; end; varobs y s;"""
    model, quiet = rg.Model.from_text(text), rg.Run(progress=False)
    aux = rg.Regression("d(y)", "s(-1)")
    fit = rg.estimate(model, rg.simulate(model), 50, bounds={"b": (0, 0.3)}, starts=1, steps=5, aux=aux, run=quiet)
    repeats = rg.reestimate(fit, 4, run=quiet)
    accounts = rg.Accounts("exp(y)", "exp(y)", trend=1, utility="y", discount=0.99, cost="s*exp(y)")
    result = rg.policy_path(fit.model, "s", permanent=True, band=repeats, accounts=accounts)
    ends = np.array([repeats.estimates.b.min(), repeats.estimates.b.max()])
    assert result.long_run_band == pytest.approx(4 * ends, abs=1e-6)
    assert result.welfare_band == pytest.approx(100 * np.expm1(0.01 * ends * 99))
    assert result.cost_band[0] < result.cost_band[1] and "SIMULATED" in result.summary()
    many = replace(repeats, estimates=pd.DataFrame({"b": np.arange(1, 200) / 1000}))
    wide = rg.policy_path(fit.model, "s", permanent=True, band=many, logs=True)
    assert wide.long_run_band == pytest.approx((4 * 0.005, 4 * 0.195)) and "middle 95% of 199" in wide.summary()


def policy(cli, name, *flags):
    status, out, err = cli("policy", "--model", CASES / f"{name}.mod", "--permanent", *flags)
    assert status == 0, err
    return out


def claims_anything(result):
    "Whether any view of `result` speaks of growth or a percentage."
    figure = result.plot()
    labels = [figure.get_suptitle(), *(ax.get_title() + ax.get_ylabel() for ax in figure.axes)]
    views = [repr(result), result._repr_html_(), result.to_latex(), *labels]
    return any(re.search(r"\d\\?%|a year|per cent|[Ee]xtra growth", view) for view in views)


def test_the_varieties_file_with_its_accounts(cli):
    utility = "log(c - h*c(-1)) - psiL*L^(1 + 1/frisch)/(1 + 1/frisch)"
    flags = ["--shock", "tau", "--size", 0.1, "--trend", "g(-1)", "--json"]
    more = ["--output", "y", "--consumption", "c", "--trending", "y c i k s", "--utility", utility]
    answer = json.loads(policy(cli, "varieties", *flags, *more, "--discount", "beta", "--cost", "tau*s"))
    assert answer["levels"]["y"][69] == pytest.approx(7.376, abs=5e-4)
    assert (answer["growth"], answer["long_run_growth"]) == pytest.approx((0.4215, 0.4794), abs=1e-4)
    assert answer["welfare"] == pytest.approx(24.5, abs=0.05)
    assert answer["welfare"] == pytest.approx(100 * np.expm1(0.005 * answer["responses"]["W"][0]), abs=1e-6)
    assert json.loads(policy(cli, "varieties", *flags))["growth"] == pytest.approx(answer["growth"])
    assert json.loads(policy(cli, "varieties", *flags, "--first-order"))["growth"] == pytest.approx(0.390, abs=0.001)
    built_in = rg.policy_path(rg.load_model("varieties"), size=0.1, permanent=True)
    assert (built_in.growth, built_in.welfare) == pytest.approx((answer["growth"], answer["welfare"]))
    assert built_in.cost.present_value == pytest.approx(answer["cost"]["present_value"])


def test_the_varieties_file_with_no_trend_claims_no_growth():
    model = rg.load_model(CASES / "varieties.mod")
    result = rg.policy_path(model, "tau", 0.1, permanent=True)
    assert not claims_anything(result) and "--trend" in result.summary()
    assert result.growth is result.gain is result.long_run_growth is result.to_dict()["growth"] is None
    named = rg.policy_path(model, "tau", 0.1, permanent=True, accounts=rg.Accounts(output="y"))
    assert named.growth is None and "a year" not in repr(named) and "may be detrended" in named.summary()


@pytest.mark.parametrize("flags", [[], ["--levels"]])
def test_a_declared_trend_needs_nothing_more(cli, flags):
    out = policy(cli, "declared_trend", "--shock", "tau", "--size", 0.01, "--outcome", "Y", "--json", *flags)
    exact = 400 * np.log((0.04 / 0.99 + 0.975) / 1.015)
    assert json.loads(out)["long_run_growth"] == pytest.approx(exact, abs=1e-6)
    assert json.loads(out)["growth"] == pytest.approx(0.16, abs=0.005)


def test_a_negative_level_has_no_percentage(cli):
    out = policy(cli, "negative_level", "--shock", "s", "--size", 0.1, "--outcome", "W", "--levels")
    assert "W rises by 10, from -100" in out and "%" not in out


def test_smets_and_wouters_is_in_per_cent_already(cli):
    _, out, _ = cli("policy", "--model", "smets-wouters", "--shock", "g", "--size", 1, "--length", 8, "--horizon", 8)
    assert "y is 0.987% higher" in out


def test_a_counterfactual_is_labelled_as_the_papers(cli, snapshot):
    flags = ["decompose", "--data", "uk", "--method", "historical", "--hold", "s", "--at", 1981, "--variables", "y"]
    _, out, _ = cli(*flags)
    assert "points of growth a year" in out and "the paper's parameters" in out and "--estimate b1" in out


def test_a_counterfactual_claims_growth_only_where_it_is_declared(uk, demo):
    own = rg.historical_decomposition(uk, demo, "y").counterfactual("s", at=1990)
    assert "paper's parameters" in own.plot().get_suptitle() and "paper's parameters" in own.to_latex()
    history = rg.historical_decomposition(uk.with_setup(accounts=None), demo, "y")
    assert "a year" not in history.counterfactual("s", at=1990).summary()
    rates = [
        float(re.search(r"(\S+) points of growth", history.counterfactual("s", 1990, accounts=accounts).summary())[1])
        for accounts in (rg.Accounts(logs="y"), rg.Accounts(log_points="y"))
    ]
    assert rates[0] == pytest.approx(100 * own["y"].difference.iloc[-1] / (len(own.paths) / 4), rel=0.01)
    assert rates[1] == pytest.approx(rates[0] / 100)


def test_a_linear_model_of_ones_own_prints_no_guess_and_warns_a_program():
    model = rg.Model.from_text("var y s; varexo u; model(linear); y = y(-1) + 0.1*s(-1); s = 0.9*s(-1) + u; end;")
    result = rg.policy_path(model, permanent=True)
    assert not claims_anything(result) and "per cent" not in rg.irf(model, "u", 1).plot().get_supylabel()
    with pytest.warns(UserWarning, match="logs=True"):
        assert result.gain == pytest.approx(rg.policy_path(model, permanent=True, logs=True).gain)


def test_an_equation_can_say_that_the_outcome_is_a_logarithm():
    model = rg.Model.from_text(AK.replace("var y c g;", "var y c g lc;").replace("end;", "lc = 100*log(c); end;"))
    how = {"shock": "tau", "size": 0.2, "permanent": True, "outcome": "lc"}
    alone = rg.policy_path(model, **how)
    assert alone.gain == pytest.approx(100 * np.log((1.025 - ak_growth(0.2)) / (1.025 - ak_growth(0))))
    assert alone.growth is None and rg.policy_path(model, accounts=BOOKS, **how).growth is None
    trending = rg.policy_path(model, accounts=rg.Accounts(trend="g(-1)"), **how)
    assert trending.gain == pytest.approx(alone.gain + 6900 * np.log(ak_growth(0.2) / ak_growth(0)))


@pytest.mark.parametrize("name", MODELS)
def test_every_built_in_model_declares_its_output(name):
    result = rg.policy_path(rg.load_model(name), size=1e-3, horizon=8)
    assert result.claim == "growth" and np.isfinite(result.growth)


def test_the_uk_subsidy_has_a_cost_and_no_welfare(uk):
    result = rg.policy_path(uk, length=4)
    assert result.welfare is None and result.cost.by_year.extra.iloc[:2].tolist() == pytest.approx([0.0109, 0])


def test_the_uk_cost_is_business_rd_in_the_pinned_data(shared):
    from rdgrowth.models.uk.model import BUSINESS_RD

    research = pd.read_csv(shared / "uk/uk_rd_annual.csv", index_col=0).berd_total
    gdp = pd.read_csv(shared / "uk/uk_quarterly.csv", index_col=0).gdp_nominal
    share = research / gdp.groupby(gdp.index.str[:4].astype(int)).sum()
    assert share.loc[1981:2010].mean() == pytest.approx(BUSINESS_RD, abs=5e-5)


def test_semi_endogenous_growth_has_a_level_effect_of_the_size_derived():
    model = rg.load_model("varieties").with_params(spillover=0)
    result = rg.policy_path(model, size=0.1, permanent=True, horizon=1500)
    end = result.paths.iloc[-1] / model.steady_state
    ideas = result.levels.y.iloc[-1] / 100 - np.log1p(end.y)
    assert result.long_run_growth == 0 and ideas == pytest.approx(0.4 * np.log1p(end.s) / 0.6, abs=1e-6)


def test_the_varieties_model_has_us_data(shared):
    data = rg.load_data("us", "varieties")
    assert str(data.index[0]) == "1960Q1" and data.notna().all().all() and 0.3 < data.dy.mean() < 0.5


def test_the_varieties_model_has_simulated_data_offline():
    data = rg.load_data("demo", "varieties")
    assert list(data) == ["dy", "drd", "hours", "dc", "di"] and "SIMULATED" in repr(data)


def test_the_table_for_a_brief_is_short_and_the_result_is_saved_whole(cli, tmp_path):
    assert cli("policy", "--model", "varieties", "--size", 0.1, "--permanent", "--out", "run")[0] == 0
    table = (tmp_path / "run/policy.tex").read_text()
    assert len(table.splitlines()) < 20 and "Extra\\\\outlay" in table and "Welfare rises by 24.5" in table
    saved = rg.load_result(tmp_path / "run/policy.zip")
    assert f"{saved}\n" == (tmp_path / "run/policy.txt").read_text() and saved.cost.present_value > 0
    assert "Hours" in saved.to_latex(columns=["L"])


def test_the_command_finds_the_best_size(cli, tmp_path):
    (tmp_path / "ak.mod").write_text(AK)
    flags = [item for name, text in vars(BOOKS).items() if text for item in (f"--{name}", text)]
    _, out, _ = cli(
        "policy", "--model", "ak.mod", "--shock", "tau", "--permanent", "--optimal", "-0.2:0.6", "--json", *flags
    )
    assert json.loads(out)["size"] == pytest.approx(0.25, abs=1e-4) and len(json.loads(out)["curve"]["welfare"]) == 21


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"utility": "log(C)"}, r"In utility='log\(C\)'.*Did you mean 'c'"),
        ({"cost": "__import__('os')"}, "In cost="),
        ({"trending": "y k"}, "In trending: Unknown variable 'k'"),
        ({"trending": ""}, "all the variables that trend"),
        ({"trend": ""}, "need trend too"),
        ({"trend": "g(-1) - 1"}, "gross growth factor"),
        ({"discount": 1.01}, "between 0 and 1"),
        ({"discount": "1/g"}, "formula in the parameters"),
        ({"consumption": ""}, "need consumption too"),
        ({"consumption": "log(c)"}, "in proportion"),
        ({"utility": "y"}, "does not depend on consumption"),
        ({"cost": "1 + tau"}, "keep pace with output"),
        ({"trending": "y"}, "c is not among trending"),
    ],
)
def test_bad_accounts_are_refused_by_name(changes, message):
    with pytest.raises(rg.SettingsError, match=message):
        rg.policy_path(rg.Model.from_text(AK), "tau", accounts=replace(BOOKS, **changes))


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--optimal", "0:0.1"], "no welfare to maximise"),
        (["--model", "varieties", "--optimal", "0.5"], "--optimal 0:0.5"),
        (["--model", "varieties", "--optimal", "0.5:0"], "a lower and a higher"),
        (["--model", "varieties", "--optimal", "0:0.5", "--size", 1], "finds it"),
        (["--model", "varieties", "--shock", "eta", "--first-order"], "is a parameter"),
        (["--model", "varieties", "--logs"], "declared to be a level"),
        (["--levels"], "declared to be a logarithm"),
        (["--reestimate", 1], "at least 2"),
    ],
)
def test_the_command_refuses(cli, arguments, message):
    status, out, err = cli("policy", *arguments)
    assert (status, out) == (2, "") and message in err
