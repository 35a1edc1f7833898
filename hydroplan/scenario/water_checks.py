"""Faults in the reservoirs of a scenario: their links, sizes, heads, levels and inflows."""

import itertools

import numpy as np

from hydroplan.domain.plant.limits import in_season
from hydroplan.domain.time.calendar import LEAP_YEAR
from hydroplan.errors import suggestion
from hydroplan.scenario.gauge import gauge_of, head_varies, heads_of, with_head
from hydroplan.scenario.keys import Inflow, Reservoir, Scenario, inflow_key, reservoir_key
from hydroplan.scenario.machine_checks import Faults, heads, rising_pairs

_MOST_RESERVOIRS = 8
_LEAST_STORAGE_HOURS = 0.05


def reservoirs(scenario: Scenario) -> Faults:
    """Yields the faults in the reservoirs. Each kind is looked for only once those before it are mended."""
    names = list(scenario.every_reservoir())
    stages = (
        _links(scenario),
        itertools.chain.from_iterable(_size(scenario, name) for name in names),
        itertools.chain.from_iterable(_head(scenario, name) for name in names),
        itertools.chain.from_iterable(_levels(scenario, name) for name in names),
    )
    for stage in stages:
        if found := list(stage):
            yield from found
            return


def _links(scenario: Scenario) -> Faults:
    """Yields the faults in the names by which units, limits, outages and reservoirs point to reservoirs."""
    names = list(scenario.reservoirs)
    for section in ("units", "limits", "outages"):
        for name, entry in getattr(scenario, section).items():
            key = (section, name, "reservoir")
            if entry.reservoir is None:
                if len(names) > 1 and section != "outages":
                    which = "that it generates from" if section == "units" else "whose level it limits"
                    yield key, f"name the reservoir {which}: {' or '.join(names)}"
            elif not names:
                yield key, "this plant has one [reservoir]; leave this key out, or describe each as [reservoirs.NAME]"
            elif entry.reservoir not in names:
                yield key, f"there is no such reservoir; {suggestion(entry.reservoir, names)}"
            elif section == "outages" and (entry.units or not scenario.units_at(entry.reservoir)):
                yield (
                    key,
                    "so is units; give one of them" if entry.units else "that reservoir has no units; name another",
                )
    if not names:
        return
    if len(names) > _MOST_RESERVOIRS or not all(name.strip() for name in names):
        yield ("reservoirs",), f"give 1 to {_MOST_RESERVOIRS} reservoirs, each with a name, as in [reservoirs.Upper]"
    if scenario.reservoir != Reservoir():
        yield ("reservoir",), "so is [reservoirs]; give one of them, or put enabled = false under this one"
    if scenario.inflow:
        yield ("inflow",), f"in a scheme each reservoir has its own; move these keys to [reservoirs.{names[0]}.inflow]"
    for name, reservoir in scenario.reservoirs.items():
        way = [name]
        while (below := scenario.reservoirs[way[-1]].to) in names and below not in way:
            way.append(below)
        key = ("reservoirs", name, "to")
        if reservoir.to is not None and reservoir.to not in names:
            yield (
                key,
                f"there is no such reservoir, and the river needs no key; {suggestion(reservoir.to, names)}",
            )
        elif below == name and name == min(way, key=names.index):
            yield (
                key,
                f"the water would go round in a loop ({' -> '.join([*way, name])}); leave this key out of the lowest",
            )


def _size(scenario: Scenario, name: str) -> Faults:
    reservoir, place = scenario.every_reservoir()[name], reservoir_key(name)
    if reservoir.elevations and not rising_pairs(reservoir.elevations):
        yield (*place, "elevations"), "give two or more [metres, cubic metres] pairs, both rising"
    others = [key for key in ("elevations", "capacity_mwh") if getattr(reservoir, key)]
    if reservoir.volume and others:
        yield (*place, "volume"), f"so is {others[0]}; give one of them"
    elif name and not (reservoir.volume or others):
        yield (*place, "volume"), 'give the usable volume, such as "23 hm3", or a table of elevations'
    elif not (reservoir.volume or others):
        yield (*place, "capacity_mwh"), "give the MWh that a full reservoir can deliver, or else volume and head_m"
    if reservoir.start is not None and "start_mwh" in reservoir.model_fields_set:
        yield (*place, "start"), "so is start_mwh; give one of them"
    if reservoir.to and reservoir.lower_elevations:
        yield (*place, "lower_elevations"), f"the water goes to {reservoir.to}; give these as its elevations"


