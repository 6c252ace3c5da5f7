"""The panels in a real JupyterLab, driven by a mouse in headless Chromium."""

import json
import re

import pytest
from browsing import CHROMIUM, chromium, drag, handle, jupyterlab
from playwright.sync_api import expect

import rdgrowth as rg

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

SCREENS = [(1366, 650), (1024, 768)]
CELLS = [
    "import rdgrowth as rg\nmodel = rg.load_model('uk')\n"
    "data = rg.simulate(model, seed=1)\n"
    "rg.explore(model, data, parameters={'b1': None, 'zeta1': None, 'rho_s': (0.5, 1.5)}, repeats=39)",
    "rg.explore_policy(model)",
    "rg.explore_credit('DEU', until=2025)",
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

    def expect_verdict(model):
        expect(verdict).to_contain_text(rg.wald_test(model, data, repeats=39).headline)

    expect_verdict(uk)
    expect(panel.locator(".rdg-warnings")).to_contain_text("SIMULATED")
    first = curve.get_attribute("d")

    box = panel.locator(".rdg-row", has_text="(b1)").locator("input")
    box.fill("-0.0255")
    box.press("Enter")
    expect(code).to_have_text("model.with_params(b1=-0.0255)")
    expect_verdict(uk.with_params(b1=-0.0255))
    expect(code).to_have_text("model.with_params(b1=-0.0255)")

    drag(page, handle(panel, "(b1)"), 400, steps=5)
    expect(code).to_have_text("model.with_params(b1=0.181)")
    expect_verdict(uk.with_params(b1=0.181))
    assert curve.get_attribute("d") != first

    drag(page, handle(panel, "(zeta1)"), -400)
    expect(verdict).to_contain_text("is rejected")
    panel.get_by_role("button", name="Save").click()
    expect(code.first).to_have_text("calibration-1.json")
    saved = json.loads((folder / "calibration-1.json").read_text())["parameters"]
    assert saved.keys() == uk.params.keys() and saved["zeta1"] + saved["zeta2"] == pytest.approx(0.98)

    good = curve.get_attribute("d")
    drag(page, handle(panel, "rho_s"), 400)
    expect(panel.locator(".rdg-fault")).to_contain_text("No unique stable solution")
    assert curve.get_attribute("d") == good

    panel.get_by_role("button", name="start").click()
    expect_verdict(uk.with_preset("start"))
    panel.get_by_role("button", name="Reset").click()
    expect(curve).to_have_attribute("d", first)
    expect(code).to_have_count(0)
    panel.locator("select").first.select_option(label="Productivity (u_ea)")
    expect(panel).to_contain_text("Responses to u_ea")


def check_policy_panel(page, panel, uk):
    drag(page, handle(panel, "Persistence after"), 400)
    expect(panel).to_contain_text(f"Extra growth of {rg.policy_path(uk, permanent=True).growth:.3f} points a year")


def check_all_on_screen(page, panel, label, pictures):
    "The slider being dragged, the headline and every chart lie inside the notebook's window."
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        panel.evaluate("panel => panel.scrollIntoView()")
        before = panel.locator(".rdg-charts").inner_html()
        drag(page, handle(panel, label), 15, steps=2)
        panel.evaluate("panel => panel.scrollIntoView()")
        page.wait_for_function(
            "([panel, old]) => panel.querySelector('.rdg-charts').innerHTML != old",
            arg=[panel.element_handle(), before],
        )
        expect(panel.locator(".rdg-headline")).not_to_contain_text("Testing")
        page.screenshot(path=pictures / f"{label.strip('()')}-{width}.png")
        for part in (handle(panel, label), panel.locator(".rdg-headline b"), panel.locator(".rdg-plot").first):
            expect(part).to_be_in_viewport(ratio=0.95, timeout=5000)
        expect(panel.locator(".rdg-plot").last).to_be_in_viewport(timeout=5000)


def check_no_queue(page, panel):
    "Forty positions in one sweep, at half a second a picture: no more than the one in hand and the last remain."
    headline = panel.locator(".rdg-headline")
    drag(page, handle(panel, "Slow"), panel.locator(".noUi-base").bounding_box()["width"] + 5, steps=40)
    drawn = numbers(headline)[0]
    expect(headline).to_contain_text("at 200")
    assert numbers(headline)[0] - drawn <= 3


def test_sliders_in_jupyterlab(tmp_path, uk):
    with chromium(height=2600) as (page, faults), jupyterlab(page, tmp_path, CELLS):
        panels = page.locator(".rdg-panel")
        expect(panels).to_have_count(4)
        check_model_panel(page, panels.nth(0), uk, rg.simulate(uk, seed=1), tmp_path)
        check_policy_panel(page, panels.nth(1), uk)
        check_no_queue(page, panels.nth(3))
        page.evaluate("jupyterapp.shell.expandLeft()")  # as JupyterLab opens, with its list of files
        for number, label in enumerate(["(b1)", "Size of", "Credit or gain"]):
            check_all_on_screen(page, panels.nth(number), label, tmp_path)
        assert not faults
