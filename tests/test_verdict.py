"""One verdict: the same from every tool and in every view, and the right one on awkward models."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.core.seeds import child_seed
from rdgrowth.model import example_model
from rdgrowth.verdict.monte_carlo import monte_carlo_design
from rdgrowth.verdict.test import simulated_sample

CASES = Path(__file__).parent / "cases"
QUIET = rg.Run(progress=False)
TIED = """var y p a; varexo e; parameters rho g; rho = 0.7; g = 0.3;
    model(linear); a = rho*a(-1) + e; y = a; p = g*y(-1); end; shocks; var e; stderr 1; end; varobs y p;"""


def case(name, **values):
    model = rg.load_model(CASES / f"{name}.mod").with_params(**values)
    return model, rg.load_data(CASES / f"{name}.csv", model)


def test_every_tool_gives_one_verdict_for_one_sample_and_seed():
    truth = rg.load_model("new-keynesian")
    false = truth.with_params(kappa=truth.params["kappa"] * 3)
    options = {"repeats": 39, "run": QUIET}
    mc = monte_carlo_design(truth)
    seeds = [child_seed(0, number) for number in range(8)]  # as `power_curve` makes them
    samples = [simulated_sample(mc.samples([child_seed(seed, 0)])[0], mc.columns, truth) for seed in seeds]
    tests = [rg.wald_test(false, sample, 200, child_seed(seed, 1), **options) for sample, seed in zip(samples, seeds)]
    rejections = np.cumsum([test.rejected for test in tests])
    assert 0 < rejections[-1] < 8
    for count in range(2, 9):
        curve = rg.power_curve(truth, None, 200, "kappa", samples=count, draws=200, **options)
        assert curve.rejection_rate.item() * count == pytest.approx(rejections[count - 1])

    for sample, test in list(zip(samples, tests))[:2]:
        rivals = rg.compare({"true": truth, "false": false}, sample, 200, test.seed, samples=2, **options)
        assert (rivals.tests["false"].p_value, rivals.to_frame().rejected["false"]) == (test.p_value, test.rejected)
        fit = rg.estimate(truth, sample, 200, bounds={"kappa": (0.01, 0.3)}, starts=1, steps=3, run=QUIET)
        (point,) = rg.confidence_set(fit, "kappa", [false.params["kappa"]], **options).points
        again = rg.wald_test(false, sample, 200, fit.test.seed, **options)
        assert (point.p_value, point.accepted) == (again.p_value, not again.rejected)


def test_a_broken_tie_is_a_rejection_in_every_tool():
    model = rg.Model.from_text(TIED)
    false, data = model.with_params(g=0.6), rg.simulate(model)
    result = rg.wald_test(false, data, repeats=19)
    assert result.rejected and result.p_value == 0 == result.to_dict()["p_value"]
    curve = rg.power_curve(model, None, [0, 100], "g", samples=10, repeats=19, draws=100, run=QUIET)
    assert curve.rejection_rate[100] == 1 and curve.rejection_rate[0] < 0.3
    fit = rg.estimate(model, data, 100, bounds={"g": (0.3, 0.301)}, starts=1, steps=2, run=QUIET)
    assert [point.accepted for point in rg.confidence_set(fit, "g", [0.3, 0.6], repeats=19).points] == [True, False]


def test_every_view_has_the_printed_verdict(uk, demo, tmp_path):
    result = rg.wald_test(uk, demo, aux=rg.Regression("d(c)", "d(s)"), repeats=59)
    assert result.p_value == result.calibrated.p_value != result.plain.p_value
    words = f"calibrated p-value {result.p_value:.3g}"
    assert words in str(result).splitlines()[0] and words in " ".join(result.plot().get_suptitle().split())
    assert words in result.to_latex() and result.summary().count("p-value") == 1
    assert "95% band" in str(result).splitlines()[1]
    assert rg.load_result(result.save(tmp_path / "test.zip")).to_dict() == result.to_dict()


def test_the_command(cli):
    answer = json.loads(cli("test", "--json", "--repeats", 39, "--out", "out")[1])
    assert answer["calibrated"]["repeats"] == 39 and answer["p_value"] == answer["calibrated"]["p_value"]
    assert json.loads(Path("out/test.json").read_text())["format"] == 2
    plain = json.loads(cli("test", "--json", "--repeats", 0)[1])
    assert plain["calibrated"] is None and plain["p_value"] == answer["plain"]["p_value"]
    assert "uncalibrated" in cli("test", "--repeats", 0)[1].splitlines()[0]
    assert "Too few repeats" in cli("test", "--repeats", 5)[2]


def test_a_file_that_sizes_one_shock_is_tested_on_every_series():
    model, data = case("one_size_a")
    result = rg.wald_test(model, data, repeats=99)
    sized = rg.wald_test(model.with_params(stderr_eg=3, stderr_es=0.2), data, aux=rg.VARX("y p r"), repeats=99)
    assert result.rejected and result.aux.variables == ("y", "p", "r") and result.wald == pytest.approx(sized.wald)


def test_unsized_shocks_that_the_series_cannot_split_are_named():
    model, data = case("one_size_a")
    with pytest.raises(rg.ModelError, match="shocks eg, es, which have no size"):
        rg.wald_test(model, data[["y", "p"]])


def six_series(order, own_lags):
    equations = (f"x{i} = {rho}*x{i}(-1) + 0.2*x{(i + 1) % 6}(-1) + u{i};" for i, rho in enumerate(own_lags))
    text = (
        f"var {' '.join(f'x{i}' for i in order)}; varexo u0 u1 u2 u3 u4 u5; model(linear); {' '.join(equations)} end;"
    )
    return rg.Model.from_text(text + f"shocks; {' '.join(f'var u{i}; stderr 1;' for i in range(6))} end;")


def test_the_order_of_the_variables_and_of_the_rivals_does_not_matter():
    truth = six_series(range(6), [0.6] * 6)
    data = rg.simulate(truth, 150)
    false, backwards = (six_series(order, [0.6] * 3 + [0] * 3) for order in (range(6), range(5, -1, -1)))
    one, other = (rg.wald_test(model, data, repeats=39) for model in (false, backwards))
    assert one.rejected and len(one.names) == 24 and one.wald == pytest.approx(other.wald, rel=1e-6)
    rivals = {"false": false, "true": truth}
    first, second = (
        rg.compare(dict(items), data, 200, samples=10, repeats=19)
        for items in (rivals.items(), reversed(rivals.items()))
    )
    assert first.preferred == second.preferred == "true"
    pd.testing.assert_frame_equal(first.to_frame().sort_index(), second.to_frame().sort_index())


def test_with_very_many_series_each_keeps_a_feature():
    names = [f"x{i}" for i in range(30)]
    text = (
        f"var {' '.join(names)}; varexo {' '.join('u' + n for n in names)}; parameters last; last = 0.8; model(linear);"
    )
    text += "".join(f"{n} = {'last' if n == 'x29' else 0.5}*{n}(-1) + 0.01*x0(-1) + u{n};" for n in names[1:])
    text += f"x0 = 0.5*x0(-1) + 0.01*x29(-1) + ux0; end; shocks; {''.join(f'var u{n}; stderr 1;' for n in names)} end;"
    model = rg.Model.from_text(text)
    result = rg.wald_test(model, rg.simulate(model.with_params(last=0), 200), hold_rho=True, repeats=19)
    assert len(result.names) == 30 and result.rejected and "x29 on x29(-1)" in str(result).splitlines()[1]


@pytest.mark.parametrize("hold", [False, True])
def test_a_non_invertible_error_is_tested_like_its_invertible_twin(hold):
    model, data = case("slow_ma_a")
    twin = model.with_params(th=0.5, stderr_e=1)
    result = rg.wald_test(model, data, hold_rho=hold, repeats=99)
    assert not result.rejected and "not invertible" in result.summary()
    assert result.p_value == pytest.approx(rg.wald_test(twin, data, hold_rho=True, repeats=99).p_value, abs=0.2)
    history = rg.historical_decomposition(model, data, hold_rho=hold).to_frame()
    assert np.abs(history.to_numpy()).max() < 3 * np.abs(data.to_numpy()).max()
    with pytest.raises(rg.SettingsError, match="not invertible"):
        rg.wald_test(model, data, errors="liml")


@pytest.mark.parametrize(
    "laws",
    ["x = e - 3*e(-1); z = 0.5*z(-1) + u;", "x = e + 2*u(-1); z = u + 2*e(-1);", "x = e - 2.5*e(-1) + e(-2); z = u;"],
)
def test_the_shocks_of_a_non_invertible_error_come_back(laws):
    model = rg.Model.from_text(f"""var y x z; varexo e u; model(linear); y = 0.5*y(+1) + x; {laws} end;
        shocks; var e; stderr 1; var u; stderr 1; end; varobs x z;""")
    shocks = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["e", "u"])
    data = rg.simulate(model, 200)
    data[:] = rg.simulate(model, shocks=shocks)[["x", "z"]].to_numpy()
    measured = rg.wald_test(model, data, 100, repeats=0).errors.innovations[0]
    assert min(np.corrcoef(own, true)[0, 1] for own, true in zip(measured.T, shocks.to_numpy()[2:].T)) > 0.97


def test_a_wrong_export_elasticity_is_rejected_on_the_uk_data(uk, snapshot):
    assert rg.wald_test(uk.with_params(sigmaF=0.2), snapshot, run=QUIET).p_value < 0.03


def test_power_measures_the_test_that_is_run_unless_told_otherwise(cli):
    line = "power", "--model", "new-keynesian", "--parameters", "kappa", "--falseness", 50, "--samples", 4, "--json"
    found = [
        json.loads(cli(*line, *flags)[1]) for flags in (["--repeats", 19], ["--plain"], ["--held"], ["--falsify-rho"])
    ]
    assert [(each["test"], each["errors"]) for each in found] == [
        ("calibrated", "refitted"),
        ("plain", "refitted"),
        ("plain", "held"),
        ("plain", "held"),
    ]


def test_estimating_rivals_holds_what_defines_them(cli):
    line = (
        "--data",
        "us-macro",
        "--estimate",
        "--starts",
        1,
        "--steps",
        5,
        "--draws",
        100,
        "--samples",
        4,
        "--repeats",
        19,
    )
    rivals = ["new-keynesian", "new-keynesian:kappa=0.5"]
    found = []
    for order in (rivals, rivals[::-1]):
        answer = json.loads(
            cli("compare", "--model", *order, *line, "--params", "kappa,habit,sigma", "--hold", "sigma", "--json")[1]
        )
        found.append({name: model["parameters"] for name, model in zip(answer["names"], answer["models"])})
    free, restricted = (found[0][name] for name in rivals)
    assert found[0] == found[1] and restricted["kappa"] == 0.5 and restricted["habit"] != 0.5
    assert free["kappa"] != 0.05 and free["sigma"] == restricted["sigma"] == 1


def test_an_ar_coefficient_can_define_a_rival():
    model = example_model()
    result = rg.compare([model, model.with_params(rho_d=0.1)], rg.simulate(model), 200, samples=4, repeats=19)
    assert result.preferred == "example" and result.tests["example (rho_d=0.1)"].rho["d"] == 0.1


def test_the_estimation_table_has_no_interval():
    model = example_model()
    fit = rg.estimate(model, rg.simulate(model), 100, bounds={"kappa": (0.1, 0.3)}, starts=1, steps=3, run=QUIET)
    assert list(fit.to_frame()) == ["start", "estimate", "searched from", "searched to", "flags"]
    assert "not a confidence interval" in fit.to_latex() and fit.to_dict()["p_value"] == fit.test.p_value
