import numpy as np
import pandas as pd
import pytest

from hydroplan.web.app import create_app
from hydroplan.web.desk import Desk
from hydroplan.web.guard import Guard
from hydroplan.web.pages import day
from tests import plants
from tests.web.visitor import KEY, PORT, Visitor


@pytest.fixture
def plant(tmp_path):
    """Tariffs value its water, so there is no history to read."""
    return plants.write(tmp_path, tariffs=plants.TARIFFS, plan={"levels": 40})


@pytest.fixture
def runs(plant):
    return plant.with_name("plant-runs")


@pytest.fixture
def start(plant, monkeypatch):
    """Starts a server's application anew."""
    monkeypatch.setattr(day, "warm_up", lambda *_: None)
    return lambda public_url=None: create_app(Desk(plant, plant.with_name("scratch")), Guard(KEY, PORT, public_url))


@pytest.fixture
def app(start):
    return start()


@pytest.fixture
def visitor(app):
    return Visitor(app)


@pytest.fixture
def prices(tmp_path):
    """Writes a day's hours: cheap at night, and dear in the evening."""

    def write(day="2027-01-04"):
        end = pd.Timestamp(day) + pd.Timedelta(days=1)
        times = pd.date_range(day, end, freq="h", tz="Europe/Berlin", inclusive="left")
        price = np.select([times.hour < 5, (times.hour >= 16) & (times.hour < 21)], [5, 200], 55) + times.hour / 10
        pd.DataFrame({"time": times, "price": price}).to_csv(tmp_path / f"{day}.csv", index=False)
        return tmp_path / f"{day}.csv"

    return write
