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
    # The templates below are filled in later, and a name of the user's may hold braces.
    where = " under " + heading(section.split(".")).replace("{", "{{").replace("}", "}}")
    spelling = Spelling(
        {setting: f"{section}.{setting.key}" for setting in Setting if setting.key in there},
        value='{name.key} = "{value}"' + where,
        entry='{name.key} = {{ {key} = "{value}" }}' + where,
    )
    return spelt(spelling)
