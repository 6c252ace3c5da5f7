"""What release 8927a89 promised: its interface, and the calls behind the files in the folder of that name.

`python tests/release/record.py`, with that release installed, wrote those files. Never write them with a later one.
The folder 57d39c2 holds what the same calls saved in the release before. All data are simulated or shipped.
"""

import argparse
import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

import rdgrowth as rg
from rdgrowth.cli.main import COMMANDS, main
from rdgrowth.model import example_model

HERE = Path(__file__).resolve().parent / "8927a89"
OLDER = HERE.with_name("57d39c2")
QUIET = rg.Run(progress=False)
MODEL = example_model()
DATA = rg.simulate(MODEL, seed=2)


def fit(data=DATA, run=QUIET):
    return rg.estimate(MODEL, data, 40, bounds="kappa", starts=2, steps=4, run=run)


def long_runs(data, folder):
    "One run of each kind that keeps checkpoints."
    run = rg.Run(out=folder)
    first = fit(data, run)
    rg.reestimate(first, 2, run=run)
    rg.power_curve(MODEL, None, [0], samples=2, draws=40, run=run)
    rg.wald_test(MODEL, data, 40, repeats=19, run=run)
    rg.confidence_set(first, "kappa", points=2, repeats=0, run=run)


def holden():
    from rdgrowth.models.medium_cycles.estimation import BOUNDS, SERIES, holden_mode

    data = rg.simulate(rg.load_model("medium-cycles-extended"), 40, seed=3, variables=SERIES)
    data += np.random.default_rng(0).normal(0, 0.002, data.shape)
    return holden_mode(data, hold=[name for name in BOUNDS if name != "oY.white"], steps=1)


def saved_setup(name):
    "A small result that holds a built-in model, with the functions in its setup."
    model = rg.load_model(name)
    return rg.irf(model, model.setup.shock or model.shocks[0], 2)


def filled():
    table = DATA.copy()
    table.attrs["filled"] = "A,pi,1981Q1,1981Q2,carried back,made up\n"
    return rg.filled_cells(table)


def oecd():
    model = rg.load_model("oecd")
    return rg.wald_test(model, rg.simulate(model, 40, countries=2), 100, repeats=19)


RESULTS = {
    "test": lambda: rg.wald_test(rg.load_model("uk"), rg.load_data("demo"), 100, repeats=19),
    "test-exact": lambda: rg.wald_test(rg.load_model("new-keynesian"), rg.load_data("us-macro"), 100, repeats=19),
    "test-consistent": oecd,
    "test-moments": lambda: rg.wald_test(MODEL, DATA, 60, aux=rg.Moments("pi d"), bootstrap=rg.Bootstrap(block=4)),
    "test-regression": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.Regression("pi", "d(-1)"), hold_rho=True),
    "test-responses": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.ResponseFeatures("d pi")),
    "test-svar": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.LongRunSVAR("d(pi) d")),
    "test-custom": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.Custom(lambda table: table.std(), "pi d")),
    "irf": lambda: rg.irf(MODEL, "u_d"),
    "estimate": fit,
    "repeats": lambda: rg.reestimate(fit(), 2, run=QUIET),
    "set": lambda: rg.confidence_set(fit(), "kappa", points=2, run=QUIET),
    "panel": lambda: rg.leave_one_out(MODEL, rg.simulate(MODEL, 40, countries=3), 40),
    "power": lambda: rg.power_curve(MODEL, DATA, [0], samples=20, draws=40, run=QUIET),
    "comparison": lambda: rg.compare_power(MODEL, DATA, {"kappa": 0}, [rg.VARX("pi")], samples=20, draws=40, run=QUIET),
    "identification": lambda: rg.local_identification(MODEL, DATA, draws=200),
    "equivalence": lambda: rg.numerical_identification(
        MODEL, None, "kappa", starts=1, falseness=[0], aux=rg.VARX("pi"), periods=60, samples=20, draws=40, run=QUIET
    ),
    "likelihood": lambda: rg.log_likelihood(MODEL, DATA, "pi", {"pi": rg.MeasurementError(white=0.001)}),
    "mode": lambda: rg.posterior_mode(MODEL, DATA, {"kappa": (0.01, 1)}, observed="pi", evaluations=40),
    "svar": lambda: rg.long_run_svar(DATA, "d(pi) d", draws=40),
    "policy": lambda: rg.policy_path(MODEL, "u_d"),
    "variances": lambda: rg.variance_decomposition(MODEL, DATA, draws=40),
    "history": lambda: rg.historical_decomposition(MODEL, DATA),
    "counterfactual": lambda: rg.historical_decomposition(MODEL, DATA).counterfactual("u_d"),
    "long-lags": lambda: rg.long_lag_test(DATA.pi, 100),
    "correlations": lambda: rg.cross_correlations(DATA.pi, DATA.d),
    "spectrum": lambda: rg.spectrum(DATA.pi),
    "bands": lambda: rg.band_shares(MODEL),
    "filled": filled,
    "world": lambda: rg.world_model(),
    "credit": lambda: rg.tax_credit(rg.world_model(), "GBR"),
    "test-plain": lambda: rg.wald_test(MODEL, DATA, 40, repeats=0),
    "test-focus": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.Focus("kappa"), repeats=19),
    "test-detrended": lambda: rg.wald_test(MODEL, DATA, 40, detrend="linear", repeats=19),
    "rivals": lambda: rg.compare([MODEL, MODEL.with_params(kappa=0.5)], DATA, 40, samples=20, repeats=19, run=QUIET),
    "detection": lambda: rg.detectable_effect(MODEL, "kappa", samples=8, repeats=19, draws=40, run=QUIET),
    "estimated-policy": lambda: rg.estimate_policy(
        MODEL, DATA, "kappa", span=(0.01, 1), shock="u_d", draws=40, run=QUIET
    ),
    "power-calibrated": lambda: rg.power_curve(MODEL, DATA, [0], calibrated=True, samples=4, draws=40, run=QUIET),
    "elasticities": lambda: rg.rd_elasticities(rg.world_model().with_spillovers("none"), ["DEU"]),
    "holden": holden,
    "irf-two-sector": lambda: saved_setup("two-sector"),
    "irf-smets-wouters": lambda: saved_setup("smets-wouters"),
}
LINES = [
    "test --draws 100",
    "compare --model new-keynesian new-keynesian:kappa=0.5 --data us-macro --draws 100 --samples 20 --repeats 19",
    "irf --shock u_s",
    "estimate --params b1 --starts 1 --steps 3 --draws 100 --repeats 2 --profile b1 --points 2 --plain",
    "power --samples 4 --falseness 0 --draws 100",
    "identify --draws 200",
    "policy --shock u_s",
    "decompose --draws 40",
    "mode --model new-keynesian --evaluate",
    "svar --draws 40",
    "credit --region DEU",
    "data show demo",
]


