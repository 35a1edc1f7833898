"""The rows that every kind of outage file is read into, and which unit each belongs to."""

import logging
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from hydroplan.domain.outages.log import Record
from hydroplan.errors import refused
from hydroplan.problems import Setting
from hydroplan.readers.logs.words import EVERY_UNIT
from hydroplan.readers.series.options import AS_FOUND, Options

#: Well above any plant's: the largest pumped-storage plants have twelve units.
MOST_UNITS = 50
#: Enough names to recognise a list by.
_NAMES_SHOWN = 12
#: Logs that name the last minute of a row, and not its end, leave this many seconds before the next.
_SEAM = 60.0
_SHORTEST_CODE = 4
#: M 1 is M1.
_CLOSED_UP = re.compile(r"(?<=[^\W\d]) (?=\d)")

_log = logging.getLogger("hydroplan")


@dataclass(frozen=True)
class Row:
    """A record with the unit as the file names it, its place in the file, and its plant where stated.

    An `unsized` row is a derate whose share of the unit the file does not give; its record loses nothing. A row
    is `for_work` if its cause is maintenance, whatever its type.
    """

    record: Record
    where: str
    plant: str = ""
    unsized: bool = False
    code: str = ""  # of the unit, which outlasts its names
    for_work: bool = False
    written: str = ""  # the unit's name in this row, where the record has its latest


@dataclass(frozen=True)
class Reading:
    """The user's settings for how to read the files."""

    timezone: str | None
    columns: Mapping[str, str]
    date_order: str | None
    short_notice: str | None = None
    options: Options = AS_FOUND  # those that any table takes: its header, its marks, its unit and its formats


def by_unit(rows: Sequence[Row], select: Sequence[str], unit_count: int | None) -> dict[str, list[Row]]:
    """Returns the rows of each chosen unit, in the order of the units' names.

    A unit that the log omits has no rows.
    """
    named = _grouped(_named_by_code(rows))
    everywhere = [name for name in named if name.casefold() in EVERY_UNIT]
    plant_rows = [row for name in everywhere for row in named.pop(name)]
    _share_out_lists(named)
    chosen = selected({name: _aliases(own) for name, own in named.items()}, select) if select else named.keys()
    names = sorted(chosen, key=_natural)
    units = {name: named[name] for name in names}
    plants = {row.plant for own in units.values() for row in own} - {""}
    _warn_of_other_plants(names, plants)
    for name, own in units.items():
        if len(written := {_key(row.written): row.written for row in own if _is_code(row.code)}) > 1:
            _log.warning(f"{listed(list(written.values()))} have one code, and count as the unit {name}")

    if unit_count is not None:
        if not max(len(units), 1) <= unit_count <= MOST_UNITS:
            raise refused(
                Setting.UNIT_COUNT,
                f"{unit_count}, and the log names {len(units)} units ({listed(names)})",
                f"give the number of all the plant's units, up to {MOST_UNITS}",
                f"choose among them with {Setting.SELECT}",
            )
        units |= {f"(unlisted {number + 1})": [] for number in range(unit_count - len(units))}
    if everywhere and not units:
        return {everywhere[0]: plant_rows}
    for own in units.values():
        plant = {row.plant for row in own} or plants
        own += [row for row in plant_rows if not row.plant or not plant or row.plant in plant]
    return units


def without_seams(records: Sequence[Record]) -> list[Record]:
    """Returns the records with gaps of up to a minute closed.

    A row that ends at 23:59 then lasts until the next of its kind starts at midnight.
    """
    starts = {
        kind: sorted(record.start for record in records if record.kind == kind and record.lost)
        for kind in {record.kind for record in records}
    }

    def extended(record: Record) -> Record:
        own = starts[record.kind]
        at = bisect_left(own, record.end)
        return replace(record, end=own[at]) if at < len(own) and own[at] <= record.end + _SEAM else record

    return list(map(extended, records))


def selected(names: Mapping[str, Collection[str]], select: Sequence[str]) -> set[str]:
    """Returns the names of the units that the texts in `select` choose.

    A text chooses the unit of that name. Failing that, it chooses every unit with the text in its name, or else in
    one of its other names. `names` gives each unit's other names.
    """
    chosen = set()
    for text in select:
        exact = [name for name, others in names.items() if _key(text) in map(_key, [name, *others])]
        found = exact or [name for name in names if _key(text) in _key(name)]
        found = found or [name for name, others in names.items() if any(_key(text) in _key(each) for each in others)]
        if not found:
            remedy = f"give a name, or a part of one, from {listed(sorted(names, key=_natural))}"
            raise refused(Setting.SELECT, f'"{text}", which names no unit in the log', remedy)
        chosen.update(found)
    return chosen


def listed(names: Sequence[str]) -> str:
    """Returns the names as a list for a message, cut short if there are many."""
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def _named_by_code(rows: Sequence[Row]) -> list[Row]:
    """Returns the rows with each unit's code under its latest name.

    A name that two codes of a plant share gets the code after it.
    """
    latest = {row.code: row for row in sorted(rows, key=lambda row: row.record.start) if _is_code(row.code)}
    users = Counter((_key(row.plant), _key(row.record.unit)) for row in latest.values())
    renamed = []
    for row in rows:
        last = latest.get(row.code, row)
        shared = row.code in latest and users[_key(last.plant), _key(last.record.unit)] > 1
        name = f"{last.record.unit} ({row.code})" if shared else last.record.unit
        renamed.append(replace(row, record=replace(row.record, unit=name), plant=last.plant, written=row.record.unit))
    return renamed


def _is_code(code: str) -> bool:
    """Returns whether a code is long enough to identify a unit, given that every plant has a unit 1."""
    return len(code) >= _SHORTEST_CODE


def _aliases(rows: Sequence[Row]) -> set[str]:
    return {name for row in rows if _is_code(row.code) for name in (row.code, row.written)}


def _grouped(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Returns the rows by the name of their unit.

    Case and spacing make no new unit. A name that two plants use gets the plant's name before it.
    """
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
    """Gives a row for "A, B" or "Unit 1 & 2" to each of those units, if the log knows them all."""
    known = {_key(name): name for name in named}
    for name in list(named):
        parts = re.split(r"\s*(?:[,;+&/]| and )\s*", name.casefold())
        stem = re.sub(r"\d+$|\b\w$", "", parts[0])
        units = [unit for part in parts if (unit := known.get(_key(part)) or known.get(_key(stem + part)))]
        if len(units) == len(parts) > 1:
            rows = named.pop(name)
            for unit in units:
                named[unit] += rows


def _warn_of_other_plants(names: Sequence[str], plants: set[str]) -> None:
    if len(plants) > 1 or len(names) > MOST_UNITS:
        _log.warning(
            f"the log seems to hold several plants ({listed(names)}), and the fit takes them for one; "
            f"keep your own units with {Setting.SELECT}"
        )


def _key(name: str) -> str:
    return _CLOSED_UP.sub("", " ".join(name.split()).casefold())


def _natural(name: str) -> list[str | int]:
    """Returns a key for natural sorting, which puts unit 2 before unit 10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d{1,9})", name.casefold())]
