"""The rows that every kind of outage file is read into, and which unit each belongs to."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from hydroplan.domain.outages.log import Record
from hydroplan.errors import InputError
from hydroplan.readers.logs.words import EVERY_UNIT

#: Well above any plant's: the largest pumped-storage plants have twelve units.
MOST_UNITS = 50
#: Enough names to recognise a list by.
_NAMES_SHOWN = 12

_log = logging.getLogger("hydroplan")


@dataclass(frozen=True)
class Row:
    """A record with the unit as the file names it, its place in the file, and its plant where stated.

    An `unsized` row is a derate whose share of the unit the file does not give; its record loses nothing.
    """

    record: Record
    where: str
    plant: str = ""
    unsized: bool = False


@dataclass(frozen=True)
class Reading:
    """What the user says about how to read the files."""

    timezone: str | None
    columns: Mapping[str, str]
    date_order: str | None


def by_unit(rows: Sequence[Row], select: Sequence[str], unit_count: int | None) -> dict[str, list[Row]]:
    """The rows of each chosen unit, in the order of their names. A unit that the log omits has none."""
    named = _grouped(rows)
    everywhere = [name for name in named if name.casefold() in EVERY_UNIT]
    plant_rows = [row for name in everywhere for row in named.pop(name)]
    _share_out_lists(named)
    names = sorted(selected(named, select) if select else named, key=_natural)
    units = {name: named[name] for name in names}
    plants = {row.plant for own in units.values() for row in own} - {""}
    _warn_of_other_plants(names, plants)

    if unit_count is not None:
        if not max(len(units), 1) <= unit_count <= MOST_UNITS:
            raise InputError(
                f"--unit-count (unit_count in a scenario) is {unit_count}, and the log names {len(units)} "
                f"units ({listed(names)}); give the number of all the plant's units, up to {MOST_UNITS}, "
                "or choose among them with --select (select)"
            )
        units |= {f"(unlisted {number + 1})": [] for number in range(unit_count - len(units))}
    if everywhere and not units:
        return {everywhere[0]: plant_rows}
    for own in units.values():
        plant = {row.plant for row in own} or plants
        own += [row for row in plant_rows if not row.plant or not plant or row.plant in plant]
    return units


def selected(names: Collection[str], select: Sequence[str]) -> set[str]:
    """For each text the unit of that name, or else every unit with the text in its name."""
    chosen = set()
    for text in select:
        exact = [name for name in names if _key(name) == _key(text)]
        found = exact or [name for name in names if _key(text) in _key(name)]
        if not found:
            raise InputError(
                f'--select (select in a scenario) is "{text}", which names no unit in the log; '
                f"give a name, or a part of one, from {listed(sorted(names, key=_natural))}"
            )
        chosen.update(found)
    return chosen


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def _grouped(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Case and spacing make no new unit. A name that two plants use gets the plant's name before it."""
    plants = defaultdict(set)
    for row in rows:
        if row.plant and _key(row.record.unit) not in EVERY_UNIT:
            plants[_key(row.record.unit)].add(_key(row.plant))
    shared = any(len(users) > 1 for users in plants.values())

    spelling: dict[str, str] = {}
    named = defaultdict(list)
    for row in rows:
        name = " ".join(row.record.unit.split())
        if shared and _key(name) not in EVERY_UNIT and _key(row.plant) not in _key(name):
            name = f"{row.plant} {name}"
        named[spelling.setdefault(_key(name), name)].append(replace(row, plant=_key(row.plant)))
    return dict(named)


def _share_out_lists(named: dict[str, list[Row]]) -> None:
    """Give a row for "A, B" or "Unit 1 & 2" to each of them, if the log knows them all as units."""
    known = {_key(name): name for name in named}
    for name in list(named):
        parts = re.split(r"\s*(?:[,;+&/]| and )\s*", _key(name))
        stem = re.sub(r"\d+$|\b\w$", "", parts[0])
        units = [unit for part in parts if (unit := known.get(part) or known.get(stem + part))]
        if len(units) == len(parts) > 1:
            rows = named.pop(name)
            for unit in units:
                named[unit] += rows


def _warn_of_other_plants(names: Sequence[str], plants: set[str]) -> None:
    if len(plants) > 1 or len(names) > MOST_UNITS:
        _log.warning(
            f"the log seems to hold several plants ({listed(names)}), and the fit takes them for one; "
            "keep your own units with --select (select in a scenario)"
        )


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


def _natural(name: str) -> list[str | int]:
    """Puts unit 2 before unit 10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d{1,9})", name.casefold())]
