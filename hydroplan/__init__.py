"""An operations planner for pumped-storage hydro.

The names in `__all__`, and those of `hydroplan.inventory`, are the public API. They load on first use, so that
the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydroplan.errors import InputError
from hydroplan.version import __version__

if TYPE_CHECKING:
    from hydroplan.api.backtests import backtest
    from hydroplan.api.bids import bid
    from hydroplan.api.budgets import budget
    from hydroplan.api.inventories import solve_inventory
    from hydroplan.api.outages import outages
    from hydroplan.api.plans import open_plan, plan
    from hydroplan.api.prices import fetch, read_flows, read_prices
    from hydroplan.api.saving import save
    from hydroplan.api.schedules import schedule
    from hydroplan.api.starter import init
    from hydroplan.api.studies import compare, maintenance
    from hydroplan.web.server import serve

__all__ = [
    "InputError",
    "__version__",
    "backtest",
    "bid",
    "budget",
    "compare",
    "fetch",
    "init",
    "maintenance",
    "open_plan",
    "outages",
    "plan",
    "read_flows",
    "read_prices",
    "save",
    "schedule",
    "serve",
    "solve_inventory",
]

_HOMES = {
    "backtest": "backtests",
    "bid": "bids",
    "budget": "budgets",
    "compare": "studies",
    "fetch": "prices",
    "init": "starter",
    "maintenance": "studies",
    "open_plan": "plans",
    "outages": "outages",
    "plan": "plans",
    "read_flows": "prices",
    "read_prices": "prices",
    "save": "saving",
    "schedule": "schedules",
    "solve_inventory": "inventories",
}


def __getattr__(name: str) -> Any:
    if name == "inventory":
        return import_module("hydroplan.inventory")
    if name == "serve":
        return import_module("hydroplan.web.server").serve
    if name not in _HOMES:
        raise AttributeError(f"module 'hydroplan' has no attribute {name!r}")
    return getattr(import_module(f"hydroplan.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "inventory"]
