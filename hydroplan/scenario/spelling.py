"""The spelling, in a scenario, of the settings for reading the files that it names."""

from contextlib import AbstractContextManager

from pydantic import BaseModel

from hydroplan.problems import Setting, Spelling, spelt


def under_keys(section: str, keys: type[BaseModel]) -> AbstractContextManager[None]:
    """Returns a context for reading a file that `section` names.

    Within it, remedies offer those of the section's `keys` that say how to read.
    """
    there = {field.alias or name for name, field in keys.model_fields.items()}
    spelling = Spelling(
        {setting: f"{section}.{setting.key}" for setting in Setting if setting.key in there},
        value='{name} = "{value}"',
        entry='{name} = {{ {key} = "{value}" }}',
    )
    return spelt(spelling)