def plain(value):
    "`value` as JSON gives it back."
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else json.loads(json.dumps(value, default=str))


def keys(value):
    "The paths of the keys in a JSON value."
    if isinstance(value, list):
        return sorted({path for item in value for path in keys(item)})
    items = value.items() if isinstance(value, dict) else ()
    return sorted(path for key, item in items for path in (key, *(f"{key}/{below}" for below in keys(item))))


def signature(function):
    "Each parameter's name, kind and default."
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(value):
    "The public attributes of `value`, with the signatures of its methods."
    methods = {name: getattr(type(value), name, None) for name in dir(value) if name[0] != "_"}
    return {name: signature(method) if inspect.isfunction(method) else None for name, method in methods.items()}


def flags(parser):
    "The flags of a command and of its sub-commands."
    found = []
    for action in parser._actions:
        found += action.option_strings
        for name, inner in action.choices.items() if isinstance(action.choices, dict) else ():
            found += [f"{name} {flag}" for flag in flags(inner)]
    return found


def command_flags(name):
    parser = argparse.ArgumentParser()
    resolve_name(COMMANDS[name][0])(parser)
    return flags(parser)


def printed(line, folder):
    "The JSON that a command prints, and the names of the files that it writes."
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.chdir(folder):
        assert main([*line.split(), "--json", "--out", "out"]) == 0, line
    return json.loads(out.getvalue()), sorted(path.name for path in Path(folder, "out").glob("*.*"))


def other_objects():
    return {"model": MODEL, "solution": rg.solve(MODEL), "table": rg.world_table()}


def record():
    names = {name: getattr(rg, name) for name in dir(rg)}
    interface = {
        "names": list(names),
        "signatures": {
            name: signature(value)
            for name, value in names.items()
            if not (isinstance(value, type) and issubclass(value, Exception))
        },
        "flags": {name: command_flags(name) for name in COMMANDS},
        "members": {kind: members(value) for kind, value in other_objects().items()},
        "commands": {},
    }
    for kind, make in RESULTS.items():
        result = make()
        result.save(HERE / "results" / f"{kind}.zip")
        interface["members"][kind] = members(result)
    for line in LINES:
        with tempfile.TemporaryDirectory() as folder:
            answer, files = printed(line, folder)
        interface["commands"][line] = {"keys": keys(answer), "files": files}
    (HERE / "interface.json").write_text(json.dumps(interface) + "\n")
    long_runs(DATA, HERE)
    panel = rg.explore(MODEL)
    panel.set(kappa=0.25)
    panel.save(HERE / "calibration.json")


if __name__ == "__main__":
    record()
