"""Reading a model, changing its parameters and testing it, at the usual size and at ten times that.

The usual size is taken as 100 equations and 120 quarters, which is large for a published model.
Run `python benchmarks/models.py`. Times are processor times on one thread. The data are simulated.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from timing import on_one_thread, once, peak_megabytes

import rdgrowth as rg
from rdgrowth.modfile.equations import compile_model

LARGEST_VERDICT = 200  # equations; a larger model has only a plain test

# Ten nonlinear equations for each region. Neighbours share technology, and the steady state is found numerically.
REGIONS = """
parameters alpha beta delta psi rho spill; alpha = 0.33; beta = 0.99; delta = 0.025; psi = 1.8; rho = 0.9; spill = 0.05;
@#for i in 1:regions
var y@{i} c@{i} k@{i} n@{i} w@{i} r@{i} ly@{i} lc@{i} z@{i} g@{i}; varexo uz@{i} ug@{i};
@#endfor
model;
@#for i in 1:regions
  1/c@{i} = beta/c@{i}(+1)*(1 + r@{i}(+1));
  psi*c@{i}/(1 - n@{i}) = w@{i};
  y@{i} = exp(z@{i})*y@{mod(i, regions) + 1}(-1)^spill*k@{i}(-1)^alpha*n@{i}^(1 - alpha);
  w@{i} = (1 - alpha)*y@{i}/n@{i};
  r@{i} = alpha*y@{i}/k@{i}(-1) - delta;
  k@{i} = (1 - delta)*k@{i}(-1) + y@{i} - c@{i} - 0.2*exp(g@{i});
  ly@{i} = log(y@{i});
  lc@{i} = log(c@{i});
  z@{i} = rho*z@{i}(-1) + uz@{i};
  g@{i} = rho*g@{i}(-1) + ug@{i};
@#endfor
end;
@#for i in 1:regions
initval; y@{i} = 1; c@{i} = 0.6; k@{i} = 10; n@{i} = 0.33; w@{i} = 2; r@{i} = 0.01; end;
shocks; var uz@{i}; stderr 0.007; var ug@{i}; stderr 0.01; end;
@#endfor
varobs
@#for i in 1:regions
  ly@{i} lc@{i}
@#endfor
;
"""


def text(equations: int) -> str:
    return f"@#define regions = {equations // 10}\n{REGIONS}"


def solved(equations: int) -> None:
    "From text to solution, with nothing remembered."
    compile_model.cache_clear()
    rg.solve(rg.Model.from_text(text(equations)))


def tested(model: rg.Model, data: pd.DataFrame, errors: str) -> None:
    "One plain test of 1,000 draws. The method `liml` sees every variable but the errors, and `exact` one in five."
    rg.wald_test(model.with_params(), data, 1000, aux=rg.VARX(("ly1", "lc1")), errors=errors, repeats=0)


def in_dynare(equations: int) -> float:
    "The seconds that Dynare takes from text to solution, not counting the start of Octave or its preprocessor."
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.mod").write_text(text(equations) + "stoch_simul(order=1, irf=0, nomoments, noprint);")
        script = "start = cputime; dynare m nolog noclearall; printf('RESULT %f\\n', cputime - start)"
        done = subprocess.run(
            ["octave", "--no-gui", "-q", "--eval", script], cwd=folder, capture_output=True, text=True
        )
    return float(done.stdout.split("RESULT")[1].split()[0])


def whole_command(equations: int, data: pd.DataFrame) -> tuple[float, float]:
    "The seconds and peak megabytes of `rdgrowth test` on files, with its verdict."
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "m.mod")).write_text(text(equations))
        data.to_csv(table := Path(folder, "data.csv"))
        flags = ["--model", str(path), "--data", str(table), "--aux-endog", "ly1,lc1", "--aux-exog"]
        code = f"from rdgrowth.cli.main import main; assert main({['test', *flags]!r}) == 0"
        peaks = []
        seconds = once(lambda: peaks.append(peak_megabytes(code)))
    return seconds, peaks[0]


def measure(equations: int) -> dict[str, float]:
    model = rg.Model.from_text(text(equations))
    seen = [name for name in model.variables if name[0] not in "zg"]
    data = rg.simulate(model, max(120, equations * 6 // 5), variables=seen)
    jobs = {
        "text to solution": lambda: solved(equations),
        "new parameters": lambda: model.with_params(alpha=0.35).jacobian,
        "warm test, liml": lambda: tested(model, data, "liml"),
    }
    if equations <= LARGEST_VERDICT:
        jobs["warm test, exact"] = lambda: tested(model, data, "exact")
    row = {f"{name} (ms)": 1000 * seconds for name, seconds in on_one_thread(jobs, 0.2, rounds=1).items()}
    if shutil.which("octave") and equations <= 100:
        row["Dynare's text to solution, as a ratio"] = 1000 * in_dynare(equations) / row["text to solution (ms)"]
    if equations <= LARGEST_VERDICT:
        row["whole command (s)"], row["its peak memory (MB)"] = whole_command(equations, data)
    return {"quarters": len(data)} | row


def main(*sizes: str) -> None:
    uk = rg.load_model("uk")
    change = on_one_thread({"uk": lambda: uk.with_params(b1=0.05).jacobian}, 0.2)["uk"]
    print(f"UK model, new parameters and coefficients: {1e6 * change:.0f} microseconds")
    print(
        pd.DataFrame({f"{size} equations": measure(int(size)) for size in sizes or (100, 200, 1000)})
        .round(2)
        .to_string()
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
