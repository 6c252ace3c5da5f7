"""The panels on awkward models and bad input, without a browser."""

import html
import io
import json
import re
import threading
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.core.jobs import map_jobs, post, thread_count
from rdgrowth.model import example_model
from rdgrowth.models.catalogue import MODELS
from rdgrowth.verdict.test import MOST_STACKED, Test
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
        '{"format": 3, "model": "uk", "parameters": {}}',
        '{"format": 2, "model": "uk", "parameters": {"b1": 0}, "controls": {"shock": "u_z"}}',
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
    assert "the budget is spent" in panel.picture.value


def test_the_panel_has_every_warning_of_the_printed_result(uk, demo):
    spoilt = demo.copy()
    spoilt.loc[spoilt.index[60], "y"] += 1
    panel = rg.explore(uk, spoilt, repeats=19)
    shown = html.unescape(panel.picture.value)
    printed = panel.result.to_dict()
    assert printed["notes"] and printed["doubts"]
    assert all(words in shown for words in printed["notes"] + printed["doubts"])


def test_the_parameter_of_interest_comes_first(uk):
    assert rg.explore(uk).tuning.sliders[0].name == "b1"
    assert rg.explore("oecd").tuning.sliders[0].name == "psi1"


@pytest.mark.parametrize(("text", "value"), [("-0.05", -0.05), ("0,02512", 0.02512), (" 3e-1 ", 0.3)])
def test_a_typed_value_is_used_as_typed(uk, text, value):
    panel = rg.explore(uk)
    panel.inputs.boxes["b1"].value = text
    assert panel.model.overrides == {"b1": value}


@pytest.mark.parametrize("text", ["", "nan", "2.5%", "1,250", "<b>"])
def test_text_that_is_no_number_changes_nothing(uk, text):
    panel = rg.explore(uk)
    panel.inputs.boxes["b1"].value = text
    assert not panel.model.overrides and panel.inputs.boxes["b1"].value == "0.0901"
    assert "rdg-fault" in panel.message.value and "<b>" not in panel.message.value


def test_a_derived_parameter_with_its_own_slider_stays_where_it_shows(growth):
    panel = rg.explore(growth, parameters="rate beta")
    panel.set(beta=0.9)
    assert panel.model.params["rate"] == panel.values["rate"]


def test_save_keeps_every_control_and_parameter(growth, tmp_path):
    first = rg.explore(growth.with_params(stderr_e=0.02), variables="k")
    first.set(beta=0.95)
    first.save(tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    assert {*saved["parameters"], *saved["derived"]} == {*growth.params, "stderr_e"}
    assert growth.with_params(**saved["parameters"]).params == first.model.params
    edited = rg.Model.from_text(GROWTH.replace("alpha = 0.3", "alpha = 0.4"), "growth")
    second = rg.explore(edited)
    second.load(tmp_path / "a.json")
    assert second.values["variables"] == ("k",) and second.responses.paths.equals(first.responses.paths)


def test_the_policy_panel_saves_its_policy(uk, tmp_path):
    first = rg.explore_policy(uk)
    first.set(size=0.025, length=np.int64(8), persistence=0.5, announced=2, b1=0.05)
    first.save(tmp_path / "a.json")
    second = rg.explore_policy(uk)
    second.load(tmp_path / "a.json")
    assert second.result.paths.equals(first.result.paths)
    other = rg.explore(uk)
    other.load(tmp_path / "a.json")
    assert other.model.overrides == {"b1": 0.05}


def test_the_world_panel_takes_a_region_and_saves_everything(tmp_path):
    first = rg.explore_credit(rg.world_model(discount=0.05), "fra", until=2025)
    first.inputs.boxes["rate"].value = "0.0275"
    assert "2.75% in FRA" in first.view.headline
    first.save(tmp_path / "a.json")
    second = rg.explore_credit("DEU", until=2025)
    second.load(tmp_path / "a.json")
    assert second.view.headline == first.view.headline and second.result.model.params["discount"] == 0.05
    with pytest.raises(rg.SettingsError, match="world_model"):
        rg.explore_credit("world")


def at_rest(panel):
    assert panel.view
    return html.unescape(panel.calibrated.value)


@pytest.fixture
def phillips():
    "A panel that starts at the true model, and the same test outside it."
    model, options = example_model(), {"draws": 300, "repeats": 39, "hold_rho": True}
    data = rg.simulate(model, 200)
    test = partial(rg.wald_test, data=data, **options)
    return rg.explore(model, data, **options), lambda **values: test(model.with_params(**values))


BACKWARD = {"forward": 0.2, "backward": 0.75}


def test_the_only_verdict_ever_shown_is_that_of_the_test(phillips):
    panel, test = phillips
    shown = []
    panel.calibrated.observe(lambda change: shown.append(change.new), "value")
    for values, rejected in (({"kappa": 0.22}, False), ({"kappa": 0.2} | BACKWARD, True)):
        shown.clear()
        panel.set(**values)
        result = test(**values)
        assert result.rejected is rejected and result.headline in at_rest(panel)
        assert len(shown) == 2 and "p-value" not in shown[0] and panel.result.p_value == result.p_value
    assert "is rejected at the 5% level (calibrated p-value" in panel.static({"kappa": [0.2]}).html


@pytest.mark.parametrize("move", [BACKWARD, {"rho_d": 1.5}], ids=["to another test", "to no solution"])
def test_a_position_that_has_been_left_is_dropped(move, monkeypatch):
    "The hand moves on during each thread's first stack of repeats. No more are run, and that verdict is never shown."
    model = example_model()
    panel = rg.explore(model, rg.simulate(model, 200), draws=300, repeats=599, hold_rho=True)
    begun, moved, groups, shown = threading.Event(), threading.Event(), [], []
    ratios = Test.ratios

    def held_up(test, values, *arguments, **keywords):
        groups.extend([test.model.params["kappa"]] * len(values))
        begun.set()
        moved.wait(60)
        return ratios(test, values, *arguments, **keywords)

    monkeypatch.setattr(Test, "ratios", held_up)
    panel.calibrated.observe(lambda change: shown.append(change.new), "value")
    panel.set(kappa=0.21)
    assert begun.wait(60)
    panel.set(kappa=0.2, **move)
    moved.set()
    verdict = at_rest(panel)
    assert verdict == "" if panel.fault else "is rejected" in verdict
    assert 0 < groups.count(0.21) <= MOST_STACKED * min(thread_count(), 4)
    assert not any("not rejected" in words for words in shown)


def _long_job(item, seed, folder):
    post(0.5, "half")
    deadline = time.monotonic() + 30
    while not (folder / "seen").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return (folder / "seen").exists()


def test_progress_shows_while_workers_are_busy(tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def write(self, text):
            if re.search(r"(25|50)%", text):
                (tmp_path / "seen").touch()
            return super().write(text)

        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", Terminal())
    assert map_jobs("search", partial(_long_job, folder=tmp_path), 2, 0, rg.Run(workers=2)) == [True, True]


def test_the_sliders_show_the_answer_that_the_manual_describes(uk, snapshot):
    answer = rg.estimate_policy(uk, snapshot, "b1")
    panel = rg.explore_policy(answer.model, band=answer.band)
    assert (panel.result.growth, *panel.result.growth_band) == pytest.approx((answer.growth, *answer.growth_band))
    assert answer.growth_band[0] < 0 < answer.growth_band[1]
    assert answer.growth < rg.policy_path(uk, size=0.01).growth / 2
