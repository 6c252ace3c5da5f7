"""The world model: its exact properties, an independent statement of its equations, its readers and its command."""

import json
import pickle
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rdgrowth.core.exceptions import DataError, SettingsError, SolutionError
from rdgrowth.tables.downloads import shipped
from rdgrowth.world.calibration import RULES, world_model
from rdgrowth.world.data import world_table
from rdgrowth.world.markets import Firms, base_year, equation_names, unpack
from rdgrowth.world.paths import Schedule, equilibria
from rdgrowth.world.policy import spending_target, tax_credit

EXACT = {"rtol": 1e-8, "atol": 1e-8}


@pytest.fixture(scope="module", params=["demo", 2001, 2008])
def model(request):
    if request.param == "demo":
        return world_model()
    return world_model(world_table(request.getfixturevalue("shared"), request.param))


@pytest.fixture(scope="module")
def small():
    "The offline table with three regions and three sectors."
    table = world_table()
    regions = {name: "ROW" for name in table.regions if name not in ("DEU", "CHN")}
    return table.aggregate(regions, {name: "OCS" for name in table.sectors if name not in ("MAN", "ICT")})


def credit_path(model, years=8):
    schedule = Schedule.none(model, years)
    schedule.credit[2:, model.table.regions.index("DEU")] = 0.2
    return list(equilibria(model, schedule))


@pytest.mark.parametrize("rule", RULES)
def test_base_year_is_the_balanced_table(model, rule):
    model = world_model(model.table, rule)
    first, table = next(equilibria(model, Schedule.none(model, 1))), model.base.table
    assert_allclose(first.trade.flows(first.spending), table.flows, **EXACT)
    assert_allclose(table.flows.sum((2, 3)), model.table.output, **EXACT)
    assert_allclose(first.firms.rd_investment, model.table.rd, **EXACT)
    assert_allclose(first.firms.factors[:, :-1].sum(-1) + first.firms.rd_rentals, model.table.pay.sum(-1), **EXACT)
    assert table.flows.min() >= 0 and first.firms.factors.min() >= 0


def test_walras_law(model):
    for economy in credit_path(model.with_params(growth_CHN=0.05)):
        assert np.abs(economy.excess_demand).max() < 1e-8


def test_doubling_the_numeraire_doubles_prices_and_changes_no_quantity(model):
    one, two = (credit_path(model.with_params(numeraire=level))[-1] for level in (1, 2))
    assert_allclose(two.trade.flows(two.spending), 2 * one.trade.flows(one.spending), **EXACT)
    assert_allclose(two.u.price, one.u.price + np.log(2), **EXACT)
    assert_allclose(two.firms.factors, one.firms.factors, **EXACT)
    reports = (tax_credit(model.with_params(numeraire=n), "DEU", until=model.table.year + 6) for n in (1, 2))
    assert_allclose(*(effects.to_frame() for effects in reports), rtol=1e-6, atol=1e-7)


def test_zero_credit_and_zero_target_give_the_baseline(model):
    model, until = model.with_params(growth_CHN=0.05), model.table.year + 8
    for effects in (tax_credit(model, "DEU", 0, until=until), spending_target(model, "DEU", 0, until=until)):
        for name, level in effects.baseline.items():
            assert np.abs(effects.policy[name] - level).max() < 1e-8 * max(np.abs(level).max(), 1) or "credit" in name
        assert np.abs(effects["credit"]).max() < 1e-8


def test_partial_elasticity_is_the_cost_share(model):
    "Along an isoquant of value added, dlog M / dlog R is -elasticity / (1 - elasticity)."
    count = len(model.table.regions)
    year = replace(base_year(model), eligible=np.ones(model.table.rd.shape))
    u = unpack(np.zeros(len(equation_names(model))), count)
    up, down = (Firms(model, year, u._replace(credit=u.credit + h), np.zeros(count)) for h in (1e-4, -1e-4))
    slope = np.log(up.composite / down.composite)[:, :-1] / (up.rd_wanted - down.rd_wanted)
    assert_allclose(slope / (slope - 1), model.table.rd / model.table.pay.sum(-1), rtol=0, atol=1e-8)


def ces(weights, quantities, sigma):
    return (weights @ quantities ** (1 - 1 / sigma)) ** (sigma / (sigma - 1))


