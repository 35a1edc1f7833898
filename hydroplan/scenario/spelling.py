"""The spelling, in a scenario, of the settings for reading the files that it names."""

from contextlib import AbstractContextManager

from pydantic import BaseModel

from hydroplan.problems import Setting, Spelling, spelt

# Where a key is not the setting's name in small letters.
_KEYS = {Setting.GAP_MARK: "gap_marks", Setting.COLUMN: "columns"}


def under_keys(section: str, keys: type[BaseModel]) -> AbstractContextManager[None]:
    """Returns a context for reading a file that `section` names.

    Within it, remedies offer those of the section's `keys` that say how to read.
    """
    there = {field.alias or name for name, field in keys.model_fields.items()}
    names = {setting: _KEYS.get(setting, setting.name.lower()) for setting in Setting}
    spelling = Spelling(
        {setting: f"{section}.{key}" for setting, key in names.items() if key in there},
        value='{name} = "{value}"',
        entry='{name} = {{ {key} = "{value}" }}',
    )
    return spelt(spelling)
