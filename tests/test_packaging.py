"""The package works outside the checkout, installed from a wheel or from git. Its dependencies are borrowed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.slow


def install_and_test(source, folder):
    site = folder / "site"
    install = ["install", "-q", "--no-deps", "--no-build-isolation", "--no-index", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = {**os.environ, "PYTHONPATH": str(site)}
    run = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "check": True}
    where = subprocess.run([sys.executable, "-c", "import rdgrowth; print(rdgrowth.__file__)"], **run).stdout
    assert where.startswith(str(site))
    first, second = (subprocess.run([site / "bin" / "rdgrowth", "test", "--json"], **run) for _ in range(2))
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert first.stdout == second.stdout and json.loads(first.stdout)["data"]["simulated"]
    subprocess.run([site / "bin" / "rdgrowth", "course", "lectures", "--no-solutions"], **run)
    assert len(list((folder / "lectures").glob("*.ipynb"))) == 8


def test_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT], check=True, capture_output=True
    )
    install_and_test(next(tmp_path.glob("*.whl")), tmp_path)


def test_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install_and_test(f"git+{ROOT.as_uri()}", tmp_path)
