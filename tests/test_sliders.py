"""The panels on awkward models and bad input, without a browser."""

import html
import re
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.model import example_model
from rdgrowth.models.catalogue import MODELS
from rdgrowth.widgets.charts import Bars, Lines, View

GROWTH = """
var c k (long_name='<b>Capital</b>') a; varexo e;
parameters alpha beta rate rho lambda size shock kbar;
alpha = 0.3; beta = 0.99; rate = 1/beta - 1; rho = 0.9; lambda = 0.1; size = 1; shock = 1;
model;
  1/c = 1/(1+rate)/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - lambda);
  k = exp(a)*k(-1)^alpha + (1-lambda)*k(-1) - c;
  a = rho*a(-1) + size*shock*e;
end;
steady_state_model; kbar = (alpha/(rate+lambda))^(1/(1-alpha)); k = kbar; c = k^alpha - lambda*k; a = 0; end;
"""


@pytest.fixture(scope="module")
def growth():
    return rg.Model.from_text(GROWTH, "growth")


def test_defined_parameters_follow(growth):
    panel = rg.explore(growth)
    assert {name for name, widget in panel.inputs.widgets.items() if widget.disabled} == {"rate", "kbar"}
    panel.inputs.widgets["beta"].value = 0.95
    assert panel.values["rate"] == pytest.approx(1 / 0.95 - 1) and panel.model.overrides == {"beta": 0.95}
    assert np.allclose(panel.responses["k"], rg.irf(growth.with_params(beta=0.95), "e", 0.01)["k"])
    assert "<b>Capital</b>" not in panel.picture.value
    with pytest.raises(rg.SettingsError, match="follows"):
        panel.set(rate=0.1)


def test_the_line_of_python_makes_the_model(growth):
    panel = rg.explore(growth)
    panel.set(**{"lambda": np.float64(0.05), "shock": 2})
    line = html.unescape(re.sub("<.*?>", "", panel.code.value))
    assert eval(line, {"model": growth}).params == panel.model.params != growth.params


def test_a_parameter_may_share_a_name_with_a_control(growth):
    panel = rg.explore_policy(growth, outcome="k", logs=False)
    panel.set(size_=0.02, size=2)
    assert panel.result.policy[0] == 0.02 and panel.model.params["size"] == 2


def test_a_start_with_no_solution_can_be_left(uk):
    panel = rg.explore(uk.with_params(rho_s=1.5))
    assert panel.view is None and "No unique stable solution" in panel.message.value
    panel.set(rho_s=0.9)
    assert panel.fault is None and "<svg" in panel.picture.value


@pytest.mark.parametrize("moved", ["zeta1", "zeta2", "zeta3"])
def test_the_sum_holds_whichever_is_moved(uk, moved):
    panel = rg.explore(uk, parameters=[moved])
    panel.inputs.widgets[moved].value *= 1.1
    params = panel.model.params
    assert params[moved] > uk.params[moved] and sum(params[f"zeta{i}"] for i in "123") == pytest.approx(1)


def test_presets_are_exact(uk):
    panel = rg.explore(uk)
    for name in uk.setup.presets:
        panel.preset(name)
        assert panel.model.params == pytest.approx(dict(uk.with_preset(name).params), abs=1e-13)


@pytest.mark.parametrize("name", MODELS)
def test_every_built_in_model_has_a_panel(name):
    panel = rg.explore(rg.load_model(name))
    assert (
        panel.fault is None and "<path" in panel.picture.value and "nan" not in re.findall(r"\w+", panel.picture.value)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": "b_1"}, "Did you mean 'b1'"),
        ({"parameters": {"b1": (1, 0)}}, "from low to high"),
        ({"parameters": {"b1": 0.2}}, "two numbers"),
        ({"shock": "us"}, "Did you mean 'u_s'"),
        ({"variables": "y output"}, "'output'"),
        ({"horizon": 0}, "horizon"),
        ({"draws": 500}, "Without data"),
        ({"data": "demo", "draws": 3}, "Too few draws"),
    ],
)
def test_bad_options(uk, options, message):
    with pytest.raises(rg.RdgrowthError, match=message):
        rg.explore(uk, **options)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        '{"format": 2, "model": "uk", "parameters": {}}',
        '{"format": 1, "model": "oecd", "parameters": {}}',
        '{"format": 1, "model": "uk", "parameters": {"b1": "0,05"}}',
        '{"format": 1, "model": "uk", "parameters": {"b2": 0.05}}',
        '{"format": 1, "model": "uk", "parameters": {"zeta2": 0.4}}',
    ],
)
def test_a_bad_calibration_changes_nothing(uk, tmp_path, text):
    panel = rg.explore(uk)
    panel.set(b1=0.05)
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(rg.RdgrowthError):
        panel.load(tmp_path / "bad.json")
    assert panel.model.overrides == {"b1": 0.05}


