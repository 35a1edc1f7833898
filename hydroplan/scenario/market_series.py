"""The files of reserve prices and forecasts that a scenario names, and the currency of any prices."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hydroplan.domain.prices.archive import Archive, archive_of, late_days
from hydroplan.domain.prices.reserve_prices import LEAST_DAYS
from hydroplan.domain.time.day_table import DayTable, day_table, hourly_means
from hydroplan.errors import InputError
from hydroplan.listening import NOTE
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.forecasts import read_archive
from hydroplan.readers.series.measures import one_currency
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import RESERVE_PRICE
from hydroplan.readers.tables.units import SHARED_SIGNS, find_currencies
from hydroplan.scenario.keys import FileOptions, Market, Scenario
from hydroplan.scenario.reading import options_of
from hydroplan.scenario.resolve import market_of
from hydroplan.scenario.spelling import under_keys

log = logging.getLogger("hydroplan")


def reserve_history(scenario: Scenario, notes: list[str]) -> Iterator[DayTable | None]:
    """Yields the price history of each reserve product, or None if it names no prices.

    What the report should say about them is added to `notes`.
    """
    market = scenario.market
    for name, reserve in scenario.reserves.items():
        if not reserve.prices:
            notes.append(f"reserves.{name} names no prices, so plans, backtests and water values count nothing for it.")
            yield None
            continue
        try:
            with under_keys(f"reserves.{name}", FileOptions):
                prices = read_files(reserve.prices, RESERVE_PRICE, options_of(market, reserve))
            check_currency(prices, market, reserve.prices)
        except InputError as error:
            raise error.under(f"reserves.{name}.prices") from None
        table = day_table(hourly_means(prices, market.timezone))
        if (days := int(table.known.sum())) < LEAST_DAYS:
            raise InputError(f"reserves.{name}.prices has {days} whole days; give at least {LEAST_DAYS}, best a year")
        if not table.covers_a_year:
            notes.append(f"reserves.{name}.prices has only {days} days; the nearest season stands in for the rest.")
        yield table


def check_currency(prices: pd.Series, market: Market, files: Paths) -> None:
    """Raises InputError if the prices are in another currency than the market's.

    A bare $ sign gives only a warning.
    """
    _check_currency(prices.attrs["currency"], prices.attrs.get("currency_sign"), market, files)


def _check_currency(code: str | None, sign: str | None, market: Market, files: Paths) -> None:
    ours = next(iter(find_currencies(market.currency)), market.currency.upper())
    ours_is_a_code = ours.isalpha() and ours.isupper()
    if not (code or sign):
        log.log(NOTE, f"{expand(files)[0]} states no currency, so its prices are taken to be in {market.currency}.")
    if not (code or sign) or not ours_is_a_code:
        return
    if re.fullmatch(code or SHARED_SIGNS[sign or ""], ours):
        return
    remedy = f'set market.currency = "{code}"' if code else "set market.currency to their code"
    complaint = (
        f"{expand(files)[0]}: the prices are in {code or sign}, but market.currency is {market.currency}; {remedy} "
        "and give costs in it, or use other prices"
    )
    if sign != "$":  # which a spreadsheet may put before any money
        raise InputError(complaint)
    log.warning(complaint)


def forecast_archive(scenario: Scenario, clock: str) -> Archive | None:
    """Returns the archive of another source's forecasts, by the days of `clock`, if the scenario names one."""
    market = scenario.market
    if not market.forecasts:
        return None
    with under_keys("market.read.forecasts", FileOptions):
        return archive_in(market.forecasts, options_of(market, market.read.forecasts), scenario, clock)


def archive_in(files: Paths, options: Options, scenario: Scenario, clock: str) -> Archive:
    """Returns the archive of forecasts in these files, by the days of `clock`."""
    issues = read_archive(files, options)
    currencies = issues.attrs["currencies"]
    code = one_currency(currencies)
    _check_currency(code, None if code else next(iter(currencies), None), scenario.market, files)
    market = replace(market_of(scenario), timezone=clock)
    late, days = late_days(issues, market)
    if 2 * late > days:
        log.warning(
            f"{expand(files)[0]}: for {late} of its {days} days, every forecast was issued after the gate at "
            f"{market.exchange.gate} ({market.exchange.gate_clock}) on the day before, and no bid can use it. Check "
            "the times of issue, their clock, and market.gate_closes."
        )
    return archive_of(issues, market)
