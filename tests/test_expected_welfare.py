"""Expected welfare at second order, against closed forms and against a recursion that Dynare solves."""

from pathlib import Path

import numpy as np
import pytest

import rdgrowth as rg

VARIETIES = Path(__file__).parent / "cases" / "varieties.mod"
GROWTH = """var c g; varexo u; parameters sd; sd = 0.001;
model; c = 2; log(g) = 0.005 + sd*u; end; initval; c = 2; g = 1; end; shocks; var u = 1; end;"""


def test_dynares_recursion_in_a_growing_economy(dynare):
    # The file's W is lifetime utility in units of today's stock of ideas, so it is that of the levels in period 0.
    text = VARIETIES.read_text()
    found = dynare(text[: text.index("varobs")] + "stoch_simul(order=2, irf=0, nomoments, noprint);")["dr"]
    model = rg.load_model(VARIETIES)
    row = model.variables.index("W")
    risk = found["ghs2"][int(found["inv_order_var"][row]) - 1] / 2
    utility = "log(c - h*c(-1)) - psiL*exp(lab)*L^(1 + 1/frisch)/(1 + 1/frisch)"
    accounts = rg.Accounts(consumption="c", trend="g(-1)", trending="y c i k s", utility=utility, discount="beta")
    result = rg.expected_welfare(model, accounts)
    assert result.value == pytest.approx(found["ys"][row] + risk, abs=1e-7) and abs(risk) > 0.01
    assert result.welfare == pytest.approx(100 * np.expm1(risk * (1 - 0.995)), rel=1e-6)


@pytest.mark.parametrize("date", [0, 1, -2])
def test_a_random_walk_with_power_utility(date):
    accounts = rg.Accounts(consumption="c", trend="g", trending="c", utility=f"-c({date})^(-2)", discount=0.97)
    table = rg.expected_welfare(rg.Model.from_text(GROWTH), accounts).table["model"]
    dates = np.arange(5000) + date
    certain = -(0.97 ** np.arange(5000)) * (2 * np.exp(0.005 * dates)) ** -2
    assert table["lifetime utility with no shocks"] == pytest.approx(certain.sum(), rel=1e-9)
    risk = certain @ (2 * 0.001**2 * np.maximum(dates, 0))  # the second-order term of a lognormal mean
    assert table["expected lifetime utility"] - certain.sum() == pytest.approx(risk, rel=1e-6)


def test_two_rules_and_what_is_refused(tmp_path):
    model = rg.Model.from_text(GROWTH)
    accounts = rg.Accounts(consumption="c", trend="g", trending="c", utility="-c^(-2)", discount=0.97)
    result = rg.expected_welfare(model.with_params(sd=0), accounts, baseline=model)
    assert result.welfare == pytest.approx(-rg.expected_welfare(model, accounts).welfare, rel=1e-3)
    assert result.welfare > 0 and str(rg.load_result(result.save(tmp_path / "w.zip"))) == str(result)
    assert result.plot() and "second order" in result.to_latex()
    with pytest.raises(rg.SettingsError, match="no common starting"):
        rg.expected_welfare(rg.Model.from_text(GROWTH.replace("0.005", "0.006")), accounts, baseline=model)
    with pytest.raises(rg.SettingsError, match="declares no utility"):
        rg.expected_welfare(model)
    with pytest.raises(rg.NumericalError, match="not finite"):
        rg.expected_welfare(model, rg.Accounts(consumption="c", trend="g", trending="c", utility="c", discount=0.999))
