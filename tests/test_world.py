"""The world model: its exact properties, an independent statement of its equations, its readers and its command."""

import json
import pickle
import shutil
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdgrowth as rg
from rdgrowth.core.exceptions import DataError, SettingsError, SolutionError
from rdgrowth.core.results import Source
from rdgrowth.tables.downloads import shipped
from rdgrowth.world.accounts import WorldTable
from rdgrowth.world.calibration import RULES, world_model
from rdgrowth.world.data import world_table
from rdgrowth.world.markets import Firms, base_year, equation_names, unpack
from rdgrowth.world.paths import Schedule, equilibria, largest_root
from rdgrowth.world.policy import rd_productivity, spending_target, tax_credit

EXACT = {"rtol": 1e-8, "atol": 1e-8}
EXTRAS = {"rd_trend": -0.02, "rd_trend_CHN": 0.04, "tfp_OCS": 0.01, "spillover_to_rd": 0.6, "capital_mobility": 3}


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


def credit_path(model, years=8, costless=False):
    schedule = replace(Schedule.none(model, years), costless=costless)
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
    for economy in credit_path(model.with_params(growth_CHN=0.05, **EXTRAS)):
        assert np.abs(economy.excess_demand).max() < 1e-8


def test_doubling_the_numeraire_doubles_prices_and_changes_no_quantity(model):
    model = model.with_params(**EXTRAS) if model.table.year == 2019 else model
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


@pytest.mark.parametrize(("extras", "costless"), [({}, False), (EXTRAS, False), (EXTRAS, True)])
def test_the_path_satisfies_the_model_written_plainly(small, extras, costless):
    "Production functions and growth rates in loops, where the model has cost functions and levels in arrays."
    model = world_model(small, "equal", sigma_rd=1.4, growth_CHN=0.06, **extras)
    base, table, cells, params = model.base, model.base.table, list(product(range(3), repeat=2)), model.params
    path, share, owed = credit_path(model, costless=costless), base.rd_share, np.zeros(3)
    drift = np.array([[extras.get(f"rd_trend_{name}", params["rd_trend"])] for name in table.regions])
    tfp = np.array([extras.get(f"tfp_{name}", 0) for name in table.sectors])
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
        share = share * (1 + drift)
        excess, stock = np.log(new_stock / stock / (1 + growth[:, None]) / (1 + drift)), new_stock
        for (r, s), (q, j) in product(cells, cells):
            weight = table.flows[q, j, r, s] / table.output[r, s]
            log_a[r, s] += (0.026 if (q, j) == (r, s) else weight * (0.325 if q == r else 0.868)) * excess[q, j]

        def bought(j, r, use, flows=flows):
            before = table.flows[:, j, r, use]
            return ces(before / before.sum(), flows[:, j, r, use] / before, 5)

        def composite(r, s, factors=factors):
            return ces(base.pay[r, s] / base.pay[r, s].sum(), factors[r, s] / base.pay[r, s], 0.85)

        for r, s in cells:
            a, a0, effective = share[r, s], base.rd_share[r, s], np.exp(log_a[r, s]) * (1 + tfp[s]) ** t
            inputs = [stock[r, s] / base.rd_stock[r, s] * a0 / a, effective * composite(r, s) * (1 - a0) / (1 - a)]
            assert_allclose([bought(j, r, s) for j in range(3)], output[r, s], **EXACT)
            assert_allclose(ces(np.array([a, 1 - a]), np.array(inputs), 1.4), output[r, s], **EXACT)
            margin = values[r, s].sum() * (1 - base.tax_rate[r, s]) - values[:, :, r, s].sum()
            product_of_rd = margin * a * (inputs[0] / output[r, s]) ** (1 - 1 / 1.4) / stock[r, s]
            rate = base.rd_rental[r] + now.firms.interest_change[r]
            credit = 0.2 * (table.regions[r] == "DEU" and t >= 2 and not costless)
            assert_allclose(product_of_rd, rate * np.exp(now.firms.rd_price[r]) * (1 - credit), **EXACT)
        spent = table.flows[..., -1].sum(0)
        built = [np.prod([bought(j, r, -1) ** (spent[j, r] / spent[:, r].sum()) for j in range(3)]) for r in range(3)]
        capital = 0.973 * capital + built * spent.sum(0)
        assert_allclose(factors[..., 2].sum(1) / base.capital_rental, capital, **EXACT)
        received = np.average(log_a, axis=1, weights=base.pay[:, :-1].sum(-1)) * params["spillover_to_rd"]
        gift = np.where((np.array(table.regions) == "DEU") & (t >= 2) & costless, 1 / 0.8, 1)
        made = np.exp(received) * gift * [composite(r, -1) for r in range(3)]
        assert_allclose(made, rd.sum(1) / table.rd.sum(1), **EXACT)
        paid = (factors[:, -1] * np.exp(now.firms.factor_price)).sum(1)
        assert_allclose(paid, rd.sum(1) * np.exp(now.firms.rd_price), **EXACT)  # the R&D sector makes no profit

        size, rise = base.capital * (1 + growth) ** t, now.firms.interest_change
        before, owed = owed, 1.02 * owed + params["capital_mobility"] * size * (rise - np.average(rise, weights=size))
        financed = owed - 0.973 * before - owed * np.average(base.capital_rental + rise, weights=size)
        deficit = values.sum((0, 1, 3)) - values.sum((1, 2, 3))
        assert_allclose((deficit - financed) / (trend * now.income.sum()), base.deficit / base.income.sum(), **EXACT)