def _head(scenario: Scenario, name: str) -> Faults:
    reservoir, place = with_head(scenario, name), reservoir_key(name)
    if reservoir.head_m is None and not head_varies(reservoir) and (name or reservoir.elevations or reservoir.volume):
        other_way = ", or tailwater_m," if reservoir.elevations else ""
        yield (*place, "head_m"), f"give the mean head in metres{other_way} to turn volumes into MWh"
    elif reservoir.tailwater_m != scenario.every_reservoir()[name].tailwater_m and heads_of(reservoir)[2].min() < 1:
        yield (
            (*place, "to"),
            f"its mean level, {reservoir.tailwater_m:g} m, is not under this reservoir; check both tables",
        )
    else:
        yield from heads(reservoir, place)


def _levels(scenario: Scenario, name: str) -> Faults:
    reservoir, place, gauge = scenario.every_reservoir()[name], reservoir_key(name), gauge_of(scenario, name)
    if gauge.has_elevations and gauge.capacity_mwh > gauge.energies[-1] * (1 + 1e-9):
        remedy = f"the table of elevations holds {gauge.energies[-1]:,.0f} MWh at this head"
        yield (*place, "capacity_mwh"), f"{remedy}; give at most that, or leave capacity_mwh out"
    power = sum(unit.generate_mw for unit in scenario.units_at(name).values())
    if gauge.capacity_mwh < _LEAST_STORAGE_HOURS * power:
        given = next(key for key in ("capacity_mwh", "volume", "elevations") if getattr(reservoir, key))
        unit = {"capacity_mwh": "MWh", "volume": 'cubic metres, or write "23 hm3"', "elevations": "cubic metres"}[given]
        yield (*place, given), f"{power:g} MW would empty it within three minutes; check that it is in {unit}"

    levels = {}
    for key, level in scenario.typed_levels(name).items():
        try:
            levels[key[1:]] = gauge.to_mwh(level)
        except ValueError as error:
            yield key, str(error)
    days = {key: in_season(limit.start, limit.end, LEAP_YEAR) for key, limit in scenario.limits_at(name).items()}
    for low, high in itertools.product(days, repeat=2):
        crossed = levels.get((low, "min_level"), np.nan) > levels.get((high, "max_level"), np.nan)
        if crossed and (days[low] & days[high]).any():
            remedy = f"that is above limits.{high}.max_level on the same days; change the levels or the dates"
            yield ("limits", low, "min_level"), remedy


def inflows(scenario: Scenario) -> Faults:
    """Yields the faults in each reservoir's inflow."""
    for name, reservoir in scenario.every_reservoir().items():
        if reservoir.inflow:
            has_head = bool(name) or reservoir.head_m is not None or head_varies(reservoir)
            yield from _inflow(reservoir.inflow, inflow_key(name), has_head)


def _inflow(inflow: Inflow, place: tuple[str, ...], has_head: bool) -> Faults:
    keys = ("mean_mw", "mean_m3s", "monthly_mw", "monthly_m3s", "file")
    given = [key for key in keys if getattr(inflow, key) is not None]
    if len(given) != 1:
        yield (*place, *given[1:2]), f"give exactly one of {', '.join(keys)}"
    releases = [key for key in ("release_mw", "release_m3s") if getattr(inflow, key)]
    if len(releases) > 1:
        yield (*place, "release_m3s"), "so is release_mw; give one of them"
    for key in given + releases:
        if key in releases and len(getattr(inflow, key)) not in (1, 12):
            yield (*place, key), "give one value, or twelve with January first"
        if key.startswith("monthly") and len(getattr(inflow, key)) != 12:
            yield (*place, key), "give twelve values, January first"
        if key.endswith("m3s") and not has_head:
            yield ("reservoir", "head_m"), f"give the mean head in metres, to turn inflow.{key} into MW"
