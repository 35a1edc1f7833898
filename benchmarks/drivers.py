"""What forecasts of load, wind and sun add to the bids."""

import pandas as pd

import hydroplan


def drivers(bench):
    file, short = str(bench.data / "drivers" / "de-lu.csv"), bench.scratch / "short.csv"
    keys = {"drivers.load": {"kind": "load", "files": file}, "drivers.wind_solar": {"kind": "renewable", "files": file}}
    prices = pd.read_csv(bench.history("de-lu"))
    prices[prices["time"] >= "2020-12-31T23"].to_csv(short, index=False)
    yield "DE-LU", "Plant", "Drivers", "Bidder", "Mean absolute error", "Inside the 80% range"
    for label, name, days, more in (
        ("2023-24", "daily", ("2023-01-01", "2024-12-29"), {}),
        ("2023-24", "weekly", ("2023-01-01", "2024-12-29"), {}),
        ("2022, with only 2021 to learn from", "daily", ("2022-01-01", "2022-12-31"), {"market.prices": str(short)}),
    ):
        for used, own in (("no", {}), ("yes", keys)):
            found = hydroplan.backtest(bench.plant(name), *days, bidding=True, overrides=own | more)
            share, error, inside = (float(found[key]) for key in ("share", "forecast_error", "forecast_inside"))
            yield label, name, used, f"{100 * share:.1f}", f"{error:.1f}", f"{inside:.0%}"
