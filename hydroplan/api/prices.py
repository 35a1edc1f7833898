"""The functions that read prices and flows, and fetch prices."""

import os
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from hydroplan.api.arguments import File
from hydroplan.domain.time.day_table import find_gaps
from hydroplan.domain.typed import day_of
from hydroplan.errors import refused
from hydroplan.problems import Setting, reading_with
from hydroplan.readers.series.flows import read_flows
from hydroplan.readers.series.prices import check_csv_name, read_prices
from hydroplan.readers.tables.clocks import find_zone

__all__ = ["fetch", "read_flows", "read_prices"]

_ENERGY_CHARTS = "https://api.energy-charts.info"
#: Europe's power exchanges are younger.
_FIRST_YEAR = 1990


def fetch(
    zone: str, start: date | str, end: date | str, save: File, *, drivers: File | None = None, url: str | None = None
) -> pd.Series:
    """Downloads day-ahead prices from Energy-Charts into a `time,price` file.

    Args:
        zone: A European bidding zone, such as "DE-LU" or "CH".
        start, end: The first and last day, in the zone's own clock.
        save: The file. If it exists, only the days that it lacks are fetched and added.
        drivers: A further file, for the country's day-ahead forecasts of load, wind and sun.
        url: The server. By default it is that of the environment variable HYDROPLAN_FETCH_URL, or else
            Energy-Charts' own.

    Returns:
        All the file's prices, as from `read_prices`, with the server's terms in `attrs["licence"]`.

    Raises:
        InputError: There are no such prices, or the server cannot be reached. What arrived is kept.
    """
    # Only this command pays for importing the network's modules.
    from hydroplan.readers.series.energy_charts import download
    from hydroplan.readers.series.energy_charts_drivers import download_drivers

    first, last = day_of(Setting.FROM, start, _FIRST_YEAR), day_of(Setting.TO, end, _FIRST_YEAR)
    if first > last:
        raise refused(Setting.FROM, f"{first}, which is after {Setting.TO}, {last}", "swap them")
    url = url or os.environ.get("HYDROPLAN_FETCH_URL") or _ENERGY_CHARTS
    if not url.startswith(("https://", "http://")):
        raise refused(Setting.URL, f'"{url}"', "give an address that starts with https:// or http://")
    zone = zone.strip()
    # Only Italy's zones have small letters.
    zone = f"IT-{zone[3:]}" if zone.upper().startswith("IT-") else zone.upper()
    check_csv_name(Path(save))
    if drivers is not None:
        check_csv_name(Path(drivers))
        if Path(drivers).resolve() == Path(save).resolve():
            raise refused(Setting.DRIVERS, "the file of the prices too", "give the drivers a file of their own")
    with reading_with():
        prices = download(zone, first, last, Path(save).expanduser(), url)
        if drivers is not None:
            download_drivers(zone, first, last, Path(drivers).expanduser(), url)
    return prices


def describe(prices: pd.Series) -> dict[str, Any]:
    """Returns the figures that `prices` and `flows` show. Months follow the market's clock, where it is known."""
    step = pd.Timedelta(minutes=prices.attrs["minutes"])
    hours = step / pd.Timedelta(hours=1)
    local = prices.index.tz_convert(find_zone(prices.attrs["timezone"] or "UTC")).tz_localize(None)
    months = prices.groupby(local.to_period("M")).agg(["count", "mean", "min", "max"])
    return {
        **prices.attrs,
        "start": prices.index[0],
        "end": prices.index[-1] + step,
        "hours": prices.count() * hours,
        "negative_hours": (prices < 0).sum() * hours,
        "mean": prices.mean(),
        "min": prices.min(),
        "min_time": prices.idxmin(),
        "max": prices.max(),
        "max_time": prices.idxmax(),
        "gaps": [
            {"start": start, "end": end, "hours": (end - start) / pd.Timedelta(hours=1)}
            for start, end in find_gaps(prices)
        ],
        "months": [
            {"month": str(month), "hours": count * hours, "mean": mean, "min": low, "max": high}
            for month, count, mean, low, high in months.itertuples()
        ],
    }
