"""The panels in a real JupyterLab, driven by a mouse in headless Chromium."""

import json
import re

import pytest
from browsing import CHROMIUM, chromium, drag, handle, jupyterlab
from playwright.sync_api import expect

import rdgrowth as rg

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

CELLS = [
    "import rdgrowth as rg\nmodel = rg.load_model('uk')\n"
    "data = rg.simulate(model, seed=1)\n"
    "rg.explore(model, data, parameters={'b1': None, 'zeta1': None, 'rho_s': (0.5, 1.5)})",
    "rg.explore_policy(model)",
    """import itertools, time
from rdgrowth.widgets.charts import View
from rdgrowth.widgets.panel import Panel
from rdgrowth.widgets.sliders import Slider
count = itertools.count()
Panel([Slider("x", "Slow", 0, 0, 200, 1)], lambda v: time.sleep(0.5) or View(f"{next(count)} at {v['x']}", []))""",
]


def numbers(locator):
    return [float(number) for number in re.findall(r"(?<![\w.])\d+\.?\d*", locator.inner_text())]


def check_model_panel(page, panel, uk, data, folder):
    verdict, curve, code = panel.locator(".rdg-headline"), panel.locator("path").nth(1), panel.locator("code")
    expect(verdict).to_contain_text(f"Wald {rg.wald_test(uk, data).wald:.2f}")
    expect(verdict).to_contain_text("Not rejected")
    first = curve.get_attribute("d")

    drag(page, handle(panel, "(b1)"), -400, steps=5)
    expect(code).to_have_text("model.with_params(b1=0.0)")
    expect(verdict).to_contain_text(f"Wald {rg.wald_test(uk.with_params(b1=0), data).wald:.2f}")
    assert curve.get_attribute("d") != first

    drag(page, handle(panel, "(zeta1)"), -400)
    expect(verdict).to_contain_text(re.compile("^Rejected"))
    panel.get_by_role("button", name="Save").click()
    expect(code.first).to_have_text("calibration-1.json")
    saved = json.loads((folder / "calibration-1.json").read_text())["parameters"]
    assert saved.keys() == {"b1", "zeta1", "zeta2"} and saved["zeta1"] + saved["zeta2"] == pytest.approx(0.98)

    good = curve.get_attribute("d")
    drag(page, handle(panel, "rho_s"), 400)
    expect(panel.locator(".rdg-fault")).to_contain_text("No unique stable solution")
    assert curve.get_attribute("d") == good

    panel.get_by_role("button", name="start").click()
    expect(verdict).to_contain_text(f"Wald {rg.wald_test(uk.with_preset('start'), data).wald:.2f}")
    panel.get_by_role("button", name="Reset").click()
    expect(curve).to_have_attribute("d", first)
    expect(code).to_have_count(0)
    panel.locator("select").first.select_option(label="Productivity (u_ea)")
    expect(panel).to_contain_text("Responses to u_ea")


def check_policy_panel(page, panel, uk):
    drag(page, handle(panel, "Persistence after"), 400)
    expect(panel).to_contain_text(f"Extra growth of {rg.policy_path(uk, permanent=True).growth:.3f} points a year")


def check_no_queue(page, panel):
    "Forty positions in one sweep, at half a second a picture: no more than the one in hand and the last remain."
    headline = panel.locator(".rdg-headline")
    drag(page, handle(panel, "Slow"), panel.locator(".noUi-base").bounding_box()["width"] + 5, steps=40)
    drawn = numbers(headline)[0]
    expect(headline).to_contain_text("at 200")
    assert numbers(headline)[0] - drawn <= 3


def test_sliders_in_jupyterlab(tmp_path, uk):
    with chromium(height=1700) as (page, faults), jupyterlab(page, tmp_path, CELLS):
        panels = page.locator(".rdg-panel")
        expect(panels).to_have_count(3)
        check_model_panel(page, panels.nth(0), uk, rg.simulate(uk, seed=1), tmp_path)
        check_policy_panel(page, panels.nth(1), uk)
        check_no_queue(page, panels.nth(2))
        assert not faults
