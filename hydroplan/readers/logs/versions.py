"""The choice of the rows of outage tables that still stand.

Portals list every version of a message, also those that are called off.
"""

import logging
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydroplan.problems import Setting
from hydroplan.readers.logs.columns import Roles, find_roles
from hydroplan.readers.logs.rows import Reading
from hydroplan.readers.logs.words import CALLED_OFF, FLAGS, NO, STANDING, SUPERSEDED, YES
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.clocks import read_times

#: An id as short as this may start again from 1 for each unit.
_SHORT_ID = 4

_log = logging.getLogger("hydroplan")


def standing_rows(tables: Sequence[Table], reading: Reading) -> list[Table]:
    """Returns the tables with only the last version of each message, unless that is called off.

    The last version may be in any of the tables.
    """
    if not tables:
        return []
    rows = pd.concat([_messages(table, reading) for table in tables], keys=range(len(tables)))
    last = rows["version"] == rows.groupby("message")["version"].transform("max")
    # Calling a message off need not raise its version.
    called_off = (last & rows["called_off"]).groupby(rows["message"]).transform("any")
    stands = (last & ~called_off & ~rows["superseded"]).to_numpy()
    parts = np.split(stands, np.cumsum([len(table) for table in tables])[:-1])
    return [table.take(part) for table, part in zip(tables, parts, strict=True)]


def _messages(table: Table, reading: Reading) -> pd.DataFrame:
    """Returns each row's message and version, and whether the row is called off or superseded."""
    roles = find_roles(table, reading.columns)

    def cells(*names: str) -> pd.Series:
        at = next((roles[name] for name in names if roles.get(name) is not None), None)
        return pd.Series([""] * len(table) if at is None else table.column(at).cells, dtype=str)

    ids = cells("id").str.removesuffix(".0")
    unit = cells("unit_code", "unit").str.casefold()
    version_text = cells("version").str.replace(",", ".").str.extract(r"(\d.*)")[0]
    version = pd.to_numeric(version_text, errors="coerce").astype(float)
    # REMIT writes a message's version after its id, as in _001.
    suffixed = ids.str.extract(r"(.+)_(\d{3})$")
    id_column = roles.get("id")
    names_messages = id_column is not None and words(table.names[id_column]) & {"message", "umm"}
    if names_messages and suffixed[0].notna().all():
        ids = suffixed[0]
        version = pd.to_numeric(suffixed[1]).astype(float)
    if version.isna().all() and (at := roles.get("published")) is not None and ids.duplicated().any():
        version = pd.Series(read_times(table.column(at), reading.timezone or "UTC", reading.date_order).asi8 / 1e9)
    if "id" not in roles and version.nunique() > 1:
        _log.warning(
            f"{table.source} has versions but no id, so rows of one unit with the same start count as one message; "
            f"if there is an id, name it with {Setting.COLUMN.with_entry('id', 'HEADING')}"
        )
    # Without versions, the rows of one id are the stages of its outage.
    stage = (unit + " " + cells("start") + cells("start_time")).where(version.isna() | (ids == ""), "")
    scope_of_id = (_years(table) + unit).where(ids.str.len() <= _SHORT_ID, "")
    message = ids + "\n" + stage + "\n" + scope_of_id
    alone = (ids == "") & version.isna()
    message = message.mask(alone, table.source + pd.Series(np.arange(len(table))).astype(str))
    called_off, superseded = _statuses(table, roles)
    return pd.DataFrame(
        {"message": message, "version": version.fillna(0), "called_off": called_off, "superseded": superseded}
    )


def _years(table: Table) -> pd.Series:
    """Returns each row's year, or empty texts if no column gives it.

    GADS numbers each year's events from 1.
    """
    found = table.find("(event )?year")
    return pd.Series(table.column(found[0]).cells if found else [""] * len(table), dtype=str)


def _statuses(table: Table, roles: Roles) -> tuple[np.ndarray, np.ndarray]:
    """Returns which rows are called off, and which are superseded.

    A column of statuses is known by its words, and a column of yes or no by its heading.
    """
    called_off = np.zeros(len(table), dtype=bool)
    superseded = np.zeros(len(table), dtype=bool)
    for at, name in enumerate(table.names):
        if at != roles.get("status") and (at in roles.values() or roles.get("status", at) is None):
            continue
        codes, cells = pd.factorize(table.column(at).cells)
        said = [
            re.sub(r"^(message|event|outage) | (by|on|message|event|outage)\b.*", "", plain(cell)) for cell in cells
        ]
        flag = next((meaning for word, meaning in FLAGS.items() if word in plain(name).replace(" ", "")), None)
        if flag and set(said) <= {*YES, *NO, ""}:
            if flag == "called off":
                called_off |= np.isin(said, YES)[codes]
            elif flag == "current":
                superseded |= np.isin(said, NO)[codes]
            else:
                superseded |= np.isin(said, YES)[codes]
        elif (
            at == roles.get("status")
            or "status" in words(name)
            or set(said) <= {*CALLED_OFF, *SUPERSEDED, *STANDING, ""}
        ):
            called_off |= np.isin(said, CALLED_OFF)[codes]
            superseded |= np.isin(said, SUPERSEDED)[codes]
    return called_off, superseded
