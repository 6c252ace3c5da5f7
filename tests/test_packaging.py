"""The package works outside the checkout, installed from a wheel or from git. Its dependencies are borrowed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.slow


def installed(source, folder):
    "The command of the package, installed from `source`."
    site = folder / "site"
    install = ["install", "-q", "--no-deps", "--no-build-isolation", "--no-index", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = {**os.environ, "PYTHONPATH": str(site)}
    run = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "check": True}
    where = subprocess.run([sys.executable, "-c", "import rdgrowth; print(rdgrowth.__file__)"], **run).stdout
    assert where.startswith(str(site))

    subprocess.run([site / "bin" / "rdgrowth", "course", "lectures", "--no-solutions"], **run)
    assert len(list((folder / "lectures").glob("*.ipynb"))) == 8
    return lambda *arguments: subprocess.run([site / "bin" / "rdgrowth", *arguments], **run)


def test_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT], check=True, capture_output=True
    )
    rdgrowth = installed(next(tmp_path.glob("*.whl")), tmp_path)
    first, second = (rdgrowth("test", "--json") for _ in range(2))
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert first.stdout == second.stdout and json.loads(first.stdout)["data"]["simulated"]


def test_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    rdgrowth = installed(f"git+{ROOT.as_uri()}", tmp_path)
    assert "u_s" in rdgrowth("irf", "--shock", "u_s").stdout
