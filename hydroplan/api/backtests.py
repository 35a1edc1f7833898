"""The backtest, which runs the plant on the prices of the past."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.bids import checked_minutes
from hydroplan.api.reading import Read, descriptions
from hydroplan.domain.typed import day_of
from hydroplan.planning.history.backtest import BacktestRequest, replay_history
from hydroplan.planning.pool import pool
from hydroplan.problems import Setting
from hydroplan.readers.series.records import read_record
from hydroplan.scenario.driver_series import with_forecasts
from hydroplan.scenario.market_series import archive_in
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import load_study, price_history


def backtest(
    scenario: File,
    start: date | str,
    end: date | str,
    *,
    commit_units: bool = False,
    bidding: bool = False,
    forecasts: File | Sequence[File] | None = None,
    minutes: int | None = None,
    actual: File | Sequence[File] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    read: Read = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Replays the days from `start` to `end`, and compares the result with perfect foresight and simple rules.

    With `bidding`, each day is bid for before its prices are known. `actual` is the plant's own record.
    """
    first, last = day_of(Setting.FROM, start), day_of(Setting.TO, end)
    loaded = load_scenario(Path(scenario), overrides)
    reading = descriptions(loaded.market, read, actual=actual, forecasts=forecasts)
    with reading.of("actual") as options:
        record = read_record(actual, options, loaded.units) if actual else None
    with reading.of("forecasts") as options:
        archive = archive_in(forecasts, options, loaded, loaded.market.timezone) if forecasts else None
    asked = BacktestRequest(first, last, commit_units, bidding, checked_minutes(minutes), record)
    history = price_history(loaded, Path(scenario))
    study = with_forecasts(load_study(loaded, Path(scenario), history), loaded, archive)
    with pool(workers, scheduler) as submit:
        return replay_history(study, history, asked, submit)
