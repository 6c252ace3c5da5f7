"""Serve a built site on loopback, and look for faults on its pages at a laptop's width and a phone's."""

import re
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from browsing import CHROMIUM

ROOT = Path(__file__).resolve().parent.parent
LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 800}
needs_quarto = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the path")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

CONTENT = """() => {
    const main = document.querySelector('main'), prose = main.cloneNode(true);
    prose.querySelectorAll('pre, code, math, style, script, .cell-output').forEach(node => node.remove());
    main.querySelectorAll('details:has(table, math, img)').forEach(fold => fold.open = true);
    return {
        prose: prose.textContent,
        outputs: [...main.querySelectorAll('.cell-output')].map(node => node.textContent).join('\\n'),
        formulas: main.querySelectorAll('.math:not(:has(math)), merror').length,
        images: [...document.images].filter(image => !image.naturalWidth).length,
        alt: [...main.querySelectorAll('img')].filter(image => image.alt.length < 10).length,
    };
}"""
LAYOUT = """async () => {
    await document.fonts.ready;
    await new Promise(resolve => requestAnimationFrame(resolve));  // a resize is handled before the next frame
    const faults = [], main = document.querySelector('main');
    const report = (fault, node) => faults.push(`${fault}: ${node.textContent.replace(/\\s+/g, ' ').slice(0, 60)}`);
    const beyond = node => node.getBoundingClientRect().right > main.getBoundingClientRect().right + 2;
    if (document.documentElement.scrollWidth > innerWidth + 1) faults.push('the page scrolls sideways');
    for (const math of main.querySelectorAll('math, math > semantics > mrow')) {
        if (beyond(math) && !math.closest('table')) report('an equation is cut', math);
    }
    for (const image of main.querySelectorAll('.cell-output img')) {
        if (image.width < .7 * Math.min(image.naturalWidth, 1000)) faults.push(`too small to read: ${image.src}`);
    }
    for (const table of [...main.querySelectorAll('table')].filter(beyond)) {
        const box = table.parentNode, label = table.querySelector('tbody tr > :first-child');
        const left = label.getBoundingClientRect().left;
        box.scrollLeft = box.scrollWidth;
        if (beyond(table)) report('a table is cut', table);
        if (Math.abs(label.getBoundingClientRect().left - left) > 1) report('a first column is not pinned', table);
        if (label.offsetWidth > .7 * box.clientWidth) report('a first column hides the rest', table);
        if (!getComputedStyle(box.parentNode, '::before').content.includes('Scroll')) report('no hint', table);
        box.scrollLeft = 0;
    }
    return faults;
}"""
UNRENDERED = r"`|\$\$|\$[^\s\d$][^$\n]*\$|\\[a-zA-Z]{2,}|\\[(\[]|:::|\[@\w|\]\(\S+\)|\|\s*-{3}|\{[#.]\w"
UNSIGHTLY = rf"Traceback \(most|\w+Warning:|\.py:\d+: |site-packages|ipykernel_\d|\x1b|{re.escape(str(ROOT))}/"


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
    "Every fault on every page. A page is loaded once, at the width at which the last was left, and then resized."
    found = []
    sizes = [LAPTOP, PHONE]
    page.set_viewport_size(sizes[0])
    for name in sorted(file.relative_to(site).as_posix() for file in site.rglob("*.html")):
        page.goto(base + name)
        seen = page.evaluate(CONTENT)
        faults += [f"unrendered: {text}" for text in re.findall(UNRENDERED, seen["prose"])]
        faults += [f"in an output: {text}" for text in re.findall(UNSIGHTLY, seen["outputs"])]
        faults += [f"bad {kind}" for kind in ("formulas", "images", "alt") if seen[kind]]
        for size in sizes:
            page.set_viewport_size(size)
            faults += [f"at {size['width']} px, {fault}" for fault in page.evaluate(LAYOUT)]
        sizes.reverse()
        found += [f"{name}: {fault}" for fault in faults]
        faults.clear()
    return found
