"""The files of a scenario's drivers, and the drivers that are given for one run."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroplan.domain.prices.archive import Archive, archive_of
from hydroplan.domain.prices.drivers import Driver, plain_driver
from hydroplan.domain.study import Study
from hydroplan.domain.time.day_table import hourly_means
from hydroplan.errors import InputError, refused
from hydroplan.problems import Setting
from hydroplan.readers.files import Paths
from hydroplan.readers.series.drivers import read_driver, read_given_drivers
from hydroplan.readers.series.options import Options
from hydroplan.scenario import keys
from hydroplan.scenario.market_series import forecast_archive
from hydroplan.scenario.reading import options_of
from hydroplan.scenario.spelling import under_keys

log = logging.getLogger("hydroplan")

# Two exports of one forecast differ by less than this share.
_ROUNDING = 0.01


def with_forecasts(study: Study, scenario: keys.Scenario, archive: Archive | None = None) -> Study:
    """Returns the study with the scenario's drivers and its archive of price forecasts, which `archive` replaces."""
    drivers = () if study.prices is None else tuple(_driver(name, scenario, study) for name in scenario.drivers)
    return replace(study, archive=archive or forecast_archive(scenario, study.market.timezone), drivers=drivers)


def _driver(name: str, scenario: keys.Scenario, study: Study) -> Driver:
    own = scenario.drivers[name]
    try:
        with under_keys(f"drivers.{name}", keys.Driver):
            found = read_driver(own.files, name, own.role, options_of(scenario.market, own))
    except InputError as error:
        raise error.under(f"drivers.{name}.files") from None
    if isinstance(found, pd.DataFrame):
        archive = archive_of(found, study.market)
        hours = _bridged(pd.DataFrame(archive.prices.reshape(-1, 24))).to_numpy()
        return Driver(name, own.role, replace(archive, prices=hours.reshape(archive.prices.shape)))
    return plain_driver(name, own.role, _bridged(hourly_means(found, study.market.timezone)))


def with_given_drivers(
    study: Study, scenario: keys.Scenario, file: Paths | None, options: Options, today: pd.Timestamp
) -> Study:
    """Returns the study with the drivers of `file` on the days that its own lack. All of them are known `today`."""
    if not file:
        return study
    if not study.drivers:
        raise refused(
            Setting.DRIVERS,
            "given, but this run uses no driver",
            "describe each as [drivers.NAME], with its past forecasts",
            "leave it out",
        )
    kinds = {driver.name: driver.kind for driver in study.drivers}
    headings = {name: heading for name, own in scenario.drivers.items() if (heading := own.value_column or own.select)}
    given, drivers = read_given_drivers(file, kinds, headings, options), []
    for driver in study.drivers:
        if driver.name in given:
            hours = _bridged(hourly_means(given[driver.name], study.market.timezone))
            _warn_if_passed_over(driver, hours, today)
            driver = driver.with_given(hours, today)
        drivers.append(driver)
    return replace(study, drivers=tuple(drivers))


def _warn_if_passed_over(driver: Driver, given: pd.DataFrame, today: pd.Timestamp) -> None:
    """Warns if the driver's own files already have other values for `today` than those that are `given`."""
    days = pd.DatetimeIndex([today])
    own, new = driver.archive.before_gate(days)[0, 0], given.reindex(days).to_numpy()[0]
    if (np.abs(new - own) > _ROUNDING * np.abs(own)).any():
        log.warning(
            f"The scenario's files already have {driver.name} for {today:%Y-%m-%d}, so the other values in "
            f"{Setting.DRIVERS} are not used for that day. To use them, put them into those files."
        )


def _bridged(hours: pd.DataFrame) -> pd.DataFrame:
    """Returns a table [day, clock hour] with single hours filled in, such as the one that a change of clocks skips."""
    return hours.mask(hours.isna(), (hours.shift(1, axis=1) + hours.shift(-1, axis=1)) / 2)