@pytest.mark.parametrize("received", [0, 1])
def test_a_gain_in_rd_productivity_has_its_closed_form(received):
    "With one good and unit elasticities no value share moves, so only the R&D stock and capital add to output."
    flows, pay = np.array([50.0, 78, 22]).reshape(1, 1, 1, 3), np.array([[[40.0, 25, 35]]])
    one = WorldTable(
        Source("one good", True), 2001, ("W",), ("good",), flows, np.array([[150.0]]), pay, np.array([[3.0]])
    )
    params = {"sigma_rd": 1, "sigma_kl": 1, "rd_low_skill": 0.4, "rd_high_skill": 0.25, "delta_k": 0.2, "delta_rd": 0.2}
    effects = rd_productivity(world_model(one, betaR=0.05, spillover_to_rd=received, **params), "W", 0.1, until=2080)
    b = (0.03 + 0.97 * 0.05) / (1 - received * 0.05)
    output = 1.1 ** (b / (1 - 0.35 * (0.97 + b)))
    last = effects.to_frame().iloc[-1]
    assert_allclose(last[["consumption", "capital", "total_rd"]], 100 * (output - 1), rtol=1e-4)
    assert last["rd_stock"] == pytest.approx(100 * ((1.1 * output**0.35) ** (1 / (1 - received * 0.05)) - 1), rel=1e-4)
    assert not effects["credit_cost"].any() and "at no cost" in effects.summary()
    assert effects.returns()["productivity_elasticity"] == pytest.approx(effects.by_sector().iloc[0, -2])


def test_the_baseline_follows_its_trend_and_a_target_can_hold_the_level(small):
    model = world_model(small, rd_trend=-0.02)
    margin, level = (spending_target(model, "DEU", until=2032, hold=hold) for hold in ("margin", "level"))
    usual = 100 * (margin.baseline["total_rd"] / margin.baseline["gdp"])[:, small.regions.index("DEU")]
    assert_allclose(usual[1:] / usual[:-1], 0.98, atol=0.003)  # from the first year, with no jump
    assert_allclose(margin["rd_pct_gdp"].loc[2028:], 1.1 * usual[9:], **EXACT)
    assert_allclose(level["rd_pct_gdp"].loc[2028:], 1.1 * usual[9], **EXACT)
    assert_allclose(level["rd_stock"].loc[:2028], margin["rd_stock"].loc[:2028], **EXACT)


def test_other_targets_are_met(small):
    model = world_model(small)
    private = spending_target(model, "DEU", spending="private", until=2029).to_frame()
    gift = spending_target(model, "DEU", instrument="productivity", until=2029).to_frame()
    for paths in (private, gift):
        paid = paths["rd_pct_gdp"] * (1 - paths["credit"])
        assert_allclose(paid.loc[2028:], 1.1 * paid[2019], **EXACT)
    assert private["credit"][2029] > 0.05 and not gift["credit"].any() and gift["rd_productivity"][2029] > 5
    with pytest.raises(SettingsError, match="Did you mean 'level'"):
        spending_target(model, "DEU", hold="levels")


def test_mobile_capital_leads_to_one_interest_rate(small):
    models = (world_model(small, capital_mobility=m, delta_k=0.15) for m in (0, 2))
    fixed, mobile = (tax_credit(model, "DEU", 0.2, until=2060) for model in models)
    stays, closes = (np.ptp(effects.policy["interest"][[20, -1]], axis=1) for effects in (fixed, mobile))
    assert closes[1] < 0.2 * stays[1] and closes[1] / closes[0] < stays[1] / stays[0]
    assert mobile["foreign_capital"][2030] > 0 and mobile["capital"][2030] > fixed["capital"][2030]
    assert not fixed["foreign_capital"].any()


def test_an_unstable_mobility_is_refused_and_would_explode_as_predicted(small):
    model = world_model(small, capital_mobility=7, armington=1.5)
    with pytest.raises(SolutionError, match="unstable.*Lower capital_mobility"):
        tax_credit(model, "DEU")
    schedule = Schedule.none(model, 13)
    schedule.credit[1:, 2] = 1e-6
    steps = np.abs(np.diff([economy.claims for economy in equilibria(model, schedule)], 2, axis=0)).max(1)
    assert steps[-1] / steps[-2] == pytest.approx(largest_root(model), rel=0.02)


