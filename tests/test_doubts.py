"""Doubts about the data reach every view of every result, and ordinary data raise none."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.data import as_sample
from rdgrowth.model import EXAMPLE, example_model
from rdgrowth.models.units import FAR, doubts_for, typical_sizes
from rdgrowth.shocks.ties import contradictions

MODEL = example_model()
DATA = rg.simulate(MODEL, seed=2)
QUIET = rg.Run(progress=False)


def with_value(value, table=DATA):
    table = table.copy()
    table.iloc[40, table.columns.get_loc("pi")] = value
    return table


FAULTS = {
    "pi looks like per cent": DATA.assign(pi=100 * DATA.pi),
    "pi has the value -999": with_value(-999),
    "pi has an outlier or a break in 1991Q1": with_value(-20 * DATA.pi.std()),
    "pi is a straight line": DATA.assign(pi=np.linspace(0, 0.7, 120).round(3)),
}


def assert_shown(result, words, folder):
    for view in (result, rg.load_result(result.save(folder / "saved.zip"))):
        assert len(view.doubts) == 1 and view.to_dict()["doubts"] == list(view.doubts)
        for text in (repr(view), view.summary(), view._repr_html_(), view.to_latex()):
            assert text.count(words.replace("-999", "")) == 1
    assert result.plot().get_suptitle().count("There are doubts about the data on pi") == 1


@pytest.mark.parametrize("words", FAULTS)
def test_each_doubt_in_a_table_passed_straight_in(words, tmp_path):
    assert_shown(rg.wald_test(MODEL, FAULTS[words], 40, repeats=0), words, tmp_path)


JOBS = {
    "estimate": lambda data: rg.estimate(MODEL, data, 40, bounds="kappa", starts=1, steps=2, run=QUIET),
    "power": lambda data: rg.power_curve(MODEL, data, [0], samples=2, draws=40, run=QUIET),
    "variances": lambda data: rg.variance_decomposition(MODEL, data, draws=40),
    "counterfactual": lambda data: rg.historical_decomposition(MODEL, data).counterfactual("u_d"),
    "likelihood": lambda data: rg.log_likelihood(MODEL, data, "pi"),
    "svar": lambda data: rg.long_run_svar(data, "d(pi) d", draws=40),
    "correlations": lambda data: rg.cross_correlations(data.d, data.pi),
}


@pytest.mark.parametrize("job", JOBS)
def test_each_kind_of_result(job, tmp_path):
    assert_shown(JOBS[job](with_value(-20 * DATA.pi.std())), "pi has an outlier", tmp_path)


def test_a_series_that_is_not_used_raises_no_doubt():
    data = DATA.assign(trend=np.arange(120.0), other=with_value(-999).pi)
    assert not rg.wald_test(MODEL, data, 40, repeats=0).doubts
    assert not rg.long_run_svar(data, "d(pi) d", draws=40).doubts


def test_a_doubt_from_a_file_lasts_until_the_series_is_mended(cli):
    Path("m.mod").write_text(EXAMPLE)
    DATA.assign(pi=100 * DATA.pi).rename(columns={"pi": "CPI"}).to_csv("d.csv")
    flags = ["--model", "m.mod", "--data", "d.csv", "--column", "pi=CPI", "--draws", 40, "--repeats", 0]
    (doubt,) = json.loads(cli("test", *flags, "--json")[1])["doubts"]
    assert '"pi=CPI/100"' in doubt
    with pytest.warns(UserWarning, match="per cent"):
        data = rg.load_data("d.csv", MODEL, columns={"pi": "CPI"})
    assert rg.wald_test(MODEL, data.iloc[20:], 40, repeats=0).doubts == (doubt,)
    assert not rg.wald_test(MODEL, data.assign(pi=data.pi / 100), 40, repeats=0).doubts


def test_the_panel_shows_it():
    panel = rg.explore(MODEL, with_value(-999), draws=40, repeats=0)
    assert "pi has the value -999" in panel._judged(panel.values, panel._picture(panel.values)).html()


def test_a_panel_of_countries_names_the_country():
    data = pd.concat({"FRA": DATA, "IRL": with_value(0.9)})
    (doubt,) = as_sample(data).source.doubts
    assert "1991Q1 for IRL" in doubt.words


def test_no_doubt_about_ordinary_series():
    random = np.random.default_rng(5)
    shocks = random.standard_t(8, (200, 300))
    floor = np.maximum(2 + 0.4 * shocks[:, :100].cumsum(axis=0), 0).round(1)  # rates that rest at zero
    smooth = 10 + (0.003 + 1e-5 * shocks[:, 100:200].cumsum(axis=0)).cumsum(axis=0)  # populations, in logs
    table = pd.DataFrame(np.hstack([floor[:, floor.mean(axis=0) > 0.5], smooth, shocks[:, 200:].cumsum(axis=0)]))
    assert as_sample(table.set_axis(pd.period_range("1970Q1", periods=200, freq="Q"))).source.doubts == ()
    assert as_sample(rg.load_data("us-macro")).source.doubts == ()


@pytest.mark.parametrize("name", ["uk", "oecd", "new-keynesian", "medium-cycles", "medium-cycles-extended"])
def test_no_doubt_about_a_models_demo_data(name):
    model = rg.load_model(name)
    assert doubts_for(as_sample(rg.load_data("demo", model)).source, model) == []


def test_no_doubt_about_the_uk_data(uk, snapshot):
    assert doubts_for(as_sample(snapshot).source, uk) == []


def test_no_doubt_about_the_uk_data_at_an_estimate_with_very_persistent_errors(snapshot):
    persistent = dict.fromkeys(["er", "ew", "s", "cf", "g"], 0.999)
    model = rg.load_model("uk-start").with_params(omega=0.91, sigmaF=0.49).with_rho(**persistent)
    source = as_sample(snapshot).source
    assert typical_sizes(model)["b"][0] > FAR * source.movements["b"].change
    assert doubts_for(source, model) == []


def test_other_parameters_put_no_doubt_on_the_units_and_hide_none():
    steep = MODEL.with_params(kappa=20)
    assert typical_sizes(steep)["pi"][0] > FAR * DATA.pi.diff().std()
    assert not rg.wald_test(steep, DATA, 40, repeats=0).doubts
    assert not rg.estimate(MODEL, DATA, 40, bounds={"kappa": (19, 20)}, starts=1, steps=2, run=QUIET).doubts
    (doubt,) = rg.wald_test(steep, DATA.assign(d=100 * DATA.d), 40, repeats=0).doubts
    assert doubt.startswith("d looks like per cent")


def test_sizes_of_shocks_that_the_user_sets_do_imply_units():
    in_per_cent = MODEL.with_params(stderr_u_d=1, stderr_u_e=0.5)
    assert doubts_for(as_sample(DATA).source, in_per_cent)
    assert not doubts_for(as_sample(100 * DATA).source, in_per_cent)


def test_units_are_checked_where_the_file_leaves_a_parameter_unset():
    model = rg.Model.from_text(EXAMPLE.replace("kappa = 0.2;", "")).with_params(kappa=0.2)
    assert doubts_for(as_sample(100 * DATA).source, model)


def test_data_show_gives_a_doubt_once(cli):
    Path("m.mod").write_text(EXAMPLE)
    DATA.assign(pi=100 * DATA.pi).to_csv("d.csv")
    assert cli("data", "show", "d.csv", "--model", "m.mod")[2].count("pi looks like per cent") == 1


def test_a_series_near_its_steady_state_is_in_the_right_units():
    model = rg.Model.from_text("""
    var share; varexo e; model; share = 0.6 + e; end;
    steady_state_model; share = 0.6; end; shocks; var e; stderr 0.0001; end;
    """)
    data = (0.55 + DATA[["d"]]).rename(columns={"d": "share"})
    assert not doubts_for(as_sample(data).source, model) and doubts_for(as_sample(100 * data).source, model)


TIED = rg.Model.from_text("""
var y p a; varexo e; parameters rho g; rho = 0.7; g = 4;
model(linear); a = rho*a(-1) + e; y = a; p = g*y(-1) - g*y; end;
shocks; var e; stderr 0.01; end;
""")


@pytest.mark.parametrize("printed", ["{:.2f}", "{:.3f}", "{:.3g}"])
def test_rounding_breaks_no_tie_and_hides_no_real_miss(printed):
    data = (rg.simulate(TIED) + 1.5).map(lambda value: float(printed.format(value)))
    assert not contradictions(TIED, as_sample(data), ("y",), ("p",), hold=True)
    assert contradictions(TIED.with_params(g=-4), as_sample(data), ("y",), ("p",), hold=True)
