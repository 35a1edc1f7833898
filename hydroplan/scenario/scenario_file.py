"""A scenario file and those it extends, merged and checked.

All faults are reported together.
"""

import copy
import logging
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydroplan.domain.typed import spelt_as
from hydroplan.errors import InputError, suggestion
from hydroplan.readers.series.formats import FOLDER
from hydroplan.readers.toml_file import Key, describe, read_toml, remedies
from hydroplan.scenario.chance_keys import RATE_KEYS, Outage
from hydroplan.scenario.checks import faults
from hydroplan.scenario.fitted_causes import fitted_causes
from hydroplan.scenario.keys import FILE_KEYS, OutageLog, Scenario
from hydroplan.scenario.resolve import causes_called
from hydroplan.scenario.spelling import heading, under_keys

log = logging.getLogger("hydroplan")

_MOST_FILES = 50
# What stands in for a required section that has faults, so that the others can still be checked together.
_STAND_INS = {
    "name": "",
    "market": {"timezone": "UTC"},
    "plant": {"round_trip_efficiency": 1},
    "units": {},
}
# By section: each key, and the keys of an earlier file that it replaces.
_WAYS = {
    "maintenance": {"days": ("from", "to"), "from": ("days",), "to": ("days",)},
    "outages": {
        **dict.fromkeys(("unavailability", "events_per_year"), (*RATE_KEYS, "service_hours")),
        **dict.fromkeys(("forced_outage_rate", "eford"), RATE_KEYS),
    },
}


@dataclass(frozen=True)
class _Layer:
    source: str
    folder: Path
    table: dict[str, Any]
    is_file: bool = True


