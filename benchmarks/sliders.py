"""From a slider to the new picture on the UK model, with a test of 1,000 draws: python benchmarks/sliders.py

The first figures are the kernel's share: the responses beside the same drawn with matplotlib, and then the verdict.
The last are the whole delay in JupyterLab in headless Chromium, from a key press on a slider to the frame after the one
that paints the new responses.
"""

import itertools
import statistics
import sys
import tempfile
from pathlib import Path

from timing import medians

import rdgrowth as rg

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from browsing import chromium, handle, jupyterlab  # noqa: E402

STOPWATCH = """panel => { window.delay = new Promise(done => {
    let start;
    panel.addEventListener('keydown', event => start = event.timeStamp, {capture: true, once: true});
    new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - start)));
    }).observe(panel.querySelector('.rdg-charts').parentNode.parentNode, {childList: true});
}) }"""


def in_the_kernel():
    model = rg.load_model("uk")
    values = (0.05 + 1e-5 * step for step in itertools.count())  # never the same twice, as verdicts are remembered
    responses = rg.explore(model)
    tested = rg.explore(model, "demo")

    def with_matplotlib():
        rg.irf(model.with_params(b1=next(values)), "u_s").plot(["y", "a", "s", "b", "c", "n"])._repr_png_()

    def verdict():
        tested.set(b1=next(values))
        return tested.view

    jobs = {"responses": lambda: responses.set(b1=next(values)), "with matplotlib": with_matplotlib, "verdict": verdict}
    times = medians(jobs, seconds=3)
    for name, seconds in times.items():
        print(f"In the kernel, {name}: {1000 * seconds:.1f} ms ({seconds / times['responses']:.1f} times)")


def in_the_browser(moves=40):
    cells = [
        "import rdgrowth as rg\nmodel = rg.load_model('uk')\nrg.explore(model, 'demo')",
        "rg.explore_policy(model)",
    ]
    with tempfile.TemporaryDirectory() as folder, chromium(height=1400) as (page, _):  # noqa: SIM117
        with jupyterlab(page, Path(folder), cells):
            page.locator(".rdg-headline").nth(1).wait_for()
            for index, (name, label) in enumerate({"explore": "(b1)", "explore_policy": "Held for"}.items()):
                panel, delays = page.locator(".rdg-panel").nth(index), []
                for _ in range(moves):
                    panel.evaluate(STOPWATCH)
                    handle(panel, label).press("ArrowRight")
                    delays.append(page.evaluate("window.delay"))
                    page.wait_for_timeout(100)
                typical, slow = statistics.median(delays), statistics.quantiles(delays, n=20)[-1]
                print(f"In JupyterLab, {name}: median {typical:.0f} ms, 95th percentile {slow:.0f} ms")


if __name__ == "__main__":
    in_the_kernel()
    in_the_browser()
