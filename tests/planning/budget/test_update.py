"""Updates in which each variance is known beforehand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.reporting.budget.update import headline, reasons
from hydroplan.results.netcdf import write_netcdf
from hydroplan.scenario.description import units_of
from tests import plants
from tests.planning.budget.closed_form import QUICK, TARIFF, earned, meter

NONE = {"market": 0, "water": 0, "availability": 0, "operation": 0}


@pytest.fixture(scope="module")
def approved():
    return hydroplan.budget(TARIFF, end="2027-03-31", overrides=QUICK)


@pytest.fixture
def update(approved, tmp_path):
    def updated(record, against=approved, overrides=None, level=0, **more):
        record.to_csv(tmp_path / "meter.csv")
        return hydroplan.budget(
            TARIFF,
            against=against,
            actual=tmp_path / "meter.csv",
            level=level,
            overrides=QUICK | (overrides or {}),
            **more,
        )

    return updated


def variances(update):
    return pytest.approx(update["variance"].sum("past_month").to_series().to_dict(), abs=1)


def test_each_variance_has_its_own_cause(update, tmp_path):
    record = meter("2027-01-01", "2027-02-10")
    record["2027-01-11":"2027-01-15"] *= 0.6  # unit A is out, as the log says
    record["2027-02-02":"2027-02-02"] = 0  # and the whole plant stands, for no logged reason
    (log := tmp_path / "log.csv").write_text("unit,start,end,type\nUnit a,2027-01-11 00:00,2027-01-16 00:00,forced\n")
    dearer = {"tariffs.feb.price": 150}
    found, out, stood = update(record, overrides=dearer, outages=log), earned("2027-01-11", "2027-01-15", 200), 330_000
    assert variances(found) == NONE | {"market": 10 * 3000 * 10, "availability": -out, "operation": -stood}
    np.testing.assert_allclose(
        found["budget"], [earned("2027-01-01", "2027-01-31"), earned("2027-02-01", "2027-02-10")]
    )
    np.testing.assert_allclose(found["year_end"], earned("2027-01-01", "2027-03-31") + 28 * 30_000 - out - stood)
    assert "The log has unit A out for 5 days." in " ".join(reasons(found, units_of(found)))
    assert "scenario has changed since the budget: tariffs" in found.attrs["notes"]
    assert variances(update(record)) == NONE | {"operation": -out - earned("2027-02-02", "2027-02-02")}


def test_logged_work_replaces_the_maintenance_that_was_planned(update, tmp_path):
    work = {"maintenance.w": {"units": ["D"], "from": "2027-01-02", "to": "2027-01-03"}}
    record = meter("2027-01-01", "2027-01-10")
    record["2027-01-05":"2027-01-07"] *= 0.9
    (log := tmp_path / "log.csv").write_text("unit,start,end,type\nD,2027-01-05 00:00,2027-01-08 00:00,planned\n")
    found = update(record, overrides=work, outages=log)["variance"].sum("past_month")
    assert found.values[2:] == pytest.approx([-earned("2027-01-05", "2027-01-05", 50), 0], abs=1)


def test_gaps_are_named_and_are_no_standstill_and_a_broken_last_day_is_left_for_the_rest(update):
    record = meter("2027-01-03", "2027-01-21")[:-8]
    found = update(record.drop(record["2027-01-10":"2027-01-12"].index))
    assert variances(found) == NONE
    assert (
        "lacks 120 h: 2027-01-01 00:00 to 2027-01-03 00:00, 2027-01-10 00:00 to 2027-01-13 00:00."
        in found.attrs["notes"]
    )
    assert (found.attrs["first"], float(found["estimated"].sum())) == ("2027-01-21", pytest.approx(5 * 330_000))
    np.testing.assert_allclose(found["year_end"], earned("2027-01-01", "2027-03-31"))


def test_an_update_of_an_update_to_the_last_day_and_the_budget_is_never_replaced(approved, update, tmp_path):
    hydroplan.save(approved, tmp_path / "budget")
    first = update(meter("2027-01-01", "2027-01-05"), tmp_path / "budget", level=None)
    assert "level was not given" in first.attrs["notes"]
    with pytest.raises(hydroplan.InputError, match="folder of its own"):
        hydroplan.save(first, tmp_path / "budget")
    hydroplan.save(first, tmp_path / "first")
    last = update(meter("2026-12-20", "2027-04-05", 400), tmp_path / "first")
    assert variances(last) == NONE | {"operation": -earned("2027-01-01", "2027-03-31", 100)}
    assert not last["profit"].any()
    hydroplan.save(last, tmp_path / "first")
    assert "20" in (tmp_path / "first" / "report.html").read_text("utf-8").split("The plant earned EUR ")[1][:4]


def test_a_budget_of_other_days_replaces_one_only_in_the_default_folder(approved, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    for folder in (tmp_path / "kept", tmp_path / "out" / "budget"):
        folder.mkdir(parents=True)
        write_netcdf(approved.assign_attrs(last="2027-12-31"), folder / "budget.nc")
    with pytest.raises(hydroplan.InputError, match="holds the budget for 2027-01-01 to 2027-12-31"):
        hydroplan.save(approved, "kept")
    hydroplan.save(approved, "out/budget")
    assert "replaces the budget for 2027-01-01 to 2027-12-31" in caplog.text
    hydroplan.save(approved.assign(profit=2 * approved["profit"]), "out/budget")
    assert "replaces one of EUR 25.1 million for the same days" in caplog.text


def test_a_slip_in_the_level_and_a_lacking_inflow_record_are_said_in_the_lead(update, tmp_path):
    river = pd.DataFrame({"date": pd.date_range("2025-01-01", "2025-12-31"), "MW": np.linspace(1, 9, 365)})
    river.to_csv(tmp_path / "river.csv", index=False)
    found = update(meter("2027-01-01", "2027-01-05"), overrides={"inflow.file": str(tmp_path / "river.csv")}, level=65)
    assert "(65 MWh), which is nearly empty" in " ".join(headline(found, units_of(found)))
    assert "no inflow record" in " ".join(reasons(found, units_of(found)))
    assert "covers none of the 5 days" in found.attrs["notes"]
    assert not found["variance"].sel(cause="water").any()


def test_swapped_columns_and_days_of_zeros_are_warned_of(update):
    record = meter("2027-01-01", "2027-01-20")
    assert not update(record).attrs["notes"]
    assert "are not swapped" in update(record.set_axis(record.columns[::-1], axis=1)).attrs["notes"]
    record["2027-01-08":"2027-01-12"] = 0
    assert "only zeros for 5 days from 2027-01-07" in update(record).attrs["notes"]


def test_the_reasons_add_up_and_say_what_a_lasting_shortfall_would_cost(update):
    found = update(meter("2027-01-01", "2027-01-10", 250), overrides={"tariffs.jan.price": 130})
    said, units = " ".join(reasons(found, units_of(found))), units_of(found)
    assert "sell 30.0 GWh, and keep 90 EUR/MWh after paying for the pumping. The budget had 30.0 GWh at 110" in said
    assert f"at 50% of the simulation, the rest brings {units.money(found['profit'][0] / 2)} less" in said


def test_the_lead_also_gives_the_outlook_with_the_costs_that_no_meter_shows(update):
    starts = {f"units.{name}.start_cost": 5000 for name in "ABCD"}
    approved = hydroplan.budget(TARIFF, end="2027-01-31", overrides=QUICK | starts)
    found, units = update(meter("2027-01-01", "2027-01-10"), approved, starts), units_of(approved)
    assert f"If they were as budgeted, the figure is {units.money(approved['profit'][0])}." in next(
        headline(found, units)
    )


def test_a_budget_of_format_1_opens(update):
    saved = TARIFF.with_name("budget-format-1.nc")
    np.testing.assert_allclose(
        update(meter("2027-01-01", "2027-01-05"), saved)["year_end"], xr.load_dataset(saved)["profit"]
    )


@pytest.mark.parametrize(
    ("record", "more", "message"),
    [
        (meter("2026-01-01", "2026-01-05"), {}, "runs from 2026-01-01 to 2026-01-05, and has no whole day"),
        (meter("2027-01-01", "2027-01-05")[["generate_mw"]], {}, "not what was pumped"),
        (meter("2027-01-01", "2027-01-05"), {"overrides": {"units.D.enabled": False}}, "another plant"),
        (meter("2027-01-01", "2027-01-05"), {"end": "2027-12-31"}, "ends on 2027-03-31"),
        (meter("2027-01-01", "2027-01-05"), {"end": "2027-01-03"}, "as 2027-01-04 instead"),
        (1000 * meter("2027-01-01", "2027-01-05"), {}, "reaches 500,000 MW, but the plant has 500 MW"),
        (meter("2027-01-01", "2027-01-05"), {"start": "2027-01-01"}, "first day that is left"),
        (meter("2027-01-01", "2027-01-05"), {"outages": "log.csv"}, "cannot be matched with the plant's: Z"),
    ],
)
def test_slips(update, tmp_path, monkeypatch, record, more, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("unit,start,end,type\nZ,2027-01-02 00:00,2027-01-03 00:00,forced\n")
    with pytest.raises(hydroplan.InputError, match=message):
        update(record, **more)


def test_a_scheme_that_ran_as_the_bidder_did_in_a_wet_spell(tmp_path, run_json):
    days = pd.date_range("2025-01-01", "2026-12-31")
    pd.DataFrame({"date": days, "m3/s": np.where(days < "2026-12-01", 2.0, 5.0)}).to_csv(
        tmp_path / "river.csv", index=False
    )
    prices = plants.write_series(tmp_path / "prices.csv", plants.history()[-24 * 400 :])
    changes = plants.two_lakes(lower={"inflow": {"file": "river.csv"}}, market={"prices": [str(prices)]})
    file = plants.write(tmp_path, **changes, plant={"pumping_fee": 3}, plan={"years": 2})
    span = ("--from", "2026-12-01", "--to", "2026-12-20")
    run_json("budget", file, *span, "--out", tmp_path / "budget")
    run_json("backtest", file, *span[:3], "2026-12-10", "--bidding", "--out", tmp_path / "real")
    record = tmp_path / "real" / "schedule.csv"
    found = run_json("budget", file, "--against", tmp_path / "budget", "--actual", record, "--out", tmp_path)
    so_far, table = found["to_date"], pd.read_csv(record)
    assert so_far["actual"] == pytest.approx(
        table["price"] @ (table["generate_mw"] - table["pump_mw"]) - 3 * table["pump_mw"].sum()
    )
    assert sum(so_far["variance"].values()) == pytest.approx(so_far["actual"] - so_far["budget"])
    assert (so_far["variance"]["availability"], so_far["variance"]["operation"]) == pytest.approx((0, 0), abs=1)
    more_mwh = 3 * 240 * 9810 * 600 * 0.9 / 1e6
    # The dearest hours were used already, and some of the water stays in the lake.
    assert 0.5 < so_far["variance"]["water"] / (more_mwh * table["price"].mean()) < 1
    assert found["year_end"] == pytest.approx({name: own + so_far["actual"] for name, own in found["profit"].items()})
