"""What a dispatcher waits for on the page: from pressing a button to the whole answer, with the server warm."""

import io
import re
import shutil
import statistics
import time

import pandas as pd

import hydroplan
from hydroplan.web.app import create_app
from hydroplan.web.desk import Desk
from hydroplan.web.guard import KEY_HEADER, Guard

DAYS = 5


def plants(bench):
    """Each in a folder that may be written to, with some days of quarter-hourly prices."""
    sample = hydroplan.init(bench.scratch / "sample")
    yield "Sample", sample, [(sample.parent / "data" / "synthetic-tomorrow.csv").read_bytes()]
    daily = bench.scratch / "daily.toml"
    daily.write_text(f"extends = '{bench.plant('daily')}'\n")
    quarters = pd.read_csv(bench.history("de-lu-15min"))
    days = [
        table for _, table in quarters.groupby(pd.to_datetime(quarters["time"], utc=True).dt.tz_convert("CET").dt.date)
    ]
    yield "Daily", daily, [table.to_csv(index=False).encode() for table in days[1 : -1 : len(days) // DAYS][:DAYS]]


def a_day(client, prices):
    """The seconds that each step takes."""
    times = {}

    def post(path, step=None, **data):
        before = time.perf_counter()
        reply = client.post(path, data=data, headers={KEY_HEADER: "key"}, follow_redirects=True)
        times[step] = time.perf_counter() - before
        if reply.status_code != 200 or 'class="error"' in reply.text:
            raise RuntimeError(f"{step} failed: {reply.text}")
        return reply

    def filling_in():
        time.sleep(4)

    path = post("/drafts/").request.path
    reply = post(path, "Prices, read and drawn", prices=(io.BytesIO(prices), "prices.csv"))
    day = re.search(r'value="day:(.*?)"', reply.text) or re.search(r'name="day" value="(.*?)"', reply.text)
    post(path, day=(day := day[1]))
    filling_in()
    post(path, "Bid", do="bids", level="45%", minutes="15")
    post(path, "Schedule, first try", do="schedule", level="45%")
    reply = post(path, "Schedule, with another level", do="schedule", level="60%")
    post(path, "Accept, with every file", do=re.search(r'"(accept:\w+)"', reply.text)[1], level="60%")
    path = post("/drafts/", day=day).request.path
    filling_in()
    trip = {"name": "", "unit": "C", "kind": "out", "mw": "", "start": "14:00", "end": ""}
    post(path, "Re-plan after a trip", do="schedule", start="14:00", **{f"outage_{k}": v for k, v in trip.items()})
    return {step: spent for step, spent in times.items() if step}


def page(bench):
    medians = {}
    for name, file, days in plants(bench):
        runs = []
        for prices in (days * DAYS)[:DAYS]:
            desk = Desk(file, bench.scratch)
            shutil.rmtree(desk.accepted.root, ignore_errors=True)
            runs.append(a_day(create_app(desk, Guard("key", 80)).test_client(), prices))
        medians[name] = {step: statistics.median(run[step] for run in runs) for step in runs[0]}
    yield "Step", *(f"{name} plant, seconds" for name in medians)
    for step in medians["Sample"]:
        yield step, *(f"{own[step]:.2f}" for own in medians.values())
