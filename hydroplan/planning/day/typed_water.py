"""Levels and inflows as operators type them: 60% for a plant with one reservoir, and Muttsee=60% in a scheme."""

import logging
from collections.abc import Callable, Mapping, Sequence

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.typed import spelt_as
from hydroplan.errors import refused, suggestion
from hydroplan.problems import Setting

log = logging.getLogger("hydroplan")

#: One amount; texts such as Muttsee=60%; or amounts by the names of their reservoirs.
ByReservoir = float | str | Sequence[float | str] | Mapping[str, float | str] | None


def as_typed(given: ByReservoir) -> list[str]:
    """Returns what was given, as it would be typed."""
    if isinstance(given, Mapping):
        return [f"{name}={amount}" for name, amount in given.items()]
    if isinstance(given, list | tuple):
        return [str(each) for each in given]
    return [] if given is None else [str(given)]


def typed_levels(setting: Setting, given: ByReservoir, plant: Plant) -> tuple[dict[int, float], list[str]]:
    """Returns the MWh that are given, by the number of their reservoir, and notes on those that look like slips."""
    texts = _by_reservoir(setting, given, plant, "60%")
    levels, notes = _converted(setting, texts, plant, Gauge.to_mwh), []
    for number, text in texts.items():
        reservoir = plant.reservoirs[number]
        notes += reservoir.gauge.doubt(
            f"{setting.title} for {reservoir.name}" if reservoir.name else setting.title, text
        )
    return levels, notes


def typed_inflows(given: ByReservoir, plant: Plant) -> dict[int, float]:
    """Returns the MW that are given, by the number of their reservoir."""
    return _converted(Setting.INFLOW, _by_reservoir(Setting.INFLOW, given, plant, "2.5m3/s"), plant, Gauge.to_mw)


def _converted(
    setting: Setting, texts: dict[int, str], plant: Plant, convert: Callable[[Gauge, str], float]
) -> dict[int, float]:
    amounts = {}
    for number, text in texts.items():
        reservoir = plant.reservoirs[number]
        try:
            amounts[number] = convert(reservoir.gauge, text)
        except ValueError as error:
            raise refused(setting, f"{reservoir.name}={text}" if reservoir.name else text, str(error)) from None
    return amounts


def _by_reservoir(setting: Setting, given: ByReservoir, plant: Plant, example: str) -> dict[int, str]:
    """Returns the text of each amount, by the number of its reservoir."""
    texts, names = as_typed(given), plant.reservoir_names
    if not plant.is_scheme:
        if len(texts) > 1:
            log.warning(f"{setting.title} is given {len(texts)} times, and the last one counts: {texts[-1]}.")
        return {0: texts[-1]} if texts else {}
    found: dict[int, str] = {}
    for text in texts:
        name, _, amount = text.rpartition("=")
        name = spelt_as(name, names) if name or len(names) > 1 else names[0]
        if not name:
            raise refused(setting, text, f"name the reservoir, as in {names[0]}={example}, and repeat it for each")
        if name not in names:
            raise refused(setting, text, f"there is no such reservoir; {suggestion(name, names)}")
        if names.index(name) in found:
            raise refused(setting, f"given twice for {name}", "give one for each reservoir")
        found[names.index(name)] = amount.strip()
    return found
