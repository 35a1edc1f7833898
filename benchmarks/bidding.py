"""What bids earn on real prices, and whether they turn out as their report says."""

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.measure import PLANTS, seconds


def bidders(bench):
    yield "Market", "Plant", "Bidder", "Prices known", "Traded back", "Seconds", "Times `linprog`"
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
        found, dates = [], (f"{first}-01-01", f"{last}-12-31")
        options = {"bidding": True, "forecasts": forecasts, "overrides": keys}
        time = seconds(lambda: found.append(hydroplan.backtest(bench.plant(name), *dates, **options)))  # noqa: B023
        shares = (f"{100 * float(found[0][key]):.1f}" for key in ("share", "share_with_known_prices"))
        traded = float(found[0]["retraded_mwh"] / np.abs(found[0]["sold_mw"]).sum())
        yield market, name, *shares, f"{traded:.0%}", f"{time:.0f}", f"{bench.ratio(time):.0f}"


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


def loop(bench, days=14):
    """The operator's commands on real quarter-hours, each day after the one before."""
    yield (
        *("Plant", "Bids", "Gain, of that with prices known", "Gain, of the expected", "Days inside the range"),
        *("Prices inside the range", "Traded back, MWh a day: expected", "real", "Seconds for a bid"),
    )
    prices = hydroplan.read_prices(bench.history("de-lu-15min")).tz_convert("Europe/Berlin")
    day_file, out = bench.scratch / "day.csv", bench.scratch / "bid"
    no_reserves = {f"reserves.afrr_{side}.enabled": False for side in ("up", "down")}
    for name, firm in (("daily", False), ("daily", True), ("goldisthal", False)):
        keys = _with_quarters(bench) | (no_reserves if name == "goldisthal" else {})
        plant, opening, rows = bench.plant(name), {"level": "50%"}, []
        for day in pd.date_range("2025-10-20", periods=days).strftime("%Y-%m-%d"):
            prices[day].to_csv(day_file)
            made, arguments = [], opening | {"overrides": keys}
            time = seconds(lambda: made.append(hydroplan.bid(plant, day, firm=firm, **arguments)))  # noqa: B023
            hydroplan.save(bid := made[0], out)
            # Firm bids are for those who cannot trade again.
            cost = {"overrides": keys | ({"market.retrade_cost": 1e4} if firm else {})}
            ran = hydroplan.schedule(plant, day_file, bids=out / "bids.csv", **opening, **cost)
            known = hydroplan.schedule(plant, day_file, **arguments)
            gain, best = (float(each["profit"] + each["water_gain"]) for each in (ran, known))
            (low, _, high), (under, _, over) = bid["gain_range"].values, bid["price_range"].values.T
            inside = low <= gain <= high, ((under <= ran["price"].values) & (ran["price"].values <= over)).mean()
            traded = float(bid["expected_retraded_mwh"]), float(ran["retraded_mwh"])
            rows.append((gain, best, float(bid["expected_gain"]), *inside, *traded, time))
            opening = {"after": ran}
        gain, best, expected, days_in, prices_in, hoped, real, _ = np.mean(rows, axis=0)
        yield (
            *(name, "firm" if firm else "usual", f"{gain / best:.0%}", f"{gain / expected:.0%}"),
            *(f"{days_in * days:.0f} of {days}", f"{prices_in:.0%}", f"{hoped:,.0f}", f"{real:,.0f}"),
            f"{np.median([row[-1] for row in rows]):.1f}",
        )
