"""Run each notebook as a test, offline, check its stored outputs, and keep the run for the site.

The studies run at a reduced size, and only with `-m slow`.
"""

import compileall
import os
import re
import tempfile
import time
from pathlib import Path

import pytest

from rdgrowth.site.running import SiteError, execute, executed, is_stored
from rdgrowth.site.storing import in_book, stale

ROOT = Path(__file__).resolve().parent
SHARED = ROOT.parent / "shared" / "data"


def pytest_configure(config):
    cache = tempfile.TemporaryDirectory()
    config.add_cleanup(cache.cleanup)
    os.environ.update(
        RDGROWTH_MIRROR=str(SHARED / "mirror"),
        RDGROWTH_CACHE=cache.name,
        RDGROWTH_DATA=str(SHARED),
        RDGROWTH_STUDY="reduced",
    )
    if not hasattr(config, "workerinput"):  # parallel workers inherit the time
        os.environ["RDGROWTH_TESTS_BEGAN"] = str(time.time())
        compileall.compile_dir(ROOT / "rdgrowth", quiet=1)  # hundreds of kernels import it, and may not keep bytecode


def check_deprecations(run):
    "A library's notice that something will change fails the notebook that met it."
    found = re.search(r"\w*(Deprecation|Future|Pandas\d)Warning: .{0,300}", str(run))
    if found:
        raise SiteError(found[0])


class NotebookRun(pytest.Item):
    def runtest(self):
        path = self.path.resolve()
        if not is_stored(ROOT, path):
            fresh = executed(ROOT, path, since=float(os.environ["RDGROWTH_TESTS_BEGAN"]))
            check_deprecations(fresh)
            if in_book(ROOT, path) and (faults := stale(ROOT, path, fresh)):
                advice = f"The stored outputs are stale. Run: rdgrowth site --store {path.relative_to(ROOT)}"
                raise SiteError("\n".join([advice, *faults]))
        elif SHARED.is_dir():
            check_deprecations(execute(path))
        else:
            pytest.skip("the real data are not in ../shared/data")

    def repr_failure(self, excinfo):
        return str(excinfo.value) if excinfo.errisinstance(SiteError) else super().repr_failure(excinfo)

    def reportinfo(self):
        return self.path, 0, self.name


class Notebook(pytest.File):
    def collect(self):
        run = NotebookRun.from_parent(self, name=self.path.stem)
        if is_stored(ROOT, self.path.resolve()):
            run.add_marker("slow")
        yield run


def pytest_collect_file(file_path, parent):
    if file_path.suffix == ".ipynb":
        return Notebook.from_parent(parent, path=file_path)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data are not in ../shared/data")
    return SHARED
