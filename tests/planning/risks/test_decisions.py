"""Contracts, insurance and investments, against closed forms."""

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.domain.finance import Insurance, Investment
from hydroplan.domain.time.calendar import year_calendar
from hydroplan.planning.risks.investment import appraisal
from hydroplan.planning.settlement.finance import Finance, Losses
from hydroplan.planning.water_values.mapping import calendar_notes
from tests import plants
from tests.planning.budget.closed_form import PEAKS, QUICK, TARIFF, earned

YEAR = earned("2027-01-01", "2027-12-31")
COARSE = {"period_hours": 4, "years": 100, "levels": 20, "price_states": 3}


def variant(folder, text, base=TARIFF, name="Variant"):
    (file := folder / f"{name}.toml").write_text(f"extends = '{base}'\nname = '{name}'\n{text}")
    return file


def test_a_contract_settles_against_the_spot_price_in_plans_and_budgets(tmp_path, run_json):
    text = (
        "[contracts.c]\nmw = 600\nprice = 131\nmonths = 'Oct-Mar'\nhours = '12-18'\nfrom = "
        "2027-02-01\n[plan]\nyears = 2\nlevels = 20"
    )
    days = pd.date_range("2027-02-01", "2027-12-31")
    cash = 3600 * (131 - PEAKS[days[(days.month < 4) | (days.month > 9)].month - 1]).sum()
    for command in ("plan", "budget"):
        found = run_json(command, variant(tmp_path, text), "--out", tmp_path / command)
        assert (found["contracts"]["c"]["cash"], found["profit"]["mean"]) == pytest.approx((cash, YEAR + cash))


