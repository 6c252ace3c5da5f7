"""A cached kernel is used again until something that it reads changes, wherever that is defined."""

import importlib
import sys

import pytest

SETTINGS = """
import numpy as np
from rdgrowth.kernels.compiling import kernel
SCALE = 2.0
SHIFT = 10.0
WEIGHTS = np.array([100.0])
DEEP = 1000.0
DEFAULT = 10000.0

@kernel
def helper(x, default=DEFAULT):
    return x * DEEP + default + 100000.0
"""
KERNELS = """
import made_up_settings
from made_up_settings import SCALE, WEIGHTS, helper
from rdgrowth.kernels.compiling import kernel

@kernel
def total(x):
    return x * SCALE + made_up_settings.SHIFT + later(x)

@kernel
def later(x):
    return WEIGHTS[0] + helper(x)
"""


@pytest.mark.parametrize("value", ["2.0", "10.0", "100.0", "1000.0", "10000.0", "100000.0"])
def test_a_change_in_another_file_compiles_the_kernel_again(value, tmp_path, monkeypatch):
    def imported(settings):
        (tmp_path / "made_up_settings.py").write_text(settings)
        for name in ("made_up_settings", "made_up_kernels"):
            sys.modules.pop(name, None)
        return importlib.import_module("made_up_kernels").total

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "made_up_kernels.py").write_text(KERNELS)
    assert imported(SETTINGS)(1.0) == 111112
    unchanged = imported(SETTINGS)
    assert unchanged(1.0) == 111112 and unchanged.stats.cache_hits
    assert imported(SETTINGS.replace(value, "0.0"))(1.0) == 111112 - float(value)
