"""The paper's model as users write it.

Periods are in calendar order, counted from 0.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hydroplan.inventory.distributions import Amount, to_law

# Levels are kept for every cycle of a finite horizon; beyond this the infinite one gives the same answer.
MOST_CYCLES = 100_000


class ModelError(ValueError):
    """The error for a model that cannot be solved.

    `problems` lists every cause found, each with its remedy.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


@dataclass(frozen=True, kw_only=True)
class Period:
    """One period, which buys if it has a `buy_price` (w) and sells if it has a `sell_price` (pi).

    `buy_capacity` (Y), `sell_capacity` (X) and `demand` (xi) are each a number, a `Table`, a list of
    samples or a scipy.stats distribution; None is unlimited. `holding_cost` (h) is paid on the stock left
    at the period's end, and `discount` (alpha) applies to everything after it.
    """

    buy_price: float | None = None
    sell_price: float | None = None
    buy_capacity: Amount = None
    sell_capacity: Amount = None
    demand: Amount = None
    holding_cost: float = 0.0
    discount: float = 1.0


@dataclass(frozen=True)
class Model:
    """A cycle of periods, repeated `cycles` times (N), or for ever if that is None."""

    periods: Sequence[Period]
    cycles: int | None = None
    start_stock: float = 0.0
    max_stock: float | None = None

    def __post_init__(self) -> None:
        problems = list(_model_problems(self))
        for number, period in enumerate(self.periods, 1):
            problems += [f"period {number}: {problem}" for problem in _period_problems(period)]
        if problems:
            raise ModelError(*problems)


def _model_problems(model: Model) -> Iterator[str]:
    if not model.periods:
        yield "there are no periods; give at least one"
    if model.cycles is not None and model.cycles not in range(1, MOST_CYCLES + 1):
        yield f"cycles is {model.cycles}; give 1 to {MOST_CYCLES}, or leave it out for the infinite horizon"
    if not 0 <= model.start_stock < math.inf:
        yield f"start_stock is {model.start_stock:g}; give zero or more"
    if model.max_stock is not None:
        if not 0 < model.max_stock < math.inf:
            yield f"max_stock is {model.max_stock:g}; give a positive number, or leave it out for no limit"
        elif model.start_stock > model.max_stock:
            yield f"start_stock is {model.start_stock:g}; give at most max_stock, {model.max_stock:g}"


def _period_problems(period: Period) -> Iterator[str]:
    for name in ("buy_price", "sell_price", "holding_cost"):
        value = getattr(period, name)
        if value is not None and not math.isfinite(value):
            yield f"{name} is {value}; give a finite number"
    if not 0 < period.discount <= 1:
        yield f"discount is {period.discount:g}; give a factor above 0 and at most 1, such as 0.99"
    if period.buy_price is not None and period.sell_price is not None and period.sell_price > period.buy_price:
        yield (
            f"sell_price is {period.sell_price:g}, above buy_price {period.buy_price:g}; "
            "split the period into one that buys and one that sells"
        )
    for name, price in (
        ("buy_capacity", "buy_price"),
        ("sell_capacity", "sell_price"),
        ("demand", "sell_price"),
    ):
        amount = getattr(period, name)
        if amount is not None and getattr(period, price) is None:
            yield f"{name} is given without {price}; add the price or remove {name}"
        try:
            to_law(amount)
        except ValueError as error:
            yield f"{name} {error}"
