"""The policy panel says what the printed result says, wherever its sliders are."""

import html

import pytest

import rdgrowth as rg


def shown(panel):
    return html.unescape(panel.view.html())


def test_the_varieties_panel_follows_the_exact_path_with_welfare_and_cost():
    panel = rg.explore_policy("varieties", size=0.1, permanent=True)
    panel.set(size=0.2, eta=0.3)
    panel.preset("semi-endogenous")
    expected = rg.policy_path(rg.load_model("varieties").with_params(eta=0.3, spillover=0.5), size=0.2, permanent=True)
    assert f"Welfare: {expected.welfare:+.3g}%" in panel.view.headline
    assert f"Cost: {expected.cost.present_value:.3g}%" in panel.view.headline
    assert {"Consumption (c)", "Extra outlay"} <= {chart.title for chart in panel.view.charts}
    assert all(words in shown(panel) for words in expected.cautions)
    assert "your own: the sliders have moved spillover, eta" in panel.view.headline


def test_it_says_whose_parameters_under_every_preset(uk):
    panel = rg.explore_policy(uk)
    for name in uk.setup.presets:
        panel.preset(name)
        assert ("the paper's parameters" if name == "published" else f"preset '{name}'") in panel.view.headline
    panel.reset()
    panel.set(c1=0.01)
    assert "your own" in panel.view.headline


def test_a_band_is_drawn_and_moves_with_the_other_parameters(uk):
    panel = rg.explore_policy(uk, band=[uk.with_params(b1=b1) for b1 in (0.04, 0.14)], outcome="c", horizon=12)
    before = panel.result.growth_band
    panel.set(delta=0.03, zeta4=2)
    expected = rg.policy_path(panel.model, band={"b1": (0.04, 0.14)}, outcome="c", horizon=12)
    assert panel.result.growth_band == pytest.approx(expected.growth_band) != before
    assert "rdg-band" in shown(panel) and f"{expected.growth_band[1]:.3f})" in panel.view.headline
    panel.set(b1=0.3)
    assert panel.result.growth_band == pytest.approx(expected.growth_band) and "own values of b1" in shown(panel)


def test_data_give_the_estimate_and_its_band(uk, demo):
    panel = rg.explore_policy("uk", demo, draws=100, level=0.2)
    assert "b1 is estimated at" in panel.view.headline and "SIMULATED" in panel.view.headline
    assert panel.result.growth_band and all(words in shown(panel) for words in panel.result.cautions)
    panel.set(b1=0)
    assert "is estimated" not in shown(panel)
    with pytest.raises(rg.SettingsError, match="estimate='NAME'"):
        rg.explore_policy("varieties", "demo")


def test_save_keeps_the_policy(tmp_path):
    panel = rg.explore_policy("varieties")
    panel.set(size=0.025, length=7, persistence=0.5, announced=3, eta=0.2)
    panel.save(tmp_path / "mine.json")
    other = rg.explore_policy("varieties")
    other.load(tmp_path / "mine.json")
    assert other.values.items() >= panel.values.items() and other.view.headline == panel.view.headline
