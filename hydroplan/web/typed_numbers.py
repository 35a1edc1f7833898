"""Numbers in the form. A comma may set off decimals, or thousands as the page itself prints them."""

import re
from collections.abc import Callable
from contextlib import suppress

from hydroplan.domain.typed import AmbiguousError, split_amount


def readings(text: str) -> list[str]:
    """Returns what a field's text may mean, with a comma before three digits as thousands first.

    A level may be copied with the per cent that the page puts after it in brackets.
    """
    text = re.sub(r"\s*\(.*\)$", "", text.strip())
    try:
        split_amount(text)
    except AmbiguousError:
        return [text.replace(",", ""), text.replace(",", ".")]
    except ValueError:
        pass
    return [text]


def plausible(text: str, fits: Callable[[str], bool]) -> str:
    """Returns the first reading of `text` that `fits`, or else its first. `fits` may raise ValueError."""
    for reading in readings(text):
        with suppress(ValueError):
            if fits(reading):
                return reading
    return readings(text)[0]


def typed_number(text: str, most: float, *units: str) -> float | None:
    """Returns a number that is bare or has one of `units`, or None. It is over `most` only if it cannot be less."""
    try:
        value, unit = split_amount(plausible(text, lambda reading: abs(split_amount(reading)[0]) <= most))
    except ValueError:
        return None
    return value if unit in ("", *units) else None
