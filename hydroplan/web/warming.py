"""Reading the history and solving the year while the form is still being filled in."""

import tempfile
import threading
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd

from hydroplan.api.schedules import schedule
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.errors import InputError
from hydroplan.readers.series.prices import write_prices
from hydroplan.web.accepted import Run
from hydroplan.web.desk import Desk
from hydroplan.web.wording import warnings_heard


def warm_up(desk: Desk, day: date, source: Run | None = None) -> None:
    """`source` is the run that the day's tries will follow; the eve's if left out."""
    if desk.warmed != (day, source):
        desk.warmed = day, source
        threading.Thread(target=_rehearse, args=(desk, day, source), daemon=True).start()


def _rehearse(desk: Desk, day: date, source: Run | None) -> None:
    """What is remembered depends on no price of the day itself, so its last hours at any price will do.

    Whatever is wrong is said when the real try is made.
    """
    with suppress(InputError, OSError), warnings_heard(), desk.memory.in_use():
        source = source or desk.accepted.standing(day).eve
        hours = days_calendar(day, 1, desk.scenario().market.timezone).times[-2:]
        with tempfile.TemporaryDirectory(dir=desk.scratch) as folder:
            write_prices(pd.Series(0.0, hours), Path(folder, "prices.csv"))
            schedule(desk.file, Path(folder, "prices.csv"), "50%", after=source.folder if source else None)
