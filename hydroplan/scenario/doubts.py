"""Notes on values that a scenario allows, but that are more likely a slip than meant."""

from collections.abc import Iterator

import numpy as np

from hydroplan.domain.plant.limits import in_season
from hydroplan.domain.time.calendar import LEAP_YEAR, MONTHS
from hydroplan.scenario.chance_keys import Outage
from hydroplan.scenario.keys import Scenario

# No plant lives with a cause that takes this share of its time.
_LIKELY_PER_CENT = 0.2
# No premium or investment is smaller than this.
_LIKELY_MILLIONS = 1000
# A forward price so many times off the middle one has likely lost or gained a digit.
_ODD_FORWARD = 6
# Nobody gives dates for a limit that holds on more days than this.
_NEARLY_ALL_YEAR = 350


def likely_slips(scenario: Scenario) -> list[str]:
    """Returns a note on each such value."""
    return [*_shares(scenario), *_amounts(scenario), *_forwards(scenario), *_limit_dates(scenario)]


def _shares(scenario: Scenario) -> Iterator[str]:
    for name, cause in scenario.outages.items():
        if type(cause) is Outage and cause.unavailability and _LIKELY_PER_CENT <= cause.unavailability < 1:
            yield (
                f"outages.{name}.unavailability is {cause.unavailability:.0%} of the time. If {cause.unavailability:g} "
                f'per cent is meant, write "{cause.unavailability:g}%".'
            )


def _amounts(scenario: Scenario) -> Iterator[str]:
    amounts = {
        f"insurance.{name}.{key}": getattr(cover, key)
        for name, cover in scenario.insurance.items()
        for key in ("premium", "deductible", "limit")
    }
    if scenario.investment:
        amounts |= {f"investment.{key}": getattr(scenario.investment, key) for key in ("cost", "yearly_cost")}
    for key, amount in amounts.items():
        if amount and amount < _LIKELY_MILLIONS:
            yield (
                f"{key} is only {scenario.market.currency} {amount:g}. "
                f'If millions are meant, write "{amount:g} million".'
            )


def _forwards(scenario: Scenario) -> Iterator[str]:
    prices = {name: forward.base for name, forward in scenario.market.forwards.items()}
    if prices and (middle := float(np.median(list(prices.values())))) > 0:
        for name, price in prices.items():
            if not middle / _ODD_FORWARD < price < middle * _ODD_FORWARD:
                yield f"market.forwards.{name} is {price:g}, far from the other forward prices. Check its digits."


def _limit_dates(scenario: Scenario) -> Iterator[str]:
    for name, limit in scenario.limits.items():
        dates = [tuple(map(int, text.split("-"))) for text in (limit.start, limit.end)]
        could_be_swapped = all(day <= 12 for _, day in dates)
        if could_be_swapped and in_season(limit.start, limit.end, LEAP_YEAR).sum() > _NEARLY_ALL_YEAR:
            first, last = (f"{day} {MONTHS[month - 1]}" for month, day in dates)
            yield (
                f"limits.{name} holds from {first} to {last}, which is nearly all year. The month comes first, so "
                'write 1 November as "11-01".'
            )