def test_the_path_satisfies_the_model_written_plainly(small):
    "Production functions and growth rates in loops, where the model has cost functions and levels in arrays."
    model = world_model(small, "equal", sigma_rd=1.4, growth_CHN=0.06)
    base, table, path, cells = model.base, model.base.table, credit_path(model), list(product(range(3), repeat=2))
    log_a, stock, capital = np.zeros((3, 3)), base.rd_stock, base.capital
    growth = np.array([0.06 if name == "CHN" else 0.02 for name in table.regions])
    for t, now in enumerate(path[1:], 1):
        trend, price = 1.02**t, np.exp(now.u.price)
        values, factors = trend * now.trade.flows(now.spending), trend * now.firms.factors
        flows, output = values / price[..., None, None], trend * np.exp(now.u.output)
        new_stock, rd = trend * now.firms.rd_stock, trend * now.firms.rd_investment
        assert_allclose(new_stock, 0.89 * stock + rd, **EXACT)
        assert_allclose(flows.sum((2, 3)), output * table.output, **EXACT)
        assert_allclose(factors[..., :2].sum(1), base.pay[..., :2].sum(1) * (1 + growth[:, None]) ** t, **EXACT)
        excess, stock = np.log(new_stock / stock / (1 + growth[:, None])), new_stock
        for (r, s), (q, j) in product(cells, cells):
            weight = table.flows[q, j, r, s] / table.output[r, s]
            log_a[r, s] += (0.026 if (q, j) == (r, s) else weight * (0.325 if q == r else 0.868)) * excess[q, j]

        def bought(j, r, use, flows=flows):
            before = table.flows[:, j, r, use]
            return ces(before / before.sum(), flows[:, j, r, use] / before, 5)

        def composite(r, s, factors=factors):
            return ces(base.pay[r, s] / base.pay[r, s].sum(), factors[r, s] / base.pay[r, s], 0.85)

        for r, s in cells:
            a, inputs = base.rd_share[r, s], [stock[r, s] / base.rd_stock[r, s], np.exp(log_a[r, s]) * composite(r, s)]
            assert_allclose([bought(j, r, s) for j in range(3)], output[r, s], **EXACT)
            assert_allclose(ces(np.array([a, 1 - a]), np.array(inputs), 1.4), output[r, s], **EXACT)
            margin = values[r, s].sum() * (1 - base.tax_rate[r, s]) - values[:, :, r, s].sum()
            product_of_rd = margin * a * (inputs[0] / output[r, s]) ** (1 - 1 / 1.4) / stock[r, s]
            rate = base.rd_rental[r] + now.firms.interest_change[r]
            credit = 0.2 * (table.regions[r] == "DEU" and t >= 2)
            assert_allclose(product_of_rd, rate * np.exp(now.firms.rd_price[r]) * (1 - credit), **EXACT)
        spent = table.flows[..., -1].sum(0)
        built = [np.prod([bought(j, r, -1) ** (spent[j, r] / spent[:, r].sum()) for j in range(3)]) for r in range(3)]
        capital = 0.973 * capital + built * spent.sum(0)
        assert_allclose(factors[..., 2].sum(1) / base.capital_rental, capital, **EXACT)
        assert_allclose([composite(r, -1) for r in range(3)], rd.sum(1) / table.rd.sum(1), **EXACT)
        deficit = values.sum((0, 1, 3)) - values.sum((1, 2, 3))
        assert_allclose(deficit / (trend * now.income.sum()), base.deficit / base.income.sum(), **EXACT)


def test_a_target_and_its_credit_are_the_same_policy(small):
    model = world_model(small)
    target = spending_target(model, ["DEU", "CHN"], share=0.025, sectors="MAN", until=2032)
    assert_allclose(target.by_region(2030).loc[["DEU", "CHN"], "rd_pct_gdp"], 2.5, **EXACT)
    schedule = replace(Schedule.none(model, 14), credit=target.policy["credit"])
    schedule.eligible[:] = np.array(small.sectors) == "MAN"
    *_, last = equilibria(model, schedule)
    assert_allclose(1.02**13 * last.firms.rd_stock, target.policy["rd_stock"][-1], **EXACT)


def test_a_region_may_lack_a_sector_or_rd(small):
    flows, output, pay, rd = (values.copy() for values in (small.flows, small.output, small.pay, small.rd))
    r, s = small.regions.index("CHN"), small.sectors.index("ICT")
    flows[r, s] = flows[:, :, r, s] = output[r, s] = pay[r, s] = rd[r] = 0
    model = world_model(replace(small, flows=flows, output=output, pay=pay, rd=rd))
    effects = tax_credit(model, "DEU")
    assert 4 < effects["rd_volume"][2040] < 6 and np.isfinite(effects.by_region()["consumption"]).all()
    assert "DEU" in str(effects) and "CHN" in str(model)
    with pytest.raises(SettingsError, match="no R&D to support in CHN"):
        tax_credit(model, "CHN")


def test_a_rule_that_takes_too_much_is_corrected_and_reported(small):
    pay = small.pay.copy()
    pay[..., 0], pay[..., 1] = pay[..., 0] + 0.99 * pay[..., 1], 0.01 * pay[..., 1]
    model = world_model(replace(small, pay=pay), "rd_shares")
    assert model.base.pay.min() == 0 and "negative pay after the split" in str(model)
    assert_allclose(model.base.pay[:, :-1].sum(-1) + small.rd, pay.sum(-1))