def load_scenario(path: Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Returns the checked scenario of a file, with its outage logs replaced by the causes fitted from them.

    `overrides` maps dotted keys to values that replace the files'. None stands for no override. Raises InputError with
    all faults.
    """
    layers = _layers(path)
    for dotted, value in (overrides or {}).items():
        if value is not None:
            layers.append(_override_layer(path, dotted, value))
    table: dict[str, Any] = {}
    for layer in layers:
        _anchor_paths(layer)
        _drop_replaced(table, layer.table)
        _merge(table, layer.table)
    dropped = list(_dropped(table))
    for key in dropped:
        _warn_if_filled_in(key, layers)
    table = _enabled(table)
    _find_formats(table, layers)
    _respell_units(table)
    _complete_scheme(table)

    without_logs, logs = _split_off_logs(table)
    scenario, found = _checked(without_logs)
    log_problems: list[str] = []
    notes: list[str] = []
    fitted: dict[str, Outage] = {}
    for name, entry in logs.items():
        try:
            with under_keys(f"outages.{name}", OutageLog):
                fitted |= fitted_causes(name, OutageLog.model_validate(entry), scenario)
        except ValidationError as error:
            found += [(("outages", name, *key), remedy) for key, remedy in remedies(error, OutageLog)]
        except InputError as error:
            source = _source(layers, ("outages", name), path)
            log_problems += [f"{source}: outages.{name}: {problem}" for problem in error.problems]
            notes += error.notes
    key_problems = [f"{_source(layers, key, path)}: {describe(table, key, remedy)}" for key, remedy in found]
    if key_problems or log_problems:
        raise InputError(*dict.fromkeys(key_problems + log_problems), notes=notes)
    if fitted and (others := [name for name in scenario.outages if name not in fitted]):
        log.warning(
            f"{path}: the causes fitted from the log come on top of {', '.join(others)}. If the log holds "
            "those events too, drop them with enabled = false."
        )
    # A table with the name of a fitted cause replaces that cause, or drops it.
    kept = {name: cause for name, cause in fitted.items() if ("outages", name) not in dropped}
    scenario = scenario.having(outages=scenario.outages | kept | scenario.outages)
    for name, cover in scenario.insurance.items():
        if unknown := [cause for cause in cover.causes if not causes_called(cause, scenario)]:
            key, remedy = (
                ("insurance", name, "causes"),
                (f"{unknown[0]} is no cause of outages; {suggestion(unknown[0], scenario.outages)}"),
            )
            raise InputError(f"{_source(layers, key, path)}: {describe(table, key, remedy)}")
    return scenario


def _override_layer(path: Path, dotted: str, value: Any) -> _Layer:
    """Returns a layer that sets one dotted key."""
    nested = value.item() if hasattr(value, "item") else value
    for part in reversed(dotted.split(".")):
        nested = {part: nested}
    return _Layer(f"{path} (as overridden)", Path(), copy.deepcopy(nested), is_file=False)


def _split_off_logs(table: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the table without the outage entries that name a log, and those entries by name."""
    outages = table.get("outages")
    if not isinstance(outages, dict):
        return table, {}
    logs = {name: entry for name, entry in outages.items() if isinstance(entry, dict) and "log" in entry}
    causes = {name: entry for name, entry in outages.items() if name not in logs}
    return table | {"outages": causes}, logs


def _layers(path: Path) -> list[_Layer]:
    """Returns the file and those that it extends, with the base first."""
    layers: list[_Layer] = []
    seen: set[Path] = set()
    while True:
        if path.resolve() in seen or len(seen) >= _MOST_FILES:
            chain = " -> ".join([*(layer.source for layer in reversed(layers)), str(path)])
            raise InputError(f"{layers[0].source}: extends goes round in a circle or never ends ({chain}); remove it")
        try:
            table = read_toml(path)
        except InputError as error:
            raise InputError(*(f"{layers[0].source}: extends: {p}" if layers else p for p in error.problems)) from None
        seen.add(path.resolve())
        if not layers:
            table.setdefault("name", path.stem)
        layers.insert(0, _Layer(str(path), path.parent, table))
        base = table.pop("extends", None)
        if base is None:
            return layers
        if not isinstance(base, str):
            raise InputError(f"{path}: {describe({'extends': base}, ('extends',), 'name one file, in quotes')}")
        path = Path(_anchored(path.parent, base))


def _anchored(folder: Path, name: Any) -> Any:
    if isinstance(name, list | tuple):
        return [_anchored(folder, each) for each in name]
    if not isinstance(name, str | os.PathLike):
        return name
    # A scenario written on Windows should run anywhere.
    return str(folder / os.path.expanduser(os.fspath(name).replace("\\", "/")))  # noqa: PTH111


def _anchor_paths(layer: _Layer) -> None:
    """Makes the layer's relative paths start from the file that holds them."""
    places = [(layer.table.get(section), key) for section, key in (*FILE_KEYS, ("market", "formats"))]
    for section, key in (("outages", "log"), ("reserves", "prices"), ("drivers", "files")):
        places += [(entry, key) for entry in _entries(layer.table.get(section))]
    places += [(entry.get("inflow"), "file") for entry in _entries(layer.table.get("reservoirs"))]
    for table, key in places:
        if isinstance(table, dict) and key in table:
            table[key] = _anchored(layer.folder, table[key])


def _find_formats(table: dict[str, Any], layers: list[_Layer]) -> None:
    """Names the folders of formats beside the scenario's files, unless it names others."""
    folders = dict.fromkeys(layer.folder / FOLDER for layer in reversed(layers) if layer.is_file)
    if isinstance(table.get("market"), dict) and (found := [str(folder) for folder in folders if folder.is_dir()]):
        table["market"].setdefault("formats", found)


def _drop_replaced(table: dict[str, Any], later: dict[str, Any]) -> None:
    """Drops the keys that a `later` layer says in another way, such as a job's days once it has dates."""
    for section, ways in _WAYS.items():
        earlier, changes = table.get(section), later.get(section)
        for name in earlier.keys() & changes.keys() if isinstance(earlier, dict) and isinstance(changes, dict) else ():
            old, new = table[section][name], later[section][name]
            if isinstance(old, dict) and isinstance(new, dict):
                for key, replaced in ways.items():
                    for each in replaced if key in new else ():
                        old.pop(each, None)


def _merge(table: dict[str, Any], later: dict[str, Any]) -> None:
    for key, value in later.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = copy.deepcopy(value)


def _dropped(table: dict[str, Any], place: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Yields the key of each table that has enabled = false."""
    for name, value in table.items():
        if isinstance(value, dict) and value.get("enabled") is False:
            yield (*place, name)
        elif isinstance(value, dict):
            yield from _dropped(value, (*place, name))


def _warn_if_filled_in(key: tuple[str, ...], layers: list[_Layer]) -> None:
    """Warns if a layer gives keys to a table that an earlier one has dropped."""
    filling = None
    for layer in reversed(layers):
        own: Any = layer.table
        for part in key:
            own = own.get(part) if isinstance(own, dict) else None
        if isinstance(own, dict) and own.get("enabled") is False:
            if filling:
                log.warning(
                    f"{filling.source}: {heading(key)} has no effect, because {layer.source} drops it with "
                    f"enabled = false. To use it, write enabled = true under {heading(key)}."
                )
            return
        if own:
            filling = filling or layer


def _enabled(table: dict[str, Any]) -> dict[str, Any]:
    """Returns the table without the parts that have enabled = false, and without the key enabled = true."""
    return {
        key: _enabled(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if not (isinstance(value, dict) and value.get("enabled") is False) and not (key == "enabled" and value is True)
    }


def _respell_units(table: dict[str, Any]) -> None:
    """Spells the names under each entry's `units` as the scenario's units are spelt.

    So an entry may name them in upper or lower case, and a unit called 1 needs no quotes.
    """
    units = table.get("units")
    if not isinstance(units, dict):
        return
    for entry in (entry for section in table.values() for entry in _entries(section)):
        names = entry.get("units")
        if isinstance(names, str | int):
            names = [names]
        if isinstance(names, list | tuple):
            entry["units"] = [spelt_as(str(name), units) if isinstance(name, str | int) else name for name in names]


def _complete_scheme(table: dict[str, Any]) -> None:
    """Spells the names of reservoirs as their own tables do, and spares [plant] an efficiency that none would use."""
    reservoirs = table.get("reservoirs")
    if not (own := _entries(reservoirs)) or not isinstance(reservoirs, dict):
        return
    for section, key in (
        ("units", "reservoir"),
        ("limits", "reservoir"),
        ("outages", "reservoir"),
        ("reservoirs", "to"),
    ):
        for entry in _entries(table.get(section)):
            if isinstance(entry.get(key), str):
                entry[key] = spelt_as(entry[key], reservoirs)
    if all("round_trip_efficiency" in entry for entry in own) and isinstance(table.setdefault("plant", {}), dict):
        table["plant"].setdefault("round_trip_efficiency", own[0]["round_trip_efficiency"])


def _entries(section: Any) -> list[dict[str, Any]]:
    """Returns the named tables in a section, such as its units, whatever else it may hold."""
    return [entry for entry in section.values() if isinstance(entry, dict)] if isinstance(section, dict) else []


def _checked(table: dict[str, Any]) -> tuple[Scenario, list[tuple[Key, str]]]:
    """Returns the scenario without its faulty parts, and every fault."""
    found: list[tuple[Key, str]] = []
    broken: set[Key] = set()
    try:
        scenario = Scenario.model_validate(table)
    except ValidationError as error:
        found = list(remedies(error, Scenario))
        broken = {fault["loc"][:2] for fault in error.errors()}
        scenario = Scenario.model_validate(_STAND_INS | dict(_unbroken(table, broken)))
    units = table["units"] if isinstance(table.get("units"), dict) else {}
    return scenario, [*found, *faults(scenario, {key[0] for key in broken}, units)]


def _unbroken(table: dict[str, Any], broken: set[Key]) -> Iterator[tuple[str, Any]]:
    sections = {key[0] for key in broken}
    for name, section in table.items():
        if name not in sections:
            yield name, section
        elif name in (
            "units",
            "outages",
            "maintenance",
            "limits",
            "reserves",
            "contracts",
            "insurance",
            "drivers",
        ) and isinstance(section, dict):
            yield name, {entry: keys for entry, keys in section.items() if (name, entry) not in broken}


def _source(layers: list[_Layer], key: Key, path: Path) -> str:
    """Returns the name of the last file that says most about `key`."""

    def depth(table: Any) -> int:
        for done, part in enumerate(key):
            if not isinstance(table, dict) or part not in table:
                return done
            table = table[part]
        return len(key)

    layer = max(reversed(layers), key=lambda layer: depth(layer.table))
    return layer.source if depth(layer.table) else str(path)
