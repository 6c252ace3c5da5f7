"""The exact method: against the true shocks, against Dynare's smoother, and the size of the test that uses it."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import rdgrowth as rg
from rdgrowth.core.trends import detrend
from rdgrowth.model import EXAMPLE
from rdgrowth.models.new_keynesian.model import TEXT
from rdgrowth.shocks.errors import recover_errors
from rdgrowth.shocks.exact import smoothed_errors
from rdgrowth.shocks.liml import error_names
from rdgrowth.shocks.refit import fit_ar, unbiased

DRIFTING = """
var y c a e; varexo u_a u_e u_c;
model(linear);
  a = a(-1) + 0.3*e(-1) + u_a;  e = 0.7*e(-1) + u_e;
  c = 0.5*c(+1) + 0.2*c(-1) + 0.3*a + u_c;  y = a + 0.4*c + e;
end;
shocks; var u_a; stderr 0.02; var u_e; stderr 0.01; var u_c; stderr 0.005; end;
"""


@pytest.mark.parametrize(("text", "series"), [(TEXT.replace("varobs y pi r;", ""), ("y", "r")), (DRIFTING, ("y", "c"))])
def test_dynare_smooths_alike(dynare, tmp_path, text, series):
    model = rg.Model.from_text(text)
    data = rg.simulate(model, 60, variables=series)
    savemat(tmp_path / "data.mat", {name: data[[name]].to_numpy() for name in series})
    theirs = dynare(
        f"{text} varobs {' '.join(series)}; calib_smoother(datafile='{tmp_path}/data.mat', diffuse_filter);"
    )
    theirs = theirs["SmoothedVariables"] | theirs["SmoothedShocks"]
    expected = np.column_stack([theirs[name] for name in error_names(model.equations)])[1:]
    assert np.allclose(smoothed_errors(rg.solve(model), series, data.to_numpy()), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("unit", [1e-7, 1.0, 1e5])
def test_units_do_not_matter(unit):
    plain = rg.Model.from_text(DRIFTING)
    text = DRIFTING.replace("var y", "var z y").replace("y = a", f"z = {unit}*y; y = a")
    values = rg.simulate(plain, 60, variables=["y", "c"]).to_numpy()
    rescaled = smoothed_errors(rg.solve(rg.Model.from_text(text)), ("z", "c"), values * [unit, 1])
    assert np.allclose(rescaled, smoothed_errors(rg.solve(plain), ("y", "c"), values), rtol=0, atol=1e-9)


def test_the_uk_errors_come_back_without_capital_or_productivity(uk):
    names = list(error_names(uk.equations))
    everything = rg.simulate(uk, 200, variables=uk.variables)
    series = ["y", "c", "n", "r", "wt", "q", "x", "m", "s", "rf", "g", "w", "cf"]
    errors = recover_errors(uk, everything[series], "exact", hold_rho=True)
    truth = detrend(everything[names].to_numpy()[1:])
    assert min(np.corrcoef(a, b)[0, 1] for a, b in zip(errors.levels[0].T, truth.T)) > 0.9
    assert len(errors.levels[0].T) == 11 and "The model ties" in errors.notes[0]


def test_the_coefficients_are_a_fixed_point_and_ignore_trends():
    model = rg.load_model("new-keynesian")
    data = rg.load_data("us-macro")
    errors = recover_errors(model, data)
    again = smoothed_errors(rg.solve(model, errors.rho[0]), ("y", "pi", "r"), data.to_numpy(), trends=True)
    assert np.allclose(unbiased(fit_ar(detrend(again[None])), len(again)), errors.rho, atol=1e-5)
    moved = data + np.outer(np.arange(96), [0.01, -0.002, 0.003]) + 5
    assert np.allclose(recover_errors(model, moved).innovations, errors.innovations, atol=1e-7)


def test_one_method_serves_any_series():
    model = rg.Model.from_text(EXAMPLE)
    data = rg.simulate(model)
    assert rg.wald_test(model, data).errors.method == "exact"
    result = rg.wald_test(model, data[["pi"]])
    assert result.errors.method == "exact" and "only partly revealed" in result.summary()
    panel = recover_errors(model, pd.concat({"A": data, "B": rg.simulate(model, seed=1)}), "exact")
    assert np.array_equal(panel.rho[0], recover_errors(model, data, "exact").rho[0])


def test_too_few_series_need_the_sizes_of_the_shocks():
    sized = rg.Model.from_text(DRIFTING)
    bare = rg.Model.from_text(DRIFTING[: DRIFTING.index("shocks;")])
    with pytest.raises(rg.ModelError, match="without knowing their sizes"):
        recover_errors(bare, rg.simulate(sized, variables=["y"]))


def test_real_data_offline(cli):
    status, out, _ = cli("test", "--model", "new-keynesian")
    assert status == 0 and "us-macro" in out and "SIMULATED" not in out


def test_a_coefficient_that_the_series_barely_reveal_does_not_drift():
    "Consumption shows each surprise in government spending, but not how long it lasts."
    model = rg.Model.from_text("""
    var y c k z g; varexo uz ug;
    model;
      1/c = 0.99/c(+1)*(0.33*y(+1)/k + 0.975);  y = exp(z)*k(-1)^0.33;  k = 0.975*k(-1) + y - c - 0.5*exp(g);
      z = 0.9*z(-1) + uz;  g = 0.9*g(-1) + ug;
    end;
    initval; y = 3; c = 1.8; k = 28; end;
    shocks; var uz; stderr 0.007; var ug; stderr 0.01; end;
    varobs y c;
    """)
    found = [recover_errors(model, rg.simulate(model, seed=seed)) for seed in range(8)]
    assert all(np.abs(errors.rho - 0.9).max() < 0.25 for errors in found)
    assert any("did not settle" in note for errors in found for note in errors.notes)


def test_such_a_coefficient_is_named_if_it_has_moved_far():
    "With a fixed money stock, the series barely tell technology from money demand."
    model = rg.Model.from_text("""var pi gap i m v dv a; varexo ea ev; parameters rho_a; rho_a = 0.9;
        model(linear); pi = 0.99*pi(+1) + 0.17*gap; gap = gap(+1) - (i - pi(+1) + (1 - rho_a)*a);
        m = gap + a - 3.77*i - v; m = m(-1) - pi; v = v(-1) + dv; dv = 0.6*dv(-1) + ev; a = rho_a*a(-1) + ea; end;
        shocks; var ea; stderr 1; var ev; stderr 1; end; varobs pi gap;""")
    found = [recover_errors(model, rg.simulate(model, seed=seed)) for seed in range(40)]
    far = [errors for errors in found if abs(errors.rho[0, errors.names.index("dv")] - 0.6) > 0.2]
    assert far and all("AR coefficient of dv" in errors.notes[0] for errors in far)


@pytest.mark.filterwarnings("error")
def test_a_shock_of_no_size_is_left_out_unless_the_data_need_it():
    model = rg.Model.from_text(TEXT.replace("var u_d; stderr 0.001; var u_s; stderr 0.002;", ""))
    own = rg.wald_test(model, rg.simulate(model), repeats=0)
    assert len(own.aux.variables) == 1 and own.rho["ed"] == 0.8
    data = rg.load_data("us-macro")
    real, sized = (rg.wald_test(each, data, repeats=0) for each in (model, rg.load_model("new-keynesian")))
    assert real.wald == pytest.approx(sized.wald) and "gives no size to u_d, u_s" in real.summary()
