"""Invented data with the look of the real thing, for trying hydroplan out.

No market or plant is behind it.
"""

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import SATURDAY, SUNDAY, WORKDAY, day_kinds

TIMEZONE = "Europe/Berlin"
_FIRST_DAY, _TOMORROW = "2024-01-01", "2027-01-01"
_FIRST_DRIVERS = "2026-07-01"
_SEED = 1993
# Each product's name, its usual price, how it follows the energy price, and whether it is sold by blocks.
_RESERVE_PRODUCTS = (
    ("fcr", 14, -0.2, True),
    ("afrr_up", 13, 0.5, True),
    ("afrr_down", 11, -0.7, True),
    ("mfrr_up", 4, 0.6, True),
    ("regulation_up", 9, 0.6, False),
    ("regulation_down", 6, -0.4, False),
    ("non_spinning", 2, 0.8, False),
)


def market() -> tuple[pd.Series, pd.Series, pd.Series, pd.DataFrame]:
    """Returns three years of hourly prices, the next day's in quarter-hours, a year of MW called for, and drivers.

    Prices follow a supply curve through the load that wind and sun leave over. The drivers are forecasts of those
    three, for the last half year and the next day.
    """
    random = np.random.default_rng(_SEED)
    times = pd.date_range(_FIRST_DAY, f"{_TOMORROW} 23:00", freq="h", tz=TIMEZONE, name="time")
    hour, count = np.asarray(times.hour) + 0.5, len(times)
    winter = np.cos(2 * np.pi * (np.asarray(times.day_of_year) - 5) / 365.25)
    kind = day_kinds(times.tz_localize(None).normalize(), "DE")
    kind[-24:] = WORKDAY  # the day to schedule shows more as a workday than as the holiday it is

    def bump(centre: np.ndarray | float, width: np.ndarray | float) -> np.ndarray:
        return np.exp(-0.5 * ((hour - centre) / width) ** 2)

    working = np.select([kind == SUNDAY, kind == SATURDAY], [0.45, 0.6], 1.0)
    load = 42 + 5 * winter + working * (3 + 12 * bump(8.5, 2) + 11 * bump(13, 2.6) + 16 * bump(19, 2.4))
    sun = (25 - 17 * winter) * bump(12.9 - 0.5 * winter, 2.7 - 0.7 * winter)
    sun *= 1.35 / (1 + np.exp(-0.9 - _spells(random, count, 40))) * np.linspace(0.9, 1.1, count)
    wind = 52 / (1 + np.exp(1.05 - 0.45 * winter - 0.95 * _spells(random, count, 55)))
    wind[-24:] = np.interp(hour[-24:], [3, 8, 13, 17], [36, 9, 30, 7])  # two lulls make it worth scheduling
    left = load - sun - wind
    fuel = 1 + 0.1 * _spells(random, count, 2000)
    prices = fuel * np.interp(left, [-25, -6, 4, 12, 24, 42, 52, 62, 75], [-130, -12, 0, 32, 78, 108, 150, 290, 700])
    prices += _spells(random, count, 2) * (1.5 + 0.05 * np.abs(prices))

    series = pd.Series(prices, times, name="price")
    quarters = series[_TOMORROW:].resample("15min").interpolate()
    quarters = quarters.reindex(pd.date_range(quarters.index[0], periods=96, freq="15min", name="time")).ffill()
    called = pd.Series(np.clip(14 * (left - 18), 0, None), times, name="demand_mw")
    tomorrow = (quarters + random.normal(0, 2, 96)).round(2)
    misses = {"load_mw": (load, 0.025), "wind_mw": (wind, 0.14), "solar_mw": (sun, 0.1)}
    drivers = {name: 1000 * gw * np.exp(miss * _spells(random, count, 8)) for name, (gw, miss) in misses.items()}
    forecasts = pd.DataFrame(drivers, times)[_FIRST_DRIVERS:].round(-1).astype(int)
    return series[:-24].round(2), tomorrow, called[-8784:-24].round(), forecasts


def reserve_prices(prices: pd.Series) -> pd.DataFrame:
    """Returns a year and a day of reserve prices, per MW and hour.

    German products are priced by blocks of four hours, and American ones by the hour.

    Upward reserve is dear when energy is, and downward reserve when energy is cheap.
    """
    random = np.random.default_rng(_SEED)
    prices = prices[-366 * 24 :]
    standard_score = np.clip((prices - prices.mean()) / prices.std(), -2.5, 2.5)
    blocks = [prices.index.date, prices.index.hour // 4]
    table = {}
    for name, usual, tilt, by_block in _RESERVE_PRODUCTS:
        hourly = usual * np.exp(tilt * standard_score + 0.35 * _spells(random, len(prices), 60) - 0.2)
        table[name] = hourly.groupby(blocks).transform("mean") if by_block else hourly
    return pd.DataFrame(table).round(1)


def inflow() -> pd.Series:
    """Returns twelve years of daily m3/s from a snow-fed catchment."""
    random = np.random.default_rng(_SEED)
    days = pd.date_range("2015-01-01", "2026-12-31", name="date")
    year = np.asarray(days.year - days.year[0])
    snow, peak = random.lognormal(0, 0.22, 12)[year], random.normal(175, 9, 12)[year]
    melt = 26 * snow * np.exp(-0.5 * ((np.asarray(days.day_of_year) - peak) / 36) ** 2)
    return pd.Series((1.5 + melt) * np.exp(0.25 * _spells(random, len(days), 4)), days, name="inflow (m3/s)").round(2)


def outage_log() -> pd.DataFrame:
    """Returns a ten-year log of four units, in GADS codes: trips, a few long failures, and planned work."""
    random = np.random.default_rng(_SEED)
    first, hours = pd.Timestamp("2017-01-01", tz="UTC"), 10 * 8760
    rows = []
    for unit in "ABCD":
        for code, per_year, length in (("U1", 5.0, 4.0), ("U1", 0.35, 600.0), ("PO", 1.0, 170.0)):
            for start in random.uniform(0, hours - 4 * length, random.poisson(10 * per_year)):
                times = first + pd.to_timedelta([start, start + 0.1 + random.exponential(length)], "h")
                rows.append((unit, *times.strftime("%Y-%m-%dT%H:%MZ"), code))
    return pd.DataFrame(rows, columns=["unit", "start", "end", "type"]).sort_values("start")


def _spells(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Returns noise of unit variance whose correlation fades over `memory` steps."""
    fading = np.exp(-np.arange(int(6 * memory)) / memory)
    return np.convolve(random.standard_normal(count + len(fading) - 1), fading, "valid") / np.linalg.norm(fading)
