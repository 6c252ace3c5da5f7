"""The whole site, built from the notebooks' one run and read in headless Chromium."""

import re
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import pytest
from browsing import CHROMIUM, chromium
from playwright.sync_api import expect

import rdgrowth as rg
from rdgrowth.cli.main import main
from rdgrowth.site.pages import address

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

SURVEY = """() => {
    const main = document.querySelector('main'), prose = main.cloneNode(true);
    prose.querySelectorAll('pre, code, math, style, script, .cell-output').forEach(node => node.remove());
    return {
        links: [...document.querySelectorAll('a[href]')].map(link => link.href),
        ids: [...document.querySelectorAll('[id]')].map(node => node.id),
        prose: prose.textContent,
        outputs: [...main.querySelectorAll('.cell-output')].map(node => node.textContent).join('\\n'),
        formulas: main.querySelectorAll('.math:not(:has(math)), merror').length,
        images: [...document.images].filter(image => !image.naturalWidth).length,
        alt: [...main.querySelectorAll('img')].filter(image => image.alt.length < 10).length,
        size: [...main.querySelectorAll('.cell-output img')].filter(i => i.width < .7 * i.naturalWidth).length,
        overflow: document.documentElement.scrollWidth > innerWidth + 1,
    };
}"""
UNRENDERED = r"`|\$\$|\$[^\s\d$][^$\n]*\$|\\[a-zA-Z]{2,}|\\[(\[]|:::|\[@\w|\]\(\S+\)|\|\s*-{3}|\{[#.]\w"
UNSIGHTLY = rf"Traceback \(most|\w+Warning:|\.py:\d+: |site-packages|ipykernel_\d|\x1b|{re.escape(str(ROOT))}/"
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
    "wald_test": "wald",
}


@contextmanager
def served(folder):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def end_headers(self):
            self.send_header("Cache-Control", "max-age=3600")
            super().end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def survey(page, faults, base, site):
    "Every fault on every page."
    found, pages = [], {}
    for name in sorted(file.relative_to(site).as_posix() for file in site.rglob("*.html")):
        page.goto(base + name)
        seen = pages[name] = page.evaluate(SURVEY)
        faults += [f"unrendered: {text}" for text in re.findall(UNRENDERED, seen["prose"])]
        faults += [f"in an output: {text}" for text in re.findall(UNSIGHTLY, seen["outputs"])]
        faults += [f"bad {kind}" for kind in ("formulas", "images", "alt", "size", "overflow") if seen[kind]]
        found += [f"{name}: {fault}" for fault in faults]
        faults.clear()
    for name, seen in pages.items():
        for link in {link for link in seen["links"] if link.startswith(("http://127.", "file:"))}:
            path, _, anchor = unquote(link.removeprefix(base)).partition("#")
            path = path or "index.html"
            if not (link.startswith(base) and (site / path).is_file()) or anchor not in [
                "",
                *pages.get(path, {}).get("ids", ()),
            ]:
                found.append(f"{name}: broken link {link}")
    return found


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
    listed = page.locator("#quarto-sidebar a[href]").evaluate_all("links => links.map(link => link.href)")
    for notebook in ROOT.glob("nbs/**/[!.]*.ipynb"):
        name = notebook.relative_to(ROOT / "nbs").with_suffix("").as_posix()
        assert f"{base}{address(name)}.html" in listed or ".ipynb_checkpoints" in name
    expect(page.locator("main .cell-output img").first).to_be_visible()

    page.goto(base + "reference/api.html")
    assert sorted(page.locator("main td:first-child a[href*='#api-']").all_inner_texts()) == dir(rg)
    page.get_by_role("link", name="wald_test", exact=True).first.click()
    expect(page.locator(".api:has(:target)")).to_contain_text("indirect inference")
    assert page.locator("math mfrac").first.bounding_box()["height"] > 25  # stacked, so typeset

    page.goto(base + "course/growth.html")
    page.get_by_role("link", name="Romer (1990)").first.click()
    expect(page.locator(":target")).to_contain_text("Endogenous technological change")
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
        box = links.first.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= page.viewport_size["width"]
    page.locator(f"pagefind-modal a[href$='{wanted}.html#api-wald_test']").click()
    expect(page.locator(":target")).to_have_text("wald_test")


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


def test_the_survey_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "a.html").write_text(
        '<link rel="icon" href="data:,"><main><a href="gone.html">a</a><a href="#gone">b</a> $x^2$ <img src="gone.png">'
        '<div class="cell-output" style="width:900px">Traceback (most recent</div><script>oops()</script></main>'
    )
    with served(tmp_path) as base, chromium(width=390) as (page, faults):
        found = "\n".join(survey(page, faults, base, tmp_path))
    for fault in (
        "gone.html",
        "#gone",
        "unrendered: $x^2$",
        "bad images",
        "bad alt",
        "bad overflow",
        "Traceback",
        "oops",
    ):
        assert fault in found


def test_the_site(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    site = tmp_path / "rdgrowth"  # under a prefix, as on GitHub Pages
    assert main(["site", "--renderer", "smalldocs", "--out", str(site)]) == 0, capsys.readouterr().err
    with served(tmp_path) as host, chromium(width=390) as (page, faults):
        found = survey(page, faults, base := host + "rdgrowth/", site)
        assert not found, "\n".join(found)
        check_search(page, base)
        page.set_viewport_size({"width": 1360, "height": 900})
        check_navigation(page, base)
        check_sliders(page, base)
        assert not faults