def test_spot_prices_miss_the_forwards_so_a_fair_sale_keeps_the_mean_and_the_best_amount_is_named(tmp_path, run):
    market, sale = {"forwards": {"2027": 90}}, {"c": {"mw": 0, "price": 90}}
    file = plants.write(tmp_path, market=market, contracts=sale, plan=COARSE)
    found = hydroplan.compare(file, sweep=("contracts.c.mw", [10, 100]))
    mean, worst = (found["profit"].sel(statistic=name).values for name in ("mean", "cvar5"))
    value = 100 * 90 * 8760
    assert abs(mean[2] - mean[0]) < 0.004 * value
    assert found["difference_range"][2].values / value == pytest.approx(
        1 - np.exp(np.array([1.645, -1.645]) * 0.3 - 0.045), abs=0.04
    )
    assert worst[1] > worst[0] > 0 > worst[2]
    hydroplan.save(found, tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "10 MW protects the worst years best" in report and "The worst years earn most with 10 MW" in report
    assert "with 0 MW. The mean of all years" in report and "no forward prices" not in report


def test_a_contract_beyond_the_year_and_one_without_forward_prices_are_warned_of(tmp_path):
    winter = {"mw": 10, "price": 90, "from": "2027-10-01", "to": "2028-03-31"}
    cut, unpriced = calendar_notes(plants.study(tmp_path, contracts={"winter": winter}))
    assert "only its days up to 2027-12-31 count" in cut and "no forward prices" in unpriced
    (missed,) = calendar_notes(plants.study(tmp_path, market={"forwards": {"2025-Q4": 90}}))
    assert "start = 2025-01-01" in missed


def test_an_event_across_new_year_has_one_waiting_time_one_deductible_and_one_limit():
    calendar = year_calendar(pd.Timestamp("2027-01-01").date(), "UTC", 24)

    def paid(start_day, end_day, **terms):
        cover = Insurance(
            "i",
            **{
                "waiting_days": 10,
                "indemnity_days": np.inf,
                "deductible": 500,
                "limit": np.inf,
                "premium": 0,
                "causes": ("t",),
            }
            | terms,
        )
        lost = 100.0 * ((np.arange(365) >= start_day) & (np.arange(365) < end_day))
        losses = Losses(
            np.array([24.0 * start_day]),
            np.array([24.0 * end_day]),
            np.array(["t"]),
            np.ones(1),
            lost,
            np.full(365, 400.0),
        )
        return Finance([], [cover], calendar, calendar.month_bounds).claims(losses)[0].sum()

    assert paid(100, 160) == pytest.approx(4500)
    for terms, whole in (({}, 4500), ({"limit": 2000}, 2000), ({"indemnity_days": 30}, 2500), ({"causes": ("u",)}, 0)):
        for before in (4, 12, 25, 50):
            assert paid(365 - before, 425 - before, **terms) + paid(-before, 60 - before, **terms) == pytest.approx(
                whole
            )


def test_claims_are_the_share_of_an_outages_time_between_the_waiting_days_and_the_end_of_cover(tmp_path):
    keys = {
        "outages.transformer": {"events_per_year": 0.1, "repair_hours": 2400, "scope": "plant"},
        "insurance.i": {"waiting_days": 30, "indemnity_days": 120, "premium": 1e6},
    }
    plan = hydroplan.plan(TARIFF, overrides=QUICK | keys | {"plan.years": 1000})
    cost, claims = float(plan["outage_cost"][0]), float(plan["claims"][0, 0])
    assert cost == pytest.approx(YEAR * 0.1 * 2400 / 8760, rel=0.03)
    assert claims / cost == pytest.approx(np.exp(-0.3) - np.exp(-1.5), rel=0.08)
    assert float(plan["profit"][0]) == pytest.approx(YEAR - cost + claims - 1e6)
    assert plan["profit"].sel(statistic="cvar5") > plan["profit_without_insurance"].sel(statistic="cvar5")
    by_year = np.bincount(plan["event_year"], plan["event_loss"], 1000)
    np.testing.assert_allclose(by_year, plan["yearly_profit_without_outages"] - plan["yearly_profit"], atol=2e5)
    hydroplan.save(plan, tmp_path)
    worst = pd.read_excel(tmp_path / "plan.xlsx", "Worst outages", engine="calamine")
    assert (worst["loss"][0], worst["cause"][0]) == (
        pytest.approx(float(hydroplan.open_plan(tmp_path / "plan.nc")["event_loss"].max())),
        "transformer",
    )


def test_full_cover_makes_good_a_schemes_outages_in_a_budget(tmp_path):
    outages = {"failures": {"unavailability": 0.1, "repair_hours": 300}}
    file = plants.write(
        tmp_path,
        **plants.two_lakes(),
        tariffs=plants.TARIFFS,
        outages=outages,
        insurance={"all": {}},
        plan=COARSE | {"years": 8},
    )
    bridge = hydroplan.budget(file, end="2027-06-30")["bridge"].sum("month").to_series()
    assert 0 < bridge["insurance"] == pytest.approx(-bridge["forced_outages"], rel=0.1)


def test_an_investment_on_the_tariff_plant(tmp_path, run_json):
    small = variant(tmp_path, "units.D.enabled = false\n[plan]\nyears = 2\nlevels = 20", name="Small")
    text = "[investment]\ncost = 90e6\nyearly_cost = 1.5e6\nlife_years = 35\ndiscount_rate = 0.065"
    base, other = run_json("compare", small, variant(tmp_path, text), "--out", tmp_path)["scenarios"]
    # The smaller plant has room to carry a little water into a dearer month.
    assert other["difference"]["mean"] == pytest.approx(YEAR / 10, rel=2e-3)
    gain, annuity = other["difference"]["mean"] - 1.5e6, (1 - 1.065**-35) / 0.065
    assert other["npv"] == pytest.approx(dict.fromkeys(("mean", "p5", "p95"), gain * annuity - 90e6))
    assert (other["payback_years"], other["break_even_cost"]) == pytest.approx((90e6 / gain, gain * annuity))
    assert "npv" not in base and other["changes"][0].startswith("A new unit D")


def test_a_spare_for_a_failure_that_the_base_lacks_is_warned_of(tmp_path, run):
    base = variant(tmp_path, "[plan]\nyears = 2\nlevels = 20\nperiod_hours = 4", name="Base")
    text = (
        "investment = { cost = 6e6, life_years = 25, discount_rate = 0.065 }\n"
        "outages.transformer = { events_per_year = 3, repair_hours = 730 }"
    )
    done = run("compare", base, variant(tmp_path, text, base), "--out", tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "lacks outages.transformer" in done.stderr and "lacks outages.transformer" in report
    assert "It gains nothing on average" in done.stdout and report.count(">never<") == 2


def test_a_plan_prints_its_cover_with_no_claims_below_zero(tmp_path, run):
    text = "insurance.all.premium = 9e5\noutages.o = { events_per_year = 0.05, repair_hours = 730 }\n"
    said = run("plan", variant(tmp_path, f"{text}[plan]\nyears = 8\nlevels = 20"), "--out", tmp_path).stdout
    assert "Its premium is EUR 900,000" in said and "EUR -" not in said


def test_a_markets_change_lasts_through_a_life_and_luck_averages_out():
    random, life = np.random.default_rng(0), Investment(0, 0, 25, 0)
    moves, luck = random.standard_normal((2, 4000))
    luck -= luck.mean()
    markets, weights = 1 + moves / 10, np.full(4000, 1 / 4000)
    lasting, passing = (appraisal(life, 0, gains, markets, weights, 0)[2] for gains in (moves, luck))
    assert (lasting, passing) == pytest.approx((1.645 * 25, 1.645 * 5), rel=0.07)


def test_a_spare_that_is_never_needed_loses_its_cost_and_no_more():
    random = np.random.default_rng(0)
    markets = random.lognormal(-0.1, 0.45, 1000)
    # No failure comes in 36% of lives.
    gains = 40e6 * markets * (np.arange(1000) % 25 == 0)
    low, high = appraisal(Investment(6e6, 0, 25, 0.065), gains.mean(), gains, markets, np.full(1000, 1e-3), 0)[1:3]
    assert low == -6e6 and high > 30e6


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({"events_per_year": 2.81, "repair_hours": 96}, 270 / 8760),
        ({"forced_outage_rate": 270 / 3770, "service_hours": 3500, "repair_hours": 96}, 270 / 8760),
        # Of 400 forced hours, the share (1/100 + 1/16) / (1/100 + 1/16 + 1/8) is wanted.
        ({"eford": 146.84 / 3066.84, "service_hours": 2920, "repair_hours": 100}, 400 / 8760),
    ],
)
def test_the_rates_that_utilities_keep(keys, share):
    assert plants.plant(outages={"o": keys}).outages["o"].unavailability == pytest.approx(share, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outages": {"o": {"repair_hours": 9}}}, "exactly one of unavailability"),
        ({"outages": {"o": {"eford": 0.1, "repair_hours": 9}}}, "outages.o.service_hours"),
        ({"outages": {"o": {"events_per_year": 5, "repair_hours": 4000}}}, "228% of the time"),
        ({"insurance": {"i": {"causes": ["fire"]}}}, "fire is no cause"),
        ({"contracts": {"c": {"mw": 1, "price": 1, "from": "2027-02-01", "to": "2027-01-01"}}}, "last day of delivery"),
        ({"investment": {"cost": 1, "life_years": 30, "discount_rate": 6.5}}, "investment.discount_rate"),
    ],
)
def test_slips(tmp_path, run, changes, message):
    assert message in run("plan", plants.write(tmp_path, **changes), code=2).stderr


