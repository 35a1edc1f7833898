"""The spelling, in a scenario, of the settings for reading the files that it names."""

import re
from collections.abc import Iterable
from contextlib import AbstractContextManager

from pydantic import BaseModel

from hydroplan.problems import Setting, Spelling, spelt


def heading(key: Iterable[str]) -> str:
    """Returns the line that begins the table with this key, such as [outages."main valve"]."""
    return "[" + ".".join(part if re.fullmatch(r"[\w-]+", part, re.ASCII) else f'"{part}"' for part in key) + "]"


def under_keys(section: str, keys: type[BaseModel]) -> AbstractContextManager[None]:
    """Returns a context for reading a file that `section` names.

    Within it, remedies offer those of the section's `keys` that say how to read.
    """
    there = {field.alias or name for name, field in keys.model_fields.items()}
    names = {setting: f"{section}.{setting.key}" for setting in Setting if setting.key in there}
    where = f" under {heading(section.split('.'))}"
    if section.startswith("reservoirs."):
        # Its inflow is mostly written in braces, which no later line can add to.
        where = f" beside file, in the inflow of {heading(section.split('.')[:-1])}"
        names = {setting: f"the key {setting.key}{where}," for setting in names}
    # The templates below are filled in later, and a name of the user's may hold braces.
    where = where.replace("{", "{{").replace("}", "}}")
    spelling = Spelling(
        names,
        value='{name.key} = "{value}"' + where,
        entry='{name.key} = {{ {key} = "{value}" }}' + where,
    )
    return spelt(spelling)
