"""`schedule` on days with real machines and reserves: its time, and how near the best it is proved to be."""

import statistics
import time
from pathlib import Path

import pandas as pd

import hydroplan

ROOT = Path(__file__).parent.parent
# Days of the quarter-hourly history. Fifteen apart, they fall on different weekdays.
DAYS = range(1, 91, 15)


def days(bench):
    plant, reserves = bench.plant("goldisthal"), bench.data / "reserves" / "de.csv"
    fcr = {"direction": "both", "block_hours": 4, "max_mw": 50, "sustain_hours": 0.5}
    runs = {}

    def run(label, scenario, prices, **arguments):
        start = time.process_time()
        found = hydroplan.schedule(scenario, prices, "50%", **arguments)
        runs.setdefault(label, []).append((time.process_time() - start, found))
        return found

    quarters = pd.read_csv(bench.history("de-lu-15min"), index_col="time", parse_dates=True).tz_convert("Europe/Berlin")
    prices, sold = bench.scratch / "day.csv", bench.scratch / "sold.csv"
    for day in quarters.index.normalize().unique()[DAYS]:
        today = quarters[quarters.index.normalize() == day]
        today.resample("h").mean().to_csv(prices)
        hourly = run("Hours, aFRR", plant, prices, reserve_prices=reserves)
        today.to_csv(prices)
        run("Energy alone", plant, prices)
        run("With aFRR", plant, prices, reserve_prices=reserves)
        run("With aFRR and FCR", plant, prices, reserve_prices=reserves, overrides={"reserves.fcr": fcr})
        position = hourly["reserve_mw"].to_pandas().T.assign(net_mw=hourly["unit_mw"].sum("unit").values)
        position.index = today.index[::4]
        position[["net_mw"]].to_csv(sold)
        run("Against a position", plant, prices, sold=sold)
        position.to_csv(sold)
        run("With aFRR sold too, and unit A out from 08:00", plant, prices, sold=sold, unavailable=["A@08:00"])
    for name in ("real-machines", "reserves-germany", "reserves-us"):
        offers = ROOT / "data" / "synthetic-reserves.csv" if name.startswith("reserves") else None
        scenario = ROOT / "scenarios" / f"{name}.toml"
        run(scenario.name, scenario, ROOT / "data" / "synthetic-tomorrow.csv", reserve_prices=offers)

    yield "Day", "Median CPU seconds", "Slowest", "Median gap", "Widest gap", "Cut short"
    for label, own in runs.items():
        seconds, gaps = [spent for spent, _ in own], [float(found["gap"]) for _, found in own]
        usual, late = statistics.median(seconds), sum(found.attrs["timed_out"] for _, found in own)
        figures = f"{usual:.1f}", f"{max(seconds):.1f}"
        yield label, *figures, f"{statistics.median(gaps):,.0f}", f"{max(gaps):,.0f}", f"{late} of {len(own)}"