def test_large_policies_solve_and_impossible_ones_name_the_year_and_market(small):
    model = world_model(small)
    effects = pickle.loads(pickle.dumps(tax_credit(model, "DEU", 0.9)))
    assert effects["rd_volume"][2040] > 300
    with pytest.raises(SolutionError, match=r"in 202\d: the .* in DEU"):
        spending_target(model.with_params(sigma_rd=0), "DEU", 2.0)
    rd = small.rd * np.where(np.array(small.sectors) == "OCS", 1e-3, 1)
    with pytest.raises(SolutionError, match="credit of the right sign"):
        spending_target(world_model(replace(small, rd=rd)), "DEU", 0.01, sectors="OCS", until=2025)


@pytest.fixture
def folder(small, tmp_path):
    "The small table as a user's files, with R&D in the accounts."
    uses = [*small.sectors, "households", "fixed_investment"]
    names = ["from_region", "from_sector", "to_region", "to_use"]
    index = pd.MultiIndex.from_product([small.regions, small.sectors, small.regions, uses], names=names)
    flows = pd.DataFrame({"year": 2019, "value": small.flows.ravel()}, index)
    accounts = small.to_frame().eval("labour = low_skill + high_skill").eval("rounding_gap = output - sales")
    accounts = accounts.rename(columns={"high_skill": "labour_high_skill", "inputs": "intermediate_inputs"})
    (folder := tmp_path / "world").mkdir()
    flows.to_csv(folder / "aggregated_flows.csv")
    accounts.assign(year=2019).to_csv(folder / "aggregated_accounts.csv")
    return folder


def edit(file, change):
    change(pd.read_csv(file)).to_csv(file, index=False)


def first(column, value):
    return lambda rows: rows.assign(**{column: [value, *rows[column][1:]]})


def test_files_saved_in_other_ways_give_the_same_table(folder, small):
    flows = pd.read_csv(folder / "aggregated_flows.csv").sample(frac=1, random_state=0).rename(columns=str.upper)
    flows.to_csv(folder / "aggregated_flows.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    pd.read_csv(folder / "aggregated_accounts.csv").to_excel(folder / "aggregated_accounts.xlsx", index=False)
    with pytest.raises(DataError, match="both"):
        world_table(folder)
    (folder / "aggregated_accounts.csv").unlink()
    assert_allclose(world_table(folder.parent).to_frame(), small.to_frame(), rtol=1e-12)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("flows", first("value", 1.0), "not balanced. For OCS in ROW, (sales|purchases)"),
        ("flows", first("value", -1.0), "negative delivery"),
        ("flows", first("value", np.nan), "no value"),
        ("flows", first("value", np.inf), "finite"),
        ("flows", first("to_use", "housholds"), "Did you mean 'households'"),
        ("flows", lambda rows: pd.concat([rows, rows[:1]]), "second row"),
        ("flows", lambda rows: rows.drop(columns="to_use"), "needs a column to_use"),
        ("flows", lambda rows: rows.assign(year=2018), "no year 2019"),
        ("accounts", first("output", 1e9), "not balanced"),
        ("accounts", first("intermediate_inputs", 1.0), "not balanced.*intermediate_inputs"),
        ("accounts", lambda rows: rows.assign(taxes_margins_residual=2 * rows["taxes"]), "not balanced.*residual"),
        ("accounts", lambda rows: rows[:-1], "not balanced"),
        ("accounts", first("region", "Row"), "one spelling"),
        ("accounts", first("labour", -5.0), "negative share"),
        ("accounts", first("labour_high_skill", 1e9), "negative share"),
        ("accounts", first("rd", -1.0), "negative share"),
        ("accounts", first("rd", 1e9), "share would be negative"),
        ("accounts", first("capital", -1e9), "no positive income"),
        ("accounts", lambda rows: rows.assign(capital=np.nan), "No region has a figure for capital"),
        ("accounts", lambda rows: rows.drop(columns="rd"), "no file rd_by_country"),
    ],
)
def test_bad_tables_are_refused(folder, file, change, message):
    edit(folder / f"aggregated_{file}.csv", change)
    with pytest.raises(DataError, match=message):
        world_model(folder)


def test_a_wider_tolerance_balances_a_gap_and_reports_it(folder, small):
    edit(folder / "aggregated_flows.csv", first("value", 0.98 * small.flows.flat[0]))
    model = world_model(world_table(folder, tolerance=0.05))
    change = model.adjustments.query("adjustment == 'sales scaled to output'").iloc[0]
    assert change["after"] - change["before"] == pytest.approx(0.02 * small.flows.flat[0], rel=1e-3)


