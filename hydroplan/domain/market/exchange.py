"""The rules of the day-ahead auction. exchanges.toml describes those that a scenario can name."""

import tomllib
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import Calendar, calendar_of, days_calendar
from hydroplan.errors import suggestion

# A little less than a euro has bought of each, so that converted limits lie within the exchange's own.
_PER_EURO = {"EUR": 1, "CHF": 0.9, "GBP": 0.8, "USD": 1, "DKK": 7.4, "NOK": 10, "SEK": 10, "PLN": 4, "CZK": 23}
_PER_EURO |= {"HUF": 350, "RON": 4.9, "AUD": 1.5, "CAD": 1.4, "NZD": 1.6}
_CODES = {"€": "EUR", "£": "GBP", "$": "USD"}


def nearest(values: Any, step: float) -> Any:
    """Returns the nearest whole multiples of a tick or a lot, free of rounding noise."""
    return np.round(np.round(np.divide(values, step)) * step, 9) + 0.0


def rounded_down(values: Any, step: float) -> Any:
    return nearest(np.floor(np.divide(values, step) + 1e-4) * step, step)


def rounded_up(values: Any, step: float) -> Any:
    return -rounded_down(np.negative(values), step) + 0.0


class Limits(NamedTuple):
    """The lowest and the highest price that a bid may name."""

    floor: float
    cap: float


@dataclass(frozen=True)
class Exchange:
    """A day-ahead auction, as it is for one market. The fields are those of exchanges.toml."""

    name: str | None  # None where the scenario names none, and the rules are only the usual ones
    title: str
    day_clock: str
    gate: str
    gate_clock: str
    currency: str
    limits: tuple[tuple[date, float, float], ...]  # the first day, the floor and the cap
    limits_confirmed: bool
    tick: float
    lot_mw: float
    reserve_lot_mw: float
    most_prices: int
    header: tuple[tuple[str, str], ...]
    price_floor: float | None = None  # the user's own, as is the cap
    price_cap: float | None = None

    def day_calendar(self, day: date, timezone: str, minutes: int) -> Calendar:
        """Returns the intervals that are auctioned for `day`, on the clock of `timezone`."""
        times = days_calendar(day, 1, self.day_clock, minutes=minutes).times
        return calendar_of(times.tz_convert(timezone), minutes / 60)

    def days_of(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Returns the auction's day for each time."""
        return times.tz_convert(self.day_clock).tz_localize(None).normalize()

    def price_limits(self, day: date, seen: np.ndarray) -> Limits:
        """Returns the limits for delivery on `day`. Those that are not known for sure widen to the prices `seen`."""
        floor, cap = next((limits[1:] for limits in reversed(self.limits) if limits[0] <= day), self.limits[0][1:])
        if self.name is None or not self.limits_confirmed:
            floor = min(floor, float(np.floor(np.nanmin(seen, initial=0.0))))
            cap = max(cap, float(np.ceil(np.nanmax(seen, initial=0.0))))
        floor = floor if self.price_floor is None else self.price_floor
        cap = max(cap, floor + 1) if self.price_cap is None else self.price_cap
        return Limits(float(rounded_up(min(floor, cap - 1), self.tick)), float(rounded_down(cap, self.tick)))

    @property
    def guesses_limits(self) -> bool:
        return not self.limits_confirmed and (self.price_floor is None or self.price_cap is None)


def exchange_name(text: str) -> str:
    """Returns the name as exchanges.toml spells it. Raises ValueError with the remedy."""
    names = {_letters(name): name for name in _descriptions() if name not in ("any", "coupled")}
    names |= {_letters(_described(name)["title"]): name for name in names.values()}
    if _letters(text) not in names:
        raise ValueError(suggestion(text.lower(), dict.fromkeys(names.values())))
    return names[_letters(text)]


def exchange_for(name: str | None, timezone: str, currency: str) -> Exchange:
    """Returns the named exchange, or else the usual rules, for a market with this clock and currency."""
    rules = _described(name or "any")
    if name is None and timezone.startswith("Europe/"):
        rules |= {key: _described("coupled")[key] for key in ("gate_clock", "limits")}
    rules |= {clock: rules[clock] or timezone for clock in ("day_clock", "gate_clock")}
    rules["limits"] = tuple((each["from"], each["floor"], each["cap"]) for each in rules["limits"])
    rules["header"] = tuple(map(tuple, rules["header"]))
    return _in_currency(Exchange(name, **rules), _CODES.get(currency, currency.upper()))


def _in_currency(exchange: Exchange, currency: str) -> Exchange:
    if currency == exchange.currency:
        return exchange
    known = {currency, exchange.currency} <= _PER_EURO.keys()
    rate = _PER_EURO[currency] / _PER_EURO[exchange.currency] if known else 1
    limits = tuple((day, round(rate * floor), round(rate * cap)) for day, floor, cap in exchange.limits)
    return replace(exchange, currency=currency, limits=limits, limits_confirmed=False)


def _described(name: str) -> dict[str, Any]:
    own = dict(_descriptions()[name])
    return own if name == "any" else _described(own.pop("like", "any")) | own


@cache
def _descriptions() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files(__package__).joinpath("exchanges.toml").read_text("utf-8"))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))
