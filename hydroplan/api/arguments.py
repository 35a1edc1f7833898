"""The types of the arguments that the public functions share."""

import os
from collections.abc import Mapping
from typing import Any

File = str | os.PathLike[str]
Overrides = Mapping[str, Any] | None
