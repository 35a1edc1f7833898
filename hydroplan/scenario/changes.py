"""What one scenario changes against another, in words, and why a change may make no difference to a plan."""

from collections.abc import Iterator

from hydroplan.reporting.parts.words import Units, listed
from hydroplan.scenario.description import input_rows
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve

_UNIT_KEYS = {
    "generate_mw": "generating power, MW",
    "pump_mw": "pumping power, MW",
    "pump_full_mw": "pumping power at a full reservoir, MW",
    "start_cost": "cost of a start",
    "reservoir": "reservoir",
}
#: These bind where real units are committed, which no plan does.
_COMMITTED_KEYS = {
    "generate_min_mw": "minimum generating load, MW",
    "pump_min_mw": "minimum pumping load, MW",
    "min_run_hours": "minimum up time, h",
    "min_stop_hours": "minimum down time, h",
    "max_starts_per_day": "most starts a day",
}
_COMMITTED_PLANT_KEYS = ("changeover_minutes", "max_pump_starts")


def changes_in_words(base: Scenario, other: Scenario) -> list[str]:
    """Returns a sentence for each input in which the `other` scenario differs from the `base`."""
    before, after = (_rows(each) for each in (base, other))
    sentences = [f"Without {label}." for label in before if label not in after]
    for label, text in after.items():
        if label not in before:
            sentences.append(f"{label}: {text} (new).")
        elif text != before[label]:
            sentences.append(f"{label}: {text} (was: {before[label]}).")
    return [*_unit_changes(base, other), *sentences] or _other_keys(base, other)


def _rows(scenario: Scenario) -> dict[str, str]:
    study = resolve(scenario)
    return dict(input_rows(scenario, Units(study.plant, study.market, study.settings)))


def _unit_changes(base: Scenario, other: Scenario) -> Iterator[str]:
    for name, unit in other.units.items():
        if name not in base.units:
            yield f"A new unit {name}, which generates {unit.generate_mw:g} MW and pumps {unit.pump_mw:g} MW."
    if gone := [name for name in base.units if name not in other.units]:
        yield f"Without unit {listed(gone)}."
    alike: dict[str, list[str]] = {}
    for key, label in (_UNIT_KEYS | _COMMITTED_KEYS).items():
        for name in (name for name in other.units if name in base.units):
            old, new = (getattr(each.units[name], key) for each in (base, other))
            if old != new:
                alike.setdefault(f"{label}: {_shown(new)} (was: {_shown(old)})", []).append(name)
    yield from (f"Unit {listed(names)}, {change}." for change, names in alike.items())


def _other_keys(base: Scenario, other: Scenario) -> list[str]:
    """Returns the keys that differ, for changes that have no words of their own."""
    before, after = dict(base.entries()), dict(other.entries())
    keys = [key for key in before | after if key != "name" and before.get(key) != after.get(key)]
    return [f"Other values of {listed(keys)}."] if keys else []


def _shown(value: float | str | None) -> str:
    return "none" if value is None else value if isinstance(value, str) else f"{value:g}"


def not_valued(base: Scenario, other: Scenario) -> str:
    """Returns a sentence on the changes that a plan cannot value, or nothing if there are none."""
    pairs = [(base.units[name], unit) for name, unit in other.units.items() if name in base.units]
    if all(getattr(old, key) == getattr(new, key) for old, new in pairs for key in _COMMITTED_KEYS) and all(
        getattr(base.plant, key) == getattr(other.plant, key) for key in _COMMITTED_PLANT_KEYS
    ):
        return ""
    extent = (
        "are valued only as far as they change the reserves that can be held" if other.reserves else "are not valued"
    )
    return (
        f"Its changes to minimum loads, run times or pauses {extent}, since a plan runs the units as one continuous "
        "machine. To value them, run `hydroplan backtest --commit-units` on both scenarios."
    )


def why_no_gain(base: Scenario, other: Scenario) -> str:
    """Returns a sentence on a larger reservoir that the basin below keeps from being used, or else nothing."""
    old = base.every_reservoir()
    for name, lake in other.every_reservoir().items():
        if name not in old:
            continue
        before, after = gauge_of(base, name), gauge_of(other, name)
        if (
            lake.lower_elevations
            and lake.elevations != old[name].elevations
            and _holds(lake.lower_elevations) <= _holds(old[name].elevations)
        ):
            return "The lower basin limits the store: it holds no more than the upper one did before."
        if lake.to and after.capacity_mwh > before.capacity_mwh:
            below = gauge_of(other, lake.to)
            if below.volumes[-1] - below.volumes[0] <= before.volumes[-1] - before.volumes[0]:
                return f"{lake.to} limits the store: it holds no more than {name} did before, and pumping draws on it."
    return ""


def _holds(elevations: tuple[tuple[float, ...], ...]) -> float:
    return elevations[-1][1] - elevations[0][1] if elevations else 0.0
