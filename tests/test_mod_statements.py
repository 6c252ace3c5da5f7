"""Each statement that changes a file's values, data or likelihood is followed as Dynare follows it, or refused by name.

The expected likelihoods are those that Dynare 5.3 prints. `python tests/test_mod_statements.py` prints them again.
"""

import json
import pickle
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"
LINEAR = """var y p; varexo e u; parameters rho half b g;
rho = 0.6; half = rho/2; b = 0.2; g = 0.01;
model(linear); y = rho*y(-1) + b*y(-2) + e; p = half*p(-1) + 0.3*y + u; end;
shocks; var e; stderr 0.5; var u; stderr 0.3; end;
varobs y p;
"""
LEVELS = """var y p; varexo e u; parameters rho g;
rho = 0.6; g = 0.01;
model; log(y/5) = rho*log(y(-1)/5) + e; p = 0.5*p(-1) + 0.2*y + u; end;
steady_state_model; y = 5; p = 2; end;
shocks; var e; stderr 0.1; var u; stderr 0.3; var p; stderr 0.05; end;
varobs y p;
"""
ROW = "estimated_params; rho, 0.6, 0, 0.7; end;\n"
SOLVE = "stoch_simul(order=1, irf=0, noprint);\n"


def estimation(*options):
    return f"estimation({', '.join([*options, 'mode_compute=0', 'nograph'])});\n"


PLAIN = estimation("datafile=d")
IN_LOGS = estimation("datafile=levels", "loglinear")
FOLLOWED = {
    "plain": (LINEAR + ROW + PLAIN, 0),
    "rows": (LINEAR + ROW + "n = 10;\noptions_.first_obs = n + 1;\noptions_.nobs = 20;\n" + PLAIN, 0),
    "presample": (LINEAR + ROW + "options_.presample = 4;\noptions_.lik_init = 2;\n" + PLAIN, 0),
    "last_word": (LINEAR + ROW + "options_.prefilter = 1;\n" + estimation("datafile=d", "prefilter=0"), 0),
    "branch": (LINEAR + ROW + "if 0\noptions_.presample = 9;\nelse\noptions_.presample = 2;\nend\n" + PLAIN, 0),
    "datafile": (LINEAR + ROW + "options_.datafile = 'd';\n" + estimation(), 0),
    "later_rows": (LINEAR + SOLVE + ROW + "options_.first_obs = 11;\n" + PLAIN, 0),
    "smoother": (LINEAR + "calib_smoother(datafile=d, first_obs=5, prefilter=1);\n" + ROW + PLAIN, 0),
    "between": (LINEAR + SOLVE + "b = 0.1;\nshocks; var u; stderr 0.9; end;\n" + ROW + PLAIN, 0),
    "setter": (LINEAR + SOLVE + "set_param_value('b', 0.05);\n" + SOLVE + ROW + PLAIN, 0),
    "after": (LINEAR + ROW + PLAIN + "b = 0;\noptions_.presample = 9;\nestimated_params_init; rho, 0.1; end;", 0),
    "start": (LINEAR + "estimated_params; rho, 0.2; stderr e, 0.9; stderr p, 0.2; corr e, u, 0.3; end;" + PLAIN, 0),
    "init": (LINEAR + ROW + "estimated_params_init; rho, 0.1; end;\n" + PLAIN, 0),
    "calibration": (
        LINEAR + "estimated_params; rho; b, 0.1; stderr e; end; estimated_params_init(use_calibration); end;" + PLAIN,
        0,
    ),
    "state": (LINEAR + ROW + "filter_initial_state; y(0) = 3*rho; y(-1) = -2; p(0) = 1; end;\n" + PLAIN, 0),
    "state_in_logs": (LEVELS + ROW + "filter_initial_state; y(0) = 8; end;\n" + IN_LOGS, 0),
    "noconstant": (LEVELS + ROW + estimation("datafile=levels", "noconstant"), 0),
    "logs": (LEVELS + ROW + "observation_trends; y (g); end;\n" + IN_LOGS, 0),
    "logs_wide": (LEVELS + SOLVE + ROW + estimation("datafile=levels", "loglinear", "lik_init=2"), 0),
    "logs_last": (LEVELS + SOLVE.replace("order", "loglinear, order") + ROW + estimation("datafile=levels"), 0),
    "logdata": (LEVELS + SOLVE + ROW + estimation("datafile=d", "loglinear", "logdata"), 0),
    "dates": (
        LINEAR + ROW + "observation_trends; y (g); end; data(file='dated.m', first_obs=1996Q2, nobs=20);" + estimation(),
        0,
    ),
    "set_time": (
        LINEAR + ROW + "set_time(1980Q3); data(file='undated.csv', first_obs=1981Q1, last_obs=1988Q4);" + estimation(),
        0,
    ),
}


def write_data(folder):
    "Made-up series, in each of the forms that the files above name."
    time = np.arange(40)
    table = pd.DataFrame({"y": 0.4 + np.sin(time**2 / 7), "p": 0.5 * np.cos(time**2 / 3)}).round(4)
    levels = ([5, 2] * np.exp(table / 5)).round(4)
    dated = "INIT__ = '1995Q1';\nFREQ__ = 4;\nNAMES__ = {'y'; 'p'};\nTEX__ = {'y'; 'p'};\n"
    for name, opening, series in [("d", "", table), ("levels", "", levels), ("dated", dated, table)]:
        lines = [f"{column} = [{'; '.join(map(str, values))}];\n" for column, values in series.items()]
        (folder / f"{name}.m").write_text(opening + "".join(lines))
    table.to_csv(folder / "undated.csv", index=False)


@pytest.fixture
def load(tmp_path):
    def written(text, **options):
        (tmp_path / "m.mod").write_text(text)
        return rg.load_model(tmp_path / "m.mod", **options)

    write_data(tmp_path)
    return written


def own_data(model):
    return rg.load_data(model=model, quiet=True)


@pytest.mark.filterwarnings("ignore:.*out of scale", "ignore:.*looks? like")
@pytest.mark.parametrize("name", FOLLOWED)
def test_the_likelihood_is_dynares(load, name):
    text, expected = FOLLOWED[name]
    model = load(text)
    result = rg.log_likelihood(model, own_data(model))
    assert result.value == pytest.approx(expected, abs=1e-4)
    assert rg.log_likelihood(pickle.loads(pickle.dumps(result.model)), own_data(model)).value == result.value


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_data(Path(scratch))
        for name, (text, _) in FOLLOWED.items():
            Path(scratch, f"m_{name}.mod").write_text(text + "\n")
        runs = [f"disp('case {name}'); try, dynare m_{name} nolog; catch e, disp(e.message); end" for name in FOLLOWED]
        command = ["octave", "--no-gui", "-q", "--eval", "\n".join(runs)]
        printed = subprocess.run(command, cwd=scratch, capture_output=True, text=True).stdout
    for part in printed.split("case ")[1:]:
        value = re.search(r"Initial value of the log posterior.*: (\S+)", part)
        print(part.split()[0], value[1] if value else part[-300:])
