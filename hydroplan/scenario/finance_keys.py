"""The keys under [insurance.NAME] and [investment]."""

from typing import Annotated

from hydroplan.domain import typed
from hydroplan.scenario import values as kind
from hydroplan.scenario.values import Section, count, number

_Money = Annotated[
    float, number('give an amount of zero or more, such as 90e6 or "90 million"', 0, 1e15, units=typed.MONEY)
]
_Days = Annotated[float, number("give 0 to 36,500 days", 0, 36_500, units=typed.DAYS)]


class Insurance(Section):
    waiting_days: _Days = 0.0
    indemnity_days: _Days | None = None
    deductible: _Money = 0.0
    limit: _Money | None = None
    premium: _Money = 0.0
    causes: kind.Names = ()


class Investment(Section):
    cost: _Money
    yearly_cost: _Money = 0.0
    life_years: Annotated[int, count("the life in years", 1, 150, typed.YEARS)]
    discount_rate: kind.Share