def test_save_button_overwrites_nothing(uk, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "calibration-1.json").write_text("mine")
    rg.explore(uk).toolbar.children[-1].click()
    assert (tmp_path / "calibration-1.json").read_text() == "mine" and (tmp_path / "calibration-2.json").exists()


@pytest.mark.parametrize("values", [[0, 0], [np.nan, np.nan], [1, np.inf], [1e-17, -1e-17], [1e200, -1e200], [5]])
def test_charts_draw_any_numbers(values):
    series = pd.Series(values, dtype=float)
    drawn = View("", [Lines("", series), Bars("", series)]).html()
    assert not re.search(r'(d|x|y|y1|style)="[^"]*(nan|inf)', drawn)


def test_a_failed_test_is_no_rejection(uk, demo):
    panel = rg.explore("uk", demo, aux=rg.Custom(lambda table: [1.0, table.y.std()], "y"), draws=30)
    assert panel.view.headline.startswith("No verdict") and panel.view.tone == "plain" and len(panel.view.charts) == 5


def test_a_warning_is_shown_in_the_picture(uk):
    panel = rg.explore(uk.with_setup(limits={"s": (-1, 0.005, "the budget is spent")}))
    assert "the budget is spent" in panel.view.note


def at_rest(panel):
    panel._timer.join()
    return html.unescape(panel.calibrated.value)


@pytest.fixture
def phillips():
    "A panel that starts at the true model, and the same test outside it."
    model, options = example_model(), {"draws": 300, "repeats": 39, "hold_rho": True}
    data = rg.simulate(model, 200)
    test = partial(rg.wald_test, data=data, **options)
    return rg.explore(model, data, **options), lambda **values: test(model.with_params(**values))


BACKWARD = {"forward": 0.2, "backward": 0.75}


def test_the_calibrated_verdict_comes_at_rest_and_is_that_of_the_test(phillips):
    panel, test = phillips
    for values, verdict in (({"kappa": 0.22}, "not rejected"), ({"kappa": 0.2} | BACKWARD, "rejected")):
        panel.set(**values)
        assert "p-value" not in panel.calibrated.value
        p_value = test(**values).calibrated.p_value
        assert f"is {verdict} at the 5% level (calibrated p-value {p_value:.3g})" in at_rest(panel)


@pytest.mark.parametrize("move", [BACKWARD, {"rho_d": 1.5}], ids=["to another test", "to no solution"])
def test_no_verdict_shows_for_a_position_that_has_been_left(phillips, move):
    "The first position's calibration is held up, and ends just as the next position is being drawn."
    panel, _ = phillips
    first, test, draw, shown = at_rest(panel), panel._test, panel._draw, []
    begun, moved = threading.Event(), threading.Event()

    def held_up(model):
        if threading.current_thread() is not threading.main_thread():
            begun.set()
            moved.wait(60)
        return test(model)

    def overtaken(values):
        moved.set()
        late.join()
        return draw(values)

    panel._test = held_up
    panel.reset()
    assert begun.wait(60)
    late, panel._draw = panel._timer, overtaken
    panel.calibrated.observe(lambda change: shown.append(html.unescape(change.new)), "value")
    panel.set(**move)
    assert panel.calibrated.value == "" if panel.fault else "is rejected" in at_rest(panel)
    assert "is not rejected" in first and first not in shown


def test_the_manual_quotes_the_one_answer_and_the_sliders_show_it(uk, snapshot):
    answer = rg.estimate_policy(uk, snapshot, "b1")
    panel = rg.explore_policy(answer.model, band=answer.band)
    assert (panel.result.growth, *panel.result.growth_band) == pytest.approx((answer.growth, *answer.growth_band))
    assert answer.growth_band[0] < 0 < answer.growth_band[1]
    for page in ("course/06_policy", "guide/sliders"):
        text = (Path(__file__).parent.parent / f"nbs/{page}.ipynb").read_text(encoding="utf-8")
        assert f"about {answer.growth:.2f} points a year, with a band that holds zero" in text