def test_a_comparison_leads_with_what_matters_and_says_why_a_change_gains_nothing(tmp_path, run):
    lake = {"start_mwh": 0, "elevations": [[800, 0], [820, 2e6]], "lower_elevations": [[500, 0], [510, 1e6]]}
    base = plants.write(tmp_path, tariffs=plants.TARIFFS, reservoir=None, plan={"levels": 20, "period_hours": 4})
    base.write_text(base.read_text() + "[reservoir]\n" + "".join(f"{key} = {value}\n" for key, value in lake.items()))
    others = {
        "Fixed": "units.A.pump_min_mw = 50\ninvestment = { cost = '4 million', life_years = 9, discount_rate = 0 }",
        "Dam": "reservoir.elevations = [[800, 0], [820, 2e6], [830, 3e6]]",
        "Unit": "units.C = { generate_mw = 50, pump_mw = 50 }",
    }
    files = [variant(tmp_path, text, base, name) for name, text in others.items()]
    said = {line.split()[0]: line for line in run("compare", base, *files, "--out", tmp_path).stdout.splitlines()[:3]}
    assert next(iter(said)) == "Unit"
    assert "are not valued" in said["Fixed"] and "lower basin limits" in said["Dam"]
    assert "gets no verdict" in said["Fixed"] and "EUR -4.00 million" in said["Fixed"]
    assert "Unit A, minimum pumping load, MW: 50 (was: 0)." in (tmp_path / "report.html").read_text("utf-8")
