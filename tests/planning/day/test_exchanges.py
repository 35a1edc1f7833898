"""Bids that each exchange accepts."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.domain.time.calendar import SUNDAY, WORKDAY, day_kinds, holiday_region
from hydroplan.errors import InputError
from hydroplan.results.dataset import local_times
from hydroplan.scenario.resolve import market_of
from tests import plants

DAY = "2026-01-01"
ODD = {"generate_mw": 47.35, "generate_min_mw": 11.6, "pump_mw": 50}
UP = {"direction": "up", "max_mw": 90.7, "block_hours": 4, "prices": [str(plants.RESERVES)], "select": "afrr_up"}


def whole(values, step):
    steps = np.asarray(values, float) / step
    return np.allclose(steps[~np.isnan(steps)], steps[~np.isnan(steps)].round(), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("market", "day", "limits", "gate"),
    [
        ({}, "2026-05-27", (-500, 4000), "12:00 Europe/Brussels"),
        ({}, "2026-05-28", (-600, 4000), "12:00 Europe/Brussels"),
        ({"currency": "SEK", "exchange": "Nord Pool"}, "2026-06-01", (-6000, 40_000), "12:00 Europe/Brussels"),
        (
            {"timezone": "Europe/London", "currency": "GBP", "exchange": "n2ex"},
            "2026-06-01",
            (-500, 4000),
            "09:50 Europe/London",
        ),
        (
            {"timezone": "America/New_York", "currency": "USD", "exchange": "NYISO"},
            DAY,
            (-1000, 1000),
            "05:00 America/New_York",
        ),
        ({"exchange": "omie", "price_cap": 3000, "gate_closes": "11:30"}, DAY, (-500, 3000), "11:30 Europe/Berlin"),
    ],
)
def test_limits_follow_the_exchange_the_date_and_the_currency_unless_a_key_is_set(market, day, limits, gate):
    exchange = market_of(plants.scenario(market=market)).exchange
    assert exchange.price_limits(date.fromisoformat(day), np.zeros(1)) == limits
    assert f"{exchange.gate} {exchange.gate_clock}" == gate


def test_an_unknown_exchange_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(InputError, match=r"market.exchange.*did you mean nordpool"):
        hydroplan.bid(plants.write(tmp_path, market={"exchange": "nordpol"}), DAY, 400)


@pytest.mark.parametrize("firm", [False, True])
def test_prices_come_in_ticks_and_reserves_in_whole_mw(tmp_path, firm):
    keys = {"market": {"exchange": "epex", "lot_mw": 0.5}, "units": dict.fromkeys("AB", ODD), "reserves": {"up": UP}}
    plant = plants.write(tmp_path, **keys)
    hydroplan.save(hydroplan.bid(plant, DAY, 400, firm=firm), tmp_path)
    bids, offers = pd.read_csv(tmp_path / "bids.csv"), pd.read_csv(tmp_path / "reserve_bids.csv")
    assert whole(bids["price"], 0.1) and whole(bids["mw"], 0.5) and whole(offers["mw"], 1) and offers["mw"].any()
    np.testing.assert_allclose(offers["block_price"], 4 * offers["price"], atol=0.01)
    across = pd.read_excel(tmp_path / "bids.xlsx", engine="calamine").columns[2:]
    assert whole(across, 0.1) and len(across) <= 256

    prices, paid = (
        plants.write_series(tmp_path / "p.csv", range(24)),
        plants.write_table(tmp_path / "r.csv", {"up": [50] * 24}),
    )
    held = hydroplan.schedule(plant, prices, 400, reserve_prices=paid, end_value=10)["reserve_mw"]
    assert whole(held, 1) and held.max() == 90


@pytest.mark.parametrize(
    ("zone", "first"), [("Europe/Helsinki", "2026-01-01 01:00"), ("Europe/Lisbon", "2025-12-31 23:00")]
)
def test_the_day_is_the_auctions_and_the_bids_are_those_of_a_plant_in_central_europe(tmp_path, zone, first):
    def bids(timezone):
        market = {"timezone": timezone, "exchange": "nordpool", "holidays": "DE"}
        return hydroplan.bid(plants.write(tmp_path, market=market, reserves={"up": UP}), DAY, 400)

    central, own = bids("Europe/Berlin"), bids(zone)
    assert f"{local_times(own)[0]:%Y-%m-%d %H:%M}" == first and own.sizes["time"] == 24
    np.testing.assert_allclose(own["price_range"], central["price_range"])
    hydroplan.save(own, tmp_path / "out")
    sheet = pd.read_excel(tmp_path / "out" / "bids.xlsx", engine="calamine", header=None)
    assert sheet[0][[0, 2, 7, 9, 10]].tolist() == ["Type", "Date", "Currency", "Period", 1]
    assert sheet[1][[2, 7, 9]].tolist() == ["01/01/2026", "EUR", -500]

    prices = plants.write_series(tmp_path / "p.csv", range(48), "2025-12-31 12:00")
    cleared = hydroplan.schedule(tmp_path / "plant.toml", prices, 400, bids=tmp_path / "out", end_value=50)
    assert list(local_times(cleared)[cleared["sold_mw"].notnull().values]) == list(local_times(own))


def test_without_an_exchange_a_doubtful_day_or_currency_is_named(tmp_path):
    market = {"timezone": "Europe/Helsinki", "currency": "SEK"}
    notes = hydroplan.bid(plants.write(tmp_path, market=market, tariffs=plants.TARIFFS), DAY, 400).attrs["notes"]
    assert "Name yours as market.exchange" in notes and "limits in SEK are not known" in notes


@pytest.mark.parametrize(
    ("zone", "kind"), [("Europe/Zurich", SUNDAY), ("Europe/London", SUNDAY), ("America/New_York", WORKDAY)]
)
def test_easter_monday_is_a_holiday_where_markets_keep_it(zone, kind):
    assert day_kinds(pd.DatetimeIndex(["2026-04-06"]), holiday_region(None, zone))[0] == kind
