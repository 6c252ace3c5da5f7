"""The whole site, built from the notebooks' one run and read in headless Chromium."""

import re

import pytest
from browsing import chromium
from playwright.sync_api import expect
from surveying import LAPTOP, PHONE, ROOT, needs_chromium, needs_quarto, served, survey

import rdgrowth as rg
from rdgrowth.cli.main import main
from rdgrowth.site.pages import address
from rdgrowth.site.running import notebook_paths

pytestmark = [pytest.mark.slow, needs_quarto, needs_chromium]

QUERIES = {
    "install": "guide/install",
    "LaTeX": "guide/paper",
    "Excel": "guide/your_data",
    "Dynare": "guide/dynare",
    "Euler equation": "course/expectations",
    "indeterminacy": "reference/glossary",
    "impulse response": "irfs",
    "confidence set": "inference/confidence_sets",
    "tax credit": "world/policy",
    "resume": "guide/long_runs",
    "sliders": "guide/sliders",
    "mode_file": "guide/mod_language",
    "wald_test": "wald",
}


def check_sidebars(site):
    "From the home page, the sidebars alone lead to every notebook's page."
    reached = {site / "index.html"}
    waiting = list(reached)
    while waiting:
        file = waiting.pop()
        for link in re.findall(r'<a href="([^"]+)" class="sidebar-item-text', file.read_text("utf-8")):
            target = (file.parent / link).resolve()
            if target not in reached:
                reached.add(target)
                waiting.append(target)
    assert {site / f"{address(name)}.html" for name in notebook_paths(ROOT)} <= reached


def check_navigation(page, base):
    page.goto(base + "index.html")
    sections = page.locator(".sidebar-menu-container > ul > li > .sidebar-item-container").all_inner_texts()
    assert [title.strip() for title in sections] == [
        "Start",
        "Course",
        "Guides",
        "Method",
        "Studies",
        "Reference",
        "Internals",
    ]
    expect(page.locator("main .cell-output img").first).to_be_visible()

    page.goto(base + "reference/api.html")
    assert sorted(page.locator("main td:first-child a[href*='#api-']").all_inner_texts()) == dir(rg)
    page.get_by_role("link", name="wald_test", exact=True).first.click()
    expect(page.locator(".api:has(:target)")).to_contain_text("indirect inference")

    page.goto(base + "course/growth.html")
    assert page.locator(".equation mfrac").first.bounding_box()["height"] > 25  # stacked, so typeset
    page.locator(".citation", has_text="Romer (1990)").first.get_by_role("link").click()
    expect(page.locator(":target")).to_contain_text("Endogenous technological change", ignore_case=True)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this notebook").click()
    assert download.value.path().read_bytes() == (ROOT / "nbs/course/01_growth.ipynb").read_bytes()


def check_search(page, base):
    "On a phone, each query has its page among the first three, no internal page comes first, and nothing is clipped."
    for query, wanted in QUERIES.items():
        page.goto(base + "course/growth.html")
        page.locator("#quarto-header pagefind-modal-trigger button").click()
        page.locator("pagefind-modal input").fill(query)
        links = page.locator("pagefind-modal .pf-result-link")
        expect(page.locator("pagefind-modal .pf-result").first.locator(".pf-result-link")).to_be_visible()
        found = links.evaluate_all("links => links.map(link => link.href)")
        assert not re.match(r"(core|cli|site|tables|modfile)/", found[0].removeprefix(base)), (query, found)
        assert base + wanted + ".html" in [link.partition("#")[0] for link in found[:3]], (query, found)
        assert query != "mode_file" or wanted in found[0], found
        box = links.first.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= page.viewport_size["width"]
    page.locator(f"pagefind-modal a[href$='{wanted}.html#api-wald_test']").click()
    expect(page.locator(":target")).to_have_text("wald_test")


def check_home_slider(page, base):
    page.goto(base + "index.html")
    panel = page.locator(".rdg-static").first
    before = panel.locator(".rdg-headline").inner_text()
    panel.locator("input").first.press("End")
    assert panel.locator(".rdg-headline").inner_text() != before


def check_sliders(page, base):
    for name in ("irfs", "wald"):
        page.goto(f"{base}{name}.html")
        panel = page.locator(".rdg-static").first
        curve, headline = panel.locator("path").nth(1).get_attribute("d"), panel.locator(".rdg-headline").inner_text()
        panel.locator("input").first.click(position={"x": 2, "y": 8})
        assert panel.locator("path").nth(1).get_attribute("d") != curve
    forward, kappa = map(float, panel.locator("output").all_inner_texts())
    assert panel.locator(".rdg-headline").inner_text() != headline and forward < 0.6 and kappa == 0.2

    page.goto(base + "widgets/static.html")
    page.locator(".rdg-static input").press("End")
    expect(page.locator(".rdg-fault")).to_contain_text("No unique stable solution")
    expect(page.locator(".rdg-headline")).to_contain_text("2.00")


def test_the_site(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    site = tmp_path / "rdgrowth"  # under a prefix, as on GitHub Pages
    assert main(["site", "--out", str(site)]) == 0, capsys.readouterr().err
    check_sidebars(site.resolve())
    with served(tmp_path) as host, chromium() as (page, faults):
        base = host + "rdgrowth/"
        found = survey(page, faults, base, site)
        assert not found, "\n".join(found)
        page.set_viewport_size(PHONE)
        check_search(page, base)
        page.set_viewport_size(LAPTOP)
        check_navigation(page, base)
        check_home_slider(page, base)
        check_sliders(page, base)
        assert not faults
