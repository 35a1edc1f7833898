"""The reader of TOML files that describe the paper's inventory model."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, StrictFloat, StrictInt, ValidationError

from hydroplan.errors import InputError, suggestion
from hydroplan.inventory import Model, ModelError, Period, Table
from hydroplan.readers.toml_file import Key, describe, read_toml, remedies

_AMOUNTS = ("buy_capacity", "sell_capacity", "demand")
_FORMS = (
    'give a number, a list of samples, { values = [...], probabilities = [...] } or { distribution = "gamma", ... }'
)


class _PeriodKeys(BaseModel):
    model_config = ConfigDict(extra="forbid")
    buy_price: StrictFloat | None = None
    sell_price: StrictFloat | None = None
    buy_capacity: Any = None
    sell_capacity: Any = None
    demand: Any = None
    holding_cost: StrictFloat = 0.0
    discount: StrictFloat = 1.0


class _FileKeys(BaseModel):
    model_config = ConfigDict(extra="forbid")
    cycles: StrictInt | None = None
    start_stock: StrictFloat = 0.0
    max_stock: StrictFloat | None = None
    period: list[_PeriodKeys]


def read_model(path: Path) -> Model:
    """Returns the inventory model that a TOML file describes."""
    table = read_toml(path)
    found: list[tuple[Key, str]] = []
    try:
        keys = _FileKeys.model_validate(table)
    except ValidationError as error:
        found += remedies(error, _FileKeys)
    else:
        periods = [dict(period) for period in keys.period]
        for number, period in enumerate(periods):
            for name in _AMOUNTS:
                try:
                    period[name] = _amount(period[name])
                except ValueError as error:
                    found.append((("period", number, name), str(error)))
    if found:
        raise InputError(*(f"{path}: {describe(table, key, remedy)}" for key, remedy in found))
    try:
        return Model([Period(**period) for period in periods], keys.cycles, keys.start_stock, keys.max_stock)
    except ModelError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _numbers(values: Any) -> bool:
    return isinstance(values, list) and all(type(value) in (int, float) for value in values)


def _amount(given: Any) -> Any:
    """Returns a capacity or a demand in the form that `Period` takes."""
    if given is None or _numbers(given) or _numbers([given]):
        return given
    if isinstance(given, dict) and "distribution" in given:
        return _distribution(**given)
    if isinstance(given, dict) and set(given) == {"values", "probabilities"} and all(map(_numbers, given.values())):
        return Table(**given)
    raise ValueError(_FORMS)


def _distribution(distribution: Any, **parameters: Any) -> Any:
    """Returns the scipy.stats distribution with this name and these parameters."""
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    known = {name: family for name, family in vars(stats).items() if isinstance(family, kinds)}
    if str(distribution) not in known:
        hint = suggestion(str(distribution), known)
        raise ValueError(f"scipy.stats has no {distribution}; {hint if hint.startswith('did') else 'see its manual'}")
    family = known[distribution]
    try:
        if _numbers(list(parameters.values())):
            return family(**parameters)
    except TypeError:
        pass
    optional = "loc and scale" if isinstance(family, stats.rv_continuous) else "loc"
    raise ValueError(f"give {distribution} numbers for {family.shapes or 'nothing more'}, and optionally {optional}")