def test_spillover_choices_and_cost_shares(small):
    model = world_model(small, cost_share_DEU=0.034)
    assert model.to_frame()["partial_elasticity"]["DEU"] == pytest.approx(0.034) and "scaled to a cost" in str(model)
    assert tax_credit(model, "DEU", 0, until=2021).returns()["partial_elasticity"] == pytest.approx(0.034)
    for kinds, betas in {
        "lower": [0, 0.115, 0.411],
        "own, domestic": [0.026, 0.325, 0],
        "foreign lower": [0, 0, 0.411],
    }.items():
        assert [model.with_spillovers(kinds).params[f"beta{x}"] for x in "RDF"] == betas


def test_elasticities_by_sector_follow_from_the_production_function(small, tmp_path):
    "Under Cobb-Douglas, V / M = (R / M) ** share * R ** (0.026 * (1 - share))."
    model, share = world_model(small, sigma_rd=1).with_spillovers("own"), small.rd / small.pay.sum(-1)
    found = rg.rd_elasticities(model, until=2025)
    moved, a = np.log1p(spending_target(model, "DEU", until=2025).by_sector() / 100), share[small.regions.index("DEU")]
    assert_allclose(found.partial, share)
    assert_allclose(found.general.loc["DEU"], a * (1 - moved["composite"] / moved["rd_stock"]) + (1 - a) * 0.026)
    assert len(found.plot().axes) == 4 and repr(rg.load_result(found.save(tmp_path / "e.zip"))) == repr(found)


def test_a_model_saved_by_the_release_still_solves():
    old = rg.load_result(Path(__file__).parent / "release/57d39c2/results/world.zip")
    assert_allclose(*(tax_credit(m, "DEU", until=2024).to_frame() for m in (old, world_model())), **EXACT)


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


def test_shares_apply_to_gdp_where_it_is_given(folder, small):
    edit(folder / "aggregated_accounts.csv", lambda rows: rows.drop(columns="rd"))
    shutil.copy(shipped("data/world/rd_intensity_by_industry.csv"), folder)
    net = dict(zip(small.regions, (small.output - small.inputs).sum(1)))
    (folder / "rd_by_country.csv").write_text(
        f"country,year,berd_pct_gdp,gdp\nDEU,2019,2,{1.1 * net['DEU']}\nCHN,2018,1,1\n"
    )
    model = world_model(folder)
    assert_allclose(model.table.rd.sum(1), [0.0055 * net["ROW"], 0.011 * net["CHN"], 0.022 * net["DEU"]])
    assert_allclose(model.to_frame()["rd_pct_gdp"], [0.5, 1, 2])
    assert model.table.aggregate({"CHN": "ROW"}).gdp == pytest.approx(
        [1.1 * (net["ROW"] + net["CHN"]), 1.1 * net["DEU"]]
    )
    effects = spending_target(model, "DEU", share=0.03, phase_in=1, until=2023)
    assert_allclose(effects["rd_pct_gdp"][[2022, 2023]], [2, 3])
    edit(folder / "rd_by_country.csv", first("gdp", 3800))
    with pytest.raises(DataError, match="gdp of 3800.*currency and units"):
        world_table(folder)


def test_real_rd_is_eurostats_amount(model, request):
    if (dollars := {2001: 0.8956, 2008: 1.4708}.get(model.table.year)) is None:  # the ECB's mean rates for a euro
        assert model.table.gdp is None
        return
    published = pd.read_csv(request.getfixturevalue("shared") / "world/rd_by_country.csv", index_col=[1, 0])
    published = published.loc[model.table.year].loc[["DEU", "NLD", "HUN", "GBR", "USA", "JPN", "CHN"]]
    ours = model.table.to_frame()["rd"].groupby("region").sum()
    assert_allclose(ours[published.index], dollars * published["berd_meur"], rtol=2e-4)
    assert_allclose(model.to_frame()["rd_pct_gdp"][published.index], published["berd_pct_gdp"])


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
    short = "--region", "DEU", "--until", 2030
    assert last(*short, "--instrument", "productivity", "--rate", 0.1)["rd_productivity"] == pytest.approx(10)
    held = last(*short, "--target", 0.1, "--hold", "level", "--set", "rd_trend=-0.02", "--spillovers", "lower")
    assert held["total_rd"] > 13 and held["parameters"]["betaD"] == 0.115
    assert list(last("--elasticities", "--until", 2024)["general"]["CHN"]) == ["OCS", "ICT", "MAN"]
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
        ("--region DEU --hold level", "Add --target"),
        ("--region DEU --instrument productivity --sector MAN", "no --sector"),
        ("--region DEU --instrument productivity --sector MAN --target 0.1", "cannot favour"),
        ("--region DEU --instrument productivity --rate -1", "gain in productivity cannot be"),
        ("--region DEU --spillovers lower --set betaD=0.2", "lowers 'domestic'"),
        ("--region DEU --spillovers lowr", "Did you mean 'lower'"),
        ("--region DEU --set cost_share=0.03", "as in cost_share_ROW"),
        ("--region DEU --set rd_trend=-0.1 --set delta_rd=0.05", "faster than it wears out"),
        ("--region DEU --set rd_trend=0.1 --until 2100", "take all the value added"),
        ("--elasticities --rate 0.1", "Give --target"),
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
