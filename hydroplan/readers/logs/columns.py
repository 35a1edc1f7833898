"""The role that each column of an outage table plays."""

import re
from collections.abc import Mapping

from hydroplan.errors import InputError, suggestion
from hydroplan.problems import Problem, Setting
from hydroplan.readers.logs.words import HEADINGS
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.numbers import is_number
from hydroplan.readers.tables.stamps import is_numeric_stamp, is_stamp

#: The index of each role's column, or None where the user says that there is none.
Roles = dict[str, int | None]

#: Words of a heading that give a clock or a measure, and say nothing of its role.
_ASIDES = r"\b(?:utc|gmt|local|[cwe]es?t|mes?z|[ecmp][sdp]t|[mk]w|h|hrs|hours|min|minutes|days)\b"
_TELLING = {
    "version": r"^(?!.*\b(old|latest|last|current|is)\b).*(\b(version|revision|fassung)|\b(rev|ver)\b)",
    "id": r"^(?!.*(unit|asset|resource|area|zone|participant|eic))"
    r".*(\b(id|no|nr|number|ref\w*|identif\w*|message|umm)\b|nummer)",
}


def check_roles(columns: Mapping[str, str]) -> None:
    """Raises an InputError if the user names a column for a role that does not exist."""
    for role in columns:
        if role not in HEADINGS:
            cause = f'has "{role}", which is no role of a column'
            raise InputError(Problem(Setting.COLUMN, cause, suggestion(role, HEADINGS)))


def find_roles(table: Table, columns: Mapping[str, str]) -> Roles:
    """Returns the index of each role's column.

    The columns that the user names come first, if this table has them. Then come those with a usual heading.
    """
    roles: Roles = {role: None for role, heading in columns.items() if not heading}
    for index, name in enumerate(table.names):
        roles |= {role: index for role, heading in columns.items() if heading and _same(heading, name)}
    forms = [_forms(table.heading(index)) | _forms(name) for index, name in enumerate(table.names)]
    for role, usual in HEADINGS.items():
        if role in roles:
            continue
        named = (index for key in map(_squeezed, usual) for index, own in enumerate(forms) if key in own)
        found = next((at for at in named if at not in roles.values() and _suits(role, table, at)), None)
        if found is not None:
            roles[role] = found
    # Portals have many names for these two, but each name has a telling word.
    for role, telling in _TELLING.items():
        free = (at for at in range(len(table.names)) if at not in roles.values() and _suits(role, table, at))
        if role not in roles and (role == "version" or {"version", "published"} & roles.keys()):
            found = next((at for at in free if re.search(telling, _spelt(table.names[at]))), None)
            if found is not None:
                roles[role] = found
    if columns.get("unit") and "unit_code" not in columns:
        roles.pop("unit_code", None)
    return roles


def unmatched(columns: Mapping[str, str], tables: list[Table]) -> list[str]:
    """Returns a complaint for each heading that the user names and no table has."""
    names = list(dict.fromkeys(name for table in tables for name in table.names))
    return [
        f'{tables[0].source}: there is no column "{heading}" to read as {role}; {suggestion(heading, names)}'
        for role, heading in columns.items()
        if tables and heading and not any(_same(heading, name) for name in names)
    ]


def missing(table: Table, role: str, otherwise: str = "") -> InputError:
    """Returns the error for a table that has no column for `role`.

    `otherwise` adds a second remedy to the message.
    """
    names = [name for at, name in enumerate(table.names) if name != f"column {at + 1}" or table.sample(at)]
    return InputError(
        f"{table.source}: no column is recognised as {role} among {', '.join(names)}; "
        f"name it with {Setting.COLUMN.with_entry(role, 'HEADING')}{otherwise}"
    )


def holds_dates(table: Table, index: int) -> bool:
    """Returns whether a sample of the column's cells holds any date."""
    return any(map(is_stamp, table.sample(index)))


def _suits(role: str, table: Table, index: int) -> bool:
    """Returns whether a column's cells fit a role.

    Start and end go by the same headings whether they hold dates or times of day.
    """
    if role == "version":  # in German, a Revision is an overhaul
        return all(is_number(re.sub(r"(?i)^(v|rev)\.? ?", "", cell)) for cell in table.sample(index))
    if role not in ("start", "end", "start_time", "end_time"):
        return True
    cells = [cell for cell in table.sample(index) if re.search(r"\d", cell)]
    dated = any(is_stamp(cell) or is_numeric_stamp(cell) for cell in cells)
    if role.endswith("_time"):
        return bool(cells) and not dated
    # Dates in a form that is not understood belong here too, so that the message can quote one.
    return dated or not any(re.match(r"\d\d?[:.h]?\d\d(?![-/.\d])", cell) for cell in cells)


def _forms(heading: str) -> set[str]:
    bare = plain(re.sub(r"\(.*?\)|\[.*?\]", " ", heading))
    return set(map(_squeezed, (plain(heading), bare, re.sub(_ASIDES, "", bare))))


def _spelt(name: str) -> str:
    return " ".join(sorted(words(name)))


def _same(heading: str, name: str) -> bool:
    return _squeezed(plain(heading)) == _squeezed(plain(name))


def _squeezed(name: str) -> str:
    """Returns a name without spaces, so that "start time" and "StartTime" are equal once made `plain`."""
    return name.replace(" ", "")
