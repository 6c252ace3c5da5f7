"""The plain test: the kernel against NumPy, and what it refuses."""

from functools import partial

import numba
import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.model import EXAMPLE
from rdgrowth.shocks.errors import recover_errors

plain_test = partial(rg.wald_test, repeats=0)
OPTIONS = [
    {},
    {"bootstrap": rg.Bootstrap(block=7)},
    {"bootstrap": rg.Bootstrap(gaussian=True)},
    {"bootstrap": rg.Bootstrap(start="data")},
    {"hold_rho": True},
    {"aux": rg.VARX("y,c,q", "s", lags=3)},
    {"aux": rg.VARX("r", lags=14)},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("name", ["uk", "uk-four-quarter"])
def test_kernel_agrees_with_numpy(name, options, demo):
    model, data = rg.load_model(name), demo[:113]
    fast, plain = (plain_test(model, data, 333, engine=engine, **options) for engine in ("numba", "numpy"))
    assert (abs(fast.features - plain.features) < 1e-6 * plain.features.std(axis=0)).all()
    assert fast.wald == pytest.approx(plain.wald, rel=1e-7)
    if options:
        assert fast.wald != plain_test(model, data, 333).wald


@pytest.mark.parametrize("joint", [True, False])
def test_kernel_agrees_with_numpy_on_a_panel(uk, joint):
    panel = pd.concat({name: rg.simulate(uk, 60, seed) for seed, name in enumerate("ABC")})
    fast, plain = (plain_test(uk, panel, 99, bootstrap=rg.Bootstrap(joint=joint), engine=e) for e in ("numba", "numpy"))
    assert np.allclose(fast.features, plain.features, rtol=1e-6, atol=1e-10)


def test_threads_do_not_change_the_result(uk, demo):
    if (most := numba.config.NUMBA_NUM_THREADS) < 2:
        pytest.skip("only one thread is available")
    results = []
    for threads in (1, 2, most):
        numba.set_num_threads(threads)
        results.append(plain_test(uk, demo).features)
    assert np.array_equal(results[0], results[1])


def test_more_draws_extend_fewer(uk, demo):
    few, many = (plain_test(uk, demo, draws, seed=5).features for draws in (101, 40_000))
    assert np.array_equal(few, many[:101]) and len(np.unique(many[:, 0])) == 40_000


def test_trends_and_levels_change_nothing(uk, demo):
    moved = demo + 12 + np.outer(np.arange(120), np.linspace(0, 0.01, demo.shape[1]))
    assert plain_test(uk, moved).wald == pytest.approx(plain_test(uk, demo).wald, rel=1e-6)


def test_a_shock_without_a_process_and_a_scaled_one():
    text = EXAMPLE.replace("kappa*d + e;", "kappa*d + u_x;").replace("varexo", "varexo u_x").replace("+ u_d", "+ 2*u_d")
    model = rg.Model.from_text(text.replace("shocks;", "shocks; var u_x; stderr 0.003;").replace("pi d;", "pi d e;"))
    errors = recover_errors(model, rg.simulate(model, 4000, variables=["pi", "d", "e"], first="1000"))
    assert errors.innovations[0].std(axis=0) == pytest.approx([0.003, 0.01, 0.005], rel=0.05)


def test_the_cap_is_reported(uk, demo):
    result = plain_test(uk, demo.assign(g=1e-6 * 1.1 ** np.arange(120)))
    assert result.rho["g"] == 0.999 and "g was capped" in result.summary()


def test_every_form_says_simulated(uk, demo):
    result = rg.wald_test(uk, demo)
    forms = [repr(result), result._repr_html_(), result.to_latex(), result.to_csv(), result.plot().get_suptitle()]
    assert all("simulated" in form.lower() for form in forms) and result.to_dict()["data"]["simulated"]


def test_a_numerical_failure_is_not_a_rejection(uk, demo):
    with pytest.raises(rg.SolutionError, match="4 explosive roots for 3"):
        rg.wald_test(uk.with_params(rho_s=1.1), demo, hold_rho=True)
    noisy = demo.assign(n=demo.n + np.random.default_rng(0).normal(size=120) / 100)
    with pytest.raises(rg.NumericalError, match="1000 of 1000 draws have non-finite"):
        rg.wald_test(uk, noisy, aux=rg.VARX("y", "n,k,a"))
    with pytest.raises(rg.DataError, match="collinear"):
        rg.wald_test(uk, demo.assign(b=2 * demo.s))
    with pytest.raises(rg.DataError, match="s never changes"):
        rg.wald_test(uk, demo.assign(s=0.1))
