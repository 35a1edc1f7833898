"""The tariff plant, whose every MW earns six times the month's peak price, less 240, each day."""

from pathlib import Path

import numpy as np
import pandas as pd

TARIFF = Path(__file__).with_name("tariff.toml")
PEAKS = np.array([150, 140, 110, 70, 62, 85, 100, 66, 95, 120, 145, 160])
QUICK = {"plan.years": 2, "plan.levels": 20, "plan.period_hours": 2}


def earned(first, last, mw=500):
    return float(mw * (6 * PEAKS[pd.date_range(first, last).month - 1] - 240).sum())


def meter(first, last, mw=500):
    """The record of the plant as it should run."""
    times = pd.date_range(first, pd.Timestamp(last) + pd.Timedelta(hours=23), freq="h", tz="UTC", name="time")
    return pd.DataFrame(
        {"generate_mw": mw * np.isin(times.hour, range(12, 18)), "pump_mw": mw * (times.hour < 8)}, times, dtype=float
    )
