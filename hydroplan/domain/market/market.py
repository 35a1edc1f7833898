"""The market, described once.

`hydroplan.scenario.resolve` makes it from a scenario's keys.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from hydroplan.domain.market.demand import Demand
from hydroplan.domain.market.exchange import Exchange
from hydroplan.domain.market.reserves import Products
from hydroplan.domain.time.calendar import Times, holiday_region


@dataclass(frozen=True)
class Forward:
    """The mean price of a month, a quarter or a year: over all hours, and over the peak hours."""

    base: float
    peak: float | None


@dataclass(frozen=True)
class Tariff:
    """A fixed price for some hours."""

    price: float
    times: Times


@dataclass(frozen=True, eq=False)
class Market:
    """The market in which the plant buys and sells.

    Prices and costs are per MWh. The price history is in `Study`.
    """

    timezone: str
    currency: str
    holidays: str | None  # a region's code, or "none"; None for the country of the clock
    exchange: Exchange
    products: Products
    demand: Demand | None
    imbalance_charge: float  # on what an unforeseen outage leaves undelivered
    retrade_cost: float  # on what is bought back or sold anew after the auction
    impact_per_mw: float  # by how much each MW of the plant's net output lowers the price
    tariffs: tuple[Tariff, ...]  # where there are any they fix all prices, and a later one overrules an earlier
    forwards: Mapping[str, Forward]
    peak_times: Times
    level_scale: float
    spread_scale: float
    forward_risk: float  # by how much the year's price level misses the forwards, in its logarithm
    spread_follows_level: bool  # the swings keep their proportion to the forward prices

    @property
    def holiday_region(self) -> str | None:
        return holiday_region(self.holidays, self.timezone)
