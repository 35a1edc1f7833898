"""What bids earn on real prices, and whether they turn out as their report says."""

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.machines import NO_RESERVES
from benchmarks.measure import PLANTS


def bidders(bench):
    yield "Market", "Plant", "Bidder", "Prices known", "Traded back"
    finland = {"market.prices": str(bench.history("fi")), "market.holidays": "FI"}
    swiss = {"market.prices": str(bench.history("ch")), "market.timezone": "Europe/Zurich"}
    york = {"market.prices": str(bench.history("nyc")), "market.timezone": "America/New_York"}
    for market, name, first, last, keys, forecasts in (
        *(("DE-LU 2023-25", name, 2023, 2025, {}, None) for name in PLANTS),
        ("FI 2025", "weekly", 2025, 2025, finland, None),
        ("FI 2025, with the archive", "weekly", 2025, 2025, finland, bench.data / "forecasts" / "fi.csv"),
        ("DE-LU 2022", "daily", 2022, 2022, {}, None),
        ("CH 2025", "weekly", 2025, 2025, swiss, None),
        ("New York 2019", "daily", 2019, 2019, york, None),
    ):
        options = {"bidding": True, "forecasts": forecasts, "overrides": keys}
        found = hydroplan.backtest(bench.plant(name), f"{first}-01-01", f"{last}-12-31", **options)
        shares = (f"{100 * float(found[key]):.1f}" for key in ("share", "share_with_known_prices"))
        traded = float(found["retraded_mwh"] / np.abs(found["sold_mw"]).sum())
        yield market, name, *shares, f"{traded:.0%}"


def _with_quarters(bench):
    """One history: hours until the auction took quarter-hours, and those from then on."""
    hours, quarters = (pd.read_csv(bench.history(name)) for name in ("de-lu", "de-lu-15min"))
    hours[hours["time"] < quarters["time"][0]].to_csv(bench.scratch / "hours.csv", index=False)
    return {"market.prices": [str(bench.scratch / "hours.csv"), str(bench.history("de-lu-15min"))]}


def quarters(bench):
    yield "Minutes", "Perfect foresight, million", "Prices known", "Bidder", "Bidder, million"
    for minutes in (60, 15):
        options = {"bidding": True, "minutes": minutes, "overrides": _with_quarters(bench)}
        found = hydroplan.backtest(bench.plant("daily"), "2025-10-01", "2025-12-31", **options)
        best, known, share, own = (
            float(found[key]) for key in ("perfect_foresight_profit", "share_with_known_prices", "share", "profit")
        )
        yield str(minutes), f"{best / 1e6:.2f}", f"{100 * known:.1f}", f"{100 * share:.1f}", f"{own / 1e6:.2f}"


def _bid_and_run(bench, plant, day, prices, arguments, firm=False):
    """The bids, and the schedule against what they clear at the day's real `prices`, which go to day.csv."""
    prices[day].to_csv(bench.scratch / "day.csv")
    hydroplan.save(bid := hydroplan.bid(plant, day, firm=firm, **arguments), bench.scratch / "bid")
    # Firm bids are for those who cannot trade again.
    costly = {"overrides": arguments["overrides"] | ({"market.retrade_cost": 1e4} if firm else {})}
    return bid, hydroplan.schedule(plant, bench.scratch / "day.csv", bids=bench.scratch / "bid", **arguments | costly)


def _gain(schedule):
    return float(schedule["profit"] + schedule["water_gain"])


def loop(bench, days=14):
    """The operator's commands on real quarter-hours, each day after the one before."""
    yield "Plant", "Bids", "Gain, of that with prices known", "Traded back, MWh a day"
    prices = hydroplan.read_prices(bench.history("de-lu-15min")).tz_convert("Europe/Berlin")
    for name, firm in (("daily", False), ("daily", True), ("goldisthal", False)):
        keys = _with_quarters(bench) | (NO_RESERVES if name == "goldisthal" else {})
        plant, arguments, rows = bench.plant(name), {"level": "50%", "overrides": keys}, []
        for day in pd.date_range("2025-10-20", periods=days).strftime("%Y-%m-%d"):
            ran = _bid_and_run(bench, plant, day, prices, arguments, firm)[1]
            known = hydroplan.schedule(plant, bench.scratch / "day.csv", **arguments)
            rows.append((_gain(ran), _gain(known), float(ran["retraded_mwh"])))
            arguments = {"after": ran, "overrides": keys}
        gain, best, traded = np.mean(rows, axis=0)
        yield name, "firm" if firm else "usual", f"{gain / best:.0%}", f"{traded:,.0f}"


def promises(bench):
    """What a bid's report says to expect, against what came. Each day starts half full."""
    yield (
        *("Market", "Plant", "Days", "Gain, of the expected", "Days inside its range", "Prices inside theirs"),
        "Traded back, MWh a day: expected and real",
    )
    for label, market, clock, name, first, last, every in (
        ("DE-LU 2023-25", "de-lu", "Europe/Berlin", "daily", "2023-01-01", "2025-09-30", 13),
        ("DE-LU late 2025, quarter-hours", "de-lu-15min", "Europe/Berlin", "daily", "2025-10-03", "2025-12-31", 2),
        ("CH 2024-25", "ch", "Europe/Zurich", "weekly", "2024-06-01", "2025-12-30", 11),
        ("FI 2025", "fi", "Europe/Helsinki", "weekly", "2025-01-05", "2025-12-30", 6),
        ("New York 2017-19", "nyc", "America/New_York", "daily", "2017-01-01", "2019-12-31", 17),
    ):
        own = {"market.prices": str(bench.history(market)), "market.timezone": clock}
        arguments = {"level": "50%", "overrides": _with_quarters(bench) if "15min" in market else own}
        prices, rows = hydroplan.read_prices(bench.history(market)).tz_convert(clock), []
        for day in pd.date_range(first, last, freq=f"{every}D").strftime("%Y-%m-%d"):
            bid, ran = _bid_and_run(bench, bench.plant(name), day, prices, arguments)
            (low, _, high), (under, _, over) = bid["gain_range"].values, bid["price_range"].values.T
            inside = low <= _gain(ran) <= high, ((under <= ran["price"].values) & (ran["price"].values <= over)).mean()
            traded = float(bid["expected_retraded_mwh"]), float(ran["retraded_mwh"])
            rows.append((_gain(ran), float(bid["expected_gain"]), *inside, *traded))
        gain, expected, days_in, prices_in, hoped, real = np.mean(rows, axis=0)
        shares = (f"{share:.0%}" for share in (gain / expected, days_in, prices_in))
        yield label, name, str(len(rows)), *shares, f"{hoped:,.0f} and {real:,.0f}"
