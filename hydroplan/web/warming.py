"""Reading the history and solving the year while the form is still being filled in."""

import tempfile
import threading
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd

from hydroplan.api.schedules import schedule
from hydroplan.errors import InputError
from hydroplan.readers.series.prices import write_prices
from hydroplan.web.accepted import Run
from hydroplan.web.day_clock import clock_of
from hydroplan.web.desk import Desk
from hydroplan.web.wording import warnings_heard


def warm_up(desk: Desk, day: date, source: Run | None = None) -> None:
    """Starts rehearsing a day. `source` is the run that the day's tries will follow; the eve's if left out."""
    if desk.warmed != (day, source):
        desk.warmed = day, source
        threading.Thread(target=_rehearse, args=(desk, day, source), daemon=True).start()


def _rehearse(desk: Desk, day: date, source: Run | None) -> None:
    """Schedules the day's last hours at any price, since what is remembered depends on none of that day.

    Whatever is wrong is said when the real try is made.
    """
    with suppress(InputError, OSError), warnings_heard(), desk.memory.in_use():
        scenario = desk.scenario()
        source = source or desk.facts(scenario).standing(day).eve
        hours = clock_of(day, scenario).calendar(60).times[-2:]
        half_full = dict.fromkeys(scenario.reservoirs, "50%") or "50%"
        with tempfile.TemporaryDirectory(dir=desk.scratch) as folder:
            write_prices(pd.Series(0.0, hours), Path(folder, "prices.csv"))
            schedule(desk.file, Path(folder, "prices.csv"), half_full, after=source.folder if source else None)