def test_national_rd_comes_from_members_nearest_years_or_an_assumption(folder):
    edit(folder / "aggregated_accounts.csv", lambda rows: rows.drop(columns="rd"))
    shutil.copy(shipped("data/world/rd_intensity_by_industry.csv"), folder)
    (folder / "regions.csv").write_text("country,region\nAAA,ROW\nBBB,ROW\n")
    (folder / "rd_by_country.csv").write_text(
        "country,year,berd_pct_gdp,berd_meur\nDEU,2010,1,\nDEU,2018,2,\nDEU,2019,,\nAAA,2019,1,30\nBBB,2019,3,30\n"
    )
    table = world_table(folder, rd_missing=0.7)
    found = 100 * table.rd.sum(1) / (table.output - table.inputs).sum(1)
    assert dict(zip(table.regions, found)) == pytest.approx({"DEU": 2, "ROW": 1.5, "CHN": 0.7})
    assert all(any(part in note for note in table.assumptions) for part in ("2018", "AAA BBB", "0.7% of GDP in CHN"))
    edit(folder / "rd_by_country.csv", first("berd_pct_gdp", -1))
    with pytest.raises(DataError, match="negative share"):
        world_table(folder)


def test_the_detailed_tables_sum_to_the_aggregated_ones_and_solve(shared):
    countries, summed = world_table(shared, level="countries"), world_table(shared).to_frame()
    groups = pd.read_csv(shared / "world" / "regions.csv").set_index("country")["region"].to_dict()
    ours = countries.aggregate(groups).to_frame().loc[summed.index]
    assert_allclose(ours[["output", "sales", "inputs"]], summed[["output", "sales", "inputs"]], rtol=1e-12)
    assert_allclose(ours["capital"].drop("ROW"), summed["capital"].drop("ROW"), atol=0.1)
    assert len(countries.regions) == 41
    assert np.abs(credit_path(world_model(countries), 4)[-1].excess_demand).max() < 1e-8


def test_command(cli, folder):
    def last(*flags):
        status, out, _ = cli("credit", "--data", folder, "--json", *flags)
        assert status == 0
        return {key: value[-1] if isinstance(value, list) else value for key, value in json.loads(out).items()}

    low, high = (last("--region", "DEU", "--rate", 0.05, "--set", f"sigma_rd={sigma}") for sigma in (0.1, 2))
    assert low["private_rd"] < 0 < low["rd_volume"] < high["private_rd"] < high["rd_volume"]
    assert last("--region", "DEU", "--spillovers", "none")["equivalent_variation"] < 0 < high["equivalent_variation"]
    rates = last("--region", "DEU,CHN", "--rate", 0.05, 0.1)["by_region"]
    assert [rates[name]["credit"] for name in ("DEU", "CHN", "ROW")] == pytest.approx([0.05, 0.1, 0])
    assert last("--region", "all", "--target-share", 0.025, "--end", 2040)["rd_pct_gdp"] == pytest.approx(2.5)
    assert last("--region", "DEU", "--rate", 0)["social_return"] is None
    assert cli("credit", "--data", folder, "--calibration", "--out", "report")[0] == 0
    assert len(pd.read_csv("report/credit-adjustments.csv")) > 9


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--region DEU --rate 1", "100% or more"),
        ("--region DEU --rate nan", "cannot be nan"),
        ("--region DEU --rate 0.1 0.2", "2 rates"),
        ("--region DEUU", "Did you mean 'DEU'"),
        ("--region DEU --sector MANU", "Did you mean 'MAN'"),
        ("--region DEU --set sigma_RD=2", "Did you mean 'sigma_rd'"),
        ("--region DEU --set rule=2", "Unknown parameter 'rule'"),
        ("--region DEU --set sigma_rd=-1", "must lie between"),
        ("--region DEU --set rd_high_skill=0.9", "share would be negative"),
        ("--region DEU --set betaR=0.1 --spillovers none", "leaves out 'own'"),
        ("--region DEU --start 2050", "after the path ends"),
        ("--region DEU --year 2001", "no year 2001"),
        ("--region DEU --data nowhere", "not a folder"),
        ("--region DEU --rate 0.3 --end 2030", "2031: the market for R&D in DEU"),
        ("--rate 0.05", "--region DEU"),
    ],
)
def test_command_refuses(cli, folder, flags, message):
    status, out, err = cli("credit", "--data", folder, *flags.split())
    assert (status, out) == (2, "") and message in err


def test_the_wrong_kind_of_object_is_named(small):
    with pytest.raises(SettingsError, match="world_model, not a WorldTable"):
        tax_credit(small, "DEU")
    with pytest.raises(DataError, match="not a DataFrame"):
        world_model(small.to_frame())
